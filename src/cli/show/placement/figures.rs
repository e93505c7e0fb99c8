//! The figures of `experiment`, as tables of percentages.

use crate::placement::experiments::Figure;
use crate::render::TextTable;

/// `placeholder` fills the cells that have no value.
pub(crate) fn figures(figures: &[Figure], placeholder: &str) -> String {
    figures.iter().map(|figure| format!("{}\n{}\n", figure.title, table(figure, placeholder))).collect()
}

fn table(figure: &Figure, placeholder: &str) -> TextTable {
    let headings = std::iter::once("").chain(figure.columns.iter().map(String::as_str));
    let mut table = TextTable::new("<>>>>>>>>", headings);
    for series in &figure.rows {
        let cells = series.values.iter().map(|value| value.map_or(placeholder.to_owned(), percentage));
        table.row(std::iter::once(series.name.clone()).chain(cells));
    }
    table
}

fn percentage(share: f64) -> String {
    format!("{:.1}%", share * 100.0).replace("-0.0%", "0.0%")
}
