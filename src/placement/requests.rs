//! An instance's demand. A request is one client's demand for one object.

use std::ops::Range;

use super::checks::{Checked, amount};
use super::entries::DemandEntry;
use super::names::Names;

/// Each client's rate for each object that it wants, grouped by object.
#[derive(Clone, Default)]
pub(super) struct Requests {
    /// By request.
    pub clients: Vec<u32>,
    /// By request. All are above zero.
    pub rates: Vec<f64>,
    /// Where each object's requests end.
    ends: Vec<usize>,
}

/// A [`DemandEntry`] with indices for its ids.
struct Row {
    object: u32,
    client: u32,
    rate: f64,
}

impl Requests {
    /// Checks and groups a file's demand. Rows for one client and object add up.
    pub fn read(demand: &[DemandEntry<'_>], clients: &Names<'_>, objects: &Names<'_>) -> Checked<Self> {
        let mut rows = Vec::with_capacity(demand.len());
        for (index, entry) in demand.iter().enumerate() {
            rows.push(Row {
                client: clients.find(&entry.client, &[&"demand", &index, &"client"])? as u32,
                object: objects.find(&entry.object, &[&"demand", &index, &"object"])? as u32,
                rate: amount(entry.rate, &[&"demand", &index, &"rate"])?,
            });
        }
        rows.sort_by_key(|row| (row.object, row.client));

        let mut requests = Self::default();
        let mut rest = rows.as_slice();
        for object in 0..objects.count() as u32 {
            let (own, later) = rest.split_at(rest.iter().take_while(|row| row.object == object).count());
            requests.add_object(own);
            rest = later;
        }
        Ok(requests)
    }

    /// Adds the next object, from its rows in order of client.
    fn add_object(&mut self, rows: &[Row]) {
        for same_client in rows.chunk_by(|one, other| one.client == other.client) {
            let rate: f64 = same_client.iter().map(|row| row.rate).sum();
            if rate > 0.0 {
                self.clients.push(same_client[0].client);
                self.rates.push(rate);
            }
        }
        self.ends.push(self.rates.len());
    }

    pub fn count(&self) -> usize {
        self.rates.len()
    }

    /// The indices of an object's requests.
    #[inline]
    pub fn range(&self, object: usize) -> Range<usize> {
        let start = if object == 0 { 0 } else { self.ends[object - 1] };
        start..self.ends[object]
    }

    /// The clients that want an object, each with its rate.
    pub fn of(&self, object: usize) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone {
        self.range(object).map(|request| (self.clients[request] as usize, self.rates[request]))
    }
}
