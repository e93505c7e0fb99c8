use std::fmt;

/// A table of text, indented by two spaces.
#[derive(serde::Serialize)]
pub(crate) struct TextTable {
    /// `<` or `>` for each column.
    alignments: String,
    rows: Vec<Vec<String>>,
    has_headings: bool,
}

impl TextTable {
    pub fn new(alignments: impl Into<String>, headings: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let mut grid = Self { has_headings: true, ..Self::without_headings(alignments) };
        grid.row(headings);
        grid
    }

    pub fn without_headings(alignments: impl Into<String>) -> Self {
        Self { alignments: alignments.into(), rows: Vec::new(), has_headings: false }
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = impl Into<String>>) {
        self.rows.push(cells.into_iter().map(Into::into).collect());
    }
}

impl fmt::Display for TextTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = |column: usize| {
            self.rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max().unwrap_or(0)
        };
        let widths: Vec<_> = (0..self.alignments.len()).map(width).collect();
        for row in &self.rows {
            let cells = row.iter().zip(&widths).zip(self.alignments.chars());
            let pad = |((cell, width), alignment): ((&String, &usize), char)| {
                let padding = " ".repeat(width - cell.chars().count());
                if alignment == '<' { format!("  {cell}{padding}") } else { format!("  {padding}{cell}") }
            };
            writeln!(f, "{}", cells.map(pad).collect::<String>().trim_end())?;
        }
        Ok(())
    }
}
