//! The attracted replicas of one provider, and the moves under way: their storage, time and cost.

use std::collections::BTreeMap;

use super::{Item, Scene};
use crate::delivery::Books;
use crate::journal::{Event, Leaving, MoveOutcome, MoveRow, StayRow};
use crate::replication::{Move, MoveKind, Swarm};
use crate::units::{Bytes, Span, Time};

/// Moves may take this part of a sender's egress ahead of requests. Otherwise a full server could never be relieved.
const RESERVED_PART: u64 = 10;

#[derive(Clone)]
struct Transfer {
    item: Item,
    step: Move,
    start: Time,
    sent: u64,
}

/// What attraction has on one server. A move takes its room from the moment that it starts.
#[derive(Clone, Default)]
struct Berth {
    arrivals: BTreeMap<Item, Time>,
    held: u64,
    incoming: u64,
    /// The egress that its moves have set aside in this tick.
    reserved: u64,
}

#[derive(Clone)]
pub(super) struct Fleet {
    pub swarms: BTreeMap<Item, Swarm>,
    pub log: Vec<Event>,
    pub maintained: Time,
    /// By server.
    berths: Vec<Berth>,
    /// From the most attracted, which is sent first.
    transfers: Vec<Transfer>,
}

impl Transfer {
    fn cost(&self, scene: &Scene<'_>, bytes: u64) -> f64 {
        bytes as f64
            * (scene.own_layout.servers[self.step.from].delivery_cost
                + scene.own_layout.servers[self.step.to].copy_cost)
    }
}

impl Fleet {
    pub fn new(servers: usize) -> Self {
        Self {
            swarms: BTreeMap::new(),
            log: Vec::new(),
            maintained: Time::START,
            berths: vec![Berth::default(); servers],
            transfers: Vec::new(),
        }
    }

    pub fn bytes_at(&self, site: usize) -> u64 {
        self.berths[site].held
    }

    fn is_under_way(&self, item: Item, step: &Move) -> bool {
        self.swarms.get(&item).is_some_and(|swarm| swarm.is_under_way(step))
    }

    /// By how much a site would be over its room with `more`.
    fn excess(&self, scene: &Scene<'_>, site: usize, more: u64) -> u64 {
        (self.berths[site].held + self.berths[site].incoming + more).saturating_sub(scene.room(site))
    }

    /// The least attracted is last.
    fn by_strength(&self, site: usize) -> Vec<(f64, Item)> {
        let mut replicas: Vec<_> =
            self.berths[site].arrivals.keys().map(|item| (self.swarms[item].strength_at(site), *item)).collect();
        replicas.sort_by(|one, other| other.0.total_cmp(&one.0));
        replicas
    }

    /// Starts each move that finds room, if need be in the place of less attracted replicas.
    pub fn start(&mut self, scene: &mut Scene<'_>, mut moves: Vec<(Item, Move)>) {
        moves.sort_by(|one, other| other.1.strength.total_cmp(&one.1.strength));
        let mut residents = BTreeMap::new();
        for (item, step) in moves {
            if !self.is_under_way(item, &step) {
                continue;
            }
            let mut lacking = self.excess(scene, step.to, item.bytes(scene.own_layout));
            if lacking > 0 {
                let residents = residents.entry(step.to).or_insert_with(|| self.by_strength(step.to));
                let mut staying = residents.len();
                while lacking > 0 && staying > 0 && residents[staying - 1].0 < step.strength {
                    staying -= 1;
                    lacking = lacking.saturating_sub(residents[staying].1.bytes(scene.own_layout));
                }
                if lacking > 0 {
                    self.swarms.entry(item).and_modify(|swarm| swarm.abandon(&step));
                    continue;
                }
                residents
                    .drain(staying..)
                    .for_each(|(_, weaker)| self.end_stay(scene, weaker, step.to, Leaving::Displaced));
            }
            self.berths[step.to].incoming += item.bytes(scene.own_layout);
            self.transfers.push(Transfer { item, step, start: scene.now, sent: 0 });
        }
        self.transfers.sort_by(|one, other| other.step.strength.total_cmp(&one.step.strength));
    }

    /// Before the tick's requests are served.
    pub fn reserve(&mut self, scene: &mut Scene<'_>, tick: Span) {
        let allowance = scene.terrain.settings.move_rate.bytes_in(tick);
        for Transfer { item, step, sent, .. } in &self.transfers {
            let (pipe, reserved) = (&mut scene.servers[step.from].pipe, &mut self.berths[step.from].reserved);
            let more =
                (item.bytes(scene.own_layout) - sent).min(allowance.min(pipe.capacity / RESERVED_PART) - *reserved);
            (pipe.used, *reserved) = (pipe.used + more, *reserved + more);
        }
    }

    /// Sends for the tick that has just ended. A move that has not begun after a half-life is out of date.
    pub fn advance(&mut self, scene: &mut Scene<'_>, books: &mut Books, tick: Span) {
        let (own_layout, settings) = (scene.own_layout, scene.terrain.settings);
        for (server, berth) in scene.servers.iter_mut().zip(&mut self.berths) {
            server.pipe.used -= std::mem::take(&mut berth.reserved);
        }
        let mut allowances = vec![settings.move_rate.bytes_in(tick); scene.servers.len()];
        for mut transfer in std::mem::take(&mut self.transfers) {
            let (Move { from, to, .. }, slot, bytes) =
                (transfer.step, transfer.item.slot(own_layout), transfer.item.bytes(own_layout));
            let is_stale = transfer.sent == 0 && scene.now - transfer.start > settings.dynamics.half_life + tick;
            if scene.servers[to].holds(slot) {
                self.end_move(scene, &transfer, MoveOutcome::Overtaken);
            } else if is_stale
                || !scene.servers[from].holds(slot)
                || !self.is_under_way(transfer.item, &transfer.step)
                || !scene.is_up(to)
            {
                self.end_move(scene, &transfer, MoveOutcome::Abandoned);
            } else {
                let part = (bytes - transfer.sent).min(allowances[from]).min(scene.servers[from].pipe.room(1.0));
                (transfer.sent, allowances[from]) = (transfer.sent + part, allowances[from] - part);
                scene.servers[from].pipe.used += part;
                books.copied_bytes = books.copied_bytes.saturating_add(part);
                books.copy_cost += transfer.cost(scene, part);
                if transfer.sent == bytes { self.arrive(scene, &transfer) } else { self.transfers.push(transfer) }
            }
        }
    }

    fn arrive(&mut self, scene: &mut Scene<'_>, transfer: &Transfer) {
        let (item, step) = (transfer.item, transfer.step);
        let (slot, bytes, server) =
            (item.slot(scene.own_layout), item.bytes(scene.own_layout), &mut scene.servers[step.to]);
        let Some(store) = &mut server.store else { return };
        let is_an_epoch_s = store.is_placed(slot);
        store.place(slot);
        store.insert(slot, bytes);
        if !is_an_epoch_s {
            server.uses.insert(slot, (0, 0));
            self.berths[step.to].arrivals.insert(item, scene.now);
            self.berths[step.to].held += bytes;
            self.swarms.entry(item).and_modify(|swarm| swarm.complete(&step, scene.now - self.maintained));
            if step.kind == MoveKind::Migrate {
                self.end_stay(scene, item, step.from, Leaving::Migrated);
            }
        }
        self.end_move(scene, transfer, MoveOutcome::Arrived);
    }

    fn end_move(&mut self, scene: &Scene<'_>, transfer: &Transfer, outcome: MoveOutcome) {
        let (own_layout, &Transfer { item, step, start, sent }) = (scene.own_layout, transfer);
        self.swarms.entry(item).and_modify(|swarm| swarm.abandon(&step));
        self.berths[step.to].incoming -= item.bytes(own_layout);
        let (catalogue, from) = (item.catalogue(own_layout), &own_layout.servers[step.from]);
        let row = || MoveRow {
            provider: own_layout.name.clone(),
            catalogue: catalogue.name.clone(),
            object: item.object,
            representation: catalogue.ladder.names[item.representation].clone(),
            class: scene.terrain.hierarchy.classes[item.class(own_layout)].name.clone(),
            monitor: catalogue.object_classes.monitor(item.object).clone(),
            kind: step.kind,
            from_site: from.is_surrogate.then(|| from.name.clone()),
            to_site: own_layout.servers[step.to].name.clone(),
            strength: step.strength,
            start_ms: start,
            end_ms: scene.now,
            outcome,
            sent_bytes: Bytes(sent),
            cost_dollars: transfer.cost(scene, sent),
        };
        self.log.extend((sent > 0 || outcome == MoveOutcome::Arrived).then(|| row().into()));
    }

    /// Does nothing where the site has no such replica.
    pub fn end_stay(&mut self, scene: &mut Scene<'_>, item: Item, site: usize, leaving: Leaving) {
        let Some(start_ms) = self.berths[site].arrivals.remove(&item) else { return };
        let (own_layout, server) = (scene.own_layout, &mut scene.servers[site]);
        let (catalogue, slot, bytes) = (item.catalogue(own_layout), item.slot(own_layout), item.bytes(own_layout));
        self.berths[site].held -= bytes;
        self.swarms.entry(item).and_modify(|swarm| _ = swarm.remove(site));
        if let Some(store) = server.store.as_mut().filter(|_| leaving != Leaving::Placed) {
            store.delete(slot);
            if catalogue.object_classes.is_restricted(item.object) {
                store.bar(slot);
            }
        }
        let (requests, served) = server.uses.remove(&slot).unwrap_or_default();
        let row = StayRow {
            provider: own_layout.name.clone(),
            catalogue: catalogue.name.clone(),
            object: item.object,
            representation: catalogue.ladder.names[item.representation].clone(),
            class: scene.terrain.hierarchy.classes[item.class(own_layout)].name.clone(),
            monitor: catalogue.object_classes.monitor(item.object).clone(),
            site: own_layout.servers[site].name.clone(),
            size_bytes: Bytes(bytes),
            start_ms,
            end_ms: scene.now,
            leaving,
            requests,
            served_bytes: Bytes(served),
        };
        self.log.push(row.into());
    }

    /// Gives up moves, and then replicas, from the least attracted, until the rest fit beside the site's leases.
    pub fn fit(&mut self, scene: &mut Scene<'_>, site: usize) {
        while self.excess(scene, site, 0) > 0 {
            let Some(index) = self.transfers.iter().rposition(|transfer| transfer.step.to == site) else { break };
            let transfer = self.transfers.remove(index);
            self.end_move(scene, &transfer, MoveOutcome::Abandoned);
        }
        let mut residents = if self.excess(scene, site, 0) > 0 { self.by_strength(site) } else { Vec::new() };
        while let Some((_, item)) = residents.pop().filter(|_| self.excess(scene, site, 0) > 0) {
            self.end_stay(scene, item, site, Leaving::Leased);
        }
    }

    pub fn close(&mut self, scene: &mut Scene<'_>) {
        std::mem::take(&mut self.transfers)
            .iter()
            .for_each(|transfer| self.end_move(scene, transfer, MoveOutcome::Abandoned));
        for site in 0..self.berths.len() {
            self.by_strength(site)
                .into_iter()
                .for_each(|(_, item)| self.end_stay(scene, item, site, Leaving::RunEnded));
        }
    }
}
