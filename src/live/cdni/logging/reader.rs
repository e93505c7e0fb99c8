//! Reading a logging file, for what became of each GET.

use super::fields::{RECORD_TYPE, REQUIRED_FIELDS};
use crate::live::secret::sha256;
use crate::units::Refusal;

/// A terabyte, so that no file's sum overflows.
const MAX_RESPONSE_BYTES: u64 = 1_000_000_000_000;
/// nginx's status for a client that left before its answer.
const CLIENT_CLOSED_REQUEST: u16 = 499;
/// A client that left after waiting this long was let down.
const CLIENT_TIMEOUT_SECONDS: f64 = 2.0;

/// A GET that was answered with content, which is all that is paid for.
#[derive(Debug, PartialEq)]
pub(crate) struct Delivery<'a> {
    pub uri: &'a str,
    pub bytes: u64,
}

/// How the GETs in a file were answered.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Answers<'a> {
    pub deliveries: Vec<Delivery<'a>>,
    /// The GETs that got no content through their client's doing, such as a bad range.
    pub excused: u64,
    /// All other GETs that got no content.
    pub failures: u64,
}

/// Reads a file. A record that does not fit its fields is left out, as the RFC says. Any other fault refuses the file.
pub(crate) fn read(file: &str) -> Result<Answers<'_>, Refusal> {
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
    Ok(reader.answers)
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
    answers: Answers<'a>,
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
        let Some(get) = LoggedGet::parse(&self.fields, text) else { return Ok(()) };
        match get.status {
            200 | 206 => self.answers.deliveries.push(Delivery { uri: get.uri, bytes: get.bytes }),
            304 | 400 | 408 | 412 | 416 => self.answers.excused += 1,
            CLIENT_CLOSED_REQUEST if get.seconds_taken < CLIENT_TIMEOUT_SECONDS => self.answers.excused += 1,
            _ => self.answers.failures += 1,
        }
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

/// The cells of a GET's record that matter to its payment.
struct LoggedGet<'a> {
    uri: &'a str,
    status: u16,
    bytes: u64,
    seconds_taken: f64,
}

impl<'a> LoggedGet<'a> {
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
        })
    }
}
