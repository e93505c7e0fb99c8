//! Reading a logging file, for what became of each GET.

use chrono::NaiveDateTime;

use super::fields::{RECORD_TYPE, REQUIRED_FIELDS};
use crate::live::secret::sha256;
use crate::units::Refusal;

/// A terabyte, so that no file's sum overflows.
const MAX_RESPONSE_BYTES: u64 = 1_000_000_000_000;
/// nginx's status for a client that left before its answer.
const CLIENT_CLOSED_REQUEST: u16 = 499;
/// A client that left after waiting this long was let down.
const CLIENT_TIMEOUT_SECONDS: f64 = 2.0;

/// One GET, with the cells of its record that matter to its payment.
#[derive(Debug, PartialEq)]
pub(crate) struct LoggedGet<'a> {
    pub uri: &'a str,
    pub status: u16,
    pub bytes: u64,
    /// When it was answered in full, if the record says.
    pub ended_ms: Option<u64>,
    pub seconds_taken: f64,
    /// Whether the seller went to its cache or the origin for the answer.
    pub was_looked_up: bool,
    /// That of a steered player.
    pub session: Option<&'a str>,
}

/// How a GET was answered.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Outcome {
    /// With content, which is all that is paid for.
    Delivered,
    /// With none, through its client's doing, such as a bad range.
    Excused,
    Failed,
}

/// Reads a file. A record that does not fit its fields is left out, as the RFC says. Any other fault refuses the file.
pub(crate) fn read(file: &str) -> Result<Vec<LoggedGet<'_>>, Refusal> {
    let mut reader = Reader::default();
    let mut start = 0;
    for (number, text) in (1..).zip(file.split_inclusive('\n')) {
        let end = start + text.len();
        let line =
            Line { text: text.trim_end_matches(['\r', '\n']), before: &file[..start], is_last: end == file.len() };
        reader.read_line(&line).map_err(|fault| Refusal::without_fix(format!("line {number}: {fault}")))?;
        start = end;
    }
    if reader.uuids != 1 || reader.fields.is_empty() {
        return Err(Refusal::without_fix("a logging file needs one UUID, a record type and its fields"));
    }
    Ok(reader.gets)
}

/// A line, and where it stands in its file.
struct Line<'a> {
    text: &'a str,
    /// All of the file up to this line.
    before: &'a str,
    is_last: bool,
}

/// What the lines so far have said.
#[derive(Default)]
struct Reader<'a> {
    uuids: usize,
    has_known_record_type: bool,
    /// The names of the records' fields, in lower case.
    fields: Vec<String>,
    gets: Vec<LoggedGet<'a>>,
}

impl<'a> Reader<'a> {
    /// The error is the line's fault.
    fn read_line(&mut self, line: &Line<'a>) -> Result<(), &'static str> {
        let directive = line.text.strip_prefix('#').and_then(|rest| rest.split_once(":\t"));
        let directive = directive.map(|(name, value)| (name.to_lowercase(), value));
        let is_first = line.before.is_empty();
        match directive {
            Some((name, version)) if name == "version" => {
                if is_first && version.eq_ignore_ascii_case("cdni/1.0") {
                    Ok(())
                } else {
                    Err("only the first line may give the version, which must be cdni/1.0")
                }
            }
            _ if is_first => Err("a logging file starts with its version"),
            Some((name, value)) => self.read_directive(&name, value, line),
            None => self.read_record(line.text),
        }
    }

    /// Reads any directive but the version. One that is not known is passed over.
    fn read_directive(&mut self, name: &str, value: &str, line: &Line<'_>) -> Result<(), &'static str> {
        match name {
            "uuid" => self.uuids += 1,
            "record-type" => {
                self.has_known_record_type = value.eq_ignore_ascii_case(RECORD_TYPE);
                self.fields.clear();
            }
            "fields" => self.read_fields(value)?,
            "sha256-hash" => check_hash(value, line)?,
            _ => {}
        }
        Ok(())
    }

    fn read_fields(&mut self, names: &str) -> Result<(), &'static str> {
        if !self.has_known_record_type {
            return Err("fields must follow the record type cdni_http_request_v1");
        }
        self.fields = names.split('\t').map(str::to_lowercase).collect();
        if !REQUIRED_FIELDS.iter().all(|required| self.fields.iter().any(|field| field == required)) {
            return Err("a required field is missing");
        }
        Ok(())
    }

    fn read_record(&mut self, text: &'a str) -> Result<(), &'static str> {
        if self.fields.is_empty() {
            return Err("a record comes before its fields");
        }
        self.gets.extend(LoggedGet::parse(&self.fields, text));
        Ok(())
    }
}

fn check_hash(hash: &str, line: &Line<'_>) -> Result<(), &'static str> {
    if line.is_last && hash.eq_ignore_ascii_case(&sha256(line.before.as_bytes())) {
        Ok(())
    } else {
        Err("the hash is not the last line, or not that of the lines before it")
    }
}

impl<'a> LoggedGet<'a> {
    pub fn outcome(&self) -> Outcome {
        match self.status {
            200 | 206 => Outcome::Delivered,
            304 | 400 | 408 | 412 | 416 => Outcome::Excused,
            CLIENT_CLOSED_REQUEST if self.seconds_taken < CLIENT_TIMEOUT_SECONDS => Outcome::Excused,
            _ => Outcome::Failed,
        }
    }

    pub fn started_ms(&self) -> Option<u64> {
        Some(self.ended_ms?.saturating_sub((self.seconds_taken * 1e3) as u64))
    }

    /// `None` for another method, or a record that does not fit its fields.
    fn parse(fields: &[String], record: &'a str) -> Option<Self> {
        let cells: Vec<_> = record.split('\t').collect();
        if cells.len() != fields.len() {
            return None;
        }
        let value = |name: &str| {
            let cell = cells[fields.iter().position(|field| field == name)?];
            (cell != "-").then_some(cell)
        };

        let bytes = value("sc-entity-bytes").or(value("sc-total-bytes"))?.parse().ok()?;
        if bytes > MAX_RESPONSE_BYTES || value("cs-method")? != "GET" {
            return None;
        }
        Some(Self {
            uri: value("u-uri")?,
            status: value("sc-status")?.parse().ok()?,
            bytes,
            seconds_taken: value("time-taken").and_then(|seconds| seconds.parse().ok()).unwrap_or(0.0),
            ended_ms: value("date").zip(value("time")).and_then(|(date, time)| unix_ms(date, time)),
            was_looked_up: value("s-cached").is_some(),
            session: value("s-sid").map(|session| session.trim_matches('"')),
        })
    }
}

fn unix_ms(date: &str, time: &str) -> Option<u64> {
    let moment = NaiveDateTime::new(date.parse().ok()?, time.parse().ok()?);
    moment.and_utc().timestamp_millis().try_into().ok()
}
