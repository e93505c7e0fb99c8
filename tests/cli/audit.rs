use rand::{RngExt, SeedableRng};

use crate::support::{BY_HAND, Folder, assert_says};

/// Each change must be caught by recomputing, and not only by the digest.
#[test]
fn tampering_is_caught_and_named() {
    let folder = Folder::new();
    for (change, finding) in [
        (
            "UPDATE awards SET payment_micros = payment_micros + 1",
            "the payment to cheap in micros is logged as 3595001, and should be 3595000",
        ),
        ("UPDATE awards SET seller = 'dear'", "the cost of the allocation"),
        ("UPDATE leases SET payment_micros = 1", "its leases are not its awards"),
        ("UPDATE ledger SET amount_micros = amount_micros + 1 WHERE purpose = 'payment'", "the ledger's payment total"),
        ("UPDATE ledger SET credit = 'provider:dear' WHERE purpose = 'fee'", "wrong accounts"),
        ("DELETE FROM ledger WHERE purpose = 'refund'", "it still holds money"),
        ("UPDATE settlements SET served_ms = 478000", "more time than it lasted"),
        ("UPDATE results SET profit_micros = 5 WHERE provider = 'dear'", "the profit in micros"),
        ("UPDATE lease_sites SET egress_bps = 41000000000", "more egress is sold than it has"),
        ("DELETE FROM bookings WHERE change = 'freed'", "did not release its capacity"),
        ("UPDATE policy_files SET text = replace(text, '> 80', '> 20')", "`bid` is denied"),
        ("UPDATE traffic SET late_bytes = 0", "do not add up"),
        ("UPDATE messages SET kind = 'x'", "does not match its digest"),
    ] {
        folder.run(&[BY_HAND]);
        folder.database().execute_batch(change).unwrap();
        let reply = folder.call(&["audit", "run.db"]);
        assert_eq!(reply.code, Some(1), "{change}");
        assert_says(&reply.stdout, &[finding]);
    }
}

#[test]
fn absurd_values_in_a_run_file_cause_no_panic() {
    let folder = Folder::new();
    folder.run(&[BY_HAND]);
    let (sound, database) = (std::fs::read(folder.path("run.db")).unwrap(), folder.database());
    let query = "SELECT t.name, c.name FROM sqlite_schema t, pragma_table_info(t.name) c WHERE c.type = 'INTEGER' AND c.name != 'seq'";
    let mut select = database.prepare(query).unwrap();
    let columns: Vec<(String, String)> =
        select.query_map([], |row| row.try_into()).unwrap().map(Result::unwrap).collect();
    for (table, column) in columns {
        for value in [0, i64::from(u32::MAX), i64::MAX, i64::MIN + 1] {
            folder.write("run.db", &sound);
            folder
                .database()
                .execute_batch(&format!("PRAGMA synchronous = OFF; UPDATE {table} SET \"{column}\" = {value}"))
                .unwrap();
            let viewed = peerbid::Run::open(folder.path("run.db")).map(|run| (run.summary(), run.audit()));
            assert!(viewed.is_ok() || value != 0, "{table}.{column} = 0 was refused");
        }
    }
}

/// The sums here are SQL's, so they stand apart from the audit as well as from the market.
#[test]
fn money_sums_to_zero_and_capacity_is_sold_once_when_buyers_compete() {
    let folder = Folder::new();
    for seed in 0..12 {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
        let mut scenario = format!(
            "seed = {seed}\nduration = '50m'\ndemand.events_per_tick = 40\nmarket.block = '{}Gbps'\nmarket.lease = '{}m'\n\
             providers = ['northlight', 'meridian', 'brightwire', 'thriftcast']\n",
            random.random_range(3..40),
            random.random_range(2..20),
        );
        for (provider, catalogue) in [("northlight", "video"), ("brightwire", "tv"), ("meridian", "web")] {
            let (start, peak) = (random.random_range(1..15), random.random_range(300..900));
            scenario += &format!(
                "crowds.{provider} = {{ provider = '{provider}', catalogue = '{catalogue}', region = 'london', \
                 start = '{start}m', rise = '3m', hold = '20m', peak = '{peak}Gbps', objects = 5 }}\n"
            );
        }
        folder.write("random.toml", &scenario);
        folder.run_audited(&["random.toml"]);
        assert!(folder.number("SELECT count(*) FROM lease_sites") > 0.0, "{scenario}");
        assert_eq!(folder.number("SELECT sum(trading_micros) FROM results"), 0.0, "{scenario}");
        let most_sold = "WITH sold AS (SELECT * FROM lease_sites JOIN leases USING (lease, seller) JOIN settlements USING (lease))
            SELECT max(total) FROM (SELECT sum(b.egress_bps) AS total FROM sold a JOIN sold b USING (seller, site)
            WHERE seller = 'thriftcast' AND site = 'london' AND b.start_ms <= a.start_ms AND a.start_ms < b.ended_ms GROUP BY a.lease)";
        assert!(folder.number(most_sold) <= 0.8 * 160e9, "{scenario}");
    }
}
