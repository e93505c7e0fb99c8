//! The top level of the command line: the global flags, and the list of commands.

use clap::{ArgAction, CommandFactory, FromArgMatches, Parser, Subcommand};

use super::output::Output;
use super::verdict::Verdict;
use super::{
    agent, auctions, audit, classes, clear, compare, completions, demo, exchange, experiment, explain, export,
    forecasts, help, init, instance, place, plan, policy, probe, report, run, scenarios, schema, sweep, trace, tune,
    ui,
};
use crate::input::Result;

/// A marketplace in which CDNs buy and sell spare capacity.
///
/// Start with `peerbid run flash-crowd`. The exit code is 0 on success, 1 when an audit finds a fault
/// or no placement is feasible, and 2 on bad input.
#[derive(Parser)]
#[command(name = "peerbid", version, max_term_width = help::MAX_WIDTH)]
pub(super) struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// Print JSON for programs
    #[arg(long, global = true, help_heading = "Output")]
    pub json: bool,
    /// Trace every message on stderr; twice, every event too
    #[arg(short, long, global = true, action = ArgAction::Count, help_heading = "Output")]
    pub verbose: u8,
}

impl Arguments {
    /// Reads the process's arguments, or else prints the help or an error and exits.
    pub fn from_process() -> Self {
        let mut command = help::group_commands(Self::command());
        let mut matches = command.get_matches_mut();
        Self::from_arg_matches_mut(&mut matches).unwrap_or_else(|error| error.format(&mut command).exit())
    }
}

// Each command takes its description from its own type, and its place in `--help` from `help::GROUPS`.
#[derive(Subcommand)]
pub(super) enum Command {
    Plan(plan::Plan),
    Run(run::Run),
    Sweep(sweep::Sweep),
    Merge(sweep::Merge),
    Tune(tune::Tune),
    Ui(ui::Ui),
    Report(report::Report),
    Exchange(exchange::Exchange),
    Agent(agent::Agent),
    Demo(demo::Demo),
    Scenarios(scenarios::List),
    Init(init::Init),
    Check(scenarios::Check),
    #[command(subcommand)]
    Trace(trace::Trace),
    Auctions(auctions::Auctions),
    Explain(explain::Explain),
    Audit(audit::Audit),
    Export(export::Export),
    Compare(compare::Compare),
    Probe(probe::Probe),
    Forecasts(forecasts::Forecasts),
    Clear(clear::Clear),
    #[command(subcommand)]
    Policy(policy::Policy),
    Place(place::Place),
    Classes(classes::Classes),
    #[command(subcommand)]
    Instance(instance::Instance),
    #[command(subcommand)]
    Experiment(experiment::Experiment),
    Schema(schema::Schema),
    Completions(completions::Completions),
}

impl Command {
    pub fn execute(self, out: &mut Output) -> Result<Verdict> {
        match self {
            Self::Plan(plan) => plan.execute(out)?,
            Self::Run(run) => run.execute(out)?,
            Self::Sweep(sweep) => sweep.execute(out)?,
            Self::Merge(merge) => merge.execute(out)?,
            Self::Tune(tune) => tune.execute(out)?,
            Self::Ui(ui) => ui.execute(out)?,
            Self::Report(report) => report.execute(out)?,
            Self::Exchange(exchange) => exchange.execute(out)?,
            Self::Agent(agent) => return agent.execute(out),
            Self::Demo(demo) => return demo.execute(out),
            Self::Scenarios(list) => list.execute(out)?,
            Self::Init(init) => init.execute(out)?,
            Self::Check(check) => check.execute(out)?,
            Self::Trace(trace) => trace.execute(out)?,
            Self::Auctions(auctions) => auctions.execute(out)?,
            Self::Explain(explain) => explain.execute(out)?,
            Self::Audit(audit) => return audit.execute(out),
            Self::Export(export) => export.execute(out)?,
            Self::Compare(compare) => compare.execute(out)?,
            Self::Probe(probe) => probe.execute(out)?,
            Self::Forecasts(forecasts) => forecasts.execute(out)?,
            Self::Clear(clear) => clear.execute(out)?,
            Self::Policy(policy) => policy.execute(out)?,
            Self::Place(place) => return place.execute(out),
            Self::Classes(classes) => classes.execute(out)?,
            Self::Instance(instance) => instance.execute(out)?,
            Self::Experiment(experiment) => experiment.execute(out)?,
            Self::Schema(schema) => schema.execute(out),
            Self::Completions(completions) => completions.execute(Arguments::command(), out),
        }
        Ok(Verdict::Success)
    }
}
