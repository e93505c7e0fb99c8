//! Results as text for a terminal.

mod chart;
mod grid;
pub(super) mod placement;
mod story;
mod summary;

pub(super) use grid::Grid;
pub(super) use story::story;
pub(super) use summary::summary;

const WIDTH: usize = 100;

/// A paragraph with each line indented, and a line end after the last.
pub(super) fn wrapped(indent: &str, text: &str) -> String {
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
pub(super) fn price_per_gb(dollars: f64) -> String {
    match dollars {
        _ if !dollars.is_finite() => "-".to_owned(),
        ..0.0 => format!("-${:.4}", -dollars),
        _ => format!("${dollars:.4}"),
    }
}
