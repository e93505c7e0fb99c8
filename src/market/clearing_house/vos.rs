//! Virtual organisations: a buyer and the sellers that serve one of its flows.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::journal::{Term, VoChange, VoRow};
use crate::market::lease::Lease;
use crate::market::participant::Outbox;
use crate::traffic::Flow;
use crate::units::{LeaseId, Name, Time, VoId};

/// One virtual organisation.
#[derive(Deserialize, Serialize)]
struct Vo {
    id: VoId,
    term: Term,
    /// Each lease's seller and end.
    leases: BTreeMap<LeaseId, (Name, Time)>,
    last_served: Time,
}

impl Vo {
    fn sellers(&self) -> BTreeSet<&Name> {
        self.leases.values().map(|(seller, _)| seller).collect()
    }

    fn log(&self, flow: &Flow, change: VoChange, out: &mut Outbox) {
        out.log(VoRow {
            vo: self.id,
            change,
            term: self.term,
            buyer: flow.provider.clone(),
            catalogue: flow.catalogue.clone(),
            region: flow.region.clone(),
            sellers: self.sellers().into_iter().cloned().collect(),
        });
    }
}

/// The VOs that have not disbanded, and how many have ever formed.
#[derive(Default, Deserialize, Serialize)]
pub(super) struct Vos {
    #[serde(rename = "live")]
    by_flow: BTreeMap<Flow, Vo>,
    formed: VoId,
}

impl Vos {
    /// Adds a lease to its flow's VO, which forms if there is none.
    pub fn join(&mut self, lease: &Lease, out: &mut Outbox) -> VoId {
        let lot = &lease.lot;
        let change = match self.by_flow.get(&lot.flow) {
            None => VoChange::Formed,
            Some(vo) if vo.leases.values().any(|(_, end)| *end == lot.start) => VoChange::Renewed,
            Some(_) => VoChange::Grew,
        };
        let vo = self.by_flow.entry(lot.flow.clone()).or_insert_with(|| {
            self.formed += 1;
            Vo { id: self.formed, term: lot.term, leases: BTreeMap::new(), last_served: Time::START }
        });
        vo.leases.insert(lease.id, (lease.seller.clone(), lease.end));
        vo.log(&lot.flow, change, out);
        vo.id
    }

    pub fn leave(&mut self, lease: &Lease, out: &mut Outbox) {
        let Some(vo) = self.by_flow.get_mut(&lease.lot.flow) else { return };
        if vo.leases.remove(&lease.id).is_some() {
            vo.last_served = vo.last_served.max(lease.end);
            if !vo.sellers().contains(&lease.seller) {
                vo.log(&lease.lot.flow, VoChange::Shrank, out);
            }
        }
    }

    /// Disbands each VO that has had no lease since `time`.
    pub fn disband_idle_since(&mut self, time: Time, out: &mut Outbox) {
        for (flow, vo) in self.by_flow.extract_if(.., |_, vo| vo.leases.is_empty() && vo.last_served <= time) {
            vo.log(&flow, VoChange::Disbanded, out);
        }
    }
}
