//! Requests that are too large for one tick, and so are sent in parts.

use crate::scenario::Scenario;
use crate::traffic::Request;
use crate::units::Rate;

/// No client downloads faster than this.
const CLIENT_RATE: Rate = Rate(1_000_000_000);
/// A server has room for at least this many downloads at once.
const MIN_DOWNLOADS_PER_SERVER: u64 = 4;
/// A server that is this many times smaller than its provider's largest does not slow all downloads to its pace.
const MAX_SERVER_RATIO: u64 = 16;

/// The most bytes that one of a provider's requests takes in a tick.
#[derive(Clone, Copy)]
pub(super) struct PartSize(u64);

impl PartSize {
    pub fn of(scenario: &Scenario, provider: &str) -> Self {
        let agent = scenario.agent(provider);
        let mut servers: Vec<_> = agent.surrogates.values().map(|site| site.egress.0).filter(|bps| *bps > 0).collect();
        if servers.is_empty() {
            servers.extend(Some(agent.origin.egress.0).filter(|bps| *bps > 0));
        }
        let rate = match servers.iter().min().zip(servers.iter().max()) {
            Some((smallest, largest)) => {
                let server = (largest / MAX_SERVER_RATIO).max(*smallest);
                Rate(server / MIN_DOWNLOADS_PER_SERVER).min(CLIENT_RATE)
            }
            None => CLIENT_RATE,
        };
        Self(rate.bytes_in(scenario.spec.tick).max(1))
    }

    /// How many parts a request is sent in.
    #[inline]
    pub fn parts(self, bytes: u64) -> u16 {
        if bytes <= self.0 { 1 } else { bytes.div_ceil(self.0).try_into().unwrap_or(u16::MAX) }
    }
}

/// A logged request whose later parts are still to be sent.
struct Download {
    part: Request,
    parts_left: u16,
}

/// One flow's logged downloads that are under way. Each sends a part in every tick.
#[derive(Default)]
pub(super) struct Downloads {
    under_way: Vec<Download>,
    begun_in_tick: u64,
}

impl Downloads {
    /// Starts a tick with the next part of each download.
    pub fn continue_all(&mut self, events: &mut Vec<Request>) {
        self.begun_in_tick = 0;
        for download in &mut self.under_way {
            events.push(download.part);
            download.parts_left -= 1;
        }
        self.under_way.retain(|download| download.parts_left > 0);
    }

    /// Takes in a whole request that needs several `parts`, and returns the first.
    pub fn begin(&mut self, request: Request, parts: u16) -> Request {
        let part = Request { bytes: request.bytes / u64::from(parts), parts, ..request };
        self.under_way.push(Download { part, parts_left: parts - 1 });
        self.begun_in_tick += u64::from(request.weight);
        Request { bytes: part.bytes + request.bytes % u64::from(parts), ..part }
    }

    pub fn begun_in_tick(&self) -> u64 {
        self.begun_in_tick
    }
}
