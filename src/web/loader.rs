//! Turning what the page asks for into a scenario, and into the command line that gives the same one.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::form_error::FormError;
use super::settings::facts::{Fact, FactKind};
use super::settings::fitted_sites::{FittedSites, is_about_servers};
use super::settings::{Changes, Settings, data, peers, tactics};
use super::uploads::Uploads;
use crate::record::Run;
use crate::scenario::{Overrides, Scenario, built_in};
use crate::study::Checkpoint;
use crate::units::Refusal;

/// Something that the page can show: a scenario to run, or a run that was read from a file.
pub(crate) enum Subject {
    Scenario { name_or_path: String, overrides: Overrides },
    Stored { file: String, run: Arc<Run> },
}

impl Subject {
    fn id(&self) -> &str {
        match self {
            Self::Scenario { name_or_path, .. } => name_or_path,
            Self::Stored { file, .. } => file,
        }
    }

    fn stored_run(&self) -> Option<&Arc<Run>> {
        match self {
            Self::Scenario { .. } => None,
            Self::Stored { run, .. } => Some(run),
        }
    }
}

/// A subject, as the page's list has it.
#[derive(Serialize)]
pub(super) struct Listing<'a> {
    id: &'a str,
    is_stored: bool,
    is_built_in: bool,
    /// Whether it runs only once it has a file from the page.
    needs_data: bool,
}

/// The subject that the user chose, and the settings that they changed.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Order {
    /// The id of a subject.
    pub scenario: String,
    #[serde(default)]
    pub settings: Settings,
}

/// What an order comes to.
pub(super) struct Loaded {
    pub name_or_path: String,
    pub overrides: Overrides,
    pub scenario: Scenario,
    /// Whether the sites that the user has not edited still have the capacity that was made up for them.
    pub keeps_fitted_sites: bool,
}

/// All that an order can name. It can name nothing else.
#[derive(Default)]
pub(super) struct Loader {
    subjects: Vec<Subject>,
    pub uploads: Uploads,
    fitted_sites: FittedSites,
}

impl Loader {
    /// Offers `first`, and then the built-in scenarios.
    pub fn new(first: Subject) -> Self {
        let mut subjects = vec![first];
        for name in built_in::quick_scenarios().chain(built_in::FITTING.map(str::to_owned)) {
            if name != subjects[0].id() {
                subjects.push(Subject::Scenario { name_or_path: name, overrides: Overrides::default() });
            }
        }
        Self { subjects, ..Self::default() }
    }

    pub fn listings(&self) -> Vec<Listing<'_>> {
        let mut listings = Vec::new();
        for (index, subject) in self.subjects.iter().enumerate() {
            let id = subject.id();
            listings.push(Listing {
                id,
                is_stored: subject.stored_run().is_some(),
                is_built_in: built_in::scenario(id).is_some(),
                needs_data: index > 0 && built_in::FITTING.contains(&id),
            });
        }
        listings
    }

    pub fn stored_runs(&self) -> impl Iterator<Item = &Arc<Run>> {
        self.subjects.iter().filter_map(Subject::stored_run)
    }

    pub fn subject(&self, id: &str) -> Result<&Subject, FormError> {
        self.subjects.iter().find(|subject| subject.id() == id).ok_or_else(|| {
            FormError::at("scenario", Refusal::new("there is no such scenario here", "choose one from the list"))
        })
    }

    /// The order's scenario with its files, and with none of its other settings.
    pub fn with_data(&self, order: &Order) -> Result<Changes, FormError> {
        let Subject::Scenario { name_or_path, overrides } = self.subject(&order.scenario)? else {
            return Err(FormError::at("scenario", Refusal::new("a stored run cannot be changed", "choose a scenario")));
        };
        let mut changes = Changes::new(name_or_path, overrides.clone());
        data::apply(&order.settings, &self.uploads, &mut changes.overrides)?;
        Ok(changes)
    }

    pub fn load(&self, order: &Order, checkpoint: &Checkpoint) -> Result<Loaded, FormError> {
        let mut changes = self.with_data(order)?;
        let absent = peers::apply(&order.settings, &mut changes)?;

        let mut facts = Vec::new();
        let mut others = Vec::new();
        for (setting, value) in &order.settings {
            if let Some(fact) = Fact::parse(setting, value) {
                facts.push(fact);
            } else if !data::is_about_data(setting) && !peers::is_about_a_peer(setting) {
                others.push((setting, value));
            }
        }
        facts.retain(|fact| !absent.has(&fact.key));
        others.retain(|(setting, _)| tactics::coefficient_key(setting).is_none_or(|key| !absent.has(&key)));

        let keeps_fitted_sites = self.apply_facts(facts, &mut changes, checkpoint)?;
        for (setting, value) in others {
            tactics::apply(setting, value, &mut changes)?;
        }
        let scenario = changes.load()?;
        Ok(Loaded { name_or_path: changes.name_or_path, overrides: changes.overrides, scenario, keeps_fitted_sites })
    }

    /// Returns whether fitted sites had to be written out.
    fn apply_facts(
        &self,
        mut facts: Vec<Fact<'_>>,
        changes: &mut Changes,
        checkpoint: &Checkpoint,
    ) -> Result<bool, FormError> {
        let mut edits_fitted_sites = false;
        if facts.iter().any(|fact| fact.kind == FactKind::Table || is_about_servers(fact)) {
            let before = changes.load()?;
            edits_fitted_sites = FittedSites::are_edited(&before, &facts);
            if edits_fitted_sites {
                self.fitted_sites.write_out(&before, &facts, changes, checkpoint)?;
            }
            facts.retain(|fact| !fact.removes_nothing_from(&before));
        }
        for fact in facts {
            fact.apply(changes)?;
        }
        Ok(edits_fitted_sites)
    }
}
