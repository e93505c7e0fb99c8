//! Files of replica classes.

use serde_json::json;

use crate::support::{Folder, assert_says, sample};

const XML: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/examples/classes.xml");
const TOML: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/examples/classes.toml");

#[test]
fn xml_and_toml_give_the_same_classes_and_a_child_inherits_the_rest() {
    let folder = Folder::new();
    let [xml, toml] = [XML, TOML].map(|file| folder.json_lines(&["classes", file]).remove(0));
    assert_eq!(xml, toml);
    let weights = json!({"available_bandwidth": 1.0, "host_availability": 2.0, "latency": 6.0, "system_load": 1.0});
    let premiere = json!({"name": "premiere", "parent": "video", "weights": weights, "aggregation": "sliding",
        "duplication": "controlled", "max_replicas": 2, "time_to_suicide_ms": 900_000});
    assert_eq!(xml["classes"][2], premiere);
    assert_eq!(xml["content"], json!([{"id": "film", "class": "video"}, {"id": "film/1960", "class": "premiere"}]));
    assert_says(
        &folder.text(&["classes", &sample("classes/small.xml")]),
        &["b prohibited periodic 1d ideal_bandwidth 0.5", "r b"],
    );
}

#[test]
fn the_deepest_class_wins_only_where_its_ancestors_match() {
    let folder = Folder::new();
    folder.write(
        "classes.toml",
        "classes.any = {}\nclasses.video.conditions.type = 'mp4'\nclasses.large = { parent = 'video', conditions.size.min = '1GB' }\n\
         content.a = { name = 'a.mp4?t=1', size = '2GB' }\ncontent.b = { name = 'b.zip', size = '2GB' }\ncontent.c.name = 'c.mp4'",
    );
    assert_says(&folder.text(&["classes", "classes.toml"]), &["a large b any c any"]);
}

#[test]
fn a_last_date_includes_its_day_and_a_limit_implies_control() {
    let folder = Folder::new();
    folder.write(
        "classes.toml",
        "classes.old = { conditions.date.max = 2004-03-21, max_replicas = 2 }\n\
         content.a.date = 2004-03-21T17:32:47\ncontent.b.date = 2004-03-22",
    );
    assert_says(&folder.text(&["classes", "classes.toml"]), &["old controlled, 2 at most", "a old b (any other)"]);
}

#[test]
fn a_broken_hierarchy_is_refused_at_its_line_in_a_file_or_a_run() {
    let folder = Folder::new();
    let weighing = |weights: &str| {
        format!(
            "<replica_class id='a'><exploitation_metadata>\n<weighting>\n{weights}</weighting></exploitation_metadata></replica_class>"
        )
    };
    let laughs = (1..30).map(|level| format!("<!ENTITY e{level} '&e{0};&e{0};'>", level - 1)).collect::<String>();
    for (name, text, words) in [
        (
            "c.toml",
            "[classes.a]\nparent = 'b'\n[classes.b]\nparent = 'a'".to_owned(),
            ["c.toml:2:1", "cycle of parents: a -> b -> a"],
        ),
        ("c.toml", "[replication.classes.a]\nparent = 'a'".to_owned(), ["c.toml:2:1", "a -> a"]),
        ("c.toml", "classes.video = {}\nclasses.a.parent = 'vidoe'".to_owned(), ["c.toml:2:", "did you mean `video`"]),
        ("c.toml", "[classes.a.weights]\nlatancy = 1".to_owned(), ["c.toml:2:1", "no metric `latancy`"]),
        (
            "c.toml",
            "classes.a.weights.latency = 1\n[classes.b]\nparent = 'a'\nweights.latency = 0".to_owned(),
            ["c.toml:4:1", "are zero"],
        ),
        ("c.toml", "[classes.a.weights]\nlatency = -1".to_owned(), ["c.toml:2:1", "out of range"]),
        (
            "c.xml",
            "<x>\n<replica_class id='a' parent_id='b'/>\n<replica_class id='b' parent_id='a'/></x>".to_owned(),
            ["c.xml:2:1", "cycle"],
        ),
        ("c.xml", "\n<replica_class id='a' parent_id='b'/>".to_owned(), ["c.xml:2:1", "no parent class `b`"]),
        ("c.xml", "<x><replica_class id='a'/>\n<replica_class id='a'/></x>".to_owned(), ["c.xml:2:1", "given twice"]),
        ("c.xml", weighing("<jitter>1</jitter>"), ["c.xml:3:1", "no metric `jitter`"]),
        ("c.xml", weighing("<latency>0</latency><ideal_bandwith>0</ideal_bandwith>"), ["c.xml:2:1", "are zero"]),
        (
            "c.xml",
            "<!DOCTYPE x [<!ENTITY e SYSTEM 'c.toml'>]><replica_class id='&e;'/>".to_owned(),
            ["c.xml:1:1", "declares entities"],
        ),
        ("c.xml", format!("<!DOCTYPE x [<!ENTITY e0 'ha'>{laughs}]><x>&e29;</x>"), ["c.xml:1:1", "declares entities"]),
        ("c.toml", "classes.a.conditions.date.min = 2004".to_owned(), ["c.toml:1:", "not one clear moment"]),
        ("c.xml", "< replica_class id='a' ></replica_class>".to_owned(), ["c.xml:1:1", "take out the spaces"]),
        ("c.xml", "<replica_classes/>".to_owned(), ["c.xml", "declares nothing"]),
    ] {
        folder.write(name, text);
        folder.refuses(&["classes", name], &words);
        folder.refuses(&["run", "moving-hotspot", "--classes", name], &words);
    }
}

#[test]
fn what_the_scenario_lacks_is_refused_and_idle_classes_are_named() {
    let folder = Folder::new();
    for (setting, words) in [
        ("replication.content.films.type=mp4", "did you mean `film`"),
        ("replication.content.film/2000.type=mp4", "no content of this scenario"),
        ("replication.metrics.carbon={best=0,worst=9,values.pariss=1}", "did you mean `paris`"),
        ("replication.metrics.carbon={best=0,worst=9,values.paris=1}", "no value for `frankfurt`"),
        ("faults.monitor_outages.x={monitor='nobody',start='1m',duration='1m'}", "no monitor `nobody`"),
    ] {
        folder.refuses(&["check", "moving-hotspot", "--set", setting], &[words]);
    }
    let unmatched = "replication.classes.audio.conditions.type=mp3";
    assert_says(
        &folder.text(&["check", "moving-hotspot", "--set", unmatched]),
        &["No object falls in these replica classes: audio"],
    );
    assert_says(&folder.text(&["check", "flash-crowd", "--set", unmatched]), &["No provider places by attraction"]);
}

#[test]
fn a_count_that_limits_nothing_gets_a_caution() {
    let folder = Folder::new();
    folder.write("classes.toml", "classes.free = { duplication = 'authorised', max_replicas = 1 }");
    let checked = folder.text(&["check", "moving-hotspot", "--classes", "classes.toml"]);
    assert_says(&checked, &["`free` has authorised duplication, so its `max_replicas` does not limit it"]);
}
