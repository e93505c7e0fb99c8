//! The screens of `sweep` and `tune`.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::{TextTable, command, wrapped};
use crate::study::analysis::{Analysis, Figure, PointResults, Ranking};
use crate::study::file::Stored;
use crate::study::metrics::Unit;
use crate::study::tune::Tuned;
use crate::study::{Estimate, Plan, Shard};
use crate::units::format::{count, list, one_line, percent, plural, shell_word};

const MAX_POINTS: usize = 30;
const LONGEST_VALUE: usize = 30;

fn interval(unit: Unit, estimate: &Estimate) -> String {
    unit.show(estimate.mean) + &estimate.margin.map(|margin| format!(" ± {}", unit.show(margin))).unwrap_or_default()
}

fn difference(unit: Unit, estimate: &Estimate) -> [String; 2] {
    let note = if estimate.margin.is_some() && estimate.is_within_noise() && estimate.mean != 0.0 {
        "within noise"
    } else {
        ""
    };
    [format!("{}{}", if estimate.mean > 0.0 { "+" } else { "" }, interval(unit, estimate)), note.to_owned()]
}

pub(crate) fn sweep(analysis: &Analysis, stored: &Stored, metric: &str, file: &str) -> String {
    let (file, command) = (shell_word(file), command());
    if stored.shard != Shard::WHOLE {
        let runs = plural(stored.outcomes.len() + stored.runs_left(), "run");
        return format!(
            "Shard {} has {} of its {runs}, in {file}.\nJoin the shards:  {command} merge SHARD.db... --out sweep.db\n",
            stored.shard,
            count(analysis.runs as u64)
        );
    }
    let mut heading = format!(
        "{}: {} of a {}, on {} each.",
        analysis.scenario,
        plural(analysis.points.len(), "point"),
        if stored.plan.is_grid { "grid" } else { "Latin hypercube" },
        plural(analysis.seeds.len(), "seed")
    );
    heading.extend(
        (stored.runs_left() > 0).then(|| format!(" It lacks {}. To resume it:", plural(stored.runs_left(), "run"))),
    );
    let results = match analysis.metrics.iter().find(|ranking| ranking.name == metric) {
        Some(ranking) => {
            [legend(analysis, ranking) + &points(analysis, ranking), effects(analysis, ranking)].join("\n")
        }
        None => format!("No run has a value for `{metric}`.\n"),
    };
    let next = format!(
        "Look deeper:  {command} sweep {file} --metric late_requests\n              {command} export {file} points\n              {command} ui {file}\n"
    );
    let heading = format!("{}  {command} sweep {} --out {file}\n", wrapped("", &heading), analysis.arguments);
    [heading + &assumed(&analysis.assumptions), results.trim_end().to_owned() + "\n", next].join("\n")
}

fn assumed(assumptions: &[String]) -> String {
    let lines: String = assumptions.iter().map(|line| wrapped("  ", line)).collect();
    if lines.is_empty() { lines } else { format!("\nIt assumed:\n{lines}") }
}

/// What `--dry-run` shows.
pub(crate) fn plan(plan: &Plan, runs: usize, inputs: &BTreeSet<PathBuf>) -> String {
    let mut text = format!("{} at {}.\n", plural(runs, "run"), plural(plan.points.len(), "point"));
    text.extend(inputs.iter().map(|path| format!("  reads {}\n", path.display())));
    let keys = plan.keys.iter().map(|key| key.name.clone());
    let mut grid = TextTable::new(">".repeat(plan.keys.len() + 1), ["point".to_owned()].into_iter().chain(keys));
    for (number, point) in (1_usize..).zip(&plan.points) {
        grid.row(
            [number.to_string()].into_iter().chain(point.values.iter().map(|value| one_line(value, LONGEST_VALUE))),
        );
    }
    text + &assumed(&plan.assumptions) + &if plan.keys.is_empty() { String::new() } else { format!("\n{grid}") }
}

fn legend(analysis: &Analysis, ranking: &Ranking) -> String {
    let spread = if analysis.seeds.len() > 1 {
        "with 95% intervals; differences are seed by seed"
    } else {
        "with no intervals, which need two seeds"
    };
    wrapped(
        "",
        &format!(
            "`{}` is {}. The buyer is {}. These are means, {spread}.",
            ranking.name, ranking.metric.about, analysis.buyer
        ),
    )
}

fn points(analysis: &Analysis, ranking: &Ranking) -> String {
    let (unit, mut shown) = (ranking.metric.unit, Vec::from_iter(&analysis.points));
    let mean =
        |results: &PointResults| results.metrics.get(&ranking.name).map_or(f64::MIN, |figure| figure.estimate.mean);
    let mut note = String::new();
    if shown.len() > MAX_POINTS {
        shown.sort_by(|one, other| mean(other).total_cmp(&mean(one)));
        shown.drain(MAX_POINTS / 2..shown.len() - MAX_POINTS / 2);
        note = format!("  These are the {} highest and lowest.\n", MAX_POINTS / 2);
    }
    let keys = analysis.keys.iter().map(|key| key.name.clone());
    let headings = ["point".to_owned()]
        .into_iter()
        .chain(keys)
        .chain([ranking.name.clone(), format!("against point {}", analysis.baseline)]);
    let mut grid = TextTable::new(">".repeat(analysis.keys.len() + 3) + "<", headings);
    for results in shown {
        let figure = results.metrics.get(&ranking.name);
        let values = results.place.values.iter().map(|value| one_line(value, LONGEST_VALUE));
        let own = figure.map_or("-".to_owned(), |Figure { estimate, .. }| {
            let fewer =
                (estimate.runs < analysis.seeds.len()).then(|| format!(" on {}", plural(estimate.runs, "seed")));
            interval(unit, estimate) + &fewer.unwrap_or_default()
        });
        let change = figure.and_then(|figure| figure.difference).map(|estimate| difference(unit, &estimate));
        grid.row(
            [results.point.to_string()].into_iter().chain(values).chain([own]).chain(change.into_iter().flatten()),
        );
    }
    format!("{grid}{note}")
}

fn effects(analysis: &Analysis, ranking: &Ranking) -> String {
    if ranking.effects.is_empty() {
        let has_gap = |results: &PointResults| {
            results.metrics.get(&ranking.name).is_none_or(|figure| figure.estimate.runs < analysis.seeds.len())
        };
        let reason = match analysis.points.len() {
            1 => return String::new(),
            _ if analysis.runs < analysis.planned_runs => "The keys are ranked once every point has finished a seed.",
            _ if analysis.points.iter().any(has_gap) => {
                "Too few points have this figure on every seed to rank the keys."
            }
            _ => "There are too few points to rank the keys. Allow ten for each key.",
        };
        return wrapped("", reason);
    }
    let mut grid = TextTable::new("<>><", ["which keys matter", "share of variance", "swing"]);
    for effect in &ranking.effects {
        let note = if effect.swing == 0.0 {
            "no effect"
        } else {
            effect.within_noise.map_or("untested: one seed", |is_noise| if is_noise { "within noise" } else { "" })
        };
        grid.row([effect.key.clone(), percent(effect.share), ranking.metric.unit.show(effect.swing), note.to_owned()]);
    }
    let explained: f64 = ranking.effects.iter().map(|effect| effect.share).sum();
    if explained > 0.0 && explained < 0.9995 {
        grid.row(["interactions and the rest".to_owned(), percent(1.0 - explained)]);
    }
    grid.to_string()
}

pub(crate) fn tuned(tuned: &Tuned, file: &str) -> String {
    let searched = format!(
        "Tried {} of {}, on {} each.",
        plural(tuned.points_tried, "setting"),
        list(&tuned.searched),
        plural(tuned.search_seeds.len(), "seed")
    );
    let mut changes = TextTable::new("<>>", ["coefficient", "before", "after"]);
    for change in &tuned.changes {
        changes.row([
            change.key.clone(),
            change.before.map_or("fitted".to_owned(), |value| value.to_string()),
            change.after.to_string(),
        ]);
    }
    let mut results = TextTable::new("<>>><", ["on fresh seeds", "before", "after", "change, with 95% interval"]);
    for (name, unit, figures) in [
        ("profit", Unit::Dollars, &tuned.profit),
        ("late requests", Unit::Count, &tuned.late_requests),
        ("paid for leases", Unit::Dollars, &tuned.paid),
    ] {
        results.row(
            [name.to_owned(), unit.show(figures.before.mean), unit.show(figures.after.mean)]
                .into_iter()
                .chain(difference(unit, &figures.difference)),
        );
    }
    let tables = if tuned.changes.is_empty() { String::new() } else { format!("{changes}\n{results}\n") };
    format!(
        "{}{}\n{tables}{}Run it:  {} run {}\n",
        wrapped("", &tuned.conclusion),
        assumed(&tuned.assumptions),
        wrapped("", &searched),
        command(),
        shell_word(file)
    )
}
