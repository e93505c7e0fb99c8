//! The buyer's load over the run, as a stacked chart in a few lines of text.

use crate::record::Run;
use crate::units::{Rate, Span, Time};

const COLUMNS: usize = 72;
const ROWS: usize = 6;
/// The room for the label of the vertical axis.
const LABEL_WIDTH: usize = 11;

const OWN: char = '░';
const LEASED: char = '█';
const LATE: char = 'x';

/// The mean load over one column's period, in bytes per second. The parts are stacked in this order.
#[derive(Clone, Copy, Default)]
struct Column {
    own: f64,
    leased: f64,
    late: f64,
}

impl Column {
    fn total(&self) -> f64 {
        self.own + self.leased + self.late
    }

    /// The symbol of the part that reaches a height.
    fn symbol_at(&self, height: f64) -> char {
        if self.own >= height {
            OWN
        } else if self.own + self.leased >= height {
            LEASED
        } else if self.total() >= height {
            LATE
        } else {
            ' '
        }
    }
}

/// The chart, or nothing if the buyer had no load.
pub(super) fn load(run: &Run) -> String {
    let columns = columns(run);
    let peak = columns.iter().map(Column::total).fold(0.0, f64::max);
    if peak == 0.0 {
        return String::new();
    }

    let mut chart = format!("{}'s load    {OWN} own servers   {LEASED} leased   {LATE} late\n", run.context.buyer);
    for row in (0..ROWS).rev() {
        let height = peak * (row as f64 + 0.5) / ROWS as f64;
        let symbols: String = columns.iter().map(|column| column.symbol_at(height)).collect();
        let label = if row == ROWS - 1 { Rate::from_bytes_per_second(peak).to_string() } else { String::new() };
        chart += format!("{label:>LABEL_WIDTH$} │{symbols}").trim_end();
        chart.push('\n');
    }
    chart + &time_axis(run.context.end)
}

fn columns(run: &Run) -> [Column; COLUMNS] {
    let start_of = |column: usize| Time(run.context.end.0 * column as u64 / COLUMNS as u64);
    let mut columns = [Column::default(); COLUMNS];
    for row in run.journal.traffic.iter().filter(|row| row.provider == run.context.buyer) {
        for (index, column) in columns.iter_mut().enumerate() {
            let start = start_of(index);
            let end = start_of(index + 1);
            let overlap = Span::overlap((start, end), (row.time, row.time + row.span_ms));
            let weight = overlap.0 as f64 / (end - start).0.max(1) as f64;

            let weighted_rate = |bytes: u64| weight * bytes as f64 / row.span_ms.seconds();
            column.own += weighted_rate(row.own_bytes.saturating_add(row.origin_bytes));
            column.leased += weighted_rate(row.leased_bytes);
            column.late += weighted_rate(row.late_bytes);
        }
    }
    columns
}

/// Marks the start, the middle and the end.
fn time_axis(end: Time) -> String {
    const MIDDLE_WIDTH: usize = COLUMNS - 2;
    let margin = " ".repeat(LABEL_WIDTH + 2);
    let middle = Span(end.0 / 2).to_string();
    format!("{margin}0{middle:^MIDDLE_WIDTH$}{}\n", Span(end.0))
}
