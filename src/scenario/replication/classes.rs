//! The hierarchy of replica classes: what each inherits, and which one an object is in.

use std::collections::BTreeMap;

use super::{Bounds, ClassKeys, Conditions, Metadata, Replication};
use crate::input::{Error, Result, position};
use crate::replication::{Aggregation, Duplication, Licence, Metric};
use crate::scenario::{Key, Sources};
use crate::units::{Keyword, Name, Span};

const MAX_CLASSES: usize = 1_000;
const MAX_METRICS: usize = 100;

/// A class with all that it inherits.
#[derive(Clone, Debug)]
pub(crate) struct Class {
    /// Nothing for the class of the content that matches no other.
    pub name: Option<Name>,
    pub depth: usize,
    pub weights: BTreeMap<Name, f64>,
    pub aggregation: Aggregation,
    pub licence: Licence,
    pub time_to_suicide: Span,
    parent: usize,
    conditions: Conditions,
}

/// The default class is first. Each other comes straight after its parent, or after its elder siblings' descendants.
#[derive(Debug)]
pub(crate) struct Hierarchy {
    pub classes: Vec<Class>,
}

/// What conditions are tested on.
#[derive(Clone, Copy)]
pub(crate) struct Item<'a> {
    pub name: &'a str,
    /// By default, the ending of the name.
    pub r#type: Option<&'a str>,
    pub owner: &'a str,
    pub bytes: Option<u64>,
    pub unix_ms: Option<i64>,
}

impl<'a> Item<'a> {
    pub fn new(name: &'a str, owner: &'a str, bytes: Option<u64>) -> Self {
        Self { name, r#type: None, owner, bytes, unix_ms: None }
    }

    pub fn with(self, metadata: &'a Metadata) -> Self {
        Self {
            name: metadata.name.as_deref().unwrap_or(self.name),
            r#type: metadata.r#type.as_deref().or(self.r#type),
            owner: metadata.owner.as_deref().unwrap_or(self.owner),
            bytes: metadata.size.map(|size| size.0).or(self.bytes),
            unix_ms: metadata.date.map(|date| date.0).or(self.unix_ms),
        }
    }

    fn ending(&self) -> &str {
        let file = self.name.split('?').next().and_then(|path| path.rsplit('/').next());
        file.and_then(|file| file.rsplit_once('.')).map_or("", |(_, ending)| ending)
    }
}

fn fits(pattern: Option<&Name>, text: &str) -> bool {
    let Some(pattern) = pattern.map(|pattern| pattern.to_lowercase()) else { return true };
    let text = text.to_lowercase();
    pattern.split('|').map(str::trim).any(|choice| {
        let Some((head, rest)) = choice.split_once('*') else { return choice == text };
        let (middle, tail) = rest.rsplit_once('*').unwrap_or(("", rest));
        let between = text.strip_prefix(head).and_then(|text| text.strip_suffix(tail));
        between.and_then(|text| middle.split('*').try_fold(text, |text, part| Some(text.split_once(part)?.1))).is_some()
    })
}

impl<T: Copy + PartialOrd> Bounds<T> {
    /// A value that is not known is within no bound.
    fn hold(self, value: Option<T>) -> bool {
        self.min.is_none_or(|min| value.is_some_and(|value| value >= min))
            && self.max.is_none_or(|max| value.is_some_and(|value| value <= max))
    }

    fn is_empty(self) -> bool {
        self.min.zip(self.max).is_some_and(|(min, max)| min > max)
    }
}

impl Conditions {
    fn hold(&self, item: &Item<'_>) -> bool {
        self.size.is_none_or(|size| size.hold(item.bytes.map(crate::units::Bytes)))
            && self.date.is_none_or(|date| date.hold(item.unix_ms.map(super::Moment)))
            && fits(self.r#type.as_ref(), item.r#type.unwrap_or_else(|| item.ending()))
            && fits(self.owner.as_ref(), item.owner)
            && fits(self.name.as_ref(), item.name)
    }
}

impl Class {
    fn unnamed() -> Self {
        Self {
            name: None,
            depth: 0,
            weights: BTreeMap::new(),
            aggregation: Aggregation::Sliding,
            licence: Licence { duplication: Duplication::Authorised, max_replicas: 3 },
            time_to_suicide: Span::MINUTE.times(10),
            parent: 0,
            conditions: Conditions::default(),
        }
    }

    fn child(&self, parent: usize, name: &Name, keys: &ClassKeys) -> Self {
        let implied = keys.max_replicas.map(|_| Duplication::Controlled);
        let own_weights = keys.weights.iter().map(|(metric, weight)| (metric.clone(), weight.0));
        Self {
            name: Some(name.clone()),
            depth: self.depth + 1,
            weights: self.weights.clone().into_iter().chain(own_weights).collect(),
            aggregation: keys.aggregation.unwrap_or(self.aggregation),
            licence: Licence {
                duplication: keys.duplication.or(implied).unwrap_or(self.licence.duplication),
                max_replicas: keys.max_replicas.unwrap_or(self.licence.max_replicas),
            },
            time_to_suicide: keys.time_to_suicide.unwrap_or(self.time_to_suicide),
            parent,
            conditions: keys.conditions.clone(),
        }
    }
}

impl Hierarchy {
    pub(in crate::scenario) fn new(replication: &Replication, sources: &Sources) -> Result<Self> {
        let locate = |(key, error): (Key, Error)| sources.locate(&key, error);
        check_metrics(replication).map_err(locate)?;
        replication.classes.iter().try_for_each(|(name, keys)| check_class(replication, name, keys)).map_err(locate)?;
        let children =
            |parent: Option<Name>| replication.classes.iter().rev().filter(move |(_, keys)| keys.parent == parent);
        let (mut classes, mut waiting) =
            (vec![Class::unnamed()], Vec::from_iter(children(None).map(|child| (0, child))));
        while let Some((parent, (name, keys))) = waiting.pop() {
            let class = classes[parent].child(parent, name, keys);
            if !class.weights.is_empty() && class.weights.values().all(|weight| *weight == 0.0) {
                let error =
                    Error::new(format!("all the weights of the class `{name}` are zero, so it has no distance"));
                return Err(locate((
                    class_key(name).and("weights"),
                    error.fix("give some metric a weight above zero"),
                )));
            }
            waiting.extend(children(Some(name.clone())).map(|child| (classes.len(), child)));
            classes.push(class);
        }
        for class in classes.iter_mut().filter(|class| class.weights.is_empty()) {
            class.weights.insert(Metric::Latency.word().into(), 1.0);
        }
        Ok(Self { classes })
    }

    /// The deepest class whose conditions hold along with all its ancestors'. Of equally deep ones, the first.
    pub fn classify(&self, item: &Item<'_>) -> usize {
        let (mut deepest, mut failed_depth) = (0, usize::MAX);
        for (index, class) in self.classes.iter().enumerate().skip(1) {
            if class.depth <= failed_depth {
                failed_depth = if class.conditions.hold(item) { usize::MAX } else { class.depth };
                if failed_depth == usize::MAX && class.depth > self.classes[deepest].depth {
                    deepest = index;
                }
            }
        }
        deepest
    }

    pub fn parent_of(&self, class: &Class) -> Option<&Name> {
        self.classes[class.parent].name.as_ref()
    }
}

type Checked = std::result::Result<(), (Key, Error)>;

fn class_key(name: &str) -> Key {
    Key::of(["replication", "classes", name])
}

fn require(holds: bool, key: Key, fault: &str, fix: &str) -> Checked {
    let error = Error::new(format!("`{key}` {fault}")).fix(fix);
    if holds { Ok(()) } else { Err((key, error)) }
}

fn check_metrics(replication: &Replication) -> Checked {
    for (table, count, most) in
        [("classes", replication.classes.len(), MAX_CLASSES), ("metrics", replication.metrics.len(), MAX_METRICS)]
    {
        require(count <= most, Key::of(["replication", table]), "are too many", &format!("declare at most {most}"))?;
    }
    for (name, metric) in &replication.metrics {
        let key = Key::of(["replication", "metrics", name]);
        require(
            metric.best.0 != metric.worst.0,
            key.and("worst"),
            "is the same as `best`",
            "give the values that count as 0 and as 1",
        )?;
        match Metric::from_word(name) {
            Ok(_) => require(
                !metric.has_values(),
                key,
                "is measured in the run",
                "give it only `best` and `worst`, or another name",
            )?,
            Err(_) => {
                require(metric.has_values(), key, "has no value", "give it `values` by site, `links` or a `default`")?
            }
        }
    }
    Ok(())
}

fn check_class(replication: &Replication, name: &Name, keys: &ClassKeys) -> Checked {
    let (key, all) = (class_key(name), &replication.classes);
    if let Some(parent) = &keys.parent {
        position("parent class", parent, all.keys().filter(|other| *other != name || parent == name)).map_err(
            |error| {
                let fix = format!("declare it, or take the parent away: {}", error.advice().unwrap_or_default());
                (key.and("parent"), error.fix(fix))
            },
        )?;
        let ancestors = std::iter::successors(Some(parent), |class| all.get(*class)?.parent.as_ref());
        if let Some(steps) = ancestors.clone().take(all.len()).position(|ancestor| ancestor == name) {
            let circle: Vec<&str> =
                [name].into_iter().chain(ancestors.take(steps + 1)).map(|class| &**class).take(12).collect();
            let error = Error::new(format!("the classes form a cycle of parents: {}", circle.join(" -> ")));
            return Err((key.and("parent"), error.fix("take the parent away from the topmost of them")));
        }
    }
    let metrics = Metric::ALL.iter().map(|metric| metric.word()).chain(replication.metrics.keys().map(|name| &**name));
    for metric in keys.weights.keys() {
        position("metric", metric, metrics.clone()).map_err(|error| {
            let fix = format!("declare it under `metrics`, or else: {}", error.advice().unwrap_or_default());
            (key.and("weights").and(metric), error.fix(fix))
        })?;
    }
    let Conditions { size, date, .. } = &keys.conditions;
    for (what, is_empty) in [("size", size.is_some_and(Bounds::is_empty)), ("date", date.is_some_and(Bounds::is_empty))]
    {
        require(!is_empty, key.and("conditions").and(what), "has its `min` above its `max`", "swap them")?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn patterns_have_stars_and_alternatives_and_ignore_case() {
        for (pattern, text, expected) in [
            ("mpg | avi", "AVI", true),
            ("mpg|avi", "mp", false),
            ("*", "", true),
            ("/live/*.ts", "/live/a/b.ts", true),
            ("a*b*c", "acb", false),
            ("a*b*c", "abc", true),
            ("ab*ba", "aba", false),
        ] {
            assert_eq!(fits(Some(&pattern.into()), text), expected, "{pattern} on {text}");
        }
    }
}
