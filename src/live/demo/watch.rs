//! The page on which a person can watch a crowd's load move from one cache to others.

use std::collections::BTreeMap;
use std::net::{Ipv4Addr, SocketAddr};
use std::sync::{Arc, Mutex};

use actix_web::{App, HttpResponse, HttpServer, web};

use super::tally::{Attempt, Outcome, Tally};
use crate::input::Result;
use crate::live::listen::{BackgroundServer, Exposure, serve};
use crate::live::lock;
use crate::units::format::{count, percent};

const TEMPLATE: &str = include_str!("watch.html");
const SCRIPT: &str = include_str!("watch.js");
/// For the buyer, each seller, and what failed. They are Okabe and Ito's, which the colour-blind can tell apart.
const COLOURS: [&str; 4] = ["#0072b2", "#56b4e9", "#009e73", "#d55e00"];
const MAX_MBPS: u64 = 100;
const MBPS_PER_LINE: usize = 25;
/// The drawing's plot, and its margins for labels.
const WIDTH: f64 = 780.0;
const HEIGHT: f64 = 170.0;
const LEFT: f64 = 75.0;
const TOP: f64 = 10.0;

/// Both crowds as they go.
pub(super) struct Watch {
    pub without_peering: Tally,
    pub with_peering: Tally,
    /// What is going on now.
    pub stage: Mutex<String>,
    /// Each provider and its cache's port, the buyer first.
    pub caches: Vec<(&'static str, u16)>,
    /// How long each crowd lasts.
    pub seconds: u64,
}

impl Watch {
    /// Serves the page on loopback until the server is dropped, and gives its URL.
    pub fn serve(self: Arc<Self>) -> Result<(BackgroundServer, String)> {
        let address = SocketAddr::from((Ipv4Addr::LOCALHOST, 0));
        let listener =
            Exposure { address, tls: None, allows_plain_http: false, place: "the page".to_owned(), remedy: "" }
                .listen()?;
        let url = listener.url.clone();
        let watch = web::Data::from(self);
        let page = |watch: web::Data<Self>| async move {
            HttpResponse::Ok()
                .content_type("text/html")
                .body(watch.page("<script type=\"module\" src=\"watch.js\"></script>"))
        };
        let script = || async { HttpResponse::Ok().content_type("text/javascript").body(SCRIPT) };
        let app = move || {
            App::new().app_data(watch.clone()).route("/", web::get().to(page)).route("/watch.js", web::get().to(script))
        };
        Ok((BackgroundServer::start(move || serve!(HttpServer::new(app).workers(1), listener))?, url))
    }

    /// The whole page as it stands. All of its text is the demonstration's own.
    pub fn page(&self, script: &str) -> String {
        let names = self.caches.iter().enumerate().map(|(index, (name, _))| match index {
            0 => format!("{name}, the buyer"),
            _ => format!("{name}, under lease"),
        });
        let legend = names.chain(["failed".to_owned()]).zip(COLOURS);
        let legend: String =
            legend.map(|(name, colour)| format!("<li style=\"--colour: {colour}\">{name}</li>")).collect();
        let main = format!(
            "<h1>One crowd, without peering and with it</h1><p>{}.</p><ul>{legend}</ul>{}{}",
            lock(&self.stage),
            self.section("Without peering", &self.without_peering),
            self.section("With the market", &self.with_peering)
        );
        TEMPLATE.replace("@MAIN@", &main).replace("@SCRIPT@", script)
    }

    fn section(&self, title: &str, tally: &Tally) -> String {
        let report = tally.report();
        let summary = match report.requests {
            0 => "This crowd has yet to come.".to_owned(),
            requests => format!(
                "Of {} segments, {} failed ({}) and peers served {}.",
                count(requests),
                count(report.failed),
                percent(report.failed as f64 / requests as f64),
                count(report.served_by_peers)
            ),
        };
        let drawing = self.axes() + &self.bars(&tally.attempts());
        format!(
            "<h2>{title}</h2><p>{summary}</p>\
             <svg viewBox=\"0 0 880 205\" role=\"img\" aria-label=\"Each cache's load in each second\">{drawing}</svg>"
        )
    }

    fn axes(&self) -> String {
        let mut svg = String::new();
        for mbps in (0..=MAX_MBPS).step_by(MBPS_PER_LINE) {
            let y = y_of(mbps as f64);
            svg += &format!("<line x1=\"{LEFT}\" x2=\"{}\" y1=\"{y}\" y2=\"{y}\"/>", LEFT + WIDTH);
            svg += &format!("<text x=\"{}\" y=\"{}\" text-anchor=\"end\">{mbps} Mbps</text>", LEFT - 6.0, y + 4.0);
        }
        for second in (0..=self.seconds).step_by(5 * self.seconds.div_ceil(50) as usize) {
            let x = LEFT + WIDTH * second as f64 / self.seconds as f64;
            svg += &format!("<text x=\"{x}\" y=\"{}\" text-anchor=\"middle\">{second} s</text>", TOP + HEIGHT + 18.0);
        }
        svg
    }

    /// A stack for each second, in the order of the legend.
    fn bars(&self, attempts: &[Attempt]) -> String {
        let start_ms = attempts.first().map_or(0, |attempt| attempt.unix_ms);
        let mut stacks = BTreeMap::<u64, [f64; COLOURS.len()]>::new();
        for attempt in attempts {
            let cache = match attempt.outcome {
                Outcome::Served { port, .. } => self.caches.iter().position(|(_, known)| *known == port),
                Outcome::Failed | Outcome::Corrupt => None,
            };
            let stack = stacks.entry(attempt.unix_ms.saturating_sub(start_ms) / 1_000).or_default();
            stack[cache.unwrap_or(COLOURS.len() - 1)] += attempt.bytes as f64 * 8.0 / 1e6;
        }

        let step = WIDTH / self.seconds as f64;
        let mut svg = String::new();
        for (second, stack) in stacks.range(..self.seconds) {
            let x = LEFT + step * *second as f64;
            let mut below = 0.0;
            for (mbps, colour) in stack.iter().zip(COLOURS).filter(|(mbps, _)| **mbps > 0.0) {
                let top = y_of(below + mbps);
                let height = y_of(below) - top;
                svg += &format!(
                    "<rect x=\"{x:.1}\" y=\"{top:.1}\" width=\"{:.1}\" height=\"{height:.1}\" fill=\"{colour}\"/>",
                    0.9 * step
                );
                below += mbps;
            }
        }
        svg
    }
}

fn y_of(mbps: f64) -> f64 {
    TOP + HEIGHT * (1.0 - mbps / MAX_MBPS as f64)
}
