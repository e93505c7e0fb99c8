//! Parsing and validating one Cedar file.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use cedar_policy::{Effect, Policy, PolicyId, PolicySet, Schema, ValidationMode, ValidationWarning, Validator};
use miette::Diagnostic;

use super::scan::{code, compared_strings, statement_starts};
use crate::input::{Error, Result, SourceFile, choices};
use crate::network::country_code_advice;
use crate::terms::{MarketConfig, Member, PolicyFile};
use crate::units::Name;

/// Cedar recurses over expressions, so these keep a policy within the stack.
const DEEPEST_NESTING: usize = 24;
const MAX_OPERATORS: usize = 200;

static VALIDATOR: LazyLock<Validator> = LazyLock::new(|| {
    let (schema, _warnings) = Schema::from_cedarschema_str(include_str!("../../policies/peerbid.cedarschema"))
        .expect("the built-in schema is valid");
    Validator::new(schema)
});

/// Adds a file's policies to `set`, each named by its `@id`, or else by its file and line.
pub(crate) fn add_file(file: &PolicyFile, set: &mut PolicySet) -> Result<()> {
    let source = &file.source;
    refuse_complexity(source)?;
    let parsed: PolicySet = source.text.parse().map_err(|error| located(source, &error))?;
    let validation = VALIDATOR.validate(&parsed, ValidationMode::Strict);
    if let Some(error) =
        validation.validation_errors().min_by_key(|error| (span_of(*error).map(|span| span.start), error.to_string()))
    {
        return Err(located(source, error));
    }
    if let Some((slot, _)) = code(&source.text).find(|(_, c)| *c == '?') {
        return Err(Error::new("policy templates are not supported")
            .within(&source.name, &source.text, slot..slot + 1)
            .fix("name the provider in place of the `?` slot"));
    }
    let is_impossible = |id: &PolicyId| {
        let mut warnings = validation.validation_warnings();
        warnings.any(|warning| matches!(warning, ValidationWarning::ImpossiblePolicy(_)) && warning.policy_id() == id)
    };
    for (span, code) in compared_strings(&source.text, &["country", "residency"]) {
        if let Some(fix) = country_code_advice(code) {
            return Err(Error::new(format!("`{code}` is not a country code"))
                .within(&source.name, &source.text, span)
                .fix(fix));
        }
    }
    for (index, start) in statement_starts(&source.text).into_iter().enumerate() {
        let Some(policy) = parsed.policy(&PolicyId::new(format!("policy{index}"))) else { continue };
        let refuse = |fault: String, fix: &str| {
            Error::new(fault).within(&source.name, &source.text, start..source.text.len()).fix(fix)
        };
        if is_impossible(policy.id()) {
            let fix = "check its action, types and attributes against the schema. For a provider's sites or content, test `resource.owner`";
            return Err(refuse("this policy can never apply".to_owned(), fix));
        }
        if file.owner.is_some() && policy.effect() == Effect::Permit {
            return Err(refuse(
                "a provider's own policies can only forbid".to_owned(),
                "write it as `forbid (...) unless { ... }`",
            ));
        }
        let file_name = source.file_name();
        let by_place = || format!("{file_name}:{}", source.text[..start].matches('\n').count() + 1);
        let name = policy.annotation("id").filter(|id| !id.is_empty()).map_or_else(by_place, str::to_owned);
        if !Name::admits(&name) {
            return Err(refuse(
                "this policy's name is not valid".to_owned(),
                "give it an @id of up to 100 printable characters",
            ));
        }
        set.add(policy.new_id(PolicyId::new(&name)))
            .map_err(|_| refuse(format!("two policies are named `{name}`"), "give each its own @id"))?;
    }
    Ok(())
}

/// A mistyped name would never match, and so would quietly turn a `forbid` off.
pub(super) fn refuse_unknown_names(
    source: &SourceFile,
    config: &MarketConfig,
    may_be_absent: impl Fn(&str) -> bool,
) -> Result<()> {
    let (Ok(parsed), agents) = (source.text.parse::<PolicySet>(), &config.members) else { return Ok(()) };
    for (span, region) in compared_strings(&source.text, &["region"]) {
        // A region that is like none here may be another scenario's.
        let fix = choices(region, config.public.network.places.keys());
        if !config.public.network.places.contains_key(region) && fix.starts_with("did you mean") {
            return Err(Error::new(format!("there is no region `{region}`"))
                .within(&source.name, &source.text, span)
                .fix(fix));
        }
    }
    let named: BTreeSet<_> = parsed.policies().flat_map(Policy::entity_literals).collect();
    for uid in named {
        let (kind, id) = (uid.type_name().to_string(), uid.id().unescaped());
        let owned = |(owner, agent): (&Name, &Member)| -> Vec<String> {
            match kind.as_str() {
                "Site" => agent.sites.keys().map(|site| format!("{owner}/{site}")).collect(),
                "Content" => agent.catalogues.keys().map(|catalogue| format!("{owner}/{catalogue}")).collect(),
                _ => vec![owner.to_string()],
            }
        };
        let (known, owner): (Vec<_>, _) = (agents.iter().flat_map(owned).collect(), id.split('/').next().unwrap_or(id));
        // One folder of policies serves many scenarios, so it may speak of providers that this one leaves out.
        let is_elsewhere = !agents.contains_key(owner) && may_be_absent(owner);
        if kind != "Action" && !is_elsewhere && !known.iter().any(|name| name == id) {
            let start = source.text.find(&format!("\"{id}\"")).unwrap_or(0);
            let error = Error::new(format!("there is no {} `{id}`", kind.to_lowercase()));
            return Err(error.within(&source.name, &source.text, start..start + id.len() + 2).fix(choices(id, known)));
        }
    }
    Ok(())
}

fn span_of(error: &dyn Diagnostic) -> Option<std::ops::Range<usize>> {
    error.labels()?.next().map(|label| label.offset()..label.offset() + label.len())
}

fn located(source: &SourceFile, error: &dyn Diagnostic) -> Error {
    let message = error.to_string();
    // Cedar's own numbering of policies means nothing to the reader, who gets the line.
    let numbered = message.strip_prefix("for policy `policy").and_then(|rest| rest.split_once("`, "));
    let label = error.labels().and_then(|mut labels| labels.find_map(|label| label.label().map(str::to_owned)));
    let fix = error.help().map(|help| help.to_string()).or(label);
    let fault = Error::new(numbered.map_or(&*message, |(_, rest)| rest))
        .fix(fix.unwrap_or_else(|| "policies/peerbid.cedarschema lists what a policy can use".to_owned()));
    match span_of(error) {
        Some(span) => fault.within(&source.name, &source.text, span),
        None => fault.at(&source.name),
    }
}

/// The shares at which a rule on `share_percent` may change its answer: around each number in its policy.
pub(super) fn share_thresholds(text: &str) -> impl Iterator<Item = i64> {
    let statements = text.split(';').filter(|statement| statement.contains("share_percent"));
    let numbers =
        statements.flat_map(|statement| statement.split(|c: char| !c.is_ascii_digit())).flat_map(str::parse::<u8>);
    numbers.map(i64::from).flat_map(|number| number - 1..=number + 1)
}

fn refuse_complexity(source: &SourceFile) -> Result<()> {
    let (mut depth, mut operators) = (0_usize, 0);
    for (offset, c) in code(&source.text) {
        match c {
            '(' | '[' | '{' => (depth, operators) = (depth + 1, operators + 1),
            ')' | ']' | '}' => depth = depth.saturating_sub(1),
            '&' | '|' | '+' | '-' | '*' | '.' | '!' => operators += 1,
            'i' if source.text[offset..].starts_with("if") => operators += 1,
            ';' => operators = 0,
            _ => {}
        }
        if depth > DEEPEST_NESTING || operators > MAX_OPERATORS {
            return Err(Error::new(format!(
                "this policy is over the limit of {DEEPEST_NESTING} nested brackets or {MAX_OPERATORS} operators"
            ))
            .within(&source.name, &source.text, offset..offset + 1)
            .fix("split it into several, or test a set: [\"a\", \"b\"].contains(principal.name)"));
        }
    }
    Ok(())
}
