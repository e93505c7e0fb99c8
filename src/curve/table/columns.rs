//! What each column of a table is: values, labels that say whose they are, or neither.

use super::layout::{Layout, TIME_HEADINGS, is_number, is_time};
use super::rows::Row;
use super::values::is_unknown;
use crate::curve::unit::{Unit, split_brackets, words};
use crate::input::row;

/// Headings of labels that tell one series from another.
const SERIES_HEADINGS: &str = "region site pop city country continent location colo datacenter dc airport host hostname \
    server node instance interface port direction itemid item series metric name label measurement";
/// Headings of labels that may be the name of what is measured, such as `bytes`.
const METRIC_HEADINGS: &str = "metric series measurement item name";
const UNIT_HEADINGS: &str = "unit units";
/// Headings of numbers that are no load.
const NUMBER_LABELS: &str = "id asn status statuscode code";
/// Headings of the parts of a time, and of other numbers about the row.
const IGNORED_HEADINGS: &str =
    "end endtime year month week weekday ns step interval duration index row unnamed0 indexlevel0 table";
/// How many of a column's cells are looked at to tell what it is.
const SAMPLE_CELLS: usize = 200;

/// The columns of a table, by what they hold.
#[derive(Default)]
pub(super) struct Columns {
    pub values: Vec<usize>,
    pub labels: Vec<usize>,
    /// The column in which each row gives its unit.
    pub unit: Option<usize>,
}

impl Columns {
    pub fn classify(layout: &Layout, rows: &[Row<'_>], width: usize) -> Self {
        let mut columns = Self { unit: layout.column(UNIT_HEADINGS), ..Self::default() };
        for column in (0..width).filter(|&column| column != layout.time && Some(column) != columns.unit) {
            let heading = layout.heading(column);
            let name = split_brackets(heading).map_or(heading, |(name, _)| name);
            let has_unit = Unit::in_heading(heading).is_some();
            // A data frame's index has no heading.
            let is_index = heading.is_empty() && !layout.headings.is_empty() && width > 2;
            if is_index || (!has_unit && (is_one_of(name, TIME_HEADINGS) || is_one_of(name, IGNORED_HEADINGS))) {
                continue;
            }

            let known = rows.iter().map(|row| row.cell(column)).filter(|cell| !is_unknown(cell));
            let cells: Vec<_> = known.take(SAMPLE_CELLS).collect();
            let is_numeric = 2 * cells.iter().filter(|cell| is_number(cell)).count() >= cells.len();
            let is_id = heading.ends_with("Id") || heading.ends_with("ID") || heading.ends_with("_id");
            let is_label = is_id || is_one_of(heading, SERIES_HEADINGS) || is_one_of(heading, NUMBER_LABELS);
            let has_traffic_unit = Unit::in_heading(heading).is_some_and(Unit::is_traffic);
            if has_traffic_unit || (has_unit && width == 2) || is_numeric && (!is_label || width == 2) {
                if !(cells.is_empty() && heading.is_empty()) {
                    columns.values.push(column);
                }
            } else if is_numeric || !cells.iter().all(|cell| is_time(cell)) {
                columns.labels.push(column);
            }
        }
        columns
    }

    /// The labels that tell the series apart. `times` are those of the rows.
    pub fn keys(&self, layout: &Layout, rows: &[Row<'_>], times: &[i64]) -> Vec<usize> {
        let mut by_time: Vec<_> = times.iter().zip(rows).collect();
        by_time.sort_by_key(|(time, _)| **time);
        let is_named = |column: usize| is_one_of(layout.heading(column), SERIES_HEADINGS);
        let is_key = |&column: &usize| {
            // Sites that are polled in turn share no time, so there only the heading shows what the label is.
            by_time.array_windows().any(|[(time, row), (next_time, next)]| {
                row.cell(column) != next.cell(column) && (time == next_time || is_named(column))
            })
        };
        let keys: Vec<_> = self.labels.iter().copied().filter(is_key).collect();
        if keys.is_empty() {
            self.labels.iter().copied().find(|&column| is_named(column)).into_iter().collect()
        } else {
            keys
        }
    }

    /// All the labels of a row that could say where it is, also those that every row has.
    pub fn context(&self, layout: &Layout, row: &Row<'_>) -> String {
        let named = self.labels.iter().filter(|&&column| is_one_of(layout.heading(column), SERIES_HEADINGS));
        named.map(|&column| row.cell(column)).collect::<Vec<_>>().join(" ")
    }

    /// The unit that a row gives for its values, in a column for that or in the name of its metric.
    pub fn unit_of_row(&self, layout: &Layout, row: &Row<'_>) -> Option<Unit> {
        let mut metrics = self.labels.iter().filter(|&&column| is_one_of(layout.heading(column), METRIC_HEADINGS));
        let in_metric = || metrics.find_map(|&column| Unit::in_heading(&row.cell(column).replace("GB", "")));
        self.unit.and_then(|column| Unit::parse(row.cell(column))).or_else(in_metric)
    }

    /// The unit that the header gives for a column.
    pub fn headed_unit(&self, layout: &Layout, column: usize) -> Option<Unit> {
        let heading = layout.heading(column);
        // Where other headings have a country's code, `GB` is Britain.
        let is_country = words(heading).iter().position(|word| word.eq_ignore_ascii_case("GB")).is_some_and(|index| {
            let is_code =
                |word: &String| word.len() == 2 && word.chars().all(char::is_alphabetic) && Unit::parse(word).is_none();
            self.values.iter().any(|&other| words(layout.heading(other)).get(index).is_some_and(is_code))
        });
        let code = if heading.contains("GB") { "GB" } else { "gb" };
        let in_heading = heading.replacen(code, "", is_country.into());
        layout.units.get(column).and_then(|text| Unit::parse(text)).or(Unit::in_heading(&in_heading))
    }
}

fn is_one_of(heading: &str, names: &str) -> bool {
    row::plain_column(&[row::plain(heading)], names).is_some()
}
