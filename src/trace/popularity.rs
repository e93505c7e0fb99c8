//! The Zipf exponent of a log's objects.

use crate::economics::prediction::zipf;

/// Objects with fewer requests are ranked by chance, which would steepen the fit.
const MIN_REQUESTS: u64 = 10;
const MIN_OBJECTS: usize = 10;

/// The most likely exponent for the objects that were asked for often enough, if there are enough of those.
pub(crate) fn zipf_exponent(requests: impl Iterator<Item = u64>) -> Option<f64> {
    let mut counts: Vec<_> = requests.filter(|count| *count >= MIN_REQUESTS).collect();
    if counts.len() < MIN_OBJECTS {
        return None;
    }
    counts.sort_unstable_by(|one, other| other.cmp(one));
    let total: f64 = counts.iter().map(|count| *count as f64).sum();
    let log_ranks: f64 = counts.iter().zip(1_u32..).map(|(count, rank)| *count as f64 * f64::from(rank).ln()).sum();
    let exponent = zipf::fit(log_ranks / total, counts.len() as u32);
    Some((exponent * 1e3).round() / 1e3)
}

#[cfg(test)]
mod tests {
    use rand_distr::{Distribution, Zipf};

    use super::*;

    #[test]
    fn the_exponent_of_a_sample_is_recovered() {
        let mut random = crate::units::seed::stream(1, &["zipf"]);
        for exponent in [0.6, 0.8, 1.0, 1.4] {
            let mut counts = vec![0; 50_000];
            let ranks = Zipf::<f64>::new(50_000.0, exponent).unwrap().sample_iter(&mut random);
            for rank in ranks.take(200_000) {
                counts[rank as usize - 1] += 1;
            }
            let fitted = zipf_exponent(counts.into_iter()).unwrap();
            assert!((fitted - exponent).abs() < 0.03, "{fitted} for {exponent}");
        }
        assert_eq!(zipf_exponent([500, 20, 1, 1].into_iter()), None);
    }
}
