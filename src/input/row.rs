//! One row of a table as spreadsheets and loggers save it.

use std::borrow::Cow;
use std::ops::Range;

/// What may stand between cells, in the order that they are tried.
pub(crate) const SEPARATORS: [u8; 4] = *b"\t;,|";

/// Fills `spans` with where each cell is, quotes included.
///
/// Returns false if a quote opens a cell and nothing closes it. That quote then counts as text.
pub(crate) fn split(line: &str, separator: u8, spans: &mut Vec<Range<usize>>) -> bool {
    let bytes = line.as_bytes();
    let mut start = 0;
    let mut is_closed = true;
    spans.clear();
    loop {
        let padding =
            if separator == b' ' { 0 } else { bytes[start..].iter().take_while(|byte| **byte == b' ').count() };
        let mut from = start + padding;
        if is_closed && bytes.get(from) == Some(&b'"') {
            match closing_quote(bytes, from + 1) {
                Some(quote) => from = quote + 1,
                None => is_closed = false,
            }
        }

        let end = memchr::memchr(separator, &bytes[from..]).map_or(bytes.len(), |index| from + index);
        // Spaces that line columns up are one separator.
        if separator != b' ' || start < end {
            spans.push(start..end);
        }
        if end == bytes.len() {
            return is_closed;
        }
        start = end + 1;
    }
}

/// The index of the quote that ends a cell. Two quotes in a row stand for one, and end nothing.
fn closing_quote(bytes: &[u8], mut from: usize) -> Option<usize> {
    loop {
        let quote = from + memchr::memchr(b'"', &bytes[from..])?;
        if bytes.get(quote + 1) != Some(&b'"') {
            return Some(quote);
        }
        from = quote + 2;
    }
}

/// A cell's text, trimmed and with quotes resolved.
pub(crate) fn unquote(cell: &str) -> Cow<'_, str> {
    let cell = cell.trim();
    match cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(inner) if inner.contains('"') => inner.trim().replace("\"\"", "\"").into(),
        Some(inner) => inner.trim().into(),
        None => cell.into(),
    }
}

/// The text of each cell of a line.
pub(crate) fn cells(line: &str, separator: u8) -> Vec<String> {
    let mut spans = Vec::new();
    split(line, separator, &mut spans);
    spans.into_iter().map(|span| unquote(&line[span]).into_owned()).collect()
}

/// Adds a cell to a line of CSV. Control characters become spaces, so that the row stays on one line.
pub(super) fn push_csv_cell(cell: &str, line: &mut String) {
    let is_plain = !cell.bytes().any(|byte| byte < b' ' || matches!(byte, b',' | b'"' | b'#'));
    if is_plain {
        line.push_str(cell);
    } else {
        line.extend(["\"", &cell.replace('"', "\"\"").replace(|c: char| c < ' ', " "), "\""]);
    }
}

/// Whether a line is empty, a comment, or a row of empty cells.
pub(crate) fn is_blank(line: &str) -> bool {
    line.trim_start().starts_with('#') || line.chars().all(|c| c.is_whitespace() || ",;|\"\u{1a}".contains(c))
}

/// Whether a cell says that there is no value.
pub(crate) fn is_missing(cell: &str) -> bool {
    const PLACEHOLDERS: [&str; 9] = ["", "-", "null", "n/a", "#n/a", "nan", "none", "undefined", "\\n"];
    PLACEHOLDERS.iter().any(|word| cell.eq_ignore_ascii_case(word))
}

/// A heading without its case and punctuation.
pub(crate) fn plain(heading: &str) -> String {
    heading.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The index of the first of `names` that is a heading. The names are [`plain`], with spaces between them.
pub(crate) fn column(headings: &[String], names: &str) -> Option<usize> {
    let headings: Vec<_> = headings.iter().map(|heading| plain(heading)).collect();
    plain_column(&headings, names)
}

/// As [`column()`], for headings that are [`plain`] already.
pub(crate) fn plain_column(headings: &[String], names: &str) -> Option<usize> {
    names.split(' ').find_map(|name| headings.iter().position(|heading| heading == name))
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::units::seed::{self, Stream};

    fn random_cell(random: &mut Stream) -> String {
        const CHARACTERS: [char; 6] = ['a', 'é', '"', ',', ';', '|'];
        let length = random.random_range(0..6);
        (0..length).map(|_| CHARACTERS[random.random_range(0..CHARACTERS.len())]).collect()
    }

    #[test]
    fn what_the_csv_crate_writes_is_read_back() {
        let mut random = seed::stream(1, &["cells"]);
        for separator in SEPARATORS.into_iter().cycle().take(2_000) {
            let written: [String; 3] = std::array::from_fn(|_| random_cell(&mut random));
            let mut writer = csv::WriterBuilder::new().delimiter(separator).from_writer(Vec::new());
            writer.write_record(&written).unwrap();
            let line = String::from_utf8(writer.into_inner().unwrap()).unwrap();
            assert_eq!(cells(line.trim_end_matches('\n'), separator), written, "{line}");
        }
    }

    #[test]
    fn a_quote_that_nothing_closes_is_text() {
        assert_eq!(cells("\"a\tb", b'\t'), ["\"a", "b"]);
        assert_eq!(cells("a  \"b c\" d", b' '), ["a", "b c", "d"]);
    }
}
