//! Ctrl-C, and the signals that ask a process to end.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, Once, PoisonError};

/// What shells report for a process that SIGINT ended.
const EXIT_INTERRUPTED: i32 = 130;

static TEMPORARY_FILES: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Deletes a temporary file or folder if the user interrupts the process.
pub(super) fn delete_on_interrupt(path: &Path) {
    static HANDLER: Once = Once::new();
    TEMPORARY_FILES.lock().unwrap_or_else(PoisonError::into_inner).push(path.to_owned());
    HANDLER.call_once(|| {
        // Without a handler the process still ends, and only the hidden file stays.
        let installed = ctrlc::set_handler(|| {
            for path in TEMPORARY_FILES.lock().unwrap_or_else(PoisonError::into_inner).iter() {
                std::fs::remove_file(path).or_else(|_| std::fs::remove_dir_all(path)).ok();
            }
            std::process::exit(EXIT_INTERRUPTED);
        });
        installed.ok();
    });
}

/// A flag that an interrupt sets, for a command that then ends by itself. A second interrupt ends it at once.
pub(super) fn flag() -> &'static AtomicBool {
    static STOP_REQUESTED: AtomicBool = AtomicBool::new(false);
    let installed = ctrlc::set_handler(|| {
        if STOP_REQUESTED.swap(true, Ordering::Relaxed) {
            std::process::exit(EXIT_INTERRUPTED);
        }
    });
    installed.ok();
    &STOP_REQUESTED
}
