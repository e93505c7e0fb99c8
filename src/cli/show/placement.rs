//! The results of `place` and `experiment`.

use std::collections::BTreeMap;

use super::{TextTable, wrapped};
use crate::placement::experiments::Figure;
use crate::placement::{adaptive, qos};
use crate::units::format::{count, list, plural};

/// Longer lists are left to `--json`.
const MAX_NAMED: usize = 8;
const MAX_ROWS: usize = 40;

/// An instance's units are its own, so this gives six significant digits or more, and no unit.
fn amount(value: f64) -> String {
    let decimals = (5.0 - value.abs().log10().floor()).clamp(0.0, 15.0) as usize;
    let digits = format!("{:.decimals$}", value.abs());
    let (whole, fraction) = digits.split_once('.').unwrap_or((&digits, ""));
    let (sign, fraction) = (if value < 0.0 { "-" } else { "" }, fraction.trim_end_matches('0'));
    let whole = whole.parse().map_or(whole.to_owned(), count);
    format!("{sign}{whole}{}{fraction}", if fraction.is_empty() { "" } else { "." })
}

fn share(value: f64) -> String {
    format!("{:.2}%", value * 100.0).replace("-0.00", "0.00")
}

fn some_of<T: AsRef<str>>(names: impl ExactSizeIterator<Item = T>) -> String {
    let more = names.len().saturating_sub(MAX_NAMED);
    let named = names.take(MAX_NAMED).map(|name| name.as_ref().to_owned());
    list(named.chain((more > 0).then(|| format!("{} more", count(more as u64)))))
}

fn grouped<'a, T>(pairs: impl Iterator<Item = (&'a str, T)>) -> BTreeMap<&'a str, Vec<T>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    pairs.for_each(|(key, value)| groups.entry(key).or_default().push(value));
    groups
}

/// A line for each client, with the objects that it cannot get.
fn wants<'a>(requests: impl Iterator<Item = (&'a str, &'a str)>) -> String {
    let clients = grouped(requests);
    let more = clients.len().saturating_sub(MAX_ROWS);
    let lines = clients
        .into_iter()
        .take(MAX_ROWS)
        .map(|(client, objects)| format!("  {client}: {}\n", some_of(objects.into_iter())));
    lines.chain((more > 0).then(|| format!("  and {}\n", plural(more, "more client")))).collect()
}

pub(in crate::cli) fn adaptive(
    report: &adaptive::Report<'_>,
    others: &[adaptive::Report<'_>],
    path: Option<&adaptive::Path<'_>>,
) -> String {
    let gain = |profit: f64| amount(profit - report.origin_only_profit);
    let attained = match (report.share_of_bound * 1e4 + 1e-6).floor() / 1e4 {
        1.0.. => "all".to_owned(),
        least => format!("at least {}", share(least)),
    };
    let mut text = format!(
        "{} places {} for a profit of {}, with {attained} of the attainable gain.\n",
        report.algorithm,
        plural(report.replicas.len(), "replica"),
        amount(report.profit),
    );
    let mut grid = TextTable::new("<>>>", ["", "profit", "gain", "of the bound"]);
    grid.row(["origins only".to_owned(), amount(report.origin_only_profit)]);
    for one in if others.is_empty() { std::slice::from_ref(report) } else { others } {
        grid.row([one.algorithm.to_string(), amount(one.profit), gain(one.profit), share(one.share_of_bound)]);
    }
    grid.row(["upper bound".to_owned(), amount(report.bound), gain(report.bound)]);
    let held = grouped(report.replicas.iter().map(|replica| (replica.surrogate, replica)));
    let mut usage = TextTable::new("<>>><", ["surrogate", "storage", "used", "replicas", "holds"]);
    for surrogate in &report.surrogates {
        let here = held.get(surrogate.id).map_or(&[][..], Vec::as_slice);
        let holds = match here.len() {
            ..=MAX_NAMED => list(here.iter().map(|replica| format!("{} {}", replica.object, replica.representation))),
            _ => list(
                grouped(here.iter().map(|replica| (replica.representation, ())))
                    .iter()
                    .map(|(name, all)| format!("{} in {name}", count(all.len() as u64))),
            ),
        };
        usage.row([
            surrogate.id.to_owned(),
            amount(surrogate.storage),
            amount(surrogate.used),
            count(surrogate.replicas as u64),
            holds,
        ]);
    }
    text += &format!("{grid}\n{usage}  --json lists every replica.\n");
    if !report.unmet.is_empty() {
        let unmet = wants(report.unmet.iter().map(|request| (request.client, request.object)));
        text += &format!(
            "\nNo path brings an accepted representation to {}, so nothing is earned on:\n{unmet}",
            plural(report.unmet.len(), "request")
        );
    }
    text.extend(report.notes.iter().map(|note| format!("\n{}", wrapped("", &format!("Note: {note}")))));
    text + &path.map(adaptation_path).unwrap_or_default()
}

fn adaptation_path(path: &adaptive::Path<'_>) -> String {
    if path.steps.is_empty() {
        return format!(
            "\n{} cannot get {}: no path brings a representation that it accepts.\n",
            path.client, path.object
        );
    }
    let mut grid = TextTable::new("<<<>", ["step", "node", "representation", "cost"]);
    path.steps.iter().for_each(|step| grid.row([step.operation, step.node, step.representation, &amount(step.cost)]));
    let [quality, revenue, cost, profit] = [path.quality, path.revenue, path.cost, path.profit].map(amount);
    format!(
        "\n{} gets {} at a quality of {quality}. Each request earns {revenue} - {cost} = {profit}.\n{grid}",
        path.client, path.object
    )
}

pub(in crate::cli) fn qos(
    report: &qos::Report<'_>,
    others: &[qos::Report<'_>],
    path: Option<&qos::Path<'_>>,
) -> String {
    let mut text = qos_verdict(report);
    let cost = |cost: Option<f64>| cost.map_or("no placement".to_owned(), amount);
    if !others.is_empty() {
        let mut grid = TextTable::new("<>>", ["algorithm", "cost", "MORS alone"]);
        others.iter().for_each(|one| {
            grid.row([
                one.algorithm.to_string(),
                cost(one.cost),
                one.cost.and(one.mors_cost).map(amount).unwrap_or_default(),
            ])
        });
        text += &format!("\n{grid}");
    }
    if report.feasible {
        let mut grid = TextTable::new("<>>>", ["class", "max_cost", "mean cost", "worst cost"]);
        for class in report.classes.iter().take(MAX_ROWS) {
            grid.row([class.id.to_owned(), amount(class.max_cost), amount(class.mean_cost), amount(class.worst_cost)]);
        }
        text += &format!("\n{grid}");
    }
    let held = grouped(report.replicas.iter().map(|replica| (replica.surrogate, replica.object)));
    let mut grid = TextTable::new("<>>><", ["surrogate", "storage", "needed", "used", "holds"]);
    for usage in &report.surrogates {
        let holds = held.get(usage.id).map(|objects| some_of(objects.iter())).unwrap_or_default();
        grid.row([usage.id.to_owned(), amount(usage.storage), amount(usage.needed), amount(usage.used), holds]);
    }
    let enough = if report.mors_cost.is_some() { "every class" } else { "the clients that have a surrogate in reach" };
    text += &format!("\n{grid}  `needed` is enough storage for {enough}. --json lists every replica.\n");
    text.extend(path.map(|path| match path.surrogate.zip(path.cost) {
        Some((surrogate, cost)) => format!(
            "\n{} gets {} from {surrogate} at a cost of {}, within {}.\n",
            path.client,
            path.object,
            amount(cost),
            amount(path.max_cost)
        ),
        None => format!("\n{} has no copy of {} within {}.\n", path.client, path.object, amount(path.max_cost)),
    }));
    text
}

fn qos_verdict(report: &qos::Report<'_>) -> String {
    let Some(cost) = report.cost else {
        let proof = if report.infeasibility_proven {
            "The instance is proven infeasible"
        } else {
            "Infeasibility is not proven"
        };
        let verdict = format!(
            "{} found no placement that meets every class. {proof}: {}.",
            report.algorithm,
            report.reason.as_deref().unwrap_or_default()
        );
        let uncovered = wants(report.uncovered.iter().map(|request| (request.client, request.object)));
        return format!(
            "{}Its closest placement leaves {} uncovered:\n{uncovered}",
            wrapped("", &verdict),
            plural(report.uncovered.len(), "request")
        );
    };
    let placed = format!(
        "{} places {} at a cost of {}",
        report.algorithm,
        plural(report.replicas.len(), "replica"),
        amount(cost)
    );
    match report.bound.zip(report.super_optimal_cost) {
        Some((bound, unlimited)) if bound >= cost * (1.0 - 1e-9) => {
            format!(
                "{placed}, and meets every class.\nThat is the optimum. With unlimited storage it would cost {}.\n",
                amount(unlimited)
            )
        }
        Some((bound, unlimited)) => format!(
            "{placed}, and meets every class.\nNo placement costs under {}, which is {} less. With unlimited storage it would cost {}.\n",
            amount(bound),
            share(if cost > 0.0 { 1.0 - bound / cost } else { 0.0 }),
            amount(unlimited)
        ),
        None => format!("{placed}. It is a reference, and ignores the limits on storage.\n"),
    }
}

pub(in crate::cli) fn figures(figures: &[Figure], empty: &str) -> String {
    let table = |figure: &Figure| {
        let mut grid =
            TextTable::new("<>>>>>>>>", std::iter::once("").chain(figure.columns.iter().map(String::as_str)));
        for series in &figure.rows {
            let cell = |value: &Option<f64>| {
                value.map_or(empty.to_owned(), |value| format!("{:.1}%", value * 100.0).replace("-0.0%", "0.0%"))
            };
            grid.row(std::iter::once(series.name.clone()).chain(series.values.iter().map(cell)));
        }
        format!("{}\n{grid}\n", figure.title)
    };
    figures.iter().map(table).collect()
}
