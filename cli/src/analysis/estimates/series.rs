//! One series' estimates by name, whatever its model. The names are the core's.

use serde_json::{Value, json};
use volrisk::distribution::Distribution;
use volrisk::model::{AssetFit, Fit};
use volrisk::volatility::{Coefficients, Parameters};

/// Where a name has several values, which this one is.
#[derive(Clone)]
enum Place {
    Only,
    Lag(usize),
    Regressor(String),
}

#[derive(Clone)]
struct Entry {
    name: &'static str,
    place: Place,
    value: f64,
}

/// Parameters, or their standard errors.
#[derive(Clone)]
pub struct Named(Vec<Entry>);

impl Named {
    pub fn of_parameters(parameters: &Parameters) -> Self {
        let only = |name, value| vec![Entry { name, place: Place::Only, value }];
        let lags = |name, values: &[f64]| {
            (1..)
                .zip(values)
                .map(|(lag, &value)| Entry { name, place: Place::Lag(lag), value })
                .collect()
        };
        let has_shape = parameters.distribution != Distribution::Normal;
        let entries = [
            only("mu", parameters.mu),
            lags("ar", &parameters.ar),
            only("omega", parameters.omega),
            lags("alpha", &parameters.alpha),
            lags("gamma", &parameters.gamma),
            lags("beta", &parameters.beta),
            if has_shape { only("nu", parameters.nu) } else { Vec::new() },
        ];
        Self(entries.concat())
    }

    fn of_coefficients(coefficients: &Coefficients, regressors: &[String]) -> Self {
        let entries = coefficients.iter().map(|own| {
            let place = match own.index {
                None => Place::Only,
                Some(column) if own.name.ends_with("regressors") => {
                    Place::Regressor(regressors[column].clone())
                }
                Some(lag) => Place::Lag(lag),
            };
            Entry { name: own.name, place, value: own.value }
        });
        Self(entries.collect())
    }

    /// Every model has GARCH's keys, and then its own.
    pub fn json(&self) -> Value {
        let mut object = json!({"mu": 0.0, "ar": [], "omega": null, "alpha": [], "gamma": [], "beta": [], "nu": null});
        for Entry { name, place, value } in &self.0 {
            match (place, &mut object[*name]) {
                (Place::Only, slot) => *slot = json!(value),
                (Place::Lag(_), Value::Array(earlier)) => earlier.push(json!(value)),
                (Place::Lag(_), slot) => *slot = json!([value]),
                (Place::Regressor(column), slot) => slot[column] = json!(value),
            }
        }
        object
    }

    /// Each value under a heading like `alpha`, `alpha2` or `VIX in variance`.
    pub fn columns(&self) -> impl Iterator<Item = (String, f64)> {
        self.0.iter().map(|Entry { name, place, value }| {
            let heading = match place {
                Place::Only | Place::Lag(1) => (*name).into(),
                Place::Lag(lag) => format!("{name}{lag}"),
                Place::Regressor(column) => {
                    format!("{column} in {}", name.trim_end_matches("_regressors"))
                }
            };
            (heading, *value)
        })
    }
}

/// What an ensemble lacks is `None`.
#[derive(Default)]
pub struct SeriesEstimates {
    pub values: Option<Named>,
    pub robust_errors: Option<Named>,
    pub hessian_errors: Option<Named>,
    pub outer_product_errors: Option<Named>,
    pub persistence: Option<f64>,
    pub half_life: Option<f64>,
    pub long_run_variance: Option<f64>,
    pub kurtosis: Option<f64>,
}

impl SeriesEstimates {
    /// The series after the last asset is the market factor.
    pub fn new(fit: &Fit, series: usize, own: &AssetFit, regressors: &[String]) -> Self {
        if let Some(parameters) = &own.parameters {
            let named = |errors: Option<Parameters>| errors.as_ref().map(Named::of_parameters);
            return Self {
                values: Some(Named::of_parameters(parameters)),
                robust_errors: named(own.standard_errors.robust),
                hessian_errors: named(own.standard_errors.hessian),
                outer_product_errors: named(own.standard_errors.outer_product),
                persistence: Some(parameters.persistence()),
                half_life: parameters.half_life(),
                long_run_variance: parameters.long_run_variance(),
                kurtosis: parameters.kurtosis().filter(|_| own.tail.is_none()),
            };
        }
        let Some(coefficients) = fit.coefficients(series) else { return Self::default() };
        let named = |values: Option<Coefficients>| {
            values.map(|values| Named::of_coefficients(&values, regressors))
        };
        let errors = fit.coefficient_errors(series);
        Self {
            values: named(Some(coefficients)),
            robust_errors: named(errors.robust),
            hessian_errors: named(errors.hessian),
            outer_product_errors: named(errors.outer_product),
            persistence: coefficients.persistence(),
            half_life: coefficients.half_life(),
            long_run_variance: coefficients.long_run_variance(),
            kurtosis: None,
        }
    }
}
