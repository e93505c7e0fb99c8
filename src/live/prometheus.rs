//! Metrics in Prometheus's text format.

use std::fmt::Display;

pub(super) const MEDIA_TYPE: &str = "text/plain; version=0.0.4";

/// A page of metrics.
#[derive(Default)]
pub(super) struct MetricsPage(pub String);

impl MetricsPage {
    /// A name that ends in `_total` is a counter's, and any other a gauge's.
    pub fn add(&mut self, name: &str, help: &str, value: impl Display) {
        let kind = if name.ends_with("_total") { "counter" } else { "gauge" };
        self.0 += &format!("# HELP peerbid_{name} {help}\n# TYPE peerbid_{name} {kind}\npeerbid_{name} {value}\n");
    }
}
