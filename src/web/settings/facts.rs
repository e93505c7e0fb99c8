//! The facts that the page may change: crowds, sites, costs and contracts. A setting's name is its scenario key.

use super::changes::{Changes, check_number, check_value};
use crate::scenario::{Key, REMOVED, Scenario};
use crate::web::form_error::FormError;

/// What a fact's value is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::web) enum FactKind {
    Number,
    Rate,
    Size,
    Time,
    Name,
    /// The page can only take it away.
    Table,
}

/// `*` stands for any name. None of these holds a path, or the length of a run.
const FACTS: [(&str, FactKind); 28] = [
    ("crowds.*", FactKind::Table),
    ("crowds.*.provider", FactKind::Name),
    ("crowds.*.catalogue", FactKind::Name),
    ("crowds.*.region", FactKind::Name),
    ("crowds.*.objects", FactKind::Number),
    ("crowds.*.peak", FactKind::Rate),
    ("crowds.*.start", FactKind::Time),
    ("crowds.*.rise", FactKind::Time),
    ("crowds.*.hold", FactKind::Time),
    ("crowds.*.fade", FactKind::Time),
    ("agents.*.min_price_per_gb", FactKind::Number),
    ("agents.*.origin.egress", FactKind::Rate),
    ("agents.*.origin.cost_per_gb", FactKind::Number),
    ("agents.*.surrogates.*", FactKind::Table),
    ("agents.*.surrogates.*.egress", FactKind::Rate),
    ("agents.*.surrogates.*.storage", FactKind::Size),
    ("agents.*.surrogates.*.cost_per_gb", FactKind::Number),
    ("agents.*.surrogates.*.storage_cost_per_gb_month", FactKind::Number),
    ("agents.*.surrogates.*.copy_cost_per_gb", FactKind::Number),
    ("agents.*.surrogates.*.capacity_cost_per_gbps_month", FactKind::Number),
    ("agents.*.surrogates.*.transit_cost_per_mbps_month", FactKind::Number),
    ("agents.*.surrogates.*.transit_commit", FactKind::Rate),
    ("agents.*.catalogues.*.price_per_gb", FactKind::Number),
    ("agents.*.catalogues.*.penalty_per_request", FactKind::Number),
    ("agents.*.overflow", FactKind::Table),
    ("agents.*.overflow.price_per_gb", FactKind::Number),
    ("agents.*.overflow.egress", FactKind::Rate),
    ("agents.*.overflow.commit_per_month", FactKind::Number),
];

fn begins_with(pattern: &str, parts: &[String]) -> bool {
    let mut words = pattern.split('.');
    parts.iter().all(|part| words.next().is_some_and(|word| word == "*" || word == part))
}

/// The kind of the fact at a key, if it is one that the page may change.
pub(in crate::web) fn kind_of(parts: &[String]) -> Option<FactKind> {
    let is_at = |pattern: &str| pattern.split('.').count() == parts.len() && begins_with(pattern, parts);
    FACTS.iter().find(|(pattern, _)| is_at(pattern)).map(|(_, kind)| *kind)
}

/// Whether a table has any such fact inside it.
pub(in crate::web) fn has_facts(parts: &[String]) -> bool {
    FACTS.iter().any(|(pattern, _)| begins_with(pattern, parts))
}

/// A setting that changes a fact.
pub(in crate::web) struct Fact<'a> {
    pub setting: &'a str,
    pub key: Key,
    pub kind: FactKind,
    value: &'a str,
}

impl<'a> Fact<'a> {
    pub fn parse(setting: &'a str, value: &'a str) -> Option<Self> {
        let key = Key::parse(setting)?;
        Some(Self { setting, kind: kind_of(key.parts())?, key, value })
    }

    /// Whether it takes away a table that `scenario` does not have, as when the user adds a site and removes it again.
    pub fn removes_nothing_from(&self, scenario: &Scenario) -> bool {
        let spec = &scenario.spec;
        let agent = |name: &String| spec.agents.get(name.as_str());
        self.kind == FactKind::Table
            && match self.key.parts() {
                [_crowds, crowd] => !spec.crowds.contains_key(crowd.as_str()),
                [_agents, name, _overflow] => agent(name).is_none_or(|agent| agent.overflow.is_none()),
                [_agents, name, _surrogates, site] => {
                    agent(name).is_none_or(|agent| !agent.surrogates.contains_key(site.as_str()))
                }
                _ => false,
            }
    }

    /// Loading the scenario checks a quantity, and words any fault as the command line does.
    pub fn apply(&self, changes: &mut Changes) -> Result<(), FormError> {
        let Self { setting, key, kind, value } = self;
        match kind {
            FactKind::Number => check_number(setting, value)?,
            FactKind::Table => check_value(setting, value, *value == REMOVED, &format!("`{REMOVED}`"))?,
            _ => check_value(setting, value, true, "shorter")?,
        }
        // A name such as `2026` must stay text.
        let needs_quotes = *kind == FactKind::Name && value.parse::<toml::Value>().is_ok();
        let text = if needs_quotes { toml::Value::from(*value).to_string() } else { (*value).to_owned() };
        changes.set(setting, key, &text)
    }
}
