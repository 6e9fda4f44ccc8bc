//! What vendors call their columns. Each list holds [`key`]s, separated by spaces.

use super::args::InputKind;

const DATES: &str = "date dates datetime timestamp time day month period datum data fecha dato \
    observationdate tradedate tradingday pricedate asofdate timeperiod caldt datadate opentime \
    unix gmttime localtime exchangedate дата 日付 日期";
const TIMES: &str = "time zeit uhrzeit heure hora czas";
const ROW_NUMBERS: &str = "unnamed0 row rownames obs observation nr year week";
const TICKERS: &str = "ticker symbol security instrument asset ric isin permno tic symbole";
const TOTALS: &str = "total totals sum summe gesamt average mean grandtotal";

/// Best first: adjusted for splits and dividends, then the close, then any price.
const PRICES: [&str; 5] = [
    "adjclose adjustedclose closeadj closeadjusted adjcloseprice adjustedcloseprice adjprice \
     adjustedprice adjusted",
    "totreturnindexgrossdvds totreturnindexnetdvds totalreturnindex",
    "close closelast closeprice closingprice pxlast schluss schlusskurs clôture cloture cierre \
     chiusura fechamento zamkniecie zamknięcie 終値 收盘 收盘价",
    "last lastprice price prices settle settlement zuletzt dernier último ultimo ostatnio kurs prc",
    "nav value pxmid mid",
];
const RETURNS: &str = "return returns ret logreturn logret dailyreturn";
const OTHER_FIELDS: &str = "open high low volume vol change chg changepercent pctchange openint \
    openinterest dividends dividend dividendamount exdividend divcash stocksplits splitratio \
    splitfactor splitcoefficient capitalgains adjopen adjhigh adjlow adjvolume vwap turnover trades \
    bid ask per marketcap prevclose openprice highprice lowprice pxopen pxhigh pxlow pxvolume pxbid \
    pxask eröffnung eröffn erster hoch tief volumen stücke umsatz ouverture ouv plushaut plusbas \
    variation apertura máximo mínimo abertura máxima mínima otwarcie najwyzszy najnizszy wolumen";

/// The letters of a label in lower case: `Adj. Close*`, `<CLOSE>` and `4. close` lose the rest.
/// Digits stay unless they lead, so that `Price1` and `Price2` remain two assets.
pub(super) fn key(label: &str) -> String {
    let name = label.split(" (").next().unwrap_or(label);
    let letters = name.chars().take(80).skip_while(|c| !c.is_alphabetic());
    letters.filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Whether the label is one of the space-separated keys.
pub(super) fn is_among(keys: &str, label: &str) -> bool {
    let key = key(label);
    keys.split(' ').any(|known| known == key)
}

pub(super) fn names_dates(label: &str) -> bool {
    is_among(DATES, label)
}

pub(super) fn names_times(label: &str) -> bool {
    is_among(TIMES, label)
}

pub(super) fn names_row_numbers(label: &str) -> bool {
    label == "#" || is_among(ROW_NUMBERS, label)
}

pub(super) fn names_tickers(label: &str) -> bool {
    is_among(TICKERS, label)
}

/// Fields and totals that, unlike LOW and OPEN, are not also tickers.
pub(super) fn names_no_asset(label: &str) -> bool {
    is_among("volume volumen high change turnover total", label)
}

pub(super) fn names_a_total(label: &str) -> bool {
    is_among(TOTALS, label)
}

/// Bloomberg ends a security's name with its market sector.
pub(super) fn is_bloomberg_security(label: &str) -> bool {
    [" Equity", " Index", " Curncy", " Comdty", " Govt", " Corp"].iter().any(|s| label.ends_with(s))
}

/// What a label says of a price.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Quote {
    Adjusted,
    Close,
    /// Words like `price` and `value`, which may also head something else.
    Vague,
}

impl Quote {
    pub fn of(label: &str) -> Option<Self> {
        price_rank(label).map(|rank| match rank {
            0 | 1 => Self::Adjusted,
            2 => Self::Close,
            _ => Self::Vague,
        })
    }

    /// By the label's first words, where an explanation follows them.
    pub fn opening(label: &str) -> Option<Self> {
        let ends = label.match_indices(' ').map(|(at, _)| at).chain([label.len()]).take(3);
        ends.filter_map(|end| Self::of(&label[..end])).last()
    }
}

/// Which column of an asset to read.
#[derive(Clone, Copy)]
pub(super) struct Fields<'a> {
    pub kind: InputKind,
    pub stated: Option<&'a str>,
}

impl Fields<'_> {
    /// Lower is better; `None` if the column is not to be read.
    pub fn rank(self, label: &str) -> Option<usize> {
        match self.stated {
            Some(stated) if stated.eq_ignore_ascii_case(label) => Some(0),
            Some(stated) if label.strip_prefix("column ") == Some(stated) => Some(1),
            Some(stated) => (!key(stated).is_empty() && key(stated) == key(label)).then_some(1),
            None if self.kind == InputKind::Returns && is_among(RETURNS, label) => Some(0),
            None => price_rank(label).map(|rank| rank + 1),
        }
    }

    /// Whether the label names a kind of quote rather than an asset.
    pub fn is_field(self, label: &str) -> bool {
        self.rank(label).or(price_rank(label)).is_some()
            || is_among(OTHER_FIELDS, label)
            || is_among(RETURNS, label)
    }

    /// Whether the labels are the fields of an asset. One match is not enough: LOW, OPEN and NAV
    /// are also tickers.
    pub fn are_fields<'a>(self, labels: impl Iterator<Item = &'a str> + Clone) -> bool {
        let labels = labels.filter(|label| !label.is_empty());
        let has = |keys| labels.clone().any(|label| is_among(keys, label));
        let known = labels.clone().filter(|label| self.is_field(label)).count();
        let total = labels.clone().count();
        labels.clone().any(|label| self.rank(label).is_some())
            && (self.stated.is_some()
                || known * 2 > total
                || (has("open") && has("high") && has("low"))
                || (known * 2 == total && (has(PRICES[0]) || has(PRICES[2]))))
    }
}

fn price_rank(label: &str) -> Option<usize> {
    PRICES.iter().position(|keys| is_among(keys, label))
}
