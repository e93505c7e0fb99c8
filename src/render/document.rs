//! A sequence of paragraphs and tables.

use std::fmt;

use serde::Serialize;

use super::table::TextTable;
use super::text::{escape_html, wrapped};

/// Paragraphs and tables in order. It displays for a terminal, and serialises for the page.
#[derive(Default, Serialize)]
pub(super) struct Document(Vec<Block>);

/// One part of a document.
#[derive(Serialize)]
#[serde(rename_all = "snake_case")]
enum Block {
    Paragraph(String),
    Table(TextTable),
}

impl Document {
    pub fn paragraph(text: impl Into<String>) -> Self {
        Self(vec![Block::Paragraph(text.into())])
    }

    pub fn table(table: TextTable) -> Self {
        Self(vec![Block::Table(table)])
    }

    pub fn push_paragraph(&mut self, text: impl Into<String>) {
        self.0.push(Block::Paragraph(text.into()));
    }

    pub fn push_table(&mut self, table: TextTable) {
        self.0.push(Block::Table(table));
    }

    pub fn to_html(&self) -> String {
        let block = |block: &Block| match block {
            Block::Paragraph(text) => format!("<p>{}</p>\n", escape_html(text)),
            Block::Table(table) => table.to_html(),
        };
        self.0.iter().map(block).collect()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl fmt::Display for Document {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for block in &self.0 {
            match block {
                Block::Paragraph(text) => f.write_str(&wrapped("  ", text))?,
                Block::Table(table) => table.fmt(f)?,
            }
        }
        Ok(())
    }
}
