//! Fuzzes the parser that `PARSER` names. `fuzz/run` sets it.

#![no_main]

use std::sync::LazyLock;

static PARSER: LazyLock<String> = LazyLock::new(|| std::env::var("PARSER").expect("PARSER names a parser"));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    peerbid::fuzz::parse(&PARSER, bytes);
});
