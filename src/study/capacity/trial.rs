//! The scenarios in which a plan tries the market.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use super::loads::Site;
use super::prices::Prices;
use crate::demand::tick_for_steps;
use crate::input::{Error, Result, SourceFile};
use crate::scenario::{Overflow, Scenario, Surrogate};
use crate::units::{Rate, Span, timestamp};

const BUYER: &str = "your-cdn";
/// With fewer rivals, a lone seller would often be paid the buyer's whole reserve.
pub(super) const PEERS: u64 = 3;
/// A site's peak is scaled to within a factor of ten under this, which keeps ten years of its bytes countable.
const MAX_PEAK: Rate = Rate(10_000_000_000);
/// A block is this part of the capacity that overflow alone would leave to own, or of what is over that if larger.
const BLOCKS_IN_CAPACITY: f64 = 50.0;
const MAX_BLOCKS: u32 = 64;
const TICKS_IN_A_LEASE: u64 = 6;
const MIN_EGRESS: Rate = Rate(1_000);

/// A market of one site and made-up peers, who follow its curve some days apart.
pub(super) struct MadeUpMarket {
    curve_file: PathBuf,
    /// The size of the run, as a multiple of the real one. Costs are linear in it.
    pub scale: f64,
    tick: Span,
    days: u64,
    peak: f64,
    block: Rate,
}

impl MadeUpMarket {
    /// Writes the site's curve to `curve_file`. `capacity` is the best without peers, in bytes per second as `peak` is.
    pub fn new(site: &Site, peak: f64, capacity: f64, curve_file: &Path) -> Result<Self> {
        std::fs::write(curve_file, curve_text(site)).map_err(|cause| Error::writing(curve_file, &cause))?;
        let span = Span(site.samples[site.samples.len() - 1].end_unix_ms.abs_diff(site.samples[0].start_unix_ms));
        let mut lengths: Vec<_> = site.samples.iter().map(|sample| sample.length()).collect();
        let step = *lengths.select_nth_unstable(site.samples.len() / 2).1;
        let scale = 10_f64.powf((MAX_PEAK.bytes_per_second() / peak).log10().floor().clamp(-6.0, 6.0));
        let block = (capacity / BLOCKS_IN_CAPACITY).max((peak - capacity) / f64::from(MAX_BLOCKS));
        Ok(Self {
            curve_file: std::path::absolute(curve_file).map_err(|cause| Error::writing(curve_file, &cause))?,
            scale,
            tick: tick_for_steps(step, span).min(Span::DAY),
            days: span.0 / Span::DAY.0,
            peak,
            block: Rate::from_bytes_per_second(block * scale).max(MIN_EGRESS),
        })
    }

    /// The scenario in which the user owns `capacity`. Lean peers own as much, and others their peak.
    pub fn text(&self, capacity: f64, has_lean_peers: bool, prices: &Prices) -> String {
        let peers: Vec<_> = (1..=PEERS).map(|number| format!("peer-{number}")).collect();
        let shifts = peers.iter().zip(1..).map(|(name, number)| format!("{name} = \"{}d\"", self.shift_days(number)));
        let mut text = format!(
            "# Written by `peerbid plan`. Its rates and its dollars are {scale} times the real ones.\n\
             format = 1\n\
             about = \"One site with overflow, and made-up peers who follow its curve some days apart.\"\n\
             tick = {tick}\nbuyer = \"{BUYER}\"\nproviders = [\"{BUYER}\", \"{providers}\"]\n\n\
             [demand]\nrate = {curve}\nscale = {scale:?}\nevents_per_tick = 2\n\
             series_shares = {{ bps = {{ frankfurt = 1 }} }}\nfollowers = {{ {shifts} }}\n\n\
             # A site can be filled to its capacity, as the plan assumes.\n[network]\nwait_at_half_load_ms = 0\n\n\
             # The peers' least price is paid for each GB delivered, and the auction adds what a sale costs them beyond it.\n\
             [market]\nfee_per_gb = {fee:?}\nblock = {block}\nmax_blocks = {MAX_BLOCKS}\nlease = {lease}\n\n\
             [pricing]\ngamma = 0\n\n[placement]\nstrategy = \"lru\"\n",
            scale = self.scale,
            tick = toml_value(self.tick),
            providers = peers.join("\", \""),
            curve = toml_value(&self.curve_file),
            shifts = shifts.collect::<Vec<_>>().join(", "),
            fee = prices.least_price_per_gb,
            block = toml_value(self.block),
            lease = toml_value(self.tick.times(TICKS_IN_A_LEASE)),
        );
        text += &self.profile(BUYER, capacity, prices);
        for peer in &peers {
            text += &self.profile(peer, if has_lean_peers { capacity } else { self.peak }, prices);
        }
        text
    }

    pub fn scenario(text: String) -> Result<Scenario> {
        Scenario::from_text("plan", SourceFile { name: "the plan's scenario".to_owned(), text })
    }

    /// The peers are spread evenly over the curve's days.
    fn shift_days(&self, peer: u64) -> u64 {
        (self.days * peer / (PEERS + 1)).max(1)
    }

    /// Content and revenue play no part: nothing is late, and any cache holds it all.
    fn profile(&self, name: &str, capacity: f64, prices: &Prices) -> String {
        let Prices {
            capacity_per_gbps_month,
            transit_per_mbps_month,
            overflow_per_gb,
            cost_per_gb,
            least_price_per_gb,
            ..
        } = prices;
        let egress = toml_value(egress(capacity * self.scale));
        format!(
            "\n[agents.{name}]\ncountry = \"DE\"\nmin_price_per_gb = {least_price_per_gb:?}\n\
             overflow = {{ price_per_gb = {overflow_per_gb:?} }}\n\
             origin = {{ region = \"frankfurt\", egress = \"1Mbps\", cost_per_gb = {cost_per_gb:?} }}\n\n\
             [agents.{name}.surrogates.frankfurt]\negress = {egress}\nstorage = \"1TB\"\ncost_per_gb = {cost_per_gb:?}\n\
             capacity_cost_per_gbps_month = {capacity_per_gbps_month:?}\n\
             transit_cost_per_mbps_month = {transit_per_mbps_month:?}\n\n\
             [agents.{name}.catalogues.all]\nobjects = 1\nobject_size = \"100kB\"\nprice_per_gb = 0\ndeadline = \"100ms\"\n\
             penalty_per_request = 0\ntraffic = {{ frankfurt = \"1Gbps\" }}\n"
        )
    }
}

/// A scenario in which the buyer has these sites, each with its region and capacity, at the plan's prices.
pub(super) fn with_sites(scenario: &Scenario, sites: &[(&str, f64)], prices: &Prices) -> Result<Scenario> {
    let name = &scenario.spec.buyer;
    let Some(template) = scenario.agent(name).surrogates.values().next() else { return Ok(scenario.clone()) };
    let surrogate = |capacity: f64| Surrogate {
        region: None,
        parent: None,
        egress: egress(capacity),
        cost_per_gb: prices.cost_per_gb,
        capacity_cost_per_gbps_month: prices.capacity_per_gbps_month,
        transit_cost_per_mbps_month: prices.transit_per_mbps_month,
        transit_commit: Rate(0),
        ..template.clone()
    };
    scenario.amended(|spec| {
        spec.faults.outages.retain(|_, outage| outage.provider != *name);
        if let Some(buyer) = spec.agents.get_mut(name) {
            buyer.surrogates = sites.iter().map(|&(region, capacity)| (region.into(), surrogate(capacity))).collect();
            buyer.overflow =
                Some(Overflow { price_per_gb: prices.overflow_per_gb, egress: None, commit_per_month: 0.0 });
        }
    })
}

fn egress(bytes_per_second: f64) -> Rate {
    Rate::from_bytes_per_second(bytes_per_second).clamp(MIN_EGRESS, Rate::MAX)
}

fn toml_value(value: impl serde::Serialize) -> String {
    toml::Value::try_from(value).map_or_else(|_| "\"\"".to_owned(), |value| value.to_string())
}

/// A site's samples as a table. An empty row marks where a gap begins.
fn curve_text(site: &Site) -> String {
    let mut text = "time,bps\n".to_owned();
    let mut known_until = site.samples[0].start_unix_ms;
    for sample in &site.samples {
        if sample.start_unix_ms > known_until {
            writeln!(text, "{},", timestamp(known_until)).ok();
        }
        writeln!(text, "{},{}", timestamp(sample.start_unix_ms), sample.load * 8.0).ok();
        known_until = sample.end_unix_ms;
    }
    text
}
