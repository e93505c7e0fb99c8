//! The facts that the page's controls show, and what a reader must know of where they came from.

use serde::Serialize;
use serde_json::{Map, Value};

use super::reduce::rounded;
use crate::scenario::Scenario;
use crate::units::{Bytes, Rate};
use crate::web::settings::facts::{FactKind, has_facts, kind_of};

/// Whether a note on real demand says how large it or the buyer was taken to be, on which every figure rests.
pub(in crate::web) fn is_decisive(note: &str) -> bool {
    ["Scale:", "Capacity:"].iter().any(|topic| note.starts_with(topic))
}

#[derive(Serialize)]
pub(super) struct Facts<'a> {
    /// The scenario's tables, with only the keys that the page can change. Each value is text.
    values: Value,
    /// Whether a log or a curve gives the buyer's demand, and if so the factor on it.
    has_real_demand: bool,
    scale: Option<f64>,
    /// Those that take part, and those that could. The buyer is not among them.
    peers: Vec<Peer<'a>>,
    /// The providers whose profiles are peerbid's own.
    fictional: Vec<&'a str>,
    decisive_assumptions: Vec<&'a str>,
}

#[derive(Serialize)]
struct Peer<'a> {
    name: &'a str,
    takes_part: bool,
}

impl<'a> Facts<'a> {
    pub fn of(scenario: &'a Scenario, assumptions: &'a [String]) -> Self {
        let spec = &scenario.spec;
        let tables = serde_json::json!({"crowds": spec.crowds, "agents": spec.agents});
        let others = scenario.possible_providers().into_keys().filter(|name| *name != &*spec.buyer);
        Self {
            values: editable(&tables, &mut Vec::new()).unwrap_or_default(),
            has_real_demand: spec.demand.rate.is_some() || !spec.demand.trace.is_empty(),
            scale: spec.demand.scale,
            peers: others.map(|name| Peer { name, takes_part: spec.agents.contains_key(name) }).collect(),
            fictional: scenario.fictional_providers().into_iter().map(|name| &**name).collect(),
            decisive_assumptions: assumptions.iter().map(String::as_str).filter(|note| is_decisive(note)).collect(),
        }
    }
}

/// The part of the value at `key` that the page can change.
fn editable(value: &Value, key: &mut Vec<String>) -> Option<Value> {
    let Value::Object(table) = value else {
        return as_shown(value, kind_of(key)?).map(Value::String);
    };
    let mut kept = Map::new();
    for (name, inner) in table {
        key.push(name.clone());
        if has_facts(key) {
            kept.extend(editable(inner, key).map(|inner| (name.clone(), inner)));
        }
        key.pop();
    }
    Some(kept.into())
}

/// A value as a person would type it. A fitted one has more digits than anyone wants to see.
fn as_shown(value: &Value, kind: FactKind) -> Option<String> {
    match kind {
        FactKind::Number => Some(rounded(value.as_f64()?).to_string()),
        FactKind::Rate => Some(value.as_str()?.parse::<Rate>().ok()?.to_string()),
        FactKind::Size => Some(value.as_str()?.parse::<Bytes>().ok()?.to_string()),
        FactKind::Time | FactKind::Name => Some(value.as_str()?.to_owned()),
        FactKind::Table => None,
    }
}
