//! The Zipf exponent of a log's objects.

/// Objects with fewer requests are ranked by chance, which would steepen the fit.
const MIN_REQUESTS: u64 = 10;
const MIN_OBJECTS: usize = 10;
const STEEPEST: f64 = 5.0;

/// The most likely exponent for the objects that were asked for often enough, if there are enough of those.
pub(crate) fn zipf_exponent(requests: impl Iterator<Item = u64>) -> Option<f64> {
    let mut counts: Vec<_> = requests.filter(|count| *count >= MIN_REQUESTS).collect();
    if counts.len() < MIN_OBJECTS {
        return None;
    }
    counts.sort_unstable_by(|one, other| other.cmp(one));
    let log_ranks: Vec<_> = (1..=counts.len()).map(|rank| (rank as f64).ln()).collect();
    let mean_log_rank = |weight: &dyn Fn(usize) -> f64| {
        let add =
            |(sum, total), (index, log_rank): (usize, &f64)| (sum + weight(index) * log_rank, total + weight(index));
        let (sum, total) = log_ranks.iter().enumerate().fold((0.0, 0.0), add);
        sum / total
    };
    // The likelihood is highest where the law's mean log rank is the log's, and that mean falls as the law steepens.
    let (seen, mut low, mut high) = (mean_log_rank(&|index| counts[index] as f64), 0.0, STEEPEST);
    while high - low > 1e-4 {
        let middle = (low + high) / 2.0;
        if mean_log_rank(&|index| (-middle * log_ranks[index]).exp()) > seen { low = middle } else { high = middle }
    }
    Some((low * 1e3_f64).round() / 1e3)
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
