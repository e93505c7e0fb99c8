//! Rows and numbers as spreadsheets save them.

pub(crate) const SEPARATORS: [u8; 4] = [b'\t', b';', b',', b'|'];

/// The trimmed cells of one line, with quotes resolved.
pub(crate) fn cells(line: &str, separator: u8) -> Vec<String> {
    let plain = || line.split(char::from(separator)).map(|cell| cell.trim().to_owned()).collect();
    if !line.contains('"') {
        return plain();
    }
    let mut builder = csv::ReaderBuilder::new();
    builder.has_headers(false).delimiter(separator).buffer_capacity(line.len() + 1);
    match builder.from_reader(line.as_bytes()).records().next() {
        Some(Ok(record)) => record.iter().map(|cell| cell.trim().to_owned()).collect(),
        _ => plain(),
    }
}

/// Whether a line is empty, a comment, or a row of empty cells.
pub(crate) fn is_blank(line: &str) -> bool {
    line.trim_start().starts_with('#') || line.chars().all(|c| c.is_whitespace() || ",;|\"\u{1a}".contains(c))
}

/// The index of the first of `names` that is a heading, whatever its case and punctuation.
pub(crate) fn column(headings: &[String], names: &[&str]) -> Option<usize> {
    let plain = |heading: &String| heading.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
    names.iter().find_map(|name| headings.iter().position(|heading| plain(heading) == *name))
}

/// A finite number whose decimal mark is `mark`. The other mark and spaces may group thousands.
pub(crate) fn number(text: &str, mark: char) -> Option<f64> {
    let (whole, fraction) = text.split_once(mark).unwrap_or((text, ""));
    let groups: Vec<_> = whole.split([',', '.', ' ', '\'', '\u{2019}', '\u{a0}', '\u{202f}']).collect();
    let first = groups[0].trim_start_matches(['-', '+']);
    let grouped = groups[1..].iter().all(|group| group.len() == 3) && first.len() <= 3 && !first.starts_with('0');
    if groups.len() > 1 && !grouped {
        return None;
    }
    let point = if fraction.is_empty() { "" } else { "." };
    format!("{}{point}{fraction}", groups.concat()).parse().ok().filter(|value: &f64| value.is_finite())
}

/// The decimal mark under which most of a column reads.
///
/// Where both read it all, as with 17,613 beside 950, the marks group thousands.
pub(crate) fn decimal_mark<'a>(column: impl Iterator<Item = &'a str> + Clone) -> char {
    let score = |mark| {
        let read = column.clone().filter_map(|text| number(text, mark));
        (read.clone().count(), read.filter(|value| value.fract() == 0.0).count())
    };
    if score(',') > score('.') { ',' } else { '.' }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(column: &[&str]) -> Vec<Option<f64>> {
        let mark = decimal_mark(column.iter().copied());
        column.iter().map(|text| number(text, mark)).collect()
    }

    #[test]
    fn a_column_settles_its_own_decimal_mark() {
        assert_eq!(read(&["1,234.5", "7"]), [Some(1234.5), Some(7.0)]);
        assert_eq!(read(&["1.234,5", "0,25"]), [Some(1234.5), Some(0.25)]);
        assert_eq!(read(&["17.613", "950"]), [Some(17613.0), Some(950.0)]);
        assert_eq!(read(&["17.613", "9.5"]), [Some(17.613), Some(9.5)]);
        assert_eq!(read(&["1 234", "NaN", ""]), [Some(1234.0), None, None]);
    }
}
