//! `peerbid plan` for the page. The loads and the market's runs are kept, so that a price or a capacity is costed at once.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, Mutex};

use serde::{Deserialize, Serialize};

use super::form_error::FormError;
use super::loader::{Loader, Order};
use super::runs::RunKey;
use super::settings::data;
use super::tasks::Task;
use super::view::{PeakLoad, is_decisive};
use crate::input::Error;
use crate::mutex::lock;
use crate::render::plan::{PlanText, page};
use crate::scenario::built_in;
use crate::simulation::cores;
use crate::study::Checkpoint;
use crate::study::capacity::{GivenPrices, Loads, MAX_PRICE, MarketSearch, Named, OwnedCapacity, Plan};
use crate::units::format::shell_word;

/// Those with the market take minutes to make again.
const MAX_KEPT_PLANS: usize = 8;

/// The fields of the page's plan. Each is named after its option, and an empty one is left out.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct PlanForm {
    /// By option, such as `capacity-cost`.
    prices: BTreeMap<String, String>,
    /// A run's scale may be chosen only so that it can be run, so a plan can have its own.
    scale: Option<String>,
    /// A rate for each site whose capacity the user has chosen.
    #[serde(default)]
    own: BTreeMap<String, String>,
    /// The site whose load is drawn. By default the largest.
    site: Option<String>,
}

/// All that the page shows of a plan.
#[derive(Serialize)]
pub(super) struct PlanView {
    /// As `peerbid plan --json` has it.
    plan: Plan,
    text: PlanText,
    /// Differs for other loads, as after an edit to the scenario's file.
    edition: String,
    decisive_assumptions: Vec<String>,
    has_tried_market: bool,
    has_made_up_peers: bool,
    command: String,
    /// The file that `--out` writes.
    report: String,
    site: String,
    load: PeakLoad,
}

/// What a plan is made from, but for the capacities that the user chooses.
struct PlanInputs {
    key: PlanKey,
    loads: Arc<Loads>,
    prices: GivenPrices,
    /// The same for the command line.
    arguments: Vec<String>,
}

#[derive(Clone, PartialEq)]
struct PlanKey {
    loads: RunKey,
    prices: BTreeMap<String, String>,
}

#[derive(Default)]
pub(super) struct Planner {
    loads: Mutex<Option<(RunKey, Arc<Loads>)>>,
    /// The last plan without the market.
    latest: Mutex<Option<(PlanKey, Plan)>>,
    /// Newest first.
    with_market: Mutex<VecDeque<(PlanKey, Plan)>>,
}

impl Planner {
    /// The plan, with the market's options if they have been worked out.
    pub fn plan(
        &self,
        loader: &Loader,
        order: &Order,
        form: &PlanForm,
        task: &Arc<Task>,
    ) -> Result<PlanView, FormError> {
        let inputs = self.inputs(loader, order, form, &task.checkpoint())?;
        let with_market = lock(&self.with_market).iter().find(|(key, _)| *key == inputs.key).cloned();
        let has_tried_market = with_market.is_some();
        let mut plan = match with_market {
            Some((_, plan)) => plan,
            None => self.plan_without_market(&inputs)?,
        };

        let PlanInputs { key, loads, mut arguments, .. } = inputs;
        let mut chosen = Vec::new();
        // The page remembers a capacity for a site that the user has since left out.
        let is_planned = |site: &str| plan.options[0].sites.iter().any(|planned| planned.name == site);
        for (site, rate) in form.own.iter().filter(|(site, _)| is_planned(site)) {
            let capacity = rate.parse().map_err(|refusal| FormError::at("own", refusal))?;
            chosen.push(OwnedCapacity { site: Some(site.clone()), capacity });
            arguments.push(format!("--own {}", shell_word(&format!("{site}={rate}"))));
        }
        plan.own(&loads, &chosen)?;
        if !has_tried_market {
            arguments.push("--no-market".to_owned());
        }

        let sites = plan.options[0].sites.iter().enumerate();
        let shown = sites.max_by_key(|(_, site)| (form.site.as_ref() == Some(&site.name), site.figures.capacity_bps));
        let (index, site) = shown.ok_or_else(|| FormError::new("there is no site to plan"))?;
        Ok(PlanView {
            text: PlanText::of(&plan),
            edition: key.loads.to_hex(),
            decisive_assumptions: plan.assumptions.iter().filter(|note| is_decisive(note)).cloned().collect(),
            has_tried_market,
            has_made_up_peers: loads.has_made_up_peers(),
            command: format!("peerbid plan {}", arguments.join(" ")),
            report: page(&plan),
            site: site.name.clone(),
            load: PeakLoad::of(loads.samples(index)),
            plan,
        })
    }

    /// Works out the market's options, for [`Self::plan`] to find.
    pub fn try_market(
        &self,
        loader: &Loader,
        order: &Order,
        form: &PlanForm,
        task: &Arc<Task>,
    ) -> Result<(), FormError> {
        let checkpoint = task.checkpoint();
        let inputs = self.inputs(loader, order, form, &checkpoint)?;
        let mut plan = self.plan_without_market(&inputs)?;

        let parent = loader.uploads.open_folder()?;
        let folder = tempfile::tempdir_in(parent).map_err(|cause| Error::writing(parent, &cause))?;
        let search = MarketSearch { loads: &inputs.loads, folder: folder.path(), threads: cores(), checkpoint };
        search.add_to(&mut plan, |done, total| task.report_progress(done as f64 / total as f64))?;
        // The runs' scenarios go with the folder. The command writes them where they stay.
        for site in plan.options.iter_mut().flat_map(|option| &mut option.sites) {
            site.scenario_file = None;
        }

        let mut plans = lock(&self.with_market);
        plans.push_front((inputs.key, plan));
        plans.truncate(MAX_KEPT_PLANS);
        Ok(())
    }

    fn plan_without_market(&self, inputs: &PlanInputs) -> Result<Plan, Error> {
        if let Some((_, plan)) = lock(&self.latest).as_ref().filter(|(key, _)| *key == inputs.key) {
            return Ok(plan.clone());
        }
        let plan = Plan::new(&inputs.loads, inputs.prices)?;
        *lock(&self.latest) = Some((inputs.key.clone(), plan.clone()));
        Ok(plan)
    }

    fn inputs(
        &self,
        loader: &Loader,
        order: &Order,
        form: &PlanForm,
        checkpoint: &Checkpoint,
    ) -> Result<PlanInputs, FormError> {
        let (prices, price_options) = given_prices(&form.prices)?;
        let mut order = order.clone();
        order.settings.remove(data::SCALE);
        order.settings.extend(form.scale.clone().map(|scale| (data::SCALE.to_owned(), scale)));

        // The peers of a fitted scenario know nothing of the user's prices, so a plan makes up its own.
        let named = match order.scenario.as_str() {
            built_in::FOR_CURVES => Named::Curve,
            built_in::FOR_TRACES => Named::Logs,
            name => Named::Scenario(name),
        };
        let (name, overrides) = if let Named::Scenario(name) = named {
            (Some(name), loader.load(&order, checkpoint)?.overrides)
        } else {
            let mut overrides = loader.with_data(&order)?.overrides;
            overrides.retain(|table| table == "demand" || table == "network");
            (None, overrides)
        };
        let arguments = [overrides.arguments(name)].into_iter().chain(price_options).collect();

        let scenario = Loads::scenario_for(named, overrides)?;
        let key = RunKey::of(&scenario)?;
        let known = lock(&self.loads).clone().filter(|(known, _)| *known == key);
        let loads = match known {
            Some((_, loads)) => loads,
            None => Arc::new(Loads::read(named, &scenario, checkpoint)?),
        };
        *lock(&self.loads) = Some((key, loads.clone()));
        Ok(PlanInputs { key: PlanKey { loads: key, prices: form.prices.clone() }, loads, prices, arguments })
    }
}

/// The prices, and the options that give them.
fn given_prices(fields: &BTreeMap<String, String>) -> Result<(GivenPrices, Vec<String>), FormError> {
    let mut prices = GivenPrices::default();
    let mut options = Vec::new();
    for (option, text) in fields {
        let given = match option.as_str() {
            "capacity-cost" => &mut prices.capacity,
            "transit-cost" => &mut prices.transit,
            "overflow-cost" => &mut prices.overflow,
            "cost-per-gb" => &mut prices.delivery,
            "least-price" => &mut prices.least_price,
            _ => return Err(FormError::at(option, "a plan has no such price")),
        };
        let price = text.parse::<f64>().ok().filter(|price| (0.0..=MAX_PRICE).contains(price));
        let price = price.ok_or_else(|| FormError::at(option, format!("use a number from 0 to {MAX_PRICE}")))?.abs();
        *given = Some(price);
        options.push(format!("--{option} {price}"));
    }
    Ok((prices, options))
}
