//! The values of inscriptions, and the operators and functions on them. Every number is exact.

use std::fmt;

use taktline_model::Time;
use taktline_model::shop::MOST_RESOURCES;

use super::syntax::Fault;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Value {
    Number(Time),
    Text(String),
    Truth(bool),
    /// A constant of an enumeration, or with a number, of an index.
    Symbol(String, Option<Time>),
    Tuple(Vec<Value>),
    Record(Vec<(String, Value)>),
    List(Vec<Value>),
    Tokens(Vec<Tokens>),
}

/// Equal tokens, with their time stamp or delay.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Tokens {
    pub count: usize,
    pub colour: Value,
    pub time: Time,
}

impl Value {
    pub const UNIT: Value = Value::Tuple(Vec::new());

    /// About how many words it takes.
    pub fn size(&self) -> usize {
        1 + match self {
            Value::Number(_) | Value::Truth(_) => 0,
            Value::Text(text) | Value::Symbol(text, _) => text.len() / 32,
            Value::Tuple(items) | Value::List(items) => items.iter().map(Value::size).sum(),
            Value::Record(fields) => fields
                .iter()
                .map(|field| field.0.len() / 32 + field.1.size())
                .sum(),
            Value::Tokens(tokens) => tokens.iter().map(|tokens| tokens.colour.size()).sum(),
        }
    }

    pub fn number(&self) -> Result<Time, Fault> {
        match self {
            Value::Number(number) => Ok(*number),
            other => Err(format!("{other} is not a number")),
        }
    }

    /// A guard's list holds if all its items do.
    pub fn truth(&self) -> Result<bool, Fault> {
        match self {
            Value::Truth(truth) => Ok(*truth),
            Value::List(items) => items
                .iter()
                .try_fold(true, |all, item| Ok(item.truth()? && all)),
            other => Err(format!("{other} is neither true nor false")),
        }
    }

    /// The value as a multiset. In CPN ML a list is one too.
    pub fn tokens(self) -> Vec<Tokens> {
        match self {
            Value::Tokens(tokens) => tokens,
            Value::List(items) => items.into_iter().flat_map(Value::tokens).collect(),
            colour => vec![Tokens {
                count: 1,
                colour,
                time: Time::ZERO,
            }],
        }
    }

    /// The first string or symbol in a token, which can serve as its name.
    pub fn label(&self) -> Option<String> {
        match self {
            Value::Text(text) => Some(text.clone()).filter(|text| !text.trim().is_empty()),
            Value::Symbol(..) => Some(self.to_string()),
            Value::Tuple(items) => items.iter().find_map(Value::label),
            Value::Record(fields) => fields.iter().find_map(|field| field.1.label()),
            _ => None,
        }
    }
}

/// Applies an infix operator other than `andalso` and `orelse`.
pub(super) fn operate(left: Value, operator: &str, right: Value) -> Result<Value, Fault> {
    let change_each = |value: Value, change: &dyn Fn(&mut Tokens) -> Result<(), Fault>| {
        let mut tokens = value.tokens();
        tokens.iter_mut().try_for_each(change)?;
        tokens.retain(|tokens| tokens.count > 0);
        Ok(Value::Tokens(tokens))
    };
    match operator {
        "++" | "+++" => {
            let mut tokens = left.tokens();
            tokens.extend(right.tokens());
            Ok(Value::Tokens(tokens))
        }
        "@" | "@+" | "@++" => change_each(left, &|tokens| {
            arithmetic(tokens.time, "+", right.number()?).map(|time| tokens.time = time)
        }),
        "`" if matches!(right, Value::List(_)) => {
            Err("a token that is a list is not supported".into())
        }
        "`" => change_each(right, &|tokens| {
            count(left.number()?, tokens.count).map(|count| tokens.count = count)
        }),
        "=" => Ok(Value::Truth(left == right)),
        "<>" => Ok(Value::Truth(left != right)),
        "<" => Ok(Value::Truth(left.number()? < right.number()?)),
        ">" => Ok(Value::Truth(left.number()? > right.number()?)),
        "<=" => Ok(Value::Truth(left.number()? <= right.number()?)),
        ">=" => Ok(Value::Truth(left.number()? >= right.number()?)),
        _ => arithmetic(left.number()?, operator, right.number()?).map(Value::Number),
    }
}

/// `factor * times` as a number of tokens.
pub(super) fn count(factor: Time, times: usize) -> Result<usize, Fault> {
    let whole = usize::try_from(factor.numerator())
        .ok()
        .filter(|_| factor.denominator() == 1);
    (whole
        .and_then(|factor| factor.checked_mul(times))
        .filter(|&count| count <= MOST_RESOURCES))
    .ok_or_else(|| format!("a number of tokens is a whole number from 0 to {MOST_RESOURCES}"))
}

pub(super) fn arithmetic(left: Time, operator: &str, right: Time) -> Result<Time, Fault> {
    let quotient = || {
        left.checked_div(right)
            .map(|quotient| Time::from(quotient.floor()))
    };
    let result = match operator {
        "+" => left.checked_add(right),
        "-" => left.checked_sub(right),
        "*" => left.checked_mul(right),
        _ if right == Time::ZERO => return Err("it divides by zero".into()),
        "/" => left.checked_div(right),
        "div" => quotient(),
        _ => quotient().and_then(|quotient| left.checked_sub(quotient.checked_mul(right)?)),
    };
    result
        .filter(Time::fits_in_text)
        .ok_or_else(|| "a number has too many digits for exact arithmetic".into())
}

/// Applies a function of the standard library.
pub(super) fn builtin(name: &str, arguments: &[Value]) -> Result<Value, Fault> {
    let short = ["Real.", "Int.", "IntInf.", "ModelTime."]
        .iter()
        .find_map(|module| name.strip_prefix(module));
    let number = match (short.unwrap_or(name), arguments) {
        (_, [value]) if name.starts_with('#') => return select(&name[1..], value),
        ("not", [value]) => return Ok(Value::Truth(!value.truth()?)),
        ("mem", [Value::List(items), item]) => return Ok(Value::Truth(items.contains(item))),
        ("real" | "fromInt" | "toInt", [value]) => value.number()?,
        ("~", [value]) => -value.number()?,
        ("abs", [value]) => value.number()?.max(-value.number()?),
        ("floor", [value]) => value.number()?.floor().into(),
        ("ceil", [value]) => value.number()?.ceil().into(),
        ("trunc", [value]) => (value.number()?.numerator() / value.number()?.denominator()).into(),
        ("round", [value]) => round_to_even(value.number()?),
        ("min", [Value::Tuple(pair)]) if pair.len() == 2 => {
            pair[0].number()?.min(pair[1].number()?)
        }
        ("max", [Value::Tuple(pair)]) if pair.len() == 2 => {
            pair[0].number()?.max(pair[1].number()?)
        }
        _ => {
            return Err(format!(
                "it calls {name}, which is neither declared with `fun` nor exact arithmetic"
            ));
        }
    };
    Ok(Value::Number(number))
}

fn round_to_even(number: Time) -> Time {
    let below = number.floor();
    let up = (number - below.into(), below & 1) > (Time::new(1, 2), 0);
    (below + i128::from(up)).into()
}

fn select(field: &str, value: &Value) -> Result<Value, Fault> {
    let found = match value {
        Value::Tuple(items) => field
            .parse::<usize>()
            .ok()
            .and_then(|number| items.get(number.checked_sub(1)?)),
        Value::Record(fields) => fields
            .iter()
            .find(|(name, _)| name == field)
            .map(|(_, value)| value),
        _ => None,
    };
    found
        .cloned()
        .ok_or_else(|| format!("{value} has no part #{field}"))
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let list = |items: &[Value]| {
            items
                .iter()
                .take(8)
                .map(Value::to_string)
                .collect::<Vec<_>>()
                .join(",")
        };
        match self {
            Value::Number(number) => f.write_str(&number.to_decimal()),
            Value::Text(text) => write!(f, "{text:?}"),
            Value::Truth(truth) => write!(f, "{truth}"),
            Value::Symbol(name, None) => f.write_str(name),
            Value::Symbol(name, Some(index)) => write!(f, "{name}({index})"),
            Value::Tuple(items) => write!(f, "({})", list(items)),
            Value::List(items) => write!(f, "[{}]", list(items)),
            Value::Record(fields) => {
                let fields: Vec<_> = fields
                    .iter()
                    .map(|(name, value)| format!("{name}={value}"))
                    .collect();
                write!(f, "{{{}}}", fields.join(","))
            }
            Value::Tokens(_) => f.write_str("a multiset"),
        }
    }
}
