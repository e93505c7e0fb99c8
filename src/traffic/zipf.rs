//! How requests spread over objects under Zipf's law.

/// Each object's weight, from the most wanted down. They do not add up to one.
pub(crate) fn weights(objects: u32, exponent: f64) -> Vec<f64> {
    (1..=objects).map(|rank| f64::from(rank).powf(-exponent)).collect()
}
