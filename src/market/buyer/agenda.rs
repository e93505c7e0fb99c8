//! What one flow has yet to buy for.

use super::terms::PlannedEvent;
use crate::economics::prediction::slice_times;
use crate::units::{LeaseId, Time};

/// What a round of auctions is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Goal {
    /// The load at hand, or soon to come.
    Crowd,
    /// An index into the agenda's planned events.
    Event(usize),
    /// To see whether a newcomer will take over this lease for less.
    Challenge(LeaseId),
}

/// A planned event, and whether leases have been bought for it.
struct EventEntry {
    event: PlannedEvent,
    is_covered: bool,
}

/// One flow's planned events, and the leases that it means to challenge.
pub(super) struct Agenda {
    events: Vec<EventEntry>,
    to_challenge: Vec<LeaseId>,
}

impl Agenda {
    pub fn new(events: Vec<PlannedEvent>) -> Self {
        let events = events.into_iter().map(|event| EventEntry { event, is_covered: false }).collect();
        Self { events, to_challenge: Vec::new() }
    }

    /// In order of priority. `needs_successor` says that the seller of a long-term lease has given notice.
    pub fn goals(&self, now: Time, needs_successor: bool) -> Vec<Goal> {
        let mut goals = Vec::new();
        for (index, EventEntry { event, is_covered }) in self.events.iter().enumerate() {
            // Once an event has begun, its own history is the better guide, unless a long-term lease needs a successor.
            let is_worth_planning = now < event.period.start || needs_successor;
            if !is_covered && event.is_known_at(now) && is_worth_planning {
                goals.push(Goal::Event(index));
            }
        }
        goals.push(Goal::Crowd);
        goals.extend(self.to_challenge.iter().copied().map(Goal::Challenge));
        goals
    }

    pub fn event(&self, index: usize) -> &PlannedEvent {
        &self.events[index].event
    }

    pub fn events_known_at(&self, time: Time) -> impl Iterator<Item = &PlannedEvent> {
        self.events.iter().map(|entry| &entry.event).filter(move |event| event.is_known_at(time))
    }

    /// Whether an event that is known at `time` has yet to reach its peak by then, and grows before `until`.
    pub fn expects_more_than_at(&self, time: Time, until: Time) -> bool {
        self.events_known_at(time).any(|event| {
            let time = time - event.max_delay;
            let load = (event.forecast)(time);
            let rest = (time.max(event.period.start), until.min(event.period.end));
            rest.0 < rest.1 && slice_times(rest).any(|later| (event.forecast)(later) > load)
        })
    }

    pub fn mark_covered(&mut self, index: usize) {
        self.events[index].is_covered = true;
    }

    /// A long-term lease is going, so its event must be bought for again.
    pub fn reopen_events(&mut self) {
        for entry in &mut self.events {
            entry.is_covered = false;
        }
    }

    pub fn plan_challenges(&mut self, leases: Vec<LeaseId>) {
        self.to_challenge = leases;
    }

    /// A lease is challenged once for each newcomer.
    pub fn mark_challenged(&mut self, lease: LeaseId) {
        self.to_challenge.retain(|other| *other != lease);
    }
}
