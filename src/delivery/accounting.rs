//! What a provider has seen of its own demand.

use std::cmp::Reverse;

use super::layout::{FlowLayout, ProviderLayout};
use crate::traffic::Batch;
use crate::units::{ObjectId, Span};

/// An epoch's counts weigh this much in the next.
const KEPT: f32 = 0.5;

#[derive(Clone)]
pub(super) struct Accounting {
    /// By catalogue: the bytes asked for, by object and then by flow.
    bytes: Vec<Vec<f32>>,
    /// The time that they cover, weighed likewise.
    seconds: f64,
}

/// One of the most wanted objects.
#[derive(Clone, Copy)]
pub(super) struct Hot<'a> {
    pub catalogue: usize,
    pub object: ObjectId,
    bytes: &'a [f32],
    seconds: f64,
}

impl Hot<'_> {
    /// Each of its catalogue's flows that wants it, counted from 0, with the bytes a second.
    pub fn loads(&self) -> impl Iterator<Item = (usize, f64)> + Clone {
        let wanted = self.bytes.iter().enumerate().filter(|(_, bytes)| **bytes > 0.0);
        wanted.map(|(flow, bytes)| (flow, f64::from(*bytes) / self.seconds))
    }
}

impl Accounting {
    /// A CDN does not start without a past: where popularity is steady, it has counted one ordinary epoch.
    pub fn new(own_layout: &ProviderLayout, flows: &[FlowLayout]) -> Self {
        let seconds = own_layout.placement.epoch.seconds();
        let past = |catalogue: &super::catalogue::CatalogueLayout| {
            let (objects, flows) = (catalogue.sizes.count(), &flows[catalogue.flows.clone()]);
            let mut bytes = vec![0.0; objects as usize * flows.len()];
            if let Some(exponent) = catalogue.zipf_exponent.filter(|_| !flows.is_empty()) {
                let weights: Vec<_> = (1..=objects).map(|rank| f64::from(rank).powf(-exponent)).collect();
                let total: f64 = weights.iter().sum();
                for (counts, weight) in bytes.chunks_mut(flows.len()).zip(weights) {
                    counts
                        .iter_mut()
                        .zip(flows)
                        .for_each(|(count, flow)| *count = (flow.usual_load * seconds * weight / total) as f32);
                }
            }
            bytes
        };
        let has_past = own_layout.catalogues.iter().any(|catalogue| catalogue.zipf_exponent.is_some());
        Self { bytes: own_layout.catalogues.iter().map(past).collect(), seconds: if has_past { seconds } else { 0.0 } }
    }

    /// `batches` are those of all providers' flows.
    pub fn count(&mut self, own_layout: &ProviderLayout, batches: &[Batch], tick: Span) {
        for (catalogue, bytes) in own_layout.catalogues.iter().zip(&mut self.bytes) {
            for (flow, batch) in batches[catalogue.flows.clone()].iter().enumerate() {
                for event in batch.events.iter() {
                    bytes[event.object as usize * catalogue.flows.len() + flow] +=
                        event.total_bytes().cast_signed() as f32;
                }
            }
        }
        self.seconds += tick.seconds();
    }

    pub fn end_epoch(&mut self) {
        // Under a byte is nothing, and left alone it would sink into slow subnormal numbers.
        self.bytes.iter_mut().flatten().for_each(|bytes| *bytes = if *bytes < 1.0 { 0.0 } else { *bytes * KEPT });
        self.seconds *= f64::from(KEPT);
    }

    /// The objects with the most traffic, in order of catalogue and id.
    pub fn hottest(&self, own_layout: &ProviderLayout) -> Vec<Hot<'_>> {
        let counts =
            |catalogue: usize| self.bytes[catalogue].chunks(own_layout.catalogues[catalogue].flows.len().max(1));
        let (most, mut ranked, mut least) = (own_layout.placement.hot_objects as usize, Vec::new(), 0.0);
        // Returns the total that a later object must beat.
        let trim = |ranked: &mut Vec<(Reverse<u32>, usize, ObjectId)>| {
            let Reverse(last) = ranked.select_nth_unstable(most - 1).1.0;
            ranked.truncate(most);
            f32::from_bits(last)
        };
        for catalogue in 0..self.bytes.len() {
            for (object, bytes) in (0..).zip(counts(catalogue)) {
                let total: f32 = bytes.iter().sum();
                if total > least && !own_layout.catalogues[catalogue].object_classes.is_restricted(object) {
                    ranked.push((Reverse(total.to_bits()), catalogue, object));
                    least = if ranked.len() == 2 * most { trim(&mut ranked) } else { least };
                }
            }
        }
        if ranked.len() > most {
            trim(&mut ranked);
        }
        ranked.sort_unstable_by_key(|(_, catalogue, object)| (*catalogue, *object));
        let hot = |(_, catalogue, object): (_, usize, ObjectId)| Hot {
            catalogue,
            object,
            bytes: counts(catalogue).nth(object as usize).unwrap_or_default(),
            seconds: self.seconds,
        };
        ranked.into_iter().map(hot).collect()
    }
}
