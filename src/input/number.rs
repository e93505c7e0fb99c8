//! Numbers with a decimal point or a decimal comma.

/// A finite number whose decimal mark is `mark`. The other mark and spaces may group thousands.
pub(crate) fn parse(text: &str, mark: char) -> Option<f64> {
    if let Some(plain) = (mark == '.').then(|| text.parse::<f64>().ok()).flatten() {
        return plain.is_finite().then_some(plain);
    }
    let text = text.replace('\u{2212}', "-");
    let (whole, fraction) = text.split_once(mark).unwrap_or((&text, ""));
    let groups: Vec<_> = whole.split([',', '.', ' ', '\'', '\u{2019}', '\u{a0}', '\u{202f}']).collect();
    let first = groups[0].trim_start_matches(['-', '+']);
    let grouped = groups[1..].iter().all(|group| group.len() == 3) && first.len() <= 3 && !first.starts_with('0');
    if groups.len() > 1 && !grouped {
        return None;
    }
    let point = if fraction.is_empty() { "" } else { "." };
    format!("{}{point}{fraction}", groups.concat()).parse().ok().filter(|value: &f64| value.is_finite())
}

/// For a quantity that stays under a thousand, where either mark can only be the decimal one.
pub(crate) fn small(text: &str) -> Option<f64> {
    parse(text, if text.contains(',') { ',' } else { '.' })
}

/// The decimal mark of a column of counts. Where both marks read it all, as with 17,613 beside 950, they group thousands.
pub(crate) fn mark_of_counts<'a>(column: impl Iterator<Item = &'a str> + Clone) -> char {
    let score = |mark| {
        let read = column.clone().filter_map(|text| parse(text, mark));
        (read.clone().count(), read.filter(|value| value.fract() == 0.0).count())
    };
    if score(',') > score('.') { ',' } else { '.' }
}

/// The decimal mark that a column proves, as 12.5 does and 1.250 does not.
pub(crate) fn proven_mark<'a>(column: impl Iterator<Item = &'a str> + Clone) -> Option<char> {
    let read = |mark| column.clone().filter_map(|text| parse(text, mark)).count();
    match read('.').cmp(&read(',')) {
        std::cmp::Ordering::Equal => None,
        std::cmp::Ordering::Greater => Some('.'),
        std::cmp::Ordering::Less => Some(','),
    }
}

/// `12,5 ms` as `12,5` and `ms`.
pub(crate) fn split_unit(text: &str) -> (&str, &str) {
    let (digits, unit) = text.split_at(text.trim_end_matches(|c: char| c.is_alphabetic() || "/ ".contains(c)).len());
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
