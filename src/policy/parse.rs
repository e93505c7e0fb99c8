//! Parsing and validating one Cedar policy.

use std::ops::Range;
use std::sync::LazyLock;

use cedar_policy::{Effect, Policy, PolicyId, PolicySet, Schema, ValidationMode, ValidationWarning, Validator};
use miette::Diagnostic;

use super::scan::{code_chars, compared_strings};
use super::statement::{MAX_FINDINGS, Passage, Statement};
use crate::input::{Error, Result};
use crate::network::country_code_advice;
use crate::units::Name;

// Cedar recurses over expressions, so these limits keep a policy within the stack.
const MAX_NESTING: usize = 24;
const MAX_OPERATORS: usize = 200;

static VALIDATOR: LazyLock<Validator> = LazyLock::new(|| {
    let (schema, _warnings) = Schema::from_cedarschema_str(include_str!("../../policies/peerbid.cedarschema"))
        .expect("the built-in schema is valid");
    Validator::new(schema)
});

/// The policy of a passage, if it parses. All that is wrong with it goes to `errors`.
pub(super) fn statement(passage: Passage, errors: &mut Vec<Error>) -> Option<Statement> {
    let parsed = parse(&passage).map_err(|error| errors.push(error)).ok()?;
    let policy = parsed.policies().next()?;
    errors.extend(validate(&passage, &parsed));
    errors.extend(wrong_country_codes(&passage).take(MAX_FINDINGS));

    let mut refuse = |fault: &str, fix: &str| errors.push(passage.locate_at_start(Error::new(fault).fix(fix)));
    if passage.file.owner.is_some() && policy.effect() == Effect::Permit {
        refuse("a provider's own policies can only forbid", "write it as `forbid (...) unless { ... }`");
    }
    let name = policy_name(policy, &passage);
    if !Name::admits(&name) {
        refuse("this policy's name is not valid", "give it an @id of up to 100 printable characters");
    }
    Some(Statement { policy: policy.new_id(PolicyId::new(&name)), name: name.into(), passage })
}

fn parse(passage: &Passage) -> Result<PolicySet> {
    check_complexity(passage)?;
    let parsed = passage.text().parse().map_err(|error| from_cedar(passage, &error))?;
    refuse_templates(passage)?;
    Ok(parsed)
}

/// A policy's `@id`, or else its file and line.
fn policy_name(policy: &Policy, passage: &Passage) -> String {
    match policy.annotation("id") {
        Some(id) if !id.is_empty() => id.to_owned(),
        _ => {
            let source = &passage.file.source;
            let line = source.text[..passage.span.start].matches('\n').count() + 1;
            format!("{}:{line}", source.file_name())
        }
    }
}

fn check_complexity(passage: &Passage) -> Result<()> {
    let text = passage.text();
    let mut depth = 0_usize;
    let mut operators = 0;
    for (offset, c) in code_chars(text) {
        match c {
            '(' | '[' | '{' => {
                depth += 1;
                operators += 1;
            }
            ')' | ']' | '}' => depth = depth.saturating_sub(1),
            '&' | '|' | '+' | '-' | '*' | '.' | '!' => operators += 1,
            'i' if text[offset..].starts_with("if") => operators += 1,
            _ => {}
        }
        if depth > MAX_NESTING || operators > MAX_OPERATORS {
            let fault =
                format!("this policy is over the limit of {MAX_NESTING} nested brackets or {MAX_OPERATORS} operators");
            let fix = "split it into several, or test a set: [\"a\", \"b\"].contains(principal.name)";
            return Err(passage.locate(Error::new(fault).fix(fix), offset..offset + 1));
        }
    }
    Ok(())
}

/// Where the policy departs from the schema, from left to right.
fn validate(passage: &Passage, parsed: &PolicySet) -> Vec<Error> {
    let validation = VALIDATOR.validate(parsed, ValidationMode::Strict);
    let mut faults: Vec<_> = validation.validation_errors().collect();
    // Cedar gives them in no fixed order, and repeats one for each action that it concerns.
    faults.sort_by_cached_key(|fault| (span_of(*fault).map(|span| span.start), fault.to_string()));
    faults.dedup_by_key(|fault| span_of(*fault));
    if !faults.is_empty() {
        return faults.into_iter().take(MAX_FINDINGS).map(|fault| from_cedar(passage, fault)).collect();
    }

    let mut warnings = validation.validation_warnings();
    if warnings.any(|warning| matches!(warning, ValidationWarning::ImpossiblePolicy(_))) {
        let error = Error::new("this policy can never apply").fix(
            "check its action, types and attributes against the schema. \
             For a provider's sites or content, test `resource.owner`",
        );
        return vec![passage.locate_at_start(error)];
    }
    Vec::new()
}

fn refuse_templates(passage: &Passage) -> Result<()> {
    if let Some((slot, _)) = code_chars(passage.text()).find(|(_, c)| *c == '?') {
        let error = Error::new("policy templates are not supported").fix("name the provider in place of the `?` slot");
        return Err(passage.locate(error, slot..slot + 1));
    }
    Ok(())
}

fn wrong_country_codes(passage: &Passage) -> impl Iterator<Item = Error> {
    compared_strings(passage.text(), &["country", "residency"]).into_iter().filter_map(|(span, code)| {
        let fix = country_code_advice(code)?;
        Some(passage.locate(Error::new(format!("`{code}` is not a country code")).fix(fix), span))
    })
}

/// Turns one of Cedar's errors into ours, with its place and its advice.
fn from_cedar(passage: &Passage, diagnostic: &dyn Diagnostic) -> Error {
    let message = diagnostic.to_string();
    // Cedar's own numbering of policies means nothing to the reader, who gets the line.
    let numbered = message.strip_prefix("for policy `policy").and_then(|rest| rest.split_once("`, "));
    let fault = numbered.map_or(message.as_str(), |(_number, fault)| fault);

    let help = diagnostic.help().map(|help| help.to_string());
    let label = diagnostic.labels().into_iter().flatten().find_map(|label| label.label().map(str::to_owned));
    let fix = help.or(label).unwrap_or_else(|| "policies/peerbid.cedarschema lists what a policy can use".to_owned());

    let error = Error::new(fault).fix(fix);
    match span_of(diagnostic) {
        Some(span) => passage.locate(error, span),
        None => passage.locate_at_start(error),
    }
}

fn span_of(diagnostic: &dyn Diagnostic) -> Option<Range<usize>> {
    let label = diagnostic.labels()?.next()?;
    Some(label.offset()..label.offset() + label.len())
}
