//! A run or a sweep as one HTML file that needs no server and no network.

use std::collections::BTreeMap;
use std::fmt::Write;

use serde::Serialize;

use super::assets;
use super::inspection::Inspection;
use super::view::View;
use crate::Run;
use crate::record::excerpt::excerpt;
use crate::study::analysis::Analysis;

/// Each takes about 10 kB. The log lists all the others too.
const MAX_TOLD: usize = 1_000;
const CONTENT_POLICY: &str =
    "default-src 'none'; script-src 'unsafe-inline' data:; style-src 'unsafe-inline'; img-src data: blob:";
/// The part of a page that refers to other files.
const LINKS: [&str; 2] = ["<!-- files -->", "<!-- /files -->"];

#[derive(Serialize)]
struct Contents<'a> {
    view: View<'a>,
    inspections: Vec<Inspection>,
}

/// The page, and how many of the auctions it tells in full.
pub(crate) fn report(run: &Run) -> (String, usize) {
    let mut ids: Vec<_> = run.journal.auctions.iter().map(|row| row.auction).collect();
    ids.sort_unstable();
    ids.truncate(MAX_TOLD);
    let journal = excerpt(&run.journal, &ids.iter().copied().collect());
    let inspections: Vec<_> = ids.into_iter().flat_map(|id| Inspection::of(&run.scenario, &journal, id)).collect();
    let told = inspections.len();
    (standalone("index.html", "main.js", &Contents { view: View::of(run, None), inspections }), told)
}

pub(crate) fn sweep_report(analysis: &Analysis) -> String {
    standalone("sweep.html", "sweep-page.js", analysis)
}

fn standalone(page: &str, entry: &str, contents: &impl Serialize) -> String {
    let file = |name: &str| assets::text(name).unwrap_or_default();
    // A module in a data URL has no address for a relative import to start from.
    let module =
        |name: String| (format!("peerbid/{name}"), data_url(&file(&name).replace("from \"./", "from \"peerbid/")));
    let imports = BTreeMap::from([("imports", assets::modules().map(module).collect::<BTreeMap<_, _>>())]);
    let head = format!(
        "<meta http-equiv=\"Content-Security-Policy\" content=\"{CONTENT_POLICY}\">\n<style>{}</style>\n\
         <script type=\"application/json\" id=\"contents\">{}</script>\n<script type=\"importmap\">{}</script>\n\
         <script>{}</script>\n<script type=\"module\">import \"peerbid/{entry}\";</script>",
        file("style.css"),
        inert_json(contents),
        inert_json(&imports),
        file(assets::PLOTLY),
    );
    let page = file(page);
    let (before, after) = (page.split(LINKS[0]).next(), page.split(LINKS[1]).nth(1));
    [before.unwrap_or_default(), &head, after.unwrap_or_default()].concat()
}

/// JSON in which nothing can end a script element or open a comment.
fn inert_json(value: &impl Serialize) -> String {
    serde_json::to_string(value).unwrap_or_default().replace('<', "\\u003c")
}

fn data_url(script: &str) -> String {
    script.bytes().fold("data:text/javascript;charset=utf-8,".to_owned(), |mut url, byte| {
        if byte.is_ascii_alphanumeric() || b"().,;:=_-".contains(&byte) {
            url.push(char::from(byte));
        } else {
            write!(url, "%{byte:02X}").ok();
        }
        url
    })
}
