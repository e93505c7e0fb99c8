//! Floating-point helpers that the compiler can turn into vector instructions.

/// As `f64::max`, in one instruction. The floor must not be NaN.
#[inline]
pub(in crate::placement) fn at_least(value: f64, floor: f64) -> f64 {
    if value > floor { value } else { floor }
}

/// Sums a term over columns of equal length, in four running sums that do not wait for each other.
#[inline(always)]
#[expect(clippy::needless_range_loop, reason = "one index runs through every column")]
pub(in crate::placement) fn sum_in_lanes<const N: usize>(columns: [&[f64]; N], term: impl Fn([f64; N]) -> f64) -> f64 {
    let length = columns[0].len();
    let chunks = std::array::from_fn::<_, N, _>(|column| &columns[column].as_chunks::<4>().0[..length / 4]);

    let mut sums = [0.0; 4];
    for index in 0..length / 4 {
        for (lane, sum) in sums.iter_mut().enumerate() {
            *sum += term(std::array::from_fn(|column| chunks[column][index][lane]));
        }
    }

    let mut sum = (sums[0] + sums[1]) + (sums[2] + sums[3]);
    for index in length / 4 * 4..length {
        sum += term(std::array::from_fn(|column| columns[column][index]));
    }
    sum
}
