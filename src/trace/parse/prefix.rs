//! What a log shipper writes before a server's own line.

/// A line without the prefix of syslog or of a container runtime (CRI). A line that has neither is kept as it is.
#[inline]
pub(super) fn without_prefix(line: &str) -> &str {
    after_prefix(line).unwrap_or(line)
}

fn after_prefix(line: &str) -> Option<&str> {
    let line = line.strip_prefix('<').and_then(|rest| rest.split_once('>')).map_or(line, |(_priority, rest)| rest);
    match line.as_bytes() {
        // RFC 5424: the version, the time, the host, the program, the process, a message id and structured data.
        [b'1', b' ', ..] => {
            let data = after_words(line, 6)?;
            data.strip_prefix("- ").or_else(|| Some(data.split_once("] ")?.1))
        }
        // `2026-06-30T12:00:00Z stdout F `, or that time before a host and a tag.
        [_, _, _, _, b'-', _, _, b'-', _, _, b'T', ..] => {
            let rest = after_words(line, 1)?;
            let is_cri = rest.starts_with("stdout ") || rest.starts_with("stderr ");
            if is_cri { after_words(rest, 2) } else { after_host_and_tag(rest) }
        }
        // `Jun  3 12:00:00 `, before a host and a tag.
        [b'A'..=b'Z', _, _, b' ', _, _, b' ', _, _, b':', ..] => after_host_and_tag(after_words(line, 3)?),
        _ => None,
    }
}

/// What follows `edge-1 haproxy[21]: `. The host may be left out.
fn after_host_and_tag(text: &str) -> Option<&str> {
    let after_tag = |text| {
        let (tag, rest) = str::split_once(text, ' ')?;
        tag.ends_with(':').then_some(rest)
    };
    after_tag(text).or_else(|| after_tag(after_words(text, 1)?))
}

fn after_words(mut text: &str, words: usize) -> Option<&str> {
    for _ in 0..words {
        text = text.split_once(' ')?.1.trim_start_matches(' ');
    }
    Some(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_shippers_prefix_is_taken_off() {
        for prefix in [
            "",
            "Jun  3 12:00:00 edge-1 haproxy[21]: ",
            "<134>Jun 30 12:00:00 nginx: ",
            "2026-06-30T12:00:00.123+02:00 edge-1 nginx: ",
            "<134>1 2026-06-30T12:00:00Z edge-1 nginx 21 - - ",
            "<134>1 2026-06-30T12:00:00Z edge-1 nginx 21 - [origin ip=\"192.0.2.1\"] ",
            "2026-06-30T12:00:00.700987131Z stdout F ",
        ] {
            let line = "2026-06-30T12:00:00Z my-elb 192.0.2.7:80 \"GET / HTTP/1.1\"";
            assert_eq!(without_prefix(&format!("{prefix}{line}")), line, "{prefix}");
        }
    }
}
