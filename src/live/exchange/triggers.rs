//! Passing a buyer's triggers to its seller, and their outcomes back.

use rusqlite::params;

use super::engine::Engine;
use super::leases::Party;
use super::outcome::{Outcome, found, refusal, require};
use crate::live::api::{LeaseStage, News};
use crate::live::cdni::triggers::{TriggerCommand, TriggerOutcome, TriggerState, TriggerStatus};
use crate::units::{LeaseId, Name};

const MAX_TRIGGERS: u32 = 1_000;

impl Engine {
    pub fn count_triggers(&self, provider: &Name, id: LeaseId) -> Outcome<u32> {
        self.lease(provider, id, Party::Either)?;
        Ok(self.store.number("SELECT max(number) FROM triggers WHERE lease = ?", [id])? as u32)
    }

    pub fn add_trigger(&mut self, buyer: &Name, id: LeaseId, command: TriggerCommand) -> Outcome<u32> {
        let (lease, number) = (self.lease(buyer, id, Party::Buyer)?, self.count_triggers(buyer, id)? + 1);
        require(
            lease.stage != LeaseStage::Offered && !lease.parts.is_empty(),
            409,
            "the lease is not signed; wait for that",
        )?;
        require(
            !command.cdn_path.is_empty(),
            422,
            "`cdn-path` is empty; give your CDN provider id, such as AS64500:0",
        )?;
        require(command.cancel.is_none(), 422, "a trigger cannot be cancelled; send a purge")?;
        let trigger = command.trigger.ok_or_else(|| refusal(422, "there is no `trigger`; give one"))?;
        require(
            !trigger.urls.is_empty() || trigger.has_other_selectors(),
            422,
            "the trigger names nothing; give `content.urls`",
        )?;
        require(number <= MAX_TRIGGERS, 429, "the lease has had its 1,000 triggers; put more URLs in each")?;
        let (ctime, outcome) =
            (self.now_ms() / 1_000, TriggerOutcome { status: TriggerState::Pending, errors: Vec::new() });
        self.keep_trigger(id, number, &TriggerStatus { trigger: trigger.clone(), ctime, mtime: ctime, outcome })?;
        self.tell(&lease.seller, News::Trigger { lease: id, number, trigger })?;
        Ok(number)
    }

    fn keep_trigger(&self, id: LeaseId, number: u32, status: &TriggerStatus) -> Outcome<()> {
        self.store
            .change("REPLACE INTO triggers VALUES (?, ?, ?)", params![id, number, serde_json::to_string(status)?])
            .map(drop)
    }

    pub fn trigger(&self, provider: &Name, id: LeaseId, number: u32) -> Outcome<TriggerStatus> {
        self.lease(provider, id, Party::Either)?;
        found(self.store.json("SELECT json FROM triggers WHERE lease = ? AND number = ?", [id, number])?, "trigger")
    }

    pub fn finish_trigger(&mut self, seller: &Name, id: LeaseId, number: u32, outcome: TriggerOutcome) -> Outcome<()> {
        self.lease(seller, id, Party::Seller)?;
        let status = self.trigger(seller, id, number)?;
        require(outcome.status != TriggerState::Pending, 422, "this is no outcome; say `complete` or `failed`")?;
        self.keep_trigger(id, number, &TriggerStatus { mtime: self.now_ms() / 1_000, outcome, ..status })
    }
}
