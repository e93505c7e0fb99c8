//! A plan as one HTML file with no script, for whoever holds the budget.

use super::{chart, sections};
use crate::render::text::escape_html;
use crate::study::capacity::Plan;

const STYLE: &str = "body{font:16px/1.5 system-ui,sans-serif;color:#1b1f24;background:#fff;max-width:56rem;margin:2rem auto;\
    padding:0 1rem}.lead{font-size:1.2rem}.table{overflow-x:auto}table{border-collapse:collapse;margin:1rem 0}\
    th,td{padding:.25rem .6rem;border-bottom:1px solid #d0d7de;text-align:left;white-space:nowrap}.number{text-align:right}\
    svg{width:100%;font-size:13px}polyline{fill:none;stroke:#0b5cad;stroke-width:2}.axis{fill:none;stroke:#57606a}\
    circle{fill:#b3400c}";
const GLOSSARY: &str = "Under own-peak, each site owns enough for its highest load. Under overflow it owns less, and a \
    large CDN takes the rest at a fixed price. Under market, other networks first bid to take that rest. Under market-lean \
    they own as little as you do. The saving is against own-peak.";

pub(crate) fn page(plan: &Plan) -> String {
    let paragraph = |class: &str, text: &str| format!("<p class='{class}'>{}</p>\n", escape_html(text));
    let verdict = [sections::overflow_verdict(plan), sections::market_verdict(plan).unwrap_or_default()].join(" ");
    let mut body = paragraph("lead", &verdict) + &paragraph("", &sections::introduction(plan));
    if plan.prices.has_defaults {
        body += &paragraph("", "Some of these prices are only defaults. The assumptions below say which.");
    }
    body += &sections::options(plan, &plan.options).to_html();
    body += &paragraph("", GLOSSARY);
    body += &format!("<h2>Cost against capacity owned</h2>\n{}\n", chart::svg(plan));
    for (heading, document) in sections::details(plan, "peerbid") {
        body += &format!("<h2>{heading}</h2>\n{}", document.to_html());
    }
    format!(
        "<!doctype html>\n<html lang='en'>\n<meta charset='utf-8'>\n\
         <meta name='viewport' content='width=device-width, initial-scale=1'>\n\
         <meta http-equiv='Content-Security-Policy' content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
         <title>Capacity plan</title>\n<style>{STYLE}</style>\n<main>\n<h1>How much capacity to own</h1>\n{body}</main>\n</html>\n"
    )
}
