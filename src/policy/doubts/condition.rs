//! A policy's scope and clauses as a tree of simple tests, whichever way round they are written.

use std::ops::RangeInclusive;
use std::sync::Arc;

use cedar_policy::pst::{
    ActionConstraint, BinaryOp, Clause, EntityOrSlot, EntityUID, Expr, Literal, PatternElem, PrincipalConstraint,
    ResourceConstraint, Template, UnaryOp,
};

use super::subject::Subject;
use crate::policy::inputs::path;

/// When a policy applies.
pub(super) enum Condition {
    All(Vec<Condition>),
    Any(Vec<Condition>),
    Not(Box<Condition>),
    Test(Test),
    /// Something that may be true or false whatever its parts are.
    Opaque(Vec<Condition>),
}

/// A comparison of one attribute with a literal.
pub(super) struct Test {
    pub path: String,
    pub check: Check,
    pub subject: Option<Subject>,
}

/// What a test asks of its attribute.
pub(super) enum Check {
    Within(RangeInclusive<i64>),
    Equals(String),
    Contains(String),
    /// The pieces of text between a pattern's wildcards.
    Like(Vec<String>),
    IsTrue,
}

impl Condition {
    pub fn of_policy(policy: &Template) -> Self {
        let mut parts = Vec::new();
        // No entity has a parent, so `in` is the same as `==`.
        if let PrincipalConstraint::Eq(entity) | PrincipalConstraint::In(entity) | PrincipalConstraint::IsIn(_, entity) =
            &policy.principal
            && let EntityOrSlot::Entity(uid) = entity
        {
            parts.push(is_entity("principal", uid));
        }
        if let ResourceConstraint::Eq(entity) | ResourceConstraint::In(entity) | ResourceConstraint::IsIn(_, entity) =
            &policy.resource
            && let EntityOrSlot::Entity(uid) = entity
        {
            parts.push(is_entity("resource", uid));
        }
        match &policy.action {
            ActionConstraint::Any => {}
            ActionConstraint::Eq(uid) => parts.push(is_entity("action", uid)),
            ActionConstraint::In(uids) => {
                parts.push(Self::Any(uids.iter().map(|uid| is_entity("action", uid)).collect()))
            }
        }
        for clause in policy.clauses() {
            parts.push(match clause {
                Clause::When(expr) => Self::of(expr),
                Clause::Unless(expr) => Self::of(expr).negated(),
            });
        }
        Self::All(parts)
    }

    fn of(expr: &Expr) -> Self {
        match expr {
            Expr::UnaryOp { op: UnaryOp::Not, expr } => Self::of(expr).negated(),
            Expr::BinaryOp { op: BinaryOp::And, left, right } => Self::All(vec![Self::of(left), Self::of(right)]),
            Expr::BinaryOp { op: BinaryOp::Or, left, right } => Self::Any(vec![Self::of(left), Self::of(right)]),
            Expr::BinaryOp { op, left, right } => comparison(*op, left, right).unwrap_or(UNKNOWN),
            Expr::Is { expr, in_expr: Some(among), .. } => Self::Opaque(Vec::from_iter(is_among(expr, among))),
            Expr::Like { expr, pattern } => test(expr, Check::Like(pieces(pattern))).unwrap_or(UNKNOWN),
            Expr::IfThenElse { cond, then_expr, else_expr } => {
                Self::Opaque(vec![Self::of(cond), Self::of(then_expr), Self::of(else_expr)])
            }
            _ => test(expr, Check::IsTrue).unwrap_or(UNKNOWN),
        }
    }

    fn negated(self) -> Self {
        Self::Not(Box::new(self))
    }

    pub fn parts(&self) -> &[Self] {
        match self {
            Self::All(parts) | Self::Any(parts) | Self::Opaque(parts) => parts,
            Self::Not(part) => std::slice::from_ref(part),
            Self::Test(_) => &[],
        }
    }

    /// Every test in it, from left to right.
    pub fn tests(&self) -> Vec<&Test> {
        match self {
            Self::Test(test) => vec![test],
            _ => self.parts().iter().flat_map(Self::tests).collect(),
        }
    }
}

const UNKNOWN: Condition = Condition::Opaque(Vec::new());

fn comparison(op: BinaryOp, left: &Expr, right: &Expr) -> Option<Condition> {
    match op {
        BinaryOp::Eq => equality(left, right),
        BinaryOp::NotEq => equality(left, right).map(Condition::negated),
        BinaryOp::Less => ordering(left, right, 1),
        BinaryOp::LessEq => ordering(left, right, 0),
        BinaryOp::Greater => ordering(right, left, 1),
        BinaryOp::GreaterEq => ordering(right, left, 0),
        BinaryOp::In => is_among(left, right),
        BinaryOp::Contains => has_member(left, right).or_else(|| is_among(right, left)),
        BinaryOp::ContainsAny => memberships(left, right).or_else(|| memberships(right, left)).map(Condition::Any),
        BinaryOp::ContainsAll => {
            memberships(left, right).map(Condition::All).or_else(|| memberships(right, left).map(Condition::Opaque))
        }
        _ => None,
    }
}

fn equality(left: &Expr, right: &Expr) -> Option<Condition> {
    equals_literal(left, right).or_else(|| equals_literal(right, left))
}

fn equals_literal(attribute: &Expr, literal: &Expr) -> Option<Condition> {
    match literal {
        Expr::Literal(Literal::String(text)) => test(attribute, Check::Equals(text.to_string())),
        Expr::Literal(Literal::EntityUID(uid)) => Some(is_entity(&path(attribute)?, uid)),
        Expr::Literal(Literal::Bool(true)) => Some(Condition::of(attribute)),
        Expr::Literal(Literal::Bool(false)) => Some(Condition::of(attribute).negated()),
        Expr::Set(_) => memberships(attribute, literal).map(Condition::Opaque),
        _ => number(literal).and_then(|number| test(attribute, Check::Within(number..=number))),
    }
}

/// `low + gap <= high`, where one side is a number.
fn ordering(low: &Expr, high: &Expr, gap: i64) -> Option<Condition> {
    match number(high) {
        Some(high) => test(low, Check::Within(i64::MIN..=high.saturating_sub(gap))),
        None => test(high, Check::Within(number(low)?.saturating_add(gap)..=i64::MAX)),
    }
}

/// An attribute is one of a list, or is one entity.
fn is_among(attribute: &Expr, among: &Expr) -> Option<Condition> {
    let Some(members) = members(among) else { return equals_literal(attribute, among) };
    Some(Condition::Any(members.iter().map(|member| equality(attribute, member).unwrap_or(UNKNOWN)).collect()))
}

fn has_member(set: &Expr, member: &Expr) -> Option<Condition> {
    let Expr::Literal(Literal::String(text)) = member else { return None };
    test(set, Check::Contains(text.to_string()))
}

/// For each member of a list, the test that another set has it.
fn memberships(set: &Expr, list: &Expr) -> Option<Vec<Condition>> {
    let has = |member: &Arc<Expr>| has_member(set, member).or_else(|| is_among(member, set)).unwrap_or(UNKNOWN);
    Some(members(list)?.iter().map(has).collect())
}

fn members(list: &Expr) -> Option<&[Arc<Expr>]> {
    if let Expr::Set(members) = list { Some(members) } else { None }
}

fn number(expr: &Expr) -> Option<i64> {
    match expr {
        Expr::Literal(Literal::Long(number)) => Some(*number),
        Expr::UnaryOp { op: UnaryOp::Neg, expr } => number(expr)?.checked_neg(),
        _ => None,
    }
}

fn pieces(pattern: &[PatternElem]) -> Vec<String> {
    let character = |element: &PatternElem| if let PatternElem::Char(c) = element { Some(*c) } else { None };
    let between_wildcards = pattern.split(|element| character(element).is_none());
    between_wildcards.map(|piece| piece.iter().filter_map(character).collect()).collect()
}

fn test(attribute: &Expr, check: Check) -> Option<Condition> {
    let path = path(attribute)?;
    Some(Condition::Test(Test { subject: Subject::of_attribute(&path), path, check }))
}

fn is_entity(path: &str, uid: &EntityUID) -> Condition {
    let subject = Subject::of_entity_type(&uid.ty.to_string());
    // A provider's id is its name, so the two ways to test it can contradict each other.
    let is_provider = path == "principal" || path.ends_with(".owner");
    let path = if is_provider { format!("{path}.name") } else { path.to_owned() };
    Condition::Test(Test { path, check: Check::Equals(uid.eid.to_string()), subject })
}
