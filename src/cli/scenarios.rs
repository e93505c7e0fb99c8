//! `peerbid scenarios` and `check`.

use std::path::Path;

use clap::Args;
use serde_json::json;

use super::output::Output;
use super::progress::with_spinner;
use super::scenario_args::ScenarioArgs;
use super::show::{TextTable, wrapped};
use crate::input::Result;
use crate::record::rows::saturating_sum;
use crate::scenario::built_in;
use crate::units::Rate;
use crate::units::format::plural;
use crate::{Overrides, Scenario, Simulation};

/// List the built-in scenarios
#[derive(Args)]
#[command(after_help = "Example: peerbid scenarios")]
pub(super) struct List;

impl List {
    pub fn execute(self, out: &mut Output) -> Result<()> {
        for name in built_in::names("scenarios", ".toml") {
            let about = Scenario::load(&name, &Overrides::default())?.spec.about;
            out.print(&json!({"name": name, "about": about}), || format!("{name}\n{}", wrapped("  ", &about)));
        }
        Ok(())
    }
}

/// Validate a scenario with its profiles, policies and real demand, without running it
#[derive(Args)]
#[command(after_help = "Example: peerbid check study/scenarios/flash-crowd.toml")]
pub(super) struct Check {
    /// Print the scenario as one file that gives the same run, with its profiles, changes and fit to a log
    #[arg(long)]
    resolved: bool,
    #[command(flatten)]
    scenario: ScenarioArgs,
}

impl Check {
    pub fn execute(self, out: &mut Output) -> Result<()> {
        let (scenario, assumptions) = prepare(self.scenario.load()?)?;
        if self.resolved {
            // Nothing says where it will be saved, so its paths start at the root.
            let scenario = scenario.relocated_to(Path::new("/"));
            let text = scenario.toml_with_notes(assumptions)?;
            out.print(&scenario.spec, || text);
            return Ok(());
        }
        let report = json!({
            "scenario": scenario.name,
            "providers": scenario.spec.providers,
            "ticks": scenario.ticks(),
            "assumptions": assumptions,
        });
        out.print(&report, || describe(&scenario, &assumptions));
        Ok(())
    }
}

/// Reads all that a run would. Returns the scenario as fitted to its demand, and what was assumed.
fn prepare(scenario: Scenario) -> Result<(Scenario, Vec<String>)> {
    let demand = &scenario.spec.demand;
    if demand.fits_itself() && demand.trace.is_empty() && demand.rate.is_none() {
        let option = if demand.fit_to_curve { "--rate CURVE" } else { "--trace LOG" };
        scenario.load_policies()?;
        let mut notes = scenario.imports().notes.clone();
        notes.push(format!("To run it, add `{option}`."));
        return Ok((scenario, notes));
    }
    let demand = with_spinner("reading the inputs", || Simulation::new(&scenario))?.demand;
    Ok((demand.scenario, demand.assumptions))
}

fn describe(scenario: &Scenario, assumptions: &[String]) -> String {
    let spec = &scenario.spec;
    let mut table = TextTable::new("<>>><", ["provider", "sites", "egress", "ordinary load", "from"]);
    for (name, agent) in &spec.agents {
        let egress = total_rate(agent.surrogates.values().map(|surrogate| &surrogate.egress));
        let load = total_rate(agent.catalogues.values().flat_map(|catalogue| catalogue.traffic.values()));
        table.row([
            name.to_string(),
            agent.surrogates.len().to_string(),
            egress.to_string(),
            load.to_string(),
            scenario.profile_source(name).to_owned(),
        ]);
    }

    let name = scenario.source_name();
    let crowds = plural(spec.crowds.len(), "crowd");
    let policies = plural(scenario.policies.len(), "policy file");
    let assumed: String = assumptions.iter().map(|line| wrapped("", line)).collect();
    format!("{name} is valid: {} in ticks of {}, {crowds}, {policies}.\n\n{table}{assumed}", spec.duration, spec.tick)
}

fn total_rate<'a>(rates: impl Iterator<Item = &'a Rate>) -> Rate {
    Rate(saturating_sum(rates.map(|rate| rate.0)))
}
