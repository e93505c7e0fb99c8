//! Parsing and validating Cedar files.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::LazyLock;

use cedar_policy::{
    Effect, Policy, PolicyId, PolicySet, Schema, ValidationMode, ValidationResult, ValidationWarning, Validator,
};
use miette::Diagnostic;

use super::scan::{code_chars, compared_strings, statement_starts};
use crate::input::{Error, Result, SourceFile};
use crate::network::country_code_advice;
use crate::terms::PolicyFile;
use crate::units::Name;

// Cedar recurses over expressions, so these limits keep a policy within the stack.
const MAX_NESTING: usize = 24;
const MAX_OPERATORS: usize = 200;

static VALIDATOR: LazyLock<Validator> = LazyLock::new(|| {
    let (schema, _warnings) = Schema::from_cedarschema_str(include_str!("../../policies/peerbid.cedarschema"))
        .expect("the built-in schema is valid");
    Validator::new(schema)
});

/// Validates files that belong to no scenario, and counts their policies.
pub(crate) fn check_files(files: &[PolicyFile]) -> Result<usize> {
    let mut sets_by_owner = BTreeMap::<_, PolicySet>::new();
    for file in files {
        add_file(file, sets_by_owner.entry(&file.owner).or_default())?;
    }
    Ok(sets_by_owner.values().map(PolicySet::num_of_policies).sum())
}

/// Validates a file, and adds its policies to `set`.
pub(super) fn add_file(file: &PolicyFile, set: &mut PolicySet) -> Result<()> {
    let source = &file.source;
    check_complexity(source)?;
    let parsed: PolicySet = source.text.parse().map_err(|error| from_cedar(source, &error))?;
    let validation = VALIDATOR.validate(&parsed, ValidationMode::Strict);
    check_validation(source, &validation)?;
    refuse_templates(source)?;
    check_country_codes(source)?;

    for (index, start) in statement_starts(&source.text).into_iter().enumerate() {
        // Cedar numbers the policies of a file in their order.
        let Some(policy) = parsed.policy(&PolicyId::new(format!("policy{index}"))) else { continue };
        let refuse = |fault: &str, fix: &str| {
            Err(Error::new(fault).within(&source.name, &source.text, start..source.text.len()).fix(fix))
        };
        if is_impossible(policy, &validation) {
            return refuse(
                "this policy can never apply",
                "check its action, types and attributes against the schema. \
                 For a provider's sites or content, test `resource.owner`",
            );
        }
        if file.owner.is_some() && policy.effect() == Effect::Permit {
            return refuse("a provider's own policies can only forbid", "write it as `forbid (...) unless { ... }`");
        }
        let name = policy_name(policy, source, start);
        if !Name::admits(&name) {
            return refuse("this policy's name is not valid", "give it an @id of up to 100 printable characters");
        }
        if set.add(policy.new_id(PolicyId::new(&name))).is_err() {
            return refuse(&format!("two policies are named `{name}`"), "give each its own @id");
        }
    }
    Ok(())
}

/// A policy's `@id`, or else its file and line. `start` is its offset in the file.
fn policy_name(policy: &Policy, source: &SourceFile, start: usize) -> String {
    match policy.annotation("id") {
        Some(id) if !id.is_empty() => id.to_owned(),
        _ => {
            let line = source.text[..start].matches('\n').count() + 1;
            format!("{}:{line}", source.file_name())
        }
    }
}

fn is_impossible(policy: &Policy, validation: &ValidationResult) -> bool {
    validation
        .validation_warnings()
        .any(|warning| matches!(warning, ValidationWarning::ImpossiblePolicy(_)) && warning.policy_id() == policy.id())
}

fn check_complexity(source: &SourceFile) -> Result<()> {
    let mut depth = 0_usize;
    let mut operators = 0;
    for (offset, c) in code_chars(&source.text) {
        match c {
            '(' | '[' | '{' => {
                depth += 1;
                operators += 1;
            }
            ')' | ']' | '}' => depth = depth.saturating_sub(1),
            '&' | '|' | '+' | '-' | '*' | '.' | '!' => operators += 1,
            'i' if source.text[offset..].starts_with("if") => operators += 1,
            ';' => operators = 0,
            _ => {}
        }
        if depth > MAX_NESTING || operators > MAX_OPERATORS {
            let fault =
                format!("this policy is over the limit of {MAX_NESTING} nested brackets or {MAX_OPERATORS} operators");
            return Err(Error::new(fault)
                .within(&source.name, &source.text, offset..offset + 1)
                .fix("split it into several, or test a set: [\"a\", \"b\"].contains(principal.name)"));
        }
    }
    Ok(())
}

/// Reports the error that comes first in the file, since Cedar gives them in no fixed order.
fn check_validation(source: &SourceFile, validation: &ValidationResult) -> Result<()> {
    let first = validation.validation_errors().min_by_key(|error| {
        let start = span_of(*error).map(|span| span.start);
        (start, error.to_string())
    });
    match first {
        Some(error) => Err(from_cedar(source, error)),
        None => Ok(()),
    }
}

fn refuse_templates(source: &SourceFile) -> Result<()> {
    if let Some((slot, _)) = code_chars(&source.text).find(|(_, c)| *c == '?') {
        return Err(Error::new("policy templates are not supported")
            .within(&source.name, &source.text, slot..slot + 1)
            .fix("name the provider in place of the `?` slot"));
    }
    Ok(())
}

fn check_country_codes(source: &SourceFile) -> Result<()> {
    for (span, code) in compared_strings(&source.text, &["country", "residency"]) {
        if let Some(fix) = country_code_advice(code) {
            let error = Error::new(format!("`{code}` is not a country code"));
            return Err(error.within(&source.name, &source.text, span).fix(fix));
        }
    }
    Ok(())
}

/// Turns one of Cedar's errors into ours, with its place and its advice.
fn from_cedar(source: &SourceFile, diagnostic: &dyn Diagnostic) -> Error {
    let message = diagnostic.to_string();
    // Cedar's own numbering of policies means nothing to the reader, who gets the line.
    let numbered = message.strip_prefix("for policy `policy").and_then(|rest| rest.split_once("`, "));
    let fault = numbered.map_or(message.as_str(), |(_number, fault)| fault);

    let help = diagnostic.help().map(|help| help.to_string());
    let label = diagnostic.labels().into_iter().flatten().find_map(|label| label.label().map(str::to_owned));
    let fix = help.or(label).unwrap_or_else(|| "policies/peerbid.cedarschema lists what a policy can use".to_owned());

    let error = Error::new(fault).fix(fix);
    match span_of(diagnostic) {
        Some(span) => error.within(&source.name, &source.text, span),
        None => error.at(&source.name),
    }
}

fn span_of(diagnostic: &dyn Diagnostic) -> Option<Range<usize>> {
    let label = diagnostic.labels()?.next()?;
    Some(label.offset()..label.offset() + label.len())
}
