//! From the candidates' records to their weights.

use super::{CANDIDATES, Candidate};

/// Of the four criteria, in the order of [`merits`].
const IMPORTANCE: [f64; 4] = [0.4, 0.3, 0.2, 0.1];
/// How many are kept when none passes the coverage tests.
const FALLBACK: usize = 5;

/// Statistical validity, and the inverses of regulatory loss, coverage error and quantile loss.
fn merits(candidate: &Candidate) -> [f64; 4] {
    let inverse = |loss: f64| 1.0 / loss.max(1e-200);
    let validity = libm::sqrt(candidate.unconditional_p_value * candidate.conditional_p_value);
    [
        validity,
        inverse(candidate.regulatory_loss),
        inverse(candidate.coverage_error),
        inverse(candidate.quantile_loss),
    ]
    .map(|merit| merit.max(1e-300))
}

/// Scores that sum to one over the `rivals`. Each merit is divided by its sum, so that units cancel.
fn scores(candidates: &[Candidate], rivals: impl Fn(&Candidate) -> bool) -> [f64; CANDIDATES] {
    let mut totals = [0.0; 4];
    candidates
        .iter()
        .filter(|candidate| rivals(candidate))
        .for_each(|candidate| crate::linalg::add_scaled(&mut totals, 1.0, &merits(candidate)));
    let score = |candidate: &Candidate| {
        merits(candidate)
            .iter()
            .zip(totals)
            .zip(IMPORTANCE)
            .map(|((merit, total), share)| share * merit / total)
            .sum()
    };
    core::array::from_fn(|index| {
        candidates.get(index).filter(|candidate| rivals(candidate)).map_or(0.0, score)
    })
}

pub(super) fn assign(candidates: &mut [Candidate]) {
    let overall = scores(candidates, |_| true);
    let mut weights = scores(candidates, |candidate| candidate.passed);
    if !candidates.iter().any(|candidate| candidate.passed) {
        for (index, (weight, score)) in weights.iter_mut().zip(overall).enumerate() {
            let better = overall
                .iter()
                .enumerate()
                .filter(|&(other, rival)| *rival > score || (*rival == score && other < index));
            *weight = if better.count() < FALLBACK { score } else { 0.0 };
        }
    }
    let total: f64 = weights.iter().sum();
    for ((candidate, score), weight) in candidates.iter_mut().zip(overall).zip(weights) {
        (candidate.score, candidate.weight) = (score, weight / total);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn candidate(p_value: f64, loss: f64) -> Candidate {
        let unconditional_p_value = p_value;
        let conditional_p_value = p_value;
        let base = Candidate {
            passed: p_value > 0.05,
            unconditional_p_value,
            conditional_p_value,
            ..Candidate::default()
        };
        Candidate { regulatory_loss: loss, coverage_error: 0.01, quantile_loss: 1.0, ..base }
    }

    #[test]
    fn passing_candidates_share_by_the_four_criteria() {
        let mut candidates = [candidate(0.01, 0.5); CANDIDATES];
        (candidates[3], candidates[9]) = (candidate(0.6, 1.0), candidate(0.2, 4.0));
        assign(&mut candidates);
        // 0.4 × 3/4 + 0.3 × 4/5 + 0.2 × 1/2 + 0.1 × 1/2
        assert!(
            (candidates[3].weight - 0.69).abs() < 1e-15
                && (candidates[9].weight - 0.31).abs() < 1e-15
        );
    }

    #[test]
    fn the_best_five_stand_in_when_none_passes() {
        let mut candidates: [Candidate; CANDIDATES] =
            core::array::from_fn(|index| candidate(0.0, 31.0 - index as f64));
        assign(&mut candidates);
        assert!(
            candidates
                .iter()
                .enumerate()
                .all(|(index, candidate)| (candidate.weight > 0.0) == (index >= 25))
        );
        assert!(
            (candidates.iter().map(|candidate| candidate.weight).sum::<f64>() - 1.0).abs() < 1e-15
        );
    }
}
