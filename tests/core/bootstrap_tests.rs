//! The model confidence set and the Baringhaus-Franz test.

use crate::support::{Table, Threads, assert_close, assert_near, draws, normals, with_memory};
use volrisk::distribution::{Distribution, Shock};
use volrisk::evaluation::{
    ConfidenceSetOptions, SetStatistic, Testable, TwoSampleOptions, TwoSampleTest, Untestable,
    baringhaus_franz, baringhaus_franz_size, model_confidence_set, model_confidence_set_size,
};
use volrisk::{Compute, InstructionSet};

const STATISTICS: [SetStatistic; 2] = [SetStatistic::SemiQuadratic, SetStatistic::Range];

fn confidence_set(losses: &Table, statistic: SetStatistic, replicates: usize) -> Vec<f64> {
    let mut options = ConfidenceSetOptions::default();
    (options.statistic, options.replicates) = (statistic, replicates);
    let mut p_values = vec![f64::NAN; losses.assets()];
    with_memory(model_confidence_set_size(losses.days(), losses.assets(), &options), |memory| {
        model_confidence_set(losses.matrix(), &options, &mut p_values, memory).unwrap();
    });
    p_values
}

fn two_sample(
    x: &Table,
    y: &Table,
    replicates: usize,
    compute: &Compute,
) -> Testable<TwoSampleTest> {
    let mut options = TwoSampleOptions::default();
    options.replicates = replicates;
    with_memory(
        baringhaus_franz_size((x.days(), y.days()), x.assets(), &options, compute),
        |memory| baringhaus_franz(x.matrix(), y.matrix(), &options, compute, memory).unwrap(),
    )
}

fn absolute_returns() -> Table {
    Table::new(6, Table::sample().window(2000..2400).values.iter().map(|r| r.abs()).collect())
}

/// The definition in NumPy, on 40,000 draws of `arch`'s stationary bootstrap with blocks of 20.
/// `arch.bootstrap.MCS` itself drops the worse model of the widest pair, so its last value differs.
#[test]
fn both_statistics_agree_with_python() {
    let expected = [
        [0.112075, 0.021075, 0.50035, 1.0, 0.50035, 0.0573],
        [0.04355, 0.008175, 0.519875, 1.0, 0.519875, 0.04355],
    ];
    for (statistic, expected) in STATISTICS.into_iter().zip(expected) {
        let p_values = confidence_set(&absolute_returns(), statistic, 20_000);
        for (ours, theirs) in p_values.into_iter().zip(expected) {
            assert_near(ours, theirs, 0.015);
        }
    }
}

#[test]
fn copies_tie_and_neither_they_nor_units_change_the_set() {
    let losses = absolute_returns();
    for statistic in STATISTICS {
        let alone = confidence_set(&losses, statistic, 500);
        let columns = [0, 0, 1, 2, 3, 3, 4, 5, 0];
        let copied = confidence_set(&losses.select(&columns), statistic, 500);
        assert_eq!(copied, columns.map(|column| alone[column]));
        assert_eq!(confidence_set(&losses.scaled(1e-200), statistic, 500), alone);
        assert_eq!(confidence_set(&losses.select(&[1, 1, 1]), statistic, 500), [1.0; 3]);
        assert_eq!(confidence_set(&Table::new(2, vec![0.0; 40]), statistic, 500), [1.0; 2]);
        let always_worse = Table::new(2, [2.0, 1.0].repeat(20));
        assert_eq!(confidence_set(&always_worse, statistic, 500), [0.0, 1.0]);
    }
}

#[test]
fn equal_models_all_stay_about_as_often_as_promised_and_a_worse_one_leaves() {
    for statistic in STATISTICS {
        let set = |seed| confidence_set(&Table::new(4, normals(seed, 4 * 4000)), statistic, 200);
        let cut = (0..500).filter(|seed| set(*seed).iter().any(|p| *p < 0.05)).count();
        println!("{statistic:?}: {cut} of 500");
        assert_near(cut as f64 / 500.0, 0.05, 0.03);
        let mut losses = Table::new(3, normals(1, 3 * 100_000));
        losses.values.iter_mut().step_by(3).for_each(|loss| *loss += 0.03);
        let p_values = confidence_set(&losses, statistic, 500);
        assert!(p_values[0] < 0.01 && p_values[1] > 0.01 && p_values[2] > 0.01, "{p_values:?}");
    }
}

/// The three sums of SciPy's `cdist`, and 20,000 replicates of them.
#[test]
fn baringhaus_franz_agrees_with_scipy_on_every_path_and_thread_count() {
    let table = Table::sample().select(&[0, 1, 2]);
    let (x, y) = (table.window(0..150), table.window(200..301));
    for set in [InstructionSet::Portable, InstructionSet::Avx2, InstructionSet::Auto] {
        if !set.is_available() {
            continue;
        }
        let compute = Compute::default().with_instructions(set);
        let result = two_sample(&x, &y, 10_000, &compute).unwrap();
        assert_close(result.test.statistic, 1.296348718740467, 1e-11);
        assert_near(result.test.p_value, 0.0956, 0.01);
        assert_close(result.critical_value, 1.5561, 0.03);
        assert_eq!(two_sample(&x, &y, 10_000, &compute.with_executor(&Threads(3))), Ok(result));
    }
}

#[test]
fn baringhaus_franz_has_its_size_and_sees_heavy_tails() {
    let (compute, normal) =
        (Compute::default(), |seed, days: usize| Table::new(3, normals(seed, 3 * days)));
    let test =
        |x: &Table, y: &Table, replicates| two_sample(x, y, replicates, &compute).map(|r| r.test);
    let rejects = |seed: &u64| {
        test(&normal(*seed, 120), &normal(1000 + seed, 80), 119).unwrap().p_value <= 0.05
    };
    let rejected = (0..500).filter(rejects).count();
    println!("{rejected} of 500");
    assert_near(rejected as f64 / 500.0, 0.05, 0.03);
    let heavy = Table::new(3, draws(Shock::new(Distribution::StudentT, 5.0).unwrap(), 1, 12_000));
    assert_eq!(test(&heavy, &normal(2, 4000), 999).unwrap().p_value, 0.001);
    assert_eq!(test(&normal(1, 50), &normal(1, 50), 99).unwrap().p_value, 1.0);
    let flat = Table::new(3, vec![0.3; 30]);
    assert_eq!(test(&flat, &flat, 99), Err(Untestable::ConstantSeries));
}
