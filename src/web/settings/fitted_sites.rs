//! Letting the user edit sites that were fitted to a log or a curve.
//!
//! Such sites are in no file, and fitting leaves all sites alone once `--set` names any. So before the first edit they are
//! all written out as they were fitted, and the others stay as the user saw them.

use std::sync::Mutex;

use serde::Serialize;

use super::changes::Changes;
use super::facts::{Fact, FactKind};
use crate::demand::Demand;
use crate::mutex::lock;
use crate::scenario::{Key, REMOVED, Scenario, SiteSource};
use crate::study::Checkpoint;
use crate::web::form_error::FormError;

/// The control that a fault in a fitted site is shown beside.
const SETTING: &str = "sites";

/// The scenario that was fitted last, by its facts before that. Fitting reads all the logs.
#[derive(Default)]
pub(in crate::web) struct FittedSites(Mutex<Option<(String, Scenario)>>);

impl FittedSites {
    /// Whether any of these facts would turn off the fitting of a scenario's sites.
    pub fn are_edited(scenario: &Scenario, facts: &[Fact<'_>]) -> bool {
        let is_fitted = scenario.imports().buyer_sites != SiteSource::ListWithEgress;
        let is_of_buyer = |fact: &Fact<'_>| is_about_servers(fact) && fact.key.parts()[1] == *scenario.spec.buyer;
        scenario.spec.demand.fits_itself() && is_fitted && facts.iter().any(is_of_buyer)
    }

    /// Sets the buyer's origin and sites as they are fitted to `scenario`, but for those that `facts` take away.
    pub fn write_out(
        &self,
        scenario: &Scenario,
        facts: &[Fact<'_>],
        changes: &mut Changes,
        checkpoint: &Checkpoint,
    ) -> Result<(), FormError> {
        let fitted = self.fit(scenario, checkpoint)?;
        let buyer = &scenario.spec.buyer;
        let site_key = |site: &str| Key::of(["agents", buyer, "surrogates", site]);

        for (name, region) in &fitted.spec.regions {
            if !scenario.spec.regions.contains_key(name) {
                changes.set(SETTING, &Key::of(["regions", name]), &inline(region))?;
            }
        }
        let agent = fitted.agent(buyer);
        changes.set(SETTING, &Key::of(["agents", buyer, "origin"]), &inline(&agent.origin))?;
        for (site, surrogate) in &agent.surrogates {
            let key = site_key(site);
            if !facts.iter().any(|fact| fact.kind == FactKind::Table && fact.key == key) {
                changes.set(SETTING, &key, &inline(surrogate))?;
            }
        }
        for site in scenario.agent(buyer).surrogates.keys().filter(|site| !agent.surrogates.contains_key(*site)) {
            let key = site_key(site);
            // The user may have added a site of that name, or removed it again.
            if !facts.iter().any(|fact| fact.key.parts().starts_with(key.parts())) {
                changes.set(SETTING, &key, REMOVED)?;
            }
        }
        Ok(())
    }

    fn fit(&self, scenario: &Scenario, checkpoint: &Checkpoint) -> Result<Scenario, FormError> {
        let facts = scenario.facts()?;
        if let Some((_, fitted)) = lock(&self.0).as_ref().filter(|(known, _)| *known == facts) {
            return Ok(fitted.clone());
        }
        let fitted = Demand::prepare_watched(scenario, &|| checkpoint.pass())?.scenario;
        *lock(&self.0) = Some((facts, fitted.clone()));
        Ok(fitted)
    }
}

/// Whether a fact is about any provider's sites or origin.
pub(in crate::web) fn is_about_servers(fact: &Fact<'_>) -> bool {
    matches!(fact.key.parts(), [table, _, part, _, ..] if table == "agents" && (part == "surrogates" || part == "origin"))
}

/// A table on one line, without the lists that are empty.
fn inline(table: &impl Serialize) -> String {
    let mut table = toml::Table::try_from(table).unwrap_or_default();
    table.retain(|_, value| value.as_array().is_none_or(|list| !list.is_empty()));
    toml::Value::Table(table).to_string()
}
