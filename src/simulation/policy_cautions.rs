//! What a scenario's policies will do, or fail to do, that their author may not expect.

use std::collections::{BTreeMap, BTreeSet};

use crate::delivery::Layout;
use crate::input::Error;
use crate::policy::{ORIGIN, Policies, Question};
use crate::scenario::Scenario;
use crate::units::format::some_of;

/// A sentence for each such thing.
pub(super) fn of(scenario: &Scenario, policies: &Policies, layout: &Layout) -> Vec<String> {
    let mut cautions: Vec<_> = policies.warnings(&scenario.policy_vocabulary()).iter().map(slip).collect();
    cautions.extend(stranded_content(layout));
    cautions.extend(restricted_flows(layout));
    cautions.extend(misplaced_originals(scenario, policies));
    cautions
}

fn slip(warning: &Error) -> String {
    let place = warning.place().unwrap_or_default();
    format!("In {place}, {} ({}).", warning.message(), warning.advice().unwrap_or_default())
}

fn stranded_content(layout: &Layout) -> Option<String> {
    let stranded: BTreeSet<_> =
        layout.origin_only_flows().map(|flow| format!("{}/{}", flow.provider, flow.catalogue)).collect();
    (!stranded.is_empty()).then(|| {
        format!(
            "Policy or a missing service keeps {} off all of the owner's surrogates, without peering too. \
             `peerbid policy explain` says why.",
            some_of(stranded)
        )
    })
}

/// The clients that an origin, or all of their provider's surrogates, may not serve.
fn restricted_flows(layout: &Layout) -> impl Iterator<Item = String> {
    let mut by_effect = BTreeMap::<_, BTreeMap<_, Vec<_>>>::new();
    for restricted in layout.restricted_flows() {
        let Some(denial) = restricted.surrogates_denial.or(restricted.origin_denial) else { continue };
        let (servers, effect) = if !restricted.has_server {
            ("None of the owner's servers may", " Those requests are dropped, unless a lease serves them.")
        } else if restricted.origin_denial.is_some() {
            ("The origin may not", "")
        } else {
            ("Of the owner's servers, only the origin may", "")
        };
        let flow = restricted.flow;
        let by_content = by_effect.entry((servers, effect, denial.reason())).or_default();
        by_content.entry((&flow.provider, &flow.catalogue)).or_default().push(&flow.region);
    }

    by_effect.into_iter().map(|((servers, effect, reason), by_content)| {
        let flows = by_content.iter().map(|((owner, name), regions)| format!("{owner}/{name} to {}", some_of(regions)));
        format!("{servers} serve {} ({reason}).{effect}", some_of(flows))
    })
}

/// The content whose origin is where a replica of it may not be, although one may be elsewhere.
fn misplaced_originals(scenario: &Scenario, policies: &Policies) -> Option<String> {
    let mut misplaced = Vec::new();
    for (provider, agent) in &scenario.spec.agents {
        for catalogue in agent.catalogues.keys() {
            let may_hold =
                |site: &str| policies.decide(&Question::replicate(provider, &site.into(), provider, catalogue)).allowed;
            if !may_hold(ORIGIN) && agent.surrogates.keys().any(|site| may_hold(site)) {
                misplaced.push(format!("{provider}/{catalogue} in {}", agent.origin.region));
            }
        }
    }
    (!misplaced.is_empty()).then(|| {
        format!(
            "An origin keeps {}, where policy allows no replica. To keep nothing there, change `origin.region`.",
            some_of(misplaced)
        )
    })
}
