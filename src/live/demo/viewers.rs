//! A crowd of viewers of the live stream. Most are steered as hls.js is, and the rest follow redirects as ffmpeg does.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use serde_json::Value;

use super::stream::{FOLDER, MULTIVARIANT_PLAYLIST, SEGMENT_TIME};
use super::tally::{Tally, fetch};
use super::testbed::Testbed;
use crate::input::Result;
use crate::live::http;

pub(super) const PEAK_VIEWERS: u32 = 100;
const CALM_VIEWERS: u32 = 16;
pub(super) const CALM_TIME: Duration = Duration::from_secs(4);
/// How long the crowd takes to come.
const RISE_TIME: Duration = Duration::from_secs(4);
/// One viewer in this many cannot be steered.
const VIEWERS_PER_UNSTEERED: u32 = 5;
/// A viewer starts this many segments before the newest, to have some in hand.
const SEGMENTS_BEHIND: usize = 2;

/// Has a few watch, and then the whole crowd for `peak_seconds` from when it starts to come.
pub(super) fn run(testbed: &Testbed, peak_seconds: u32, tally: &Tally, stop: &AtomicBool) -> Result<()> {
    let started = Instant::now();
    let end = started + CALM_TIME + Duration::from_secs(peak_seconds.into());
    let clients = (0..PEAK_VIEWERS).map(|_| http::client(None)).collect::<Result<Vec<_>>>()?;
    std::thread::scope(|scope| {
        for (number, client) in (0..).zip(clients) {
            let is_steered = number % VIEWERS_PER_UNSTEERED != 0;
            let mut viewer = Viewer { testbed, tally, client, is_steered, pathways: None, last_segment: None };
            scope.spawn(move || {
                let mut next_turn = started + arrival(number);
                while next_turn < end && !stop.load(Ordering::Relaxed) {
                    std::thread::sleep(next_turn.saturating_duration_since(Instant::now()));
                    viewer.take_turn();
                    next_turn += SEGMENT_TIME;
                }
            });
        }
    });
    Ok(())
}

/// How long after the start a viewer comes.
fn arrival(number: u32) -> Duration {
    match number.checked_sub(CALM_VIEWERS) {
        None => SEGMENT_TIME * number / CALM_VIEWERS,
        Some(later) => CALM_TIME + RISE_TIME * later / (PEAK_VIEWERS - CALM_VIEWERS),
    }
}

/// What a multivariant playlist of one variant declares.
struct Pathways {
    steering_url: String,
    /// Each one's media playlist, by its id.
    playlists: BTreeMap<String, String>,
    priority: Vec<String>,
}

impl Pathways {
    fn parse(playlist: &str, router: &str) -> Option<Self> {
        let absolute = |url: &str| if url.starts_with('/') { format!("{router}{url}") } else { url.to_owned() };
        let quoted = |line: &str, name: &str| Some(line.split_once(name)?.1.split('"').nth(1)?.to_owned());
        let mut pathways = Self {
            steering_url: absolute(&quoted(playlist, "SERVER-URI=")?),
            playlists: BTreeMap::new(),
            priority: Vec::new(),
        };
        let mut lines = playlist.lines();
        while let Some(variant) = lines.find(|line| line.starts_with("#EXT-X-STREAM-INF")) {
            let id = quoted(variant, "PATHWAY-ID=")?;
            pathways.playlists.insert(id.clone(), absolute(lines.next()?));
            pathways.priority.push(id);
        }
        Some(pathways)
    }
}

/// One player. It asks for each segment once, so that both crowds ask for the same.
struct Viewer<'a> {
    testbed: &'a Testbed,
    tally: &'a Tally,
    client: ureq::Agent,
    is_steered: bool,
    pathways: Option<Pathways>,
    /// The name of the last segment that it asked for. Names sort in the order of play.
    last_segment: Option<String>,
}

impl Viewer<'_> {
    /// Learns where to watch, reads the playlist there, and gets the next segment.
    fn take_turn(&mut self) -> Option<()> {
        if self.pathways.is_none() {
            let router = format!("http://{}", self.testbed.buyer_router());
            self.pathways = Pathways::parse(&self.text(&format!("{router}{FOLDER}{MULTIVARIANT_PLAYLIST}"))?, &router);
        }
        if self.is_steered {
            self.poll_steering();
        }
        let pathways = self.pathways.as_ref()?;
        let mut urls = pathways.priority.iter().filter_map(|id| pathways.playlists.get(id));
        let (url, playlist) = urls.find_map(|url| Some((url.clone(), self.text(url)?)))?;

        let segments: Vec<_> = playlist.lines().filter(|line| !line.starts_with('#') && !line.is_empty()).collect();
        let segment = match &self.last_segment {
            Some(last) => segments.iter().find(|segment| **segment > last.as_str())?,
            None => segments.get(segments.len().saturating_sub(1 + SEGMENTS_BEHIND))?,
        };
        self.last_segment = Some((*segment).to_owned());

        let (folder_url, _) = url.rsplit_once('/')?;
        let download = fetch(&self.client, &format!("{folder_url}/{segment}"));
        let path = format!("{FOLDER}{segment}");
        self.tally.record(&path, download.as_ref(), &self.testbed.origin_file(&path));
        Some(())
    }

    /// With no answer, the last priority stands.
    fn poll_steering(&mut self) -> Option<()> {
        let manifest: Value = serde_json::from_str(&self.text(&self.pathways.as_ref()?.steering_url)?).ok()?;
        self.pathways.as_mut()?.priority = serde_json::from_value(manifest["PATHWAY-PRIORITY"].clone()).ok()?;
        Some(())
    }

    fn text(&self, url: &str) -> Option<String> {
        String::from_utf8(fetch(&self.client, url)?.body).ok()
    }
}
