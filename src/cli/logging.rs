//! Where `tracing` goes.

/// Each `--verbose` shows more: first every message, then every event too.
pub(super) fn init(verbose: u8) {
    if verbose > 0 {
        let level = if verbose == 1 { tracing::Level::INFO } else { tracing::Level::DEBUG };
        let log = tracing_subscriber::fmt().with_writer(std::io::stderr).with_max_level(level);
        log.with_target(false).log_internal_errors(false).without_time().init();
    }
}
