//! `peerbid place`.

use std::path::PathBuf;

use clap::Args;
use serde::Serialize;

use super::inputs::number_in;
use super::output::Output;
use super::{Verdict, show};
use crate::input::{Error, Result};
use crate::placement::solver::Effort;
use crate::placement::{Instance, adaptive, qos};
use crate::units::Keyword;

/// How hard `best` tries.
#[derive(Args)]
pub(super) struct Search {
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

impl Search {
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
    search: Search,
}

#[derive(Serialize)]
struct Answer<'a, R, P> {
    model: &'static str,
    #[serde(flatten)]
    report: &'a R,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    algorithms: Vec<serde_json::Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    path: Option<&'a P>,
}

impl Place {
    pub fn execute(self, out: &mut Output) -> Result<Verdict> {
        match Instance::read(&self.file)? {
            Instance::Adaptive(instance) => self.adaptive(&instance, out),
            Instance::Qos(instance) => self.qos(&instance, out),
        }
    }

    /// The reports that were asked for, and the index of the chosen algorithm's.
    fn reports<A: Keyword, R>(&self, model: &str, report: impl Fn(A, Effort) -> R) -> Result<(Vec<R>, usize)> {
        let words = || A::ALL.iter().map(|algorithm| algorithm.word());
        let chosen = words().position(|word| word.eq_ignore_ascii_case(&self.algorithm)).ok_or_else(|| {
            let fix = format!("use one of {}", words().collect::<Vec<_>>().join(", "));
            Error::new(format!("there is no algorithm `{}` for {model} instance", self.algorithm))
                .at("--algorithm")
                .fix(fix)
        })?;
        let (algorithms, index) = if self.all { (A::ALL, chosen) } else { (&A::ALL[chosen..=chosen], 0) };
        Ok((algorithms.iter().map(|algorithm| report(*algorithm, self.search.effort())).collect(), index))
    }

    fn request(&self, find: impl Fn(&str, &str) -> Result<(usize, usize)>) -> Result<Option<(usize, usize)>> {
        self.path
            .first_chunk()
            .map(|[client, object]| find(client, object).map_err(|error| error.at("--path")))
            .transpose()
    }

    fn adaptive(&self, instance: &adaptive::Instance, out: &mut Output) -> Result<Verdict> {
        let request = self.request(|client, object| instance.request(client, object))?;
        let (mut reports, chosen) =
            self.reports("an adaptation-aware", |algorithm, effort| instance.report(algorithm, effort))?;
        let tightest = reports.iter().map(|report| report.bound).fold(f64::INFINITY, f64::min);
        reports.iter_mut().for_each(|report| report.set_bound(tightest));
        let (report, others) = (&reports[chosen], if self.all { &reports[..] } else { &[] });
        let path = request.map(|request| instance.path(report, request));
        let brief = |other: &adaptive::Report<'_>| serde_json::json!({"algorithm": other.algorithm, "profit": other.profit, "share_of_bound": other.share_of_bound});
        let answer =
            Answer { model: "adaptive", report, algorithms: others.iter().map(brief).collect(), path: path.as_ref() };
        out.either(&answer, || show::placement::adaptive(report, others, path.as_ref()));
        Ok(Verdict::Sound)
    }

    fn qos(&self, instance: &qos::Instance, out: &mut Output) -> Result<Verdict> {
        let request = self.request(|client, object| instance.request(client, object))?;
        let (reports, chosen) = self.reports("a QoS-aware", |algorithm, effort| instance.report(algorithm, effort))?;
        let (report, others) = (&reports[chosen], if self.all { &reports[..] } else { &[] });
        let path = request.map(|request| instance.path(report, request));
        let brief = |other: &qos::Report<'_>| serde_json::json!({"algorithm": other.algorithm, "feasible": other.feasible, "cost": other.cost, "mors_cost": other.mors_cost});
        let answer =
            Answer { model: "qos", report, algorithms: others.iter().map(brief).collect(), path: path.as_ref() };
        out.either(&answer, || show::placement::qos(report, others, path.as_ref()));
        Ok(if report.feasible { Verdict::Sound } else { Verdict::FaultFound })
    }
}
