//! Refusing a policy that names what the market lacks.
//!
//! A mistyped name would never match, and so would quietly turn a `forbid` off.

use std::collections::BTreeSet;

use super::scan::compared_strings;
use super::statement::{MAX_FINDINGS, Passage, Statement};
use crate::input::{Error, choices, near_miss};
use crate::network::Network;
use crate::terms::MarketConfig;

/// Refuses only a near miss. A region that is like none here may be another scenario's.
pub(super) fn unknown_regions(passage: &Passage, network: &Network) -> impl Iterator<Item = Error> {
    let known = &network.places;
    let mistyped = compared_strings(passage.text(), &["region"])
        .into_iter()
        .filter(|(_, region)| !known.contains_key(*region) && near_miss(region, known.keys()).is_some());
    mistyped.take(MAX_FINDINGS).map(|(span, region)| {
        passage.locate(Error::new(format!("there is no region `{region}`")).fix(choices(region, known.keys())), span)
    })
}

pub(super) fn unknown_entities(
    statement: &Statement,
    config: &MarketConfig,
    may_be_absent: impl Fn(&str) -> bool,
) -> Vec<Error> {
    let mut errors = Vec::new();
    for uid in BTreeSet::from_iter(statement.policy.entity_literals()) {
        let type_name = uid.type_name().to_string();
        let id = uid.id().unescaped();
        let provider = id.split('/').next().unwrap_or(id);
        let is_excused = !config.members.contains_key(provider) && may_be_absent(provider);
        if type_name == "Action" || is_excused {
            continue;
        }

        let known = known_ids(config, &type_name);
        if errors.len() < MAX_FINDINGS && !known.iter().any(|known_id| known_id == id) {
            let error = Error::new(format!("there is no {} `{id}`", type_name.to_lowercase()));
            errors.push(statement.passage.locate_at_string(error.fix(choices(id, known)), id));
        }
    }
    errors
}

/// The ids of all the market's entities of one type.
fn known_ids(config: &MarketConfig, type_name: &str) -> Vec<String> {
    let mut ids = Vec::new();
    for (provider, member) in &config.members {
        match type_name {
            "Site" => ids.extend(member.sites.keys().map(|site| format!("{provider}/{site}"))),
            "Content" => ids.extend(member.catalogues.keys().map(|catalogue| format!("{provider}/{catalogue}"))),
            _ => ids.push(provider.to_string()),
        }
    }
    ids
}
