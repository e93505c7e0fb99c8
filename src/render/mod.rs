//! Paragraphs and tables that read the same in a terminal and on a page.

mod explanation;
mod passage;
mod table;

pub(crate) use explanation::Explanation;
pub(crate) use table::TextTable;

const WIDTH: usize = 100;

/// A paragraph with each line indented, and a line end after the last.
pub(crate) fn wrapped(indent: &str, text: &str) -> String {
    let (mut lines, mut line) = (String::new(), String::new());
    for word in text.split_whitespace() {
        if !line.is_empty() && indent.len() + line.chars().count() + word.chars().count() >= WIDTH {
            lines += &format!("{indent}{}\n", std::mem::take(&mut line));
        }
        line += if line.is_empty() { "" } else { " " };
        line += word;
    }
    format!("{lines}{indent}{line}\n")
}

/// A dash where nothing was bought.
pub(crate) fn price_per_gb(dollars: f64) -> String {
    match dollars {
        _ if !dollars.is_finite() => "-".to_owned(),
        ..0.0 => format!("-${:.4}", -dollars),
        _ => format!("${dollars:.4}"),
    }
}
