//! Which parts of a question a policy reads. Questions that differ in no such part have one answer.

use cedar_policy::pst::{ActionConstraint, Clause, EntityUID, Expr, PrincipalConstraint, Var};

use super::question::Action;
use super::statement::Statement;
use crate::units::Keyword;

/// An expression such as `context.site.owner.name` as text, if it is nothing but a variable and its attributes.
pub(super) fn path(expr: &Expr) -> Option<String> {
    match expr {
        Expr::Var(Var::Principal) => Some("principal".to_owned()),
        Expr::Var(Var::Action) => Some("action".to_owned()),
        Expr::Var(Var::Resource) => Some("resource".to_owned()),
        Expr::Var(Var::Context) => Some("context".to_owned()),
        Expr::GetAttr { expr, attr } => Some(format!("{}.{attr}", path(expr)?)),
        _ => None,
    }
}

/// Whether a policy's answer on one of these actions may depend on any of these paths.
pub(super) fn may_read(statement: &Statement, actions: &[Action], wanted: &[&str]) -> bool {
    let Ok(policy) = statement.policy.to_pst() else { return true };
    let body = policy.body();
    let is_asked = |uid: &EntityUID| actions.iter().any(|action| uid.eid == action.word());
    let is_about_action = match &body.action {
        ActionConstraint::Any => true,
        ActionConstraint::Eq(uid) => is_asked(uid),
        ActionConstraint::In(uids) => uids.iter().any(is_asked),
    };

    let is_wanted = |read: &str| wanted.iter().any(|wanted| wanted.starts_with(read) || read.starts_with(wanted));
    let reads_wanted = |clause: &Clause| {
        let (Clause::When(expr) | Clause::Unless(expr)) = clause;
        expr.reduce(&|expr| path(expr).map(|read| is_wanted(&read)), &|one, other| one || other, false)
    };
    // A provider's own policy is asked or not according to who the principal is.
    let picks_principal = statement.owner().is_some() || !matches!(body.principal, PrincipalConstraint::Any);
    is_about_action && ((picks_principal && is_wanted("principal")) || body.clauses().iter().any(reads_wanted))
}
