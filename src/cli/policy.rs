//! `peerbid policy check` and `policy explain`.

use std::path::Path;

use clap::{Args, Subcommand};
use serde::Serialize;
use serde_json::json;

use super::output::Output;
use super::show::TextTable;
use crate::input::{Error, Result, SourceFile, position};
use crate::market::MAX_REPUTATION;
use crate::policy::{Action, Policies, Question, check_files};
use crate::scenario::built_in;
use crate::terms::PolicyFile;
use crate::units::Name;
use crate::units::format::{list, plural};
use crate::{Overrides, Scenario};

/// Validate policies, or ask them a question
#[derive(Subcommand)]
#[command(after_help = "Example: peerbid policy check study/policies")]
pub(super) enum Policy {
    Check(Check),
    Explain(Explain),
}

impl Policy {
    pub fn execute(self, out: &mut Output) -> Result<()> {
        match self {
            Self::Check(check) => check.execute(out),
            Self::Explain(explain) => explain.execute(out),
        }
    }
}

/// Validate Cedar files against the schema
#[derive(Args)]
#[command(after_help = "Example: peerbid policy check study/policies")]
pub(super) struct Check {
    /// A .cedar file, a folder of them, or a scenario [default: ./policies, or else the built-in policies]
    target: Option<String>,
}

impl Check {
    fn execute(self, out: &mut Output) -> Result<()> {
        let target = self.target.or_else(|| Path::new("policies").is_dir().then(|| "policies".to_owned()));
        let files = match target.as_deref() {
            None => built_in_files(),
            Some(folder) if Path::new(folder).is_dir() => files_in(Path::new(folder))?,
            Some(file) if file.to_lowercase().ends_with(".cedar") => {
                vec![policy_file(SourceFile::read(file.as_ref())?)]
            }
            Some(scenario) => {
                let scenario = Scenario::load(scenario, &Overrides::default())?;
                scenario.load_policies()?;
                scenario.policies
            }
        };
        let policies = check_files(&files)?;
        let names: Vec<_> = files.iter().map(|file| &file.source.name).collect();
        out.either(&json!({"files": names, "policies": policies}), || {
            format!(
                "Valid: {policies} {} in {} of {}.",
                if policies == 1 { "policy" } else { "policies" },
                plural(files.len(), "file"),
                target.as_deref().unwrap_or("the built-in set")
            )
        });
        Ok(())
    }
}

/// A file in a `providers` folder is taken for one provider's own.
fn policy_file(source: SourceFile) -> PolicyFile {
    let is_own = std::path::absolute(&source.name)
        .unwrap_or_default()
        .parent()
        .is_some_and(|folder| folder.ends_with("providers"));
    PolicyFile { owner: is_own.then(|| source.file_name().into()), source }
}

fn built_in_files() -> Vec<PolicyFile> {
    built_in::paths()
        .iter()
        .filter(|path| path.ends_with(".cedar"))
        .filter_map(|path| built_in::file(path))
        .map(policy_file)
        .collect()
}

fn files_in(folder: &Path) -> Result<Vec<PolicyFile>> {
    let folders =
        [folder.to_owned(), folder.join("providers"), folder.join("policies"), folder.join("policies/providers")];
    let mut paths = Vec::new();
    for folder in folders.iter().filter(|folder| folder.is_dir()) {
        let entries = std::fs::read_dir(folder).map_err(|cause| Error::reading(folder, &cause))?;
        paths.extend(
            entries
                .flatten()
                .map(|entry| entry.path())
                .filter(|path| path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("cedar"))),
        );
    }
    if paths.is_empty() {
        return Err(Error::new("this folder has no .cedar file")
            .at(folder.display())
            .fix("`peerbid init DIR` writes some to start from"));
    }
    paths.sort();
    paths.iter().map(|path| SourceFile::read(path).map(policy_file)).collect()
}

/// May this provider hold this content there? Names the policies that decide
#[derive(Args)]
#[command(
    after_help = "Example: peerbid policy explain data-residency --provider thriftcast --content alpenedge/records"
)]
pub(super) struct Explain {
    /// A built-in name or a file
    #[arg(default_value = built_in::DEFAULT)]
    scenario: String,
    /// Who would hold it
    #[arg(long, value_name = "NAME")]
    provider: String,
    /// Whose content, and which catalogue
    #[arg(long, value_name = "OWNER/CATALOGUE")]
    content: String,
    /// Where [default: each of the provider's sites]
    #[arg(long, value_name = "NAME")]
    site: Option<String>,
    /// The region that it would serve [default: the site's own]
    #[arg(long, value_name = "NAME")]
    region: Option<String>,
    /// The UTC hour of the bid [default: the scenario's first]
    #[arg(long, value_parser = clap::value_parser!(u8).range(..24))]
    hour: Option<u8>,
    /// The provider's reputation
    #[arg(long, default_value_t = MAX_REPUTATION, value_parser = clap::value_parser!(u32).range(..=100))]
    reputation: u32,
    /// Change any scenario key
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
}

#[derive(Serialize)]
struct Answer {
    action: Action,
    allowed: bool,
    /// For a bid, the most of the site's egress that may be sold.
    share_percent: Option<i64>,
    policies: Vec<Name>,
    reason: String,
}

/// The known item that the user named.
fn find<T>(option: &str, wanted: &str, known: impl Iterator<Item = (String, T)>) -> Result<T> {
    let mut known: Vec<_> = known.collect();
    let index = position(option.trim_start_matches('-'), wanted, known.iter().map(|(name, _)| name));
    Ok(known.swap_remove(index.map_err(|error| error.at(option))?).1)
}

impl Explain {
    fn execute(self, out: &mut Output) -> Result<()> {
        let overrides = Overrides::of_settings(&self.set)?;
        let scenario = Scenario::load(&self.scenario, &overrides)?;
        let (policies, agents) = (scenario.load_policies()?, &scenario.spec.agents);
        let (provider, agent) =
            find("--provider", &self.provider, agents.iter().map(|entry| (entry.0.to_string(), entry)))?;
        let catalogues = agents.iter().flat_map(|(owner, agent)| {
            agent.catalogues.keys().map(move |name| (format!("{owner}/{name}"), (owner, name)))
        });
        let (owner, catalogue) = find("--content", &self.content, catalogues)?;
        let regions = scenario.network.places.keys().map(|region| (region.to_string(), region));
        let clients = self.region.as_deref().map(|wanted| find("--region", wanted, regions)).transpose()?;
        let sites: Vec<_> = match &self.site {
            Some(wanted) => vec![find("--site", wanted, agent.sites().map(|site| (site.0.to_string(), site)))?],
            None => agent.sites().collect(),
        };
        let hour = self.hour.map_or(scenario.hour_of_day(crate::units::Time::START) as i64, i64::from);
        for (site, region, surrogate) in sites {
            let holding = Question::replicate(provider, site, owner, catalogue);
            let answers =
                self.answers(&policies, &holding, &holding.serve(&scenario.network, clients.unwrap_or(region)), hour);
            let needed = agents[owner].catalogues[catalogue].services.iter();
            let lacking: Vec<_> = needed.filter(|service| !surrogate.services.contains(service)).collect();
            let allowed = lacking.is_empty() && answers.iter().all(|answer| answer.allowed);
            let country = &scenario.network.place(region).country;
            let report = json!({"provider": provider, "content": self.content, "site": site, "country": country, "allowed": allowed, "missing_services": lacking, "decisions": answers});
            out.either(&report, || {
                let verdict = if lacking.is_empty() {
                    if allowed { "Yes" } else { "No" }.to_owned()
                } else {
                    format!("No: the site lacks {}", list(&lacking))
                };
                format!("May {provider} hold {} at {site} ({country})? {verdict}.\n{}", self.content, table(&answers))
            });
        }
        Ok(())
    }

    /// An owner neither lists nor bids for its own content.
    fn answers(&self, policies: &Policies, holding: &Question, serving: &Question, hour: i64) -> Vec<Answer> {
        let plain = |question: &Question| (question.action, (None, policies.decide(question)));
        let mut decisions = vec![plain(holding), plain(serving)];
        if holding.owner != holding.provider {
            decisions.push(plain(&Question::list(&holding.provider, &holding.site)));
            decisions
                .push((Action::Bid, policies.highest_share(|share| holding.bid(hour, self.reputation.into(), share))));
        }
        let answer = |(action, (share_percent, decision)): (_, (_, crate::policy::Decision))| Answer {
            action,
            allowed: decision.allowed,
            share_percent,
            reason: if decision.allowed { format!("policy {}", list(&decision.policies)) } else { decision.reason() },
            policies: decision.policies,
        };
        decisions.into_iter().map(answer).collect()
    }
}

fn table(answers: &[Answer]) -> TextTable {
    let mut grid = TextTable::new("<<<", ["action", "answer", "decided by"]);
    for answer in answers {
        let verdict = match (answer.allowed, answer.share_percent) {
            (true, Some(share)) => format!("allowed, up to {share}% of its egress"),
            (true, None) => "allowed".to_owned(),
            (false, _) => "denied".to_owned(),
        };
        grid.row([answer.action.to_string(), verdict, answer.reason.clone()]);
    }
    grid
}
