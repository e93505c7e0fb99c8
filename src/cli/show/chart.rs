//! The buyer's load over the run, in a few lines of text.

use crate::Run;
use crate::units::{Rate, Span, Time};

const COLUMNS: usize = 72;
const ROWS: usize = 6;
/// Own, leased and late, from the bottom up.
const LAYERS: [char; 3] = ['░', '█', 'x'];

pub(super) fn load(run: &Run) -> String {
    let (buyer, end) = (&run.scenario.spec.buyer, run.scenario.end());
    let edge = |column: usize| Time(end.0 * column as u64 / COLUMNS as u64);
    let mut columns = [[0.0; 3]; COLUMNS];
    for row in run.journal.traffic.iter().filter(|row| row.provider == *buyer) {
        let bytes = [row.own_bytes.saturating_add(row.origin_bytes), row.leased_bytes, row.late_bytes];
        for (index, layers) in columns.iter_mut().enumerate() {
            let period = (edge(index), edge(index + 1));
            let share = Span::overlap(period, (row.time, row.time + row.span_ms)).0 as f64
                / (period.1 - period.0).0.max(1) as f64;
            layers
                .iter_mut()
                .zip(bytes)
                .for_each(|(load, bytes)| *load += share * bytes as f64 / row.span_ms.seconds());
        }
    }
    let peak = columns.iter().map(|layers| layers.iter().sum()).fold(0.0, f64::max);
    if peak == 0.0 {
        return String::new();
    }
    let mut chart = format!("{buyer}'s load    ░ own servers   █ leased   x late\n");
    for row in (0..ROWS).rev() {
        let height = peak * (row as f64 + 0.5) / ROWS as f64;
        let cell = |layers: &[f64; 3]| {
            (0..3).find(|layer| layers[..=*layer].iter().sum::<f64>() >= height).map_or(' ', |layer| LAYERS[layer])
        };
        let label = if row == ROWS - 1 { Rate::from_bytes_per_second(peak).to_string() } else { String::new() };
        chart += format!("{label:>11} │{}", columns.iter().map(cell).collect::<String>()).trim_end();
        chart.push('\n');
    }
    let (middle, end) = (Span(end.0 / 2).to_string(), Span(end.0).to_string());
    chart + &format!("{:>13}0{middle:^70}{end}\n", "")
}
