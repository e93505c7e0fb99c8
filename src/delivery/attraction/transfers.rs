//! The moves of replicas that are under way: the storage, egress, time and money that they take.

use std::collections::BTreeMap;

use super::context::{AttractionContext, ContentKey};
use super::replicas::{AttractedReplicas, RankedReplica};
use crate::delivery::totals::ProviderTotals;
use crate::journal::{Leaving, MoveOutcome, MoveRow};
use crate::replication::{Move, MoveKind};
use crate::units::{Bytes, Span, Time};

/// Moves may take one part in this many of a sender's egress ahead of requests. Otherwise a full server could never
/// be relieved.
const RESERVED_EGRESS_DIVISOR: u64 = 10;

/// One provider's moves that have started and not ended.
#[derive(Clone)]
pub(super) struct Transfers {
    /// From the most attracted, which is sent first.
    queue: Vec<Transfer>,
    /// By server, the egress that its moves have set aside in this tick.
    reserved_egress: Vec<u64>,
}

/// A move, and how far it has come.
#[derive(Clone)]
struct Transfer {
    content: ContentKey,
    step: Move,
    start: Time,
    sent_bytes: u64,
}

impl Transfers {
    pub fn new(servers: usize) -> Self {
        Self { queue: Vec::new(), reserved_egress: vec![0; servers] }
    }

    /// Starts each move that finds room, if need be in the place of less attracted replicas.
    pub fn start(
        &mut self,
        context: &mut AttractionContext<'_>,
        replicas: &mut AttractedReplicas,
        mut moves: Vec<(ContentKey, Move)>,
    ) {
        moves.sort_by(|(_, a), (_, b)| b.strength.total_cmp(&a.strength));
        let mut ranked_by_site = BTreeMap::new();
        for (content, step) in moves {
            if !replicas.is_under_way(content, &step) {
                continue;
            }

            let bytes = content.bytes(context.provider);
            let excess = replicas.excess(context, step.to, bytes);
            if excess > 0 {
                let ranked = ranked_by_site.entry(step.to).or_insert_with(|| replicas.ranked(step.to));
                let Some(first) = first_displaced(context, ranked, step.strength, excess) else {
                    replicas.abandon(content, &step);
                    continue;
                };
                for weaker in ranked.drain(first..) {
                    replicas.remove(context, weaker.content, step.to, Leaving::Displaced);
                }
            }
            replicas.reserve_room(step.to, bytes);
            self.queue.push(Transfer { content, step, start: context.now, sent_bytes: 0 });
        }
        self.queue.sort_by(|a, b| b.step.strength.total_cmp(&a.step.strength));
    }

    /// Sets egress aside on each sender, before the tick's requests are served.
    pub fn reserve_egress(&mut self, context: &mut AttractionContext<'_>, tick: Span) {
        let allowance = context.layout.settings.move_rate.bytes_in(tick);
        for transfer in &self.queue {
            let unsent = transfer.unsent_bytes(context);
            let egress = &mut context.servers[transfer.step.from].egress;
            let reserved = &mut self.reserved_egress[transfer.step.from];
            let max_reserved = allowance.min(egress.capacity / RESERVED_EGRESS_DIVISOR);

            let bytes = unsent.min(max_reserved - *reserved);
            egress.used += bytes;
            *reserved += bytes;
        }
    }

    /// Sends for the tick that has just ended, with the reserved egress and whatever the requests have left.
    pub fn advance(
        &mut self,
        context: &mut AttractionContext<'_>,
        replicas: &mut AttractedReplicas,
        totals: &mut ProviderTotals,
        tick: Span,
    ) {
        for (server, reserved) in context.servers.iter_mut().zip(&mut self.reserved_egress) {
            server.egress.used -= std::mem::take(reserved);
        }

        let mut allowances = vec![context.layout.settings.move_rate.bytes_in(tick); context.servers.len()];
        for mut transfer in std::mem::take(&mut self.queue) {
            if let Some(outcome) = transfer.early_outcome(context, replicas, tick) {
                transfer.end(context, replicas, outcome);
                continue;
            }
            let allowance = &mut allowances[transfer.step.from];
            *allowance -= transfer.send(context, totals, *allowance);
            if transfer.unsent_bytes(context) == 0 {
                transfer.arrive(context, replicas);
            } else {
                self.queue.push(transfer);
            }
        }
    }

    /// Gives up the moves to a surrogate, from the least attracted, for as long as it is over its room.
    pub fn abandon_excess(&mut self, context: &AttractionContext<'_>, replicas: &mut AttractedReplicas, site: usize) {
        while replicas.excess(context, site, 0) > 0
            && let Some(index) = self.queue.iter().rposition(|transfer| transfer.step.to == site)
        {
            self.queue.remove(index).end(context, replicas, MoveOutcome::Abandoned);
        }
    }

    pub fn abandon_all(&mut self, context: &AttractionContext<'_>, replicas: &mut AttractedReplicas) {
        for transfer in self.queue.drain(..) {
            transfer.end(context, replicas, MoveOutcome::Abandoned);
        }
    }
}

/// The index in `ranked` from which replicas must go to free `bytes`. `None` if those weaker than `strength` are not
/// enough.
fn first_displaced(
    context: &AttractionContext<'_>,
    ranked: &[RankedReplica],
    strength: f64,
    bytes: u64,
) -> Option<usize> {
    let weaker = ranked.iter().enumerate().rev().take_while(|(_, replica)| replica.strength < strength);
    let mut missing = bytes;
    for (index, replica) in weaker {
        missing = missing.saturating_sub(replica.content.bytes(context.provider));
        if missing == 0 {
            return Some(index);
        }
    }
    None
}

impl Transfer {
    fn unsent_bytes(&self, context: &AttractionContext<'_>) -> u64 {
        self.content.bytes(context.provider) - self.sent_bytes
    }

    /// The dollars that it costs to send `bytes`.
    fn cost(&self, context: &AttractionContext<'_>, bytes: u64) -> f64 {
        let servers = &context.provider.servers;
        bytes as f64 * (servers[self.step.from].delivery_cost + servers[self.step.to].copy_cost)
    }

    /// How the move ends, if it should not go on. One that has not begun after a half-life is out of date.
    fn early_outcome(
        &self,
        context: &AttractionContext<'_>,
        replicas: &AttractedReplicas,
        tick: Span,
    ) -> Option<MoveOutcome> {
        let slot = self.content.slot(context.provider);
        if context.servers[self.step.to].holds(slot) {
            return Some(MoveOutcome::Overtaken);
        }
        let max_wait = context.layout.settings.dynamics.half_life + tick;
        let is_stale = self.sent_bytes == 0 && context.now - self.start > max_wait;
        let can_go_on = !is_stale
            && context.servers[self.step.from].holds(slot)
            && replicas.is_under_way(self.content, &self.step)
            && context.is_up(self.step.to);
        if can_go_on { None } else { Some(MoveOutcome::Abandoned) }
    }

    /// Sends what the sender has room for, up to `max_bytes`, and returns how much that is.
    fn send(&mut self, context: &mut AttractionContext<'_>, totals: &mut ProviderTotals, max_bytes: u64) -> u64 {
        let unsent = self.unsent_bytes(context);
        let egress = &mut context.servers[self.step.from].egress;
        let bytes = unsent.min(max_bytes).min(egress.room(1.0));
        egress.used += bytes;
        self.sent_bytes += bytes;
        totals.copied_bytes = totals.copied_bytes.saturating_add(bytes);
        totals.copy_cost += self.cost(context, bytes);
        bytes
    }

    /// Stores the copy. It becomes an attracted replica, unless an epoch was already waiting for it.
    fn arrive(self, context: &mut AttractionContext<'_>, replicas: &mut AttractedReplicas) {
        let slot = self.content.slot(context.provider);
        let Some(store) = &mut context.servers[self.step.to].store else { return };
        let is_placed_by_epoch = store.is_placed(slot);
        store.place(slot);
        store.insert(slot, self.content.bytes(context.provider));

        if !is_placed_by_epoch {
            replicas.add(context, self.content, &self.step);
            if self.step.kind == MoveKind::Migrate {
                replicas.remove(context, self.content, self.step.from, Leaving::Migrated);
            }
        }
        self.end(context, replicas, MoveOutcome::Arrived);
    }

    /// Frees the room that the move had taken, and logs it unless it came to nothing.
    fn end(self, context: &AttractionContext<'_>, replicas: &mut AttractedReplicas, outcome: MoveOutcome) {
        replicas.abandon(self.content, &self.step);
        replicas.release_room(self.step.to, self.content.bytes(context.provider));
        if self.sent_bytes > 0 || outcome == MoveOutcome::Arrived {
            replicas.events.push(self.row(context, outcome).into());
        }
    }

    fn row(&self, context: &AttractionContext<'_>, outcome: MoveOutcome) -> MoveRow {
        let provider = context.provider;
        let catalogue = self.content.catalogue(provider);
        let sender = &provider.servers[self.step.from];
        MoveRow {
            provider: provider.name.clone(),
            catalogue: catalogue.name.clone(),
            object: self.content.object,
            representation: catalogue.ladder.names[self.content.representation].clone(),
            class: context.layout.hierarchy.classes[self.content.class(provider)].name.clone(),
            monitor: catalogue.object_classes.monitor(self.content.object).clone(),
            kind: self.step.kind,
            from_site: sender.is_surrogate.then(|| sender.name.clone()),
            to_site: provider.servers[self.step.to].name.clone(),
            strength: self.step.strength,
            start_ms: self.start,
            end_ms: context.now,
            outcome,
            sent_bytes: Bytes(self.sent_bytes),
            cost_dollars: self.cost(context, self.sent_bytes),
        }
    }
}
