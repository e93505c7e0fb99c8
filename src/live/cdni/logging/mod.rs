//! Delivery logs as the logging files of RFC 7937.

mod fields;
mod reader;
mod writer;

pub(in crate::live) use fields::{OPTIONAL_FIELDS, RECORD_TYPE};
pub(crate) use reader::{LoggedGet, Outcome, read};
pub(in crate::live) use writer::{Record, write};

#[cfg(test)]
mod tests {
    use super::fields::REQUIRED_FIELDS;
    use super::*;

    const HEAD: &str = "#version:\tcdni/1.0\r\n\
        #UUID:\turn:uuid:00000000-0000-4000-8000-000000000000\r\n\
        #record-type:\tcdni_http_request_v1\r\n";

    /// The hash is what `sha256sum` gives for the lines before it.
    #[test]
    fn a_file_is_written_as_the_rfc_has_it() {
        let record = Record {
            unix_ms: 86_400_250,
            seconds_taken: 0.5,
            group: "london".into(),
            uri: "http://o.example/a\t#".into(),
            protocol: "HTTP/1.1".into(),
            status: 200,
            total_bytes: 120,
            body_bytes: 100,
            was_cached: Some(true),
            server_address: "192.0.2.1".into(),
            server_name: "e.example".into(),
            server_port: 80,
            requested_uri: "http://e.example/a".into(),
            range: "a \"\t%".into(),
            content_range: String::new(),
            session: "7".into(),
        };
        let rest = "#fields:\tdate\ttime\ttime-taken\tc-groupid\tcs-method\tu-uri\tprotocol\tsc-status\t\
            sc-total-bytes\tsc-entity-bytes\ts-cached\ts-ip\ts-hostname\ts-port\tcs-uri\t\
            cs(Range)\tsc(Content-Range)\ts-sid\r\n\
            1970-01-02\t00:00:00.250\t0.500\tlondon\tGET\thttp://o.example/a#\tHTTP/1.1\t200\t120\t100\t1\t\
            192.0.2.1\te.example\t80\thttp://e.example/a\t\"a %22%09%25\"\t-\t\"7\"\r\n\
            #SHA256-hash:\t20234de03630acbed6ceb26cef8fb68d238ff52efd10b3260f40eee60d408af4\r\n";
        let file = write([0; 16], &[record]);
        assert_eq!(file, format!("{HEAD}{rest}"));
        let get = &read(&file).unwrap()[0];
        assert_eq!((get.uri, get.bytes, get.session), ("http://o.example/a#", 100, Some("7")));
        assert_eq!(get.started_ms(), Some(86_399_750));
        assert!(read(&file.replace("\t100\t", "\t900\t")).unwrap_err().fault.starts_with("line 6: the hash"));
    }

    #[test]
    fn a_client_s_own_doing_is_told_from_a_failure() {
        for (status, seconds, is_failure) in
            [(416, 0.0, false), (499, 0.1, false), (499, 9.0, true), (444, 0.0, true), (403, 0.0, true)]
        {
            let fields = REQUIRED_FIELDS.join("\t");
            let file = format!("{HEAD}#fields:\t{fields}\r\n-\t-\t{seconds}\t-\tGET\tu\t-\t{status}\t0\r\n");
            let expected = if is_failure { Outcome::Failed } else { Outcome::Excused };
            assert_eq!(read(&file).unwrap()[0].outcome(), expected, "{status}");
        }
    }

    #[test]
    fn a_bad_record_is_left_out_and_a_bad_directive_refuses_the_file() {
        let fields = "#remark:\thello\r\n\
            #FIELDS:\tSC-Status\tsc-total-bytes\tu-uri\tcs-method\tdate\ttime\ttime-taken\tc-groupid\tprotocol\r\n";
        let records =
            ["206\t7\tu\tGET", "404\t7\tu\tGET", "503\t7\tu\tGET", "200\t7\tu\tHEAD", "200\t-7\tu\tGET", "200\t7\tu"]
                .map(|start| format!("{start}\t-\t-\t-\t-\t-\r\n"));
        let file = format!("{HEAD}{fields}{}", records.concat());
        let gets: Vec<_> = read(&file).unwrap().iter().map(|get| (get.status, get.bytes)).collect();
        assert_eq!(gets, [(206, 7), (404, 7), (503, 7)]);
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
