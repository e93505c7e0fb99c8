//! Random markets, each made from a seed: the shape of its crowds, its scarcity, providers, catalogue and tick.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// All are within the deadline of each other.
const CITIES: [(&str, &str); 6] = [
    ("london", "GB"),
    ("manchester", "GB"),
    ("amsterdam", "NL"),
    ("paris", "FR"),
    ("frankfurt", "DE"),
    ("dublin", "IE"),
];
pub const DURATION_SECONDS: u64 = 7_200;
/// Policy lets no provider of this name bid.
pub const BARRED: &str = "barred";
/// An origin has this share of its provider's surrogate's egress.
const ORIGIN_SHARE: f64 = 0.1;

/// What makes a market's buyers short of capacity.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// One crowd that builds over minutes.
    Gradual,
    /// One crowd that comes and goes at once.
    Sudden,
    /// Several crowds of a few minutes at most.
    Spikes,
    /// Two crowds, with a lull between them.
    Waves,
    /// One crowd that its buyer knows of, within a fifth.
    Planned,
    /// No crowd, but noisy traffic that is close to capacity.
    Noise,
    /// The buyer's surrogate is down.
    Outage,
}

impl Shape {
    pub const ALL: [Self; 7] =
        [Self::Gradual, Self::Sudden, Self::Spikes, Self::Waves, Self::Planned, Self::Noise, Self::Outage];

    pub fn name(self) -> &'static str {
        match self {
            Self::Gradual => "a gradual crowd",
            Self::Sudden => "a sudden crowd",
            Self::Spikes => "spikes",
            Self::Waves => "two waves",
            Self::Planned => "a planned event",
            Self::Noise => "noise near capacity",
            Self::Outage => "an outage",
        }
    }
}

/// What the providers deliver.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    FewObjects,
    LongTail,
    Live,
    Churn,
}

impl Content {
    pub const ALL: [Self; 4] = [Self::FewObjects, Self::LongTail, Self::Live, Self::Churn];

    pub fn name(self) -> &'static str {
        match self {
            Self::FewObjects => "a few hot objects",
            Self::LongTail => "a long tail",
            Self::Live => "live video",
            Self::Churn => "changing favourites",
        }
    }

    fn catalogue_keys(self) -> &'static str {
        match self {
            Self::FewObjects => "objects = 2000\nobject_size = '500MB'",
            Self::LongTail => "objects = 20000\nobject_size = '100MB'\nzipf_exponent = 0.7",
            Self::Live => "objects = 20\nobject_size = '2MB'\npopularity = 'live'",
            Self::Churn => "objects = 2000\nobject_size = '500MB'\npopularity = 'churn'\nrelease_interval = '2m'",
        }
    }

    fn crowd_objects(self) -> u32 {
        match self {
            Self::FewObjects | Self::Churn => 10,
            Self::LongTail => 2000,
            Self::Live => 2,
        }
    }
}

/// One provider, with a surrogate and an origin in one city. Rates are in Gbps.
#[derive(Clone, Debug)]
pub struct Provider {
    pub name: String,
    pub city: (&'static str, &'static str),
    pub egress: f64,
    pub traffic: f64,
    /// Its ordinary traffic comes equally from so many cities, of which its own is the first.
    pub regions: usize,
    pub noise: f64,
    pub cost_per_gb: f64,
    pub penalty_per_request: f64,
    pub crowds: Vec<Crowd>,
    /// The start and the length, in seconds.
    pub outage: Option<(u64, u64)>,
}

impl Provider {
    pub fn origin_egress(&self) -> f64 {
        ORIGIN_SHARE * self.egress
    }

    fn spare(&self) -> f64 {
        self.egress + self.origin_egress() - self.traffic
    }

    /// About the most that it lacks.
    fn shortage(&self) -> f64 {
        let crowd = self.crowds.iter().map(|crowd| crowd.peak).fold(0.0, f64::max);
        let outage = if self.outage.is_some() { self.egress } else { 0.0 };
        (crowd + outage + 2.0 * self.noise * self.traffic - self.spare()).max(0.0)
    }
}

/// Times are in seconds, and the peak in Gbps.
#[derive(Clone, Debug)]
pub struct Crowd {
    pub start: u64,
    pub rise: u64,
    pub hold: u64,
    pub fade: u64,
    pub peak: f64,
    /// Set for a planned event.
    pub forecast_error: Option<f64>,
}

/// A whole market.
#[derive(Clone, Debug)]
pub struct Market {
    pub seed: u64,
    pub shape: Shape,
    pub content: Content,
    pub tick_ms: u64,
    /// What the sellers may sell, as a multiple of what the buyers lack at worst.
    pub supply: f64,
    /// The most of a site's egress that policy lets it sell.
    pub share_percent: u32,
    pub buyers: usize,
    /// The buyers, and then the sellers.
    pub providers: Vec<Provider>,
}

struct Dice(ChaCha8Rng);

impl Dice {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.0.random_range(0..choices.len())]
    }

    fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0.random_range(low..high)
    }

    /// As likely to be twice some value as half of it.
    fn ratio_between(&mut self, low: f64, high: f64) -> f64 {
        self.between(low.ln(), high.ln()).exp()
    }

    /// In seconds, so that nothing is in step with the tick.
    fn minutes(&mut self, low: f64, high: f64) -> u64 {
        (60.0 * self.between(low, high)) as u64
    }
}

impl Market {
    pub fn random(seed: u64) -> Self {
        let dice = &mut Dice(ChaCha8Rng::seed_from_u64(seed));
        let shape = dice.pick(&Shape::ALL);
        let content = dice.pick(&Content::ALL);
        let tick_ms = 1000 * dice.pick(&[10, 20, 30, 30, 60, 120]);
        let supply = dice.ratio_between(0.3, 4.0);
        let share_percent = dice.pick(&[30, 50, 80, 80]);
        let buyers = dice.pick(&[1, 1, 2, 3]);
        let sellers = dice.pick(&[1, 2, 3, 4, 5]);

        let mut providers: Vec<_> = (1..=buyers).map(|number| buyer(dice, number, shape)).collect();
        let for_sale = supply * providers.iter().map(Provider::shortage).sum::<f64>() / f64::from(sellers);
        providers.extend((1..=sellers).map(|number| seller(dice, number, for_sale, share_percent)));
        let regions = dice.pick(&[1, 1, 2, 4]);
        for buyer in &mut providers[..buyers] {
            buyer.regions = regions;
        }
        Self { seed, shape, content, tick_ms, supply, share_percent, buyers, providers }
    }

    pub fn sellers(&self) -> usize {
        self.providers.len() - self.buyers
    }

    /// Writes the scenario and its policy into a folder, and returns the scenario's path.
    pub fn save(&self, folder: &Path) -> PathBuf {
        let name = format!("market-{}", self.seed);
        let policy = format!(
            "@id(\"open\")\npermit (principal, action, resource);\n\n\
             @id(\"share\")\nforbid (principal, action == Action::\"bid\", resource)\n\
             when {{ context.share_percent > {} }};\n\n\
             @id(\"bar\")\nforbid (principal, action == Action::\"bid\", resource)\n\
             when {{ principal.name == \"{BARRED}\" }};\n",
            self.share_percent
        );
        std::fs::write(folder.join(format!("{name}.cedar")), policy).unwrap();

        let names: Vec<_> = self.providers.iter().map(|provider| &provider.name).collect();
        let mut text = format!(
            "seed = {}\nduration = '{DURATION_SECONDS}s'\ntick = '{}ms'\nproviders = {names:?}\npolicies = ['{name}.cedar']\n",
            self.seed, self.tick_ms
        );
        for provider in &self.providers {
            write_provider(&mut text, provider, self.content).unwrap();
        }
        let path = folder.join(format!("{name}.toml"));
        std::fs::write(&path, text).unwrap();
        path
    }
}

fn provider(dice: &mut Dice, name: String, egress: f64, traffic: f64) -> Provider {
    Provider {
        name,
        city: dice.pick(&CITIES),
        egress,
        traffic,
        regions: 1,
        noise: dice.pick(&[0.02, 0.03, 0.06]),
        cost_per_gb: dice.between(0.003, 0.007),
        penalty_per_request: dice.pick(&[0.000_02, 0.000_1, 0.000_1, 0.000_3]),
        crowds: Vec::new(),
        outage: None,
    }
}

fn buyer(dice: &mut Dice, number: usize, shape: Shape) -> Provider {
    let egress = dice.ratio_between(80.0, 400.0);
    let traffic = egress * if shape == Shape::Noise { dice.between(0.85, 1.0) } else { dice.between(0.4, 0.8) };
    let mut buyer = provider(dice, format!("buyer-{number}"), egress, traffic);

    let peak = egress * dice.between(1.0, 2.5);
    let start = dice.minutes(10.0, 30.0);
    let gradual = |dice: &mut Dice, start, max_hold| Crowd {
        start,
        rise: dice.minutes(2.0, 15.0),
        hold: dice.minutes(5.0, max_hold),
        fade: dice.minutes(3.0, 15.0),
        peak,
        forecast_error: None,
    };
    let sudden = |start, hold| Crowd { start, rise: 0, hold, fade: 0, peak, forecast_error: None };
    match shape {
        Shape::Gradual => buyer.crowds.push(gradual(dice, start, 55.0)),
        Shape::Sudden => buyer.crowds.push(sudden(start, dice.minutes(10.0, 60.0))),
        Shape::Spikes => {
            let hold = dice.minutes(0.5, 4.0);
            let interval = dice.minutes(10.0, 25.0);
            buyer.crowds.extend((0..4).map(|index| sudden(start + index * interval, hold)));
        }
        Shape::Waves => buyer.crowds.extend([gradual(dice, start, 12.0), gradual(dice, start + 2_700, 12.0)]),
        Shape::Planned => {
            let forecast_error = Some(dice.between(-0.2, 0.2));
            buyer.crowds.push(Crowd { forecast_error, ..gradual(dice, start, 55.0) });
        }
        Shape::Noise => buyer.noise = dice.between(0.15, 0.3),
        Shape::Outage => buyer.outage = Some((start, dice.minutes(10.0, 60.0))),
    }
    buyer
}

/// A seller with about `for_sale` Gbps that it has spare and may sell, and never less than a block and a half.
fn seller(dice: &mut Dice, number: u32, for_sale: f64, share_percent: u32) -> Provider {
    let load_share = dice.between(0.3, 0.7);
    let saleable_share = (1.0 + ORIGIN_SHARE - load_share).min(f64::from(share_percent) / 100.0);
    let egress = (for_sale * dice.between(0.7, 1.3)).max(15.0) / saleable_share;
    provider(dice, format!("seller-{number}"), egress, load_share * egress)
}

fn write_provider(text: &mut String, provider: &Provider, content: Content) -> std::fmt::Result {
    let Provider { name, city: (city, country), egress, traffic, noise, cost_per_gb, penalty_per_request, .. } =
        provider;
    let others = CITIES.iter().map(|(other, _)| other).filter(|other| *other != city);
    let regions = std::iter::once(city).chain(others).take(provider.regions);
    let traffic: Vec<_> =
        regions.map(|region| format!("{region} = '{:.1}Gbps'", traffic / provider.regions as f64)).collect();
    writeln!(
        text,
        "\n[agents.{name}]\ncountry = '{country}'\n\
         origin = {{ region = '{city}', egress = '{:.1}Gbps', cost_per_gb = 0.012 }}\n\
         [agents.{name}.surrogates.{city}]\negress = '{egress:.1}Gbps'\nstorage = '4TB'\ncost_per_gb = {cost_per_gb:.4}\n\
         storage_cost_per_gb_month = 0.02\ncopy_cost_per_gb = 0.01\n\
         [agents.{name}.catalogues.video]\n{}\nrequest_size = '2MB'\nprice_per_gb = 0.02\ndeadline = '80ms'\n\
         penalty_per_request = {penalty_per_request}\nnoise = {noise:.2}\ntraffic = {{ {} }}",
        provider.origin_egress(),
        content.catalogue_keys(),
        traffic.join(", "),
    )?;
    for (number, Crowd { start, rise, hold, fade, peak, forecast_error }) in provider.crowds.iter().enumerate() {
        writeln!(
            text,
            "[crowds.{name}-{number}]\nprovider = '{name}'\ncatalogue = 'video'\nregion = '{city}'\nobjects = {}\n\
             start = '{start}s'\nrise = '{rise}s'\nhold = '{hold}s'\nfade = '{fade}s'\npeak = '{peak:.1}Gbps'",
            content.crowd_objects()
        )?;
        if let Some(error) = forecast_error {
            writeln!(text, "notice = '10m'\nforecast_error = {error:.2}")?;
        }
    }
    if let Some((start, length)) = provider.outage {
        writeln!(
            text,
            "[faults.outages.{name}]\nprovider = '{name}'\nsite = '{city}'\nstart = '{start}s'\nduration = '{length}s'"
        )?;
    }
    Ok(())
}
