//! Curves in tables: wide, with a column for each series, or long, with a column that says whose each row is.

mod columns;
mod layout;
mod preamble;
mod rows;
mod times;
mod values;

use std::collections::BTreeMap;

use columns::Columns;
use layout::Layout;
use preamble::Preamble;
use rows::Row;
use values::ValueReader;

use super::names::has_direction;
use super::options::Options;
use super::raw::{Format, MAX_SERIES, Point, RawCurve, RawSeries, Source, too_many_series};
use super::unit::{Unit, split_brackets};
use crate::input::{Error, Result, number, row};

pub(super) const FORMAT_FIX: &str = "give rows of a time and a value under headings such as `time,Gbps`, or an export \
    of Grafana, Cacti, RRDtool, MRTG, Prometheus, CloudWatch, Fastly or Zabbix";
const CLOCK_CHANGE_NOTE: &str = "One local hour comes twice, as when clocks go back. Later times are moved on by it.";

/// Whether a text that begins so is a table of times and values. A table with paths or URLs is a log.
pub(super) fn is_curve(head: &str) -> bool {
    Layout::detect(head).is_some_and(|layout| {
        let first_row = head[layout.data_start..].lines().next().unwrap_or_default();
        !row::cells(first_row, layout.separator)
            .iter()
            .any(|cell| cell.starts_with('/') || cell.contains("://") || cell.contains(" /"))
    })
}

pub(super) fn read(source: Source<'_>, options: &Options) -> Result<RawCurve> {
    let no_curve =
        || Error::new("no row of this file has a time and a count or a rate").at(source.file).fix(FORMAT_FIX);
    let layout = Layout::detect(source.text).ok_or_else(no_curve)?;
    let preamble = Preamble::read(&source.text[..layout.start], layout.separator);
    let mut curve = RawCurve::new(Format::Table, Vec::new());
    let (rows, width) = rows::read(source, &layout, &mut curve.notes)?;
    if let Some(stated) = preamble.rows.filter(|stated| *stated > rows.len()) {
        let error = Error::new(format!("this file is cut off: it has {} of its {stated} rows", rows.len()));
        return Err(error.at(source.file).fix("export it again, or take out its `Total Rows` if you shortened it"));
    }
    let columns = Columns::classify(&layout, &rows, width);
    if columns.values.is_empty() {
        return Err(no_curve());
    }
    let times = times::read(source, &layout, &rows, options.date_order)?;

    curve.notes.extend(times::unknown_zone_note(&layout));

    let table = Table { layout, columns, rows, times, preamble_unit: preamble.unit };
    let decimal_mark = table.decimal_mark(options.unit, &mut curve.notes).map_err(|error| error.at(source.file))?;
    let mut has_clock_change = false;
    for (label, indices) in table.groups().map_err(|error| error.at(source.file))? {
        for &column in &table.columns.values {
            let mut series = table.series(&indices, column, decimal_mark);
            series.label.clone_from(&label);
            has_clock_change |= times::undo_clock_changes(&mut series.points);
            curve.series.push(series);
        }
    }
    if has_clock_change {
        curve.notes.push(CLOCK_CHANGE_NOTE.to_owned());
    }
    Ok(curve)
}

/// A table whose rows have their times.
struct Table<'a> {
    layout: Layout,
    columns: Columns,
    rows: Vec<Row<'a>>,
    /// For each row.
    times: Vec<i64>,
    preamble_unit: Option<Unit>,
}

impl Table<'_> {
    /// The unit that the file gives for a column in some row, apart from any in the cell itself.
    fn stated_unit(&self, column: usize, row: &Row<'_>) -> Option<Unit> {
        let headed = self.columns.headed_unit(&self.layout, column);
        let has_one_value = self.columns.values.len() == 1;
        let of_row = self.columns.unit_of_row(&self.layout, row).filter(|_| has_one_value || headed.is_none());
        of_row.or(headed).or(self.preamble_unit)
    }

    /// The mark that the columns of traffic show, or without those the one that makes most counts whole.
    fn decimal_mark(&self, given_unit: Option<Unit>, notes: &mut Vec<String>) -> Result<char> {
        let cells = |column: usize| self.rows.iter().map(move |row| row.cell(column));
        let mut traffic = Vec::new();
        for &column in &self.columns.values {
            let stated = self.rows.first().and_then(|row| self.stated_unit(column, row));
            let unit = cells(column).find_map(values::unit_of_cell).or(stated).or(given_unit);
            traffic.extend(unit.filter(|unit| unit.is_traffic()).map(|unit| (column, unit)));
        }
        if traffic.is_empty() {
            let all = self.columns.values.iter().flat_map(|&column| cells(column));
            return Ok(number::mark_of_counts(all.map(|cell| number::split_unit(cell).0)));
        }
        let is_whole = traffic.iter().all(|(_, unit)| unit.factor <= 1.0);
        let all = traffic.iter().flat_map(|&(column, _)| cells(column));
        let (mark, note) = values::decimal_mark(all, self.layout.separator, is_whole)?;
        notes.extend(note);
        Ok(mark)
    }

    /// The indices of the rows that have each label, in the order of the file. A wide table has one, and it is empty.
    fn groups(&self) -> Result<Vec<(String, Vec<usize>)>> {
        let keys = self.columns.keys(&self.layout, &self.rows, &self.times);
        let mut groups: Vec<(String, Vec<usize>)> = Vec::new();
        let mut index_of_label = BTreeMap::new();
        for (index, row) in self.rows.iter().enumerate() {
            let label: Vec<_> = keys.iter().map(|&column| row.cell(column)).collect();
            let group = *index_of_label.entry(label).or_insert_with_key(|label| {
                let name = label.join(" ").trim().to_owned();
                groups.push((
                    if name.is_empty() && !keys.is_empty() { "unlabelled".to_owned() } else { name },
                    Vec::new(),
                ));
                groups.len() - 1
            });
            groups[group].1.push(index);
            if groups.len() * self.columns.values.len() > MAX_SERIES {
                return Err(too_many_series());
            }
        }
        Ok(groups)
    }

    /// The values of one column in some rows.
    fn series(&self, indices: &[usize], column: usize, decimal_mark: char) -> RawSeries {
        let first_row = &self.rows[indices[0]];
        let stated = self.stated_unit(column, first_row);
        let mut reader =
            ValueReader::new(stated, indices.iter().map(|&index| self.rows[index].cell(column)), decimal_mark);
        let mut series = RawSeries::new(&self.name(column), reader.unit);
        series.context = self.columns.context(&self.layout, first_row);
        // A graph may draw one direction below its axis.
        let is_positive =
            |&index: &usize| number::small(number::split_unit(self.rows[index].cell(column)).0) > Some(0.0);
        let is_mirrored = has_direction(&series.heading) && !indices.iter().any(is_positive);
        for &index in indices {
            let row = &self.rows[index];
            let value = if index + 1 == self.rows.len() && row.cells.len() <= column {
                Err(Error::new("this row is cut off").fix("give the whole file, or take the row out"))
            } else {
                let cell = row.cell(column);
                reader
                    .read(cell.strip_prefix('-').filter(|_| is_mirrored).unwrap_or(cell))
                    .and_then(|value| self.in_unit_of(first_row, row, value))
            };
            match value {
                Ok(value) => series.points.push(Point { unix_ms: self.times[index], value, offset: Some(row.offset) }),
                Err(error) => return RawSeries { fault: Some((row.offset, error)), ..series },
            }
        }
        series
    }

    /// A row's value in the unit of its series' first row, where a column gives each row's unit.
    fn in_unit_of(&self, first_row: &Row<'_>, row: &Row<'_>, value: Option<f64>) -> Result<Option<f64>> {
        let (Some(column), Some(value)) = (self.columns.unit, value) else { return Ok(value) };
        if row.cell(column) == first_row.cell(column) {
            return Ok(Some(value));
        }
        match Unit::parse(first_row.cell(column)).zip(Unit::parse(row.cell(column))) {
            Some((first, own)) if first.measure == own.measure => Ok(Some(value * own.factor / first.factor)),
            _ => Err(Error::new("this row is not in a unit like that of the rows above").fix("use one unit")),
        }
    }

    /// A column's heading without a unit in brackets.
    fn name(&self, column: usize) -> String {
        let heading = self.layout.heading(column);
        match split_brackets(heading) {
            Some((name, inside)) if !name.is_empty() && Unit::parse(inside).is_some() => name.to_owned(),
            _ if heading.is_empty() => format!("column {}", column + 1),
            _ => heading.to_owned(),
        }
    }
}
