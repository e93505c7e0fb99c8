//! What is valid in a policy, and yet looks mistyped: a word that nothing has, or tests that cannot hold together.
//!
//! These are warnings and no errors, since such a policy may be meant for another market.

mod condition;
mod constants;
mod solver;
mod subject;
mod vocabulary;

pub(crate) use vocabulary::Vocabulary;

use super::statement::{MAX_FINDINGS, Statement};
use crate::input::Error;
use condition::Condition;

/// Each doubt with its place and its fix, in the order of the policies.
pub(super) fn of(statements: &[Statement], vocabulary: &Vocabulary) -> Vec<Error> {
    let mut doubts = Vec::new();
    for Statement { policy, passage, .. } in statements {
        let Ok(policy) = policy.to_pst() else { continue };
        let condition = Condition::of_policy(policy.body());
        let unknown_words = condition.tests().into_iter().filter_map(|test| vocabulary.doubt(test, passage));
        doubts.extend(unknown_words.take(MAX_FINDINGS));
        doubts.extend(constants::doubts(&condition, passage).take(MAX_FINDINGS));
        if doubts.len() >= MAX_FINDINGS {
            break;
        }
    }
    doubts.truncate(MAX_FINDINGS);
    doubts
}
