//! Reading a set of Cedar files, and gathering all that is wrong with them.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::doubts::{self, Vocabulary};
use super::statement::{MAX_FINDINGS, Passage, Statement};
use super::{names, parse, scan};
use crate::input::{Error, Result};
use crate::terms::{MarketConfig, PolicyFile};

/// Validates files that belong to no scenario, and counts their policies.
pub(crate) fn check_files(files: &[PolicyFile]) -> Result<usize> {
    Ok(Review::of(files).into_statements()?.len())
}

/// The policies of some files, and the errors in them.
pub(crate) struct Review {
    statements: Vec<Statement>,
    errors: Vec<Error>,
}

impl Review {
    /// Reads each policy by itself, so that an error in one hides none in the next.
    pub fn of(files: &[PolicyFile]) -> Self {
        let mut review = Self { statements: Vec::new(), errors: Vec::new() };
        let mut taken_names = BTreeSet::new();
        for file in files {
            let file = Arc::new(file.clone());
            for span in scan::statements(&file.source.text) {
                if review.errors.len() >= MAX_FINDINGS {
                    return review;
                }
                let passage = Passage { file: file.clone(), span };
                let Some(statement) = parse::statement(passage, &mut review.errors) else { continue };
                if !taken_names.insert((file.owner.clone(), statement.name.clone())) {
                    let error = Error::new(format!("two policies are named `{}`", statement.name));
                    review.errors.push(statement.passage.locate_at_start(error.fix("give each its own @id")));
                }
                review.statements.push(statement);
            }
        }
        review
    }

    /// Adds an error for each region, provider, site and catalogue that is named by mistake.
    ///
    /// One folder of policies serves many scenarios, so `may_be_absent` says which providers need not be members.
    pub fn check_names(mut self, config: &MarketConfig, may_be_absent: impl Fn(&str) -> bool) -> Self {
        for statement in &self.statements {
            self.errors.extend(names::unknown_regions(&statement.passage, &config.public.network));
            self.errors.extend(names::unknown_entities(statement, config, &may_be_absent));
        }
        self
    }

    pub fn errors(&self) -> &[Error] {
        &self.errors
    }

    /// What is valid and yet looks mistyped, apart from what is an error already.
    pub fn warnings(&self, vocabulary: &Vocabulary) -> Vec<Error> {
        let mut warnings = doubts::of(&self.statements, vocabulary);
        warnings.retain(|warning| self.errors.iter().all(|error| error.place() != warning.place()));
        warnings
    }

    /// The policies, or else every error.
    pub fn into_statements(self) -> Result<Vec<Statement>> {
        match self.errors.into_iter().take(MAX_FINDINGS).reduce(Error::and) {
            Some(errors) => Err(errors),
            None => Ok(self.statements),
        }
    }
}
