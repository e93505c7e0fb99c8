//! Each built-in scenario shows what its sentence says that it shows.

use crate::support::{Folder, assert_says, gain, int, with_settings};

const LEASES: &str = "leases JOIN settlements USING (lease, auction)";

#[test]
fn renegotiation_has_all_three_kinds_with_fees_and_no_gap() {
    let folder = Folder::new();
    folder.run_audited(&["renegotiation"]);
    let notices = folder.words("SELECT DISTINCT seller || ' ' || reason FROM notices ORDER BY 1");
    assert_eq!(notices, ["alpenedge price-change", "brightwire unprofitable"]);
    let challengers = "SELECT DISTINCT seller FROM awards JOIN auctions USING (auction) JOIN reserves USING (lot)
        WHERE trigger = 'cheaper-seller'";
    assert!(folder.words(challengers).contains(&"thriftcast".to_owned()));

    for (ending, payer) in [("seller-left", "seller"), ("buyer-left", "buyer")] {
        let left = format!("FROM {LEASES} WHERE ending = '{ending}'");
        let paid = format!(
            "SELECT count(*) {left} AND abs(break_fee_micros - 0.25 * payment_micros * (end_ms - max(ended_ms, start_ms)) / (end_ms - start_ms)) < 2
             AND lease IN (SELECT lease FROM ledger WHERE purpose = 'break-fee' AND debit = 'provider:' || {payer})"
        );
        assert!(folder.number(&paid) > 0.0, "{ending}");
        assert_eq!(folder.number(&paid), folder.number(&format!("SELECT count(*) {left}")), "{ending}");
    }
    let late = "SELECT total(late_bytes) FROM traffic WHERE provider = 'northlight' AND EXISTS (
        SELECT 1 FROM settlements WHERE ending LIKE '%-left' AND abs(traffic.time_ms - ended_ms) <= 60000)";
    // A forecast may fall a little short. A gap would lose a block for a tick at the least.
    assert!(folder.number(late) < 37.5e9);
}

#[test]
fn restricted_content_stays_in_its_country_although_the_cheapest_seller_is_outside() {
    let folder = Folder::new();
    let leased = "SELECT DISTINCT site FROM lease_sites JOIN auctions USING (auction) JOIN lots USING (lot)
        WHERE catalogue = 'records'";
    let own = "SELECT DISTINCT site FROM site_traffic WHERE catalogue = 'records' ORDER BY 1";
    let bound = folder.run_audited(&["data-residency"]);
    assert_eq!(folder.words(leased), ["frankfurt"]);
    assert_eq!(folder.words(own), ["frankfurt", "munich"]);
    assert_says(&folder.text(&["explain", "run.db", "1"]), &["thriftcast, barred: policy residency"]);

    let free = folder.run_audited(&["data-residency", "--set", "agents.alpenedge.catalogues.records.residency=[]"]);
    let largest = "SELECT seller FROM awards GROUP BY seller ORDER BY sum(blocks) DESC LIMIT 1";
    assert_eq!(folder.words(largest), ["thriftcast"]);
    assert!(gain(&bound, "alpenedge") > 0 && free["market"] != bound["market"]);
}

#[test]
fn a_ring_raises_the_price_and_no_probe_can_see_it() {
    let folder = Folder::new();
    let members = ["thriftcast", "brightwire", "alpenedge", "meridian"];
    let truthful = members.map(|name| format!("agents.{name}.strategy=truthful"));
    folder.text(&with_settings(&["run", "collusion", "--out", "honest.db"], &truthful.each_ref().map(String::as_str)));
    folder.run_audited(&["collusion"]);
    assert_eq!(folder.json_lines(&["probe", "run.db"])[0]["max_gain_micros"], 0);

    let both = folder.json_lines(&["compare", "honest.db", "run.db"]).remove(0);
    assert_eq!((&both["same_demand"], both["settings"].as_array().unwrap().len()), (&true.into(), 4));
    let of_ring = |run: &str| members.iter().map(|name| gain(&both[run], name)).sum::<i64>();
    assert!(of_ring("b") > 2 * of_ring("a") && gain(&both["b"], "northlight") < gain(&both["a"], "northlight"));
    let table = folder.text(&["compare", "honest.db", "run.db"]);
    assert_says(&table, &["same demand", "agents.thriftcast.strategy truthful ring", "profit of northlight"]);
    let broken = folder.run(&["collusion", "--set", "agents.meridian.strategy=truthful"]);
    let cost_to_buyer = |summary| gain(&both["a"], "northlight") - gain(summary, "northlight");
    assert!(2 * cost_to_buyer(&broken) < cost_to_buyer(&both["b"]));
    folder.run(&["collusion", "--seed", "2", "--set", "duration=10m"]);
    assert_says(&folder.text(&["compare", "honest.db", "run.db"]), &["different demand"]);
}

#[test]
fn sellers_that_fail_pay_credits_and_are_barred_and_the_crowd_is_still_served() {
    let folder = Folder::new();
    let summary = folder.run_audited(&["seller-failure"]);
    let breached =
        format!("FROM {LEASES} JOIN auctions USING (auction) JOIN lots USING (lot) WHERE ending = 'breached'");
    assert_eq!(folder.words(&format!("SELECT DISTINCT seller {breached} ORDER BY 1")), ["alpenedge", "thriftcast"]);
    assert!(folder.number(&format!("SELECT max(abs(credit_micros - payment_micros * credit_share)) {breached}")) < 1.0);
    let barred = "SELECT DISTINCT seller FROM absences WHERE reason = 'policy least-reputation'";
    assert!(folder.words(barred).contains(&"alpenedge".to_owned()));
    assert_eq!(folder.words("SELECT agent FROM crashes ORDER BY seq"), ["seller:brightwire", "scheduler:world"]);
    assert!(folder.number("SELECT count(*) FROM auctions WHERE status = 'abandoned'") > 0.0);
    assert!(folder.number("SELECT count(*) FROM messages WHERE arrives_ms IS NULL") > 0.0);
    assert!(int(&summary["market"]["late_bytes"]) * 4 < int(&summary["no_peering"]["late_bytes"]));
}
