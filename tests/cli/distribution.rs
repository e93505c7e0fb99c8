//! Placement inside a run, on one provider small enough to work by hand.

use crate::support::{Folder, SHORT_CROWD, assert_says, with_settings};

/// 1 GB a second for 10 minutes, in whole objects of 1 GB. Only London is in reach of the clients.
const SCENARIO: &str = r#"
duration = "10m"
tick = "1m"
providers = ["home"]
demand.noise = 0
network.wait_at_half_load_ms = 0
placement = { epoch = "5m", cache_share = 0 }

[agents.home]
country = "GB"
origin = { region = "london", egress = "80Gbps", cost_per_gb = 0.05 }
surrogates.london = { egress = "80Gbps", storage = "1GB", cost_per_gb = 0.01, copy_cost_per_gb = 0.01, services = ["transcoding"] }

[agents.home.catalogues.film]
objects = 1
object_size = "1GB"
price_per_gb = 0.1
deadline = "60ms"
penalty_per_request = 0
traffic.london = "8Gbps"
representations.hd = { size_share = 1, features.pix-y = 1080 }
representations.sd = { size_share = 0.5, features.pix-y = 540 }
devices.tv = { share = 1, dimensions.pix-y = { useless = 0, ideal = 1080 } }
devices.phone = { share = 1, accepts = "(pix-y<=720)" }
"#;
const FILM: &str = "agents.home.catalogues.film";

fn run(settings: &[&str]) -> Folder {
    let folder = Folder::new();
    folder.write("home.toml", SCENARIO);
    folder.run_audited(&with_settings(&["home.toml"], settings));
    folder
}

fn result(folder: &Folder, column: &str) -> f64 {
    folder.number(&format!("SELECT {column} FROM results WHERE world = 'market' AND provider = 'home'"))
}

const PLACED: &str = "SELECT DISTINCT site || ' ' || representation FROM placements ORDER BY 1";

#[test]
fn one_stored_representation_serves_both_devices_where_plain_caching_thrashes() {
    let folder = run(&[]);
    assert_eq!(folder.words(PLACED), ["london hd"]);
    let phones = result(&folder, "adapted_requests");
    assert!((250.0..350.0).contains(&phones));
    // Each GB for a phone takes 2 GB through the transcoder at $0.002.
    assert_eq!(
        ["missed_requests", "transcode_cost_micros", "delivered_quality"].map(|column| result(&folder, column)),
        [0.0, phones * 4_000.0, 1.0]
    );

    let plain = run(&["placement.strategy=lru"]);
    assert_eq!((plain.words(PLACED).len(), result(&plain, "adapted_requests")), (0, 0.0));
    assert!(
        result(&plain, "missed_requests") > 250.0 && result(&plain, "profit_micros") < result(&folder, "profit_micros")
    );
}

#[test]
fn a_lower_quality_is_delivered_only_where_it_pays() {
    let small = "agents.home.surrogates.london.storage=500MB";
    // For a TV, hd earns 0.1 − 0.01 − 0.06 and the stored sd earns 0.05 − 0.005.
    let folder = run(&[small, &format!("{FILM}.devices.phone.share=0")]);
    assert_eq!(folder.words(PLACED), ["london sd"]);
    assert_eq!(
        ["delivered_quality", "revenue_micros", "delivery_cost_micros"].map(|column| result(&folder, column)),
        [0.5, 30e6, 3e6]
    );
    assert_says(&folder.text(&["run", "home.toml", "--no-save", "--set", small]), &["home's delivered quality 7"]);

    let dear = run(&[small, &format!("{FILM}.devices.phone.share=0"), &format!("{FILM}.price_per_gb=0.2")]);
    assert_eq!(["delivered_quality", "missed_requests"].map(|column| result(&dear, column)), [1.0, 600.0]);
}

const SIBLINGS: [&str; 4] = [
    "agents.home.surrogates.london.storage=1B",
    "agents.home.surrogates.paris={egress='80Gbps', storage='9GB', cost_per_gb=0.02}",
    "agents.home.surrogates.amsterdam={egress='80Gbps', storage='9GB', cost_per_gb=0.03}",
    "agents.home.catalogues.film.devices.phone.share=0",
];

#[test]
fn in_a_hierarchy_a_request_looks_only_up_its_branch() {
    let served_by = "SELECT site FROM site_traffic";
    let flat = run(&SIBLINGS);
    assert_eq!((flat.words(PLACED), flat.words(served_by)), (vec!["paris hd".to_owned()], vec!["paris".to_owned()]));

    let tree = run(&[&SIBLINGS[..], &["agents.home.surrogates.london.parent=amsterdam"]].concat());
    assert_eq!(
        (tree.words(PLACED), tree.words(served_by)),
        (vec!["amsterdam hd".to_owned()], vec!["london".to_owned()])
    );
    // 600 GB go from Amsterdam at $0.03 and into London at $0.01.
    assert_eq!(["missed_requests", "copy_cost_micros"].map(|column| result(&tree, column)), [0.0, 24e6]);
}

#[test]
fn qos_placement_goes_for_the_nearest_copy_and_not_the_cheapest() {
    let roomy = [&SIBLINGS[1..], &["agents.home.surrogates.paris.cost_per_gb=0.001"]].concat();
    assert_eq!(run(&roomy).words(PLACED), ["paris hd"]);
    let folder = run(&[&roomy[..], &["agents.home.placement.strategy=qos"]].concat());
    assert_eq!(folder.words(PLACED), ["london hd"]);

    folder.edit("home.toml", "country =", "placement.strategy = 'qos'\ncountry =");
    folder.run(&["home.toml", "--set", "placement.strategy=lru"]);
    assert_eq!(folder.words(PLACED), [""; 0], "the command line wins over a provider's own choice");
}

/// A random walk has no past, so the first epoch places nothing. The second places what the first saw.
#[test]
fn push_copies_as_the_epoch_starts_and_pull_when_a_replica_is_wanted() {
    let walk = [
        format!("{FILM}.popularity=random-walk"),
        format!("{FILM}.objects=3000"),
        format!("{FILM}.devices.phone.share=0"),
    ];
    let copies = |deploy: &str| {
        let more = ["agents.home.surrogates.london.storage=6GB", "duration=6m", deploy];
        let folder = run(&walk.iter().map(String::as_str).chain(more).collect::<Vec<_>>());
        assert_eq!(folder.number("SELECT min(time_ms) FROM placements"), 300_000.0);
        let arrived =
            folder.number("SELECT arrived_bytes * 1.0 / placed_bytes FROM site_storage WHERE time_ms = 300000");
        (arrived, (result(&folder, "copy_cost_micros") / 60_000.0 - result(&folder, "missed_requests")).round())
    };
    let ((pushed, paid_beside_misses), (pulled, _)) =
        (copies("placement.deploy=push"), copies("placement.deploy=pull"));
    assert!(pushed == 1.0 && pulled < 1.0 && paid_beside_misses > 0.0, "{pushed} {pulled} {paid_beside_misses}");
}

#[test]
fn a_seller_charges_for_the_replicas_that_a_lease_then_displaces() {
    let folder = Folder::new();
    folder.run_audited(&with_settings(&SHORT_CROWD, &["agents.brightwire.placement.epoch=1d"]));
    let first_lease = "FROM displacements JOIN lease_sites USING (auction, seller, site) WHERE seller = 'brightwire' AND replicas > 0 ORDER BY auction LIMIT 1";
    let [auction, replicas, worth] =
        ["auction", "replicas", "worth_micros"].map(|column| folder.number(&format!("SELECT {column} {first_lease}")));
    let site = folder.words(&format!("SELECT site {first_lease}")).remove(0);
    let placed = |when: &str| {
        folder.number(&format!("SELECT placed_replicas FROM site_storage WHERE provider = 'brightwire' AND site = '{site}' AND {when} LIMIT 1"))
    };
    // A full store has under 2 GB free, which can still hold three of the replicas that gave way.
    assert!((replicas..=replicas + 3.0).contains(&(placed("leased_bytes = 0") - placed("leased_bytes > 0"))));
    let asked = format!(
        "SELECT displaced_content_micros ->> 0 FROM quotes WHERE seller = 'brightwire' AND auction = {auction}"
    );
    assert!(worth > 0.0 && folder.number(&asked) == worth);
    assert_says(
        &folder.text(&["explain", "run.db", &auction.to_string()]),
        &[&format!("brightwire at {site}: {replicas} placed replica"), "(tv/"],
    );
}

#[test]
fn the_cost_of_misses_does_not_depend_on_how_finely_demand_is_sampled() {
    let segments = [format!("{FILM}.request_size=1MB"), format!("{FILM}.devices.phone.share=0")];
    for events in ["demand.events_per_tick=10", "demand.events_per_tick=5000"] {
        let folder = run(&[&segments[0], &segments[1], "agents.home.surrogates.london.storage=1B", events]);
        assert_eq!(result(&folder, "copy_cost_micros"), 600.0 * 60_000.0, "{events}");
    }
}

#[test]
fn bad_placement_settings_are_refused() {
    let folder = Folder::new();
    folder.write("home.toml", SCENARIO);
    for (setting, words) in [
        ("agents.home.surrogates.london.parent=london", "round in a circle"),
        ("agents.home.surrogates.london.parent=londn", "did you mean `london`"),
        ("placement.epoch=1s", "too short"),
        (&format!("{FILM}.devices.phone.accepts='(pix-y<=100)'"), "can use no representation"),
        (&format!("{FILM}.devices.phone.accepts='(pix-y<=1.5)'"), "decimal point in the value at character 9"),
        (&format!("{FILM}.representations.sd.size_share=0"), "under a byte"),
    ] {
        folder.refuses(&["check", "home.toml", "--set", setting], &[words]);
    }
}
