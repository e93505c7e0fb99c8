//! `peerbid policy explain`.

use clap::Args;
use serde::Serialize;

use crate::cli::output::Output;
use crate::cli::show::TextTable;
use crate::input::{Result, position};
use crate::market::MAX_REPUTATION;
use crate::policy::{Action, Decision, Policies, Question};
use crate::scenario::built_in;
use crate::units::format::list;
use crate::units::{Name, Time};
use crate::{Overrides, Scenario};

/// May this provider hold this content there? Names the policies that decide
#[derive(Args)]
#[command(
    after_help = "Example: peerbid policy explain data-residency --provider thriftcast --content alpenedge/records"
)]
pub(crate) struct Explain {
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

/// Whether one site may hold the content.
#[derive(Serialize)]
struct SiteReport<'a> {
    provider: &'a Name,
    content: &'a str,
    site: &'a Name,
    country: &'a Name,
    allowed: bool,
    /// The services that the content needs and the site lacks.
    missing_services: Vec<&'a Name>,
    decisions: Vec<Answer>,
}

/// The policies' decision on one action.
#[derive(Serialize)]
struct Answer {
    action: Action,
    allowed: bool,
    /// For a bid, the most of the site's egress that may be sold.
    share_percent: Option<i64>,
    policies: Vec<Name>,
    reason: String,
}

impl Explain {
    pub(super) fn execute(self, out: &mut Output) -> Result<()> {
        let scenario = Scenario::load(&self.scenario, &Overrides::from_assignments(&self.set)?)?;
        let policies = scenario.load_policies()?;
        let provider = find_name("--provider", &self.provider, scenario.spec.agents.keys())?;
        let (owner, catalogue) = find_content(&scenario, &self.content)?;
        let client_region = match &self.region {
            Some(wanted) => Some(find_name("--region", wanted, scenario.network.places.keys())?),
            None => None,
        };
        let agent = scenario.agent(provider);
        let mut sites: Vec<_> = agent.sites().collect();
        if let Some(wanted) = &self.site {
            let chosen = find_name("--site", wanted, agent.surrogates.keys())?;
            sites.retain(|(site, _, _)| *site == chosen);
        }
        let hour = self.hour.map_or(scenario.hour_of_day(Time::START) as i64, i64::from);
        let needed_services = &scenario.agent(owner).catalogues[catalogue].services;

        for (site, region, surrogate) in sites {
            let holding = Question::replicate(provider, site, owner, catalogue);
            let serving = holding.serve(&scenario.network, client_region.unwrap_or(region));
            let decisions = self.ask(&policies, &holding, &serving, hour);
            let missing_services: Vec<_> =
                needed_services.iter().filter(|service| !surrogate.services.contains(service)).collect();
            let report = SiteReport {
                provider,
                content: &self.content,
                site,
                country: &scenario.network.place(region).country,
                allowed: missing_services.is_empty() && decisions.iter().all(|answer| answer.allowed),
                missing_services,
                decisions,
            };
            out.print(&report, || report.to_text());
        }
        Ok(())
    }

    /// Asks about every action that holding the content takes. An owner neither lists nor bids for its own.
    fn ask(&self, policies: &Policies, holding: &Question, serving: &Question, hour: i64) -> Vec<Answer> {
        let answer = |question: &Question| Answer::new(question.action, policies.decide(question), None);
        let mut answers = vec![answer(holding), answer(serving)];
        if holding.owner != holding.provider {
            answers.push(answer(&Question::list(&holding.provider, &holding.site)));
            let (share, decision) = policies.highest_share(|share| holding.bid(hour, self.reputation.into(), share));
            answers.push(Answer::new(Action::Bid, decision, share));
        }
        answers
    }
}

/// The known name that was given to `flag`.
fn find_name<'a>(flag: &str, wanted: &str, known: impl Iterator<Item = &'a Name>) -> Result<&'a Name> {
    let known: Vec<_> = known.collect();
    let index = position(flag.trim_start_matches('-'), wanted, known.iter()).map_err(|error| error.at(flag))?;
    Ok(known[index])
}

/// The owner and the catalogue that `OWNER/CATALOGUE` names.
fn find_content<'a>(scenario: &'a Scenario, wanted: &str) -> Result<(&'a Name, &'a Name)> {
    let mut known = Vec::new();
    for (owner, agent) in &scenario.spec.agents {
        known.extend(agent.catalogues.keys().map(|catalogue| (owner, catalogue)));
    }
    let names = known.iter().map(|(owner, catalogue)| format!("{owner}/{catalogue}"));
    let index = position("content", wanted, names).map_err(|error| error.at("--content"))?;
    Ok(known[index])
}

impl SiteReport<'_> {
    fn to_text(&self) -> String {
        let verdict = if self.allowed {
            "Yes".to_owned()
        } else if self.missing_services.is_empty() {
            "No".to_owned()
        } else {
            format!("No: the site lacks {}", list(&self.missing_services))
        };
        let mut table = TextTable::new("<<<", ["action", "answer", "decided by"]);
        for answer in &self.decisions {
            table.row([answer.action.to_string(), answer.verdict(), answer.reason.clone()]);
        }
        let Self { provider, content, site, country, .. } = self;
        format!("May {provider} hold {content} at {site} ({country})? {verdict}.\n{table}")
    }
}

impl Answer {
    fn new(action: Action, decision: Decision, share_percent: Option<i64>) -> Self {
        let reason = if decision.allowed { format!("policy {}", list(&decision.policies)) } else { decision.reason() };
        Self { action, allowed: decision.allowed, share_percent, policies: decision.policies, reason }
    }

    fn verdict(&self) -> String {
        match self.share_percent {
            _ if !self.allowed => "denied".to_owned(),
            Some(share) => format!("allowed, up to {share}% of its egress"),
            None => "allowed".to_owned(),
        }
    }
}
