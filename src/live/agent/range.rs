//! How much of an object a request asks for.

use actix_web::HttpRequest;
use actix_web::http::header;

/// A request's `Range` header. With `If-Range` it counts as none, since the answer may be the whole object.
pub(super) fn range_header(request: &HttpRequest) -> Option<&str> {
    let headers = request.headers();
    if headers.contains_key(header::IF_RANGE) {
        return None;
    }
    headers.get(header::RANGE)?.to_str().ok()
}

/// The bytes asked of an object of `size`. Anything but one plain range counts as the whole object.
pub(super) fn bytes_requested(range: Option<&str>, size: u64) -> u64 {
    range.and_then(|range| range_length(range, size)).unwrap_or(size)
}

/// The length of `bytes=FIRST-LAST` or `bytes=FIRST-`, unless it is empty.
fn range_length(range: &str, size: u64) -> Option<u64> {
    let (first, last) = range.strip_prefix("bytes=")?.split_once('-')?;
    let start: u64 = first.parse().ok()?;
    let end = if last.is_empty() { size } else { last.parse::<u64>().ok()?.saturating_add(1).min(size) };
    end.checked_sub(start).filter(|length| *length > 0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_counts_for_its_length() {
        for (range, bytes) in [
            ("bytes=0-9", 10),
            ("bytes=90-", 10),
            ("bytes=95-500", 5),
            ("bytes=-5", 100),
            ("bytes=0-0,5-9", 100),
            ("bytes=9-0", 100),
        ] {
            assert_eq!(bytes_requested(Some(range), 100), bytes, "{range}");
        }
    }
}
