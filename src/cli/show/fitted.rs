//! The commented scenario that `peerbid init --from` writes.

use std::cmp::Reverse;

use serde::Serialize;
use toml::Value;

use super::wrapped;
use crate::Scenario;
use crate::network::Delays;
use crate::scenario::{Agent, Catalogue, DemandSettings, Spec};
use crate::units::format::one_line;
use crate::units::{Bytes, Rate};

/// An assignment is padded to this width before its comment.
const COMMENT_COLUMN: usize = 34;
const MAX_COMMENT_LENGTH: usize = 2_000;
/// The keys of `[demand]` that replaying the log needs.
const REPLAY_KEYS: [&str; 8] =
    ["trace", "scale", "log_format", "fields", "ignore_params", "keep_params", "clients", "date_order"];
/// The keys of `[demand]` that read a curve, each with its comment.
const CURVE_KEYS: [(&str, &str); 5] = [
    ("rate", ""),
    ("unit", "of the values for which the file gives none"),
    ("series", "those of the file that are taken"),
    ("scale", "1.2 is a fifth more traffic on the same sites"),
    ("date_order", ""),
];

/// TOML with comments, which the `toml` crate cannot write.
#[derive(Default)]
struct Document {
    text: String,
}

impl Document {
    fn line(&mut self, text: &str) {
        self.text += text;
        self.text.push('\n');
    }

    fn comment(&mut self, text: &str) {
        self.text += &wrapped("# ", &one_line(text, MAX_COMMENT_LENGTH));
    }

    /// One item of a list in a comment.
    fn bullet(&mut self, text: &str) {
        self.text += &wrapped("#   ", &one_line(text, MAX_COMMENT_LENGTH)).replacen("#   ", "# - ", 1);
    }

    /// Starts a table, under a comment unless that is empty.
    fn table(&mut self, name: &str, comment: &str) {
        self.line("");
        if !comment.is_empty() {
            self.comment(comment);
        }
        self.line(&format!("[{name}]"));
    }

    /// Sets a key, with a comment beside it unless that is empty.
    fn set(&mut self, name: &str, value: String, comment: &str) {
        let assignment = format!("{name} = {value}");
        if comment.is_empty() {
            self.line(&assignment);
        } else {
            self.line(&format!("{assignment:<COMMENT_COLUMN$} # {comment}"));
        }
    }
}

/// A value as TOML.
fn value(value: &impl Serialize) -> String {
    Value::try_from(value).map_or_else(|_| "\"\"".to_owned(), |value| value.to_string())
}

/// A name as a TOML key, in quotes if it needs them.
fn key(name: &str) -> String {
    let is_bare = !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '-');
    // A JSON string is a TOML one too, and is always on one line.
    if is_bare { name.to_owned() } else { serde_json::Value::from(name).to_string().replace('\u{7f}', "\\u007f") }
}

/// A quantity to three significant digits, which is more than a fit can vouch for, in the unit that people would use.
fn rounded(quantity: impl ToString) -> String {
    value(&quantity.to_string().replace(' ', ""))
}

/// `real` has the settings that read the log or curve.
pub(crate) fn scenario(scenario: &Scenario, assumptions: &[String], real: &DemandSettings) -> String {
    let spec = &scenario.spec;
    let mut doc = Document::default();
    write_top_level(&mut doc, spec, assumptions);
    write_demand(&mut doc, real);
    write_market(&mut doc, spec);
    write_buyer(&mut doc, spec, scenario.agent(&spec.buyer));
    if spec.demand.rate.is_none() {
        write_crowds(&mut doc, spec);
    }
    write_network(&mut doc, spec);
    doc.text
}

/// What the scenario was fitted to.
fn source(spec: &Spec) -> &'static str {
    if spec.demand.rate.is_some() { "curve" } else { "log" }
}

fn write_top_level(doc: &mut Document, spec: &Spec, assumptions: &[String]) {
    let source = source(spec);
    doc.comment(&format!(
        "Fitted to a {source}. Sizes, rates and times carry units, and docs/scenarios.md lists every key. The fit assumed:"
    ));
    for assumption in assumptions {
        doc.bullet(assumption);
    }
    doc.set("format", value(&spec.format), "");
    if spec.demand.rate.is_some() {
        doc.set("about", value(&"Demand that follows a curve, which gives the start and the duration."), "");
    } else {
        doc.set("about", value(&"Generated demand that resembles a log."), "");
        doc.set("start", value(&spec.start), "the log's");
        doc.set("duration", value(&spec.duration), "");
    }
    doc.set("tick", value(&spec.tick), "how often capacity is shared out and agents see their load");

    doc.line("");
    doc.comment(
        "The peers are fictional. Their profiles are in the agents folder: put in the sites and costs of real ones.",
    );
    doc.set("buyer", value(&spec.buyer), "");
    doc.set("providers", value(&spec.providers), "");
}

fn write_demand(doc: &mut Document, real: &DemandSettings) {
    doc.table("demand", "");
    doc.set("events_per_tick", value(&real.events_per_tick), "more is slower, and samples the objects better");
    let Ok(Value::Table(settings)) = Value::try_from(real) else { return };
    if real.rate.is_some() {
        for (name, comment) in CURVE_KEYS {
            if let Some(value) = settings.get(name) {
                doc.set(name, value.to_string(), comment);
            }
        }
        if !real.series_shares.is_empty() {
            doc.table("demand.series_shares", "The regions that each series of the curve is spread over.");
            for (series, weights) in &real.series_shares {
                doc.set(&key(series), value(weights), "");
            }
        }
        return;
    }

    doc.comment("To replay the log itself, in place of the traffic and crowds below, remove the # from these:");
    for (name, value) in &settings {
        let is_empty_list = value.as_array().is_some_and(Vec::is_empty);
        if REPLAY_KEYS.contains(&name.as_str()) && !is_empty_list {
            doc.line(&one_line(&format!("# {name} = {value}"), usize::MAX));
        }
    }
}

fn write_market(doc: &mut Document, spec: &Spec) {
    doc.table("market", "");
    doc.set("block", value(&spec.market.block), "capacity is sold in blocks of this rate");
    doc.set("lease", value(&spec.market.lease), "");
    doc.set("linger", value(&spec.market.linger), "how long a virtual organisation outlives its last lease");
    doc.set("hot_set", value(&spec.market.hot_set), "the most objects in one lot");
    if let Some(epoch) = spec.placement.epoch {
        doc.table("placement", "");
        doc.set("epoch", value(&epoch), "how often replicas are placed");
    }
}

fn write_buyer(doc: &mut Document, spec: &Spec, agent: &Agent) {
    let table = &format!("agents.{}", key(&spec.buyer));
    let source = source(spec);
    // A curve is replayed, so with the exact egress its scenario gives the same run.
    let egress = |rate: Rate| if spec.demand.rate.is_some() { value(&rate) } else { rounded(rate) };
    doc.table(
        table,
        &format!("Your CDN. A {source} says nothing of costs or contracts: check each before you decide about money."),
    );
    doc.set("country", value(&agent.country), "where it is registered, for policies");

    doc.table(&format!("{table}.origin"), "");
    doc.set("region", value(&agent.origin.region), "");
    doc.set("egress", egress(agent.origin.egress), "");
    doc.set("cost_per_gb", value(&agent.origin.cost_per_gb), "dollars");

    for (name, catalogue) in &agent.catalogues {
        let table = format!("{table}.catalogues.{}", key(name));
        if spec.demand.rate.is_some() {
            write_assumed_content(doc, &table, catalogue);
        } else {
            write_logged_content(doc, &table, catalogue);
        }
        write_contract(doc, catalogue);
        write_traffic(doc, &table, catalogue, &spec.demand);
    }

    doc.table(&format!("{table}.surrogates"), "Dollars per GB are to deliver, to store for a month, and to bring in.");
    for (site, region, surrogate) in agent.sites() {
        let mut keys = vec![
            format!("region = {}", value(region)),
            format!("egress = {}", egress(surrogate.egress)),
            format!("storage = {}", value(&surrogate.storage)),
            format!("cost_per_gb = {:?}", surrogate.cost_per_gb),
            format!("storage_cost_per_gb_month = {:?}", surrogate.storage_cost_per_gb_month),
            format!("copy_cost_per_gb = {:?}", surrogate.copy_cost_per_gb),
        ];
        if surrogate.has_monthly_costs() {
            keys.extend([
                format!("capacity_cost_per_gbps_month = {:?}", surrogate.capacity_cost_per_gbps_month),
                format!("transit_cost_per_mbps_month = {:?}", surrogate.transit_cost_per_mbps_month),
                format!("transit_commit = {}", value(&surrogate.transit_commit)),
            ]);
        }
        doc.set(&key(site), format!("{{ {} }}", keys.join(", ")), "");
    }
}

fn write_assumed_content(doc: &mut Document, table: &str, catalogue: &Catalogue) {
    doc.table(table, "A curve says nothing of content. This fits in any cache, so only egress can run short.");
    doc.set("objects", value(&catalogue.objects), "");
    doc.set("object_size", rounded(catalogue.object_size), "");
    doc.set("request_size", rounded(Bytes(catalogue.request_bytes())), "");
}

fn write_logged_content(doc: &mut Document, table: &str, catalogue: &Catalogue) {
    doc.table(table, "");
    if let Some(segment) = catalogue.segment {
        doc.set("popularity", value(&catalogue.popularity), "the log's objects are wanted only while they are new");
        doc.set("segment", value(&segment), "each channel makes a new object this often");
        doc.set("objects", value(&catalogue.objects), "channels, of which each bit rate in the log is one");
    } else {
        doc.set("objects", value(&catalogue.objects), "the log's");
    }
    if let Some(interval) = catalogue.release_interval {
        doc.set("popularity", value(&catalogue.popularity), "the log's favourites come and go");
        doc.set("release_interval", value(&interval), "a new one takes first place this often");
    }
    doc.set("object_size", rounded(catalogue.object_size), "their mean");
    doc.set("request_size", rounded(Bytes(catalogue.request_bytes())), "the mean response");
    doc.set("zipf_exponent", value(&catalogue.zipf_exponent), "how much of the demand is for the favourites");
    doc.set("daily_swing", value(&catalogue.daily_swing), "0 where the log is under 20 hours long");
    doc.set("peak_hour", value(&catalogue.peak_hour), "by the sun");
    doc.set("noise", value(&catalogue.noise.unwrap_or_default()), "how far the ordinary load strays, as a share of it");
}

fn write_contract(doc: &mut Document, catalogue: &Catalogue) {
    doc.set("price_per_gb", value(&catalogue.price_per_gb), "what your customer pays");
    doc.set("deadline", value(&catalogue.deadline), "a request that takes longer is late");
    doc.set("penalty_per_request", format!("{:.2e}", catalogue.penalty_per_request), "dollars for each late one");
}

fn write_traffic(doc: &mut Document, table: &str, catalogue: &Catalogue, demand: &DemandSettings) {
    let comment = match &demand.rate {
        Some(_) if demand.series_shares.is_empty() => "The curve's peak is scaled to the sum of these.",
        Some(_) => "The curve's means. A run puts the curve in their place.",
        None => "The mean load outside crowds.",
    };
    doc.table(&format!("{table}.traffic"), comment);
    let mut busiest_first: Vec<_> = catalogue.traffic.iter().collect();
    busiest_first.sort_by_key(|(_, rate)| Reverse(**rate));
    for (region, rate) in busiest_first {
        doc.set(&key(region), rounded(rate), "");
    }
}

fn write_crowds(doc: &mut Document, spec: &Spec) {
    if spec.crowds.is_empty() {
        doc.line("");
        doc.comment("The log has no flash crowd. docs/scenarios.md shows how to add one under [crowds.NAME].");
    }
    let introduction = "The log's flash crowds, by region. Add `notice = \"1h\"` to one, and it is a planned event.";
    for (index, (name, crowd)) in spec.crowds.iter().enumerate() {
        doc.table(&format!("crowds.{}", key(name)), if index == 0 { introduction } else { "" });
        doc.set("provider", value(&crowd.provider), "");
        doc.set("catalogue", value(&crowd.catalogue), "");
        doc.set("region", value(&crowd.region), "");
        doc.set("start", value(&crowd.start), "into the run");
        doc.set("rise", value(&crowd.rise), "");
        doc.set("hold", value(&crowd.hold), "");
        doc.set("fade", value(&crowd.fade), "");
        doc.set("peak", rounded(crowd.peak), "on top of ordinary traffic");
        doc.set("objects", value(&crowd.objects), "");
    }
}

fn write_network(doc: &mut Document, spec: &Spec) {
    if !spec.regions.is_empty() {
        doc.table("regions", "Places beside the built-in cities.");
        for (name, region) in &spec.regions {
            doc.set(&key(name), value(region), "");
        }
    }
    write_delays(doc, "link_ms", "The topology's links, with what each adds to a round trip.", &spec.network.link_ms);
    write_delays(doc, "measured_ms", "Measured round trips.", &spec.network.measured_ms);
}

fn write_delays(doc: &mut Document, table: &str, comment: &str, delays: &Delays) {
    if !delays.is_empty() {
        doc.table(&format!("network.{table}"), comment);
        for (from, others) in delays {
            doc.set(&key(from), value(others), "");
        }
    }
}
