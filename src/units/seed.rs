//! Random streams. Each purpose has its own, so that drawing more from one never moves another.

use rand::SeedableRng;
use xxhash_rust::xxh3::xxh3_64;

/// A random generator that gives the same numbers on every platform.
pub(crate) type Stream = rand_chacha::ChaCha8Rng;

/// The stream of a seed for one purpose, which is named by a path such as `["demand", flow]`.
pub(crate) fn stream(seed: u64, purpose: &[&str]) -> Stream {
    let mut stream = Stream::seed_from_u64(seed);
    // Names hold no control characters, so the separator keeps purposes apart.
    stream.set_stream(xxh3_64(purpose.join("\0").as_bytes()));
    stream
}
