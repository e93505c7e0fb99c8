//! Keeping the registry told whether a seller is in the market.

use std::ops::Range;

use crate::market::address::Address;
use crate::market::message::{Listing, Message};
use crate::market::participant::Outbox;
use crate::units::{Span, Time};

/// Lists a seller's sites when it joins and withdraws them when it leaves, each until the registry confirms it.
pub(super) struct Lister {
    sites: Vec<Listing>,
    membership: Range<Time>,
    send_at: Option<Time>,
}

impl Lister {
    pub fn new(sites: Vec<Listing>, membership: Range<Time>) -> Self {
        let send_at = if sites.is_empty() { None } else { Some(membership.start) };
        Self { sites, membership, send_at }
    }

    pub fn has_left(&self, now: Time) -> bool {
        self.membership.end <= now
    }

    pub fn next_wake(&self) -> Option<Time> {
        self.send_at
    }

    /// Sends the listing or the withdrawal, if it is due. Each wait for an answer is half as long again as all before it.
    pub fn wake(&mut self, now: Time, reply_time: Span, out: &mut Outbox) {
        if self.send_at.is_none_or(|time| now < time) {
            return;
        }
        let has_left = self.has_left(now);
        let sites = if has_left { Vec::new() } else { self.sites.clone() };
        out.send(Address::Registry, Message::List { sites });
        let first_sent = if has_left { self.membership.end } else { self.membership.start };
        self.send_at = Some(now + reply_time.times(2) + Span((now - first_sent).0 / 2));
    }

    /// Takes in the registry's answer, unless it is to a listing that the seller has since withdrawn.
    pub fn confirm(&mut self, now: Time, has_sites: bool) {
        if self.send_at.is_none() || has_sites == self.has_left(now) {
            return;
        }
        let must_withdraw_later = has_sites && self.membership.end < Time::NEVER;
        self.send_at = must_withdraw_later.then_some(self.membership.end);
    }

    pub fn stop(&mut self) {
        self.send_at = None;
    }
}
