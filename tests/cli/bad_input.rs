use crate::support::{BY_HAND, Folder, assert_says};

#[test]
fn a_bad_setting_is_refused_with_its_place_and_fix() {
    let folder = Folder::new();
    for (setting, words) in [
        ("pricing.alhpa=1", "did you mean `alpha`?"),
        ("markt.lease=1m", "did you mean `market`?"),
        ("pricing.beta=nan", "NaN is out of range"),
        ("pricing.beta=NaN", "use a number"),
        ("pricing.gamma=inf", "out of range"),
        ("pricing.beta=1.5", "from 0 to 1"),
        ("agents.northlight.surrogates.london.egress=-5Gbps", "cannot be negative"),
        ("agents.northlight.surrogates.london.egress=5", "a number and a unit"),
        ("agents.northlight.surrogates.londn.egress=5Gbps", "check the spelling"),
        ("agents.nortlight.pricing.psi=1", "did you mean `northlight`?"),
        ("buyer=nobody", "there is no provider `nobody`"),
        ("crowds.upset.region=londres", "[regions.londres]"),
        ("market.predictor=oracle", "zipf, binomial, similarity, recent"),
        ("tick=0s", "from 1s to 1d"),
        ("duration=3000d", "more than 1,000,000 ticks"),
        ("seed=-1", "a whole number"),
        ("tick.x=1", "has no keys under it"),
        ("format=0", "no format that this peerbid knows"),
        ("placement={strategy='attraction',attraction=false}", "leave one out"),
        ("network.measured_ms={london={paris=5},paris={london=500}}", "give each pair once"),
        ("psi", "KEY=VALUE"),
    ] {
        folder.refuses(&["run", "flash-crowd", "--set", setting], &[words]);
    }
    assert_eq!(folder.names(), [""; 0]);
}

#[test]
fn a_fault_in_a_file_is_shown_on_its_line() {
    let scenario = "study/scenarios/flash-crowd.toml";
    for (file, from, to, words) in [
        (scenario, "duration =", "duratoin =", "did you mean `duration`?"),
        (scenario, "\"kestrel\"", "\"kestral\"", "did you mean `kestrel`?"),
        (scenario, "\"600Gbps\"", "600Gbps", "not valid TOML"),
        (scenario, "format = 1", "format = 2", "newer peerbid"),
        ("study/agents/meridian.toml", "country =", "format = 2\ncountry =", "newer peerbid"),
        ("study/agents/meridian.toml", "\"600Gbps\"", "\"-600Gbps\"", "cannot be negative"),
        ("study/agents/meridian.toml", "cost_per_gb = 0.012", "cost_per_gb = nan", "NaN is out of range"),
        (
            "study/policies/sharing.cedar",
            "(principal,",
            "(principal == Provider::\"kestral\",",
            "did you mean `kestrel`?",
        ),
        (
            "study/policies/sharing.cedar",
            "context.share_percent",
            "context.share_pecrent",
            "did you mean `share_percent`?",
        ),
    ] {
        let folder = Folder::new();
        folder.text(&["init", "study"]);
        let text = std::fs::read_to_string(folder.path(file)).unwrap();
        let line = text.lines().position(|line| line.contains(from)).unwrap() + 1;
        folder.edit(file, from, to);
        folder.refuses(&["check", scenario], &[&format!("{}:{line}:", file.rsplit('/').next().unwrap()), words]);
    }
}

#[test]
fn a_missing_or_foreign_file_is_named() {
    let folder = Folder::new();
    folder.refuses(&["run", "flash-crow"], &["did you mean `flash-crowd`?"]);
    for command in
        [&["run", "no.toml"][..], &["run", "--trace", "no.toml"], &["run", "--rate", "no.toml"], &["clear", "no.toml"]]
    {
        folder.refuses(command, &["no.toml", "no such file"]);
    }
    folder.write("notes.txt", "hello");
    folder.write("empty.db", "");
    folder.database().execute_batch("CREATE TABLE other (x)").unwrap();
    for file in ["notes.txt", "empty.db", "run.db"] {
        for command in [&["audit", file][..], &["auctions", file], &["explain", file, "1"], &["export", file, "ledger"]]
        {
            folder.refuses(command, &[file, "not a peerbid run file"]);
        }
    }
    folder.refuses(&["run", "--trace", "notes.txt"], &["notes.txt:1", "no line of this file is a request"]);
    folder.refuses(&["run", "--rate", "notes.txt"], &["notes.txt", "a time and a count"]);
}

#[test]
fn a_damaged_or_newer_run_file_is_refused() {
    let folder = Folder::new();
    folder.run(&[BY_HAND]);
    let whole = std::fs::read(folder.path("run.db")).unwrap();
    folder.write("cut.db", &whole[..whole.len() / 2]);
    folder.refuses(&["audit", "cut.db"], &["cut.db", "damaged"]);
    folder.database().execute_batch("PRAGMA user_version = 99").unwrap();
    folder.refuses(&["audit", "run.db"], &["format 99", "newer peerbid"]);
}

#[test]
fn settings_that_do_nothing_or_strand_content_are_pointed_out() {
    for (setting, words) in
        [("crowds.upset.start=10h", "starts after the run"), ("policies=[]", "off all of the owner's surrogates")]
    {
        assert_says(&Folder::new().text(&["check", "flash-crowd", "--set", setting]), &[words]);
    }
}

#[test]
fn options_that_would_do_harm_or_nothing_are_refused() {
    let folder = Folder::new();
    folder.run(&[BY_HAND]);
    folder.text(&["sweep", BY_HAND, "--replications", "1", "--out", "sweep.db"]);
    for (arguments, words) in [
        (&["merge", "sweep.db", "--out", "sweep.db", "--force"][..], "one of the inputs"),
        (&["sweep", "sweep.db", "--dry-run"], "cannot be changed"),
        (&["sweep", BY_HAND, "--vary", "\"seed\"=1,2"], "the same seeds"),
        (&["auctions", "run.db", "--from", "2h", "--to", "1h"], "not after --from"),
        (&["exchange", "--set", "tick=1s", "openapi"], "for starting an exchange"),
    ] {
        folder.refuses(arguments, &[words]);
    }
    assert_says(&folder.call(&["auctions", "run.db", "--from", "1:99:00"]).stderr, &["like 1:30:00"]);
}

#[test]
fn a_bid_window_that_cannot_work_is_pointed_out() {
    for (setting, words) in
        [("market.bid_window=0s", "no bid can arrive"), ("market.bid_window=1d", "as long as a lease")]
    {
        assert_says(&Folder::new().text(&["check", "flash-crowd", "--set", setting]), &[words]);
    }
}

#[test]
fn a_character_pasted_from_a_web_page_is_named() {
    let folder = Folder::new();
    for (line, words) in [
        ("seed\u{a0}= 2", ["no-break space", "s.toml:2:5"]),
        ("\u{a0}\u{a0}seed = 2", ["no-break space", "s.toml:2:1"]),
        ("tick = \u{201c}30s\u{201d}", ["curly quote", "s.toml:2:8"]),
        ("seed = 'a\u{a0}b' x", ["not valid TOML", "s.toml:2"]),
    ] {
        folder.write("s.toml", format!("about = 'a\u{a0}b'\n{line}\n"));
        folder.refuses(&["check", "s.toml"], &words);
    }
}
