//! What a provider has seen of its own demand, and the hottest objects in it.

use std::cmp::Reverse;
use std::slice::Chunks;

use crate::delivery::layout::{CatalogueLayout, FlowLayout, ProviderLayout};
use crate::traffic::{Batch, zipf};
use crate::units::{ObjectId, Span};

/// An epoch's counts weigh this much in the next.
const DECAY: f32 = 0.5;

/// The bytes asked for of each object by each flow, with older epochs weighing less.
#[derive(Clone)]
pub(super) struct DemandHistory {
    /// By catalogue. Each is by object, and then by flow.
    bytes: Vec<Vec<f32>>,
    /// The time that the counts cover, weighted likewise.
    seconds: f64,
}

/// One of the most wanted objects.
#[derive(Clone, Copy)]
pub(super) struct HotObject<'a> {
    pub catalogue: usize,
    pub object: ObjectId,
    bytes_by_flow: &'a [f32],
    seconds: f64,
}

impl HotObject<'_> {
    /// Each flow that wants the object, counted from its catalogue's first, with the bytes a second that it asks for.
    pub fn loads(&self) -> impl Iterator<Item = (usize, f64)> {
        let wanted = self.bytes_by_flow.iter().enumerate().filter(|(_, bytes)| **bytes > 0.0);
        wanted.map(|(flow, bytes)| (flow, f64::from(*bytes) / self.seconds))
    }
}

impl DemandHistory {
    /// A CDN does not start without a past: where popularity is steady, it has counted one ordinary epoch.
    pub fn new(provider: &ProviderLayout, flows: &[FlowLayout]) -> Self {
        let seconds = provider.placement.epoch.seconds();
        let counts = |catalogue: &CatalogueLayout| initial_counts(catalogue, &flows[catalogue.flows.clone()], seconds);
        let has_past = provider.catalogues.iter().any(|catalogue| catalogue.zipf_exponent.is_some());
        Self { bytes: provider.catalogues.iter().map(counts).collect(), seconds: if has_past { seconds } else { 0.0 } }
    }

    /// Counts one tick. `batches` are those of all providers' flows.
    pub fn count(&mut self, provider: &ProviderLayout, batches: &[Batch], tick: Span) {
        for (catalogue, bytes) in provider.catalogues.iter().zip(&mut self.bytes) {
            if catalogue.stream.is_some() {
                continue;
            }
            let flows = catalogue.flows.len();
            for (flow, batch) in batches[catalogue.flows.clone()].iter().enumerate() {
                for event in batch.events.iter() {
                    // Processors convert signed numbers much faster.
                    bytes[event.object as usize * flows + flow] += event.total_bytes().cast_signed() as f32;
                }
            }
        }
        self.seconds += tick.seconds();
    }

    pub fn end_epoch(&mut self) {
        for counts in &mut self.bytes {
            for bytes in counts {
                // Under a byte is nothing, and left alone it would sink into slow subnormal numbers.
                *bytes = if *bytes < 1.0 { 0.0 } else { *bytes * DECAY };
            }
        }
        self.seconds *= f64::from(DECAY);
    }

    /// The unrestricted objects with the most traffic, in order of catalogue and id.
    pub fn hottest(&self, provider: &ProviderLayout) -> Vec<HotObject<'_>> {
        let max_objects = provider.placement.hot_objects as usize;
        let mut candidates = Vec::new();
        let mut bytes_to_beat = 0.0;
        for (catalogue, catalogue_layout) in provider.catalogues.iter().enumerate() {
            for (object, bytes_by_flow) in (0..).zip(self.by_object(provider, catalogue)) {
                let bytes: f32 = bytes_by_flow.iter().sum();
                if bytes > bytes_to_beat && !catalogue_layout.object_classes.is_restricted(object) {
                    candidates.push(Candidate { bytes_bits: Reverse(bytes.to_bits()), catalogue, object });
                    if candidates.len() == 2 * max_objects {
                        bytes_to_beat = keep_hottest(&mut candidates, max_objects);
                    }
                }
            }
        }
        if candidates.len() > max_objects {
            keep_hottest(&mut candidates, max_objects);
        }

        candidates.sort_unstable_by_key(|candidate| (candidate.catalogue, candidate.object));
        let hot_object = |Candidate { catalogue, object, .. }| HotObject {
            catalogue,
            object,
            bytes_by_flow: self.by_object(provider, catalogue).nth(object as usize).unwrap_or_default(),
            seconds: self.seconds,
        };
        candidates.into_iter().map(hot_object).collect()
    }

    /// Each of a catalogue's objects' counts, by flow.
    fn by_object(&self, provider: &ProviderLayout, catalogue: usize) -> Chunks<'_, f32> {
        self.bytes[catalogue].chunks(provider.catalogues[catalogue].flows.len().max(1))
    }
}

/// A catalogue's counts after `seconds` of ordinary traffic, or zeros if its popularity is not known.
fn initial_counts(catalogue: &CatalogueLayout, flows: &[FlowLayout], seconds: f64) -> Vec<f32> {
    // A live segment is over before the next epoch, so none is counted or placed.
    let objects = if catalogue.stream.is_some() { 0 } else { catalogue.sizes.count() };
    let mut bytes = vec![0.0; objects as usize * flows.len()];
    if let Some(exponent) = catalogue.zipf_exponent
        && !flows.is_empty()
    {
        let weights = zipf::weights(objects, exponent);
        let total_weight: f64 = weights.iter().sum();
        for (counts, weight) in bytes.chunks_mut(flows.len()).zip(weights) {
            for (count, flow) in counts.iter_mut().zip(flows) {
                *count = (flow.usual_load * seconds * weight / total_weight) as f32;
            }
        }
    }
    bytes
}

/// An object that may be among the hottest. Candidates sort from the hottest.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    /// The bits of a positive `f32` sort as the number does.
    bytes_bits: Reverse<u32>,
    catalogue: usize,
    object: ObjectId,
}

/// Keeps the hottest `count` candidates, and returns the bytes of the coldest of those.
fn keep_hottest(candidates: &mut Vec<Candidate>, count: usize) -> f32 {
    let (_, coldest, _) = candidates.select_nth_unstable(count - 1);
    let bytes = f32::from_bits(coldest.bytes_bits.0);
    candidates.truncate(count);
    bytes
}
