//! Finding the series that would count traffic twice. The values show that, and names only help.

use super::names::{has_total_word, is_generic, telling_words};
use super::series::Series;
use crate::units::format::{percent, some_of};

/// The moments at which series are compared.
const PROBES: usize = 48;
/// Exports round their values, so a sum may be off by this share.
const TOLERANCE: f64 = 0.015;
/// Among this many series, every choice of parts is tried. Among more, only neighbours in the file.
const MAX_SERIES_FOR_ANY_PARTS: usize = 12;
/// Among more than this many, only a series with a word such as `total` is tried as a sum.
const MAX_SERIES_FOR_ANY_SUM: usize = 40;
/// Parts that have this share of a total stand for it.
const MIN_COVERAGE: f64 = 0.95;

/// A series, and what may be done with it.
pub(super) struct Candidate<'a> {
    pub series: &'a Series,
    /// Whether a run would take it. An interface's `in` is no load, and may yet be a part of a total.
    pub is_load: bool,
    /// Whether the user has named it, so that it stays.
    pub is_wanted: bool,
}

/// For each candidate, whether it is to be left out. `notes` gets the reasons.
pub(super) fn counted_twice(candidates: &[Candidate<'_>], notes: &mut Vec<String>) -> Vec<bool> {
    let mut search = Search { candidates, loads: probe(candidates), is_left_out: vec![false; candidates.len()], notes };
    search.keep_only_whole(is_generic, 0.0);
    for index in (0..candidates.len()).rev() {
        search.leave_out_if_repeat(index);
    }
    for index in 0..candidates.len() {
        search.leave_out_if_sum(index);
    }
    search.keep_only_whole(has_total_word, MIN_COVERAGE);
    search.is_left_out
}

/// Each series' load at some moments at which the first has a sample. An unknown one is zero.
fn probe(candidates: &[Candidate<'_>]) -> Vec<Vec<f64>> {
    let samples = &candidates[0].series.samples;
    let middles = samples.iter().map(|sample| sample.start_unix_ms.midpoint(sample.end_unix_ms));
    let moments: Vec<_> = middles.step_by(samples.len().div_ceil(PROBES)).collect();
    let loads = |series: &Series| moments.iter().map(|&moment| series.load_at(moment).unwrap_or(0.0)).collect();
    candidates.iter().map(|candidate| loads(candidate.series)).collect()
}

struct Search<'a, 'b> {
    candidates: &'a [Candidate<'a>],
    /// By candidate and probe.
    loads: Vec<Vec<f64>>,
    is_left_out: Vec<bool>,
    notes: &'b mut Vec<String>,
}

impl Search<'_, '_> {
    fn name(&self, index: usize) -> &str {
        &self.candidates[index].series.name
    }

    fn names(&self, indices: &[usize]) -> String {
        some_of(indices.iter().map(|&index| self.name(index)))
    }

    fn size(&self, index: usize) -> f64 {
        self.loads[index].iter().sum()
    }

    fn is_kept_load(&self, index: usize) -> bool {
        self.candidates[index].is_load && !self.is_left_out[index]
    }

    fn may_leave_out(&self, index: usize) -> bool {
        self.is_kept_load(index) && !self.candidates[index].is_wanted
    }

    fn leave_out(&mut self, indices: &[usize], reason: &str) {
        let indices: Vec<_> = indices.iter().copied().filter(|&index| self.may_leave_out(index)).collect();
        for &index in &indices {
            self.is_left_out[index] = true;
        }
        if !indices.is_empty() {
            self.notes.push(format!("Left out {}: {reason}.", self.names(&indices)));
        }
    }

    /// Where one series has a name for the whole and is the largest, the others are its parts. Those stay in its place
    /// if there are several, and they have `min_coverage` of it. With none asked for, they never do.
    fn keep_only_whole(&mut self, names_whole: fn(&str) -> bool, min_coverage: f64) {
        let kept = (0..self.candidates.len()).filter(|&index| self.is_kept_load(index));
        let (wholes, parts): (Vec<_>, Vec<_>) = kept.partition(|&index| names_whole(self.name(index)));
        let [whole] = wholes[..] else { return };
        // `Out 2` is only the second of that name.
        let is_namesake = |&part: &usize| telling_words(self.name(part)).iter().all(|word| word.parse::<u32>().is_ok());
        let is_larger = |&part: &usize| self.size(part) > self.size(whole);
        if self.candidates[whole].is_wanted || parts.iter().any(is_larger) || parts.iter().any(is_namesake) {
            return;
        }
        let coverage = parts.iter().map(|&part| self.size(part)).sum::<f64>() / self.size(whole);
        let whole_name = self.names(&[whole]);
        if min_coverage == 0.0 || coverage < min_coverage {
            self.leave_out(
                &parts,
                &format!("that is {} of {whole_name}, which is taken for the whole", percent(coverage)),
            );
        } else if coverage <= 1.0 / min_coverage {
            self.leave_out(&[whole], "it is about the sum of the others");
        }
    }

    /// The same traffic may be given twice, as a volume and as a rate.
    fn leave_out_if_repeat(&mut self, index: usize) {
        let words = telling_words(self.name(index).trim_end_matches(" 2"));
        let unit = self.candidates[index].series.unit;
        let is_original = |&other: &usize| {
            let is_in_other_unit = self.is_kept_load(other) && self.candidates[other].series.unit != unit;
            is_in_other_unit && self.is_sum(index, &[other]) && telling_words(self.name(other)) == words
        };
        if (0..index).any(|other| is_original(&other)) {
            self.leave_out(&[index], "it is the same traffic in another unit");
        }
    }

    fn leave_out_if_sum(&mut self, index: usize) {
        let is_named_total = has_total_word(self.name(index));
        if !self.may_leave_out(index) || (!is_named_total && self.candidates.len() > MAX_SERIES_FOR_ANY_SUM) {
            return;
        }
        let Some(parts) = self.parts_of(index) else { return };
        let (name, part_names) = (self.names(&[index]), self.names(&parts));
        // Where all have one shape, a sum may be chance: 10 and 20 make 30.
        if is_named_total || !self.has_fixed_share(parts[0], index) {
            self.leave_out(&[index], &format!("it is the sum of {part_names}"));
        } else {
            self.notes.push(format!(
                "{name} equals the sum of {part_names}. If it is their total, leave it out with `--series`."
            ));
        }
    }

    /// Two or more other series that add up to one, with a load among them.
    fn parts_of(&self, index: usize) -> Option<Vec<usize>> {
        let could_be_part = |&other: &usize| other != index && !self.is_left_out[other] && self.size(other) > 0.0;
        let others: Vec<_> = (0..self.candidates.len()).filter(could_be_part).collect();
        let fits = |parts: &Vec<usize>| {
            // Beside a large series, a tiny one would fit within the rounding.
            let has_rest = parts.iter().all(|&part| self.size(part) < (1.0 - 2.0 * TOLERANCE) * self.size(index));
            let is_telling = has_rest || has_total_word(self.name(index));
            parts.len() > 1
                && is_telling
                && parts.iter().any(|&part| self.is_kept_load(part))
                && self.is_sum(index, parts)
        };
        if others.len() < MAX_SERIES_FOR_ANY_PARTS {
            let subset =
                |bits: usize| (0..others.len()).filter(|bit| bits >> bit & 1 == 1).map(|bit| others[bit]).collect();
            return (0..1 << others.len()).rev().map(subset).find(fits);
        }
        // A total stands just before or just after its parts.
        let (before, after) = others.split_at(others.partition_point(|&other| other < index));
        let ending_here = (0..before.len()).map(|first| before[first..].to_vec());
        let starting_here = (1..=after.len()).map(|length| after[..length].to_vec());
        let sizes_fit =
            |parts: &Vec<usize>| is_close(parts.iter().map(|&part| self.size(part)).sum(), self.size(index));
        std::iter::once(others.clone()).chain(ending_here).chain(starting_here).filter(sizes_fit).find(fits)
    }

    fn is_sum(&self, index: usize, parts: &[usize]) -> bool {
        let sum_at = |probe: usize| parts.iter().map(|&part| self.loads[part][probe]).sum();
        self.loads[index].iter().enumerate().all(|(probe, load)| is_close(sum_at(probe), *load))
    }

    fn has_fixed_share(&self, part: usize, whole: usize) -> bool {
        let share = self.size(part) / self.size(whole);
        let strays = |(part, whole): (&f64, &f64)| (part - share * whole).abs() > 4.0 * TOLERANCE * whole;
        !self.loads[part].iter().zip(&self.loads[whole]).any(strays)
    }
}

fn is_close(one: f64, other: f64) -> bool {
    (one - other).abs() <= TOLERANCE * one.max(other)
}
