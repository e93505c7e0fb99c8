//! The error for any bad input, which shows where the fault is and how to mend it.

use std::fmt;
use std::io::{self, ErrorKind};
use std::ops::Range;
use std::path::Path;

use crate::units::Refusal;
use crate::units::format::printable;

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// What is wrong with an input, where, and how to mend it.
#[derive(Clone, Debug, thiserror::Error)]
pub struct Error(Box<Details>);

/// The parts of an [`Error`]. They are boxed so that a `Result` stays small.
#[derive(Clone, Debug, Default)]
struct Details {
    message: String,
    place: Option<String>,
    excerpt: Option<Excerpt>,
    fix: Option<String>,
    remedy: Option<Remedy>,
    /// Further errors in the same input, which are shown after this one.
    others: Vec<Error>,
}

/// The key of `[demand]` that would mend a fault, so that a form can ask for it.
#[derive(Clone, Debug)]
pub(crate) struct Remedy {
    pub key: &'static str,
    /// A value that would do, if one is known.
    pub value: Option<String>,
}

/// The offending line, and a row of marks under the fault.
#[derive(Clone, Debug)]
struct Excerpt {
    line: String,
    marks: String,
}

impl Excerpt {
    /// Characters of a long line shown on each side of a fault.
    const CONTEXT_CHARS: usize = 60;

    /// Marks `width` characters of `line`, from `column` on. Columns count from 0.
    fn new(line: &str, column: usize, width: usize) -> Self {
        let hidden = column.saturating_sub(Self::CONTEXT_CHARS);
        let shown = line.chars().skip(hidden).take(2 * Self::CONTEXT_CHARS);
        Self {
            line: shown.map(|c| if c.is_control() { ' ' } else { c }).collect(),
            marks: " ".repeat(column - hidden) + &"^".repeat(width.clamp(1, Self::CONTEXT_CHARS)),
        }
    }
}

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self(Box::new(Details { message: message.into(), ..Details::default() }))
    }

    /// The error for a refusal. `usual_fix` stands in where the refusal has no fix of its own.
    pub(crate) fn refused(refusal: Refusal, usual_fix: &str) -> Self {
        Self::new(refusal.fault).fix(refusal.fix.unwrap_or_else(|| usual_fix.to_owned()))
    }

    /// The error for a file that could not be read.
    pub(crate) fn reading(path: &Path, cause: &io::Error) -> Self {
        let error = match cause.kind() {
            ErrorKind::NotFound => Self::new("there is no such file").fix("check the spelling and the folder"),
            ErrorKind::IsADirectory => Self::new("this is a folder").fix("name a file in it"),
            ErrorKind::UnexpectedEof => Self::new("this archive is cut off").fix("copy or pack it again"),
            ErrorKind::Unsupported => {
                let refusal = cause.get_ref().and_then(|inner| inner.downcast_ref::<Refusal>()).cloned();
                Self::refused(refusal.unwrap_or_else(|| Refusal::without_fix(cause.to_string())), "unpack it")
            }
            _ => Self::new(format!("cannot read the file: {cause}")).fix("give a whole file that you may read"),
        };
        error.at(path.display())
    }

    /// The error for a file that could not be written.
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
        let end = text.floor_char_boundary(span.end.clamp(start, line_end));

        let line_number = text[..start].matches('\n').count() + 1;
        let column = text[line_start..start].chars().count();
        let width = text[start..end].chars().count();
        self.0.excerpt = Some(Excerpt::new(&text[line_start..line_end], column, width));
        self.at(format!("{file}:{line_number}:{}", column + 1))
    }

    /// Says how to mend the fault.
    pub(crate) fn fix(mut self, fix: impl Into<String>) -> Self {
        self.0.fix = Some(fix.into());
        self
    }

    /// Notes which key of `[demand]` the fix is about, and any value for it that would do.
    pub(crate) fn mended_by(mut self, key: &'static str, value: Option<String>) -> Self {
        self.0.remedy = Some(Remedy { key, value });
        self
    }

    pub(crate) fn remedy(&self) -> Option<&Remedy> {
        self.0.remedy.as_ref()
    }

    /// Reports another error together with this one.
    pub(crate) fn and(mut self, other: Self) -> Self {
        self.0.others.push(other);
        self
    }

    /// What is wrong.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The fix, if there is one.
    pub(crate) fn advice(&self) -> Option<&str> {
        self.0.fix.as_deref()
    }

    /// The file, line and column, or the option, that holds the fault.
    pub fn place(&self) -> Option<&str> {
        self.0.place.as_deref()
    }
}

/// A reader passes a refusal up as an I/O error, and [`Error::reading`] takes it out again.
impl From<Refusal> for io::Error {
    fn from(refusal: Refusal) -> Self {
        Self::new(ErrorKind::Unsupported, refusal)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&printable(&self.0.message))?;
        if let Some(place) = &self.0.place {
            write!(f, "\n  --> {}", printable(place))?;
        }
        if let Some(Excerpt { line, marks }) = &self.0.excerpt {
            write!(f, "\n   | {}\n   | {marks}", printable(line))?;
        }
        if let Some(fix) = &self.0.fix {
            write!(f, "\n  fix: {}", printable(fix))?;
        }
        for other in &self.0.others {
            write!(f, "\nerror: {other}")?;
        }
        Ok(())
    }
}
