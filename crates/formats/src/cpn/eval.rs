//! Evaluates inscriptions, within limits that make any file finish.

use std::cell::Cell;
use std::collections::HashMap;

use taktline_model::Time;

use super::syntax::{Clause, Declaration, Expression, Fault};
use super::value::{Value, builtin, count, operate};

/// The most steps for a whole file, and the deepest that evaluation may nest.
const MOST_STEPS: usize = 30_000_000;
const DEEPEST: usize = 100;
/// The largest colour, which also bounds how deep a value nests.
const LARGEST_COLOUR: usize = 128;

/// The variables that have a value, newest last.
pub(super) type Binding<'a> = Vec<(&'a str, Value)>;

/// What a name in a pattern does if it has a value already.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Rebinding {
    /// As in a function or a case.
    Shadows,
    /// As on an arc.
    MustAgree,
}

/// A colour set whose members can be listed with `all()`.
pub(super) enum Members {
    Symbols(Vec<String>),
    Index(String, Box<[Expression; 2]>),
}

/// A net's declarations.
#[derive(Default)]
pub(super) struct Scope {
    pub names: HashMap<String, Declaration>,
    pub members: HashMap<String, Members>,
    steps: Cell<usize>,
    depth: Cell<usize>,
}

impl Scope {
    pub fn declare(&mut self, name: String, declaration: Declaration) {
        let twice = |known: &mut Declaration| {
            *known = Declaration::Unreadable("it is declared twice".into())
        };
        self.names
            .entry(name)
            .and_modify(twice)
            .or_insert(declaration);
    }

    pub fn charge(&self, steps: usize) -> Result<(), Fault> {
        self.steps.set(self.steps.get() + steps);
        if self.steps.get() > MOST_STEPS {
            return Err(format!(
                "the net's inscriptions take more than {MOST_STEPS} steps to evaluate"
            ));
        }
        Ok(())
    }

    pub fn evaluate<'a>(
        &'a self,
        expression: &'a Expression,
        binding: &mut Binding<'a>,
    ) -> Result<Value, Fault> {
        if self.depth.get() >= DEEPEST {
            return Err(format!("its evaluation nests more than {DEEPEST} deep"));
        }
        self.depth.set(self.depth.get() + 1);
        let value = self.value_of(expression, binding);
        self.depth.set(self.depth.get() - 1);
        value.and_then(|value| self.charge(value.size()).map(|()| value))
    }

    fn value_of<'a>(
        &'a self,
        expression: &'a Expression,
        binding: &mut Binding<'a>,
    ) -> Result<Value, Fault> {
        match expression {
            Expression::Number(number) => Ok(Value::Number(*number)),
            Expression::Text(text) => Ok(Value::Text(text.clone())),
            Expression::Name(name) => self.look_up(name, binding),
            Expression::Tuple(items) => self.parts(items.iter(), binding).map(Value::Tuple),
            Expression::List(items) => self.parts(items.iter(), binding).map(Value::List),
            Expression::Record(fields) => {
                let values = self.parts(fields.iter().map(|field| &field.1), binding)?;
                let names = fields.iter().map(|field| field.0.clone());
                Ok(Value::Record(names.zip(values).collect()))
            }
            Expression::Call(name, arguments) => {
                let arguments = arguments
                    .iter()
                    .map(|argument| self.evaluate(argument, binding));
                self.call(name, &arguments.collect::<Result<Vec<_>, _>>()?)
            }
            Expression::Chain(first, rest) => self.chain(first, rest, binding),
            Expression::If(parts) => {
                let holds = self.evaluate(&parts[0], binding)?.truth()?;
                self.evaluate(&parts[if holds { 1 } else { 2 }], binding)
            }
            Expression::Case(subject, clauses) => {
                let subject = self.evaluate(subject, binding)?;
                self.first_match(clauses, &[subject], binding)
            }
        }
    }

    fn parts<'a>(
        &'a self,
        items: impl Iterator<Item = &'a Expression>,
        binding: &mut Binding<'a>,
    ) -> Result<Vec<Value>, Fault> {
        let part = |item| match self.evaluate(item, binding)? {
            value if value.size() > LARGEST_COLOUR => {
                Err(format!("a colour has more than {LARGEST_COLOUR} parts"))
            }
            value => Ok(value),
        };
        items.map(part).collect()
    }

    fn chain<'a>(
        &'a self,
        first: &'a Expression,
        rest: &'a [(&str, Expression)],
        binding: &mut Binding<'a>,
    ) -> Result<Value, Fault> {
        let mut value = self.evaluate(first, binding)?;
        for (operator, operand) in rest {
            if operator.starts_with(['@', '`']) {
                self.charge(value.size())?;
            }
            value = match *operator {
                "andalso" | "orelse" if value.truth()? == (*operator == "orelse") => break,
                "andalso" | "orelse" => self.evaluate(operand, binding)?,
                _ => operate(value, operator, self.evaluate(operand, binding)?)?,
            };
        }
        Ok(value)
    }

    fn look_up(&self, name: &str, binding: &Binding) -> Result<Value, Fault> {
        self.charge(binding.len() / 8)?;
        if let Some((_, value)) = binding.iter().rfind(|bound| bound.0 == name) {
            return Ok(value.clone());
        }
        match (name, self.names.get(name)) {
            (_, Some(Declaration::Value(expression))) => self.evaluate(expression, &mut Vec::new()),
            (_, Some(Declaration::Symbol)) => Ok(Value::Symbol(name.into(), None)),
            (_, Some(Declaration::Function(_))) => {
                Err(format!("the function {name} has no argument"))
            }
            (_, Some(Declaration::Unreadable(fault))) => {
                Err(format!("it uses {name}, where {fault}"))
            }
            ("true" | "false", None) => Ok(Value::Truth(name == "true")),
            ("empty", None) => Ok(Value::Tokens(Vec::new())),
            _ => Err(format!(
                "{name} has no value: no `val` declares it and no input arc binds it"
            )),
        }
    }

    fn call(&self, name: &str, arguments: &[Value]) -> Result<Value, Fault> {
        if let Some(members) = name
            .strip_suffix(".all")
            .and_then(|set| self.members.get(set))
        {
            return self.all(members).map(Value::List);
        }
        match (self.names.get(name), arguments) {
            (Some(Declaration::Function(clauses)), _) => {
                self.first_match(clauses, arguments, &mut Vec::new())
            }
            (Some(Declaration::Symbol), [index]) => {
                Ok(Value::Symbol(name.into(), Some(index.number()?)))
            }
            (Some(Declaration::Unreadable(fault)), _) => {
                Err(format!("it uses {name}, where {fault}"))
            }
            (Some(_), _) => Err(format!("{name} is not a function")),
            (None, _) => builtin(name, arguments),
        }
    }

    fn all(&self, members: &Members) -> Result<Vec<Value>, Fault> {
        match members {
            Members::Symbols(names) => Ok(names
                .iter()
                .map(|name| Value::Symbol(name.clone(), None))
                .collect()),
            Members::Index(name, range) => {
                let end = |end| count(self.evaluate(end, &mut Vec::new())?.number()?, 1);
                let indices = end(&range[0])?..=end(&range[1])?;
                self.charge(indices.clone().count() * (name.len() / 32))?;
                Ok(indices
                    .map(|index| Value::Symbol(name.clone(), Some(Time::from(index))))
                    .collect())
            }
        }
    }

    fn first_match<'a>(
        &'a self,
        clauses: &'a [Clause],
        values: &[Value],
        binding: &mut Binding<'a>,
    ) -> Result<Value, Fault> {
        let outer = binding.len();
        for (patterns, body) in clauses
            .iter()
            .filter(|clause| clause.0.len() == values.len())
        {
            let mut matched = true;
            for (pattern, value) in patterns.iter().zip(values) {
                matched = matched && self.bind(pattern, value, binding, Rebinding::Shadows)?;
            }
            let value = matched.then(|| self.evaluate(body, binding));
            binding.truncate(outer);
            if let Some(value) = value {
                return value;
            }
        }
        Err(format!(
            "no case matches {}",
            values.first().unwrap_or(&Value::UNIT)
        ))
    }

    /// Matches a value to a pattern.
    pub fn bind<'a>(
        &'a self,
        pattern: &'a Expression,
        value: &Value,
        binding: &mut Binding<'a>,
        rebinding: Rebinding,
    ) -> Result<bool, Fault> {
        self.charge(value.size() + binding.len() / 8)?;
        let mut all = |pairs: &mut dyn Iterator<Item = (&'a Expression, &Value)>| {
            for (pattern, value) in pairs {
                if !self.bind(pattern, value, binding, rebinding)? {
                    return Ok(false);
                }
            }
            Ok(true)
        };
        match (pattern, value) {
            (Expression::Tuple(patterns), Value::Tuple(values))
                if patterns.len() == values.len() =>
            {
                all(&mut patterns.iter().zip(values))
            }
            (Expression::Record(patterns), Value::Record(values))
                if patterns
                    .iter()
                    .map(|field| &field.0)
                    .eq(values.iter().map(|field| &field.0)) =>
            {
                all(&mut patterns
                    .iter()
                    .zip(values)
                    .map(|(pattern, value)| (&pattern.1, &value.1)))
            }
            (Expression::Call(name, index), Value::Symbol(symbol, Some(number)))
                if name == symbol && index.len() == 1 =>
            {
                self.bind(&index[0], &Value::Number(*number), binding, rebinding)
            }
            (Expression::Name(name), _) if self.is_free(name, binding, rebinding) => {
                binding.push((name, value.clone()));
                Ok(true)
            }
            _ => Ok(self.evaluate(pattern, binding)? == *value),
        }
    }

    fn is_free(&self, name: &str, binding: &Binding, rebinding: Rebinding) -> bool {
        match (name, self.names.get(name)) {
            ("true" | "false" | "empty", _) | (_, Some(Declaration::Symbol)) => false,
            (_, declared) => {
                rebinding == Rebinding::Shadows
                    || name == "_"
                    || (declared.is_none() && binding.iter().all(|bound| bound.0 != name))
            }
        }
    }
}
