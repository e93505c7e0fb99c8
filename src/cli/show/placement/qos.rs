//! The screen of `place` for a QoS-aware instance.

use super::format::{MAX_ROWS, abridged_list, amount, group_by_key, requests_by_client, share};
use crate::placement::qos::{Path, Report};
use crate::render::{TextTable, wrapped};
use crate::units::format::plural;

/// `compared` has every algorithm's report, or none. `path` is how one request is served, if that was asked.
pub(crate) fn qos(report: &Report<'_>, compared: &[Report<'_>], path: Option<&Path<'_>>) -> String {
    let mut text = match report.cost {
        Some(cost) => describe_placement(report, cost),
        None => describe_failure(report),
    };
    if !compared.is_empty() {
        text += &format!("\n{}", algorithms(compared));
    }
    if report.feasible {
        text += &format!("\n{}", classes(report));
    }
    let served = if report.mors_cost.is_some() { "every class" } else { "the clients that have a surrogate in reach" };
    text += &format!("\n{}", surrogates(report));
    text += &format!("  `needed` is enough storage for {served}. --json lists every replica.\n");
    if let Some(path) = path {
        text += &describe_path(path);
    }
    text
}

/// What the placement costs, and how near the optimum that is.
fn describe_placement(report: &Report<'_>, cost: f64) -> String {
    let replicas = plural(report.replicas.len(), "replica");
    let placed = format!("{} places {replicas} at a cost of {}", report.algorithm, amount(cost));
    let Some((bound, unlimited_cost)) = report.bound.zip(report.super_optimal_cost) else {
        return format!("{placed}. It is a reference, and ignores the limits on storage.\n");
    };
    let optimality = if bound >= cost * (1.0 - 1e-9) {
        "That is the optimum.".to_owned()
    } else {
        let gap = if cost > 0.0 { 1.0 - bound / cost } else { 0.0 };
        format!("No placement costs under {}, which is {} less.", amount(bound), share(gap))
    };
    let unlimited_cost = amount(unlimited_cost);
    format!("{placed}, and meets every class.\n{optimality} With unlimited storage it would cost {unlimited_cost}.\n")
}

fn describe_failure(report: &Report<'_>) -> String {
    let proof =
        if report.infeasibility_proven { "The instance is proven infeasible" } else { "Infeasibility is not proven" };
    let reason = report.reason.as_deref().unwrap_or_default();
    let verdict = format!("{} found no placement that meets every class. {proof}: {reason}.", report.algorithm);

    let mut text = wrapped("", &verdict);
    text += &format!("Its closest placement leaves {} uncovered:\n", plural(report.uncovered.len(), "request"));
    text += &requests_by_client(report.uncovered.iter().map(|request| (request.client, request.object)));
    text
}

fn algorithms(reports: &[Report<'_>]) -> TextTable {
    let mut table = TextTable::new("<>>", ["algorithm", "cost", "MORS alone"]);
    for report in reports {
        let cost = report.cost.map_or("no placement".to_owned(), amount);
        let mors_cost = report.cost.and(report.mors_cost).map(amount).unwrap_or_default();
        table.row([report.algorithm.to_string(), cost, mors_cost]);
    }
    table
}

fn classes(report: &Report<'_>) -> TextTable {
    let mut table = TextTable::new("<>>>", ["class", "max_cost", "mean cost", "worst cost"]);
    for class in report.classes.iter().take(MAX_ROWS) {
        table.row([class.id.to_owned(), amount(class.max_cost), amount(class.mean_cost), amount(class.worst_cost)]);
    }
    table
}

fn surrogates(report: &Report<'_>) -> TextTable {
    let by_surrogate = group_by_key(report.replicas.iter().map(|replica| (replica.surrogate, replica.object)));
    let mut table = TextTable::new("<>>><", ["surrogate", "storage", "needed", "used", "holds"]);
    for usage in &report.surrogates {
        let holds = by_surrogate.get(usage.id).map(|objects| abridged_list(objects)).unwrap_or_default();
        table.row([usage.id.to_owned(), amount(usage.storage), amount(usage.needed), amount(usage.used), holds]);
    }
    table
}

fn describe_path(path: &Path<'_>) -> String {
    let Path { client, object, .. } = path;
    let max_cost = amount(path.max_cost);
    match path.surrogate.zip(path.cost) {
        Some((surrogate, cost)) => {
            format!("\n{client} gets {object} from {surrogate} at a cost of {}, within {max_cost}.\n", amount(cost))
        }
        None => format!("\n{client} has no copy of {object} within {max_cost}.\n"),
    }
}
