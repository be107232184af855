//! Round numbers, for the borders of classes and the lines of a grid, and how they are written.

/// `value` with so many significant digits.
pub fn rounded(value: f64, digits: usize) -> f64 {
    let near = format!("{value:.0$e}", digits - 1).parse().unwrap_or(value);
    if f64::is_finite(near) { near } else { value }
}

/// A number with few digits that is above `low` and at most `high`.
pub fn roundest(low: f64, high: f64) -> f64 {
    let near = (1..16).flat_map(|digits| [low.midpoint(high), high].map(|it| rounded(it, digits)));
    std::iter::once(0.0).chain(near).find(|&it| low < it && it <= high).unwrap_or(high)
}

/// The first of 1, 2 and 5 times a power of ten that is at least `least`.
pub fn round_step(least: f64) -> f64 {
    let power = 10_f64.powf(least.log10().floor());
    let mut steps = [1.0, 2.0, 5.0, 10.0].into_iter().map(|factor| rounded(factor * power, 1));
    steps.find(|&step| step >= least).unwrap_or(least)
}

/// The multiples of `step` from `low` to `high`. There are none if doubles are too coarse for them.
pub fn multiples(step: f64, low: f64, high: f64) -> Vec<f64> {
    let (first, last) = ((low / step).ceil(), (high / step).floor());
    if !step.is_normal() || first.abs().max(last.abs()) > 1e14 {
        return Vec::new();
    }
    (first as i64..=last as i64).map(|factor| rounded(factor as f64 * step, 15)).collect()
}

/// A number for people. Four digits are not grouped, since they may be a year.
pub fn label(value: f64) -> String {
    let size = value.abs();
    let sign = if value < 0.0 { "−" } else { "" };
    if size != 0.0 && !(1e-5..1e15).contains(&size) {
        return format!("{sign}{size:e}");
    }
    let mut text = size.to_string();
    if size >= 1e4 {
        let point = text.find('.').unwrap_or(text.len());
        (1..point).rev().skip(2).step_by(3).for_each(|at| text.insert(at, ','));
    }
    format!("{sign}{text}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn round_numbers_stay_in_their_range_at_any_size() {
        assert_eq!(roundest(37.2, 43.9), 40.0);
        assert_eq!(roundest(2.0, 3.0), 3.0);
        assert_eq!(roundest(-f64::MAX, 7.0), 0.0);
        assert_eq!(roundest(f64::MAX.next_down(), f64::MAX), f64::MAX);
        assert_eq!(multiples(round_step(0.07), 0.05, 0.35), [0.1, 0.2, 0.3]);
        assert!(multiples(round_step(1e-17), 1.0, 1.0_f64.next_up()).is_empty());
        assert!(multiples(round_step(0.0), 0.0, 5e-324).is_empty());
    }

    #[test]
    fn long_numbers_are_grouped_and_years_are_not() {
        let labels = [2021.0, -123456.5, 1e6, -0.0, 2.5e-9].map(label);
        assert_eq!(labels, ["2021", "−123,456.5", "1,000,000", "0", "2.5e-9"]);
    }
}
