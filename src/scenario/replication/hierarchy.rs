//! The hierarchy of replica classes: what each inherits, and which one an object is in.

use std::collections::BTreeMap;

use super::check::{self, class_key};
use super::conditions::Item;
use super::keys::{ClassKeys, Conditions, Replication};
use crate::input::Error;
use crate::replication::{Aggregation, Duplication, Licence, Metric};
use crate::scenario::key::{KeyError, KeyResult};
use crate::units::{Keyword, Name, Span};

/// The index of the default class, which takes the content that matches no other.
const ROOT: usize = 0;

/// A class with all that it inherits.
#[derive(Clone, Debug)]
pub(crate) struct Class {
    /// `None` for the default class.
    pub name: Option<Name>,
    pub depth: usize,
    pub weights: BTreeMap<Name, f64>,
    pub aggregation: Aggregation,
    pub licence: Licence,
    pub time_to_suicide: Span,
    parent: usize,
    conditions: Conditions,
}

impl Class {
    fn root() -> Self {
        Self {
            name: None,
            depth: 0,
            weights: BTreeMap::new(),
            aggregation: Aggregation::Sliding,
            licence: Licence { duplication: Duplication::Authorised, max_replicas: 3 },
            time_to_suicide: Span::MINUTE.times(10),
            parent: ROOT,
            conditions: Conditions::default(),
        }
    }

    /// A class that takes from this one whatever its keys leave out. `index` is this one's place in the hierarchy.
    fn child(&self, index: usize, name: &Name, keys: &ClassKeys) -> Self {
        let mut weights = self.weights.clone();
        weights.extend(keys.weights.iter().map(|(metric, weight)| (metric.clone(), weight.0)));
        let implied_duplication = keys.max_replicas.is_some().then_some(Duplication::Controlled);
        Self {
            name: Some(name.clone()),
            depth: self.depth + 1,
            weights,
            aggregation: keys.aggregation.unwrap_or(self.aggregation),
            licence: Licence {
                duplication: keys.duplication.or(implied_duplication).unwrap_or(self.licence.duplication),
                max_replicas: keys.max_replicas.unwrap_or(self.licence.max_replicas),
            },
            time_to_suicide: keys.time_to_suicide.unwrap_or(self.time_to_suicide),
            parent: index,
            conditions: keys.conditions.clone(),
        }
    }

    fn has_only_zero_weights(&self) -> bool {
        !self.weights.is_empty() && self.weights.values().all(|weight| *weight == 0.0)
    }
}

/// The tree of replica classes.
#[derive(Debug)]
pub(crate) struct Hierarchy {
    /// In depth-first order from the default class, so that a class's descendants come straight after it.
    pub classes: Vec<Class>,
}

impl Hierarchy {
    pub(in crate::scenario) fn new(replication: &Replication) -> KeyResult<Self> {
        check::replication(replication)?;

        let mut classes = vec![Class::root()];
        // The stack holds each class to come with the index of its parent.
        let mut stack: Vec<_> = children(replication, None).rev().map(|child| (ROOT, child)).collect();
        while let Some((parent, (name, keys))) = stack.pop() {
            let class = classes[parent].child(parent, name, keys);
            if class.has_only_zero_weights() {
                let error =
                    Error::new(format!("all the weights of the class `{name}` are zero, so it has no distance"))
                        .fix("give some metric a weight above zero");
                return Err(KeyError::new(class_key(name).and("weights"), error));
            }
            let index = classes.len();
            classes.push(class);
            stack.extend(children(replication, Some(name)).rev().map(|child| (index, child)));
        }

        for class in classes.iter_mut().filter(|class| class.weights.is_empty()) {
            class.weights.insert(Metric::Latency.word().into(), 1.0);
        }
        Ok(Self { classes })
    }

    /// The deepest class whose conditions hold along with all its ancestors'. Of equally deep ones, the first.
    pub fn classify(&self, item: &Item<'_>) -> usize {
        let mut deepest = ROOT;
        // The descendants of a class that the item fails are skipped.
        let mut failed_depth = None;
        for (index, class) in self.classes.iter().enumerate().skip(1) {
            if failed_depth.is_some_and(|depth| class.depth > depth) {
                continue;
            }
            if !item.meets(&class.conditions) {
                failed_depth = Some(class.depth);
                continue;
            }
            failed_depth = None;
            if class.depth > self.classes[deepest].depth {
                deepest = index;
            }
        }
        deepest
    }

    pub fn parent_of(&self, class: &Class) -> Option<&Name> {
        self.classes[class.parent].name.as_ref()
    }
}

fn children<'a>(
    replication: &'a Replication,
    parent: Option<&'a Name>,
) -> impl DoubleEndedIterator<Item = (&'a Name, &'a ClassKeys)> {
    replication.classes.iter().filter(move |(_, keys)| keys.parent.as_ref() == parent)
}
