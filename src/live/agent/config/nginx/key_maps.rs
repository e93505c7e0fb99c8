//! The rule for cache keys, as nginx `map` blocks.

use crate::traffic::cache_key::{CacheKeyRule, IGNORED_BESIDE};

/// A map takes one run of neighbouring parameters out of a query. What so many leave stays in the key, which costs
/// hits and nothing else.
const PASSES: usize = 5;

/// The maps that give `$@ID@_key`, the request's key, and `$@ID@_signed`, which is `1` if it has a token.
pub(super) fn key_maps(rule: &CacheKeyRule) -> String {
    let unless_kept = match alternatives(rule.keep.iter().map(|pattern| &**pattern)) {
        kept if kept.is_empty() => String::new(),
        kept => format!("(?!(?:{kept})(?:[=&]|$))"),
    };
    let parameter = |names: String| format!("&{unless_kept}(?:{names})(?:=[^&]*)?(?=&|$)");

    // Each parameter gets an ampersand before it, so that all are alike.
    let mut maps = "map $request_uri $@ID@_q0 { \"~^[^?]*\\?(.*)\" &$1; }\n".to_owned();
    let token = parameter(alternatives(rule.token_patterns()));
    maps += &format!("map $@ID@_q0 $@ID@_signed {{ \"~*{token}\" 1; }}\n");

    let mut removals = Vec::new();
    for (anchor, names) in IGNORED_BESIDE {
        let has_anchor = format!("(?=.*&{anchor}(?:[=&]|$))");
        let pattern = format!("^{has_anchor}(.*?)(?:{})+(.*)", parameter(alternatives(names.iter().copied())));
        removals.extend([pattern.clone(), pattern]);
    }
    let ignored = parameter(alternatives(rule.token_patterns().chain(CacheKeyRule::note_patterns())));
    removals.extend(std::iter::repeat_n(format!("^(.*?)(?:{ignored}|&(?=&|$))+(.*)"), PASSES));

    for (step, pattern) in removals.iter().enumerate() {
        let next = step + 1;
        maps += &format!("map $@ID@_q{step} $@ID@_q{next} {{ \"~*{pattern}\" $1$2; default $@ID@_q{step}; }}\n");
    }
    let last = removals.len();
    maps += &format!("map $@ID@_q{last} $@ID@_query {{ \"~^&(.*)\" ?$1; }}\n");
    maps + "map $request_uri $@ID@_key { default $@ID@_path$@ID@_query; }"
}

/// A regular expression for any of these names. A final `*` stands for any ending.
fn alternatives<'a>(patterns: impl Iterator<Item = &'a str>) -> String {
    let expressions: Vec<_> = patterns.map(|pattern| pattern.replace('.', "\\.").replace('*', "[^&=]*")).collect();
    expressions.join("|")
}
