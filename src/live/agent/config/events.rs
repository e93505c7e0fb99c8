//! The events that a provider plans for, as its `[live.events]` table has them.

use serde::Deserialize;

use crate::input::fields::{self, Moment};
use crate::live::epoch::Epoch;
use crate::market::{EventContent, PlannedEvent};
use crate::scenario::{Catalogue, Crowd};
use crate::traffic::Flow;
use crate::units::{Name, Rate, Span};

/// Unlike a simulated crowd, a real one may be late.
const MAX_DELAY: Span = Span(900_000);

/// Extra demand that is known ahead: a scenario's crowd, with a date for its start.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(in crate::live::agent) struct LiveEvent {
    pub catalogue: Name,
    pub region: Name,
    start: Moment,
    #[serde(default)]
    rise: Span,
    hold: Span,
    #[serde(default)]
    fade: Span,
    peak: Rate,
    /// How many objects or channels it is for.
    #[serde(default = "one", deserialize_with = "fields::count::<_, 1, 100_000>")]
    objects: u32,
    /// How long before its start the buyer may act on it.
    notice: Span,
}

fn one() -> u32 {
    1
}

impl LiveEvent {
    /// The event as the buyer of a flow knows it, if it is for that flow.
    pub fn planned_for(&self, flow: &Flow, catalogue: &Catalogue, epoch: Epoch) -> Option<PlannedEvent> {
        if self.catalogue != flow.catalogue || self.region != flow.region {
            return None;
        }
        // The market's clock starts when its exchange is made, so what came before that is cut off.
        let start_ms = self.start.0.max(0).cast_unsigned();
        let missed = Span(epoch.0.saturating_sub(start_ms));
        let missed_after_rise = missed.0.saturating_sub(self.rise.0);
        let crowd = Crowd {
            provider: flow.provider.clone(),
            catalogue: flow.catalogue.clone(),
            region: flow.region.clone(),
            start: epoch.time(start_ms),
            rise: Span(self.rise.0.saturating_sub(missed.0)),
            hold: Span(self.hold.0.saturating_sub(missed_after_rise)),
            fade: Span(self.fade.0.saturating_sub(missed_after_rise.saturating_sub(self.hold.0))),
            peak: self.peak,
            objects: self.objects,
            notice: Some(self.notice),
            forecast_error: 0.0,
            availability: None,
        };
        let mut event = crowd.planned_event(catalogue)?;
        event.max_delay = MAX_DELAY;
        // Nobody has asked for its objects yet, so no list can name them.
        if let EventContent::Known(_) = event.content {
            event.content = EventContent::Changing { objects: self.objects, new_per_second: 0.0 };
        }
        Some(event)
    }
}
