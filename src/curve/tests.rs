//! Curves in the spellings that people and programs give them.

use super::*;

const T0: &str = "2026-06-09 08:00";
const T1: &str = "2026-06-09 08:01";

fn read_with(text: &str, unit: Option<&str>, series: &[&str]) -> Result<Curve> {
    let unit = unit.map(|unit| unit.parse().unwrap());
    let options = Options { unit, series: series.iter().map(|wish| (*wish).to_owned()).collect(), date_order: None };
    Curve::parse("c.csv", &text.replace("@0", T0).replace("@1", T1), &options)
}

/// `@0` and `@1` in the text stand for two times a minute apart.
#[track_caller]
fn read(text: &str) -> Curve {
    read_with(text, None, &[]).unwrap_or_else(|error| panic!("{text}\n{error}"))
}

/// The counts or the bits per second of a curve's first series.
#[track_caller]
fn values(text: &str) -> Vec<f64> {
    let curve = read(text);
    let factor = if curve.is_traffic() { 8.0 } else { 1.0 };
    curve.loads[0].series.samples.iter().map(|sample| (sample.load * factor * 1e3).round() / 1e3).collect()
}

fn names(curve: &Curve) -> Vec<&str> {
    curve.series().map(|series| series.name.as_str()).collect()
}

#[test]
fn a_spreadsheet_export_gives_the_same_curve() {
    let text = "Load report\n\nRequests;Time\n500,0;30.06.1998 00:00\n;\n1.000,0;30.06.1998 00:01\n";
    assert_eq!(values(text), [500.0, 1000.0]);
}

#[test]
fn times_may_be_counted_compact_or_in_parts() {
    for (text, hours) in [
        ("hour,count\n0,1\n1,2", 2),
        ("day,count\n20260609,1\n20260610,2", 48),
        ("time,count\n2026060923,1\n2026061000,2", 2),
        ("date,hour,count\n2026-06-09,23,1\n2026-06-10,0,2", 2),
        ("Date,Time,Hits\n1998-06-30,23:00,1\n1998-07-01,0:00,2\n", 2),
        ("time,count\n08:00,1\n09:00,2", 2),
        ("time (ms),count\n0,1\n3600000,2", 2),
        ("Month,TB\n2026-07,1\n2026-08,2", 62 * 24),
        ("count,when\n1,0\n2,3600", 2),
    ] {
        assert_eq!(read(text).span(), Span::HOUR.times(hours), "{text}");
    }
}

#[test]
fn a_zone_in_the_header_is_obeyed() {
    // `date -u -d '2026-06-09 06:00' +%s`
    for header in ["Time (CEST),Gbps", "Time,EU\nUTC+02:00,Gbps"] {
        assert_eq!(read(&format!("{header}\n@0,1\n@1,2")).start_unix_ms(), 1_780_984_800_000, "{header}");
    }
}

#[test]
fn a_local_hour_that_comes_twice_is_two_hours() {
    let rows = ["01:00", "01:30", "02:00", "02:30", "02:00", "02:30", "03:00"];
    let on = |date: &str| format!("time,Gbps{}", rows.map(|time| format!("\n{date} {time},1")).concat());
    assert_eq!(read(&on("2026-10-25")).span(), Span::MINUTE.times(210));
    assert!(read_with(&on("2026-10-26"), None, &[]).unwrap_err().message().contains("two rows"));
}

#[test]
fn a_cell_may_have_its_own_unit() {
    assert_eq!(values("minute,rate\n0,500 Mb/s\n1,2 Gb/s\n2,NaN\n3,\n4,1 MB/s\n5,0"), [5e8, 2e9, 8e6, 0.0]);
    assert_eq!(values("minute,rate\n0,500 req/s\n1,undefined\n2,2K req/s"), [500.0, 2000.0]);
    assert_eq!(values("minute,rate\n0,500 K\n1,2 Mil"), [5e5, 2e6]);
    assert_eq!(values("minute,bps\n0,500 M\n1,1.250 G"), [5e8, 1.25e9]);
}

#[test]
fn the_unit_may_stand_in_a_title_a_column_or_the_name_of_a_metric() {
    for text in [
        "Traffic in Mbps\ntime,EU\n@0,1\n@1,2",
        "# unit: Mbps\ntime,EU\n@0,1\n@1,2",
        ",EU\nTime,Mbps\n@0,1\n@1,2",
        "time,value,unit\n@0,1,Mbps\n@1,0.002,Gbps",
        "time,metric,value\n@0,requests,7\n@0,mbps,1\n@1,requests,9\n@1,mbps,2",
    ] {
        assert_eq!(values(text), [1e6, 2e6], "{text}");
    }
    assert!(!read("Uplink 10 Gbps\ntime,EU\n@0,1\n@1,2").has_unit());
}

#[test]
fn three_decimals_of_a_rate_are_no_thousands() {
    for row in ["@0,20.614", "@0;20.614", "@0;20,614", "@0\t20.614"] {
        let separator = &row[2..3];
        let text = format!("time{separator}Gbps\n{row}\n{}", row.replace("@0", "@1"));
        assert_eq!(values(&text), [20.614e9; 2], "{text}");
    }
    assert_eq!(values("time,Mbps\n@0,\"6,382\"\n@1,950"), [6_382e6, 950e6]);
    assert_eq!(values("time;bps\n@0;6.382\n@1;950"), [6_382.0, 950.0]);
    assert!(read_with("time\tGbps\n@0\t1,250\n@1\t2,500", None, &[]).unwrap_err().message().contains("thousands"));
}

#[test]
fn the_count_is_found_among_other_columns() {
    for text in [
        ",timestamp,y\n0,@0,5\n1,@1,10",
        ",timestamp,y\n0,2026-06-09 07:59,\n1,@0,5\n2,@1,10",
        "start,end,requests\n@0,@0,5\n@1,@1,10",
        "Report,Generated,Rows\nTraffic,2026-06-10 09:00,2\n\nTime,Total\n@0,5\n@1,10",
        "Label,4xxErrorRate,Requests\n@0,0.5,5\n@1,0.4,10",
        "time,hits,requests,change,note\n@0,1,5,-3,a\n@1,2,10,5,b",
        "time,num_viewers,num_tweets\n@1,10,1\n@0,5,2",
        "time,count\nTotal,15\n@0,5\ntime,count\n@1,10\nAverage,7.5\n,15",
    ] {
        assert_eq!(values(text), [5.0, 10.0], "{text}");
        assert_eq!(read(text).loads.len(), 1, "{text}");
    }
}

#[test]
fn only_series_that_are_load_are_taken() {
    for (headings, taken) in [
        ("Requests,BytesDownloaded,BytesUploaded", &["BytesDownloaded"][..]),
        ("avg_gbps,max_gbps,errors", &["avg_gbps"]),
        ("ams rx Mbps,ams tx Mbps,fra tx Mbps", &["ams tx Mbps", "fra tx Mbps"]),
        ("IN (Gbps),GB (Gbps),US (Gbps)", &["IN", "GB", "US"]),
        ("US_Gbps,DE_Gbps,GB_Gbps", &["US_Gbps", "DE_Gbps", "GB_Gbps"]),
        ("GB-London,US-Dallas,DE-Berlin", &["GB-London", "US-Dallas", "DE-Berlin"]),
        ("edge-a (Gbps),edge-c (Gbps),edge-b (Gbps)", &["edge-a", "edge-c", "edge-b"]),
        ("Dallas TX (Gbps),Gary IN (Gbps),Reno NV (Gbps)", &["Dallas TX", "Gary IN", "Reno NV"]),
    ] {
        assert_eq!(names(&read(&format!("time,{headings}\n@0,1,2,7\n@1,4,5,20"))), taken, "{headings}");
    }
}

#[test]
fn the_values_show_what_would_count_twice() {
    for (headings, [first, second], taken) in [
        ("EU,US,Total", ["1,2,3", "2,4,6"], &["EU", "US"][..]),
        ("fra,ams,Europe,Tokyo", ["1,2,3,5", "4,1,5,7"], &["fra", "ams", "Tokyo"]),
        ("fra In,fra Out,fra Total", ["1,2,3", "1,2,3"], &["fra Out"]),
        ("Total,EU,US", ["9,1,2", "9,2,1"], &["Total"]),
        ("traffic,cached,missed", ["9,7,2", "9,8,1"], &["traffic"]),
        ("EU,global", ["9,2", "9,2"], &["EU", "global"]),
        ("a,b,c", ["1,2,3", "2,4,6"], &["a", "b", "c"]),
        ("fra (Gbps),fra (GB)", ["8,60", "4,30"], &["fra"]),
    ] {
        let curve = read_with(&format!("time,{headings}\n@0,{first}\n@1,{second}"), Some("Gbps"), &[]).unwrap();
        assert_eq!(names(&curve), taken, "{headings}");
    }
}

#[test]
fn a_header_may_have_a_row_of_groups() {
    let text = "Time,Oslo,,Rome,\n,In (bps),Out (bps),In (bps),Out (bps)\n@0,1,9,1,-5\n@1,1,8,1,-7";
    assert_eq!(names(&read(text)), ["Oslo Out", "Rome Out"]);
}

#[test]
fn a_series_with_few_rows_has_the_step_of_the_others() {
    let fra: String = (0..30).map(|minute| format!("\n{minute},fra,6")).collect();
    assert_eq!(values(&format!("minute,site,bytes\n0,ams,60\n10,ams,60\n20,ams,60{fra}")), [8.0; 3]);
}

#[test]
fn a_long_table_is_divided_by_the_labels_that_tell_its_rows_apart() {
    let text =
        "time,site,day name,requests,bytes\n@0,ams,Tue,1,60\n@0,fra,Tue,1,120\n@1,fra,Wed,1,120\n@1,ams,Wed,1,180";
    assert_eq!(names(&read(text)), ["ams", "fra"]);
    assert_eq!(values(text), [8.0, 24.0]);
    assert_eq!(names(&read("time,host,bps\n0,a,1\n7,b,2\n60,a,1\n67,b,2")), ["a", "b"]);
}

#[test]
fn an_option_picks_places_or_leaves_out_a_series() {
    let text = "time,in,out,\"{pop=\"\"x\"\"}\"\n@0,1,2,3\n@1,4,5,6";
    let with = |series: &[&str]| read_with(text, Some("bps"), series);
    assert_eq!(names(&with(&["IN"]).unwrap()), ["in"]);
    assert_eq!(names(&with(&["{pop=\"x\"}"]).unwrap()), ["{pop=\"x\"}"]);
    assert_eq!(names(&with(&["{pop=\"x\"}=none"]).unwrap()), ["out"]);
    let placed = with(&["out=Paris"]).unwrap();
    assert_eq!(placed.loads.iter().map(|load| load.place.as_deref()).collect::<Vec<_>>(), [Some("Paris"), None]);
    assert_eq!(with(&["otu"]).unwrap_err().advice(), Some("did you mean `out`?"));
}

#[test]
fn a_given_unit_fills_in_and_never_overrules() {
    let peak = |heading: &str, unit| {
        read_with(&format!("time,{heading}\n@0,60\n@1,6"), Some(unit), &[])
            .map(|curve| curve.loads[0].series.peak().load)
    };
    assert_eq!(peak("value", "B").unwrap(), 1.0);
    assert_eq!(peak("bytes", "B/s").unwrap(), 60.0);
    assert!(peak("Gbps", "Mbps").unwrap_err().message().contains("in Gbps, and `--unit` says Mbps"));
}

#[test]
fn a_percentile_goes_by_five_minutes_and_by_time() {
    let p95 = |rows: String| p95(&read(&format!("minute,B/s{rows}")).loads[0].series.samples);
    // Of 40 samples the highest two are free, and a gap is no sample.
    assert_eq!(
        p95((1..=40).map(|step| format!("\n{},{step}", 5 * step + if step > 20 { 500 } else { 0 })).collect()),
        38.0
    );
    // Every five minutes have one at 10 and four at 0.
    assert_eq!(
        p95((0..200).map(|minute| format!("\n{minute},{}", if minute % 5 == 0 { 10 } else { 0 })).collect()),
        2.0
    );
    // Three hours at 9 are 6% of the time, although they are 3 rows of 579.
    let fine = (0..576).map(|step| format!("\n{},1", 180 + 5 * step));
    assert_eq!(p95(format!("\n0,9\n60,9\n120,9{}", fine.collect::<String>())), 9.0);
}

#[test]
fn a_running_total_gets_a_warning() {
    let has_warning = |count: fn(u32) -> u32| {
        let rows: String = (0..100).map(|minute| format!("\n{minute},{}", count(minute))).collect();
        read(&format!("minute,count{rows}")).remarks().concat().contains("running total")
    };
    assert!(has_warning(|minute| 500 * (minute % 60)));
    assert!(!has_warning(|minute| minute.min(100 - minute)));
}

#[test]
fn a_faulty_row_is_named_even_when_it_is_the_first() {
    for (text, place) in [
        ("time,count\n1998-06-30 00:00,many\n1998-06-30 00:01,1\n1998-06-30 00:02,1", "c.csv:2:1"),
        ("time,count\n@0,1\n@1,-1", "c.csv:3:1"),
        ("time,count\n@0,1\n@1,1,200", "c.csv:3:1"),
        ("time,count\n@0,1\n@0,2\n@1,1", "c.csv:3:1"),
        ("time,a,b\n@0,1,2\n@1,1", "c.csv:3:1"),
        ("minute,rate\n0,5 Mb/s\n1,5 MB", "c.csv:3:1"),
        ("minute,rate\n0,5 Mb/s\n1,69", "c.csv:3:1"),
        ("time,count\n23:00,1\n00:00,1", "c.csv:3:1"),
        ("time,count\n35976.00,1\n35976.04,1\n35976.08,1", "c.csv:2:1"),
        ("date,GB\n45738,1\n45739,1", "c.csv:2:1"),
        ("time,count\n03/04/2026 00:00,1\n03/04/2026 00:01,1", "c.csv:2:1"),
    ] {
        assert_eq!(read_with(text, None, &[]).unwrap_err().place(), Some(place), "{text}");
    }
}

#[test]
fn the_other_answers_of_each_system_are_read() {
    for text in [
        r#"{"meta": {"start": 1750000860, "step": 60, "legend": ["bps"]}, "data": [[2e+00], [3], [null]]}"#,
        r#"{"meta": {"start": 0, "step": 60, "legend": ["bps"]}, "data": [["1750000860", 2], ["1750000920", 3]]}"#,
        "<xport><meta><start>1750000860</start><step>60</step><legend><entry>bps</entry></legend></meta>\
         <data><row><v0>2</v0></row><row><v0>3</v0></row><row><v0>NaN</v0></row></data></xport>",
        r#"{"Label": "Out", "Datapoints": [{"Timestamp": 1750000860, "Average": 3, "Sum": 9, "Unit": "Bits/Second"},
            {"Timestamp": 1750000800, "Average": 2, "Sum": 8, "Unit": "Bits/Second"}]}"#,
        r#"{"MetricDataResults": [{"Label": "BytesDownloaded", "Timestamps": [1750000860, 1750000800], "Values": [22.5, 15]}]}"#,
        r#"{"data": {"a1": [{"start_time": 1750000800, "bandwidth": 15}, {"start_time": 1750000860, "bandwidth": 22.5}]}}"#,
    ] {
        assert_eq!(values(text), [2.0, 3.0], "{text}");
        assert_eq!(read(text).start_unix_ms(), 1_750_000_800_000, "{text}");
    }
    let trends =
        r#"[{"itemid": "7", "clock": "3600", "value_avg": "2"}, {"itemid": "7", "clock": "7200", "value_avg": "3"}]"#;
    assert_eq!(values(trends), [2.0, 3.0]);
    assert_eq!(values("900 1 1\n900 0 3 0 3\n600 0 2 0 2\n300 0 0 0 0\n0 0 0 0 0"), [16.0, 24.0]);
}

#[test]
fn an_answer_that_holds_no_load_says_why() {
    for (text, words) in [
        (r#"{"status": "error", "errorType": "bad_data", "error": "parse error"}"#, "parse error"),
        (r#"{"data": {"resultType": "vector", "result": []}}"#, "query_range"),
        (r#"{"jsonrpc": "2.0", "error": {"message": "Invalid params.", "data": "Not authorized."}}"#, "Not authorized"),
        (r#"{"Label": "BytesDownloaded", "Datapoints": [{"Timestamp": 60, "Average": 3}]}"#, "--statistics Sum"),
        (r#"{"Label": "BytesDownloaded", "Datapoints": []}"#, "no values"),
    ] {
        assert!(read_with(text, None, &[]).unwrap_err().to_string().contains(words), "{text}");
    }
}
