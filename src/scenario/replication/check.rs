//! The checks on classes and metrics that need nothing else of a scenario.

use super::keys::{Bounds, ClassKeys, Conditions, MetricKeys, Replication};
use crate::input::{Error, position};
use crate::replication::Metric;
use crate::scenario::key::{Key, KeyError, KeyResult, ensure};
use crate::units::{Keyword, Name};

const MAX_CLASSES: usize = 1_000;
const MAX_METRICS: usize = 100;
/// The most classes of a cycle that its error names.
const MAX_NAMED_IN_CYCLE: usize = 12;

pub(super) fn class_key(name: &str) -> Key {
    Key::of(["replication", "classes", name])
}

pub(super) fn replication(replication: &Replication) -> KeyResult {
    count("classes", replication.classes.len(), MAX_CLASSES)?;
    count("metrics", replication.metrics.len(), MAX_METRICS)?;
    for (name, keys) in &replication.metrics {
        metric(name, keys)?;
    }
    for (name, keys) in &replication.classes {
        if let Some(parent) = &keys.parent {
            ancestry(replication, name, parent)?;
        }
        weights(replication, name, keys)?;
        conditions(name, &keys.conditions)?;
    }
    Ok(())
}

fn count(table: &str, count: usize, max: usize) -> KeyResult {
    ensure(count <= max, &Key::of(["replication", table]), "are too many", &format!("declare at most {max}"))
}

fn metric(name: &str, metric: &MetricKeys) -> KeyResult {
    let key = Key::of(["replication", "metrics", name]);
    let has_range = metric.best.0 != metric.worst.0;
    ensure(has_range, &key.and("worst"), "is the same as `best`", "give the values that count as 0 and as 1")?;

    let is_built_in = Metric::from_word(name).is_ok();
    if is_built_in {
        ensure(!metric.has_values(), &key, "is measured in the run", "give it only `best` and `worst`, or another name")
    } else {
        ensure(metric.has_values(), &key, "has no value", "give it `values` by site, `links` or a `default`")
    }
}

/// A class's parent must exist, and must not descend from it.
fn ancestry(replication: &Replication, name: &Name, parent: &Name) -> KeyResult {
    let key = class_key(name).and("parent");
    let classes = &replication.classes;
    // A class is never suggested as its own parent. One that names itself is reported as a cycle.
    let candidates = classes.keys().filter(|other| *other != name || parent == name);
    if let Err(error) = position("parent class", parent, candidates) {
        return Err(KeyError::new(key, prefix_fix(error, "declare it, or take the parent away")));
    }

    let ancestors = std::iter::successors(Some(parent), |class| classes.get(*class)?.parent.as_ref());
    let Some(steps) = ancestors.clone().take(classes.len()).position(|ancestor| ancestor == name) else {
        return Ok(());
    };
    let cycle = std::iter::once(name).chain(ancestors.take(steps + 1));
    let names: Vec<&str> = cycle.take(MAX_NAMED_IN_CYCLE).map(|class| &**class).collect();
    let error = Error::new(format!("the classes form a cycle of parents: {}", names.join(" -> ")))
        .fix("take the parent away from the topmost of them");
    Err(KeyError::new(key, error))
}

/// Each weight must be for a built-in metric or a declared one.
fn weights(replication: &Replication, name: &Name, keys: &ClassKeys) -> KeyResult {
    let built_in = Metric::ALL.iter().map(|metric| metric.word());
    let known = built_in.chain(replication.metrics.keys().map(|name| &**name));
    for metric in keys.weights.keys() {
        if let Err(error) = position("metric", metric, known.clone()) {
            let key = class_key(name).and("weights").and(metric);
            return Err(KeyError::new(key, prefix_fix(error, "declare it under `metrics`, or else")));
        }
    }
    Ok(())
}

fn conditions(name: &Name, conditions: &Conditions) -> KeyResult {
    let key = class_key(name).and("conditions");
    let fault = "has its `min` above its `max`";
    ensure(!conditions.size.is_some_and(Bounds::is_empty), &key.and("size"), fault, "swap them")?;
    ensure(!conditions.date.is_some_and(Bounds::is_empty), &key.and("date"), fault, "swap them")
}

fn prefix_fix(error: Error, prefix: &str) -> Error {
    let fix = format!("{prefix}: {}", error.advice().unwrap_or_default());
    error.fix(fix)
}
