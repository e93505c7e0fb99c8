//! Reading and writing a number with a unit, such as `40Gbps`.

use super::Refusal;

/// One kind of quantity, such as a size, and the units that it is written in.
pub(super) struct Dimension {
    /// What messages call it, such as "a size".
    pub description: &'static str,
    pub example: &'static str,
    /// Each unit's name and its size in base units, largest first.
    pub units: &'static [(&'static str, u64)],
    /// The largest value that may be written.
    pub max: &'static str,
}

impl Dimension {
    /// Reads a quantity as a whole number of base units.
    pub fn parse(&self, text: &str) -> Result<u64, Refusal> {
        let value = self.base_units(text)?;
        if value > self.base_units(self.max)? {
            return Err(Refusal::without_fix(format!("`{text}` is over the limit of {}", self.max)));
        }
        Ok(value.round() as u64)
    }

    /// Sums each number and unit in turn, so that `1h30m` reads as people mean it.
    fn base_units(&self, text: &str) -> Result<f64, Refusal> {
        let mut rest = text.trim();
        if rest.starts_with('-') {
            let fault = format!("{} cannot be negative", self.description);
            return Err(Refusal::new(fault, format!("write one like \"{}\"", self.example)));
        }

        let mut total = 0.0;
        loop {
            let (number, tail) = split_while(rest, |c| c.is_ascii_digit() || c == '.' || c == '_');
            let (unit, tail) = split_while(tail, char::is_alphabetic);
            let number = number.replace('_', "").parse::<f64>().ok();
            let factor = self.units.iter().find(|(name, _)| *name == unit);
            match (number, factor) {
                (Some(number), Some((_, factor))) => total += number * *factor as f64,
                // Zero needs no unit.
                (Some(0.0), None) if unit.is_empty() && tail.is_empty() => {}
                _ => return Err(self.unreadable(text)),
            }
            if tail.is_empty() {
                return Ok(total);
            }
            rest = tail;
        }
    }

    fn unreadable(&self, text: &str) -> Refusal {
        let units: Vec<_> = self.units.iter().rev().map(|(name, _)| *name).collect();
        Refusal::new(
            format!("`{text}` is not {}", self.description),
            format!("write a number and a unit ({}), like \"{}\"", units.join(", "), self.example),
        )
    }

    /// What [`Self::parse`] takes, as a regular expression.
    pub fn pattern(&self) -> String {
        let units: Vec<_> = self.units.iter().map(|(name, _)| *name).collect();
        format!("^ *(0|([0-9._]+ *({}) *)+)$", units.join("|"))
    }

    /// The shortest text that reads back as exactly `value`.
    pub fn format(&self, value: u64) -> String {
        let exact_units = self.units.iter().filter(|(_, factor)| value.is_multiple_of(*factor));
        let candidates = exact_units.map(|(name, factor)| format!("{}{name}", value / factor));
        candidates.min_by_key(String::len).unwrap_or_default()
    }
}

/// Splits off the leading characters that `keep` accepts, and drops the spaces after them.
fn split_while(text: &str, keep: impl Fn(char) -> bool) -> (&str, &str) {
    let (head, tail) = text.split_at(text.find(|c| !keep(c)).unwrap_or(text.len()));
    (head, tail.trim_start())
}

/// Gives a `u64` newtype its text form, in files and on the command line.
macro_rules! quantity {
    ($type:ident, $dimension:expr) => {
        impl std::str::FromStr for $type {
            type Err = $crate::units::Refusal;
            fn from_str(text: &str) -> Result<Self, Self::Err> {
                $dimension.parse(text).map(Self)
            }
        }

        $crate::units::json_schema!($type, {
            "anyOf": [{"type": "string", "pattern": $dimension.pattern()}, {"const": 0}]
        });

        impl serde::Serialize for $type {
            fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
                if !to.is_human_readable() {
                    return to.serialize_u64(self.0);
                }
                to.serialize_str(&$dimension.format(self.0))
            }
        }

        impl<'de> serde::Deserialize<'de> for $type {
            fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
                if !from.is_human_readable() {
                    return serde::Deserialize::deserialize(from).map(Self);
                }
                let text = from.deserialize_any(super::quantity::TextVisitor)?;
                text.parse().map_err($crate::units::Refusal::into_serde)
            }
        }
    };
}
pub(super) use quantity;

/// Reads a quantity's text. It takes bare numbers too, so that a missing unit gets the message about units.
pub(super) struct TextVisitor;

impl serde::de::Visitor<'_> for TextVisitor {
    type Value = String;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("a number with a unit, in quotes")
    }

    fn visit_str<E>(self, text: &str) -> Result<String, E> {
        Ok(text.to_owned())
    }

    fn visit_i64<E>(self, number: i64) -> Result<String, E> {
        Ok(number.to_string())
    }

    fn visit_u64<E>(self, number: u64) -> Result<String, E> {
        Ok(number.to_string())
    }

    fn visit_f64<E>(self, number: f64) -> Result<String, E> {
        Ok(number.to_string())
    }
}

#[cfg(test)]
mod tests {
    use crate::units::{Bytes, Rate, Span};

    #[test]
    fn units_are_decimal_unless_they_say_otherwise() {
        assert_eq!("100MB".parse(), Ok(Bytes(100_000_000)));
        assert_eq!("1.5 KiB".parse(), Ok(Bytes(1536)));
        assert_eq!("40Gbps".parse(), Ok(Rate(40_000_000_000)));
        assert_eq!("1h30m".parse(), Ok(Span(5_400_000)));
        assert_eq!("0".parse(), Ok(Span(0)));
    }

    #[test]
    fn what_is_not_a_quantity_is_refused() {
        for text in ["", "40", "-1Gbps", "NaN", "infGbps", "4GBps", "1e400Gbps", "9999999Tbps"] {
            assert!(text.parse::<Rate>().is_err(), "{text}");
        }
    }
}
