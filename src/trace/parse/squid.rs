//! Squid's own format: `time elapsed client result/status size method url`, with anything after it.

use crate::trace::fields::{Field, Values};

/// Puts a line's fields in `values`, or gives `None` if it is not in this format.
pub(super) fn parse<'a>(line: &'a str, values: &mut Values<'a>) -> Option<()> {
    let mut words = line.split_ascii_whitespace();
    let time = words.next()?;
    let elapsed = words.next()?;
    let client = words.next()?;
    let (_result, status) = words.next()?.split_once('/')?;
    let bytes = words.next()?;
    let _method = words.next()?;
    let url = words.next()?;
    if !is_number(time) || !is_number(elapsed) || !is_number(status) {
        return None;
    }

    values[Field::Time] = time.into();
    values[Field::Client] = client.into();
    values[Field::Bytes] = bytes.into();
    values[Field::Url] = url.into();
    Some(())
}

#[inline]
fn is_number(word: &str) -> bool {
    word.bytes().all(|byte| byte.is_ascii_digit() || b".,-".contains(&byte))
}
