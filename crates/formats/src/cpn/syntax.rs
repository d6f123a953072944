//! The part of CPN ML that inscriptions of a shop use. A pattern is parsed as an expression.

use taktline_model::Time;

/// What went wrong, as the end of a sentence.
pub(super) type Fault = String;

/// How deep brackets, conditions and cases may nest.
const DEEPEST: usize = 32;

/// The infix operators, from the loosest to the tightest. All group to the left.
const LEVELS: [&[&str]; 8] = [
    &["+++", "++"],
    &["@++", "@+", "@"],
    &["`"],
    &["orelse"],
    &["andalso"],
    &["=", "<>", "<=", ">=", "<", ">"],
    &["+", "-"],
    &["*", "/", "div", "mod"],
];
/// Every other sign and reserved word.
const OTHERS: [&str; 22] = [
    "=>", "(", ")", "[", "]", "{", "}", ",", "|", ":", ";", "if", "then", "else", "case", "of",
    "val", "fun", "let", "in", "end", "fn",
];

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Expression {
    Number(Time),
    Text(String),
    /// A variable, a constant, a function, `_`, `~` or a selector such as `#1`.
    Name(String),
    Tuple(Vec<Expression>),
    List(Vec<Expression>),
    /// Sorted by field.
    Record(Vec<(String, Expression)>),
    Call(String, Vec<Expression>),
    /// Operators of one level, flat so that a long sum needs no deep recursion.
    Chain(Box<Expression>, Vec<(&'static str, Expression)>),
    If(Box<[Expression; 3]>),
    Case(Box<Expression>, Vec<Clause>),
}

/// Patterns, and the value when they all match.
pub(super) type Clause = (Vec<Expression>, Expression);

#[derive(Clone, Debug)]
pub(super) enum Declaration {
    Value(Expression),
    Function(Vec<Clause>),
    /// A constant of an enumeration, or the constructor of an index.
    Symbol,
    /// A fault only if an inscription uses it.
    Unreadable(Fault),
}

#[derive(Clone, Debug, PartialEq)]
enum Token {
    Atom(Expression),
    Sign(&'static str),
    Stray(Fault),
}

/// Parses an inscription.
pub(super) fn expression(text: &str) -> Result<Expression, Fault> {
    let mut parser = Parser::new(text);
    let expression = parser.expression()?;
    if parser.tokens.is_empty() {
        Ok(expression)
    } else {
        Err(parser.unexpected())
    }
}

/// Whether some text is only spaces and comments.
pub(super) fn is_blank(text: &str) -> bool {
    skip_blanks(text).is_empty()
}

/// Parses the `val` and `fun` declarations at the start of some text, up to any that is unreadable.
pub(super) fn declarations(text: &str) -> Vec<(String, Declaration)> {
    let (mut parser, mut found) = (Parser::new(text), Vec::new());
    while let Some(keyword) = parser.take_any(&["val", "fun"])
        && let Ok(name) = parser.name()
    {
        match parser.declaration(keyword, &name) {
            Ok(declaration) => found.push((name, declaration)),
            Err(fault) => {
                found.push((name, Declaration::Unreadable(fault)));
                break;
            }
        }
    }
    found
}

fn skip_blanks(mut text: &str) -> &str {
    let mut depth = 0_usize;
    loop {
        let mut characters = text.chars();
        text = match (
            text.strip_prefix("(*"),
            text.strip_prefix("*)"),
            characters.next(),
        ) {
            (Some(rest), ..) => {
                depth += 1;
                rest
            }
            (_, Some(rest), _) if depth > 0 => {
                depth -= 1;
                rest
            }
            (.., Some(next)) if depth > 0 || next.is_whitespace() => characters.as_str(),
            _ => return text,
        };
    }
}

fn signs() -> impl Iterator<Item = &'static str> {
    LEVELS.into_iter().flatten().copied().chain(OTHERS)
}

/// The token that starts `text`, which is not empty, and its length.
fn token(text: &str) -> (Token, usize) {
    let word_end = |from: usize| {
        let is_inside = |c: char| c.is_alphanumeric() || "_'.".contains(c);
        text[from..]
            .find(|c| !is_inside(c))
            .map_or(text.len(), |end| from + end)
    };
    let name = |end: usize| match signs().find(|&sign| sign == &text[..end]) {
        Some(sign) => (Token::Sign(sign), end),
        None => (Token::Atom(Expression::Name(text[..end].into())), end),
    };
    match text.chars().next().unwrap_or_default() {
        '"' => string(text),
        '~' => name(1),
        '#' => name(word_end(1)),
        '0'..='9' => {
            let end = number_length(text);
            let number = text[..end]
                .replace('~', "-")
                .parse::<Time>()
                .map(Expression::Number);
            (
                number.map_or_else(|fault| Token::Stray(fault.to_string()), Token::Atom),
                end,
            )
        }
        first if first.is_alphabetic() || first == '_' => name(word_end(0)),
        first => match signs()
            .filter(|sign| text.starts_with(sign))
            .max_by_key(|sign| sign.len())
        {
            Some(sign) => (Token::Sign(sign), sign.len()),
            None => (
                Token::Stray(format!("the sign {first} is not supported")),
                first.len_utf8(),
            ),
        },
    }
}

fn number_length(text: &str) -> usize {
    let digits = |from: usize| from + text[from..].bytes().take_while(u8::is_ascii_digit).count();
    let mut end = digits(0);
    for marks in [&["."][..], &["e~", "E~", "e", "E"]] {
        let mark = marks.iter().find(|&mark| text[end..].starts_with(mark));
        if let Some(from) = mark
            .map(|mark| end + mark.len())
            .filter(|&from| digits(from) > from)
        {
            end = digits(from);
        }
    }
    end
}

fn string(text: &str) -> (Token, usize) {
    let (mut value, mut characters) = (String::new(), text.char_indices().skip(1));
    while let Some((index, character)) = characters.next() {
        match character {
            '"' => return (Token::Atom(Expression::Text(value)), index + 1),
            '\\' => match characters.next() {
                Some((_, escaped @ ('"' | '\\'))) => value.push(escaped),
                Some((_, other)) => value.extend(['\\', other]),
                None => {}
            },
            _ => value.push(character),
        }
    }
    (Token::Stray("a string is not closed".into()), text.len())
}

struct Parser {
    /// The next token is the last.
    tokens: Vec<Token>,
    depth: usize,
}

impl Parser {
    fn new(text: &str) -> Parser {
        let (mut rest, mut tokens) = (skip_blanks(text), Vec::new());
        while !rest.is_empty() {
            let (token, length) = token(rest);
            tokens.push(token);
            rest = skip_blanks(&rest[length..]);
        }
        tokens.reverse();
        Parser { tokens, depth: 0 }
    }

    fn unexpected(&self) -> Fault {
        match self.tokens.last() {
            None => "the text ends too soon".into(),
            Some(Token::Stray(fault)) => fault.clone(),
            Some(Token::Sign(word @ ("let" | "fn"))) => format!("`{word}` is not supported"),
            Some(Token::Sign(sign)) => format!("`{sign}` is not expected there"),
            Some(Token::Atom(_)) => "an operator is missing".into(),
        }
    }

    fn take_any(&mut self, signs: &[&str]) -> Option<&'static str> {
        match self
            .tokens
            .pop_if(|token| matches!(token, Token::Sign(sign) if signs.contains(sign)))?
        {
            Token::Sign(sign) => Some(sign),
            _ => None,
        }
    }

    fn take(&mut self, sign: &str) -> bool {
        self.take_any(&[sign]).is_some()
    }

    fn expect(&mut self, sign: &str) -> Result<(), Fault> {
        if self.take(sign) {
            Ok(())
        } else {
            Err(self.unexpected())
        }
    }

    fn name(&mut self) -> Result<String, Fault> {
        match self.tokens.pop() {
            Some(Token::Atom(Expression::Name(name))) => Ok(name),
            _ => Err("a name is missing".into()),
        }
    }

    /// Types do not change exact values, so they are skipped.
    fn skip_type(&mut self) -> Result<(), Fault> {
        if self.take(":") {
            self.name()?;
        }
        Ok(())
    }

    fn declaration(&mut self, keyword: &str, name: &str) -> Result<Declaration, Fault> {
        let mut clauses = Vec::new();
        loop {
            let patterns = self.arguments()?;
            self.skip_type()?;
            self.expect("=")?;
            clauses.push((patterns, self.expression()?));
            if keyword == "val" || !self.take("|") {
                break;
            }
            if self.name()? != name {
                return Err("its clauses have different names".into());
            }
        }
        if !self.take(";") && !matches!(self.tokens.last(), None | Some(Token::Sign("val" | "fun")))
        {
            return Err(self.unexpected());
        }
        Ok(match keyword {
            "val" => Declaration::Value(clauses.remove(0).1),
            _ => Declaration::Function(clauses),
        })
    }

    fn expression(&mut self) -> Result<Expression, Fault> {
        self.depth += 1;
        if self.depth > DEEPEST {
            return Err(format!("it nests more than {DEEPEST} deep"));
        }
        let expression = self.chain(0)?;
        self.skip_type()?;
        self.depth -= 1;
        Ok(expression)
    }

    fn chain(&mut self, level: usize) -> Result<Expression, Fault> {
        let Some(operators) = LEVELS.get(level) else {
            return self.operand();
        };
        let (first, mut rest) = (self.chain(level + 1)?, Vec::new());
        while let Some(operator) = self.take_any(operators) {
            rest.push((operator, self.chain(level + 1)?));
        }
        Ok(if rest.is_empty() {
            first
        } else {
            Expression::Chain(Box::new(first), rest)
        })
    }

    fn operand(&mut self) -> Result<Expression, Fault> {
        if self.take("if") {
            let condition = self.expression()?;
            let then = self.expect("then").and_then(|()| self.expression())?;
            let otherwise = self.expect("else").and_then(|()| self.expression())?;
            return Ok(Expression::If(Box::new([condition, then, otherwise])));
        }
        if self.take("case") {
            return self.case();
        }
        let first = self.atom()?.ok_or_else(|| self.unexpected())?;
        match (first, self.arguments()?) {
            (first, arguments) if arguments.is_empty() => Ok(first),
            (Expression::Name(name), arguments) => Ok(Expression::Call(name, arguments)),
            _ => Err("an operator is missing".into()),
        }
    }

    fn case(&mut self) -> Result<Expression, Fault> {
        let (subject, mut clauses) = (self.expression()?, Vec::new());
        self.expect("of")?;
        while clauses.is_empty() || self.take("|") {
            let pattern = self.expression()?;
            self.expect("=>")?;
            clauses.push((vec![pattern], self.expression()?));
        }
        Ok(Expression::Case(Box::new(subject), clauses))
    }

    fn arguments(&mut self) -> Result<Vec<Expression>, Fault> {
        std::iter::from_fn(|| self.atom().transpose()).collect()
    }

    fn atom(&mut self) -> Result<Option<Expression>, Fault> {
        if let Some(Token::Atom(atom)) = self.tokens.pop_if(|token| matches!(token, Token::Atom(_)))
        {
            return Ok(Some(atom));
        }
        Ok(match self.take_any(&["(", "[", "{"]) {
            Some("(") => {
                let mut items = self.items(")", Parser::expression)?;
                if items.len() == 1 {
                    items.pop()
                } else {
                    Some(Expression::Tuple(items))
                }
            }
            Some("[") => Some(Expression::List(self.items("]", Parser::expression)?)),
            Some(_) => {
                let mut fields = self.items("}", Parser::field)?;
                fields.sort_by(|a, b| a.0.cmp(&b.0));
                Some(Expression::Record(fields))
            }
            None => None,
        })
    }

    fn field(&mut self) -> Result<(String, Expression), Fault> {
        let name = self.name()?;
        let value = if self.take("=") {
            self.expression()?
        } else {
            Expression::Name(name.clone())
        };
        Ok((name, value))
    }

    fn items<T>(
        &mut self,
        close: &str,
        item: fn(&mut Parser) -> Result<T, Fault>,
    ) -> Result<Vec<T>, Fault> {
        let mut items = Vec::new();
        while !self.take(close) {
            if !items.is_empty() {
                self.expect(",")?;
            }
            items.push(item(self)?);
        }
        Ok(items)
    }
}
