//! The screen that `peerbid trace stats` prints for a curve.

use super::{TextTable, wrapped};
use crate::curve::stats::{SeriesStats, Stats};
use crate::curve::{Curve, Series};
use crate::units::format::{byte_size, count, one_line, scaled};
use crate::units::{Rate, Span};

const COLUMNS: usize = 72;
const ROWS: usize = 4;
/// The room for the label of the vertical axis.
const LABEL_WIDTH: usize = 11;
const MAX_NAME_WIDTH: usize = 40;
/// From an empty cell to a full one.
const BARS: [char; 9] = [' ', '▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
const UNKNOWN: char = '·';

/// `top` is how many series are drawn.
pub(crate) fn stats(curve: &Curve, stats: &Stats, top: usize) -> String {
    let mut highest_first: Vec<_> = curve.series().collect();
    highest_first.sort_by(|one, other| other.peak().load.total_cmp(&one.peak().load));
    let mut charts: String = highest_first.iter().take(top).map(|series| chart(curve, series, stats.scale)).collect();
    if !charts.is_empty() {
        charts += &time_axis(stats);
    }
    if highest_first.len() > top {
        charts += &format!("and {} more; --top draws them\n", count((highest_first.len() - top) as u64));
    }
    let notes = stats.notes.iter().map(|note| wrapped("", note)).collect();
    let sections = [overview(curve, stats), table(stats), charts, notes];
    sections.into_iter().filter(|section| !section.is_empty()).collect::<Vec<_>>().join("\n")
}

fn overview(curve: &Curve, stats: &Stats) -> String {
    let format = stats.format.in_words();
    let mut text = format!("From {} to {}. {}", stats.start, stats.end, curve.describe_steps());
    if let Some(bytes) = stats.bytes {
        text += &format!(" It holds {}.", byte_size(bytes as f64));
    }
    if stats.scale != 1.0 {
        text += &format!(" All figures are at a scale of {}.", stats.scale);
    }
    format!("{}: {format}, in {}\n{}", one_line(&stats.file, 200), stats.unit, wrapped("  ", &text))
}

fn table(stats: &Stats) -> String {
    let name = |series: &SeriesStats| one_line(&series.name, MAX_NAME_WIDTH);
    if stats.bytes.is_none() {
        let mut table = TextTable::new("<>><", ["series", "samples", "peak", "at"]);
        for series in &stats.series {
            let peak = counted(series.peak_count.unwrap_or_default());
            table.row([name(series), count(series.samples as u64), peak, series.peak_at.clone()]);
        }
        return table.to_string();
    }

    let rate = |bps: Option<u128>| Rate(bps.unwrap_or_default().try_into().unwrap_or(u64::MAX)).to_string();
    let mut table = TextTable::new("<>>>>><", ["series", "samples", "bytes", "mean", "p95", "peak", "at"]);
    for series in &stats.series {
        table.row([
            name(series),
            count(series.samples as u64),
            byte_size(series.bytes.unwrap_or_default() as f64),
            rate(series.mean_bps),
            rate(series.p95_bps),
            rate(series.peak_bps),
            series.peak_at.clone(),
        ]);
    }
    table.to_string()
}

fn counted(value: f64) -> String {
    scaled(value, &["", "k", "M", "G", "T"])
}

fn chart(curve: &Curve, series: &Series, scale: f64) -> String {
    let peak = series.peak().load;
    let columns = highest_in_columns(curve, series);
    let mut chart = format!("{}\n", one_line(&series.name, COLUMNS));
    for row in (0..ROWS).rev() {
        let symbol = |highest: &Option<f64>| match highest {
            Some(load) => {
                let eighths = (load / peak * (8 * ROWS) as f64).ceil() as usize;
                BARS[eighths.saturating_sub(8 * row).min(8)]
            }
            None if row == 0 => UNKNOWN,
            None => ' ',
        };
        let label = match row + 1 {
            ROWS if curve.is_traffic() => Rate::from_bytes_per_second(peak * scale).to_string(),
            ROWS => counted(peak * scale),
            _ => String::new(),
        };
        chart += format!("{label:>LABEL_WIDTH$} │{}", columns.iter().map(symbol).collect::<String>()).trim_end();
        chart.push('\n');
    }
    chart
}

/// The highest sample in each column's period, since a mean would hide a short peak.
fn highest_in_columns(curve: &Curve, series: &Series) -> [Option<f64>; COLUMNS] {
    let (start_unix_ms, span) = (curve.start_unix_ms(), curve.span());
    let column = |unix_ms: i64| (unix_ms.abs_diff(start_unix_ms) * COLUMNS as u64 / span.0) as usize;
    let mut columns = [None; COLUMNS];
    for sample in &series.samples {
        for highest in &mut columns[column(sample.start_unix_ms)..=column(sample.end_unix_ms - 1)] {
            *highest = Some(sample.load.max(highest.unwrap_or(0.0)));
        }
    }
    columns
}

fn time_axis(stats: &Stats) -> String {
    let margin = " ".repeat(LABEL_WIDTH + 2);
    let width = COLUMNS.saturating_sub(stats.start.len());
    let column = Span((stats.span_ms / COLUMNS as u64).max(1));
    format!("{margin}{}{:>width$}\n{margin}Each column is the peak of {column}.\n", stats.start, stats.end)
}
