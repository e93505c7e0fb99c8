//! `peerbid init`.

use std::io::Write;
use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::json;

use super::inputs::{NetworkFiles, Traffic};
use super::output::Output;
use super::progress::while_doing;
use super::show::{self, wrapped};
use crate::demand::Demand;
use crate::input::{Error, Result};
use crate::scenario::built_in;
use crate::units::format::{plural, shell_word};
use crate::{Overrides, Scenario};

const FITTED: &str = "scenarios/fitted.toml";
const LIKENESS: &str = "The scenario generates demand like the log's, for you to edit, and may price peering quite \
                        differently. To replay the log itself, remove the # before its `trace` and `scale`.";

/// Write scenarios, profiles and policies to edit: the built-in ones, or one fitted to your logs
#[derive(Args)]
#[command(after_help = "Examples:\n  peerbid init study\n  peerbid init study --from access.log --sites sites.csv")]
#[command(group = clap::ArgGroup::new("for_logs").multiple(true).requires("from").args(
    ["field", "date_order", "strict", "scale", "clients", "sites", "topology", "round_trips"]))]
pub(super) struct Init {
    /// The folder, which is made if need be. No file in it is replaced
    #[arg(default_value = "study")]
    dir: PathBuf,
    /// Fit a scenario to these logs; - is standard input
    #[arg(long, value_name = "LOG", num_args = 1..)]
    from: Vec<PathBuf>,
    #[command(flatten)]
    traffic: Traffic,
    #[command(flatten)]
    network: NetworkFiles,
}

/// Half a study would be in the way of the next try.
fn write_all_or_none(files: &[(PathBuf, String)]) -> Result<()> {
    let mut made = Vec::new();
    let written = files.iter().try_for_each(|(path, text)| {
        let folder = path.parent().map_or(Ok(()), std::fs::create_dir_all);
        let file = folder.and_then(|()| std::fs::File::create_new(path)).inspect(|_| made.push(path));
        file.and_then(|mut file| file.write_all(text.as_bytes())).map_err(|cause| Error::writing(path, &cause))
    });
    written.inspect_err(|_| made.iter().for_each(|path| _ = std::fs::remove_file(path)))
}

impl Init {
    pub fn execute(mut self, out: &mut Output) -> Result<()> {
        // The folder may follow the logs.
        if self.from.len() > 1 && self.dir == Path::new("study") {
            self.dir = self
                .from
                .pop_if(|last| {
                    last.is_dir() || (!last.exists() && last.extension().is_none() && last != Path::new("-"))
                })
                .unwrap_or(self.dir);
        }
        let first = self.dir.join(if self.from.is_empty() {
            format!("scenarios/{}.toml", built_in::DEFAULT)
        } else {
            FITTED.to_owned()
        });
        let wanted =
            built_in::paths().into_iter().filter(|path| self.from.is_empty() || !path.starts_with("scenarios/"));
        let mut files: Vec<_> =
            wanted.filter_map(|path| Some((self.dir.join(&path), built_in::file(&path)?.text))).collect();
        // A fitted scenario can join a study, and use the profiles and policies that are there.
        files.retain(|(path, _)| self.from.is_empty() || !path.exists());
        if let Some(path) =
            files.iter().map(|(path, _)| path).chain([&first]).find(|path| path.symlink_metadata().is_ok())
        {
            return Err(Error::new("this file exists already, so nothing was written")
                .at(path.display())
                .fix("choose a new folder"));
        }
        let mut assumptions = Vec::new();
        if !self.from.is_empty() {
            files.push((first.clone(), while_doing("reading the log", || self.fitted(&mut assumptions))?));
        }
        write_all_or_none(&files)?;
        let paths: Vec<_> = files.iter().map(|(path, _)| path.display().to_string()).collect();
        out.either(
            &json!({"files": paths, "scenario_file": first.display().to_string(), "assumptions": assumptions}),
            || {
                let assumed: String = assumptions.iter().map(|line| wrapped("  ", line)).collect();
                let (count, folder, first) =
                    (plural(files.len(), "file"), self.dir.display(), shell_word(&first.to_string_lossy()));
                let likeness = if self.from.is_empty() { String::new() } else { wrapped("", LIKENESS) };
                format!("{assumed}{likeness}Wrote {count} to {folder}. Edit them, then:\n  peerbid run {first}")
            },
        );
        Ok(())
    }

    fn fitted(&self, assumptions: &mut Vec<String>) -> Result<String> {
        let mut overrides = Overrides::default();
        self.traffic.apply(overrides.trace(&self.from));
        self.network.apply(&mut overrides);
        let demand = Demand::prepare(&Scenario::load(built_in::FOR_TRACES, &overrides)?)?;
        assumptions.clone_from(&demand.assumptions);
        // The scenario's paths count from its own folder.
        let mut logs = demand.scenario.spec.demand.clone();
        for path in logs.trace.iter_mut().chain(&mut logs.clients).filter(|path| *path != Path::new("-")) {
            *path = std::path::absolute(&path).map_err(|cause| Error::reading(path, &cause))?;
        }
        Ok(show::fitted::scenario(&demand.synthetic_scenario()?, assumptions, &logs))
    }
}
