use std::fmt;
use std::ops::Range;
use std::path::Path;

use crate::units::Refusal;
use crate::units::format::printable;

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// What is wrong with an input, where, and how to mend it.
#[derive(Clone, Debug, thiserror::Error)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, Default)]
struct Details {
    message: String,
    place: Option<String>,
    /// The offending line, and a row of marks under the fault.
    excerpt: Option<(String, String)>,
    fix: Option<String>,
}

/// Characters of a long line shown on each side of a fault.
const EXCERPT_REACH: usize = 60;

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self(Box::new(Details { message: message.into(), ..Details::default() }))
    }

    /// `usual_fix` stands in where the refusal has no fix of its own.
    pub(crate) fn refused(refusal: Refusal, usual_fix: &str) -> Self {
        Self::new(refusal.fault).fix(refusal.fix.unwrap_or_else(|| usual_fix.to_owned()))
    }

    /// From text that reads "fault; fix", which is all that serde and `FromStr` can carry.
    pub(crate) fn from_refusal(refusal: &str, usual_fix: &str) -> Self {
        if let typed @ Refusal { fix: Some(_), .. } = Refusal::from_serde(refusal) {
            return Self::refused(typed, usual_fix);
        }
        let (fault, fix) = refusal.rsplit_once("; ").unwrap_or((refusal, usual_fix));
        Self::new(fault).fix(fix)
    }

    pub(crate) fn reading(path: &Path, cause: &std::io::Error) -> Self {
        let (message, fix) = match cause.kind() {
            std::io::ErrorKind::NotFound => ("there is no such file".to_owned(), "check the spelling and the folder"),
            std::io::ErrorKind::IsADirectory => ("this is a folder".to_owned(), "name a file in it"),
            std::io::ErrorKind::Unsupported => {
                return Self::from_refusal(&cause.to_string(), "unpack it").at(path.display());
            }
            std::io::ErrorKind::UnexpectedEof => ("this archive is cut off".to_owned(), "copy or pack it again"),
            _ => (format!("cannot read the file: {cause}"), "give a whole file that you may read"),
        };
        Self::new(message).at(path.display()).fix(fix)
    }

    pub(crate) fn writing(path: &Path, cause: &impl fmt::Display) -> Self {
        Self::new(format!("cannot write here: {cause}"))
            .at(path.display())
            .fix("choose a folder that exists, has room and that you may write to")
    }

    /// Names the place, unless a closer one is known already.
    pub(crate) fn at(mut self, place: impl fmt::Display) -> Self {
        self.0.place.get_or_insert_with(|| place.to_string());
        self
    }

    /// Points at the bytes `span` of `text`, which came from `file`.
    pub(crate) fn within(mut self, file: &str, text: &str, span: Range<usize>) -> Self {
        let start = text.floor_char_boundary(span.start);
        let line_start = text[..start].rfind('\n').map_or(0, |index| index + 1);
        let line_end = text[start..].find(['\r', '\n']).map_or(text.len(), |index| start + index);
        let line = text[..start].matches('\n').count() + 1;
        let column = text[line_start..start].chars().count();
        let end = text.floor_char_boundary(span.end.clamp(start, line_end));
        let width = text[start..end].chars().count().clamp(1, EXCERPT_REACH);
        let hidden = column.saturating_sub(EXCERPT_REACH);
        let shown = text[line_start..line_end].chars().skip(hidden).take(2 * EXCERPT_REACH);
        let shown = shown.map(|c| if c.is_control() { ' ' } else { c }).collect();
        self.0.excerpt = Some((shown, " ".repeat(column - hidden) + &"^".repeat(width)));
        self.at(format!("{file}:{line}:{}", column + 1))
    }

    pub(crate) fn fix(mut self, fix: impl Into<String>) -> Self {
        self.0.fix = Some(fix.into());
        self
    }

    /// What is wrong.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    pub(crate) fn advice(&self) -> Option<&str> {
        self.0.fix.as_deref()
    }

    /// The file, line and column, or the option, that holds the fault.
    pub fn place(&self) -> Option<&str> {
        self.0.place.as_deref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&printable(&self.0.message))?;
        if let Some(place) = &self.0.place {
            write!(f, "\n  --> {}", printable(place))?;
        }
        if let Some((line, marks)) = &self.0.excerpt {
            write!(f, "\n   | {}\n   | {marks}", printable(line))?;
        }
        if let Some(fix) = &self.0.fix {
            write!(f, "\n  fix: {}", printable(fix))?;
        }
        Ok(())
    }
}

/// Where a typed name is among the known ones. `what` says what it names.
pub(crate) fn position<T: AsRef<str>>(
    what: &str,
    typed: &str,
    known: impl Iterator<Item = T> + Clone,
) -> Result<usize> {
    let index = known.clone().position(|name| name.as_ref() == typed);
    index.ok_or_else(|| Error::new(format!("there is no {what} `{typed}`")).fix(choices(typed, known)))
}

/// Suggests the known word nearest to a mistyped one, or else lists them.
pub(crate) fn choices<T: AsRef<str>>(typed: &str, known: impl IntoIterator<Item = T>) -> String {
    const MAX_LISTED: usize = 24;
    let known: Vec<String> = known.into_iter().map(|word| word.as_ref().to_owned()).collect();
    let typed: String = typed.to_lowercase().chars().take(100).collect();
    let distance = |word: &String| strsim::damerau_levenshtein(&typed, &word.to_lowercase());
    match known.iter().min_by_key(|word| distance(word)) {
        None => "there is none to choose from".to_owned(),
        Some(word) if distance(word) <= typed.len().div_ceil(3) => format!("did you mean `{word}`?"),
        Some(_) if known.len() > MAX_LISTED => format!("use one of {}, ...", known[..MAX_LISTED].join(", ")),
        Some(_) => format!("use one of {}", known.join(", ")),
    }
}
