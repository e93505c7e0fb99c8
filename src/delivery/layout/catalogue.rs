//! One catalogue as delivery sees it: where its objects sit in a store, and how they get from server to server.

use std::ops::Range;
use std::sync::Arc;

use super::permissions::Permissions;
use super::server::ServerLayout;
use super::supply::{Supply, SupplyBuilder};
use crate::delivery::period::Period;
use crate::demand::{Demand, ObjectClasses};
use crate::placement::adaptive::{Graph, Vertex};
use crate::scenario::{Catalogue, Popularity, Scenario};
use crate::traffic::{Ladder, ObjectSizes};
use crate::units::{Name, ObjectId, Span, Time};

/// One of a provider's catalogues. Each representation of each object has a *slot*: its index in every store.
pub(crate) struct CatalogueLayout {
    pub name: Name,
    pub ladder: Ladder,
    pub sizes: ObjectSizes,
    pub object_classes: Arc<ObjectClasses>,
    first_slot: u32,
    /// Indices into the layout's flows.
    pub flows: Range<usize>,
    /// By server, whether it may hold this catalogue.
    pub may_hold: Vec<bool>,
    pub graph: Graph,
    /// By the server that they end at.
    pub supplies: Vec<Vec<Supply>>,
    /// The share of a miss's bytes that is fetched. The like requests of a log or a live stream share a fetch.
    pub fetch_share: f64,
    /// The size of an event, if events are a sample. Each of their bytes that misses is then fetched.
    pub sample_bytes: Option<u64>,
    /// Known where objects start in order of popularity, so that the demand history can start with a past.
    pub zipf_exponent: Option<f64>,
    /// Set for a generated live stream.
    pub stream: Option<Stream>,
}

/// A live catalogue's ids count each segment's channels in turn, and start again when they run out.
#[derive(Clone, Copy)]
pub(crate) struct Stream {
    channels: u32,
    segment: Span,
}

impl CatalogueLayout {
    pub(super) fn new(
        demand: &Demand,
        permissions: &mut Permissions<'_>,
        provider: &Name,
        name: &Name,
        servers: &[ServerLayout],
        first_slot: u32,
    ) -> Self {
        let scenario = &demand.scenario;
        let agent = scenario.agent(provider);
        let content = &agent.catalogues[name];

        let mut is_eligible = |site: &Name| {
            let offered = &agent.surrogates[site].services;
            content.services.iter().all(|service| offered.contains(service))
                && permissions.may_hold(provider, site, name)
        };
        let may_hold: Vec<_> = servers.iter().map(|server| !server.is_surrogate || is_eligible(&server.name)).collect();

        let ladder = content.ladder();
        let builder = SupplyBuilder {
            agent,
            servers,
            may_hold: &may_hold,
            ladder: &ladder,
            network: &scenario.network,
            transcode_delay: scenario.placement(provider).transcode_delay,
        };
        let (graph, supplies) = builder.build();

        let sample_bytes = demand.sample_bytes(provider, name);
        let starts_by_rank =
            sample_bytes.is_some() && matches!(content.popularity, Popularity::Zipf | Popularity::Churn);
        Self {
            name: name.clone(),
            ladder,
            sizes: demand.object_sizes(provider, name),
            object_classes: demand.object_classes(provider, name),
            first_slot,
            flows: flow_indices(scenario, provider, name),
            may_hold,
            graph,
            supplies,
            fetch_share: demand.requests_per_fetch(provider, name).recip(),
            sample_bytes,
            zipf_exponent: starts_by_rank.then_some(content.zipf_exponent),
            stream: (content.popularity == Popularity::Live)
                .then(|| Stream { channels: content.objects, segment: content.segment_length() }),
        }
    }

    #[inline]
    pub fn is_sampled(&self) -> bool {
        self.sample_bytes.is_some()
    }

    #[inline]
    pub fn slot(&self, object: ObjectId, representation: usize) -> u32 {
        self.first_slot + object * self.ladder.sizes.len() as u32 + representation as u32
    }

    #[inline]
    pub fn bytes(&self, object: ObjectId, representation: usize) -> u64 {
        self.ladder.bytes(representation, self.sizes.of(object))
    }

    /// The representation that a request's device likes best.
    #[inline]
    pub fn favourite(&self, device: u8) -> usize {
        self.ladder.favourite(device)
    }

    pub fn slots(&self) -> u32 {
        self.sizes.count() * self.ladder.sizes.len() as u32
    }

    /// The bytes of every representation that some device asks for.
    pub fn wanted_bytes(&self) -> f64 {
        let full_size: f64 = (0..self.sizes.count()).map(|object| self.sizes.of(object) as f64).sum();
        self.ladder.favourites().map(|representation| full_size * self.ladder.sizes[representation]).sum()
    }

    /// The slots that the new segments of a tick take over from old ones.
    pub fn expiring_slots(&self, tick: Period) -> impl Iterator<Item = u32> {
        self.stream.into_iter().flat_map(move |Stream { channels, segment }| {
            let first_unmade = |time: Time| time.0 / segment.0 + u64::from(Catalogue::SEGMENTS_WATCHED);
            let kept = u64::from(self.sizes.count() / channels);
            (first_unmade(tick.start).max(kept)..first_unmade(tick.end)).flat_map(move |made| {
                let first = (made % kept) as u32 * channels;
                self.slot(first, 0)..self.slot(first + channels, 0)
            })
        })
    }

    /// The supply by which the origin fills a surrogate.
    pub fn origin_supply(&self, end: Vertex) -> Option<&Supply> {
        let origin = self.supplies.len() - 1;
        self.supplies[end.node].iter().rfind(|supply| supply.end == end && supply.source.node == origin)
    }
}

/// Where a catalogue's flows are among the scenario's, which are sorted.
fn flow_indices(scenario: &Scenario, provider: &Name, catalogue: &Name) -> Range<usize> {
    let start = scenario.flows.partition_point(|flow| (&flow.provider, &flow.catalogue) < (provider, catalogue));
    let end = scenario.flows.partition_point(|flow| (&flow.provider, &flow.catalogue) <= (provider, catalogue));
    start..end
}
