//! `client ident user [time] "METHOD url PROTOCOL" status size`, with anything after it.

use std::net::IpAddr;

use crate::trace::fields::{Field, Values};

#[inline]
pub(super) fn parse<'a>(line: &'a str, values: &mut Values<'a>) -> Option<()> {
    let bytes = line.as_bytes();
    let (time_end, late_host, rest) = memchr::memchr_iter(b']', bytes)
        .find_map(|index| after_time(&line[index + 1..]).map(|(host, rest)| (index, host, rest)))?;
    let time_start = memchr::memrchr(b'[', &bytes[..time_end])?;
    // A URL may hold quotes, so the request ends at the first quote that a status follows.
    let (request, tail) =
        memchr::memchr_iter(b'"', rest.as_bytes()).find_map(|index| match rest.as_bytes()[index..] {
            [_, b' ', b'0'..=b'9', b'0'..=b'9', b'0'..=b'9', b' ', ..] => Some((&rest[..index], &rest[index + 6..])),
            [_, b' ', b'-' | b'0', b' ', ..] => Some((&rest[..index], &rest[index + 4..])),
            [_, b' ', b'"', b'0'..=b'9', b'0'..=b'9', b'0'..=b'9', b'"', b' ', ..] => {
                Some((&rest[..index], &rest[index + 8..]))
            }
            _ => None,
        })?;
    let (host, client) = host_and_client(&line[..time_start])?;
    values[Field::Bytes] = tail.split_ascii_whitespace().next()?.trim_matches('"').into();
    values[Field::Time] = line[time_start + 1..time_end].into();
    // A connection that sent nothing is logged as a request too.
    values[Field::Url] = if request.is_empty() { "-" } else { request }.into();
    (values[Field::Host], values[Field::Client]) =
        (if late_host.is_empty() { host } else { late_host }.into(), client.into());
    Some(())
}

/// The virtual host that some write between the time and the request, and what follows the request's opening quote.
#[inline]
fn after_time(text: &str) -> Option<(&str, &str)> {
    if let Some(rest) = text.strip_prefix(" \"") {
        return Some(("", rest));
    }
    let text = text.strip_prefix([' ', '\t'])?.trim_ascii_start();
    let (host, rest) = text.split_at(text.find([' ', '\t', '"', ']'])?);
    Some((host, rest.trim_ascii_start().strip_prefix('"')?))
}

/// Before the usual three fields may stand a virtual host, a syslog prefix or a list of proxies.
fn host_and_client(start: &str) -> Option<(&str, &str)> {
    let mut words = start.split_ascii_whitespace();
    let (first, second) = (words.next()?, words.next());
    let is_address = |word: &&str| word.trim_end_matches(',').parse::<IpAddr>().is_ok();
    Some(match words.count() {
        0 | 1 => ("", first),
        2 if !is_address(&first) => (first, second?),
        _ => ("", start.split_ascii_whitespace().find(is_address).or(start.split_ascii_whitespace().nth_back(2))?),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(line: &str) -> Option<[String; 4]> {
        let mut values = Values::default();
        parse(line, &mut values)?;
        Some([Field::Host, Field::Client, Field::Url, Field::Bytes].map(|field| values[field].to_string()))
    }

    #[test]
    fn quotes_in_a_url_or_an_agent_do_not_move_the_size() {
        let line = r#"h - - [01/Jul/1995:00:00:01 -0400] "GET /a "b" c.pdf HTTP/1.0" 304 - "-" "x\" 200 7""#;
        assert_eq!(read(line).unwrap(), ["", "h", r#"GET /a "b" c.pdf HTTP/1.0"#, "-"]);
    }

    #[test]
    fn spacing_a_quoted_status_and_a_host_after_the_time_are_read() {
        for (end, host) in
            [(r#"  "GET /" 200 5"#, ""), (r#" "GET /" "200" "5""#, ""), (r#" a.example "GET /" 200 5"#, "a.example")]
        {
            assert_eq!(read(&format!("h - - [09/Jun/2026:08:00:00 +0000]{end}")).unwrap(), [host, "h", "GET /", "5"]);
        }
    }

    #[test]
    fn the_client_is_found_behind_a_prefix() {
        for (start, host, client) in [
            ("shop.example:443 198.18.0.1 - -", "shop.example:443", "198.18.0.1"),
            ("198.18.0.1, 198.18.0.2 - -", "", "198.18.0.1,"),
            ("198.18.0.1 - Jo Doe", "", "198.18.0.1"),
            (r#"<134>2026-06-09T08:00:00Z edge log[7]: 198.18.0.1 "-" "-""#, "", "198.18.0.1"),
        ] {
            let line = format!(r#"{start} [09/Jun/2026:08:00:00 +0000] "GET /" 200 5"#);
            assert_eq!(read(&line).unwrap(), [host, client, "GET /", "5"]);
        }
        // Envoy starts with the time, and has flags where the size would be.
        assert_eq!(read(r#"[2026-06-09T08:00:00Z] "GET / HTTP/2" 200 - 0 512"#), None);
    }
}
