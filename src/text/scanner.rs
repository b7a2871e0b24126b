//! The characters of pasted text: blanks, the many spellings of each sign, and positions for messages.

use crate::error::{Error, ErrorKind, Result, quoted};
use crate::sys::memory;
use std::borrow::Cow;

/// LaTeX and typography that only affect the layout. Longer spellings come first.
const LAYOUT: [&str; 22] = [
    "\\displaystyle",
    "\\qquad",
    "\\quad",
    "\\left",
    "\\right",
    "\\bigl",
    "\\bigr",
    "\\\\",
    "\\,",
    "\\;",
    "\\:",
    "\\!",
    "\\ ",
    "\\(",
    "\\)",
    "\\[",
    "\\]",
    "$",
    "\u{feff}",
    "\u{200b}",
    "\u{2060}",
    "\u{2062}",
];
pub const MINUS: [&str; 4] = ["-", "\u{2212}", "\u{2013}", "\u{2010}"];
pub const TIMES: [&str; 8] = ["*", "\\*", "\\cdot", "\\times", "\u{b7}", "\u{d7}", "\u{22c5}", "\u{2217}"];
pub const SUPERSCRIPTS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
pub const SUBSCRIPTS: [char; 10] = ['₀', '₁', '₂', '₃', '₄', '₅', '₆', '₇', '₈', '₉'];

/// A text with its backslash line continuations removed.
pub struct Source<'a> {
    original: &'a str,
    joined: Cow<'a, str>,
    /// Offsets in the joined text, with the bytes that were removed up to there.
    removed: Vec<(usize, usize)>,
}

impl<'a> Source<'a> {
    pub fn new(original: &'a str) -> Result<Self> {
        let (mut joined, mut removed, mut copied, mut at) = (Vec::new(), Vec::new(), 0, 0);
        while let Some(found) = original[at..].find('\\') {
            let (start, after) = (at + found, &original[at + found + 1..]);
            let line_end = after.trim_start_matches([' ', '\t']);
            at = start + 1 + usize::from(after.starts_with('\\'));
            if let Some(next) = line_end.strip_prefix("\r\n").or_else(|| line_end.strip_prefix(['\n', '\r'])) {
                memory::extend(&mut joined, &original.as_bytes()[copied..start])?;
                at = original.len() - next.trim_start_matches([' ', '\t']).len();
                copied = at;
                memory::push(&mut removed, (joined.len(), at - joined.len()))?;
            }
        }
        if removed.is_empty() {
            return Ok(Self { original, joined: Cow::Borrowed(original), removed });
        }
        memory::extend(&mut joined, &original.as_bytes()[copied..])?;
        Ok(Self { original, joined: Cow::Owned(String::from_utf8(joined).expect("only ASCII was removed")), removed })
    }

    pub fn scanner(&self) -> Scanner<'_> {
        Scanner { source: self, at: 0, crossed_line: false }
    }

    fn position(&self, at: usize) -> (usize, usize) {
        let shift = self.removed.iter().take_while(|(offset, _)| *offset <= at).last().map_or(0, |(_, bytes)| *bytes);
        let before = self.original[..at + shift].trim_start_matches('\u{feff}');
        let breaks = before.matches(['\n', '\r']).count() - before.matches("\r\n").count();
        (breaks + 1, before.rsplit(['\n', '\r']).next().map_or(0, |line| line.chars().count()) + 1)
    }
}

#[derive(Clone, Copy)]
pub struct Scanner<'a> {
    source: &'a Source<'a>,
    pub at: usize,
    /// The blanks just before this place hold a line break.
    pub crossed_line: bool,
}

impl<'a> Scanner<'a> {
    #[inline]
    pub fn rest(&self) -> &'a str {
        &self.source.joined[self.at..]
    }

    pub fn since(&self, start: usize) -> &'a str {
        &self.source.joined[start..self.at]
    }

    #[inline]
    pub fn advance(&mut self, bytes: usize) {
        self.at += bytes;
        self.crossed_line &= bytes == 0;
    }

    /// The next character that is no blank.
    #[inline]
    pub fn peek(&mut self) -> Option<char> {
        loop {
            let c = self.rest().chars().next()?;
            if c.is_whitespace() {
                self.crossed_line |= matches!(c, '\n' | '\r');
                self.at += c.len_utf8();
            } else if c == '>' && self.crossed_line {
                // Mathematica starts each further line of an output with this.
                self.at += 1;
            } else if (c.is_ascii() && c != '\\' && c != '$') || self.at_variable() {
                return Some(c);
            } else {
                let Some(layout) = LAYOUT.iter().find(|layout| self.is_at(layout)) else {
                    return Some(c);
                };
                self.at += layout.len();
            }
        }
    }

    /// Magma's `$.1` and Mathematica's `\[Alpha]` start like LaTeX's formulas.
    fn at_variable(&self) -> bool {
        let is_named = |rest: &str| rest.trim_start_matches(|c: char| c.is_ascii_alphabetic()).starts_with(']');
        self.rest().strip_prefix("$.").is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
            || self.rest().strip_prefix("\\[").is_some_and(is_named)
    }

    /// Whether `text` comes next. A command of TeX must end there too: `\cdots` is not `\cdot s`.
    #[inline]
    fn is_at(&self, text: &str) -> bool {
        let is_letter = |c: char| c.is_ascii_alphabetic();
        let is_command = || text.starts_with('\\') && text.ends_with(is_letter);
        self.rest().strip_prefix(text).is_some_and(|rest| !(is_command() && rest.starts_with(is_letter)))
    }

    /// Takes `text` if it comes next, with no blank before it.
    #[inline]
    pub fn take_here(&mut self, text: &str) -> bool {
        let found = self.is_at(text);
        self.advance(if found { text.len() } else { 0 });
        found
    }

    /// Takes one of `spellings` if it comes next.
    #[inline]
    pub fn take(&mut self, spellings: &[&str]) -> bool {
        self.peek();
        spellings.iter().any(|text| self.take_here(text))
    }

    #[inline]
    pub fn take_while(&mut self, accept: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let taken = &rest[..rest.find(|c| !accept(c)).unwrap_or(rest.len())];
        self.advance(taken.len());
        taken
    }

    pub fn digits(&mut self) -> &'a str {
        self.take_while(|c| c.is_ascii_digit())
    }

    /// Takes digits of another script, and gives them in ASCII.
    pub fn script_digits(&mut self, script: &[char; 10]) -> String {
        let digits = self.take_while(|c| script.contains(&c)).chars();
        digits.filter_map(|c| char::from_digit(script.iter().position(|&digit| digit == c)? as u32, 10)).collect()
    }

    /// The text between a pair of brackets.
    pub fn bracketed(&mut self, opener: char, closer: char) -> Result<&'a str> {
        self.expect(opener.encode_utf8(&mut [0; 4])).and_then(|()| self.until_closed(opener, closer))
    }

    /// The same, after the opening bracket.
    pub fn until_closed(&mut self, opener: char, closer: char) -> Result<&'a str> {
        let (start, mut depth) = (self.at, 1);
        while depth > 0 {
            self.take_while(|c| c != opener && c != closer);
            let Some(bracket) = self.rest().chars().next() else { return Err(self.expected(&format!("\"{closer}\""))) };
            depth += if bracket == opener { 1 } else { -1 };
            self.advance(1);
        }
        Ok(&self.source.joined[start..self.at - 1])
    }

    pub fn expect(&mut self, text: &str) -> Result<()> {
        if self.take(&[text]) { Ok(()) } else { Err(self.expected(&format!("\"{text}\""))) }
    }

    pub fn expected(&mut self, what: &str) -> Error {
        let found = self.peek().map_or("the end of the text".into(), |c| quoted(&c.to_string()));
        self.fail(self.at, format!("expected {what}, but found {found}"))
    }

    pub fn fail(&self, at: usize, cause: impl std::fmt::Display) -> Error {
        self.locate(at, Error::new(ErrorKind::Parse, cause.to_string()))
    }

    /// The same error, with the line and column of offset `at`.
    pub fn locate(&self, at: usize, error: Error) -> Error {
        let (line, column) = self.source.position(at);
        Error::new(error.kind(), format!("line {line}, column {column}: {error}"))
    }
}
