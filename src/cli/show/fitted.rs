//! The commented scenario that `peerbid init --from` writes.

use std::fmt::Write;

use serde::Serialize;
use toml::Value;

use super::wrapped;
use crate::Scenario;
use crate::network::Delays;
use crate::scenario::{Agent, Catalogue, DemandSettings};
use crate::units::format::one_line;
use crate::units::{Bytes, Name, Rate};

/// Comments start in this column.
const MARGIN: usize = 34;

#[derive(Default)]
struct Page(String);

fn value(value: &impl Serialize) -> String {
    Value::try_from(value).map_or_else(|_| "\"\"".to_owned(), |value| value.to_string())
}

fn key(name: &str) -> String {
    if name.chars().all(|c| c.is_ascii_alphanumeric() || c == '-') { name.to_owned() } else { value(&name) }
}

/// Three significant digits, which is more than a fit can vouch for, in the unit that people would use.
fn rounded(quantity: impl ToString) -> String {
    value(&quantity.to_string().replace(' ', ""))
}

impl Page {
    fn line(&mut self, text: &str) {
        self.0 += text;
        self.0.push('\n');
    }

    fn comment(&mut self, text: &str) {
        self.0 += &wrapped("# ", &one_line(text, 2_000));
    }

    fn table(&mut self, comment: &str, name: &str) {
        self.line("");
        if !comment.is_empty() {
            self.comment(comment);
        }
        self.line(&format!("[{name}]"));
    }

    fn set(&mut self, name: &str, value: String, comment: &str) {
        let assignment = format!("{name} = {value}");
        _ = if comment.is_empty() {
            writeln!(self.0, "{assignment}")
        } else {
            writeln!(self.0, "{assignment:<MARGIN$} # {comment}")
        };
    }
}

/// `logs` has the settings that replay the log in place of the generated demand.
pub(crate) fn scenario(scenario: &Scenario, assumptions: &[String], logs: &DemandSettings) -> String {
    let (spec, mut page) = (&scenario.spec, Page::default());
    page.comment(
        "Fitted to a log. Sizes, rates and times carry units, and docs/scenarios.md lists every key. The fit assumed:",
    );
    for assumption in assumptions {
        page.0 += &wrapped("#   ", &one_line(assumption, 2_000)).replacen("#   ", "# - ", 1);
    }
    page.set("format", value(&spec.format), "");
    page.set("about", value(&"Generated demand that resembles a log."), "");
    page.set("start", value(&spec.start), "the log's");
    page.set("duration", value(&spec.duration), "");
    page.set("tick", value(&spec.tick), "how often capacity is shared out and agents see their load");
    page.line("");
    page.comment(
        "The peers are fictional. Their profiles are in the agents folder: put in the sites and costs of real ones.",
    );
    page.set("buyer", value(&spec.buyer), "");
    page.set("providers", value(&spec.providers), "");

    page.table("", "demand");
    page.set("events_per_tick", value(&spec.demand.events_per_tick), "more is slower, and samples the objects better");
    page.comment("To replay the log itself, in place of the traffic and crowds below, remove the # from these:");
    let Ok(Value::Table(settings)) = Value::try_from(logs) else { return page.0 };
    let is_needed = |(name, value): &(&String, &Value)| {
        ["trace", "scale", "fields", "clients", "date_order"].contains(&name.as_str())
            && value.as_array().is_none_or(|list| !list.is_empty())
    };
    settings
        .iter()
        .filter(is_needed)
        .for_each(|(name, value)| page.line(&one_line(&format!("# {name} = {value}"), usize::MAX)));

    page.table("", "market");
    page.set("block", value(&spec.market.block), "capacity is sold in blocks of this rate");
    page.set("lease", value(&spec.market.lease), "");
    page.set("linger", value(&spec.market.linger), "how long a virtual organisation outlives its last lease");
    page.set("hot_set", value(&spec.market.hot_set), "the most objects in one lot");
    if let Some(epoch) = spec.placement.epoch {
        page.table("", "placement");
        page.set("epoch", value(&epoch), "how often replicas are placed");
    }
    buyer(&mut page, &format!("agents.{}", key(&spec.buyer)), scenario.agent(&spec.buyer));
    crowds(&mut page, scenario);
    if !spec.regions.is_empty() {
        page.table("Places beside the built-in cities.", "regions");
        spec.regions.iter().for_each(|(name, region)| page.set(&key(name), value(region), ""));
    }
    delays(&mut page, "link_ms", "The topology's links, with what each adds to a round trip.", &spec.network.link_ms);
    delays(&mut page, "measured_ms", "Measured round trips.", &spec.network.measured_ms);
    page.0
}

fn buyer(page: &mut Page, table: &str, agent: &Agent) {
    page.table("Your CDN. A log says nothing of costs or contracts: check each before you decide about money.", table);
    page.set("country", value(&agent.country), "where it is registered, for policies");
    page.table("", &format!("{table}.origin"));
    page.set("region", value(&agent.origin.region), "");
    page.set("egress", rounded(agent.origin.egress), "");
    page.set("cost_per_gb", value(&agent.origin.cost_per_gb), "dollars");
    agent
        .catalogues
        .iter()
        .for_each(|(name, content)| catalogue(page, &format!("{table}.catalogues.{}", key(name)), content));
    page.table("Dollars per GB are to deliver, to store for a month, and to bring in.", &format!("{table}.surrogates"));
    for (site, region, surrogate) in agent.sites() {
        let keys = format!(
            "{{ region = {}, egress = {}, storage = {}, cost_per_gb = {:?}, storage_cost_per_gb_month = {:?}, copy_cost_per_gb = {:?} }}",
            value(region),
            rounded(surrogate.egress),
            value(&surrogate.storage),
            surrogate.cost_per_gb,
            surrogate.storage_cost_per_gb_month,
            surrogate.copy_cost_per_gb
        );
        page.set(&key(site), keys, "");
    }
}

fn catalogue(page: &mut Page, table: &str, content: &Catalogue) {
    page.table("", table);
    page.set("objects", value(&content.objects), "the log's");
    page.set("object_size", rounded(content.object_size), "their mean");
    page.set("request_size", rounded(Bytes(content.request_bytes())), "the mean response");
    page.set("zipf_exponent", value(&content.zipf_exponent), "how much of the demand is for the favourites");
    page.set("daily_swing", value(&content.daily_swing), "0 where the log is under 20 hours long");
    page.set("peak_hour", value(&content.peak_hour), "by the sun");
    page.set("noise", value(&content.noise.unwrap_or_default()), "how far the ordinary load strays, as a share of it");
    page.set("price_per_gb", value(&content.price_per_gb), "what your customer pays");
    page.set("deadline", value(&content.deadline), "a request that takes longer is late");
    page.set("penalty_per_request", format!("{:.2e}", content.penalty_per_request), "dollars for each late one");
    page.table("The mean load outside crowds.", &format!("{table}.traffic"));
    let mut traffic: Vec<(&Name, &Rate)> = content.traffic.iter().collect();
    traffic.sort_by_key(|(_, rate)| std::cmp::Reverse(**rate));
    traffic.into_iter().for_each(|(region, rate)| page.set(&key(region), rounded(rate), ""));
}

fn crowds(page: &mut Page, scenario: &Scenario) {
    if scenario.spec.crowds.is_empty() {
        page.line("");
        page.comment("The log has no flash crowd. docs/scenarios.md shows how to add one under [crowds.NAME].");
    }
    for (index, (name, crowd)) in scenario.spec.crowds.iter().enumerate() {
        let about = "The log's flash crowds, by region. Add `notice = \"1h\"` to one, and it is a planned event.";
        page.table(if index == 0 { about } else { "" }, &format!("crowds.{}", key(name)));
        for (name, text) in [("provider", &crowd.provider), ("catalogue", &crowd.catalogue), ("region", &crowd.region)]
        {
            page.set(name, value(text), "");
        }
        page.set("start", value(&crowd.start), "into the run");
        [("rise", crowd.rise), ("hold", crowd.hold), ("fade", crowd.fade)]
            .iter()
            .for_each(|(name, span)| page.set(name, value(span), ""));
        page.set("peak", rounded(crowd.peak), "on top of ordinary traffic");
        page.set("objects", value(&crowd.objects), "");
    }
}

fn delays(page: &mut Page, table: &str, about: &str, delays: &Delays) {
    if !delays.is_empty() {
        page.table(about, &format!("network.{table}"));
        delays.iter().for_each(|(from, others)| page.set(&key(from), value(others), ""));
    }
}
