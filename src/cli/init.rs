//! `peerbid init`.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::json;

use super::inputs::{NetworkArgs, TrafficArgs};
use super::output::Output;
use super::progress::with_spinner;
use super::show::{self, wrapped};
use crate::demand::Demand;
use crate::input::compression::Decompressed;
use crate::input::{Error, Result};
use crate::scenario::built_in;
use crate::trace::file_kind::curve_among_files;
use crate::units::format::{plural, shell_word};
use crate::{Overrides, Scenario};

const DEFAULT_DIR: &str = "study";
const FITTED_SCENARIO: &str = "scenarios/fitted.toml";
const FIT_CAVEAT: &str = "The scenario generates demand like the log's, for you to edit, and may price peering quite \
                          differently. To replay the log itself, remove the # before its `trace` and `scale`.";
const CURVE_CAVEAT: &str = "The scenario reads the curve each time it runs. Its costs, prices and peers are made up.";

/// Write scenarios, profiles and policies to edit: the built-in ones, or one fitted to your logs or curve
#[derive(Args)]
#[command(after_help = "Examples:\n  peerbid init study\n  peerbid init study --from access.log --sites sites.csv")]
#[command(group = clap::ArgGroup::new("for_logs").multiple(true).requires("from").args(
    ["field", "ignore_param", "keep_param", "date_order", "strict", "scale", "clients", "unit", "series",
     "sites", "topology", "round_trips"]))]
pub(super) struct Init {
    /// The folder, which is made if need be. No file in it is replaced
    #[arg(default_value = DEFAULT_DIR)]
    dir: PathBuf,
    /// Fit a scenario to these logs, or to one curve; - is a log on standard input
    #[arg(long, value_name = "LOG", num_args = 1..)]
    from: Vec<PathBuf>,
    #[command(flatten)]
    traffic: TrafficArgs,
    #[command(flatten)]
    network: NetworkArgs,
}

/// A file that is still to be written.
struct NewFile {
    path: PathBuf,
    text: String,
}

impl Init {
    pub fn execute(mut self, out: &mut Output) -> Result<()> {
        self.take_dir_from_logs();
        let scenario_path = self.scenario_path();
        let mut files = self.built_in_files();
        for file in &files {
            refuse_existing(&file.path)?;
        }
        refuse_existing(&scenario_path)?;

        let mut assumptions = Vec::new();
        let mut caveat = "";
        if self.is_fitting() {
            let curve = self.curve()?;
            caveat = if curve.is_some() { CURVE_CAVEAT } else { FIT_CAVEAT };
            let (text, assumed) = with_spinner("reading the demand", || self.fit_scenario(curve))?;
            files.push(NewFile { path: scenario_path.clone(), text });
            assumptions = assumed;
        }
        write_all_or_none(&files)?;

        let paths: Vec<_> = files.iter().map(|file| file.path.display().to_string()).collect();
        let scenario_file = scenario_path.display().to_string();
        let report = json!({"files": paths, "scenario_file": scenario_file, "assumptions": assumptions});
        out.print(&report, || self.describe(files.len(), &scenario_file, &assumptions, caveat));
        Ok(())
    }

    fn is_fitting(&self) -> bool {
        !self.from.is_empty()
    }

    /// `--from` takes all the words after it, so the folder may be the last of them.
    fn take_dir_from_logs(&mut self) {
        if self.from.len() > 1
            && self.dir == Path::new(DEFAULT_DIR)
            && let Some(dir) = self.from.pop_if(|last| looks_like_folder(last))
        {
            self.dir = dir;
        }
    }

    /// The scenario that the user is told to run next.
    fn scenario_path(&self) -> PathBuf {
        if self.is_fitting() {
            self.dir.join(FITTED_SCENARIO)
        } else {
            self.dir.join(format!("scenarios/{}.toml", built_in::DEFAULT))
        }
    }

    fn built_in_files(&self) -> Vec<NewFile> {
        let mut files = Vec::new();
        for name in built_in::paths() {
            let path = self.dir.join(&name);
            // A fitted scenario comes alone. It can join a study, and use the profiles and policies that are there.
            if self.is_fitting() && (name.starts_with("scenarios/") || path.exists()) {
                continue;
            }
            if let Some(file) = built_in::file(&name) {
                files.push(NewFile { path, text: file.text });
            }
        }
        files
    }

    /// The file after `--from`, if that is a curve. A pipe cannot be one, since the scenario will read it again.
    fn curve(&self) -> Result<Option<&Path>> {
        let path = &self.from[0];
        if !path.is_file() || !self.traffic.is_curve(path, &mut Decompressed::open(path)?)? {
            Ok(None)
        } else if self.from.len() == 1 {
            Ok(Some(path))
        } else {
            Err(curve_among_files(path))
        }
    }

    /// The text of a scenario that follows the curve or resembles the logs, and what the fit assumed.
    fn fit_scenario(&self, curve: Option<&Path>) -> Result<(String, Vec<String>)> {
        let mut overrides = Overrides::default();
        match curve {
            Some(curve) => overrides.rate(curve),
            None => overrides.trace(&self.from),
        };
        self.traffic.apply(&mut overrides);
        self.network.apply(&mut overrides);
        let name = if curve.is_some() { built_in::FOR_CURVES } else { built_in::FOR_TRACES };
        let demand = Demand::prepare(&Scenario::load(name, &overrides)?)?;

        // The scenario's paths would count from its own folder, so they are made absolute.
        let mut settings = demand.scenario.spec.demand.clone();
        for path in settings.files_mut() {
            if path != Path::new("-") {
                *path = std::path::absolute(&path).map_err(|cause| Error::reading(path, &cause))?;
            }
        }
        let text = show::fitted::scenario(&demand.synthetic_scenario()?, &demand.assumptions, &settings);
        Ok((text, demand.assumptions))
    }

    fn describe(&self, file_count: usize, scenario_file: &str, assumptions: &[String], caveat: &str) -> String {
        let mut text: String = assumptions.iter().map(|line| wrapped("  ", line)).collect();
        if !caveat.is_empty() {
            text += &wrapped("", caveat);
        }
        let files = plural(file_count, "file");
        let folder = self.dir.display();
        format!("{text}Wrote {files} to {folder}. Edit them, then:\n  peerbid run {}", shell_word(scenario_file))
    }
}

fn looks_like_folder(path: &Path) -> bool {
    path.is_dir() || (!path.exists() && path.extension().is_none() && path != Path::new("-"))
}

/// A link that leads nowhere counts as existing.
fn refuse_existing(path: &Path) -> Result<()> {
    if path.symlink_metadata().is_ok() {
        return Err(Error::new("this file exists already, so nothing was written")
            .at(path.display())
            .fix("choose a new folder"));
    }
    Ok(())
}

/// Removes what it made if any file fails, since half a study would be in the way of the next try.
fn write_all_or_none(files: &[NewFile]) -> Result<()> {
    let mut created = Vec::new();
    for file in files {
        if let Err(cause) = write_new(file, &mut created) {
            for path in created {
                fs::remove_file(path).ok();
            }
            return Err(Error::writing(&file.path, &cause));
        }
    }
    Ok(())
}

/// Adds the file to `created` as soon as it exists.
fn write_new<'a>(file: &'a NewFile, created: &mut Vec<&'a Path>) -> io::Result<()> {
    if let Some(folder) = file.path.parent() {
        fs::create_dir_all(folder)?;
    }
    let mut handle = File::create_new(&file.path)?;
    created.push(&file.path);
    handle.write_all(file.text.as_bytes())
}
