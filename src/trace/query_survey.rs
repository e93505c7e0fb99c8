//! What a log's query parameters do to its objects, so that none decides a result unseen.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use crate::traffic::cache_key::{CacheKeyRule, parameters, split_query};
use crate::units::format::{one_line, shell_word, some_of};

/// The survey stops after this many URLs with a query, which bounds its time and memory.
const MAX_URLS: u32 = 50_000;
/// Beyond this many names, a log has data in its names.
const MAX_NAMES: usize = 64;
/// Fewer requests with a parameter say nothing of it.
const MIN_REQUESTS: usize = 10;
/// A parameter in a smaller share of all requests is a search or a page number, sooner than a token.
const MIN_REQUEST_SHARE: f64 = 0.05;
/// A parameter is suspect if it is new to its path in this share of its requests...
const MIN_NEW_SHARE: f64 = 0.9;
/// ...while the path is new in no more than this share.
const MAX_NEW_PATH_SHARE: f64 = 0.7;
const MAX_NAME_CHARS: usize = 40;

/// The requests that had one parameter which counts towards their objects.
#[derive(Default)]
struct Usage {
    requests: usize,
    paths: FxHashSet<u64>,
    /// Hashes of a path with the parameter's value.
    values: FxHashSet<u64>,
}

impl Usage {
    /// A token is new in each request, or at least to each path that its viewer asks for.
    fn splits_objects(&self, all_requests: u64) -> bool {
        let share = |hashes: &FxHashSet<u64>| hashes.len() as f64 / self.requests as f64;
        self.requests >= MIN_REQUESTS
            && self.requests as f64 >= MIN_REQUEST_SHARE * all_requests as f64
            && share(&self.values) >= MIN_NEW_SHARE
            && share(&self.paths) <= MAX_NEW_PATH_SHARE
    }
}

/// The query parameters in the first URLs of some logs. It keeps names, and no value.
#[derive(Default)]
pub(super) struct QuerySurvey {
    requests: u64,
    /// The requests with a query.
    urls: u32,
    ignored: BTreeSet<String>,
    /// Parameters with no `=`, such as `?83f2`, are all under the empty name.
    counted: BTreeMap<String, Usage>,
}

impl QuerySurvey {
    #[inline]
    pub fn add(&mut self, url: &str, rule: &CacheKeyRule) {
        if self.urls == MAX_URLS {
            return;
        }
        self.requests += 1;
        if let Some((path, query)) = split_query(url) {
            self.urls += 1;
            self.add_query(path, query, rule);
        }
    }

    fn add_query(&mut self, path: &str, query: &str, rule: &CacheKeyRule) {
        let path_hash = xxh3_64(path.as_bytes());
        for parameter in parameters(query) {
            let name = if parameter.name == parameter.text { "" } else { parameter.name };
            if rule.ignores(parameter.name, query) {
                if !name.is_empty() && self.ignored.len() < MAX_NAMES && !self.ignored.contains(name) {
                    self.ignored.insert(name.to_owned());
                }
            } else if !rule.keeps(parameter.name) && (self.counted.len() < MAX_NAMES || self.counted.contains_key(name))
            {
                let usage = self.counted.entry(name.to_owned()).or_default();
                usage.requests += 1;
                usage.paths.insert(path_hash);
                usage.values.insert(xxh3_64_with_seed(parameter.text.as_bytes(), path_hash));
            }
        }
    }

    /// Says what was left out of objects' names, and what perhaps should be.
    pub fn notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        if !self.ignored.is_empty() {
            let names = some_of(self.ignored.iter().map(|name| format!("`{}`", one_line(name, MAX_NAME_CHARS))));
            notes.push(format!(
                "These query parameters are no part of an object's name: {names}. `--keep-param` keeps one."
            ));
        }
        for (name, _) in self.counted.iter().filter(|(_, usage)| usage.splits_objects(self.requests)) {
            notes.push(splitting_note(&one_line(name, MAX_NAME_CHARS)));
        }
        notes
    }
}

fn splitting_note(name: &str) -> String {
    let subject =
        if name.is_empty() { "A query with no name".to_owned() } else { format!("The query parameter `{name}`") };
    let pattern = shell_word(if name.is_empty() { "*" } else { name });
    format!(
        "{subject} is new in nearly every request that has it, which makes each an object of its own. \
         If it does not choose the content, add `--ignore-param {pattern}`."
    )
}
