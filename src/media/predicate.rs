//! Reading RFC 2533 feature predicates, with the correction of RFC 2738.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::value::Fraction;

const DEEPEST: usize = 32;
const LONGEST: usize = 4_000;

/// What a client can handle, such as `(& (pix-y<=1080) (codec=[h264,hevc]))`.
#[derive(Clone, Debug)]
pub(crate) struct Predicate {
    text: String,
    pub(super) filter: Filter,
}

#[derive(Clone, Debug)]
pub(super) struct Filter {
    pub body: Body,
    /// The `q` parameter.
    pub preference: f64,
}

#[derive(Clone, Debug)]
pub(super) enum Body {
    All(Vec<Filter>),
    Any(Vec<Filter>),
    Not(Box<Filter>),
    /// The tag's value lies in one of the ranges. An absent end is open.
    Within {
        tag: String,
        ranges: Vec<[Option<Constant>; 2]>,
    },
}

#[derive(Clone, Debug)]
pub(super) enum Constant {
    Flag(bool),
    Number(Fraction),
    Token(String),
    Quoted(String),
}

impl Predicate {
    /// A refusal reads "fault; fix".
    pub fn parse(text: &str) -> Result<Self, String> {
        if text.len() > LONGEST {
            return Err(format!("the predicate is over the limit of {LONGEST} characters; shorten it"));
        }
        let mut parser = Parser { text, at: 0 };
        let filter = parser.filter(1)?;
        if !parser.rest().is_empty() {
            return Err(
                parser.fault("text after its end", "join several tests as (& (a=1) (b=2)), and match each bracket")
            );
        }
        Ok(Self { text: text.to_owned(), filter })
    }
}

crate::units::json_schema!(Predicate, {"type": "string", "examples": ["(& (pix-y<=1080) (codec=[h264,hevc]))"]});

impl Serialize for Predicate {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.serialize_str(&self.text)
    }
}

impl<'de> Deserialize<'de> for Predicate {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        Self::parse(&String::deserialize(from)?).map_err(serde::de::Error::custom)
    }
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Parser<'a> {
    fn fault(&self, what: &str, fix: &str) -> String {
        format!("the predicate has {what} at character {}; {fix}", self.text[..self.at].chars().count() + 1)
    }

    /// Skips white space, and gives what is left.
    fn rest(&mut self) -> &'a str {
        let rest = self.text[self.at..].trim_start();
        self.at = self.text.len() - rest.len();
        rest
    }

    fn eat(&mut self, symbol: &str) -> bool {
        let is_there = self.rest().starts_with(symbol);
        self.at += if is_there { symbol.len() } else { 0 };
        is_there
    }

    fn expect(&mut self, symbol: &str, fix: &str) -> Result<(), String> {
        if self.eat(symbol) { Ok(()) } else { Err(self.fault(&format!("no `{symbol}`"), fix)) }
    }

    /// The characters ahead that are letters, digits or among `others`. It does not move.
    fn word(&mut self, others: &str) -> &'a str {
        let rest = self.rest();
        &rest[..rest.find(|c: char| !c.is_ascii_alphanumeric() && !others.contains(c)).unwrap_or(rest.len())]
    }

    fn filter(&mut self, depth: usize) -> Result<Filter, String> {
        if depth > DEEPEST {
            return Err(self.fault(&format!("brackets nested over the limit of {DEEPEST}"), "flatten it"));
        }
        self.expect("(", "put each test in brackets, as in (pix-y<=1080)")?;
        let body = if self.eat("&") {
            Body::All(self.filters(depth + 1)?)
        } else if self.eat("|") {
            Body::Any(self.filters(depth + 1)?)
        } else if self.eat("!") {
            Body::Not(Box::new(self.filter(depth + 1)?))
        } else {
            self.comparison()?
        };
        self.expect(")", "close each bracket, and put a value with spaces in double quotes")?;
        Ok(Filter { body, preference: self.parameters()? })
    }

    fn filters(&mut self, depth: usize) -> Result<Vec<Filter>, String> {
        let mut filters = vec![self.filter(depth)?];
        while self.rest().starts_with('(') {
            filters.push(self.filter(depth)?);
        }
        Ok(filters)
    }

    fn comparison(&mut self) -> Result<Body, String> {
        let tag = self.word("-._:/%").to_ascii_lowercase();
        if !tag.starts_with(|c: char| c.is_ascii_alphabetic()) {
            return Err(self.fault("no feature tag", "begin a test with a tag, &, | or !"));
        }
        self.at += tag.len();
        let ranges = if self.eat("<=") {
            vec![[None, Some(self.constant()?)]]
        } else if self.eat(">=") {
            vec![[Some(self.constant()?), None]]
        } else if !self.eat("=") {
            return Err(self.fault("no comparison", "use =, <= or >=, and (! ...) for their opposites"));
        } else if self.eat("[") {
            self.entries()?
        } else {
            let value = self.constant()?;
            vec![[Some(value.clone()), Some(value)]]
        };
        Ok(Body::Within { tag, ranges })
    }

    fn entries(&mut self) -> Result<Vec<[Option<Constant>; 2]>, String> {
        let mut ranges = Vec::new();
        loop {
            let low = self.constant()?;
            let high = if self.eat("..") { self.constant()? } else { low.clone() };
            if matches!((&low, &high), (Constant::Number(low), Constant::Number(high)) if low.compare(*high).is_gt()) {
                return Err(self.fault("an empty range", "put the lower number first"));
            }
            ranges.push([Some(low), Some(high)]);
            if !self.eat(",") {
                return self.expect("]", "write a list as [1,2,5..9]").map(|()| ranges);
            }
        }
    }

    fn constant(&mut self) -> Result<Constant, String> {
        if self.eat("\"") {
            let rest = &self.text[self.at..];
            let quoted = &rest[..rest.find(|c: char| c == '"' || !(' '..='~').contains(&c)).unwrap_or(rest.len())];
            self.at += quoted.len();
            if !rest[quoted.len()..].starts_with('"') {
                return Err(self.fault("no closing quote", "end the string, and keep it to printable ASCII"));
            }
            self.at += 1;
            return Ok(Constant::Quoted(quoted.to_owned()));
        }
        let word = self.word("+-/");
        let after = &self.text[self.at + word.len()..];
        let constant = if word.starts_with(|c: char| c.is_ascii_alphabetic()) && !word.contains(['+', '/']) {
            word.to_ascii_lowercase().parse().map_or_else(|_| Constant::Token(word.to_owned()), Constant::Flag)
        } else if after.starts_with('.') && !after.starts_with("..") {
            return Err(self.fault("a decimal point in the value", "write a fraction, such as 75/2 for 37.5"));
        } else {
            let fix = "use a number such as 30 or 75/2, of up to 18 digits. Quote a word that begins with a digit, as in \"360p\"";
            Constant::Number(Fraction::parse(word).ok_or_else(|| self.fault("no readable value", fix))?)
        };
        self.at += word.len();
        Ok(constant)
    }

    /// Gives `q`. Other parameters are legal, and mean nothing here.
    fn parameters(&mut self) -> Result<f64, String> {
        let mut preference = 1.0;
        while self.eat(";") {
            let name = self.word("-");
            if name.is_empty() {
                return Err(self.fault("no parameter", "write one like ;q=0.8"));
            }
            self.at += name.len();
            self.expect("=", "give the parameter a value, as in ;q=0.8")?;
            if !name.eq_ignore_ascii_case("q") {
                self.constant()?;
                continue;
            }
            let digits = self.word(".");
            let is_plain = digits.len() <= 5 && digits.starts_with(['0', '1']) && !digits.contains(char::is_alphabetic);
            let number = digits.parse().ok().filter(|number| is_plain && (0.0..=1.0).contains(number));
            preference = number.ok_or_else(|| self.fault("a bad q", "use 0 to 1, with at most three decimals"))?;
            self.at += digits.len();
        }
        Ok(preference)
    }
}
