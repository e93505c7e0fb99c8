//! Tests of predicates and of quality.

use serde_json::json;

use super::*;

fn features() -> Features {
    let written = json!({
        "pix-y": 1080, "Codec": "h264", "hdr": false, "fps": 29.97,
        "ratio": "16/9", "title": "A b", "level": "4.1", "live": "false",
    });
    serde_json::from_value(written).unwrap()
}

#[test]
fn predicates_match_as_the_rfc_has_it() {
    for (text, preference) in [
        ("(pix-y<=1080)", 1.0),
        ("(pix-y>=1081)", 0.0),
        ("( & (PIX-Y=[360,720..2160]) (codec=[AV1,H264]) )", 1.0),
        ("(& (level<=42/10) (live=FALSE))", 1.0),
        ("(! (hdr=True))", 1.0),
        ("(fps=2997/100)", 1.0),
        ("(fps>=30000/1001)", 0.0),
        ("(ratio=+32/18)", 1.0),
        ("(codec<=h264)", 1.0),
        ("(codec<=zzz)", 0.0),
        ("(codec>=5)", 0.0),
        (r#"(title="A b")"#, 1.0),
        (r#"(title="a b")"#, 0.0),
        ("(hdr=FALSE);q=0.25;note=x", 0.25),
        ("(| (hdr=TRUE);q=0.9 (pix-y=1080);q=0.5 (codec=h264);q=0.7)", 0.7),
        ("(& (hdr=FALSE);q=0.5 (codec=h264))", 1.0),
        // A tag that the representation leaves out may take any value, but only one.
        ("(dpi=300)", 1.0),
        ("(! (dpi=300))", 1.0),
        ("(& (dpi=300) (dpi=200))", 0.0),
        ("(& (dpi>=1) (dpi<=2) (! (dpi=[1,2])))", 1.0),
        ("(& (dpi>=2) (! (dpi>=1)))", 0.0),
        ("(& (! (paper=a4)) (! (paper=a5)))", 1.0),
    ] {
        assert_eq!(Predicate::parse(text).unwrap().preference(&features()), Ok(preference), "{text}");
    }
}

#[test]
fn a_malformed_predicate_is_refused_at_its_character() {
    let nested = |depth: usize| format!("{}(a=1){}", "(!".repeat(depth - 1), ")".repeat(depth - 1));
    assert!(Predicate::parse(&nested(32)).is_ok());
    for (text, words) in [
        ("", "no `(` at character 1"),
        ("(a<1)", "no comparison at character 3"),
        ("(a=1.5)", "decimal point in the value at character 4"),
        ("(a=1/0)", "no readable value at character 4"),
        ("(a=1/-2)", "no readable value"),
        ("(a=99999999999999999999)", "no readable value"),
        ("(a=[1,2)", "no `]` at character 8"),
        ("(a=[9..1])", "an empty range"),
        ("(&)", "no `(` at character 3"),
        ("(a=1)(b=2)", "text after its end at character 6"),
        ("(a=\"é\")", "no closing quote at character 5"),
        ("(a=1);q=1.5", "a bad q"),
        ("(a=1);q=0.1234", "a bad q"),
        ("(! (a=1) (b=1))", "no `)` at character 10"),
        (&nested(33), "over the limit of 32 at character 65"),
        (&nested(5_000), "over the limit of 4000 characters"),
    ] {
        let refusal = Predicate::parse(text).unwrap_err();
        assert!(refusal.fault.contains(words), "{text}: {refusal}");
        assert!(refusal.fix.is_some(), "{text}: {refusal}");
    }
}

#[test]
fn a_test_that_is_probably_mistaken_is_pointed_out() {
    let predicate = Predicate::parse(r#"(& (pix-y<="720") (pixy=1) (codec=av1))"#).unwrap();
    let warnings = predicate.warnings([features()].iter());
    assert_eq!(warnings.len(), 2, "{warnings:?}");
    assert!(warnings[0].starts_with("compares pix-y"), "{warnings:?}");
    assert!(warnings[1].starts_with("tests pixy"), "{warnings:?}");
}

#[test]
fn a_search_without_end_is_refused() {
    let choices: String = (0..30).map(|tag| format!("(t{tag}=[1,2])")).collect();
    let predicate = Predicate::parse(&format!("(& {choices} (z=1) (z=2))")).unwrap();
    assert!(predicate.preference(&features()).unwrap_err().fault.contains("too many features"));
}

#[test]
fn quality_is_a_weighted_geometric_mean() {
    let written = json!({
        "pix-y": {"useless": 0, "ideal": 4320, "weight": 2},
        "fps": {"useless": 0, "ideal": 24},
        "download-time": {"useless": 17, "ideal": 1},
    });
    let dimensions = serde_json::from_value(written).unwrap();
    let preferences = Preferences { accepts: None, dimensions: &dimensions, bandwidth: Some(10.0) };
    // (1/4)^(2/4) × 1^(1/4), and 16 s is 1/16 of the way from useless: (1/16)^(1/4).
    assert_eq!(preferences.quality("hd", &features()), Ok(0.5));
    let download_time = preferences.download_time().unwrap().unwrap();
    assert_eq!([5.0, 160.0, 170.0].map(|size| download_time.factor(size)), [1.0, 0.5, 0.0]);
}
