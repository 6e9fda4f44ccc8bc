//! The time from one row to the next.

use super::date::Date;
use super::shape::median;
use serde::{Deserialize, Serialize};

/// Rows without dates count as days.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Period {
    #[default]
    Day,
    Week,
    Month,
    /// Minutes, hours, quarters or years.
    #[serde(rename = "period")]
    Other,
}

impl Period {
    /// By the usual step, which weekends and holidays do not change.
    pub fn of(dates: Option<&[Date]>) -> Self {
        let steps = dates.unwrap_or_default().windows(2);
        match median(steps.map(|pair| pair[1].0.duration_since(pair[0].0).as_secs_f64() / 86_400.0))
        {
            None | Some(1.0..5.0) => Self::Day,
            Some(5.0..10.0) => Self::Week,
            Some(25.0..36.0) => Self::Month,
            Some(_) => Self::Other,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Day => "day",
            Self::Week => "week",
            Self::Month => "month",
            Self::Other => "period",
        }
    }

    /// The most days from one row to the next that weekends and holidays explain, if that is known.
    pub fn longest_step(self) -> Option<i64> {
        match self {
            Self::Day => Some(6),
            Self::Week => Some(11),
            Self::Month => Some(40),
            Self::Other => None,
        }
    }
}
