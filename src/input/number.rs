//! Numbers with a decimal point or a decimal comma.

use std::cmp::Ordering;

/// What may stand between groups of thousands: either mark, a space of any width, or an apostrophe.
const GROUP_SEPARATORS: [char; 7] = [',', '.', ' ', '\'', '\u{2019}', '\u{a0}', '\u{202f}'];
const MINUS_SIGN: char = '\u{2212}';

/// Reads a finite number whose decimal mark is `mark`. The other mark and spaces may group thousands.
pub(crate) fn parse(text: &str, mark: char) -> Option<f64> {
    if mark == '.'
        && let Ok(plain) = text.parse::<f64>()
    {
        return plain.is_finite().then_some(plain);
    }

    let text = text.replace(MINUS_SIGN, "-");
    let (whole, fraction) = text.split_once(mark).unwrap_or((&text, ""));
    let groups: Vec<_> = whole.split(GROUP_SEPARATORS).collect();
    if groups.len() > 1 && !are_thousands(&groups) {
        return None;
    }

    let point = if fraction.is_empty() { "" } else { "." };
    let value: f64 = format!("{}{point}{fraction}", groups.concat()).parse().ok()?;
    value.is_finite().then_some(value)
}

/// Whether groups of digits are laid out as those of 12,345,678 are.
fn are_thousands(groups: &[&str]) -> bool {
    let first = groups[0].trim_start_matches(['-', '+']);
    first.len() <= 3 && !first.starts_with('0') && groups[1..].iter().all(|group| group.len() == 3)
}

/// Reads a quantity that stays under a thousand, where either mark can only be the decimal one.
pub(crate) fn small(text: &str) -> Option<f64> {
    parse(text, if text.contains(',') { ',' } else { '.' })
}

/// The decimal mark of a column of counts: the one that reads the most cells, and then gives the most whole numbers.
///
/// So in a column with 17,613 beside 950, the comma groups thousands.
pub(crate) fn mark_of_counts<'a>(column: impl Iterator<Item = &'a str> + Clone) -> char {
    let score = |mark| {
        let values = column.clone().filter_map(|text| parse(text, mark));
        let readable = values.clone().count();
        let whole = values.filter(|value| value.fract() == 0.0).count();
        (readable, whole)
    };
    if score(',') > score('.') { ',' } else { '.' }
}

/// The decimal mark that a column proves, as 12.5 does and 1.250 does not.
pub(crate) fn proven_mark<'a>(column: impl Iterator<Item = &'a str> + Clone) -> Option<char> {
    let readable = |mark| column.clone().filter_map(|text| parse(text, mark)).count();
    match readable('.').cmp(&readable(',')) {
        Ordering::Equal => None,
        Ordering::Greater => Some('.'),
        Ordering::Less => Some(','),
    }
}

/// Splits `12,5 ms` into `12,5` and `ms`.
pub(crate) fn split_unit(text: &str) -> (&str, &str) {
    let unit_start = text.trim_end_matches(|c: char| c.is_alphabetic() || "/ ".contains(c)).len();
    let (digits, unit) = text.split_at(unit_start);
    (digits.trim_end(), unit.trim())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(column: &[&str]) -> Vec<Option<f64>> {
        let mark = mark_of_counts(column.iter().copied());
        column.iter().map(|text| parse(text, mark)).collect()
    }

    #[test]
    fn a_column_settles_its_own_decimal_mark() {
        assert_eq!(read(&["1,234.5", "7"]), [Some(1234.5), Some(7.0)]);
        assert_eq!(read(&["1.234,5", "0,25"]), [Some(1234.5), Some(0.25)]);
        assert_eq!(read(&["17.613", "950"]), [Some(17613.0), Some(950.0)]);
        assert_eq!(read(&["17.613", "9.5"]), [Some(17.613), Some(9.5)]);
        assert_eq!(read(&["1 234", "NaN", ""]), [Some(1234.0), None, None]);
    }

    #[test]
    fn three_decimals_of_a_coordinate_are_no_thousands() {
        assert_eq!(["52.308", "52,308", "\u{2212}0,130"].map(small), [Some(52.308), Some(52.308), Some(-0.13)]);
    }
}
