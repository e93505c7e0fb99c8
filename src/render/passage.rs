use std::fmt;
use std::ops::Add;

use serde::Serialize;

use super::{TextTable, wrapped};

/// Paragraphs and tables in order.
#[derive(Default, Serialize)]
pub(crate) struct Passage(Vec<Block>);

#[derive(Serialize)]
#[serde(rename_all = "snake_case")]
enum Block {
    Paragraph(String),
    Table(TextTable),
}

pub(super) fn paragraph(text: &str) -> Passage {
    Passage(vec![Block::Paragraph(text.to_owned())])
}

impl Passage {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl From<TextTable> for Passage {
    fn from(grid: TextTable) -> Self {
        Self(vec![Block::Table(grid)])
    }
}

impl Add for Passage {
    type Output = Self;
    fn add(self, later: Self) -> Self {
        [self, later].into_iter().collect()
    }
}

impl FromIterator<Self> for Passage {
    fn from_iter<I: IntoIterator<Item = Self>>(passages: I) -> Self {
        Self(passages.into_iter().flat_map(|passage| passage.0).collect())
    }
}

impl fmt::Display for Passage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|block| match block {
            Block::Paragraph(text) => f.write_str(&wrapped("  ", text)),
            Block::Table(grid) => grid.fmt(f),
        })
    }
}
