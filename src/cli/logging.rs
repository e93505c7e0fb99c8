//! Where `tracing` goes: the servers' log, and with `--verbose` the market's trace, both on stderr.

use std::fmt;

use tracing::level_filters::LevelFilter;
use tracing::{Event, Subscriber};
use tracing_subscriber::filter::Targets;
use tracing_subscriber::fmt::format::{Format, Writer};
use tracing_subscriber::fmt::{FmtContext, FormatEvent, FormatFields, MakeWriter};
use tracing_subscriber::layer::SubscriberExt;
use tracing_subscriber::registry::LookupSpan;

use crate::units::format::one_line;

/// The start of the target of every event that is logged from this crate under its module's path.
const LOG_TARGET: &str = env!("CARGO_CRATE_NAME");

/// Each `--verbose` shows more: first every message, then every event too.
pub(super) fn init(verbose: u8) {
    // A program that calls `peerbid::main` may have set a subscriber of its own, which then stays.
    tracing::subscriber::set_global_default(subscriber(verbose, std::io::stderr)).ok();
}

fn subscriber<W>(verbose: u8, writer: W) -> impl Subscriber + Send + Sync
where
    W: for<'a> MakeWriter<'a> + Send + Sync + 'static,
{
    // This level is for `actors::TRACE_TARGET`, and for other crates.
    let verbose_level = match verbose {
        0 => LevelFilter::OFF,
        1 => LevelFilter::INFO,
        _ => LevelFilter::DEBUG,
    };
    // A filter by target is asked once for each call site, so a hidden event costs only the check of a flag.
    let filter =
        Targets::new().with_default(verbose_level).with_target(LOG_TARGET, verbose_level.max(LevelFilter::INFO));
    // A failed write would be reported with `eprintln!`, which panics if stderr is closed or full.
    let lines = tracing_subscriber::fmt::layer().with_writer(writer).log_internal_errors(false).event_format(OneLine);
    tracing_subscriber::registry().with(lines).with(filter)
}

/// Writes each event as one line of printable characters, so that text from a user or a peer cannot forge another.
struct OneLine;

impl<S, N> FormatEvent<S, N> for OneLine
where
    S: Subscriber + for<'a> LookupSpan<'a>,
    N: for<'a> FormatFields<'a> + 'static,
{
    fn format_event(&self, context: &FmtContext<'_, S, N>, mut writer: Writer<'_>, event: &Event<'_>) -> fmt::Result {
        let mut line = String::new();
        let buffer = Writer::new(&mut line);
        if event.metadata().target().starts_with(LOG_TARGET) {
            Format::default().with_target(false).format_event(context, buffer, event)?;
        } else {
            // The trace has the market's own time in a field. Without the wall clock's, it is the same in every run.
            Format::default().without_time().with_target(false).format_event(context, buffer, event)?;
        }
        let text = line.strip_suffix('\n').unwrap_or(&line);
        writeln!(writer, "{}", one_line(text, usize::MAX))
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Mutex;

    use tracing::{debug, info, warn};

    use super::*;
    use crate::actors::TRACE_TARGET;

    /// The lines that `emit` leaves in the log.
    fn logged(verbose: u8, emit: impl FnOnce()) -> Vec<String> {
        let file = tempfile::NamedTempFile::new().unwrap();
        tracing::subscriber::with_default(subscriber(verbose, Mutex::new(file.reopen().unwrap())), emit);
        std::fs::read_to_string(file.path()).unwrap().lines().map(str::to_owned).collect()
    }

    #[test]
    fn a_log_line_has_its_utc_time_and_its_level() {
        let lines = logged(0, || {
            warn!(lease = 7, "a lease is disputed");
            debug!("hidden");
        });
        assert_eq!(lines.len(), 1, "{lines:?}");
        let (time, rest) = lines[0].split_once(' ').unwrap();
        assert!(time.ends_with('Z') && chrono::DateTime::parse_from_rfc3339(time).is_ok(), "{time}");
        assert_eq!(rest, " WARN a lease is disputed lease=7");
    }

    #[test]
    fn the_trace_and_other_crates_show_only_when_asked_for_and_without_the_time() {
        let emit = || {
            info!(target: TRACE_TARGET, time = %"1s", "a message");
            info!(target: "actix_server", "starting");
            debug!(target: TRACE_TARGET, "an event");
        };
        assert_eq!(logged(0, emit), [""; 0]);
        assert_eq!(logged(1, emit), [" INFO a message time=1s", " INFO starting"]);
        assert_eq!(logged(2, emit), [" INFO a message time=1s", " INFO starting", "DEBUG an event"]);
    }

    #[test]
    fn text_from_a_peer_cannot_forge_a_line_or_steer_a_terminal() {
        let text = "x\n2026-01-01T00:00:00Z  INFO forged\r\u{1b}[2J\u{0}\u{85}\u{2028}\u{202e}\n";
        let lines = logged(0, || {
            warn!("{text}");
            warn!(reason = %text, "displayed");
            warn!(reason = text, "quoted");
        });
        assert_eq!(lines.len(), 3, "{lines:?}");
        for line in lines {
            assert!(line.contains("forged"), "{line:?}");
            assert!(line.chars().all(|c| c == ' ' || c.is_ascii_graphic()), "{line:?}");
        }
    }
}
