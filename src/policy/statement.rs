//! One policy, with its place in its file.

use std::ops::Range;
use std::sync::Arc;

use cedar_policy::Policy;

use super::scan;
use crate::input::Error;
use crate::terms::PolicyFile;
use crate::units::Name;

/// The most errors, and the most warnings, that are reported. Placing each one means reading its file again.
pub(super) const MAX_FINDINGS: usize = 50;

/// The text of one policy, from its first annotation to its semicolon.
#[derive(Clone)]
pub(super) struct Passage {
    pub file: Arc<PolicyFile>,
    pub span: Range<usize>,
}

impl Passage {
    pub fn text(&self) -> &str {
        &self.file.source.text[self.span.clone()]
    }

    /// Places an error at some bytes of this passage.
    pub fn locate(&self, error: Error, span: Range<usize>) -> Error {
        let source = &self.file.source;
        error.within(&source.name, &source.text, self.span.start + span.start..self.span.start + span.end)
    }

    pub fn locate_at_start(&self, error: Error) -> Error {
        self.locate(error, 0..self.span.len())
    }

    /// Places an error at a string of this passage, or else at its start.
    pub fn locate_at_string(&self, error: Error, string: &str) -> Error {
        self.locate(error, scan::find_string(self.text(), string).unwrap_or(0..self.span.len()))
    }

    /// Places an error at the first use of an attribute, or else at the passage's start.
    pub fn locate_at_attribute(&self, error: Error, attribute: &str) -> Error {
        self.locate(error, scan::find_attribute(self.text(), attribute).unwrap_or(0..self.span.len()))
    }
}

/// A policy that parses.
pub(crate) struct Statement {
    /// Its `@id`, or else its file and line.
    pub name: Name,
    pub(super) policy: Policy,
    pub(super) passage: Passage,
}

impl Statement {
    /// The provider whose own policy this is.
    pub fn owner(&self) -> Option<&Name> {
        self.passage.file.owner.as_ref()
    }

    /// Whether a file has this very policy, however it is spaced.
    pub fn is_in(&self, text: &str) -> bool {
        let unspaced = |text: &str| text.split_whitespace().collect::<String>();
        unspaced(text).contains(&unspaced(self.passage.text()))
    }
}
