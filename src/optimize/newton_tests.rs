//! Problems with published solutions, numbered as in Hock and Schittkowski (1981).

use super::*;
use std::{vec, vec::Vec};

type Function = fn(&[f64]) -> f64;
const INF: f64 = f64::INFINITY;

/// Differentiates by differences, so that a problem is one formula.
struct Formula {
    function: Function,
    curve: Option<Function>,
    point: Vec<f64>,
}

fn slope(function: &dyn Fn(&[f64]) -> f64, point: &[f64], variable: usize, step: f64) -> f64 {
    let at = |shift: f64| {
        let mut moved = point.to_vec();
        moved[variable] += shift;
        function(&moved)
    };
    (at(step) - at(-step)) / (2.0 * step)
}

impl Objective for Formula {
    fn value(&mut self, point: &[f64], _: bool) -> Trial {
        self.point = point.to_vec();
        Trial {
            value: (self.function)(point),
            excess: self.curve.map_or(-INF, |curve| curve(point)),
        }
    }

    fn derivatives(&mut self, gradient: &mut [f64], hessian: &mut Dense, _: bool) {
        for i in 0..gradient.len() {
            gradient[i] = slope(&self.function, &self.point, i, 1e-6);
            for j in 0..gradient.len() {
                hessian[(i, j)] =
                    slope(&|x| slope(&self.function, x, i, 1e-4), &self.point, j, 1e-4);
            }
        }
    }

    fn normal(&mut self, normal: &mut [f64]) -> bool {
        let Some(curve) = self.curve else { return false };
        normal
            .iter_mut()
            .enumerate()
            .for_each(|(i, slot)| *slot = slope(&curve, &self.point, i, 1e-6));
        true
    }
}

struct Problem<'a> {
    function: Function,
    curve: Option<Function>,
    bounds: &'a [(f64, f64)],
    rows: &'a [(&'a [f64], f64)],
    start: &'a [f64],
}

impl Problem<'_> {
    fn solve(&self, curvature: Curvature, max_iterations: usize) -> (Vec<f64>, Minimum) {
        let mut memory = vec![0xFF; Arena::measure(|arena| Solver::carve(arena, 6, 4))];
        let mut solver = Arena::carve(&mut memory, |arena| Solver::carve(arena, 6, 4)).unwrap();
        solver.constraints.reset(self.start.len());
        for (variable, &(lower, upper)) in self.bounds.iter().enumerate() {
            solver.constraints.bound(variable, lower, upper);
        }
        for (row, limit) in self.rows {
            solver.constraints.add_row(*limit).copy_from_slice(row);
        }
        let mut objective = Formula { function: self.function, curve: self.curve, point: vec![] };
        let mut point = self.start.to_vec();
        let settings =
            Settings { curvature, max_iterations, tolerance: 1e-12, rival: None, far: false };
        let minimum = solver.minimize(&mut objective, &mut point, &settings);
        (point, minimum)
    }

    #[track_caller]
    fn reaches(&self, solution: &[f64]) {
        for curvature in [Curvature::Exact, Curvature::Kinked] {
            let (point, minimum) = self.solve(curvature, 200);
            assert_eq!(minimum.status, Status::Converged, "{point:?}");
            assert!(point.iter().zip(solution).all(|(a, b)| (a - b).abs() < 1e-5), "{point:?}");
        }
    }
}

const ROSENBROCK: Problem = Problem {
    function: |x| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2),
    curve: None,
    bounds: &[(-INF, INF), (-1.5, INF)],
    rows: &[],
    start: &[-2.0, 1.0],
};

#[test]
fn problem_1_a_curved_valley() {
    ROSENBROCK.reaches(&[1.0, 1.0]);
}

#[test]
fn problem_12_a_curved_constraint() {
    Problem {
        function: |x| 0.5 * x[0] * x[0] + x[1] * x[1] - x[0] * x[1] - 7.0 * x[0] - 7.0 * x[1],
        curve: Some(|x| 4.0 * x[0] * x[0] + x[1] * x[1] - 25.0),
        bounds: &[],
        rows: &[],
        start: &[0.0, 0.0],
    }
    .reaches(&[2.0, 3.0]);
}

#[test]
fn problem_35_an_active_row() {
    Problem {
        function: |x| {
            9.0 - 8.0 * x[0] - 6.0 * x[1] - 4.0 * x[2]
                + 2.0 * (x[0] * x[0] + x[1] * x[1] + x[0] * x[1] + x[0] * x[2])
                + x[2] * x[2]
        },
        curve: None,
        bounds: &[(0.0, INF); 3],
        rows: &[(&[1.0, 1.0, 2.0], 3.0)],
        start: &[0.5; 3],
    }
    .reaches(&[4.0 / 3.0, 7.0 / 9.0, 4.0 / 9.0]);
}

#[test]
fn problems_36_and_37_an_indefinite_hessian() {
    let parcel = |bounds| Problem {
        function: |x| -x[0] * x[1] * x[2],
        curve: None,
        bounds,
        rows: &[(&[1.0, 2.0, 2.0], 72.0), (&[-1.0, -2.0, -2.0], 0.0)],
        start: &[10.0; 3],
    };
    parcel(&[(0.0, 20.0), (0.0, 11.0), (0.0, 42.0)]).reaches(&[20.0, 11.0, 15.0]);
    parcel(&[(0.0, 42.0); 3]).reaches(&[24.0, 12.0, 12.0]);
}

#[test]
fn problem_76_rows_and_bounds_with_a_repeated_row() {
    let first: (&[f64], f64) = (&[1.0, 2.0, 1.0, 1.0], 5.0);
    Problem {
        function: |x| {
            x[0] * x[0] + 0.5 * x[1] * x[1] + x[2] * x[2] + 0.5 * x[3] * x[3] - x[0] * x[2]
                + x[2] * x[3]
                - x[0]
                - 3.0 * x[1]
                + x[2]
                - x[3]
        },
        curve: None,
        bounds: &[(0.0, INF); 4],
        rows: &[first, (&[3.0, 1.0, 2.0, -1.0], 4.0), (&[0.0, -1.0, -4.0, 0.0], -1.5), first],
        start: &[0.5; 4],
    }
    .reaches(&[3.0 / 11.0, 23.0 / 11.0, 0.0, 6.0 / 11.0]);
}

#[test]
fn the_outcome_is_honest() {
    let (_, minimum) = ROSENBROCK.solve(Curvature::Exact, 3);
    assert_eq!(minimum.status, Status::IterationLimit);
    let (point, minimum) =
        Problem { function: |_| f64::NAN, ..ROSENBROCK }.solve(Curvature::Exact, 9);
    assert_eq!(
        (minimum.status, minimum.trial.value, &*point),
        (Status::NoProgress, INF, ROSENBROCK.start)
    );
}

/// A bowl whose values are off by up to `error`, but for the last.
struct Rounded {
    exact: Formula,
    error: f64,
}

impl Objective for Rounded {
    fn value(&mut self, point: &[f64], last: bool) -> Trial {
        let error = if last { 0.0 } else { self.error * libm::cos(1e3 * (point[0] - 1.0)) };
        Trial::of(self.exact.value(point, last).value + error)
    }

    fn derivatives(&mut self, gradient: &mut [f64], hessian: &mut Dense, far: bool) {
        self.exact.derivatives(gradient, hessian, far);
    }

    fn noise(&self) -> f64 {
        1e-3
    }
}

#[test]
fn a_noisy_search_converges_only_if_its_last_value_confirms_it() {
    let mut memory = vec![0; Arena::measure(|arena| Solver::carve(arena, 1, 0))];
    let mut solver = Arena::carve(&mut memory, |arena| Solver::carve(arena, 1, 0)).unwrap();
    let mut minimise = |error: f64| {
        let exact = Formula { function: |x| libm::cosh(x[0] - 1.0), curve: None, point: vec![] };
        let settings = Settings {
            curvature: Curvature::Exact,
            far: false,
            max_iterations: 20,
            tolerance: 1e-8,
            rival: None,
        };
        solver.constraints.reset(1);
        solver.minimize(&mut Rounded { exact, error }, &mut [3.0], &settings)
    };
    let confirmed = minimise(4e-4);
    assert_eq!(confirmed.status, Status::Converged);
    assert!((confirmed.trial.value - 1.0).abs() < 1e-14);
    assert!(!minimise(-0.1).status.is_optimum());
}
