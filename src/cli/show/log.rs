//! The screen that `peerbid trace stats` prints.

use super::{TextTable, wrapped};
use crate::trace::stats::{Rates, Stats};
use crate::trace::{FileReport, Format};
use crate::units::format::{count, list, one_line, percent, plural, scaled};
use crate::units::{Bytes, Rate, Span};

const MAX_FILES: usize = 5;
const LONGEST_URL: usize = 64;

fn whole(amount: u128) -> u64 {
    amount.try_into().unwrap_or(u64::MAX)
}

fn rates(rates: &Rates) -> String {
    format!("{} requests/s, {}", scaled(rates.requests_per_second, &["", "k", "M", "G"]), Rate(rates.load_bps as u64))
}

pub(crate) fn stats(stats: &Stats<'_>, top: usize) -> String {
    let mut files: String = stats.files.iter().take(MAX_FILES).filter_map(file).collect();
    if stats.files.len() > MAX_FILES {
        files += &format!("and {}\n", plural(stats.files.len() - MAX_FILES, "more file"));
    }
    let notes = stats.notes.iter().map(|note| wrapped("", note)).collect();
    let sections = [files, overview(stats), hottest(stats), regions(stats), crowds(stats, top), notes];
    sections.into_iter().filter(|section| !section.is_empty()).collect::<Vec<_>>().join("\n")
}

fn file(report: &FileReport) -> Option<String> {
    let format = match report.format? {
        Format::Common => "Common or combined log",
        Format::W3c => "W3C extended log",
        Format::Squid => "Squid log",
        Format::JsonLines => "JSON Lines",
        Format::Table => "table",
        Format::OracleGeneral => "oracleGeneral trace",
        Format::WorldCup98 => "World Cup 98 log",
    };
    let fields: Vec<_> = report.fields.iter().map(|(field, name)| format!("{field}={}", one_line(name, 40))).collect();
    Some(format!(
        "{}: {format}\n{}",
        one_line(&report.file, 200),
        if fields.is_empty() { String::new() } else { wrapped("  ", &fields.join(", ")) }
    ))
}

fn overview(stats: &Stats<'_>) -> String {
    let mut grid = TextTable::without_headings("<<");
    let mut row = |name: &str, value: String| grid.row([name.to_owned(), value]);
    let scale = if stats.scale == 1.0 { String::new() } else { format!(", at a scale of {}", stats.scale) };
    row("requests", format!("{}{scale}", count(whole(stats.requests))));
    row("objects", count(stats.objects as u64));
    row("bytes", Bytes(whole(stats.bytes)).to_string());
    let gaps = Span(stats.span_ms - stats.busy_span_ms);
    let gaps = if gaps > Span::MINUTE { format!(", with {gaps} of long gaps") } else { String::new() };
    row("span", format!("{}, from {} to {}{gaps}", Span(stats.span_ms), stats.start, stats.end));
    row("median", format!("{}, in steps of {}", rates(&stats.median), Span(stats.step_ms)));
    row("peak", format!("{}: {:.1} times the median, at {}", rates(&stats.peak), stats.peak_to_median, stats.peak_at));
    row(
        "Zipf exponent",
        stats
            .zipf_exponent
            .map_or("too few objects are asked for often".to_owned(), |exponent| format!("{exponent:.2}")),
    );
    let oddities = [
        (stats.lines_out_of_order, "line", "out of order"),
        (stats.lines_without_size, "line", "without a size"),
        (stats.objects_with_several_sizes as u64, "object", "with several sizes"),
    ];
    let oddities = list(
        oddities
            .iter()
            .filter(|oddity| oddity.0 > 0)
            .map(|(number, noun, what)| format!("{} {what}", plural(*number, noun))),
    );
    row("skipped", plural(stats.skipped, "line"));
    if !oddities.is_empty() {
        row("also read", oddities);
    }
    grid.to_string()
}

fn share(stats: &Stats<'_>, requests: u128, bytes: u128) -> [String; 3] {
    [count(whole(requests)), percent(requests as f64 / stats.requests.max(1) as f64), Bytes(whole(bytes)).to_string()]
}

fn hottest(stats: &Stats<'_>) -> String {
    let mut grid = TextTable::new("<>>>", ["hottest objects", "requests", "share", "bytes"]);
    for hot in &stats.hottest {
        grid.row([one_line(&hot.object, LONGEST_URL)].into_iter().chain(share(stats, hot.requests, hot.bytes)));
    }
    if stats.hottest.is_empty() { String::new() } else { grid.to_string() }
}

fn regions(stats: &Stats<'_>) -> String {
    let mut grid = TextTable::new(
        "<>>>",
        [&format!("clients ({} located)", percent(stats.located_share)), "requests", "share", "bytes"],
    );
    for region in &stats.regions {
        grid.row([format!("{}, {}", region.region, region.country)].into_iter().chain(share(
            stats,
            region.requests,
            region.bytes,
        )));
    }
    if stats.regions.is_empty() { String::new() } else { grid.to_string() }
}

fn crowds(stats: &Stats<'_>, top: usize) -> String {
    if stats.crowds.is_empty() {
        return "No flash crowd: the load never reaches three times its median by more than chance.\n".to_owned();
    }
    let mut highest: Vec<_> = stats.crowds.iter().collect();
    highest.sort_by(|one, other| other.peak_to_median.total_cmp(&one.peak_to_median));
    let mut grid =
        TextTable::new("<>>>", [&plural(stats.crowds.len(), "flash crowd"), "lasts", "peak", "of the median"]);
    for crowd in highest.iter().take(top) {
        grid.row([
            crowd.start.clone(),
            Span(crowd.duration_ms).to_string(),
            rates(&crowd.peak),
            format!("{:.1} times", crowd.peak_to_median),
        ]);
    }
    grid.to_string()
}
