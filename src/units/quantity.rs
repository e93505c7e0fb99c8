//! Reading and writing a number with a unit, such as `40Gbps`.

use super::Refusal;

/// One kind of quantity: its units in base units, largest first.
pub(super) struct Scale {
    pub what: &'static str,
    pub example: &'static str,
    pub units: &'static [(&'static str, u64)],
    pub largest: &'static str,
}

impl Scale {
    pub fn parse(&self, text: &str) -> Result<u64, Refusal> {
        let value = self.base_units(text)?;
        if value > self.base_units(self.largest)? {
            return Err(Refusal::without_fix(format!("`{text}` is over the limit of {}", self.largest)));
        }
        Ok(value.round() as u64)
    }

    /// Sums each number and unit in turn, so that `1h30m` reads as people mean it.
    fn base_units(&self, text: &str) -> Result<f64, Refusal> {
        let Self { what, example, .. } = self;
        let mut rest = text.trim();
        if rest.starts_with('-') {
            return Err(Refusal::new(format!("{what} cannot be negative"), format!("write one like \"{example}\"")));
        }
        let mut total = 0.0;
        loop {
            let (number, tail) = split_while(rest, |c| c.is_ascii_digit() || c == '.' || c == '_');
            let (unit, tail) = split_while(tail, char::is_alphabetic);
            let number = number.replace('_', "").parse::<f64>().ok();
            let factor = self.units.iter().find(|(name, _)| *name == unit);
            match (number, factor) {
                (Some(number), Some((_, factor))) => total += number * *factor as f64,
                (Some(0.0), None) if unit.is_empty() && tail.is_empty() => {}
                _ => {
                    let units: Vec<_> = self.units.iter().rev().map(|(name, _)| *name).collect();
                    return Err(Refusal::new(
                        format!("`{text}` is not {what}"),
                        format!("write a number and a unit ({}), like \"{example}\"", units.join(", ")),
                    ));
                }
            }
            if tail.is_empty() {
                return Ok(total);
            }
            rest = tail;
        }
    }

    /// What [`Self::parse`] takes, as a regular expression.
    pub fn pattern(&self) -> String {
        let units: Vec<_> = self.units.iter().map(|(name, _)| *name).collect();
        format!("^ *(0|([0-9._]+ *({}) *)+)$", units.join("|"))
    }

    /// The shortest exact spelling.
    pub fn spell(&self, value: u64) -> String {
        let exact = self.units.iter().filter(|(_, factor)| value.is_multiple_of(*factor));
        exact.map(|(name, factor)| format!("{}{name}", value / factor)).min_by_key(String::len).unwrap_or_default()
    }
}

fn split_while(text: &str, keep: impl Fn(char) -> bool) -> (&str, &str) {
    let (head, tail) = text.split_at(text.find(|c| !keep(c)).unwrap_or(text.len()));
    (head, tail.trim_start())
}

/// Gives a `u64` newtype its text form, in files and on the command line.
macro_rules! quantity {
    ($type:ident, $scale:expr) => {
        impl std::str::FromStr for $type {
            type Err = $crate::units::Refusal;
            fn from_str(text: &str) -> Result<Self, Self::Err> {
                $scale.parse(text).map(Self)
            }
        }

        $crate::units::json_schema!($type, {"anyOf": [{"type": "string", "pattern": $scale.pattern()}, {"const": 0}]});

        impl serde::Serialize for $type {
            fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
                if to.is_human_readable() { to.serialize_str(&$scale.spell(self.0)) } else { to.serialize_u64(self.0) }
            }
        }

        impl<'de> serde::Deserialize<'de> for $type {
            fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
                if !from.is_human_readable() {
                    return serde::Deserialize::deserialize(from).map(Self);
                }
                from.deserialize_any(super::quantity::AsText)?.parse().map_err($crate::units::Refusal::into_serde)
            }
        }
    };
}
pub(super) use quantity;

/// Takes bare numbers as text too, so that a missing unit gets the message about units.
pub(super) struct AsText;

impl serde::de::Visitor<'_> for AsText {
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
