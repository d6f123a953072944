//! The tokens of RON and of JSON. Any text has tokens: judging their order is the parsers' job.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Open,
    Close,
    Comma,
    Colon,
    /// A string with its quotes.
    Text,
    /// A number, an identifier or anything else.
    Word,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    /// The offset of the first byte.
    pub start: usize,
}

impl Token<'_> {
    /// The offset after the last byte.
    pub fn end(&self) -> usize {
        self.start + self.text.len()
    }
}

/// The tokens of a text, without blanks, comments and RON's `#![..]` attributes.
#[derive(Clone)]
pub(super) struct Tokens<'a> {
    text: &'a str,
    offset: usize,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str) -> Self {
        Tokens { text, offset: 0 }
    }

    fn skip_blanks(&mut self) {
        loop {
            let rest = self.text[self.offset..].trim_start_matches(is_blank);
            let through = |end: char| rest.find(end).map_or(rest.len(), |index| index + 1);
            let skipped = match rest.as_bytes() {
                [b'/', b'/', ..] => through('\n'),
                [b'/', b'*', ..] => block_comment_length(rest.as_bytes()),
                [b'#', b'!', ..] => through(']'),
                _ => 0,
            };
            self.offset = self.text.len() - rest.len() + skipped;
            if skipped == 0 {
                return;
            }
        }
    }
}

impl<'a> Iterator for Tokens<'a> {
    type Item = Token<'a>;

    fn next(&mut self) -> Option<Token<'a>> {
        self.skip_blanks();
        let rest = &self.text[self.offset..];
        let (kind, length) = match rest.as_bytes().first()? {
            b'(' | b'[' | b'{' => (Kind::Open, 1),
            b')' | b']' | b'}' => (Kind::Close, 1),
            b',' => (Kind::Comma, 1),
            b':' => (Kind::Colon, 1),
            b'"' => (Kind::Text, string_length(rest.as_bytes())),
            _ => match raw_string_length(rest) {
                Some(length) => (Kind::Text, length),
                None => (Kind::Word, word_length(rest)),
            },
        };
        let start = self.offset;
        self.offset += length;
        Some(Token {
            kind,
            text: &rest[..length],
            start,
        })
    }
}

/// RON counts the two direction marks as blanks.
fn is_blank(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{200e}' | '\u{200f}')
}

fn word_length(text: &str) -> usize {
    let ends = |character: char| is_blank(character) || "()[]{},:\"/".contains(character);
    let mut rest = text.char_indices().skip(1);
    rest.find(|&(_, character)| ends(character))
        .map_or(text.len(), |(index, _)| index)
}

fn string_length(bytes: &[u8]) -> usize {
    let mut index = 1;
    while let Some(&byte) = bytes.get(index) {
        match byte {
            b'"' => return index + 1,
            b'\\' => index += 2,
            _ => index += 1,
        }
    }
    bytes.len()
}

fn raw_string_length(text: &str) -> Option<usize> {
    let after = text.strip_prefix('r')?;
    let inside = after.trim_start_matches('#').strip_prefix('"')?;
    let close = format!("\"{}", &after[..after.len() - inside.len() - 1]);
    let length = inside
        .find(&close)
        .map_or(inside.len(), |index| index + close.len());
    Some(text.len() - inside.len() + length)
}

/// RON's block comments nest.
fn block_comment_length(bytes: &[u8]) -> usize {
    let (mut index, mut depth) = (2, 1_usize);
    while depth > 0 && index < bytes.len() {
        (index, depth) = match bytes[index..] {
            [b'/', b'*', ..] => (index + 2, depth + 1),
            [b'*', b'/', ..] => (index + 2, depth - 1),
            _ => (index + 1, depth),
        };
    }
    index
}
