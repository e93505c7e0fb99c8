//! The hash of a journal's events. Run files store it, so the encoding here must not change.

use xxhash_rust::xxh3::xxh3_128;

use super::cell::Value;
use super::row::Table;

/// The sum of the hashes of all lines. Each line holds its `seq`, so a sum is as sensitive to order as a chain.
pub(super) fn hash_sum(tables: &[&dyn Table]) -> u128 {
    let mut sum = 0_u128;
    let mut bytes = Vec::new();
    let mut values = Vec::new();
    for table in tables {
        for index in 0..table.len() {
            table.write_line(index, &mut values);
            bytes.clear();
            bytes.extend(table.schema().name.bytes());
            for value in &values {
                encode(value, &mut bytes);
            }
            sum = sum.wrapping_add(xxh3_128(&bytes));
        }
    }
    sum
}

/// Appends a tag for the value's type and eight bytes: its number, or the length of the text that follows.
fn encode(value: &Value<'_>, bytes: &mut Vec<u8>) {
    let mut append = |tag: u8, number: u64| {
        bytes.push(tag);
        bytes.extend(number.to_le_bytes());
    };
    match value {
        Value::Null => append(0, 0),
        Value::Integer(number) => append(1, number.cast_unsigned()),
        Value::Flag(flag) => append(1, u64::from(*flag)),
        Value::Real(number) => append(2, number.to_bits()),
        Value::Text(text) | Value::List(text) => {
            append(3, text.len() as u64);
            bytes.extend(text.bytes());
        }
    }
}
