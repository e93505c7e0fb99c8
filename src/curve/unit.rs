//! The unit of a curve's values, and finding it in a heading, a cell or an option.

use std::fmt;
use std::str::FromStr;

use crate::units::Refusal;

pub(super) const UNIT_FIX: &str = "give it with `--unit`: a rate such as `Gbps`, `bps` or `B/s`, the bytes of each step \
    such as `GB` or `B`, or `requests` for counts";

/// Each prefix's letter, its decimal and its binary name. The first is a thousand.
const PREFIXES: [(&str, &str, &str); 5] =
    [("k", "kilo", "kibi"), ("m", "mega", "mebi"), ("g", "giga", "gibi"), ("t", "tera", "tebi"), ("p", "peta", "pebi")];
/// What is counted in each step.
const EVENT_WORDS: [&str; 8] = ["count", "counts", "request", "requests", "req", "reqs", "hits", "views"];
/// What is counted at a moment, or for each second.
const LEVEL_WORDS: [&str; 7] = ["rps", "qps", "reqps", "viewers", "users", "sessions", "connections"];
/// Beside one of these, `bytes` does not mean the bytes of a step.
const DERIVED_WORDS: [&str; 7] = ["rate", "irate", "ratio", "percent", "percentage", "pct", "%"];
const PORT_SPEEDS: [&str; 7] = ["10", "25", "40", "100", "200", "400", "800"];

/// What a value measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Measure {
    /// Bytes per second.
    Rate,
    /// The bytes of its whole step.
    Volume,
    /// The requests of its whole step.
    Events,
    /// Requests per second, or viewers.
    Level,
}

/// What a value of 1 stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Unit {
    pub measure: Measure,
    /// Bytes per second or bytes, and 1 for counts.
    pub factor: f64,
}

/// A word of a heading that is a unit, or a part of one.
#[derive(Clone, Copy)]
enum Term {
    Whole(Unit),
    /// So many bytes, written in bits. That is a unit only with a period.
    Bits(f64),
    /// So many bytes, written as `gb`. Alone that is gigabytes, and `gb/s` is gigabits.
    LowerCase(f64),
}

impl Term {
    /// The unit that it is without a period.
    fn alone(self) -> Option<Unit> {
        match self {
            Self::Whole(unit) => Some(unit),
            Self::LowerCase(factor) => Some(Unit { measure: Measure::Volume, factor }),
            Self::Bits(_) => None,
        }
    }
}

impl Unit {
    pub const BYTES: Self = Self { measure: Measure::Volume, factor: 1.0 };
    pub const BYTES_PER_SECOND: Self = Self { measure: Measure::Rate, factor: 1.0 };
    pub const REQUESTS: Self = Self { measure: Measure::Events, factor: 1.0 };
    const LEVEL: Self = Self { measure: Measure::Level, factor: 1.0 };

    pub fn is_traffic(self) -> bool {
        matches!(self.measure, Measure::Rate | Measure::Volume)
    }

    /// Reads text that is a unit and nothing else, such as `Mb/s` or `bits per second`.
    pub fn parse(text: &str) -> Option<Self> {
        match &words(text)[..] {
            [word] => term(word)?.alone(),
            [word, per, period] if is_per(per) => for_period(term(word)?, period),
            _ => None,
        }
    }

    /// The unit that a heading names, as in `Europe (Gbps)`, `egress_gb` or `BytesDownloaded`.
    pub fn in_heading(heading: &str) -> Option<Self> {
        if let Some(unit) = split_brackets(heading).and_then(|(_, inside)| Self::parse(inside)) {
            return Some(unit);
        }
        let words = words(&without_port_speed(heading));
        let period =
            words.array_windows().rfind(|[per, period]| is_per(per) && period.starts_with(char::is_alphabetic));
        let period = period.map(|[_, period]| period).or(words.last().filter(|word| is_second(word)));
        // `Site B` is in no unit.
        let names_unit = |word: &&String| word.len() > 1 || period.is_some();
        let terms: Vec<_> = words.iter().filter(names_unit).filter_map(|word| term(word)).collect();

        let is_derived = words.iter().any(|word| DERIVED_WORDS.contains(&word.to_lowercase().as_str()));
        let units = terms.into_iter().filter_map(|term| match (term, period) {
            (Term::Whole(unit), _) if matches!(unit.measure, Measure::Rate | Measure::Level) => Some(unit),
            (_, Some(period)) => for_period(term, period),
            (_, None) => term.alone().filter(|_| !is_derived),
        });
        // `Bytes_GB` is in gigabytes, and `GB_Mbps` is Britain's rate.
        units.max_by_key(|unit| (unit.measure == Measure::Rate, unit.is_traffic(), unit.factor > 1.0))
    }
}

impl FromStr for Unit {
    type Err = Refusal;

    fn from_str(text: &str) -> Result<Self, Refusal> {
        let fix = "use a rate such as Gbps, bps or B/s, the bytes of each step such as GB or B, or requests";
        Self::parse(text).ok_or_else(|| Refusal::new(format!("`{text}` is not a unit of a curve"), fix))
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rate_names =
            ["bps", "kbps", "Mbps", "Gbps", "Tbps", "B/s", "kB/s", "MB/s", "GB/s", "KiB/s", "MiB/s", "GiB/s"];
        let volume_names = ["bytes", "kB", "MB", "GB", "TB", "PB", "KiB", "MiB", "GiB", "TiB"];
        let name = |names: &[&'static str]| names.iter().copied().find(|name| Self::parse(name) == Some(*self));
        match self.measure {
            Measure::Rate => f.write_str(name(&rate_names).unwrap_or("a rate")),
            Measure::Volume => write!(f, "{} for each step", name(&volume_names).unwrap_or("bytes")),
            Measure::Events | Measure::Level => f.write_str("counts"),
        }
    }
}

/// A heading without the speed of its port, as in `Transit (100 Gbps)`. That says nothing of its values.
fn without_port_speed(heading: &str) -> String {
    let mut kept = Vec::new();
    let mut parts = heading.split(' ');
    while let Some(part) = parts.next() {
        let is_in_brackets = part.strip_prefix(['(', '[']).is_some_and(|number| number.parse::<f64>().is_ok());
        if is_in_brackets || PORT_SPEEDS.contains(&part) {
            parts.next();
        } else {
            kept.push(part);
        }
    }
    kept.join(" ")
}

/// Splits `Europe (Gbps)` into `Europe` and `Gbps`.
pub(super) fn split_brackets(heading: &str) -> Option<(&str, &str)> {
    let (name, inside) = heading.trim_end().strip_suffix([')', ']'])?.rsplit_once(['(', '['])?;
    Some((name.trim_end(), inside.trim()))
}

/// The words of a heading, also those of `BytesOut`. A slash is a word of its own.
pub(super) fn words(text: &str) -> Vec<String> {
    let spaced = text.replace('/', " / ").replace('%', " % ");
    let mut words = Vec::new();
    for word in spaced.split(|c: char| !c.is_alphanumeric() && c != '/' && c != '%').filter(|word| !word.is_empty()) {
        let mut rest = word;
        while term(rest).is_none()
            && let Some(index) = camel_case_break(rest)
        {
            words.push(rest[..index].to_owned());
            rest = &rest[index..];
        }
        words.push(rest.to_owned());
    }
    words
}

/// Where the second word of `bytesOut` or `HCOut` begins.
fn camel_case_break(word: &str) -> Option<usize> {
    let bytes = word.as_bytes();
    (1..bytes.len()).find(|&index| {
        let starts_word = bytes.get(index + 1).is_some_and(u8::is_ascii_lowercase);
        let before = bytes[index - 1];
        bytes[index].is_ascii_uppercase()
            && (before.is_ascii_lowercase() || (before.is_ascii_uppercase() && starts_word))
    })
}

/// Whether a word of a heading is a unit or a part of one, and so says nothing of whose traffic it is.
pub(super) fn is_unit_word(word: &str) -> bool {
    term(word).is_some() || is_per(word) || is_second(word)
}

fn is_per(word: &str) -> bool {
    word == "/" || word.eq_ignore_ascii_case("per")
}

fn is_second(word: &str) -> bool {
    ["s", "sec", "second", "seconds"].iter().any(|known| word.eq_ignore_ascii_case(known))
}

/// So much of something for each second, hour or step.
fn for_period(term: Term, period: &str) -> Option<Unit> {
    let seconds = match period.to_lowercase().as_str() {
        word if is_second(word) => 1.0,
        "min" | "minute" => 60.0,
        "h" | "hr" | "hour" => 3_600.0,
        "d" | "day" => 86_400.0,
        "step" | "interval" | "period" | "sample" => return term.alone(),
        _ => return None,
    };
    match term {
        Term::Bits(bytes) | Term::Whole(Unit { measure: Measure::Volume, factor: bytes }) => {
            Some(Unit { measure: Measure::Rate, factor: bytes / seconds })
        }
        Term::LowerCase(bytes) if seconds == 1.0 => Some(Unit { measure: Measure::Rate, factor: bytes / 8.0 }),
        Term::LowerCase(bytes) => Some(Unit { measure: Measure::Rate, factor: bytes / seconds }),
        Term::Whole(Unit { measure: Measure::Rate, .. }) => None,
        Term::Whole(_) => Some(Unit::LEVEL),
    }
}

fn term(word: &str) -> Option<Term> {
    if !word.is_ascii() {
        return None;
    }
    let lower = word.to_ascii_lowercase();
    if EVENT_WORDS.contains(&lower.as_str()) {
        return Some(Term::Whole(Unit::REQUESTS));
    }
    if LEVEL_WORDS.contains(&lower.as_str()) {
        return Some(Term::Whole(Unit::LEVEL));
    }

    let (factor, prefix_length) = prefix(&lower);
    let volume = Term::Whole(Unit { measure: Measure::Volume, factor });
    let rate = |factor| Term::Whole(Unit { measure: Measure::Rate, factor });
    match (&word[prefix_length..], &lower[prefix_length..]) {
        ("Bps", _) => Some(rate(factor)),
        (_, "bps" | "bitps") => Some(rate(factor / 8.0)),
        ("B", _) | (_, "byte" | "bytes" | "octets") => Some(volume),
        ("b", _) if word == lower && prefix_length > 0 => Some(Term::LowerCase(factor)),
        (_, "b" | "bit" | "bits") => Some(Term::Bits(factor / 8.0)),
        _ => None,
    }
}

/// The factor of a word's prefix, and the prefix's length. Without one they are 1 and 0.
fn prefix(lower: &str) -> (f64, usize) {
    for (power, (letter, decimal, binary)) in (1..).zip(PREFIXES) {
        let binary_letters = format!("{letter}i");
        for (prefix, base) in [(decimal, 1000_f64), (binary, 1024.0), (&binary_letters, 1024.0), (letter, 1000.0)] {
            if lower.starts_with(prefix) {
                return (base.powi(power), prefix.len());
            }
        }
    }
    (1.0, 0)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(heading: &str) -> Option<(Measure, f64)> {
        Unit::in_heading(heading).map(|unit| (unit.measure, unit.factor))
    }

    #[test]
    fn bits_are_told_from_bytes_and_rates_from_volumes() {
        for heading in ["Gbps", "EU (Gb/s)", "egress_gbps", "out [Gbit/s]", "egressGbps", "GBPS", "gigabits per second"]
        {
            assert_eq!(read(heading), Some((Measure::Rate, 125e6)), "{heading}");
        }
        for heading in ["B/s", "bytes_per_sec", "Bytes Sent/sec", "BytesPerSecond", "Bps", "bytes_sec"] {
            assert_eq!(read(heading), Some((Measure::Rate, 1.0)), "{heading}");
        }
        for heading in ["Europe (GB)", "egress_gb", "Gigabytes", "GB per interval"] {
            assert_eq!(read(heading), Some((Measure::Volume, 1e9)), "{heading}");
        }
        assert_eq!(read("BytesDownloaded"), Some((Measure::Volume, 1.0)));
        assert_eq!(read("MiB/s"), Some((Measure::Rate, 1_048_576.0)));
        assert_eq!(read("GB/h"), Some((Measure::Rate, 1e9 / 3_600.0)));
        assert_eq!(read("GB et-0/0/0 (Mbps)"), Some((Measure::Rate, 125e3)));
        assert_eq!(read("num_viewers"), Some((Measure::Level, 1.0)));
    }

    #[test]
    fn a_heading_that_leaves_doubt_has_no_unit() {
        for heading in [
            "bandwidth",
            "Site B",
            "Bits sent",
            "Gb",
            "byte_rate",
            "bytes per request",
            "hit %",
            "10Gbps port",
            "Transit (1 Gbps)",
            "fra 100 Gbps port",
        ] {
            assert_eq!(read(heading), None, "{heading}");
        }
    }
}
