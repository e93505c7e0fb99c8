//! Progress bars and spinners for a terminal. Without one, only a sweep, a tuning or a plan reports, in plain lines.

use std::io::IsTerminal;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

use super::output::to_stderr;
use crate::units::Span;

/// Work that ends sooner than this shows no bar or spinner.
const SHOW_DELAY: Duration = Duration::from_millis(700);

/// The time between the lines that stand in for a bar.
const LINE_INTERVAL: Duration = Duration::from_secs(10);

/// A progress bar on stderr, which clears itself when it is dropped.
pub(super) struct Progress {
    bar: ProgressBar,
    started: Instant,
    is_shown: bool,
    /// When the last plain line was written, or at first the start. `None` if it writes no lines.
    last_line: Option<Instant>,
    /// What those lines count.
    noun: &'static str,
}

impl Progress {
    /// Shows a percentage.
    pub fn bar() -> Self {
        Self::new("{wide_bar} {percent}%, {eta} left")
    }

    pub fn runs() -> Self {
        Self::counting("runs")
    }

    /// A plan's searches, each of which is a few runs.
    pub fn searches() -> Self {
        Self::counting("searches")
    }

    /// Counts in plain lines if stderr is no terminal.
    fn counting(noun: &'static str) -> Self {
        let mut progress = Self::new(&format!("{{wide_bar}} {{human_pos}} of {{human_len}} {noun}, {{eta}} left"));
        progress.noun = noun;
        if !std::io::stderr().is_terminal() {
            progress.last_line = Some(progress.started);
        }
        progress
    }

    /// Counts the requests of a log, whose total is not known.
    pub fn requests() -> Self {
        Self::new("{human_pos} requests read")
    }

    fn new(template: &str) -> Self {
        Self {
            bar: styled(ProgressBar::hidden(), template),
            started: Instant::now(),
            is_shown: false,
            last_line: None,
            noun: "",
        }
    }

    pub fn show(&mut self, done: u64, total: u64) {
        if !self.is_shown && self.started.elapsed() > SHOW_DELAY {
            self.bar.set_draw_target(ProgressDrawTarget::stderr());
            self.is_shown = true;
        }
        self.bar.set_length(total);
        self.bar.set_position(done);

        if self.last_line.is_some_and(|last| last.elapsed() > LINE_INTERVAL) {
            let elapsed_ms = self.started.elapsed().as_secs_f64() * 1e3;
            let left = Span((elapsed_ms * (total - done) as f64 / done.max(1) as f64) as u64);
            to_stderr(&format!("{done} of {total} {}, {left} left", self.noun));
            self.last_line = Some(Instant::now());
        }
    }

    /// Advances a count that has no total.
    pub fn add(&mut self, more: usize) {
        self.show(self.bar.position() + more as u64, u64::MAX);
    }
}

/// Shows a spinner during work that cannot say how far it is.
pub(super) fn with_spinner<T>(label: &'static str, work: impl FnOnce() -> T) -> T {
    let (sender, receiver) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let spinner = styled(ProgressBar::new_spinner(), &format!("{{spinner}} {label}, {{elapsed}}"));
            while receiver.recv_timeout(SHOW_DELAY) == Err(RecvTimeoutError::Timeout) {
                spinner.tick();
            }
        });
        // Dropping the sender stops the spinner, even if the work panics.
        let _stop_on_drop = sender;
        work()
    })
}

fn styled(bar: ProgressBar, template: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    bar.with_style(style).with_finish(ProgressFinish::AndClear)
}
