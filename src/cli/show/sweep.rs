//! The screens of `sweep`.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::study::{assumptions_section, difference_cells, interval};
use super::{TextTable, command, wrapped};
use crate::study::analysis::{Analysis, PointResults, Ranking};
use crate::study::file::SweepFile;
use crate::study::{Plan, Shard};
use crate::units::format::{count, one_line, percent, plural, shell_word};

/// A sweep of more points shows only the highest and the lowest.
const MAX_POINTS: usize = 30;
const MAX_VALUE_WIDTH: usize = 30;

/// What `--dry-run` shows.
pub(crate) fn plan(plan: &Plan, runs: usize, inputs: &BTreeSet<PathBuf>) -> String {
    let mut text = format!("{} at {}.\n", plural(runs, "run"), plural(plan.points.len(), "point"));
    for path in inputs {
        text += &format!("  reads {}\n", path.display());
    }
    text += &assumptions_section(&plan.assumptions);
    if plan.keys.is_empty() {
        return text;
    }

    let mut headings = vec!["point".to_owned()];
    headings.extend(plan.keys.iter().map(|key| key.name.clone()));
    let mut table = TextTable::new(">".repeat(headings.len()), headings);
    for (number, point) in (1..).zip(&plan.points) {
        table.row(point_cells(number, &point.values));
    }
    format!("{text}\n{table}")
}

/// The results for one metric, or for a shard only how far it is.
pub(crate) fn results(analysis: &Analysis, stored: &SweepFile, metric: &str, file: &str) -> String {
    let file = shell_word(file);
    let command = command();
    if stored.shard != Shard::WHOLE {
        let finished = count(analysis.runs as u64);
        let planned = plural(stored.outcomes.len() + stored.runs_left(), "run");
        return format!(
            "Shard {} has {finished} of its {planned}, in {file}.\n\
             Join the shards:  {command} merge SHARD.db... --out sweep.db\n",
            stored.shard
        );
    }

    let mut text = wrapped("", &heading(analysis, stored));
    text += &format!("  {command} sweep {} --out {file}\n", analysis.arguments);
    text += &assumptions_section(&analysis.assumptions);

    let figures = match analysis.metrics.iter().find(|ranking| ranking.name == metric) {
        Some(ranking) => {
            format!("{}{}\n{}", legend(analysis, ranking), points(analysis, ranking), effects(analysis, ranking))
        }
        None => format!("No run has a value for `{metric}`."),
    };
    text += &format!("\n{}\n\n", figures.trim_end());

    text += &format!("Look deeper:  {command} sweep {file} --metric late_requests\n");
    text += &format!("              {command} export {file} points\n");
    text += &format!("              {command} ui {file}\n");
    text
}

fn heading(analysis: &Analysis, stored: &SweepFile) -> String {
    let points = plural(analysis.points.len(), "point");
    let design = if stored.plan.is_grid { "grid" } else { "Latin hypercube" };
    let seeds = plural(analysis.seeds.len(), "seed");
    let mut heading = format!("{}: {points} of a {design}, on {seeds} each.", analysis.scenario);
    if stored.runs_left() > 0 {
        heading += &format!(" It lacks {}. To resume it:", plural(stored.runs_left(), "run"));
    }
    heading
}

fn legend(analysis: &Analysis, ranking: &Ranking) -> String {
    let spread = if analysis.seeds.len() > 1 {
        "with 95% intervals; differences are seed by seed"
    } else {
        "with no intervals, which need two seeds"
    };
    let Ranking { name, metric, .. } = ranking;
    wrapped("", &format!("`{name}` is {}. The buyer is {}. These are means, {spread}.", metric.about, analysis.buyer))
}

/// The table with a row for each point.
fn points(analysis: &Analysis, ranking: &Ranking) -> String {
    let mut shown: Vec<_> = analysis.points.iter().collect();
    let mut footnote = String::new();
    if shown.len() > MAX_POINTS {
        let mean =
            |point: &PointResults| point.metrics.get(&ranking.name).map_or(f64::MIN, |figure| figure.estimate.mean);
        let at_each_end = MAX_POINTS / 2;
        shown.sort_by(|one, other| mean(other).total_cmp(&mean(one)));
        shown.drain(at_each_end..shown.len() - at_each_end);
        footnote = format!("  These are the {at_each_end} highest and lowest.\n");
    }

    let mut headings = vec!["point".to_owned()];
    headings.extend(analysis.keys.iter().map(|key| key.name.clone()));
    headings.push(ranking.name.clone());
    headings.push(format!("against point {}", analysis.baseline));
    // The last column is for notes, and has no heading.
    let mut table = TextTable::new(">".repeat(headings.len()) + "<", headings);
    for point in shown {
        table.row(point_row(point, ranking, analysis.seeds.len()));
    }
    format!("{table}{footnote}")
}

fn point_row(point: &PointResults, ranking: &Ranking, seeds: usize) -> Vec<String> {
    let mut row = point_cells(point.point, &point.place.values);
    let Some(figure) = point.metrics.get(&ranking.name) else {
        row.push("-".to_owned());
        return row;
    };
    let mut mean = interval(ranking.metric.unit, &figure.estimate);
    if figure.estimate.runs < seeds {
        mean += &format!(" on {}", plural(figure.estimate.runs, "seed"));
    }
    row.push(mean);
    if let Some(difference) = &figure.difference {
        row.extend(difference_cells(ranking.metric.unit, difference));
    }
    row
}

/// A point's number, and its value for each key.
fn point_cells(number: usize, values: &[String]) -> Vec<String> {
    let mut cells = vec![number.to_string()];
    cells.extend(values.iter().map(|value| one_line(value, MAX_VALUE_WIDTH)));
    cells
}

/// The table of how much each key matters, or why there is none.
fn effects(analysis: &Analysis, ranking: &Ranking) -> String {
    if ranking.effects.is_empty() {
        return if analysis.points.len() == 1 { String::new() } else { wrapped("", why_unranked(analysis, ranking)) };
    }
    let mut table = TextTable::new("<>><", ["which keys matter", "share of variance", "swing"]);
    for effect in &ranking.effects {
        let note = match effect.within_noise {
            _ if effect.swing == 0.0 => "no effect",
            None => "untested: one seed",
            Some(true) => "within noise",
            Some(false) => "",
        };
        table.row([effect.key.clone(), percent(effect.share), ranking.metric.unit.show(effect.swing), note.to_owned()]);
    }
    let explained: f64 = ranking.effects.iter().map(|effect| effect.share).sum();
    if explained > 0.0 && explained < 0.9995 {
        table.row(["interactions and the rest".to_owned(), percent(1.0 - explained)]);
    }
    table.to_string()
}

fn why_unranked(analysis: &Analysis, ranking: &Ranking) -> &'static str {
    let lacks_a_seed = |point: &PointResults| {
        point.metrics.get(&ranking.name).is_none_or(|figure| figure.estimate.runs < analysis.seeds.len())
    };
    if analysis.runs < analysis.planned_runs {
        "The keys are ranked once every point has finished a seed."
    } else if analysis.points.iter().any(lacks_a_seed) {
        "Too few points have this figure on every seed to rank the keys."
    } else {
        "There are too few points to rank the keys. Allow ten for each key."
    }
}
