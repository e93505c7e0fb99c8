//! `peerbid scenarios` and `check`.

use std::path::Path;

use clap::Args;
use serde_json::json;

use super::choice::Choice;
use super::output::Output;
use super::progress::while_doing;
use super::show::{TextTable, wrapped};
use crate::input::Result;
use crate::scenario::built_in;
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
            out.either(&json!({"name": name, "about": about}), || format!("{name}\n{}", wrapped("  ", &about)));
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
    choice: Choice,
}

impl Check {
    pub fn execute(self, out: &mut Output) -> Result<()> {
        let scenario = self.choice.load()?;
        let awaits_log = scenario.spec.demand.fit_to_peak.is_some() && scenario.spec.demand.trace.is_empty();
        let (scenario, assumptions) = if awaits_log {
            scenario.load_policies()?;
            let notes = [&scenario.imports().notes[..], &["To run it, add `--trace LOG`.".to_owned()]].concat();
            (scenario, notes)
        } else {
            let demand = while_doing("reading the inputs", || Simulation::new(&scenario))?.demand;
            (demand.scenario, demand.assumptions)
        };
        if self.resolved {
            // Nothing says where it will be saved, so its paths start at the root.
            let scenario = scenario.moved_to(Path::new("/"));
            let text = scenario.toml_under(assumptions)?;
            out.either(&scenario.spec, || text);
            return Ok(());
        }
        let report = json!({"scenario": scenario.name, "providers": scenario.spec.providers, "ticks": scenario.ticks(), "assumptions": assumptions});
        out.either(&report, || {
            describe(&scenario) + &assumptions.iter().map(|line| wrapped("", line)).collect::<String>()
        });
        Ok(())
    }
}

fn describe(scenario: &Scenario) -> String {
    let spec = &scenario.spec;
    let mut grid = TextTable::new("<>>><", ["provider", "sites", "egress", "ordinary load", "from"]);
    for (name, agent) in &spec.agents {
        let sum = |rates: &mut dyn Iterator<Item = &crate::units::Rate>| {
            crate::units::Rate(crate::summary::total(rates.map(|rate| rate.0))).to_string()
        };
        let egress = sum(&mut agent.surrogates.values().map(|surrogate| &surrogate.egress));
        let load = sum(&mut agent.catalogues.values().flat_map(|catalogue| catalogue.traffic.values()));
        grid.row([
            name.to_string(),
            agent.surrogates.len().to_string(),
            egress,
            load,
            scenario.profile_source(name).to_owned(),
        ]);
    }
    let (crowds, policies) = (plural(spec.crowds.len(), "crowd"), plural(scenario.policies.len(), "policy file"));
    format!(
        "{} is valid: {} in ticks of {}, {crowds}, {policies}.\n\n{grid}",
        scenario.source_name(),
        spec.duration,
        spec.tick
    )
}
