//! Evaluating a market's policies.

use std::collections::{BTreeMap, BTreeSet};

use cedar_policy::{AuthorizationError, Authorizer, Entities, PolicyId, PolicySet};

use super::decision::Decision;
use super::doubts::{self, Vocabulary};
use super::inputs::may_read;
use super::question::{Action, LeaseShape, Question, Term};
use super::review::Review;
use super::statement::Statement;
use super::{entities, scan};
use crate::input::{Error, Result};
use crate::terms::MarketConfig;
use crate::units::{Name, Span};

/// The market's policies and each provider's own, with the entities that they speak of.
pub(crate) struct Policies {
    market: PolicySet,
    by_provider: BTreeMap<Name, PolicySet>,
    entities: Entities,
    /// The shares under 100% at which a policy on `share_percent` may change its answer.
    share_thresholds: BTreeSet<i64>,
    statements: Vec<Statement>,
    reads_lease_length: bool,
}

impl Policies {
    pub fn load(config: &MarketConfig) -> Result<Self> {
        Self::new(config, Review::of(&config.policies))
    }

    /// `review` must be of this market's files.
    pub fn new(config: &MarketConfig, review: Review) -> Result<Self> {
        let statements = review.into_statements()?;
        let mut market = PolicySet::new();
        let mut by_provider = BTreeMap::new();
        for statement in &statements {
            let set = match statement.owner() {
                Some(owner) => by_provider.entry(owner.clone()).or_default(),
                None => &mut market,
            };
            set.add(statement.policy.clone()).expect("a review refuses templates and repeated names");
        }

        let shares = config.policies.iter().flat_map(|file| scan::share_thresholds(&file.source.text));
        let share_thresholds = shares.filter(|share| (1..100).contains(share)).chain([1]).collect();
        let reads_lease_length = statements
            .iter()
            .any(|statement| may_read(statement, &[Action::Buy, Action::Bid], &["context.lease_seconds"]));
        let entities = entities::of_market(config)?;
        Ok(Self { market, by_provider, entities, share_thresholds, statements, reads_lease_length })
    }

    /// Every policy, in the order of the files.
    pub fn statements(&self) -> &[Statement] {
        &self.statements
    }

    /// What is valid in them, and yet looks mistyped.
    pub fn warnings(&self, vocabulary: &Vocabulary) -> Vec<Error> {
        doubts::of(&self.statements, vocabulary)
    }

    /// Whether an answer on this action may depend on any of these attributes, such as `context.client_region`.
    pub fn may_read(&self, action: Action, paths: &[&str]) -> bool {
        self.statements.iter().any(|statement| may_read(statement, &[action], paths))
    }

    /// A lease as questions have it. A length that no policy reads is left out, so that answers can be reused.
    pub fn lease_shape(&self, term: Term, length: Span) -> LeaseShape {
        let seconds = if self.reads_lease_length { length.0.div_ceil(Span::SECOND.0).cast_signed() } else { 0 };
        LeaseShape { term, seconds }
    }

    /// The market must permit, and neither party's own policies may forbid.
    pub fn decide(&self, question: &Question) -> Decision {
        let request = match question.request() {
            Ok(request) => request,
            Err(error) => return Decision { error: Some(error), ..Decision::default() },
        };
        let mut permits = Vec::new();
        let mut forbids = Vec::new();
        let mut errors = Vec::new();
        let parties_sets = question.parties().filter_map(|party| self.by_provider.get(party));
        for set in std::iter::once(&self.market).chain(parties_sets) {
            let response = Authorizer::new().is_authorized(&request, set, &self.entities);
            let deciding = response.diagnostics().reason().map(policy_name);
            match response.decision() {
                cedar_policy::Decision::Allow => permits.extend(deciding),
                cedar_policy::Decision::Deny => forbids.extend(deciding),
            }
            // Cedar skips a policy that fails, which would turn a broken forbid into a permit.
            for AuthorizationError::PolicyEvaluationError(error) in response.diagnostics().errors() {
                forbids.push(policy_name(error.policy_id()));
                errors.push(error.inner().to_string());
            }
        }

        let allowed = forbids.is_empty() && !permits.is_empty();
        let mut policies = if allowed { permits } else { forbids };
        // Cedar reports policies and errors in no fixed order.
        policies.sort();
        Decision { allowed, policies, error: errors.into_iter().min() }
    }

    /// The highest share in percent that is allowed together with every smaller one, as [`Self::ceiling`] gives it.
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

    /// The highest amount from `min` to `max` that is allowed, if any is, with the decision that sets that limit.
    ///
    /// This is a binary search. It takes policies on an amount to be ceilings: what allows one allows any smaller.
    pub fn ceiling(&self, min: i64, max: i64, question: impl Fn(i64) -> Question) -> (Option<i64>, Decision) {
        let at_max = self.decide(&question(max));
        if at_max.allowed {
            return (Some(max), at_max);
        }
        let at_min = self.decide(&question(min.min(max)));
        if !at_min.allowed {
            return (None, at_min);
        }

        let mut allowed = min;
        let mut denied = max;
        let mut denial = at_max;
        while denied - allowed > 1 {
            let middle = allowed + (denied - allowed) / 2;
            let decision = self.decide(&question(middle));
            if decision.allowed {
                allowed = middle;
            } else {
                denied = middle;
                denial = decision;
            }
        }
        (Some(allowed), Decision { allowed: true, ..denial })
    }
}

fn policy_name(id: &PolicyId) -> Name {
    let name: &str = id.as_ref();
    name.into()
}
