//! Tables as CSV or JSON Lines.

use std::io::{self, Write};

use crate::journal::{Table, Value};
use crate::units::format::printable;

// How a table is written.
#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    Csv,
    /// JSON Lines, as --json also gives
    Jsonl,
}

/// Writes one table, a row at a time.
pub(crate) struct Exporter<'a> {
    format: Format,
    columns: Vec<String>,
    writer: &'a mut dyn Write,
}

impl<'a> Exporter<'a> {
    /// Writes the header line, if the format has one.
    pub fn new(format: Format, columns: Vec<String>, writer: &'a mut dyn Write) -> io::Result<Self> {
        if format == Format::Csv {
            write_csv_record(columns.iter().map(|column| escape_formulas(column)), writer)?;
        }
        Ok(Self { format, columns, writer })
    }

    pub fn row(&mut self, values: &[Value<'_>]) -> io::Result<()> {
        match self.format {
            Format::Csv => write_csv_record(values.iter().map(csv_cell), self.writer),
            Format::Jsonl => {
                let object = json_object(self.columns.iter().map(String::as_str), values);
                writeln!(self.writer, "{}", printable(&object.to_string()))
            }
        }
    }
}

pub(crate) fn write_table(table: &dyn Table, format: Format, writer: &mut dyn Write) -> io::Result<()> {
    let columns = table.schema().all_columns().map(|(column, _)| column.to_owned()).collect();
    let mut exporter = Exporter::new(format, columns, writer)?;
    let mut values = Vec::new();
    for index in 0..table.len() {
        table.write_line(index, &mut values);
        exporter.row(&values)?;
    }
    Ok(())
}

/// Each row of a table as a JSON object.
pub(super) fn json_rows(table: &dyn Table) -> impl Iterator<Item = serde_json::Value> {
    let mut values = Vec::new();
    (0..table.len()).map(move |index| {
        table.write_line(index, &mut values);
        json_object(table.schema().all_columns().map(|(column, _)| column), &values)
    })
}

fn write_csv_record(cells: impl Iterator<Item = String>, writer: &mut dyn Write) -> io::Result<()> {
    let mut line = csv::WriterBuilder::new().buffer_capacity(512).from_writer(Vec::new());
    line.write_record(cells)?;
    writer.write_all(&line.into_inner().map_err(csv::IntoInnerError::into_error)?)
}

fn csv_cell(value: &Value<'_>) -> String {
    match value {
        Value::Null => String::new(),
        Value::Integer(number) => number.to_string(),
        Value::Flag(flag) => u8::from(*flag).to_string(),
        Value::Real(number) => number.to_string(),
        Value::Text(text) | Value::List(text) => escape_formulas(text),
    }
}

/// Puts an apostrophe before anything that a spreadsheet would run as a formula, which keeps it text.
///
/// A spreadsheet that expects semicolons starts a cell after each, so those places count as starts too.
fn escape_formulas(text: &str) -> String {
    let mut escaped = String::new();
    for part in printable(text).split_inclusive([';', '\n']) {
        if starts_formula(part) {
            escaped.push('\'');
        }
        escaped.push_str(part);
    }
    escaped
}

fn starts_formula(cell: &str) -> bool {
    let content = cell.trim_start_matches(|c: char| c.is_whitespace() || c == '"');
    content.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
}

fn json_object<'a>(columns: impl Iterator<Item = &'a str>, values: &[Value<'_>]) -> serde_json::Value {
    columns.zip(values.iter().map(json_cell)).collect()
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
        let cells = ["=1+1", " @SUM(A1)", "\t-2", "a;=1", "a;\"+1", "a-b"].map(super::escape_formulas);
        assert_eq!(cells, ["'=1+1", "' @SUM(A1)", "\\u0009-2", "a;'=1", "a;'\"+1", "a-b"]);
    }
}
