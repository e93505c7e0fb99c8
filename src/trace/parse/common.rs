//! `client ident user [time] "METHOD url PROTOCOL" status size`, with anything after it.

use std::net::IpAddr;

use crate::trace::fields::{Field, Values};

#[inline]
pub(super) fn parse<'a>(line: &'a str, values: &mut Values<'a>) -> Option<()> {
    let bytes = line.as_bytes();
    let time_end = memchr::memchr_iter(b']', bytes).find(|index| bytes[index + 1..].starts_with(b" \""))?;
    let time_start = memchr::memrchr(b'[', &bytes[..time_end])?;
    let rest = &line[time_end + 3..];
    // A URL may hold quotes, so the request ends at the first quote that a status follows.
    let (request, tail) =
        memchr::memchr_iter(b'"', rest.as_bytes()).find_map(|index| match rest.as_bytes()[index..] {
            [_, b' ', b'0'..=b'9', b'0'..=b'9', b'0'..=b'9', b' ', ..] => Some((&rest[..index], &rest[index + 6..])),
            [_, b' ', b'-' | b'0', b' ', ..] => Some((&rest[..index], &rest[index + 4..])),
            _ => None,
        })?;
    let (host, client) = host_and_client(&line[..time_start])?;
    values[Field::Bytes] = tail.split_ascii_whitespace().next()?.into();
    values[Field::Time] = line[time_start + 1..time_end].into();
    // A connection that sent nothing is logged as a request too.
    values[Field::Url] = if request.is_empty() { "-" } else { request }.into();
    (values[Field::Host], values[Field::Client]) = (host.into(), client.into());
    Some(())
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
