//! Delivery logs as the logging files of RFC 7937.

use std::fmt::Write;

use crate::live::secret::{hex, sha256};

pub(in crate::live) const RECORD_TYPE: &str = "cdni_http_request_v1";
const REQUIRED_FIELDS: [&str; 9] =
    ["date", "time", "time-taken", "c-groupid", "cs-method", "u-uri", "protocol", "sc-status", "sc-total-bytes"];
pub(in crate::live) const OPTIONAL_FIELDS: [&str; 2] = ["sc-entity-bytes", "s-cached"];
const HASH: &str = "#SHA256-hash:\t";
/// A terabyte, so that no file's sum overflows.
const LARGEST_RESPONSE: u64 = 1_000_000_000_000;
/// nginx's status for a client that left. One that first waited this long was let down.
const HUNG_UP: u16 = 499;
const PATIENCE_SECONDS: f64 = 2.0;

/// One response, as a seller logs it. No client is named.
pub(in crate::live) struct Record {
    pub unix_ms: u64,
    pub seconds_taken: f64,
    pub group: String,
    pub uri: String,
    pub protocol: String,
    pub status: u16,
    pub total_bytes: u64,
    pub body_bytes: u64,
    pub was_cached: bool,
}

/// A GET that was answered with content, which is all that is paid for.
#[derive(Debug, PartialEq)]
pub(crate) struct Delivery<'a> {
    pub uri: &'a str,
    pub bytes: u64,
}

#[derive(Debug, Default, PartialEq)]
pub(crate) struct Answers<'a> {
    pub deliveries: Vec<Delivery<'a>>,
    /// The GETs that got no content through their client's doing, such as a bad range.
    pub excused: u64,
    /// All others.
    pub failures: u64,
}

fn cell(text: &str) -> String {
    Some(text.chars().filter(char::is_ascii_graphic).collect())
        .filter(|cell: &String| !cell.is_empty())
        .unwrap_or("-".to_owned())
}

pub(in crate::live) fn write(mut id: [u8; 16], records: &[Record]) -> String {
    (id[6], id[8]) = (id[6] & 0x0f | 0x40, id[8] & 0x3f | 0x80);
    let uuid = [0..4, 4..6, 6..8, 8..10, 10..16].map(|part| hex(&id[part])).join("-");
    let fields = [&REQUIRED_FIELDS[..], &OPTIONAL_FIELDS].concat().join("\t");
    let mut file = format!(
        "#version:\tcdni/1.0\r\n#UUID:\turn:uuid:{uuid}\r\n#record-type:\t{RECORD_TYPE}\r\n#fields:\t{fields}\r\n"
    );
    for Record { unix_ms, seconds_taken, group, uri, protocol, status, total_bytes, body_bytes, was_cached } in records
    {
        let time =
            chrono::DateTime::from_timestamp_millis(unix_ms.cast_signed()).unwrap_or_default().format("%F\t%T%.3f");
        let ([group, uri, protocol], cached) = ([group, uri, protocol].map(|text| cell(text)), u8::from(*was_cached));
        _ = write!(
            file,
            "{time}\t{seconds_taken:.3}\t{group}\tGET\t{uri}\t{protocol}\t{status}\t{total_bytes}\t{body_bytes}\t{cached}\r\n"
        );
    }
    format!("{file}{HASH}{}\r\n", sha256(file.as_bytes()))
}

/// A record that does not fit its fields is left out, as the RFC says. Any other fault refuses the file.
pub(crate) fn read(file: &str) -> Result<Answers<'_>, String> {
    let (mut fields, mut answers, mut offset) = (Vec::new(), Answers::default(), 0);
    let (mut ids, mut is_known_type) = (0, None);
    for (number, whole) in (1..).zip(file.split_inclusive('\n')) {
        let (line, before) = (whole.trim_end_matches(['\r', '\n']), &file[..offset]);
        offset += whole.len();
        let directive = line
            .strip_prefix('#')
            .and_then(|rest| rest.split_once(":\t"))
            .map(|(name, value)| (name.to_lowercase(), value));
        let fault = match directive.as_ref().map(|(name, value)| (name.as_str(), *value)) {
            Some(("version", version)) if number == 1 && version.eq_ignore_ascii_case("cdni/1.0") => continue,
            Some(("version", _)) => "only the first line may give the version, which must be cdni/1.0",
            _ if number == 1 => "a logging file starts with its version",
            Some(("uuid", _)) => {
                ids += 1;
                continue;
            }
            Some(("record-type", kind)) => {
                (is_known_type, fields) = (Some(kind.eq_ignore_ascii_case(RECORD_TYPE)), Vec::new());
                continue;
            }
            Some(("fields", names)) => {
                fields = names.split('\t').map(str::to_lowercase).collect();
                match is_known_type {
                    Some(true) if REQUIRED_FIELDS.iter().all(|name| fields.iter().any(|field| field == name)) => {
                        continue;
                    }
                    Some(true) => "a required field is missing",
                    _ => "fields must follow the record type cdni_http_request_v1",
                }
            }
            Some(("sha256-hash", hash))
                if offset == file.len() && hash.eq_ignore_ascii_case(&sha256(before.as_bytes())) =>
            {
                continue;
            }
            Some(("sha256-hash", _)) => "the hash is not the last line, or not that of the lines before it",
            Some(_) => continue,
            None if fields.is_empty() => "a record comes before its fields",
            None => {
                match answer_to_get(&fields, line) {
                    Some((200 | 206, _, delivery)) => answers.deliveries.push(delivery),
                    Some((304 | 400 | 408 | 412 | 416, ..) | (HUNG_UP, ..PATIENCE_SECONDS, _)) => answers.excused += 1,
                    Some(_) => answers.failures += 1,
                    None => {}
                }
                continue;
            }
        };
        return Err(format!("line {number}: {fault}"));
    }
    if ids != 1 || fields.is_empty() {
        return Err("a logging file needs one UUID, a record type and its fields".to_owned());
    }
    Ok(answers)
}

/// With its status and the seconds that it took.
fn answer_to_get<'a>(fields: &[String], line: &'a str) -> Option<(u16, f64, Delivery<'a>)> {
    let cells = Some(line.split('\t').collect::<Vec<_>>()).filter(|cells| cells.len() == fields.len())?;
    let value =
        |name| fields.iter().position(|field| field == name).map(|index| cells[index]).filter(|cell| *cell != "-");
    let bytes = value("sc-entity-bytes")
        .or(value("sc-total-bytes"))?
        .parse()
        .ok()
        .filter(|bytes| *bytes <= LARGEST_RESPONSE)?;
    let seconds = value("time-taken").and_then(|seconds| seconds.parse().ok()).unwrap_or(0.0);
    let answer = (value("sc-status")?.parse().ok()?, seconds, Delivery { uri: value("u-uri")?, bytes });
    (value("cs-method")? == "GET").then_some(answer)
}

#[cfg(test)]
mod tests {
    use super::*;

    const HEAD: &str = "#version:\tcdni/1.0\r\n#UUID:\turn:uuid:00000000-0000-4000-8000-000000000000\r\n#record-type:\tcdni_http_request_v1\r\n";

    /// The hash is what `sha256sum` gives for the lines before it.
    #[test]
    fn a_file_is_written_as_the_rfc_has_it() {
        let (group, uri, protocol) = ("london".into(), "http://o.example/a\t#".into(), "HTTP/1.1".into());
        let record = Record {
            unix_ms: 86_400_250,
            seconds_taken: 0.5,
            group,
            uri,
            protocol,
            status: 200,
            total_bytes: 120,
            body_bytes: 100,
            was_cached: true,
        };
        let rest = "#fields:\tdate\ttime\ttime-taken\tc-groupid\tcs-method\tu-uri\tprotocol\tsc-status\tsc-total-bytes\tsc-entity-bytes\ts-cached\r\n\
            1970-01-02\t00:00:00.250\t0.500\tlondon\tGET\thttp://o.example/a#\tHTTP/1.1\t200\t120\t100\t1\r\n\
            #SHA256-hash:\t9c2093ff947f0faf35968c98e50bd77bb3ed91013f6a45bc042d407742ed2338\r\n";
        let file = write([0; 16], &[record]);
        assert_eq!(file, format!("{HEAD}{rest}"));
        assert_eq!(read(&file).unwrap().deliveries, [Delivery { uri: "http://o.example/a#", bytes: 100 }]);
        assert!(read(&file.replace("\t100\t", "\t900\t")).unwrap_err().starts_with("line 6: the hash"));
    }

    #[test]
    fn a_client_s_own_doing_is_told_from_a_failure() {
        for (status, seconds, is_failure) in
            [(416, 0.0, false), (499, 0.1, false), (499, 9.0, true), (444, 0.0, true), (403, 0.0, true)]
        {
            let fields = REQUIRED_FIELDS.join("\t");
            let file = format!("{HEAD}#fields:\t{fields}\r\n-\t-\t{seconds}\t-\tGET\tu\t-\t{status}\t0\r\n");
            let answers = read(&file).unwrap();
            assert_eq!([answers.failures, answers.excused], [is_failure, !is_failure].map(u64::from), "{status}");
        }
    }

    #[test]
    fn a_bad_record_is_left_out_and_a_bad_directive_refuses_the_file() {
        let fields = "#remark:\thello\r\n#FIELDS:\tSC-Status\tsc-total-bytes\tu-uri\tcs-method\tdate\ttime\ttime-taken\tc-groupid\tprotocol\r\n";
        let records =
            ["206\t7\tu\tGET", "404\t7\tu\tGET", "503\t7\tu\tGET", "200\t7\tu\tHEAD", "200\t-7\tu\tGET", "200\t7\tu"]
                .map(|start| format!("{start}\t-\t-\t-\t-\t-\r\n"));
        let file = format!("{HEAD}{fields}{}", records.concat());
        assert_eq!(
            read(&file),
            Ok(Answers { deliveries: vec![Delivery { uri: "u", bytes: 7 }], excused: 0, failures: 2 })
        );
        for (from, to) in [
            ("1.0", "2.0"),
            ("#UUID", "#id"),
            ("_v1", "_v2"),
            ("\tprotocol", ""),
            ("#remark:\t", ""),
            ("#remark", "#uuid"),
        ] {
            assert!(read(&file.replacen(from, to, 1)).is_err(), "{from}");
        }
    }
}
