//! Fractions for floating-point numbers.

use taktline_model::Time;

/// The first convergent of the continued fraction of `value` that is within the relative `error`.
pub fn simplest(value: f64, error: f64) -> Option<Time> {
    // Each term of the last convergent, and of the one before.
    let (mut numerators, mut denominators) = ([1_i128, 0], [0_i128, 1]);
    let mut rest = value.max(0.0);
    for _ in 0..64 {
        let whole = rest.floor() as i128;
        let next =
            |[last, before]: [i128; 2]| Some([whole.checked_mul(last)?.checked_add(before)?, last]);
        (numerators, denominators) = (next(numerators)?, next(denominators)?);
        if (numerators[0] as f64 / denominators[0] as f64 - value).abs() <= error * value {
            return Some(Time::new(numerators[0], denominators[0])).filter(Time::fits_in_text);
        }
        rest = rest.fract().recip();
    }
    None
}

/// A fraction within the relative `error` of `value` that is too simple to be that close by chance.
pub fn recognise(value: f64, error: f64) -> Option<Time> {
    simplest(value, error)
        .filter(|found| found.numerator() as f64 * found.denominator() as f64 * error < 0.01)
}

/// `value` cut down to this many significant decimal digits.
pub fn decimal(value: f64, digits: i32) -> Option<Time> {
    if value <= 0.0 {
        return Some(Time::ZERO);
    }
    let places = (digits - 1 - value.log10().floor().min(40.0) as i32).clamp(0, 30);
    let scaled = (value * 10_f64.powi(places)).floor() as i128;
    Some(Time::new(scaled, 10_i128.pow(places.unsigned_abs()))).filter(Time::fits_in_text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rounded_fraction_is_recognised_and_an_irrational_number_is_not() {
        assert_eq!(
            recognise(884.0 / 3.0 + 1e-12, 1e-13),
            Some(Time::new(884, 3))
        );
        assert_eq!(recognise(10.0 - 1e-14, 1e-13), Some(Time::from(10)));
        assert_eq!(recognise(0.0, 1e-13), Some(Time::ZERO));
        assert_eq!(recognise(2_f64.sqrt(), 1e-13), None);
    }

    #[test]
    fn a_number_too_large_for_a_result_has_no_fraction() {
        for value in [1e31, 1e300, f64::INFINITY] {
            assert_eq!((simplest(value, 1e-13), decimal(value, 9)), (None, None));
        }
    }
}
