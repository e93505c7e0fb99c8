//! A sweep as tidy tables: one observation to a row.

use std::io::{self, Write};

use super::analysis::Analysis;
use super::{Estimate, Outcomes, Plan, metrics};
use crate::journal::Value;
use crate::record::export::{Exporter, Format};
use crate::units::{Keyword, keywords};

keywords! {
    SweepTable { Runs = "runs", Points = "points", Effects = "effects" }
}

fn text(text: &str) -> Value<'_> {
    Value::Text(text.into())
}

fn whole(number: impl TryInto<i64>) -> Value<'static> {
    number.try_into().map_or(Value::Null, Value::Integer)
}

/// A mean and the ends of its interval.
fn interval(estimate: Option<Estimate>) -> [Value<'static>; 3] {
    let end = |side: f64| estimate.and_then(|estimate| Some(estimate.mean + side * estimate.margin?));
    [estimate.map(|estimate| estimate.mean), end(-1.0), end(1.0)].map(|value| value.map_or(Value::Null, Value::Real))
}

fn unit(metric: &str) -> Value<'static> {
    metrics::describe(metric).map_or(Value::Null, |(_, metric)| text(metric.unit.word()))
}

impl SweepTable {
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
        let place = |point: usize| {
            let values = plan.points[point].values.iter().map(|value| {
                value.parse().ok().filter(|number: &f64| number.is_finite()).map_or(text(value), Value::Real)
            });
            [whole(point + 1)].into_iter().chain(values).collect::<Vec<_>>()
        };
        let own: &[&str] = match self {
            Self::Runs => &["seed", "digest", "metric", "unit", "value"],
            Self::Points => {
                &["metric", "unit", "runs", "mean", "low", "high", "difference", "difference_low", "difference_high"]
            }
            Self::Effects => &["metric", "unit", "key", "share", "swing", "within_noise"],
        };
        let keys = ["point"]
            .into_iter()
            .chain(plan.keys.iter().map(|key| key.name.as_str()))
            .filter(|_| self != Self::Effects);
        let mut exporter = Exporter::new(format, keys.chain(own.iter().copied()).map(str::to_owned).collect(), to)?;
        match self {
            Self::Runs => outcomes.iter().try_for_each(|((point, seed), outcome)| {
                outcome.metrics.iter().try_for_each(|(name, value)| {
                    exporter.row(
                        &[
                            &place(*point)[..],
                            &[whole(*seed), text(&outcome.digest), text(name), unit(name), Value::Real(*value)],
                        ]
                        .concat(),
                    )
                })
            }),
            Self::Points => Analysis::of(plan, outcomes, 1).points.iter().try_for_each(|results| {
                results.metrics.iter().try_for_each(|(name, figure)| {
                    let about = [text(name), unit(name), whole(figure.estimate.runs)];
                    exporter.row(
                        &[
                            &place(results.point - 1)[..],
                            &about,
                            &interval(Some(figure.estimate)),
                            &interval(figure.difference),
                        ]
                        .concat(),
                    )
                })
            }),
            Self::Effects => Analysis::of(plan, outcomes, 1).metrics.iter().try_for_each(|ranking| {
                ranking.effects.iter().try_for_each(|effect| {
                    let [share, swing] = [effect.share, effect.swing].map(Value::Real);
                    exporter.row(&[
                        text(&ranking.name),
                        unit(&ranking.name),
                        text(&effect.key),
                        share,
                        swing,
                        effect.within_noise.map_or(Value::Null, Value::Flag),
                    ])
                })
            }),
        }
    }
}
