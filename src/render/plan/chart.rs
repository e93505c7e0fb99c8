//! Cost against capacity owned, in text and as SVG.

use std::fmt::Write;

use super::sections::dollars;
use crate::study::capacity::Plan;
use crate::units::Rate;

const COLUMNS: usize = 72;
const ROWS: usize = 8;
const LABEL_WIDTH: usize = 12;
/// The chart's size in the page, and the margins that its labels take.
const WIDTH: f64 = 720.0;
const HEIGHT: f64 = 320.0;
const LEFT: f64 = 100.0;
const MARGIN: f64 = 30.0;

/// The ranges of the axes.
struct Axes {
    max_bps: f64,
    min_micros: f64,
    max_micros: f64,
}

impl Axes {
    /// Owning nothing may cost many times the best, and would flatten the part that matters.
    fn of(plan: &Plan) -> Self {
        let at_peak = plan.options[0].total;
        let min_micros = plan.options.iter().map(|option| option.total.monthly_micros).min().unwrap_or(0) as f64;
        let highest = plan.cost_by_capacity.iter().map(|point| point.monthly_micros).max().unwrap_or(0) as f64;
        let max_micros = highest.min(1.25 * at_peak.monthly_micros as f64).max(min_micros + 1.0);
        // A capacity of the user's choice may lie beyond the peak, or cost more than the rest of the chart.
        let chosen = plan.options[1].total;
        let max_micros = max_micros.max(chosen.monthly_micros as f64);
        let min_micros = plan
            .cheapest_overflow
            .as_ref()
            .map_or(min_micros, |cheapest| min_micros.min(cheapest.total.monthly_micros as f64));
        Self { max_bps: at_peak.capacity_bps.max(chosen.capacity_bps).max(1) as f64, min_micros, max_micros }
    }

    /// How far right and how far up a point is, from 0 to 1 within the chart.
    fn place(&self, capacity_bps: u64, monthly_micros: i64) -> (f64, f64) {
        (
            capacity_bps as f64 / self.max_bps,
            (monthly_micros as f64 - self.min_micros) / (self.max_micros - self.min_micros),
        )
    }
}

pub(super) fn text(plan: &Plan) -> String {
    let axes = Axes::of(plan);
    let mut grid = [[' '; COLUMNS]; ROWS];
    let mut mark = |capacity_bps: u64, monthly_micros: i64, symbol: char| {
        let (right, up) = axes.place(capacity_bps, monthly_micros);
        if let Some(row) = grid.get_mut((up * (ROWS - 1) as f64).round() as usize) {
            row[((right * (COLUMNS - 1) as f64).round() as usize).min(COLUMNS - 1)] = symbol;
        }
    };
    for point in &plan.cost_by_capacity {
        mark(point.capacity_bps, point.monthly_micros, '·');
    }
    for (option, symbol) in plan.options.iter().zip(['P', 'O']) {
        mark(option.total.capacity_bps, option.total.monthly_micros, symbol);
    }

    let mut chart = "A month's cost against capacity owned    O overflow   P own-peak\n".to_owned();
    for (index, row) in grid.iter().enumerate().rev() {
        let label = match index {
            0 => dollars(axes.min_micros as i64),
            top if top == ROWS - 1 => dollars(axes.max_micros as i64),
            _ => String::new(),
        };
        chart += format!("{label:>LABEL_WIDTH$} │{}", row.iter().collect::<String>()).trim_end();
        chart.push('\n');
    }
    let width = COLUMNS - 1;
    format!("{chart}{}0{:>width$}\n", " ".repeat(LABEL_WIDTH + 2), Rate(axes.max_bps as u64).to_string())
}

/// It holds figures and the options' names, and no text of the user's.
pub(super) fn svg(plan: &Plan) -> String {
    let axes = Axes::of(plan);
    let (right_edge, bottom) = (WIDTH - MARGIN, HEIGHT - 2.0 * MARGIN);
    let at = |capacity_bps, monthly_micros| {
        let (right, up) = axes.place(capacity_bps, monthly_micros);
        (LEFT + right * (right_edge - LEFT), bottom - 0.5 * MARGIN - up * (bottom - 1.5 * MARGIN))
    };
    let shown = plan.cost_by_capacity.iter().filter(|point| point.monthly_micros as f64 <= axes.max_micros);
    let points: Vec<_> = shown
        .map(|point| at(point.capacity_bps, point.monthly_micros))
        .map(|(x, y)| format!("{x:.1},{y:.1}"))
        .collect();

    let mut svg = format!(
        "<svg viewBox='0 0 {WIDTH} {HEIGHT}' role='img' aria-label='The cost of a month against the capacity owned'>\
         <path class='axis' d='M{LEFT} {MARGIN}V{bottom}H{right_edge}'/><polyline points='{}'/>",
        points.join(" ")
    );
    let mut label = |x: f64, y: f64, anchor: &str, text: &str| {
        write!(svg, "<text x='{x:.1}' y='{y:.1}' text-anchor='{anchor}'>{text}</text>").ok();
    };
    for quarter in 0..=4 {
        let share = f64::from(quarter) / 4.0;
        let (capacity_bps, micros) =
            ((share * axes.max_bps) as u64, (axes.min_micros + share * (axes.max_micros - axes.min_micros)) as i64);
        let (x, y) = at(capacity_bps, micros);
        label(x, bottom + 20.0, "middle", &Rate(capacity_bps).to_string());
        label(LEFT - 8.0, y + 4.0, "end", &dollars(micros));
    }
    label(LEFT.midpoint(right_edge), HEIGHT - 12.0, "middle", "capacity owned");
    label(LEFT - 8.0, 12.0, "end", "a month");
    // The options with peers lie close to overflow, so their names go to either side.
    let offsets = [(-8.0, -10.0, "end"), (0.0, -14.0, "middle"), (-10.0, 8.0, "end"), (10.0, 12.0, "start")];
    let mut dots = String::new();
    for (option, (right, down, anchor)) in plan.options.iter().zip(offsets) {
        let (x, y) = at(option.total.capacity_bps, option.total.monthly_micros);
        label(x + right, y + down, anchor, &option.name.to_string());
        write!(dots, "<circle cx='{x:.1}' cy='{y:.1}' r='4'/>").ok();
    }
    format!("{svg}{dots}</svg>")
}
