//! Choosing between a pushed lot and a pull-through lot for a crowd.

use std::cmp::Reverse;
use std::sync::Arc;

use super::hot_set::HotSet;
use super::look_back::{ListTrial, LookBack};
use super::needs::CrowdContent;
use super::proposal::Proposal;
use super::view::FlowView;
use crate::economics::prediction::Evidence;
use crate::journal::Trigger;
use crate::units::Bytes;

/// A list whose favourites keep this much of their traffic can be counted on.
const LASTING_RETENTION: f64 = 0.7;
/// One that keeps less than this would be out of date before its lease has run for long, so it is never bought.
const MIN_RETENTION: f64 = 0.3;
/// Where too few requests show what lasts, a list is trusted unless it would have served less than this.
const NIL_SHARE: f64 = 0.05;
/// Each retry for want of bids asks for a cache this many times smaller, in case storage was what sellers lacked.
const CACHE_CUT: u64 = 8;

/// Keeps the last look back, which is too slow to make in every tick.
#[derive(Default)]
pub(super) struct KindChooser {
    look_back: Option<LookBack>,
}

impl KindChooser {
    /// The better of the proposals that `propose` makes for each kind that is worth a try.
    pub fn choose(
        &mut self,
        view: FlowView<'_>,
        hot_set: &HotSet,
        cache_cuts: u32,
        mut propose: impl FnMut(CrowdContent) -> Option<Proposal>,
    ) -> Option<Proposal> {
        if !view.may_pull_through() {
            return propose(pushed(hot_set, None));
        }
        self.look_back.take_if(|look_back| !look_back.is_fresh(view));
        let look_back = self.look_back.get_or_insert_with(|| LookBack::new(view));
        let trial = look_back.list(view);
        let list = pushed(hot_set, Some(trial));
        let measured = trial.retention.unwrap_or(if trial.share < NIL_SHARE { 0.0 } else { 1.0 });
        let retention = if view.flow.objects.are_live { 0.0 } else { measured };
        if retention >= LASTING_RETENTION && trial.is_enough() {
            return propose(list);
        }

        let is_list_usable = retention >= MIN_RETENTION;
        let pulled = pull_through(view, hot_set, look_back, is_list_usable, cache_cuts).and_then(&mut propose);
        if !is_list_usable {
            return pulled;
        }
        let Some(pulled) = pulled else { return propose(list) };
        // Both are judged by the look back, since a predictor takes today's favourites to last.
        match propose(CrowdContent { max_share: trial.share, ..list }) {
            Some(pushed) if merit(&pushed) >= merit(&pulled) => Some(pushed),
            _ => Some(pulled),
        }
    }
}

/// A lot for the load at hand goes before a renewal, and an earlier renewal before a later. Then the gain decides.
fn merit(proposal: &Proposal) -> impl PartialOrd + use<> {
    let need = &proposal.need;
    (Reverse((need.trigger == Trigger::Renewal).then_some(need.start)), proposal.expected_gain)
}

fn pushed(hot_set: &HotSet, trial: Option<ListTrial>) -> CrowdContent {
    let evidence = Evidence::History(hot_set.history.clone());
    CrowdContent { content: hot_set.content.clone(), evidence, max_share: 1.0, trial }
}

fn pull_through(
    view: FlowView<'_>,
    hot_set: &HotSet,
    look_back: &LookBack,
    is_warmed: bool,
    cache_cuts: u32,
) -> Option<CrowdContent> {
    let trial = look_back.cache(view, is_warmed);
    let cache = Bytes(trial.size?.0 / CACHE_CUT.pow(cache_cuts)).max(view.flow.objects.least_cache());
    let warm_with = is_warmed.then_some(&*hot_set.content);
    Some(CrowdContent {
        content: Arc::new(view.flow.objects.pull_through(warm_with, cache, trial.hit_ratio(cache))),
        evidence: Evidence::WholeFlow { history: hot_set.history.clone(), share: trial.leasable_share },
        max_share: 1.0,
        trial: Some(look_back.list(view)),
    })
}
