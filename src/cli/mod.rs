//! The command line. Results go to stdout, and progress, logs and errors to stderr.

mod agent;
mod arguments;
mod auctions;
mod audit;
mod classes;
mod clear;
mod compare;
mod completions;
mod demo;
mod exchange;
mod experiment;
mod explain;
mod export;
mod forecasts;
mod help;
mod init;
mod inputs;
mod instance;
mod interrupt;
mod logging;
mod out_file;
mod output;
mod place;
mod plan;
mod policy;
mod probe;
mod progress;
#[cfg(test)]
mod reference;
mod report;
mod run;
mod scenario_args;
mod scenarios;
mod schema;
mod show;
mod sweep;
mod trace;
mod tune;
mod ui;
mod verdict;

use std::process::ExitCode;

use arguments::Arguments;
use output::Output;
use verdict::Verdict;

/// Runs the `peerbid` command on the process's arguments.
pub fn main() -> ExitCode {
    let Arguments { command, json, verbose } = Arguments::from_process();
    logging::init(verbose);
    let mut out = Output::new(json);
    let result = command.execute(&mut out).and_then(|verdict| {
        out.finish()?;
        Ok(verdict)
    });
    match result {
        Ok(Verdict::Success) => ExitCode::SUCCESS,
        Ok(Verdict::FaultFound) => ExitCode::from(1),
        Err(error) => {
            output::to_stderr(&format!("error: {error}"));
            ExitCode::from(2)
        }
    }
}
