//! An independent check of a run. It reads the log alone, and shares only the accounts' names with the market.

mod awards;
mod balances;
mod bills;
mod capacity;
mod commitments;
mod delivery_logs;
mod faults;
mod input;
mod peak;
mod policies;
mod pull_through;
mod replicas;
mod settlements;
mod traffic;

use std::collections::BTreeSet;

pub use faults::Fault;

use super::context::{Era, RunContext, RunSource};
use crate::input::Result;
use crate::journal::Journal;
use crate::scenario::Scenario;
use faults::FaultList;
use input::AuditInput;

/// `digest` is the one that the journal had when the run ended.
pub(super) fn audit(context: &RunContext, journal: &Journal, digest: &str) -> Result<Vec<Fault>> {
    let mut faults = FaultList::default();
    match &context.source {
        RunSource::Simulation(scenario) => {
            let eras = [Era { after_seq: 0, config: context.config.clone() }];
            audit_simulation(&AuditInput::new(&context.config, &eras, journal), scenario, &mut faults)?;
        }
        RunSource::Exchange { eras, .. } => {
            audit_exchange(&AuditInput::new(&context.config, eras, journal), &mut faults)?;
        }
    }

    let is_unchanged = journal.digest() == digest;
    faults.about_log().require(is_unchanged, "it does not match its digest, so it was changed after the run");
    Ok(faults.into_vec())
}

/// A simulation is over, so nothing may be left open. Its log has costs and traffic too.
fn audit_simulation(input: &AuditInput<'_>, scenario: &Scenario, faults: &mut FaultList) -> Result<()> {
    let open_leases = BTreeSet::new();
    awards::check(input, faults);
    settlements::check(input, &open_leases, faults);
    balances::check(input, &open_leases, faults);
    bills::check(input, scenario, faults);
    balances::check_budgets(input, scenario, faults);
    capacity::check(input, faults);
    pull_through::check_caches(input, faults);
    capacity::check_all_released(input, faults);
    policies::check(input, faults)?;
    pull_through::check_fetches(input, scenario, faults);
    replicas::check(input.journal, scenario, faults);
    traffic::check(input, faults);
    Ok(())
}

/// An exchange may have leases still open, and pays by the delivery logs that buyers accept.
fn audit_exchange(input: &AuditInput<'_>, faults: &mut FaultList) -> Result<()> {
    let open_leases = input.unsettled_leases();
    awards::check(input, faults);
    settlements::check(input, &open_leases, faults);
    balances::check(input, &open_leases, faults);
    capacity::check(input, faults);
    pull_through::check_caches(input, faults);
    policies::check(input, faults)?;
    delivery_logs::check(input, faults);
    Ok(())
}
