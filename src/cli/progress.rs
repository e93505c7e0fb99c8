//! Signs of life on a terminal. Elsewhere only a study says anything, in plain lines.

use std::io::IsTerminal;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

use super::output::to_stderr;
use crate::units::Span;

/// Work that ends sooner than this shows no bar.
const PATIENCE: Duration = Duration::from_millis(700);

/// Between the lines that stand in for a bar.
const LINE_EVERY: Duration = Duration::from_secs(10);

/// It clears itself when it is dropped.
pub(super) struct Progress {
    bar: ProgressBar,
    /// Until the bar is shown.
    started: Option<Instant>,
    /// When it began and last wrote a line, if it writes any.
    lines: Option<(Instant, Instant)>,
}

fn styled(bar: ProgressBar, template: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    bar.with_style(style).with_finish(ProgressFinish::AndClear)
}

impl Progress {
    pub fn bar() -> Self {
        Self::new("{wide_bar} {percent}%, {eta} left")
    }

    pub fn runs() -> Self {
        let lines = (!std::io::stderr().is_terminal()).then(|| (Instant::now(), Instant::now()));
        Self { lines, ..Self::new("{wide_bar} {human_pos} of {human_len} runs, {eta} left") }
    }

    pub fn requests() -> Self {
        Self::new("{human_pos} requests read")
    }

    fn new(template: &str) -> Self {
        Self { bar: styled(ProgressBar::hidden(), template), started: Some(Instant::now()), lines: None }
    }

    pub fn show(&mut self, done: u64, total: u64) {
        if self.started.take_if(|started| started.elapsed() > PATIENCE).is_some() {
            self.bar.set_draw_target(ProgressDrawTarget::stderr());
        }
        self.bar.set_length(total);
        self.bar.set_position(done);
        if let Some((began, last)) = self.lines.as_mut().filter(|(_, last)| last.elapsed() > LINE_EVERY) {
            let left = Span((began.elapsed().as_secs_f64() * 1e3 * (total - done) as f64 / done.max(1) as f64) as u64);
            to_stderr(&format!("{done} of {total} runs, {left} left"));
            *last = Instant::now();
        }
    }

    pub fn add(&mut self, more: usize) {
        self.show(self.bar.position() + more as u64, u64::MAX);
    }
}

/// For work that cannot say how far it is.
pub(super) fn while_doing<T>(what: &'static str, work: impl FnOnce() -> T) -> T {
    let (done, waiting) = std::sync::mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let spinner = styled(ProgressBar::new_spinner(), &format!("{{spinner}} {what}, {{elapsed}}"));
            while waiting.recv_timeout(PATIENCE) == Err(std::sync::mpsc::RecvTimeoutError::Timeout) {
                spinner.tick();
            }
        });
        let _done = done;
        work()
    })
}
