"""Prints the constants of tests/core/bootstrap_tests.rs. All but one are Monte Carlo estimates."""

import numpy as np
import sample
from arch.bootstrap import StationaryBootstrap
from sample import Array
from scipy.spatial.distance import cdist


def confidence_set(means: Array, errors: Array, by_range: bool) -> list[float]:
    """Each model's p-value, from the mean losses and their bootstrap errors."""
    alive, p_values, largest = list(range(len(means))), [1.0] * len(means), 0.0
    while len(alive) > 1:
        mean, error = means[alive], errors[:, alive]
        first, second = np.triu_indices(len(alive), 1)
        differences = error[:, first] - error[:, second]
        ratios = np.vstack([mean[first] - mean[second], differences]) / np.sqrt((differences**2).mean(axis=0))
        statistics = abs(ratios).max(axis=1) if by_range else (ratios**2).sum(axis=1)
        largest = max(largest, float((statistics[1:] >= statistics[0]).mean()))
        spread = np.sqrt(((error - error.mean(axis=1, keepdims=True)) ** 2).mean(axis=0))
        p_values[alive.pop(int(((mean - mean.mean()) / spread).argmax()))] = largest
    return p_values


def baringhaus_franz(x: Array, y: Array) -> float:
    distance = cdist(x, y).mean() - cdist(x, x).mean() / 2 - cdist(y, y).mean() / 2
    return float(len(x) * len(y) / (len(x) + len(y)) * distance)


losses = abs(sample.returns()[2000:2400])
resampled = StationaryBootstrap(20, losses, seed=0).apply(lambda rows: rows.mean(axis=0), 40_000)
for by_range in (False, True):
    print("confidence set", confidence_set(losses.mean(axis=0), resampled - losses.mean(axis=0), by_range))

x, y = sample.returns()[:150, :3], sample.returns()[200:301, :3]
pooled, random, statistic = np.vstack([x, y]), np.random.default_rng(0), baringhaus_franz(x, y)
null = np.array([baringhaus_franz(random.choice(pooled, len(x)), random.choice(pooled, len(y))) for _ in range(20_000)])
print("Baringhaus-Franz", statistic, (null >= statistic).mean(), np.quantile(null, 0.95))
