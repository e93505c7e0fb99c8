//! The parts of a condition whose answer is the same for every question, as in `hour >= 17 && hour < 6`.

use super::condition::{Check, Condition, Test};
use super::solver::{Solver, range_of};
use crate::input::Error;
use crate::policy::statement::Passage;

const HOUR: &str = "context.hour";

/// A part that is always true, or never.
struct Constant<'a> {
    part: &'a Condition,
    truth: bool,
}

/// A doubt for each of the smallest such parts.
pub(super) fn doubts<'a>(condition: &'a Condition, passage: &'a Passage) -> impl Iterator<Item = Error> {
    smallest_constants(condition, &mut Solver::new()).into_iter().filter_map(|constant| constant.doubt(passage))
}

fn smallest_constants<'a>(condition: &'a Condition, solver: &mut Solver<'a>) -> Vec<Constant<'a>> {
    let within: Vec<_> = condition.parts().iter().flat_map(|part| smallest_constants(part, solver)).collect();
    // One test that always holds, as in `hour >= 0 && hour < 6`, is only thorough.
    let has_alternatives = matches!(condition, Condition::Any(parts) if parts.len() > 1);
    if !within.is_empty() {
        within
    } else if !solver.can_be(condition, true) {
        vec![Constant { part: condition, truth: false }]
    } else if has_alternatives && !solver.can_be(condition, false) {
        vec![Constant { part: condition, truth: true }]
    } else {
        Vec::new()
    }
}

impl Constant<'_> {
    fn doubt(&self, passage: &Passage) -> Option<Error> {
        let tests = self.part.tests();
        let tests_of = |path: &str| tests.iter().filter(|test| test.path == path).count();
        // Tests contradict each other only where they share an attribute.
        let Test { path, check, .. } = tests.iter().max_by_key(|test| tests_of(&test.path))?;

        let error = if self.truth {
            Error::new(format!("one of these tests of `{path}` always holds"))
                .fix("join them with `&&`, or mend one of them")
        } else if tests_of(path) > 1 {
            Error::new(format!("these tests of `{path}` can never hold together")).fix(if path == HOUR {
                "for hours that pass midnight, use `||`: (context.hour >= 22 || context.hour < 6)"
            } else {
                "join them with `||`, or mend one of them"
            })
        } else {
            let fix = if matches!(check, Check::Within(_)) { describe_range(path) } else { "mend it".to_owned() };
            Error::new(format!("this test of `{path}` can never hold")).fix(fix)
        };
        Some(passage.locate_at_attribute(error, path.rsplit('.').next()?))
    }
}

fn describe_range(path: &str) -> String {
    match range_of(path).into_inner() {
        (min, i64::MAX) => format!("it is {min} or more"),
        (min, max) => format!("it runs from {min} to {max}"),
    }
}
