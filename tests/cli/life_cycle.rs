//! VOs, SLAs, budgets and membership.

use crate::support::{Folder, SHORT_CROWD, assert_says, with_settings};

#[test]
fn a_vo_is_renewed_without_a_gap_or_flapping() {
    let folder = Folder::new();
    folder.run_by_hand(&["duration=2h"]);
    let changes = folder.words("SELECT change FROM vos WHERE change IN ('formed', 'disbanded') ORDER BY seq");
    assert_eq!(changes, ["formed", "disbanded"]);
    assert!(folder.number("SELECT count(*) FROM vos WHERE change = 'renewed'") >= 3.0);
    assert_eq!(folder.number("SELECT total(late_bytes) FROM traffic WHERE time_ms >= 60000"), 0.0);
}

#[test]
fn a_buyer_stops_when_its_budget_is_spent() {
    let folder = Folder::new();
    let summary = folder.run_by_hand(&["duration=2h", "agents.home.budget=20"]);
    let spent = -folder.number("SELECT trading_micros FROM results WHERE world = 'market' AND provider = 'home'");
    assert!((10e6..=20e6).contains(&spent), "{spent}");
    assert!(folder.number("SELECT late_bytes FROM traffic ORDER BY time_ms DESC") > 0.0);
    assert_says(&summary["warnings"].to_string(), &["A budget stopped the buying for home"]);
}

#[test]
fn a_provider_sells_only_between_joining_and_leaving() {
    let folder = Folder::new();
    folder.run_by_hand(&["duration=2h", "agents.cheap.joins=30m", "agents.cheap.leaves=70m"]);
    let minute = |query: &str| folder.number(&format!("SELECT {query} WHERE seller = 'cheap'")) / 60_000.0;
    assert!((30.0..45.0).contains(&minute("min(time_ms) FROM bids")));
    assert!((60.0..75.0).contains(&minute("max(ended_ms) FROM leases JOIN settlements USING (lease)")));
    assert_eq!(folder.words("SELECT DISTINCT reason FROM notices"), ["leaving-market"]);
    assert_eq!(folder.number("SELECT total(late_bytes) FROM traffic WHERE time_ms >= 60000"), 0.0);
}

#[test]
fn an_sla_that_nobody_can_promise_is_softened() {
    let folder = Folder::new();
    let sellers = ["agents.cheap.availability=0.997", "agents.dear.availability=0.997"];
    folder.run_by_hand(&[sellers[0], sellers[1], "market.sla.availability=0.999"]);
    let rounds = "SELECT round(availability, 4) || ' ' || status FROM lots JOIN auctions USING (lot) ORDER BY auction";
    assert_eq!(folder.words(rounds), ["0.999 no-bids", "0.996 filled"]);
    assert!(folder.number("SELECT min(risk_micros ->> 0) FROM quotes") > 0.0);
}

#[test]
fn an_outage_within_the_grace_is_unpaid_and_a_longer_one_is_a_breach() {
    let folder = Folder::new();
    let first_lease = |length: &str| {
        let outage = format!("faults.outages.cut={{provider='cheap', site='london', start='2m', duration='{length}'}}");
        folder.run_by_hand(&[&outage]);
        folder.words("SELECT ending || ' ' || served_ms || ' ' || credit_micros FROM settlements WHERE lease = 1")
    };
    assert_eq!(first_lease("30s"), ["run-ended 268000 0"]);
    assert_eq!(first_lease("5m"), ["breached 58000 898750"]);
}

#[test]
fn a_lot_that_needs_a_service_goes_to_a_site_that_has_it() {
    let folder = Folder::new();
    let keys = ["agents.home.catalogues.film", "agents.home.surrogates.london", "agents.dear.surrogates.london"];
    let settings = keys.map(|key| format!("{key}.services=['transcoding']"));
    folder.run_by_hand(&settings.each_ref().map(String::as_str));
    assert_eq!(folder.words("SELECT seller FROM awards"), ["dear"]);
    assert_says(
        &folder.text(&["explain", "run.db", "1"]),
        &["cheap, not invited: no site in reach offers transcoding"],
    );
}

#[test]
fn a_lot_moves_up_until_a_scheduler_has_two_sellers() {
    let folder = Folder::new();
    for (region, tier) in [("london", "regional"), ("manchester", "national"), ("paris", "international")] {
        folder.run_by_hand(&[&format!("agents.cheap.surrogates.london.region={region}")]);
        assert_eq!(
            folder.words("SELECT tier || ' ' || seller FROM auctions JOIN awards USING (auction)"),
            [format!("{tier} cheap")]
        );
    }
}

#[test]
fn two_buyers_share_the_same_sellers_at_once() {
    let folder = Folder::new();
    let rival = "crowds.rival={provider='alpenedge', catalogue='broadcast', region='frankfurt', start='90m', rise='15m', hold='1h', peak='500Gbps', objects=8}";
    folder.run_audited(&with_settings(&SHORT_CROWD, &[rival]));
    let shared = "SELECT count(*) FROM leases a JOIN leases b USING (seller)
        WHERE a.buyer = 'northlight' AND b.buyer = 'alpenedge' AND a.start_ms < b.end_ms AND b.start_ms < a.end_ms";
    assert!(folder.number(shared) > 0.0);
}

#[test]
fn a_handover_waits_for_the_renewals_that_it_counts_on() {
    let folder = Folder::new();
    for seed in ["2", "3", "6"] {
        folder.run_audited(&["renegotiation", "--seed", seed]);
        let after_notice = "provider = 'northlight' AND time_ms >= (SELECT min(time_ms) FROM notices)";
        // A forecast may fall a little short. A gap would lose a block for a tick at the least.
        assert!(
            folder.number(&format!("SELECT total(late_bytes) FROM traffic WHERE {after_notice}")) < 37.5e9,
            "{seed}"
        );
    }
}

#[test]
fn a_buyer_holds_no_lease_past_the_time_that_it_leaves() {
    let folder = Folder::new();
    folder.run_audited(&with_settings(&SHORT_CROWD, &["agents.northlight.leaves=112m"]));
    assert_eq!(folder.number("SELECT max(end_ms) FROM leases"), 112.0 * 60_000.0);
}

#[test]
fn late_messages_are_named_and_longer_waits_ride_them_out() {
    let folder = Folder::new();
    let late = ["faults.delayed=0.5", "faults.longest_delay=1s"];
    assert_says(
        &folder.run(&with_settings(&SHORT_CROWD, &late))["warnings"].to_string(),
        &["raise market.reply_timeout"],
    );
    let patient = [&late[..], &["market.reply_timeout=2200ms", "market.bid_window=3s"]].concat();
    assert!(
        folder.run_audited(&with_settings(&SHORT_CROWD, &patient))["avoidable_lateness_removed"].as_f64().unwrap()
            > 0.9
    );
}
