//! Wrapping paragraphs, and writing prices.

use unicode_width::UnicodeWidthStr;

/// In terminal columns. Only a single word can make a line longer.
const MAX_LINE_WIDTH: usize = 100;

/// A paragraph with each line indented, and a line end after the last.
pub(crate) fn wrapped(indent: &str, text: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if indent.width() + line.width() + 1 + word.width() <= MAX_LINE_WIDTH => {
                line.push(' ');
                line.push_str(word);
            }
            _ => lines.push(word.to_owned()),
        }
    }
    let line_break = format!("\n{indent}");
    format!("{indent}{}\n", lines.join(&line_break))
}

/// Text for the inside of an element.
pub(super) fn escape_html(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

/// A price to a hundredth of a cent. One that is not finite, because nothing was bought, is a dash.
pub(crate) fn price_per_gb(dollars: f64) -> String {
    if !dollars.is_finite() {
        "-".to_owned()
    } else if dollars < 0.0 {
        format!("-${:.4}", -dollars)
    } else {
        format!("${dollars:.4}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words_per_line(indent: &str, word: &str, count: usize) -> Vec<usize> {
        let text = vec![word; count].join(" ");
        wrapped(indent, &text).lines().map(|line| line.split_whitespace().count()).collect()
    }

    #[test]
    fn a_line_may_fill_the_width_exactly() {
        assert_eq!(words_per_line("  ", "ab", 34), [33, 1]);
        assert_eq!(words_per_line("   ", "ab", 34), [32, 2]);
    }

    #[test]
    fn lines_are_measured_in_terminal_columns() {
        assert_eq!(words_per_line("", "abcd", 25), [20, 5]);
        assert_eq!(words_per_line("", "東京", 25), [20, 5]);
        assert_eq!(words_per_line("", "cafe\u{301}", 25), [20, 5]);
    }

    #[test]
    fn an_empty_paragraph_is_one_line() {
        assert_eq!(wrapped("  ", " "), "  \n");
    }
}
