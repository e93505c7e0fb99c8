//! The screen of `place` for an adaptation-aware instance.

use super::format::{MAX_NAMED, amount, group_by_key, requests_by_client, share};
use crate::placement::adaptive::{Path, Report};
use crate::render::{TextTable, wrapped};
use crate::units::format::{count, list, plural};

/// `compared` has every algorithm's report, or none. `path` is how one request is served, if that was asked.
pub(crate) fn adaptive(report: &Report<'_>, compared: &[Report<'_>], path: Option<&Path<'_>>) -> String {
    let mut text = headline(report);
    text += &format!("{}\n{}  --json lists every replica.\n", profits(report, compared), surrogates(report));
    if !report.unmet.is_empty() {
        let requests = plural(report.unmet.len(), "request");
        text += &format!("\nNo path brings an accepted representation to {requests}, so nothing is earned on:\n");
        text += &requests_by_client(report.unmet.iter().map(|request| (request.client, request.object)));
    }
    for note in report.notes {
        text += &format!("\n{}", wrapped("", &format!("Note: {note}")));
    }
    if let Some(path) = path {
        text += &describe_path(path);
    }
    text
}

fn headline(report: &Report<'_>) -> String {
    // The share is rounded down, so that "at least" is true of it.
    let share_of_bound = (report.share_of_bound * 1e4 + 1e-6).floor() / 1e4;
    let attained = if share_of_bound >= 1.0 { "all".to_owned() } else { format!("at least {}", share(share_of_bound)) };
    format!(
        "{} places {} for a profit of {}, with {attained} of the attainable gain.\n",
        report.algorithm,
        plural(report.replicas.len(), "replica"),
        amount(report.profit),
    )
}

/// Each algorithm's profit, between that of the origins alone and the upper bound.
fn profits(report: &Report<'_>, compared: &[Report<'_>]) -> TextTable {
    let gain = |profit: f64| amount(profit - report.origin_only_profit);
    let shown = if compared.is_empty() { std::slice::from_ref(report) } else { compared };

    let mut table = TextTable::new("<>>>", ["", "profit", "gain", "of the bound"]);
    table.row(["origins only".to_owned(), amount(report.origin_only_profit)]);
    for one in shown {
        table.row([one.algorithm.to_string(), amount(one.profit), gain(one.profit), share(one.share_of_bound)]);
    }
    table.row(["upper bound".to_owned(), amount(report.bound), gain(report.bound)]);
    table
}

fn surrogates(report: &Report<'_>) -> TextTable {
    let by_surrogate = group_by_key(report.replicas.iter().map(|replica| (replica.surrogate, replica)));
    let mut table = TextTable::new("<>>><", ["surrogate", "storage", "used", "replicas", "holds"]);
    for usage in &report.surrogates {
        let replicas = by_surrogate.get(usage.id).map(Vec::as_slice).unwrap_or_default();
        let holds = if replicas.len() <= MAX_NAMED {
            list(replicas.iter().map(|replica| format!("{} {}", replica.object, replica.representation)))
        } else {
            let by_representation = group_by_key(replicas.iter().map(|replica| (replica.representation, replica)));
            list(by_representation.iter().map(|(name, replicas)| format!("{} in {name}", count(replicas.len() as u64))))
        };
        table.row([
            usage.id.to_owned(),
            amount(usage.storage),
            amount(usage.used),
            count(usage.replicas as u64),
            holds,
        ]);
    }
    table
}

fn describe_path(path: &Path<'_>) -> String {
    let Path { client, object, .. } = path;
    if path.steps.is_empty() {
        return format!("\n{client} cannot get {object}: no path brings a representation that it accepts.\n");
    }
    let mut table = TextTable::new("<<<>", ["step", "node", "representation", "cost"]);
    for step in &path.steps {
        table.row([step.operation, step.node, step.representation, &amount(step.cost)]);
    }
    let quality = amount(path.quality);
    let earnings = format!("{} - {} = {}", amount(path.revenue), amount(path.cost), amount(path.profit));
    format!("\n{client} gets {object} at a quality of {quality}. Each request earns {earnings}.\n{table}")
}
