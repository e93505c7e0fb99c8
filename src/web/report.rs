//! A run or a sweep as one HTML file that needs no server and no network.

use std::collections::BTreeMap;
use std::fmt::Write;

use serde::Serialize;
use serde_json::json;

use super::assets;
use super::coastlines::coastlines;
use super::inspection::Inspection;
use super::view::View;
use crate::record::Run;
use crate::record::excerpt::excerpt;
use crate::study::analysis::Analysis;

/// Each takes about 10 kB. The page's log lists all the other auctions too.
const MAX_INSPECTIONS: usize = 1_000;
const CONTENT_POLICY: &str =
    "default-src 'none'; script-src 'unsafe-inline' data:; style-src 'unsafe-inline'; img-src data: blob:";
/// The comments around the part of a page that links to other files.
const LINKS_START: &str = "<!-- files -->";
const LINKS_END: &str = "<!-- /files -->";

/// A run as a page.
pub(crate) struct RunReport {
    pub html: String,
    /// How many of the auctions it explains in full.
    pub auctions_in_full: usize,
}

/// What a run's page would otherwise ask the server for.
#[derive(Serialize)]
struct RunContents<'a> {
    view: View<'a>,
    inspections: Vec<Inspection>,
    coastlines: Vec<Vec<i32>>,
}

pub(crate) fn run_report(run: &Run) -> RunReport {
    run_report_with(run, |json| json)
}

/// `edit` may change the JSON that the page carries.
pub(super) fn run_report_with(run: &Run, edit: impl FnOnce(String) -> String) -> RunReport {
    let contents =
        RunContents { view: View::of(run, None), inspections: first_inspections(run), coastlines: coastlines() };
    RunReport {
        html: standalone_page("index.html", "main.js", &edit(to_json(&contents))),
        auctions_in_full: contents.inspections.len(),
    }
}

pub(crate) fn sweep_report(analysis: &Analysis) -> String {
    standalone_page("sweep.html", "sweep-page.js", &to_json(analysis))
}

fn first_inspections(run: &Run) -> Vec<Inspection> {
    let mut ids: Vec<_> = run.journal.auctions.iter().map(|row| row.auction).collect();
    ids.sort_unstable();
    ids.truncate(MAX_INSPECTIONS);

    let journal = excerpt(&run.journal, &ids.iter().copied().collect());
    ids.into_iter().filter_map(|id| Inspection::of(&run.context, &journal, id).ok()).collect()
}

/// The file `page`, with its links replaced by its style, its scripts and `contents_json`.
fn standalone_page(page: &str, entry_module: &str, contents_json: &str) -> String {
    let inlined = format!(
        "<meta http-equiv=\"Content-Security-Policy\" content=\"{CONTENT_POLICY}\">\n\
         <style>{style}</style>\n\
         <script type=\"application/json\" id=\"contents\">{contents}</script>\n\
         <script type=\"importmap\">{import_map}</script>\n\
         <script>{plotly}</script>\n\
         <script type=\"module\">import \"peerbid/{entry_module}\";</script>",
        style = asset("style.css"),
        contents = script_safe(contents_json),
        import_map = script_safe(&to_json(&import_map())),
        plotly = asset(assets::PLOTLY),
    );

    let html = asset(page);
    let (before, rest) = html.split_once(LINKS_START).unwrap_or_default();
    let (_links, after) = rest.split_once(LINKS_END).unwrap_or_default();
    [before, &inlined, after].concat()
}

fn asset(name: &str) -> String {
    assets::text(name).unwrap_or_default()
}

/// Maps `peerbid/NAME` to each module's source, as a data URL.
fn import_map() -> serde_json::Value {
    let mut imports = BTreeMap::new();
    for name in assets::modules() {
        // A module in a data URL has no address for a relative import to start from.
        let source = asset(&name).replace("from \"./", "from \"peerbid/");
        imports.insert(format!("peerbid/{name}"), data_url(&source));
    }
    json!({"imports": imports})
}

fn to_json(value: &impl Serialize) -> String {
    serde_json::to_string(value).unwrap_or_default()
}

/// The same JSON, in which nothing can end a script element or open a comment.
fn script_safe(json: &str) -> String {
    json.replace('<', "\\u003c")
}

fn data_url(script: &str) -> String {
    let mut url = "data:text/javascript;charset=utf-8,".to_owned();
    for byte in script.bytes() {
        if byte.is_ascii_alphanumeric() || b"().,;:=_-".contains(&byte) {
            url.push(char::from(byte));
        } else {
            write!(url, "%{byte:02X}").ok();
        }
    }
    url
}
