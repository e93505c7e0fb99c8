//! Locking the server's shared state.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// A job that panicked does not take the server with it.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
