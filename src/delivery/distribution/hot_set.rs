//! The input to one epoch's placement.

use super::history::HotObject;
use crate::delivery::layout::{FlowLayout, ProviderLayout};
use crate::input::json::Text;
use crate::placement::SurrogateEntry;
use crate::traffic::Audience;
use crate::units::Span;

/// A provider's hottest objects, and the storage that there is for them.
pub(super) struct HotSet<'a> {
    pub provider: &'a ProviderLayout,
    /// The flows of all providers.
    pub flows: &'a [FlowLayout],
    /// In order of catalogue and id.
    pub objects: Vec<HotObject<'a>>,
    /// The bytes that placement may use of each surrogate.
    pub storage: Vec<u64>,
}

impl HotSet<'_> {
    /// A server's id in an instance. A slash keeps the origin apart from any site's name.
    pub fn node_id(&self, server: usize) -> Text<'static> {
        let server = &self.provider.servers[server];
        let id = if server.is_surrogate { server.name.to_string() } else { format!("origin/{}", server.region) };
        id.into()
    }

    /// The surrogates of an instance, with their storage in units of `unit_bytes`.
    pub fn surrogate_entries(&self, unit_bytes: f64) -> Vec<SurrogateEntry<'static>> {
        let sites = self.storage.iter().enumerate();
        sites
            .map(|(site, &bytes)| SurrogateEntry { id: self.node_id(site), storage: bytes as f64 / unit_bytes })
            .collect()
    }

    /// A device's part of a `load` in bytes a second, as whole objects an hour.
    pub fn hourly_rate(&self, hot: &HotObject<'_>, load: f64, device: &Audience) -> f64 {
        let object_bytes = self.provider.catalogues[hot.catalogue].bytes(hot.object, device.favourite).max(1);
        load * device.share * Span::HOUR.seconds() / object_bytes as f64
    }
}
