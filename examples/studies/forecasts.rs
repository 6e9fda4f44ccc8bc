//! VaR and ES out of sample on twelve portfolios of each market, against DCC-AL fitted to each.

use crate::shared::*;
use crate::support::{Table, normals};
use volrisk::Tail;
use volrisk::evaluation::{Loss, Testable};

const MODELS: [&str; 4] = ["factor-dcc", "dcc-al", "dcc-cl-fhs", "dcc-n"];
const BASELINE: usize = 1;
const TAILS: [Tail; 2] = [Tail::lower(0.025), Tail::lower(0.01)];
const WINDOW: usize = 1000;
const REFIT: usize = 250;

/// Equal weights long and short, four of a few names, four with no net weight, and two 130/30.
fn portfolios(assets: usize) -> Vec<Vec<f64>> {
    let equal = 1.0 / assets as f64;
    let few = (0..4).map(|seed| {
        let (draws, count) = (normals(seed, assets), (assets / 2).clamp(1, 4));
        let is_held = |own: &f64| draws.iter().filter(|other| *other > own).count() < count;
        draws.iter().map(|own| f64::from(is_held(own)) / count as f64).collect()
    });
    let hedged = (4..10).map(|seed| {
        let draws = normals(seed, assets);
        let centre = mean(draws.iter().copied());
        let gross: f64 = draws.iter().map(|draw| (draw - centre).abs()).sum();
        let weights = draws.iter().map(|draw| (draw - centre) / gross);
        weights.map(|weight| if seed < 8 { weight } else { equal + 1.2 * weight }).collect()
    });
    [vec![equal; assets], vec![-equal; assets]].into_iter().chain(few).chain(hedged).collect()
}

/// One model on one portfolio at one level.
#[derive(Clone, Copy)]
struct Score {
    /// 100 times the mean daily FZ0 loss, less the baseline's.
    loss: f64,
    fails_kupiec: bool,
    fails_dq: bool,
}

/// For each portfolio, model and tail.
type Scores = Vec<[[Score; TAILS.len()]; MODELS.len()]>;

fn score(table: &Table) -> Scores {
    let rejects = |test: Testable| test.is_ok_and(|test| test.p_value < 0.05);
    let of_portfolio = |weights: &Vec<f64>| {
        let runs = MODELS.map(|name| {
            let mut spec = preset_spec(name, WINDOW);
            (spec.model.weights, spec.tails, spec.refit) = (Some(&weights[..]), &TAILS[..], REFIT);
            let run = roll(&spec, table);
            [0, 1].map(|index| {
                with_forecasts(&run, (index, TAILS[index]), |forecasts| Score {
                    loss: 100.0 * forecasts.loss(Loss::Fz0).expect("a positive ES")
                        / forecasts.days() as f64,
                    fails_kupiec: rejects(forecasts.kupiec()),
                    fails_dq: rejects(forecasts.dynamic_quantile(4).expect("four lags")),
                })
            })
        });
        runs.map(|own| {
            [0, 1].map(|index| Score {
                loss: own[index].loss - runs[BASELINE][index].loss,
                ..own[index]
            })
        })
    };
    portfolios(table.assets()).iter().map(of_portfolio).collect()
}

pub fn run(markets: &[(&str, Table)]) {
    let scores: Vec<Scores> = markets.iter().map(|(_, table)| score(table)).collect();
    let names = markets.iter().map(|(name, _)| *name);
    let columns: Vec<&str> = ["model"]
        .into_iter()
        .chain(names)
        .chain(["mean", "Kupiec rejects", "DQ rejects"])
        .collect();
    for (index, tail) in TAILS.iter().enumerate() {
        heading(&format!("Loss against DCC-AL at the {}% level", 100.0 * tail.level), &columns);
        for (model, name) in MODELS.iter().enumerate() {
            let all = || scores.iter().flatten().map(|own| own[model][index]);
            let losses =
                scores.iter().map(|market| mean(market.iter().map(|own| own[model][index].loss)));
            let losses = losses
                .chain([mean(all().map(|score| score.loss))])
                .map(|loss| format!("{loss:.2}"));
            let rejections = [
                share(all().map(|score| score.fails_kupiec)),
                share(all().map(|score| score.fails_dq)),
            ];
            row(name, losses.chain(rejections));
        }
    }
}

#[test]
fn the_factor_model_beats_dcc_al_on_the_bundled_currencies() {
    let scores = score(&Table::sample().window(1000..2500));
    for index in 0..TAILS.len() {
        assert!(mean(scores.iter().map(|own| own[0][index].loss)) < 0.0);
    }
}

#[test]
#[ignore = "needs the reference data"]
fn the_factor_model_beats_dcc_al_in_every_market() {
    let files = ["us20_prices.csv", "dow30_returns.csv", "world8_prices.csv"].map(Table::reference);
    let scores: Vec<Scores> = files.iter().chain([&Table::sample()]).map(score).collect();
    for index in 0..TAILS.len() {
        let losses: Vec<f64> =
            scores.iter().map(|market| mean(market.iter().map(|own| own[0][index].loss))).collect();
        assert!(losses.iter().all(|loss| *loss < 0.0) && mean(losses.clone()) < -3.5, "{losses:?}");
    }
    let all = || scores.iter().flatten().map(|own| own[0][0]);
    assert!(mean(all().map(|score| f64::from(score.fails_kupiec))) <= 0.10);
    assert!(mean(all().map(|score| f64::from(score.fails_dq))) <= 0.17);
}
