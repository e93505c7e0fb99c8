//! An .xlsx workbook as CSV, so that whatever reads a table reads a workbook. Each line is the row of that number.

use std::io::{self, Cursor, Read};

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx, XlsxError};
use chrono::{NaiveDate, NaiveTime, TimeDelta};
use zip::ZipArchive;

use super::{panics, row};
use crate::units::format::some_of;
use crate::units::{Bytes, Refusal};

/// The limit on the file, on what it unpacks to, and on the text of its sheets.
const MAX_SIZE: Bytes = Bytes(200_000_000);
/// A sheet with this many times fewer numbers than the fullest is a cover or a summary.
const MIN_LEAD_OVER_OTHER_SHEETS: usize = 5;
const SECONDS_PER_DAY: f64 = 86_400.0;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

/// One sheet as text.
struct CsvSheet {
    name: String,
    text: String,
    /// How many of its cells are numbers or dates.
    numbers: usize,
}

/// The CSV of the one sheet that holds a table.
pub(super) fn to_csv(file: impl Read) -> Result<String, Refusal> {
    let mut bytes = Vec::new();
    file.take(MAX_SIZE.0 + 1).read_to_end(&mut bytes).map_err(damaged)?;
    if bytes.len() as u64 > MAX_SIZE.0 {
        return Err(too_large());
    }
    let sheets = panics::catch(|| {
        check_archive(&bytes)?;
        read_sheets(&bytes)
    });
    main_sheet(sheets.unwrap_or_else(|| Err(damaged("a part of it makes no sense")))?)
}

/// Refuses an archive that is no workbook, or that unpacks to too much.
fn check_archive(bytes: &[u8]) -> Result<(), Refusal> {
    let mut archive = ZipArchive::new(Cursor::new(bytes))
        .map_err(|_| Refusal::new("this workbook or zip archive is cut off", "copy or save it again"))?;
    if archive.index_for_name("xl/workbook.xml").is_none() {
        return Err(Refusal::new(
            "this is a zip archive, and no .xlsx workbook",
            "unpack it, or save the sheet as CSV",
        ));
    }
    // The sizes that an archive states may be false, so each part is unpacked to count it.
    let mut room = MAX_SIZE.0;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let size = io::copy(&mut part.take(room + 1), &mut io::sink()).map_err(damaged)?;
        room = room.checked_sub(size).ok_or_else(too_large)?;
    }
    Ok(())
}

fn read_sheets(bytes: &[u8]) -> Result<Vec<CsvSheet>, Refusal> {
    let mut workbook: Workbook<'_> = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut sheets = Vec::new();
    let mut room = MAX_SIZE.0 as usize;
    for listed in workbook.sheets_metadata().to_vec() {
        if listed.visible == SheetVisible::Visible && listed.typ == SheetType::WorkSheet {
            let sheet = read_sheet(&mut workbook, listed.name, room).map_err(damaged)?;
            room = room.checked_sub(sheet.text.len()).ok_or_else(too_large)?;
            sheets.push(sheet);
        }
    }
    Ok(sheets)
}

/// Stops once the text is longer than `max_bytes`.
fn read_sheet(workbook: &mut Workbook<'_>, name: String, max_bytes: usize) -> Result<CsvSheet, XlsxError> {
    let mut cells = workbook.worksheet_cells_reader(&name)?;
    let last_column = cells.dimensions().end.1;
    let mut text = String::new();
    let mut numbers = 0;
    let (mut line, mut column) = (0, 0);
    // A row that ends early would look cut off, so each is filled up to the widest so far.
    let mut width = if last_column < 1_000 { last_column } else { 0 };
    while let Some(cell) = cells.next_cell()?
        && text.len() <= max_bytes
    {
        let Some(content) = cell_text(cell.get_value()) else { continue };
        let (cell_line, cell_column) = cell.get_position();
        if cell_line > line {
            repeat(',', width - column, &mut text);
            repeat('\n', cell_line - line, &mut text);
            (line, column) = (cell_line, 0);
        }
        repeat(',', cell_column.saturating_sub(column), &mut text);
        column = column.max(cell_column);
        width = width.max(column);
        row::push_csv_cell(&content, &mut text);
        numbers += usize::from(content.starts_with(|c: char| c.is_ascii_digit()));
    }
    repeat(',', width - column, &mut text);
    Ok(CsvSheet { name, text, numbers })
}

fn repeat(character: char, times: u32, text: &mut String) {
    text.extend(std::iter::repeat_n(character, times as usize));
}

fn cell_text(cell: &DataRef<'_>) -> Option<String> {
    let text = match cell {
        DataRef::Empty => return None,
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => number.to_string(),
        DataRef::Bool(flag) => flag.to_string(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text.clone(),
        DataRef::SharedString(text) => (*text).to_owned(),
        DataRef::DateTime(moment) => moment_text(moment).unwrap_or_else(|| moment.as_f64().to_string()),
        DataRef::Error(_) => "#N/A".to_owned(),
    };
    Some(text)
}

/// A day number as a date, a time of day or both, to the nearest second.
fn moment_text(moment: &ExcelDateTime) -> Option<String> {
    let days = Some(moment.as_f64()).filter(|days| (0.0..1e6).contains(days))?;
    if days < 1.0 {
        let seconds = (days * SECONDS_PER_DAY).round() as u32;
        return Some(NaiveTime::from_num_seconds_from_midnight_opt(seconds, 0)?.to_string());
    }
    let (year, month, day, hour, minute, second, milli) = moment.to_ymd_hms_milli();
    let date = NaiveDate::from_ymd_opt(year.into(), month.into(), day.into())?;
    let seconds = i64::from(hour) * 3_600 + i64::from(minute) * 60 + i64::from(second) + i64::from(milli >= 500);
    let rounded = date.and_time(NaiveTime::MIN) + TimeDelta::seconds(seconds);
    // A bare date can be joined to a column of times.
    Some(if rounded.time() == NaiveTime::MIN { rounded.date().to_string() } else { rounded.to_string() })
}

fn main_sheet(mut sheets: Vec<CsvSheet>) -> Result<String, Refusal> {
    let most_numbers = sheets.iter().map(|sheet| sheet.numbers).max().unwrap_or(0);
    sheets.retain(|sheet| !sheet.text.is_empty() && sheet.numbers * MIN_LEAD_OVER_OTHER_SHEETS >= most_numbers);
    if sheets.len() > 1 {
        let names = some_of(sheets.iter().map(|sheet| &sheet.name));
        let fault = format!("several sheets of this workbook hold a table: {names}");
        return Err(Refusal::new(fault, "hide the others, or save the one you mean as CSV"));
    }
    Ok(sheets.pop().map(|sheet| sheet.text).unwrap_or_default())
}

fn too_large() -> Refusal {
    let fault = format!("this workbook unpacks to more than the limit of {MAX_SIZE}");
    Refusal::new(fault, "save the sheet that you need as CSV")
}

fn damaged(cause: impl std::fmt::Display) -> Refusal {
    Refusal::new(format!("this workbook is damaged: {cause}"), "save it again, or save the sheet as CSV")
}
