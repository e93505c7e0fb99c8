//! A recursive-descent parser of RFC 2533 feature predicates, with the correction of RFC 2738.

use super::filter::{Comparison, Condition, Constant, Filter, Interval};
use super::fraction::Fraction;
use crate::units::Refusal;

const MAX_DEPTH: usize = 32;
const MAX_LENGTH: usize = 4_000;

pub(super) fn parse(text: &str) -> Result<Filter, Refusal> {
    if text.len() > MAX_LENGTH {
        return Err(Refusal::new(format!("the predicate is over the limit of {MAX_LENGTH} characters"), "shorten it"));
    }
    let mut parser = Parser { text, offset: 0 };
    let filter = parser.filter(1)?;
    if !parser.rest().is_empty() {
        let fix = "join several tests as (& (a=1) (b=2)), and match each bracket";
        return Err(parser.refuse("text after its end", fix));
    }
    Ok(filter)
}

/// A position in a predicate's text.
struct Parser<'a> {
    text: &'a str,
    /// In bytes.
    offset: usize,
}

impl<'a> Parser<'a> {
    /// A refusal that names the current position.
    fn refuse(&self, what: &str, fix: &str) -> Refusal {
        let character = self.text[..self.offset].chars().count() + 1;
        Refusal::new(format!("the predicate has {what} at character {character}"), fix)
    }

    /// Skips white space, and returns the text that is left.
    fn rest(&mut self) -> &'a str {
        let rest = self.text[self.offset..].trim_start();
        self.offset = self.text.len() - rest.len();
        rest
    }

    /// Moves past `symbol` if it comes next, and returns whether it did.
    fn eat(&mut self, symbol: &str) -> bool {
        let is_next = self.rest().starts_with(symbol);
        if is_next {
            self.offset += symbol.len();
        }
        is_next
    }

    fn expect(&mut self, symbol: &str, fix: &str) -> Result<(), Refusal> {
        if self.eat(symbol) { Ok(()) } else { Err(self.refuse(&format!("no `{symbol}`"), fix)) }
    }

    /// The characters ahead that are letters, digits or among `punctuation`, without moving past them.
    fn peek_word(&mut self, punctuation: &str) -> &'a str {
        let rest = self.rest();
        let end = rest.find(|c: char| !c.is_ascii_alphanumeric() && !punctuation.contains(c));
        &rest[..end.unwrap_or(rest.len())]
    }

    /// Reads a condition in brackets, and its parameters.
    fn filter(&mut self, depth: usize) -> Result<Filter, Refusal> {
        if depth > MAX_DEPTH {
            return Err(self.refuse(&format!("brackets nested over the limit of {MAX_DEPTH}"), "flatten it"));
        }
        self.expect("(", "put each test in brackets, as in (pix-y<=1080)")?;
        let condition = if self.eat("&") {
            Condition::All(self.filters(depth + 1)?)
        } else if self.eat("|") {
            Condition::Any(self.filters(depth + 1)?)
        } else if self.eat("!") {
            Condition::Not(Box::new(self.filter(depth + 1)?))
        } else {
            Condition::Comparison(self.comparison()?)
        };
        self.expect(")", "close each bracket, and put a value with spaces in double quotes")?;
        Ok(Filter { condition, preference: self.parameters()? })
    }

    /// Reads one filter or more.
    fn filters(&mut self, depth: usize) -> Result<Vec<Filter>, Refusal> {
        let mut filters = vec![self.filter(depth)?];
        while self.rest().starts_with('(') {
            filters.push(self.filter(depth)?);
        }
        Ok(filters)
    }

    /// Reads `pix-y<=1080` or `codec=[h264,hevc]`.
    fn comparison(&mut self) -> Result<Comparison, Refusal> {
        let tag = self.peek_word("-._:/%").to_ascii_lowercase();
        if !tag.starts_with(|c: char| c.is_ascii_alphabetic()) {
            return Err(self.refuse("no feature tag", "begin a test with a tag, &, | or !"));
        }
        self.offset += tag.len();

        let intervals = if self.eat("<=") {
            vec![Interval { low: None, high: Some(self.constant()?) }]
        } else if self.eat(">=") {
            vec![Interval { low: Some(self.constant()?), high: None }]
        } else if !self.eat("=") {
            return Err(self.refuse("no comparison", "use =, <= or >=, and (! ...) for their opposites"));
        } else if self.eat("[") {
            self.list()?
        } else {
            let value = self.constant()?;
            vec![Interval { low: Some(value.clone()), high: Some(value) }]
        };
        Ok(Comparison { tag, intervals })
    }

    /// Reads `1,2,5..9]`: a list after its opening bracket.
    fn list(&mut self) -> Result<Vec<Interval>, Refusal> {
        let mut intervals = Vec::new();
        loop {
            let low = self.constant()?;
            let high = if self.eat("..") { self.constant()? } else { low.clone() };
            if let (Constant::Number(low), Constant::Number(high)) = (&low, &high)
                && low.compare(*high).is_gt()
            {
                return Err(self.refuse("an empty range", "put the lower number first"));
            }
            intervals.push(Interval { low: Some(low), high: Some(high) });
            if !self.eat(",") {
                break;
            }
        }
        self.expect("]", "write a list as [1,2,5..9]")?;
        Ok(intervals)
    }

    fn constant(&mut self) -> Result<Constant, Refusal> {
        if self.eat("\"") {
            return self.quoted();
        }
        let word = self.peek_word("+-/");
        let after = &self.text[self.offset + word.len()..];
        let constant = if word.starts_with(|c: char| c.is_ascii_alphabetic()) && !word.contains(['+', '/']) {
            match word.to_ascii_lowercase().parse() {
                Ok(flag) => Constant::Flag(flag),
                Err(_) => Constant::Token(word.to_owned()),
            }
        } else if after.starts_with('.') && !after.starts_with("..") {
            return Err(self.refuse("a decimal point in the value", "write a fraction, such as 75/2 for 37.5"));
        } else {
            let fix = "use a number such as 30 or 75/2, of up to 18 digits. Quote a word that begins with a digit, as in \"360p\"";
            Constant::Number(Fraction::parse(word).ok_or_else(|| self.refuse("no readable value", fix))?)
        };
        self.offset += word.len();
        Ok(constant)
    }

    /// Reads a string after its opening quote.
    fn quoted(&mut self) -> Result<Constant, Refusal> {
        let rest = &self.text[self.offset..];
        let end = rest.find(|c: char| c == '"' || !(' '..='~').contains(&c));
        let (string, after) = rest.split_at(end.unwrap_or(rest.len()));
        self.offset += string.len();
        if !after.starts_with('"') {
            return Err(self.refuse("no closing quote", "end the string, and keep it to printable ASCII"));
        }
        self.offset += 1;
        Ok(Constant::Quoted(string.to_owned()))
    }

    /// Reads a filter's parameters, and returns `q`. Other parameters are legal, and mean nothing here.
    fn parameters(&mut self) -> Result<f64, Refusal> {
        let mut preference = 1.0;
        while self.eat(";") {
            let name = self.peek_word("-");
            if name.is_empty() {
                return Err(self.refuse("no parameter", "write one like ;q=0.8"));
            }
            self.offset += name.len();
            self.expect("=", "give the parameter a value, as in ;q=0.8")?;
            if name.eq_ignore_ascii_case("q") {
                preference = self.q_value()?;
            } else {
                self.constant()?;
            }
        }
        Ok(preference)
    }

    fn q_value(&mut self) -> Result<f64, Refusal> {
        let digits = self.peek_word(".");
        let is_plain = digits.len() <= 5 && digits.starts_with(['0', '1']) && !digits.contains(char::is_alphabetic);
        match digits.parse() {
            Ok(value) if is_plain && (0.0..=1.0).contains(&value) => {
                self.offset += digits.len();
                Ok(value)
            }
            _ => Err(self.refuse("a bad q", "use 0 to 1, with at most three decimals")),
        }
    }
}
