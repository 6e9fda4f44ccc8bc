"""Prints the table of tests/core/shocks.rs."""

import math

from scipy import integrate, stats

CASES = [("Normal", 0.0), *(("StudentT", nu) for nu in (2.05, 4.5, 500.0)), *(("Ged", nu) for nu in (1.01, 1.4, 8.0))]

for family, nu in CASES:
    if family == "Normal":
        shock = stats.norm()
    else:
        shape = stats.t if family == "StudentT" else stats.gennorm
        shock = shape(nu, scale=1 / shape.std(nu))
    for probability in (1e-4, 0.025):
        quantile = shock.ppf(probability)
        mass = integrate.quad(lambda z, pdf: z * pdf(z), -math.inf, quantile, (shock.pdf,), epsabs=0, epsrel=1e-12)[0]
        print(f"({family}, {nu}, {probability}, {quantile:.11g}, {shock.pdf(quantile):.11g}, {mass / probability:.11g}),")
