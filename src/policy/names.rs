//! Refusing a policy that names what the market lacks.
//!
//! A mistyped name would never match, and so would quietly turn a `forbid` off.

use std::collections::BTreeSet;

use cedar_policy::{Policy, PolicySet};

use super::scan::compared_strings;
use crate::input::{Error, Result, SourceFile, choices};
use crate::network::Network;
use crate::terms::{MarketConfig, PolicyFile};

/// Checks the regions, providers, sites and content that the files name.
///
/// One folder of policies serves many scenarios, so `may_be_absent` says which providers need not be members.
pub(crate) fn check_names(
    files: &[PolicyFile],
    config: &MarketConfig,
    may_be_absent: impl Fn(&str) -> bool,
) -> Result<()> {
    for file in files {
        // A file that does not parse is refused when it is loaded.
        let Ok(policies) = file.source.text.parse::<PolicySet>() else { continue };
        check_regions(&file.source, &config.public.network)?;
        check_entities(&file.source, &policies, config, &may_be_absent)?;
    }
    Ok(())
}

/// Refuses only a near miss. A region that is like none here may be another scenario's.
fn check_regions(source: &SourceFile, network: &Network) -> Result<()> {
    for (span, region) in compared_strings(&source.text, &["region"]) {
        if network.places.contains_key(region) {
            continue;
        }
        let fix = choices(region, network.places.keys());
        if fix.starts_with("did you mean") {
            let error = Error::new(format!("there is no region `{region}`"));
            return Err(error.within(&source.name, &source.text, span).fix(fix));
        }
    }
    Ok(())
}

fn check_entities(
    source: &SourceFile,
    policies: &PolicySet,
    config: &MarketConfig,
    may_be_absent: impl Fn(&str) -> bool,
) -> Result<()> {
    let named: BTreeSet<_> = policies.policies().flat_map(Policy::entity_literals).collect();
    for uid in named {
        let type_name = uid.type_name().to_string();
        let id = uid.id().unescaped();
        let provider = id.split('/').next().unwrap_or(id);
        let is_excused = !config.members.contains_key(provider) && may_be_absent(provider);
        if type_name == "Action" || is_excused {
            continue;
        }

        let known = known_ids(config, &type_name);
        if !known.iter().any(|known_id| known_id == id) {
            let literal = format!("\"{id}\"");
            let start = source.text.find(&literal).unwrap_or(0);
            return Err(Error::new(format!("there is no {} `{id}`", type_name.to_lowercase()))
                .within(&source.name, &source.text, start..start + literal.len())
                .fix(choices(id, known)));
        }
    }
    Ok(())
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
