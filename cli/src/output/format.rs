//! Numbers for people.

use crate::input::Units;

/// Four significant digits, whatever the units.
pub fn number(value: f64) -> String {
    significant(value, 4)
}

pub fn significant(value: f64, digits: i32) -> String {
    if value == 0.0 || !value.is_finite() {
        return value.abs().to_string();
    }
    match value.abs().log10().floor() as i32 {
        magnitude @ -4..12 => format!("{value:.*}", (digits - 1 - magnitude).max(0) as usize),
        _ => format!("{value:.*e}", digits as usize - 1),
    }
}

/// A return with its unit.
pub fn amount(value: f64, units: Option<Units>) -> String {
    let unit = match units {
        Some(Units::Percent) => "%",
        Some(Units::BasisPoints) => " bp",
        _ => "",
    };
    number(value) + unit
}

/// Empty where there is no value.
pub fn optional(value: Option<f64>) -> String {
    value.map(number).unwrap_or_default()
}

/// A log-likelihood or a summed loss, whose differences matter.
pub fn total(value: f64) -> String {
    if value.abs() >= 10.0 { format!("{value:.2}") } else { number(value) }
}

/// A share as a percentage with one decimal.
pub fn share(value: f64) -> String {
    format!("{:.1}%", 100.0 * value + 0.0)
}

/// A probability as the user gave it: 0.025 is `2.5%`.
pub fn level(value: f64) -> String {
    format!("{}%", (value * 1e12).round() / 1e10)
}

/// `12,345.68`.
pub fn money(value: f64) -> String {
    let text = format!("{:.2}", value.abs());
    let mut grouped = String::from(if value <= -0.005 { "-" } else { "" });
    for (at, digit) in text.chars().enumerate() {
        let left = text.len() - at;
        if at > 0 && left > 3 && left.is_multiple_of(3) {
            grouped.push(',');
        }
        grouped.push(digit);
    }
    grouped
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_their_digits_in_any_units() {
        let shown = [2.35731, 0.0235731, 235.731, -1.2e-7, 0.0].map(number);
        assert_eq!(shown, ["2.357", "0.02357", "235.7", "-1.200e-7", "0"]);
    }

    #[test]
    fn money_is_grouped() {
        let shown = [999.999, -1234567.891, 12.0, -0.001].map(money);
        assert_eq!(shown, ["1,000.00", "-1,234,567.89", "12.00", "0.00"]);
    }
}
