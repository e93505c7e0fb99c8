//! The sentences and tables of a plan.

use crate::render::document::Document;
use crate::render::table::TextTable;
use crate::study::capacity::{OptionName, Plan, PlanOption};
use crate::units::format::{byte_size, one_line, percent, plural, rounded_dollars, shell_word};
use crate::units::{Money, Rate, Span};

/// Enough to tell options apart. The prices are not known better.
const DIGITS: i32 = 4;
/// A smaller saving, as a share of the cost, is not worth a market.
const MIN_SAVING: f64 = 0.001;

pub(super) fn dollars(micros: i64) -> String {
    rounded_dollars(Money(micros).dollars(), DIGITS)
}

/// What an option costs less than another, as a share of that one.
fn saving(option: &PlanOption, against: &PlanOption) -> f64 {
    (against.total.cost_micros as f64 - option.total.cost_micros as f64) / against.total.cost_micros.max(1) as f64
}

/// `$12,000 a month (3.4%)`.
fn saving_in_words(option: &PlanOption, against: &PlanOption) -> String {
    let monthly = Money(against.total.monthly_micros) - Money(option.total.monthly_micros);
    format!("{} a month ({})", rounded_dollars(monthly.dollars().abs(), 3), percent(saving(option, against).abs()))
}

pub(super) fn introduction(plan: &Plan) -> String {
    let prices = &plan.prices;
    format!(
        "{}: {} over {}, from {}, with {} in all. Capacity costs ${} a Gbps-month, transit ${} a Mbps-month, own \
         delivery ${} a GB, and overflow ${} a GB.",
        one_line(&plan.source, 200),
        plural(plan.options[0].sites.len(), "site"),
        Span(plan.span_ms),
        plan.start,
        byte_size(plan.bytes as f64),
        prices.capacity_per_gbps_month,
        prices.transit_per_mbps_month,
        prices.cost_per_gb,
        prices.overflow_per_gb
    )
}

pub(super) fn overflow_verdict(plan: &Plan) -> String {
    let (peak, overflow) = (&plan.options[0], &plan.options[1]);
    if let Some(cheapest) = &plan.cheapest_overflow {
        let direction = if saving(overflow, peak) < 0.0 { "more" } else { "less" };
        return format!(
            "Owning the {} that you chose costs {} {direction} than owning the peak, and {} more than the cheapest \
             choice, which is {}.",
            Rate(overflow.total.capacity_bps),
            saving_in_words(overflow, peak),
            saving_in_words(overflow, cheapest),
            Rate(cheapest.total.capacity_bps)
        );
    }
    if overflow.total.overflow_bytes == 0 {
        return format!("At these prices it is cheapest to own the whole peak of {}.", Rate(peak.total.capacity_bps));
    }
    format!(
        "Own {} of the {} that the peaks need, and send the rest to overflow. That saves {}.",
        Rate(overflow.total.capacity_bps),
        Rate(peak.total.capacity_bps),
        saving_in_words(overflow, peak)
    )
}

/// What peers add, if they were tried.
pub(super) fn market_verdict(plan: &Plan) -> Option<String> {
    // The market's options own what is cheapest for them, so a dearer choice of the user's is no saving of theirs.
    let (overflow, against) = match &plan.cheapest_overflow {
        Some(cheapest) => (cheapest, " on the cheapest choice"),
        None => (&plan.options[1], ""),
    };
    let verdict = |option: &PlanOption| match saving(option, overflow) {
        share if share >= MIN_SAVING => {
            format!("the market saves a further {}{against}", saving_in_words(option, overflow))
        }
        share if share <= -MIN_SAVING => {
            format!("the market does not help, and costs {} more", saving_in_words(option, overflow))
        }
        _ => "the market does not help".to_owned(),
    };
    let market = verdict(plan.option(OptionName::Market)?);
    Some(match plan.option(OptionName::MarketLean) {
        Some(lean) => format!(
            "With made-up peers who own their peak, {market}. With ones who own as little as you would, {}.",
            verdict(lean)
        ),
        None => format!("With these peers, {market}."),
    })
}

pub(super) fn options(plan: &Plan, options: &[PlanOption]) -> TextTable {
    let mut table =
        TextTable::new("<>>>>>>", ["option", "own", "a month", "whole span", "saving", "to overflow", "to peers"]);
    for option in options {
        let share = |bytes: u128| percent(bytes as f64 / plan.bytes.max(1) as f64);
        table.row([
            option.name.to_string(),
            Rate(option.total.capacity_bps).to_string(),
            dollars(option.total.monthly_micros),
            dollars(option.total.cost_micros),
            percent(saving(option, &plan.options[0])),
            share(option.total.overflow_bytes),
            share(option.total.leased_bytes),
        ]);
    }
    table
}

/// The sections that follow the first two options, each with its heading.
pub(super) fn details(plan: &Plan, command: &str) -> Vec<(&'static str, Document)> {
    let mut assumptions = Document::default();
    for assumption in &plan.assumptions {
        assumptions.push_paragraph(assumption);
    }
    let sections = [
        ("With peers", with_peers(plan)),
        ("What each site owns, and what a month costs", Document::table(sites(plan))),
        ("Out of sample", out_of_sample(plan)),
        ("Assumptions", assumptions),
        ("The runs", runs(plan, command)),
    ];
    sections.into_iter().filter(|(_, document)| !document.is_empty()).collect()
}

fn with_peers(plan: &Plan) -> Document {
    let Some(verdict) = market_verdict(plan) else { return Document::default() };
    let mut document = Document::paragraph(verdict);
    document.push_table(options(plan, &plan.options[2..]));
    if !plan.least_prices.is_empty() {
        let least_price = plan.prices.least_price_per_gb;
        document.push_paragraph(format!(
            "Peers take at least ${least_price} a GB here. At other prices, with the capacities of `market`:"
        ));
        let mut table = TextTable::new(">>", ["least price", "saved a month, beside overflow"]);
        for at_price in &plan.least_prices {
            let saved =
                (Money(plan.options[1].total.cost_micros) - Money(at_price.cost_micros)).dollars() / plan.months;
            table.row([rounded_dollars(at_price.least_price_per_gb, 2), rounded_dollars(saved, 3)]);
        }
        document.push_table(table);
    }
    document
}

fn sites(plan: &Plan) -> TextTable {
    let headings = plan.options.iter().flat_map(|option| [option.name.to_string(), "a month".to_owned()]);
    let mut table = TextTable::new(
        format!("<{}", ">>".repeat(plan.options.len())),
        ["site".to_owned()].into_iter().chain(headings),
    );
    for (index, site) in plan.options[0].sites.iter().enumerate() {
        let figures = plan.options.iter().map(|option| option.sites[index].figures);
        let cells =
            figures.flat_map(|figures| [Rate(figures.capacity_bps).to_string(), dollars(figures.monthly_micros)]);
        table.row([one_line(&site.name, 30)].into_iter().chain(cells));
    }
    table
}

fn out_of_sample(plan: &Plan) -> Document {
    let tested = &plan.out_of_sample;
    let mut document = Document::paragraph(format!(
        "A capacity that is chosen from a curve fits that curve. These were chosen from its first two thirds, and \
         costed from {} on. Any load over them went to overflow.",
        tested.from
    ));
    if tested.sites_left_out > 0 {
        let sites = plural(tested.sites_left_out, "site");
        document.push_paragraph(format!("This leaves out {sites} with samples on only one side of that time."));
    }
    let mut table = TextTable::new("<>>>>", ["option", "own", "a month", "with hindsight", "to overflow"]);
    for (name, outcome) in [(OptionName::OwnPeak, &tested.own_peak), (OptionName::Overflow, &tested.overflow)] {
        table.row([
            name.to_string(),
            Rate(outcome.capacity_bps).to_string(),
            dollars(outcome.monthly_micros),
            dollars(outcome.monthly_in_hindsight_micros),
            percent(outcome.overflow_share),
        ]);
    }
    document.push_table(table);
    document
}

/// How to repeat the runs of the dearest site.
fn runs(plan: &Plan, command: &str) -> Document {
    let mut table = TextTable::without_headings("<");
    let mut scale = None;
    for option in &plan.options {
        let with_runs =
            option.sites.iter().zip(&plan.options[0].sites).filter(|(site, _)| site.scenario_file.is_some());
        if let Some((site, _)) = with_runs.max_by_key(|(_, at_peak)| at_peak.figures.cost_micros) {
            table.row([format!("{command} run {}", shell_word(site.scenario_file.as_deref().unwrap_or_default()))]);
            scale = site.run_scale;
        }
    }
    let Some(scale) = scale else { return Document::default() };
    let mut document = Document::paragraph(if plan.least_prices.is_empty() {
        "What peers save is the gain in a run, which this repeats:".to_owned()
    } else {
        let size = if scale == 1.0 { "its real size".to_owned() } else { format!("{scale} times its size") };
        format!(
            "What peers save is the gain in a run. These repeat the dearest site's at {size}, and the folder has any \
             other site's:"
        )
    });
    document.push_table(table);
    document
}
