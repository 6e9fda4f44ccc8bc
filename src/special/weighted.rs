//! Weighted sums of independent χ²(1).

use super::{MAX_TERMS, chi_squared_tail};

/// P(Σ wᵢ·χ²ᵢ > statistic), for up to 16 weights, as Ruben's mixture of χ² distributions.
pub(crate) fn weighted_chi_squared_tail(statistic: f64, weights: &[f64]) -> f64 {
    // The series needs about largest/least terms, and a weight below this floor hardly counts.
    let floor = 1e-3 * weights.iter().fold(1e-100_f64, |largest, weight| largest.max(*weight));
    let least = weights.iter().fold(f64::INFINITY, |least, weight| least.min(weight.max(floor)));
    let ratios = || weights.iter().map(|weight| least / weight.max(floor));
    let mut share = libm::sqrt(ratios().product());
    let mut sums = [0.0; 16];
    let (mut rest, mut total, mut tail) = (1.0, 0.0, 1.0);
    for term in 0..MAX_TERMS {
        tail = chi_squared_tail(statistic / least, (weights.len() + 2 * term) as f64);
        (total, rest) = (total + share * tail, rest - share);
        if rest < 1e-14 || tail > 1.0 - 1e-14 {
            break;
        }
        sums.iter_mut()
            .zip(ratios())
            .for_each(|(sum, ratio)| *sum = (1.0 - ratio) * (*sum + share));
        share = sums.iter().sum::<f64>() / (2.0 * (term + 1) as f64);
    }
    (total + rest.max(0.0) * tail).min(1.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use libm::exp;

    #[test]
    fn pairs_of_equal_weights_are_sums_of_exponentials() {
        for x in [0.0, 0.7, 6.0, 40.0] {
            let exact = (3.0 * exp(-x / 6.0) - 0.5 * exp(-x)) / 2.5;
            assert!((weighted_chi_squared_tail(x, &[3.0, 0.5, 3.0, 0.5]) - exact).abs() < 1e-12);
        }
        assert!(
            (weighted_chi_squared_tail(2.0 * 3.841_458_820_694_124, &[2.0]) - 0.05).abs() < 1e-12
        );
    }
}
