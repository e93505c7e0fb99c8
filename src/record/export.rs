//! Tables as CSV or JSON Lines.

use std::io::{self, Write};

use crate::journal::{Table, Value};
use crate::units::format::printable;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    Csv,
    /// JSON Lines, as --json also gives
    Jsonl,
}

/// Writes rows under some columns.
pub(crate) struct Exporter<'a> {
    format: Format,
    columns: Vec<String>,
    to: &'a mut dyn Write,
}

impl<'a> Exporter<'a> {
    pub fn new(format: Format, columns: Vec<String>, to: &'a mut dyn Write) -> io::Result<Self> {
        if format == Format::Csv {
            csv_record(columns.iter().map(|column| inert(column)), to)?;
        }
        Ok(Self { format, columns, to })
    }

    pub fn row(&mut self, values: &[Value<'_>]) -> io::Result<()> {
        if self.format == Format::Csv {
            return csv_record(values.iter().map(csv_cell), self.to);
        }
        let cells = self.columns.iter().cloned().zip(values.iter().map(json_cell));
        writeln!(self.to, "{}", printable(&serde_json::Value::Object(cells.collect()).to_string()))
    }
}

pub(crate) fn table(table: &dyn Table, format: Format, to: &mut dyn Write) -> io::Result<()> {
    let columns = table.schema().all_columns().map(|(column, _)| column.to_owned()).collect();
    let (mut exporter, mut values) = (Exporter::new(format, columns, to)?, Vec::new());
    (0..table.len()).try_for_each(|index| {
        table.write_line(index, &mut values);
        exporter.row(&values)
    })
}

pub(super) fn objects(table: &dyn Table) -> impl Iterator<Item = serde_json::Value> {
    let mut values = Vec::new();
    (0..table.len()).map(move |index| {
        table.write_line(index, &mut values);
        table.schema().all_columns().map(|(column, _)| column).zip(values.iter().map(json_cell)).collect()
    })
}

fn csv_record(cells: impl Iterator<Item = String>, to: &mut dyn Write) -> io::Result<()> {
    let mut line = csv::WriterBuilder::new().buffer_capacity(512).from_writer(Vec::new());
    line.write_record(cells)?;
    to.write_all(&line.into_inner().map_err(csv::IntoInnerError::into_error)?)
}

fn csv_cell(value: &Value<'_>) -> String {
    match value {
        Value::Null => String::new(),
        Value::Integer(number) => number.to_string(),
        Value::Flag(flag) => u8::from(*flag).to_string(),
        Value::Real(number) => number.to_string(),
        Value::Text(text) | Value::List(text) => inert(text),
    }
}

/// A spreadsheet runs a cell that starts like a formula, and one that expects semicolons starts a cell after each.
/// An apostrophe keeps it text.
pub(crate) fn inert(text: &str) -> String {
    let guarded = |part: &str| {
        let starts_formula = part
            .trim_start_matches(|c: char| c.is_whitespace() || c == '"')
            .starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
        format!("{}{part}", if starts_formula { "'" } else { "" })
    };
    printable(text).split_inclusive([';', '\n']).map(guarded).collect()
}

fn json_cell(value: &Value<'_>) -> serde_json::Value {
    match value {
        Value::Null => serde_json::Value::Null,
        Value::Integer(number) => (*number).into(),
        Value::Flag(flag) => (*flag).into(),
        Value::Real(number) => (*number).into(),
        Value::Text(text) => text.as_ref().into(),
        Value::List(json) => serde_json::from_str(json).unwrap_or_default(),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn no_cell_can_start_a_formula_whatever_the_separator() {
        let cells = ["=1+1", " @SUM(A1)", "\t-2", "a;=1", "a;\"+1", "a-b"].map(super::inert);
        assert_eq!(cells, ["'=1+1", "' @SUM(A1)", "\\u0009-2", "a;'=1", "a;'\"+1", "a-b"]);
    }
}
