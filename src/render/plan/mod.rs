//! A capacity plan in words, tables and a chart, for a terminal and as a page to send.

mod chart;
mod page;
mod sections;

pub(crate) use page::page;

use serde::Serialize;

use super::document::Document;
use super::text::wrapped;
use crate::study::capacity::Plan;

/// A plan's sentences and tables, for the workbench to lay out.
#[derive(Serialize)]
pub(crate) struct PlanText {
    introduction: String,
    overflow_verdict: String,
    market_verdict: Option<String>,
    /// Each with its heading.
    sections: Vec<(&'static str, Document)>,
}

impl PlanText {
    pub fn of(plan: &Plan) -> Self {
        Self {
            introduction: sections::introduction(plan),
            overflow_verdict: sections::overflow_verdict(plan),
            market_verdict: sections::market_verdict(plan),
            sections: sections::details(plan, "peerbid"),
        }
    }
}

/// What can be said before any run: the options without peers.
pub(crate) fn first_screen(plan: &Plan) -> String {
    let intro = wrapped("", &sections::introduction(plan));
    let options = sections::options(plan, &plan.options[..2]);
    format!("{intro}\n{}{options}\n{}", wrapped("", &sections::overflow_verdict(plan)), chart::text(plan))
}

/// All the rest. `command` is how the user calls peerbid.
pub(crate) fn second_screen(plan: &Plan, command: &str) -> String {
    let sections = sections::details(plan, command).into_iter();
    sections.map(|(heading, document)| format!("\n{heading}\n{document}")).collect()
}
