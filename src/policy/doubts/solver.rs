//! Whether a condition can be true, or false: a search over the few values of each attribute that its tests tell apart.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use super::condition::{Check, Condition, Test};

/// The steps that one policy may take. Beyond them, anything is taken to be possible.
const MAX_STEPS: usize = 1_000_000;
/// The search recurses once for each variable.
const MAX_VARIABLES: usize = 100;

/// The values that a numeric attribute can have.
pub(super) fn range_of(path: &str) -> RangeInclusive<i64> {
    match path {
        "context.hour" => 0..=23,
        "context.reputation" => 0..=100,
        "context.share_percent" => 1..=100,
        "context.lease_seconds" => 1..=i64::MAX,
        _ => 0..=i64::MAX,
    }
}

/// An attribute. Whether a set has a word, and whether a string fits a pattern, is each a variable of its own.
type Variable<'a> = (&'a str, &'a [String]);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Value<'a> {
    Number(i64),
    /// `None` is any string that no test names.
    Text(Option<&'a str>),
    Flag(bool),
}

/// The search, with the steps that it has left.
pub(super) struct Solver<'a> {
    chosen: BTreeMap<Variable<'a>, Value<'a>>,
    steps_left: usize,
}

impl<'a> Solver<'a> {
    pub fn new() -> Self {
        Self { chosen: BTreeMap::new(), steps_left: MAX_STEPS }
    }

    /// It says no only where that is certain.
    pub fn can_be(&mut self, condition: &'a Condition, wanted: bool) -> bool {
        let mut candidates = BTreeMap::<_, BTreeSet<_>>::new();
        for test in condition.tests() {
            candidates.entry(variable(test)).or_default().extend(telling_values(test));
        }
        candidates.len() > MAX_VARIABLES || self.search(condition, wanted, &Vec::from_iter(candidates))
    }

    fn search(&mut self, condition: &'a Condition, wanted: bool, open: &[(Variable<'a>, BTreeSet<Value<'a>>)]) -> bool {
        if self.steps_left == 0 {
            return true;
        }
        if let Some(truth) = self.evaluate(condition) {
            return truth == wanted;
        }
        let Some(((variable, values), rest)) = open.split_first() else { return true };
        let is_possible = values.iter().any(|value| {
            self.chosen.insert(*variable, *value);
            self.search(condition, wanted, rest)
        });
        self.chosen.remove(variable);
        is_possible
    }

    /// `None` where the values chosen so far do not settle it.
    fn evaluate(&mut self, condition: &'a Condition) -> Option<bool> {
        self.steps_left = self.steps_left.saturating_sub(1);
        match condition {
            Condition::All(parts) => self.has_part(parts, false).map(|has_false| !has_false),
            Condition::Any(parts) => self.has_part(parts, true),
            Condition::Not(part) => self.evaluate(part).map(|truth| !truth),
            Condition::Opaque(_) => None,
            Condition::Test(test) => match (&test.check, *self.chosen.get(&variable(test))?) {
                (Check::Within(range), Value::Number(number)) => Some(range.contains(&number)),
                (Check::Equals(word), Value::Text(text)) => Some(text == Some(word)),
                (_, Value::Flag(flag)) => Some(flag),
                _ => None,
            },
        }
    }

    /// Whether one of the parts has this truth.
    fn has_part(&mut self, parts: &'a [Condition], wanted: bool) -> Option<bool> {
        let mut answer = Some(false);
        for part in parts {
            match self.evaluate(part) {
                Some(truth) if truth == wanted => return Some(true),
                Some(_) => {}
                None => answer = None,
            }
        }
        answer
    }
}

fn variable(test: &Test) -> Variable<'_> {
    match &test.check {
        Check::Contains(word) => (&test.path, std::slice::from_ref(word)),
        Check::Like(pieces) => (&test.path, pieces),
        _ => (&test.path, &[]),
    }
}

/// Values on both sides of each of a test's edges.
fn telling_values(test: &Test) -> Vec<Value<'_>> {
    match &test.check {
        Check::Within(range) => {
            let (min, max) = range_of(&test.path).into_inner();
            let edges = [range.start().saturating_sub(1), *range.start(), *range.end(), range.end().saturating_add(1)];
            edges.map(|edge| Value::Number(edge.clamp(min, max))).into()
        }
        Check::Equals(word) => vec![Value::Text(Some(word)), Value::Text(None)],
        _ => vec![Value::Flag(false), Value::Flag(true)],
    }
}
