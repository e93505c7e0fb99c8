//! `peerbid place`.

use std::path::PathBuf;

use clap::Args;
use serde::Serialize;
use serde_json::{Value, json};

use super::inputs::number_in;
use super::output::Output;
use super::show;
use super::verdict::Verdict;
use crate::input::{Error, Result};
use crate::placement::solver::Effort;
use crate::placement::{Instance, adaptive, qos};
use crate::units::Keyword;

/// How hard `best` tries.
#[derive(Args)]
pub(super) struct EffortArgs {
    /// Multiplies the work that `best` and the bound may do, from 0.001 to 1000
    #[arg(long, value_name = "FACTOR", default_value_t = Effort::default().factor, value_parser = |text: &str| number_in(text, 0.001, 1000.0))]
    effort: f64,
    /// Stop once the result is proven to be within this share of the optimum, such as 0.01
    #[arg(long, value_name = "SHARE", default_value_t = Effort::default().gap, value_parser = |text: &str| number_in(text, 0.0, 1.0))]
    gap: f64,
    /// The seed of every random draw
    #[arg(long, value_name = "N", default_value_t = Effort::default().seed)]
    seed: u64,
}

impl EffortArgs {
    pub fn effort(&self) -> Effort {
        Effort { factor: self.effort, gap: self.gap, seed: self.seed }
    }
}

/// Choose which replicas one provider keeps on which surrogates
#[derive(Args)]
#[command(
    after_help = "Example:\n  peerbid instance scenario flash-crowd > northlight.json\n  peerbid place northlight.json --all"
)]
pub(super) struct Place {
    /// An adaptation-aware or QoS-aware instance in JSON; - is standard input
    file: PathBuf,
    /// best, greedy or plain; for a QoS instance best, ra-ra to ga-ga, or super-optimal
    #[arg(long, value_name = "NAME", default_value = "best")]
    algorithm: String,
    /// Set every algorithm's result beside it
    #[arg(long)]
    all: bool,
    /// Show how one request is served
    #[arg(long, num_args = 2, value_names = ["CLIENT", "OBJECT"], action = clap::ArgAction::Set)]
    path: Vec<String>,
    #[command(flatten)]
    search: EffortArgs,
}

/// What `--json` prints, for a report `R` and a request's path `P` of either model.
#[derive(Serialize)]
struct JsonReport<'a, R, P> {
    model: &'static str,
    #[serde(flatten)]
    report: &'a R,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    algorithms: Vec<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    path: Option<&'a P>,
}

/// The reports of the algorithms that were run.
struct Reports<R> {
    /// Every algorithm's with `--all`, and otherwise only the chosen one's.
    all: Vec<R>,
    chosen: usize,
}

impl<R> Reports<R> {
    fn chosen(&self) -> &R {
        &self.all[self.chosen]
    }

    /// The reports to set side by side, which are none unless several algorithms were run.
    fn compared(&self) -> &[R] {
        if self.all.len() > 1 { &self.all } else { &[] }
    }
}

impl Place {
    pub fn execute(self, out: &mut Output) -> Result<Verdict> {
        match Instance::read(&self.file)? {
            Instance::Adaptive(instance) => self.place_adaptive(&instance, out),
            Instance::Qos(instance) => self.place_qos(&instance, out),
        }
    }

    fn place_adaptive(&self, instance: &adaptive::Instance, out: &mut Output) -> Result<Verdict> {
        let request = self.find_request(|client, object| instance.request(client, object))?;
        let mut reports = self.solve("an adaptation-aware", |algorithm, effort| instance.report(algorithm, effort))?;
        let tightest_bound = reports.all.iter().map(|report| report.bound).fold(f64::INFINITY, f64::min);
        for report in &mut reports.all {
            report.set_bound(tightest_bound);
        }

        let report = reports.chosen();
        let path = request.map(|request| instance.path(report, request));
        let algorithms = reports.compared().iter().map(adaptive_summary).collect();
        let json = JsonReport { model: "adaptive", report, algorithms, path: path.as_ref() };
        out.print(&json, || show::placement::adaptive(report, reports.compared(), path.as_ref()));
        Ok(Verdict::Success)
    }

    fn place_qos(&self, instance: &qos::Instance, out: &mut Output) -> Result<Verdict> {
        let request = self.find_request(|client, object| instance.request(client, object))?;
        let reports = self.solve("a QoS-aware", |algorithm, effort| instance.report(algorithm, effort))?;

        let report = reports.chosen();
        let path = request.map(|request| instance.path(report, request));
        let algorithms = reports.compared().iter().map(qos_summary).collect();
        let json = JsonReport { model: "qos", report, algorithms, path: path.as_ref() };
        out.print(&json, || show::placement::qos(report, reports.compared(), path.as_ref()));
        Ok(if report.feasible { Verdict::Success } else { Verdict::FaultFound })
    }

    /// Runs the algorithms that were asked for. `model` names the kind of instance in an error.
    fn solve<A: Keyword, R>(&self, model: &str, run: impl Fn(A, Effort) -> R) -> Result<Reports<R>> {
        let names = A::words();
        let Some(chosen) = names.iter().position(|name| name.eq_ignore_ascii_case(&self.algorithm)) else {
            return Err(Error::new(format!("there is no algorithm `{}` for {model} instance", self.algorithm))
                .at("--algorithm")
                .fix(format!("use one of {}", names.join(", "))));
        };
        let effort = || self.search.effort();
        if self.all {
            Ok(Reports { all: A::ALL.iter().map(|algorithm| run(*algorithm, effort())).collect(), chosen })
        } else {
            Ok(Reports { all: vec![run(A::ALL[chosen], effort())], chosen: 0 })
        }
    }

    /// Looks up the client and the object that `--path` names, if it was given.
    fn find_request<T>(&self, find: impl Fn(&str, &str) -> Result<T>) -> Result<Option<T>> {
        let [client, object] = &self.path[..] else { return Ok(None) };
        find(client, object).map(Some).map_err(|error| error.at("--path"))
    }
}

fn adaptive_summary(report: &adaptive::Report<'_>) -> Value {
    json!({"algorithm": report.algorithm, "profit": report.profit, "share_of_bound": report.share_of_bound})
}

fn qos_summary(report: &qos::Report<'_>) -> Value {
    json!({
        "algorithm": report.algorithm,
        "feasible": report.feasible,
        "cost": report.cost,
        "mors_cost": report.mors_cost,
    })
}
