//! The exports of monitoring systems that are no tables, and telling which one a file is.

mod cloudwatch;
mod fastly;
mod json;
mod mrtg;
mod prometheus;
mod rrdtool;
mod zabbix;

use super::raw::{RawCurve, Source};
use crate::input::Result;

/// How much of a JSON or XML file is searched for what tells its format.
const MAX_SEARCHED_BYTES: usize = 65_536;

/// Reads a whole file of one format.
type Reader = fn(Source<'_>) -> Result<RawCurve>;

/// The keys that tell each JSON format. A file has all of them.
const JSON_FORMATS: [(&[&str], Reader); 8] = [
    (&["resultType"], prometheus::read),
    (&["status", "errorType"], prometheus::read),
    (&["Datapoints"], cloudwatch::read_statistics),
    (&["MetricDataResults"], cloudwatch::read_data),
    (&["jsonrpc"], zabbix::read),
    (&["itemid", "clock"], zabbix::read),
    (&["meta", "legend"], rrdtool::read_json),
    (&["data", "start_time"], fastly::read),
];

/// The reader for a text, which may be only the start of its file. A table has none.
pub(super) fn detect(text: &str) -> Option<Reader> {
    let head = text[..text.floor_char_boundary(MAX_SEARCHED_BYTES)].trim_start();
    if head.starts_with(['{', '[']) {
        let has_keys = |keys: &[&str]| keys.iter().all(|key| head.contains(&format!("\"{key}\"")));
        JSON_FORMATS.iter().find(|(keys, _)| has_keys(keys)).map(|(_, read)| *read)
    } else if head.starts_with('<') && head.contains("<xport>") {
        Some(rrdtool::read_xml)
    } else if rrdtool::is_fetched(head) {
        Some(rrdtool::read_fetched)
    } else if mrtg::is_log(head) {
        Some(mrtg::read)
    } else {
        None
    }
}
