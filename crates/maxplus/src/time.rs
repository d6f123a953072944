//! Exact times, and how files spell them.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};
use std::str::FromStr;

use num_integer::Integer;
use num_rational::Ratio;
use num_traits::{CheckedAdd, CheckedDiv, CheckedMul, CheckedSub};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// The greatest numerator or denominator that text may spell.
const GREATEST_TERM: u128 = 10_u128.pow(30);

/// An exact time, or any other exact quantity: a fraction in lowest terms.
///
/// It parses from `"20"`, `"2.5"`, `"1e3"` or `"1/3"`, and prints as `521` or `884/3`.
/// The operators panic if a term outgrows `i128`, in every build; the `checked_` methods do not.
#[derive(Clone, Copy, Default)]
pub struct Time(Ratio<i128>);

impl Time {
    /// No time.
    pub const ZERO: Time = Time(Ratio::new_raw(0, 1));
    /// One unit of time.
    pub const ONE: Time = Time(Ratio::new_raw(1, 1));

    /// The fraction `numerator / denominator`.
    ///
    /// # Panics
    /// If `denominator` is zero.
    pub fn new(numerator: i128, denominator: i128) -> Time {
        if denominator > 0 {
            Time::reduced(numerator, denominator)
        } else {
            Time(Ratio::new(numerator, denominator))
        }
    }

    /// A fraction whose denominator is positive. Most terms fit in 64 bits, where division is cheap.
    fn reduced(numerator: i128, denominator: i128) -> Time {
        match (i64::try_from(numerator), i64::try_from(denominator)) {
            (_, Ok(1)) => numerator.into(),
            (Ok(numerator), Ok(denominator)) => {
                let rest = numerator.unsigned_abs() % denominator.unsigned_abs();
                let common = rest.gcd(&denominator.unsigned_abs()).cast_signed();
                let [numerator, denominator] = [numerator, denominator].map(|term| term / common);
                Time(Ratio::new_raw(numerator.into(), denominator.into()))
            }
            _ => Time(Ratio::new(numerator, denominator)),
        }
    }

    /// The numerator and denominator, if both fit in 64 bits. A sum of two products of such terms,
    /// each with a denominator in it, then fits in 128.
    #[inline]
    fn short_terms(self) -> Option<(i128, i128)> {
        let short = |term: i128| i64::try_from(term).ok().map(i128::from);
        short(self.numerator()).zip(short(self.denominator()))
    }

    /// The numerator, in lowest terms.
    #[inline]
    pub fn numerator(self) -> i128 {
        *self.0.numer()
    }

    /// The denominator, in lowest terms; always positive.
    #[inline]
    pub fn denominator(self) -> i128 {
        *self.0.denom()
    }

    /// The greatest whole number that is not above this time.
    pub fn floor(self) -> i128 {
        self.numerator().div_euclid(self.denominator())
    }

    /// The least whole number that is not below this time.
    pub fn ceil(self) -> i128 {
        -(-self).floor()
    }

    /// A floating-point approximation, for display.
    #[inline]
    pub fn to_f64(self) -> f64 {
        match self.short_terms() {
            Some((numerator, denominator)) => numerator as i64 as f64 / denominator as i64 as f64,
            None => self.numerator() as f64 / self.denominator() as f64,
        }
    }

    /// The sum, unless it overflows.
    pub fn checked_add(self, other: Time) -> Option<Time> {
        match self.short_terms().zip(other.short_terms()) {
            Some(((a, b), (c, d))) if b == d => Some(Time::reduced(a + c, b)),
            Some(((a, b), (c, d))) => Some(Time::reduced(a * d + c * b, b * d)),
            None => self.0.checked_add(&other.0).map(Time),
        }
    }

    /// The difference, unless it overflows.
    pub fn checked_sub(self, other: Time) -> Option<Time> {
        match self.short_terms().zip(other.short_terms()) {
            Some(((a, b), (c, d))) if b == d => Some(Time::reduced(a - c, b)),
            Some(((a, b), (c, d))) => Some(Time::reduced(a * d - c * b, b * d)),
            None => self.0.checked_sub(&other.0).map(Time),
        }
    }

    /// The product, unless it overflows.
    pub fn checked_mul(self, other: Time) -> Option<Time> {
        match self.short_terms().zip(other.short_terms()) {
            Some(((a, b), (c, d))) => Some(Time::reduced(a * c, b * d)),
            None => self.0.checked_mul(&other.0).map(Time),
        }
    }

    /// The quotient, unless it overflows or `other` is zero.
    pub fn checked_div(self, other: Time) -> Option<Time> {
        match self.short_terms().zip(other.short_terms()) {
            Some(((a, b), (c, d))) if c > 0 => Some(Time::reduced(a * d, b * c)),
            _ => self.0.checked_div(&other.0).map(Time),
        }
    }

    /// The time as a decimal such as `2.5` if a short one is exact, and as a fraction otherwise.
    pub fn to_decimal(self) -> String {
        if self.denominator() == 1 {
            return self.to_string();
        }
        self.as_short_decimal()
            .map_or_else(|| self.to_string(), |value| value.to_string())
    }

    // Whether a file can spell it; for Taktline's own crates, and not part of the stable interface.
    #[doc(hidden)]
    pub fn fits_in_text(&self) -> bool {
        let terms = [self.numerator(), self.denominator()];
        terms
            .iter()
            .all(|term| term.unsigned_abs() <= GREATEST_TERM)
    }

    /// The float whose shortest spelling is exactly this time.
    fn as_short_decimal(self) -> Option<f64> {
        let value = self.to_f64();
        (value.to_string().parse() == Ok(self)).then_some(value)
    }
}

// Equal fractions have equal terms, since both are in lowest terms.
impl PartialEq for Time {
    #[inline]
    fn eq(&self, other: &Time) -> bool {
        (self.numerator(), self.denominator()) == (other.numerator(), other.denominator())
    }
}

impl Eq for Time {}

impl Hash for Time {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.numerator(), self.denominator()).hash(state);
    }
}

impl Ord for Time {
    #[inline]
    fn cmp(&self, other: &Time) -> Ordering {
        match self.short_terms().zip(other.short_terms()) {
            Some(((a, b), (c, d))) => (a * d).cmp(&(c * b)),
            None => self.0.cmp(&other.0),
        }
    }
}

impl PartialOrd for Time {
    #[inline]
    fn partial_cmp(&self, other: &Time) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

macro_rules! from_whole_numbers {
    ($($whole:ty),*) => {$(
        impl From<$whole> for Time {
            fn from(value: $whole) -> Time {
                Time(Ratio::from_integer(value as i128))
            }
        }
    )*};
}
from_whole_numbers!(i32, i64, i128, u32, u64, usize);

macro_rules! operators {
    ($($operator:ident $method:ident $checked:ident),*) => {$(
        impl $operator for Time {
            type Output = Time;
            fn $method(self, other: Time) -> Time {
                self.$checked(other).expect("exact arithmetic overflowed or divided by zero")
            }
        }
    )*};
}
operators!(Add add checked_add, Sub sub checked_sub, Mul mul checked_mul, Div div checked_div);

impl AddAssign for Time {
    fn add_assign(&mut self, other: Time) {
        *self = *self + other;
    }
}

impl SubAssign for Time {
    fn sub_assign(&mut self, other: Time) {
        *self = *self - other;
    }
}

impl Neg for Time {
    type Output = Time;
    fn neg(self) -> Time {
        let numerator = self.numerator().checked_neg();
        let numerator = numerator.expect("exact arithmetic overflowed");
        Time(Ratio::new_raw(numerator, self.denominator()))
    }
}

impl Sum for Time {
    fn sum<I: Iterator<Item = Time>>(times: I) -> Time {
        times.fold(Time::ZERO, Add::add)
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.denominator() {
            _ if f.width().or(f.precision()).is_some() => f.pad(&self.0.to_string()),
            1 => write!(f, "{}", self.numerator()),
            denominator => write!(f, "{}/{denominator}", self.numerator()),
        }
    }
}

impl fmt::Debug for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Why some text is not a [`Time`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParseTimeError {
    text: String,
    cause: Cause,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Cause {
    Malformed,
    TooLarge,
    ZeroDenominator,
}

impl fmt::Display for ParseTimeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cause = match self.cause {
            Cause::Malformed => "is not a number such as 20, 2.5 or \"1/3\"",
            Cause::TooLarge => "is too large or has too many digits for exact arithmetic",
            Cause::ZeroDenominator => "divides by zero",
        };
        write!(f, "{:?} {cause}", self.text)
    }
}

impl std::error::Error for ParseTimeError {}

impl FromStr for Time {
    type Err = ParseTimeError;

    fn from_str(text: &str) -> Result<Time, ParseTimeError> {
        parse_fraction(text).map_err(|cause| ParseTimeError {
            text: text.chars().take(48).collect(),
            cause,
        })
    }
}

fn parse_fraction(text: &str) -> Result<Time, Cause> {
    // The usual case, without the greatest common divisors of a division.
    if let Ok(whole) = text.parse::<i64>() {
        return Ok(whole.into());
    }
    let (dividend, divisor) = text.split_once('/').unwrap_or((text, "1"));
    if let (Ok(dividend), Ok(divisor @ 1..)) = (dividend.parse::<i64>(), divisor.parse::<i64>()) {
        return Ok(Time::new(dividend.into(), divisor.into()));
    }
    let dividend = parse_decimal(dividend.trim())?;
    let divisor = parse_decimal(divisor.trim())?;
    if divisor == Time::ZERO {
        return Err(Cause::ZeroDenominator);
    }
    let quotient = dividend.checked_div(divisor);
    quotient.filter(Time::fits_in_text).ok_or(Cause::TooLarge)
}

fn parse_decimal(text: &str) -> Result<Time, Cause> {
    let all_digits =
        |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let unsigned = mantissa.strip_prefix(['-', '+']).unwrap_or(mantissa);
    let (whole, decimals) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    if !all_digits(&format!("{whole}{decimals}"))
        || !all_digits(exponent.strip_prefix(['-', '+']).unwrap_or(exponent))
    {
        return Err(Cause::Malformed);
    }
    let decimals = decimals.trim_end_matches('0');
    let exact = || {
        let digits = Time::from(format!("0{whole}{decimals}").parse::<i128>().ok()?);
        let shift = exponent
            .parse::<i32>()
            .ok()?
            .checked_sub(decimals.len().try_into().ok()?)?;
        let power = Time::from(10_i128.checked_pow(shift.unsigned_abs())?);
        if shift < 0 {
            digits.checked_div(power)
        } else {
            digits.checked_mul(power)
        }
    };
    let size = exact().ok_or(Cause::TooLarge)?;
    let is_negative = mantissa.starts_with('-');
    Ok(if is_negative { -size } else { size })
}

/// Writes a plain number where that is exact, as problem files do, and a string otherwise.
impl Serialize for Time {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let whole = i64::try_from(self.numerator());
        match (self.denominator(), whole, self.as_short_decimal()) {
            (1, Ok(whole), _) => serializer.serialize_i64(whole),
            (2.., _, Some(decimal)) => serializer.serialize_f64(decimal),
            _ => serializer.collect_str(self),
        }
    }
}

impl<'de> Deserialize<'de> for Time {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Time, D::Error> {
        deserializer.deserialize_any(TimeVisitor)
    }
}

struct TimeVisitor;

impl de::Visitor<'_> for TimeVisitor {
    type Value = Time;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number such as 20, 2.5 or \"1/3\"")
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<Time, E> {
        Ok(value.into())
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<Time, E> {
        Ok(value.into())
    }

    fn visit_i128<E: de::Error>(self, value: i128) -> Result<Time, E> {
        self.visit_str(&value.to_string())
    }

    fn visit_u128<E: de::Error>(self, value: u128) -> Result<Time, E> {
        self.visit_str(&value.to_string())
    }

    // A float stands for its shortest spelling. The file readers refuse a literal that differs from it.
    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Time, E> {
        self.visit_str(&format!("{value:e}"))
    }

    fn visit_f32<E: de::Error>(self, value: f32) -> Result<Time, E> {
        // RON hands over an `f32` only when it widens to the literal's `f64` without loss.
        self.visit_f64(value.into())
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Time, E> {
        text.parse().map_err(E::custom)
    }
}

impl schemars::JsonSchema for Time {
    fn schema_name() -> Cow<'static, str> {
        "Time".into()
    }

    fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
        schemars::json_schema!({
            "description": "An exact number: 20, 2.5 or \"1/3\".",
            "type": ["number", "string"]
        })
    }
}

/// A [`Time`] that is always written as a string, as results do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Deserialize)]
#[serde(transparent)]
pub struct Exact(pub Time);

impl Serialize for Exact {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_means_just_what_it_says() {
        for (text, numerator, denominator) in [
            ("20", 20, 1),
            ("0.1", 1, 10),
            ("-2.50", -5, 2),
            (" 1 / 3", 1, 3),
            ("1.5e2", 150, 1),
            ("25E-3", 1, 40),
            (".0", 0, 1),
        ] {
            let time = Time::new(numerator, denominator);
            assert_eq!(text.parse(), Ok(time), "{text}");
        }
    }

    #[test]
    fn arithmetic_on_short_terms_agrees_with_that_on_any() {
        let edge = i128::from(i64::MAX);
        let terms = [1, 2, 6, 35, edge - 1, edge, edge + 1, edge + 2];
        let signed = terms.iter().flat_map(|&term| [term, -term]).chain([0]);
        let times: Vec<Time> = signed
            .flat_map(|above| terms.map(|below| Time::new(above, below)))
            .collect();
        let big = |time: Time| crate::linear::number(time);
        for (&a, &b) in times.iter().flat_map(|a| times.iter().map(move |b| (a, b))) {
            assert_eq!((a.cmp(&b), a == b), (big(a).cmp(&big(b)), big(a) == big(b)));
            for (found, exact) in [
                (a.checked_add(b), big(a).checked_add(&big(b))),
                (a.checked_sub(b), big(a).checked_sub(&big(b))),
                (a.checked_mul(b), big(a).checked_mul(&big(b))),
                (a.checked_div(b), big(a).checked_div(&big(b))),
            ] {
                if let Some(found) = found {
                    assert_eq!(big(found).into_raw(), exact.unwrap().into_raw());
                }
            }
        }
    }

    #[test]
    #[should_panic = "overflowed"]
    fn an_operator_never_wraps() {
        let _ = Time::from(i128::MAX) + Time::ONE;
    }

    #[test]
    fn bad_spellings_name_their_cause() {
        let cause = |text: &str| text.parse::<Time>().unwrap_err().cause;
        for text in ["", ".", "1,5", "1/2/3", "--1", "1e", "inf", "NaN"] {
            assert_eq!(cause(text), Cause::Malformed, "{text}");
        }
        for text in [
            "1e31",
            "1e-31",
            "1e99999999999",
            "123456789012345678901234567890123456789012",
        ] {
            assert_eq!(cause(text), Cause::TooLarge, "{text}");
        }
        assert_eq!(cause("1/0"), Cause::ZeroDenominator);
    }

    #[test]
    fn problems_write_numbers_and_results_write_strings() {
        let times = [Time::from(3), Time::new(1, 10), Time::new(1, 3)];
        let text = serde_json::to_string(&times).unwrap();
        assert_eq!(text, r#"[3,0.1,"1/3"]"#);
        assert_eq!(serde_json::from_str::<[Time; 3]>(&text).unwrap(), times);
        assert_eq!(
            serde_json::to_string(&times.map(Exact)).unwrap(),
            r#"["3","1/10","1/3"]"#
        );
    }
}
