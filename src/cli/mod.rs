//! The command line. Results go to stdout, and progress, logs and errors to stderr.

mod agent;
mod auctions;
mod audit;
mod choice;
mod classes;
mod clear;
mod compare;
mod editors;
mod exchange;
mod experiment;
mod explain;
mod export;
mod forecasts;
mod init;
mod inputs;
mod instance;
mod interrupt;
mod logging;
mod output;
mod place;
mod policy;
mod probe;
mod progress;
#[cfg(test)]
mod reference;
mod report;
mod run;
mod scenarios;
mod show;
mod sweep;
mod trace;
mod tune;
mod ui;

use std::process::ExitCode;

use clap::{ArgAction, Parser, Subcommand};

use crate::input::Result;
use output::Output;

/// A marketplace in which CDNs buy and sell spare capacity.
///
/// Start with `peerbid run flash-crowd`. The exit code is 0 on success, 1 when an audit finds a fault
/// or no placement is feasible, and 2 on bad input.
#[derive(Parser)]
#[command(name = "peerbid", version, max_term_width = 110)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Print JSON for programs
    #[arg(long, global = true, help_heading = "Output")]
    json: bool,
    /// Trace every message on stderr; twice, every event too
    #[arg(short, long, global = true, action = ArgAction::Count, help_heading = "Output")]
    verbose: u8,
}

#[derive(Subcommand)]
enum Command {
    Run(run::Run),
    Sweep(sweep::Sweep),
    Merge(sweep::Merge),
    Tune(tune::Tune),
    Ui(ui::Ui),
    Report(report::Report),
    Exchange(exchange::Exchange),
    Agent(agent::Agent),
    Demo(agent::Demo),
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
    Schema(editors::Schema),
    Completions(editors::Completions),
}

/// How a command that ran to its end turned out.
enum Verdict {
    Sound,
    FaultFound,
}

/// Runs the `peerbid` command on the process's arguments.
pub fn main() -> ExitCode {
    let Arguments { command, json, verbose } = Arguments::parse();
    logging::init(verbose);
    let mut out = Output::new(json);
    match execute(command, &mut out).and_then(|verdict| out.finish().map(|()| verdict)) {
        Ok(Verdict::Sound) => ExitCode::SUCCESS,
        Ok(Verdict::FaultFound) => ExitCode::from(1),
        Err(error) => {
            output::to_stderr(&format!("error: {error}"));
            ExitCode::from(2)
        }
    }
}

fn execute(command: Command, out: &mut Output) -> Result<Verdict> {
    match command {
        Command::Run(run) => run.execute(out)?,
        Command::Sweep(sweep) => sweep.execute(out)?,
        Command::Merge(merge) => merge.execute(out)?,
        Command::Tune(tune) => tune.execute(out)?,
        Command::Ui(ui) => ui.execute(out)?,
        Command::Report(report) => report.execute(out)?,
        Command::Exchange(exchange) => exchange.execute(out)?,
        Command::Agent(agent) => agent.execute(out)?,
        Command::Demo(demo) => return demo.execute(out),
        Command::Scenarios(list) => list.execute(out)?,
        Command::Init(init) => init.execute(out)?,
        Command::Check(check) => check.execute(out)?,
        Command::Trace(trace) => trace.execute(out)?,
        Command::Auctions(auctions) => auctions.execute(out)?,
        Command::Explain(explain) => explain.execute(out)?,
        Command::Audit(audit) => return audit.execute(out),
        Command::Export(export) => export.execute(out)?,
        Command::Compare(compare) => compare.execute(out)?,
        Command::Probe(probe) => probe.execute(out)?,
        Command::Forecasts(forecasts) => forecasts.execute(out)?,
        Command::Clear(clear) => clear.execute(out)?,
        Command::Policy(policy) => policy.execute(out)?,
        Command::Place(place) => return place.execute(out),
        Command::Classes(classes) => classes.execute(out)?,
        Command::Instance(instance) => instance.execute(out)?,
        Command::Experiment(experiment) => experiment.execute(out)?,
        Command::Schema(schema) => schema.execute(out),
        Command::Completions(completions) => completions.execute(out),
    }
    Ok(Verdict::Sound)
}
