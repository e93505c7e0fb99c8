//! Signs of life on a terminal. Elsewhere they draw nothing.

use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

/// Work that ends sooner than this shows no bar.
const PATIENCE: Duration = Duration::from_millis(700);

/// It clears itself when it is dropped.
pub(super) struct Progress {
    bar: ProgressBar,
    /// Until the bar is shown.
    started: Option<Instant>,
}

fn styled(bar: ProgressBar, template: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    bar.with_style(style).with_finish(ProgressFinish::AndClear)
}

impl Progress {
    pub fn bar() -> Self {
        Self::new("{wide_bar} {percent}%, {eta} left")
    }

    pub fn requests() -> Self {
        Self::new("{human_pos} requests read")
    }

    fn new(template: &str) -> Self {
        Self { bar: styled(ProgressBar::hidden(), template), started: Some(Instant::now()) }
    }

    pub fn show(&mut self, done: u64, total: u64) {
        if self.started.take_if(|started| started.elapsed() > PATIENCE).is_some() {
            self.bar.set_length(total);
            self.bar.set_draw_target(ProgressDrawTarget::stderr());
        }
        self.bar.set_position(done);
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
