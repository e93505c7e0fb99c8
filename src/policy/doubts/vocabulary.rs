//! The names, labels and other words that markets have, against which a policy's are held.

use std::collections::{BTreeMap, BTreeSet};

use super::condition::{Check, Test};
use super::subject::Subject;
use crate::input::{Error, choices, near_miss};
use crate::network::{Country, country_code_advice};
use crate::policy::question::Term;
use crate::policy::statement::Passage;
use crate::terms::MarketConfig;
use crate::units::Keyword;

/// Words that mean something to peerbid or its built-in policies, so that no market need have them.
const BUILT_IN_WORDS: [(Subject, &[&str]); 3] = [
    (Subject::ProviderLabel, &["budget", "suspended"]),
    (Subject::ContentLabel, &["in-house", "origin-only", "premium"]),
    (Subject::Service, &["pull-through", "transcoding"]),
];

/// The known words of each subject.
pub(crate) struct Vocabulary {
    words: BTreeMap<Subject, BTreeSet<String>>,
    /// Whether the policies are for this market alone. Otherwise only a near miss of a word is doubted.
    is_complete: bool,
}

impl Vocabulary {
    /// All the words of the market that the policies are for. `absent` are providers that it could have had too.
    pub fn of_market(config: &MarketConfig, absent: &[String]) -> Self {
        let mut vocabulary = Self { is_complete: true, ..Self::of_examples([config]) };
        vocabulary.add(Subject::Provider, absent);
        vocabulary
    }

    /// The words of markets like the one that the policies are for.
    pub fn of_examples<'a>(configs: impl IntoIterator<Item = &'a MarketConfig>) -> Self {
        let mut vocabulary = Self { words: BTreeMap::new(), is_complete: false };
        vocabulary.add(Subject::Country, Country::all().iter().map(|country| country.code));
        vocabulary.add(Subject::Term, Term::words());
        for (subject, words) in BUILT_IN_WORDS {
            vocabulary.add(subject, words);
        }
        for config in configs {
            vocabulary.add_market(config);
        }
        vocabulary
    }

    fn add_market(&mut self, config: &MarketConfig) {
        let places = &config.public.network.places;
        self.add(Subject::Region, places.keys());
        self.add(Subject::Country, places.values().map(|place| &place.country));
        self.add(Subject::Provider, config.members.keys());
        for (provider, member) in &config.members {
            self.add(Subject::ProviderLabel, &member.labels);
            self.add(Subject::Service, member.sites.values().flat_map(|site| &site.services));
            self.add(Subject::Site, member.sites.keys().map(|site| format!("{provider}/{site}")));
            self.add(Subject::Catalogue, member.catalogues.keys());
            self.add(Subject::ContentLabel, member.catalogues.values().flat_map(|catalogue| &catalogue.labels));
            self.add(Subject::Content, member.catalogues.keys().map(|name| format!("{provider}/{name}")));
        }
    }

    fn add(&mut self, subject: Subject, words: impl IntoIterator<Item = impl ToString>) {
        self.words.entry(subject).or_default().extend(words.into_iter().map(|word| word.to_string()));
    }

    fn known(&self, subject: Subject) -> impl Iterator<Item = &String> {
        self.words.get(&subject).into_iter().flatten()
    }

    /// What is wrong with a test's word or pattern, if anything seems to be.
    pub(super) fn doubt(&self, test: &Test, passage: &Passage) -> Option<Error> {
        let subject = test.subject?;
        match &test.check {
            Check::Equals(word) | Check::Contains(word) => {
                Some(passage.locate_at_string(self.doubt_word(subject, word)?, word))
            }
            Check::Like(pieces) => {
                Some(passage.locate_at_string(self.doubt_pattern(subject, pieces)?, &pieces.join("*")))
            }
            Check::Within(_) | Check::IsTrue => None,
        }
    }

    fn doubt_word(&self, subject: Subject, word: &str) -> Option<Error> {
        if self.words.get(&subject).is_some_and(|words| words.contains(word)) {
            return None;
        }
        // In a market's own policies, a wrong id is an error unless its provider is only absent.
        if self.is_complete && matches!(subject, Subject::Site | Subject::Content) {
            return None;
        }

        let other_subject = self.words.iter().find(|(_, words)| words.contains(word)).map(|(other, _)| other);
        let fix = if subject == Subject::Country {
            country_code_advice(word)?.to_owned()
        } else if let Some(other) = other_subject {
            format!("`{word}` is a {}, so test another attribute", other.noun())
        } else if self.knows_all(subject) || near_miss(word, self.known(subject)).is_some() {
            choices(word, self.known(subject))
        } else {
            return None;
        };
        Some(Error::new(format!("there is no {} `{word}`, so nothing matches it", subject.noun())).fix(fix))
    }

    fn doubt_pattern(&self, subject: Subject, pieces: &[String]) -> Option<Error> {
        if self.known(subject).any(|word| fits(pieces, word)) {
            return None;
        }
        let longest = pieces.iter().max_by_key(|piece| piece.len())?;
        let resembled = self.known(subject).find(|word| near_miss(longest, stretches(word, longest)).is_some());
        let fix = match resembled {
            Some(word) if subject != Subject::Country => format!("did you mean it to match `{word}`?"),
            _ if self.knows_all(subject) => choices(&pieces.join("*"), self.known(subject)),
            _ => return None,
        };
        Some(Error::new(format!("no {} is like `{}`", subject.noun(), pieces.join("*"))).fix(fix))
    }

    fn knows_all(&self, subject: Subject) -> bool {
        self.is_complete || subject.is_fixed()
    }
}

/// Whether a word is these pieces in order, with anything between them.
fn fits(pieces: &[String], word: &str) -> bool {
    let [first, middle @ .., last] = pieces else { return pieces == [word] };
    let between = word.strip_prefix(first.as_str()).and_then(|rest| rest.strip_suffix(last.as_str()));
    let after_each = |text| middle.iter().try_fold(text, |rest: &str, piece| Some(rest.split_once(piece.as_str())?.1));
    between.and_then(after_each).is_some()
}

/// Each stretch of a word that is as long as a piece of a pattern, or the whole word if that is shorter.
fn stretches(word: &str, piece: &str) -> Vec<String> {
    let characters: Vec<_> = word.chars().collect();
    let length = piece.chars().count().min(characters.len()).max(1);
    characters.windows(length).map(String::from_iter).collect()
}
