//! Cedar policies: loading them, and asking them questions.

mod entities;
pub(crate) mod parse;
mod question;
mod scan;

use std::collections::{BTreeMap, BTreeSet};

use cedar_policy::{Authorizer, Entities, PolicySet};

pub(crate) use question::{Action, Question};

use crate::input::Result;
use crate::terms::{MarketConfig, PolicyFile};
use crate::units::Name;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Decision {
    pub allowed: bool,
    /// The policies that made it, sorted. A denial without any means that nothing permits it.
    pub policies: Vec<Name>,
    /// Why a policy could not be evaluated, which denies.
    pub error: Option<String>,
}

/// The market's policies and each provider's own, with the entities that they speak of.
pub(crate) struct Policies {
    market: PolicySet,
    own: BTreeMap<Name, PolicySet>,
    entities: Entities,
    share_thresholds: BTreeSet<i64>,
}

impl Policies {
    pub fn load(config: &MarketConfig) -> Result<Self> {
        let (mut market, mut own) = (PolicySet::new(), BTreeMap::new());
        for file in &config.policies {
            let set = file.owner.as_ref().map_or(&mut market, |owner| own.entry(owner.clone()).or_default());
            parse::add_file(file, set)?;
        }
        let thresholds = config.policies.iter().flat_map(|file| parse::share_thresholds(&file.source.text));
        let share_thresholds = thresholds.chain([1]).filter(|share| (1..100).contains(share)).collect();
        Ok(Self { market, own, entities: entities::of(config)?, share_thresholds })
    }

    /// The market must permit, and neither party's own policies may forbid.
    pub fn decide(&self, question: &Question) -> Decision {
        let request = match question.request() {
            Ok(request) => request,
            Err(error) => return Decision { error: Some(error), ..Decision::default() },
        };
        let own = question.parties().filter_map(|party| self.own.get(party));
        let (mut permits, mut forbids, mut errors) = (Vec::new(), Vec::new(), Vec::new());
        for set in std::iter::once(&self.market).chain(own) {
            let response = Authorizer::new().is_authorized(&request, set, &self.entities);
            let names = response.diagnostics().reason().map(|id| Name::from(AsRef::<str>::as_ref(id)));
            if response.decision() == cedar_policy::Decision::Allow { &mut permits } else { &mut forbids }
                .extend(names);
            // Cedar skips a policy that fails, which would turn a broken forbid into a permit.
            for cedar_policy::AuthorizationError::PolicyEvaluationError(error) in response.diagnostics().errors() {
                forbids.push(AsRef::<str>::as_ref(error.policy_id()).into());
                errors.push(error.inner().to_string());
            }
        }
        let allowed = forbids.is_empty() && !permits.is_empty();
        let mut policies = if allowed { permits } else { forbids };
        policies.sort();
        Decision { allowed, policies, error: errors.into_iter().min() }
    }

    /// The highest share in percent that is allowed together with every smaller one.
    pub fn highest_share(&self, question: impl Fn(i64) -> Question) -> (Option<i64>, Decision) {
        let mut allowed = 1;
        for &share in &self.share_thresholds {
            if !self.decide(&question(share)).allowed {
                return self.ceiling(allowed, share, question);
            }
            allowed = share;
        }
        self.ceiling(allowed, 100, question)
    }

    /// The highest amount up to `most` that is allowed, with the decision that sets that limit.
    ///
    /// It takes policies on an amount to be ceilings: what allows an amount allows any smaller one.
    pub fn ceiling(&self, least: i64, most: i64, question: impl Fn(i64) -> Question) -> (Option<i64>, Decision) {
        let mut limiting = self.decide(&question(most));
        if limiting.allowed {
            return (Some(most), limiting);
        }
        let at_least = self.decide(&question(least.min(most)));
        if !at_least.allowed {
            return (None, at_least);
        }
        let (mut allowed, mut denied) = (least, most);
        while denied - allowed > 1 {
            let middle = allowed + (denied - allowed) / 2;
            match self.decide(&question(middle)) {
                Decision { allowed: true, .. } => allowed = middle,
                decision => (denied, limiting) = (middle, decision),
            }
        }
        (Some(allowed), Decision { allowed: true, ..limiting })
    }
}

/// Refuses a policy that names what the market lacks. `may_be_absent` says which providers need not be members.
pub(crate) fn check_names(
    files: &[PolicyFile],
    config: &MarketConfig,
    may_be_absent: impl Fn(&str) -> bool,
) -> Result<()> {
    for file in files {
        parse::refuse_unknown_names(&file.source, config, &may_be_absent)?;
    }
    Ok(())
}

/// Validates files that belong to no scenario, and counts their policies.
pub(crate) fn check_files(files: &[PolicyFile]) -> Result<usize> {
    let mut sets = BTreeMap::<_, PolicySet>::new();
    files.iter().try_for_each(|file| parse::add_file(file, sets.entry(&file.owner).or_default()))?;
    Ok(sets.values().map(PolicySet::num_of_policies).sum())
}

impl Decision {
    pub fn reason(&self) -> String {
        match (&self.policies[..], &self.error) {
            ([], None) => "no policy permits it".to_owned(),
            (policies, None) => format!("policy {}", crate::units::format::list(policies)),
            (policies, Some(error)) => {
                format!("policy {}, which failed: {error}", crate::units::format::list(policies))
            }
        }
    }
}
