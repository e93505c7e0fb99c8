//! Squid's own format: `time elapsed client result/status size method url`, with anything after it.

use crate::trace::fields::{Field, Values};

pub(super) fn parse<'a>(line: &'a str, values: &mut Values<'a>) -> Option<()> {
    let mut words = line.split_ascii_whitespace();
    let [time, elapsed, client, result, bytes, _method, url] = std::array::from_fn(|_| words.next());
    let is_number = |word: &str| word.bytes().all(|byte| byte.is_ascii_digit() || b".,-".contains(&byte));
    if !is_number(time?) || !is_number(elapsed?) || !is_number(result?.split_once('/')?.1) {
        return None;
    }
    for (field, word) in [(Field::Time, time), (Field::Client, client), (Field::Bytes, bytes), (Field::Url, url)] {
        values[field] = word?.into();
    }
    Some(())
}
