//! A sweep as tidy tables: one observation to a row.

use std::io::{self, Write};

use super::analysis::Analysis;
use super::plan::RunId;
use super::{Estimate, Outcomes, Plan, metrics};
use crate::journal::Value;
use crate::record::export::{Exporter, Format};
use crate::units::{Keyword, keywords};

keywords! {
    /// The tables that a sweep can be exported as.
    SweepTable { Runs = "runs", Points = "points", Effects = "effects" }
}

impl SweepTable {
    /// What the table holds, in a sentence.
    pub fn about(self) -> &'static str {
        match self {
            Self::Runs => "Each metric of each run.",
            Self::Points => {
                "Each metric's mean at each point, and its paired difference from the first point, with 95% intervals."
            }
            Self::Effects => "How much each key matters to each metric.",
        }
    }

    pub fn write(self, plan: &Plan, outcomes: &Outcomes, format: Format, to: &mut dyn Write) -> io::Result<()> {
        match self {
            Self::Runs => write_runs(plan, outcomes, format, to),
            Self::Points => write_points(plan, &Analysis::of(plan, outcomes, 1), format, to),
            Self::Effects => write_effects(&Analysis::of(plan, outcomes, 1), format, to),
        }
    }
}

fn write_runs(plan: &Plan, outcomes: &Outcomes, format: Format, to: &mut dyn Write) -> io::Result<()> {
    let mut headings = point_headings(plan);
    headings.extend(["seed", "digest", "metric", "unit", "value"].map(String::from));
    let mut exporter = Exporter::new(format, headings, to)?;

    for (&RunId { point, seed }, outcome) in outcomes {
        for (name, value) in &outcome.metrics {
            let mut row = point_cells(plan, point);
            row.extend([integer(seed), text(&outcome.digest), text(name), unit(name), Value::Real(*value)]);
            exporter.row(&row)?;
        }
    }
    Ok(())
}

fn write_points(plan: &Plan, analysis: &Analysis, format: Format, to: &mut dyn Write) -> io::Result<()> {
    let mut headings = point_headings(plan);
    headings.extend(["metric", "unit", "runs", "mean", "low", "high"].map(String::from));
    headings.extend(["difference", "difference_low", "difference_high"].map(String::from));
    let mut exporter = Exporter::new(format, headings, to)?;

    for (point, results) in analysis.points.iter().enumerate() {
        for (name, figure) in &results.metrics {
            let mut row = point_cells(plan, point);
            row.extend([text(name), unit(name), integer(figure.estimate.runs)]);
            row.extend(interval(Some(figure.estimate)));
            row.extend(interval(figure.difference));
            exporter.row(&row)?;
        }
    }
    Ok(())
}

fn write_effects(analysis: &Analysis, format: Format, to: &mut dyn Write) -> io::Result<()> {
    let headings = ["metric", "unit", "key", "share", "swing", "within_noise"].map(String::from);
    let mut exporter = Exporter::new(format, headings.to_vec(), to)?;

    for ranking in &analysis.metrics {
        for effect in &ranking.effects {
            exporter.row(&[
                text(&ranking.name),
                unit(&ranking.name),
                text(&effect.key),
                Value::Real(effect.share),
                Value::Real(effect.swing),
                effect.within_noise.map_or(Value::Null, Value::Flag),
            ])?;
        }
    }
    Ok(())
}

/// The headings over [`point_cells`].
fn point_headings(plan: &Plan) -> Vec<String> {
    let mut headings = vec!["point".to_owned()];
    headings.extend(plan.keys.iter().map(|key| key.name.clone()));
    headings
}

/// A point's number, counted from 1, and its value for each key.
fn point_cells(plan: &Plan, point: usize) -> Vec<Value<'_>> {
    let mut cells = vec![integer(point + 1)];
    cells.extend(plan.points[point].values.iter().map(|value| number_or_text(value)));
    cells
}

/// A mean and the ends of its interval.
fn interval(estimate: Option<Estimate>) -> [Value<'static>; 3] {
    match estimate {
        Some(Estimate { mean, margin: Some(margin), .. }) => [mean, mean - margin, mean + margin].map(Value::Real),
        Some(Estimate { mean, margin: None, .. }) => [Value::Real(mean), Value::Null, Value::Null],
        None => [Value::Null, Value::Null, Value::Null],
    }
}

fn unit(metric: &str) -> Value<'static> {
    metrics::describe(metric).map_or(Value::Null, |(_, metric)| text(metric.unit.word()))
}

fn number_or_text(value: &str) -> Value<'_> {
    match value.parse::<f64>() {
        Ok(number) if number.is_finite() => Value::Real(number),
        _ => text(value),
    }
}

fn text(text: &str) -> Value<'_> {
    Value::Text(text.into())
}

fn integer(number: impl TryInto<i64>) -> Value<'static> {
    number.try_into().map_or(Value::Null, Value::Integer)
}
