//! Line breaks for a document that a serialiser wrote without any.
//!
//! Whatever holds a list of records or of lists opens over several lines, and the rest stays on one
//! line if it can. So a step, a place or a matrix row gets a line of its own.

use std::iter::Peekable;

use super::Syntax;
use super::tokens::{Kind, Tokens};

/// A record that has lists inside is opened when it is longer than this.
const WIDTH: usize = 100;

/// A value with its key or tag, and what its brackets hold.
#[derive(Default)]
struct Node<'a> {
    /// Everything up to and including the opening bracket.
    head: String,
    items: Vec<Node<'a>>,
    /// Empty for a value without brackets.
    close: &'a str,
}

pub(super) fn arrange(compact: &str, syntax: Syntax) -> String {
    let root = Node::parse(&mut Tokens::new(compact).peekable());
    let mut text = String::new();
    match (syntax, &root.items[..]) {
        // The kind shares the first line, which saves a level of indentation.
        (Syntax::Json, [kind]) => {
            text.push('{');
            kind.write_open(0, syntax, &mut text);
            text.push('}');
        }
        _ => root.write_open(0, syntax, &mut text),
    }
    text + "\n"
}

impl<'a> Node<'a> {
    fn parse(tokens: &mut Peekable<Tokens<'a>>) -> Node<'a> {
        let mut node = Node::default();
        while let Some(token) =
            tokens.next_if(|token| !matches!(token.kind, Kind::Comma | Kind::Close))
        {
            node.head.push_str(token.text);
            match token.kind {
                Kind::Colon => node.head.push(' '),
                Kind::Open => {
                    while tokens.peek().is_some_and(|token| token.kind != Kind::Close) {
                        node.items.push(Node::parse(tokens));
                        tokens.next_if(|token| token.kind == Kind::Comma);
                    }
                    node.close = tokens.next().map_or("", |token| token.text);
                }
                _ => {}
            }
        }
        node
    }

    fn is_nested(&self) -> bool {
        self.items.iter().any(|item| !item.items.is_empty())
    }

    fn holds_table(&self) -> bool {
        (self.close == "]" && self.is_nested() && self.items.len() > 1)
            || self.items.iter().any(Node::holds_table)
    }

    fn flat(&self) -> String {
        let items: Vec<String> = self.items.iter().map(Node::flat).collect();
        format!("{}{}{}", self.head, items.join(", "), self.close)
    }

    fn write(&self, depth: usize, syntax: Syntax, text: &mut String) {
        let fits = |flat: &String| !self.is_nested() || flat.len() <= WIDTH;
        match (!self.holds_table()).then(|| self.flat()).filter(fits) {
            Some(flat) => text.push_str(&flat),
            None => self.write_open(depth, syntax, text),
        }
    }

    fn write_open(&self, depth: usize, syntax: Syntax, text: &mut String) {
        let indent = if syntax == Syntax::Ron { "    " } else { "  " };
        text.push_str(&self.head);
        for (index, item) in self.items.iter().enumerate() {
            text.push('\n');
            text.push_str(&indent.repeat(depth + 1));
            item.write(depth + 1, syntax, text);
            if syntax == Syntax::Ron || index + 1 < self.items.len() {
                text.push(',');
            }
        }
        text.push('\n');
        text.push_str(&indent.repeat(depth));
        text.push_str(self.close);
    }
}
