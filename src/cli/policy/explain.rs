//! `peerbid policy explain`.

use clap::Args;
use serde::Serialize;

use crate::cli::output::Output;
use crate::cli::show::TextTable;
use crate::input::{Result, position};
use crate::market::MAX_REPUTATION;
use crate::policy::{Action, Decision, LeaseShape, ORIGIN, Policies, Question, Term};
use crate::scenario::built_in;
use crate::traffic::Flow;
use crate::units::format::list;
use crate::units::{Money, Name, Span, Time};
use crate::{Overrides, Scenario};

/// What `--site` and the answers call an origin.
const ORIGIN_WORD: &str = "origin";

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
    /// Where, or `origin` [default: each of the provider's sites, and an owner's origin]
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
    /// The length of the lease [default: the scenario's market.lease]
    #[arg(long, value_name = "SPAN")]
    lease: Option<Span>,
    /// The lease's term: short-term, or long-term for a planned event
    #[arg(long, default_value_t = Term::Short)]
    term: Term,
    /// Change any scenario key
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
}

/// Whether one site may hold the content.
#[derive(Serialize)]
struct SiteReport<'a> {
    provider: &'a Name,
    content: &'a str,
    site: &'a str,
    is_origin: bool,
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
    /// For a purchase, the highest reserve, if there is one.
    reserve_per_gb_micros: Option<Money>,
    policies: Vec<Name>,
    reason: String,
}

/// A surrogate, or the origin of the content.
struct Server<'a> {
    /// As users know it.
    label: &'a str,
    /// As policies know it.
    site: Name,
    region: &'a Name,
    missing_services: Vec<&'a Name>,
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
        let mut servers = servers(&scenario, provider, owner, catalogue);
        if let Some(wanted) = &self.site {
            let labels = servers.iter().map(|server| server.label);
            let index = position("site", wanted, labels).map_err(|error| error.at("--site"))?;
            servers = vec![servers.swap_remove(index)];
        }
        let hour = self.hour.map_or(scenario.hour_of_day(Time::START) as i64, i64::from);
        let lease = policies.lease_shape(self.term, self.lease.unwrap_or(scenario.spec.market.lease));

        for Server { label, site, region, missing_services } in servers {
            let clients = client_region.unwrap_or(region);
            let holding = Question::replicate(provider, &site, owner, catalogue);
            let is_origin = *site == *ORIGIN;

            // An origin keeps the original, which is no replica, and an owner does not trade with itself.
            let mut decisions = if is_origin { Vec::new() } else { vec![Answer::to(&holding, &policies)] };
            decisions.push(Answer::to(&holding.serve(&scenario.network, clients), &policies));
            if owner != provider {
                decisions.push(Answer::to(&Question::list(provider, &site), &policies));
                decisions.push(self.answer_bid(&policies, &holding, lease, hour));
                let flow = Flow { provider: owner.clone(), catalogue: catalogue.clone(), region: clients.clone() };
                decisions.push(answer_buy(&scenario, &policies, &flow, lease));
            }

            let report = SiteReport {
                provider,
                content: &self.content,
                site: label,
                is_origin,
                country: &scenario.network.place(region).country,
                allowed: missing_services.is_empty() && decisions.iter().all(|answer| answer.allowed),
                missing_services,
                decisions,
            };
            out.print(&report, || report.to_text());
        }
        Ok(())
    }

    fn answer_bid(&self, policies: &Policies, holding: &Question, lease: LeaseShape, hour: i64) -> Answer {
        let (share_percent, decision) =
            policies.highest_share(|share| holding.bid(lease, hour, self.reputation.into(), share));
        Answer { share_percent, ..Answer::new(Action::Bid, decision) }
    }
}

/// Whether the content's owner may call the auction.
fn answer_buy(scenario: &Scenario, policies: &Policies, flow: &Flow, lease: LeaseShape) -> Answer {
    let question = |per_gb| Question::buy(flow, &scenario.network, lease, per_gb);
    let (ceiling, decision) = policies.ceiling(0, Money::MAX_PRICE.0, question);
    let reserve_per_gb_micros = ceiling.map(Money).filter(|ceiling| *ceiling < Money::MAX_PRICE);
    Answer { reserve_per_gb_micros, ..Answer::new(Action::Buy, decision) }
}

/// A provider's surrogates, and then its origin if the content is its own.
fn servers<'a>(scenario: &'a Scenario, provider: &Name, owner: &Name, catalogue: &Name) -> Vec<Server<'a>> {
    let agent = scenario.agent(provider);
    let needed = &scenario.agent(owner).catalogues[catalogue].services;
    let mut servers = Vec::new();
    for (site, region, surrogate) in agent.sites() {
        let missing_services = needed.iter().filter(|service| !surrogate.services.contains(service)).collect();
        servers.push(Server { label: site, site: site.clone(), region, missing_services });
    }
    if provider == owner {
        let region = &agent.origin.region;
        servers.push(Server { label: ORIGIN_WORD, site: ORIGIN.into(), region, missing_services: Vec::new() });
    }
    servers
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
        let deed = if self.is_origin {
            format!("serve {content} from its origin")
        } else {
            format!("hold {content} at {site}")
        };
        format!("May {provider} {deed} ({country})? {verdict}.\n{table}")
    }
}

impl Answer {
    fn to(question: &Question, policies: &Policies) -> Self {
        Self::new(question.action, policies.decide(question))
    }

    fn new(action: Action, decision: Decision) -> Self {
        let reason = if decision.allowed { format!("policy {}", list(&decision.policies)) } else { decision.reason() };
        Self {
            action,
            allowed: decision.allowed,
            share_percent: None,
            reserve_per_gb_micros: None,
            policies: decision.policies,
            reason,
        }
    }

    fn verdict(&self) -> String {
        match (self.share_percent, self.reserve_per_gb_micros) {
            _ if !self.allowed => "denied".to_owned(),
            (Some(share), _) => format!("allowed, up to {share}% of its egress"),
            (_, Some(reserve)) => format!("allowed, up to {reserve} a GB"),
            (None, None) => "allowed".to_owned(),
        }
    }
}
