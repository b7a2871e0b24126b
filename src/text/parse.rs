//! The grammar of a polynomial. Brackets are kept on a stack of our own, so nesting needs none of the
//! host's.

use super::scanner::{MINUS, SUPERSCRIPTS, Scanner, Source, TIMES};
use super::style::Style;
use super::terms::{Algebra, Factor, Sum, Term};
use super::{Arithmetic, lines, names, numbers, wrappers};
use crate::error::{Result, error};
use crate::poly::Poly;
use crate::ring::Ring;
use crate::ring::names::{continues_name, starts_name};
use crate::sys::context::Context;
use crate::sys::memory;

pub const MAX_NESTING: usize = 10_000;

/// The functions that other systems write polynomials with.
#[derive(Clone, Copy, PartialEq)]
enum Function {
    Sum,
    Product,
    Quotient,
    Power,
    /// gp's `Mod(value, modulus)`.
    Residue,
    /// SymPy's `Poly(value, ...)`.
    Wrapper,
}

impl Function {
    fn named(word: &str) -> Option<Self> {
        Some(match word {
            "Plus" => Self::Sum,
            "Times" => Self::Product,
            "Rational" => Self::Quotient,
            "pow" | "Power" => Self::Power,
            "Mod" => Self::Residue,
            "Poly" => Self::Wrapper,
            _ => return None,
        })
    }
}

/// What an open bracket belongs to.
enum Group {
    Whole,
    Bracket,
    /// The parts of LaTeX's `\frac{}{}`.
    Numerator,
    Denominator(Factor),
    /// An argument, and those before it.
    Argument(Function, Vec<Factor>),
}

/// A sum that is being read.
struct Frame {
    group: Group,
    closer: &'static str,
    /// Where the group and its current factor start.
    start: usize,
    factor_start: usize,
    sum: Sum,
    term: Term,
    /// The current factor follows a slash.
    dividing: bool,
}

impl Frame {
    fn new(group: Group, closer: &'static str, start: usize) -> Self {
        Self { group, closer, start, factor_start: start, sum: Sum::default(), term: Term::default(), dividing: false }
    }
}

struct Parser<'a> {
    scanner: Scanner<'a>,
    style: Style,
    algebra: Algebra<'a>,
    frame: Frame,
    outer: Vec<Frame>,
}

/// What comes after a step.
enum Next {
    Operand,
    Factor(Factor),
    Done(Poly),
}

pub fn parse(ring: &Ring, text: &str, arithmetic: &dyn Arithmetic, ctx: Context) -> Result<Poly> {
    let source = Source::new(text)?;
    let (mut scanner, algebra) = (source.scanner(), Algebra { ring, arithmetic, ctx });
    lines::check(scanner)?;
    wrappers::skip_heading(&mut scanner, algebra)?;
    // giac gives its TeX as a string.
    let frame = Frame::new(Group::Whole, if scanner.take(&["\""]) { "\"" } else { "" }, 0);
    let style = Style::of(scanner.rest(), ring);
    let (mut parser, mut next) = (Parser { scanner, style, algebra, frame, outer: Vec::new() }, Next::Operand);
    loop {
        next = match next {
            Next::Operand => parser.operand()?,
            Next::Factor(factor) => parser.include(factor).and_then(|()| parser.operator())?,
            Next::Done(poly) => return Ok(poly),
        };
    }
}

impl Parser<'_> {
    fn open(&mut self, group: Group, closer: &'static str) -> Result<Next> {
        if self.outer.len() >= MAX_NESTING {
            return Err(self
                .scanner
                .locate(self.frame.factor_start, error!(Limit, "brackets are nested more than {MAX_NESTING} deep")));
        }
        let inner = Frame::new(group, closer, self.frame.factor_start);
        self.outer.push(std::mem::replace(&mut self.frame, inner));
        Ok(Next::Operand)
    }

    fn operand(&mut self) -> Result<Next> {
        let scanner = &mut self.scanner;
        let next = scanner.peek();
        self.frame.factor_start = scanner.at;
        match next {
            Some('0'..='9' | '.') => {
                let number = numbers::number(scanner, self.frame.dividing, self.style, self.algebra)?;
                return Ok(Next::Factor(Factor::Number(number)));
            }
            Some('+') if scanner.take_here("+") => return Ok(Next::Operand),
            Some('(') if scanner.take_here("(") => return self.open(Group::Bracket, ")"),
            Some('{') if scanner.take_here("{") => return self.open(Group::Bracket, "}"),
            Some('\\') if scanner.take(&["\\frac", "\\dfrac", "\\tfrac"]) => {
                return scanner.expect("{").and_then(|()| self.open(Group::Numerator, "}"));
            }
            Some('$') => {
                let cause = "Magma prints \"$\" for a variable with no name; give names, as in P<x, y> := ...";
                return Err(scanner.fail(scanner.at, cause));
            }
            Some(c) if starts_name(c) || c == '\\' => {}
            _ if scanner.take(&MINUS) => {
                self.frame.term.negative ^= true;
                return Ok(Next::Operand);
            }
            _ => return Err(scanner.expected("a number, a variable or \"(\"")),
        }
        let mut ahead = *scanner;
        let word = ahead.take_while(continues_name);
        if let Some(function) = Function::named(word).filter(|_| self.algebra.ring.index_of(word).is_none())
            && let Some((_, closer)) = [("(", ")"), ("[", "]")].into_iter().find(|(opener, _)| ahead.take_here(opener))
        {
            *scanner = ahead;
            return self.open(Group::Argument(function, Vec::new()), closer);
        }
        let names = names::names(scanner, &mut self.frame.term, self.style, self.algebra)?;
        if names.joined && self.frame.dividing {
            return Err(self.ambiguous_divisor());
        }
        Ok(Next::Factor(names.factor))
    }

    /// Reads the modulus in SymPy's and gp's `3 mod 7`, or in giac's `3 % 7`. "mod" only follows a number or a bracket:
    /// after a name it is gp's TeX for a polynomial modulus, whose end does not show.
    fn skip_modulus(&mut self, follows_name: bool) -> Result<()> {
        let mut ahead = self.scanner;
        let is_marked = match ahead.peek() {
            Some('%' | '\\') => ahead.take(&["%", "\\mathbin{\\%}", "\\bmod"]),
            Some('m') => !follows_name && ahead.take_here("mod "),
            _ => false,
        };
        if is_marked && ahead.peek().is_some_and(|c| c.is_ascii_digit()) {
            let start = ahead.at;
            let modulus = numbers::number(&mut ahead, true, self.style, self.algebra)?;
            self.check_modulus(Factor::Number(modulus), start)?;
            self.scanner = ahead;
        }
        Ok(())
    }

    fn check_modulus(&self, modulus: Factor, at: usize) -> Result<()> {
        if modulus.into_poly(self.algebra)?.is_empty() {
            Ok(())
        } else {
            Err(self.scanner.fail(at, format!("this modulus is not zero in {}", self.algebra.ring)))
        }
    }

    /// The product of powers of factors, for a group that starts at `start`.
    fn product(&self, powers: impl IntoIterator<Item = (Factor, i128)>, start: usize) -> Result<Factor> {
        let mut term = Term::default();
        let included = powers.into_iter().try_for_each(|(factor, power)| term.include(factor, power, self.algebra));
        included.and_then(|()| term.into_factor(self.algebra)).map_err(|error| self.scanner.locate(start, error))
    }

    fn ambiguous_divisor(&self) -> crate::error::Error {
        self.scanner.fail(self.frame.factor_start, "it is not clear how much of this divides; add brackets or \"*\"")
    }

    /// Multiplies the term by `factor` to the power that follows it.
    fn include(&mut self, factor: Factor) -> Result<()> {
        let exponent = numbers::exponent(&mut self.scanner)?;
        let next = self.scanner.peek();
        if exponent.is_some()
            && (next.is_some_and(|c| c == '^' || SUPERSCRIPTS.contains(&c)) || self.scanner.rest().starts_with("**"))
        {
            return Err(self.scanner.fail(self.scanner.at, "a power of a power needs brackets"));
        }
        self.skip_modulus(matches!(factor, Factor::Power(..)))?;
        let exponent = i128::from(exponent.unwrap_or(1)) * if self.frame.dividing { -1 } else { 1 };
        self.frame
            .term
            .include(factor, exponent, self.algebra)
            .map_err(|error| self.scanner.locate(self.frame.factor_start, error))
    }

    fn operator(&mut self) -> Result<Next> {
        let (scanner, divided) = (&mut self.scanner, std::mem::take(&mut self.frame.dividing));
        let next = scanner.peek();
        if scanner.take(&TIMES) {
            return Ok(Next::Operand);
        }
        if scanner.take_here("/") {
            // Julia's "//" binds more tightly than "/", and other systems start a comment with it.
            if scanner.take_here("/") {
                if divided {
                    return Err(self.ambiguous_divisor());
                } else if scanner.rest().starts_with(' ') && !scanner.peek().is_some_and(|c| c.is_ascii_digit()) {
                    return Err(scanner.fail(scanner.at, "this could be a divisor or a comment"));
                }
            }
            self.frame.dividing = true;
            return Ok(Next::Operand);
        }
        match next {
            Some('0'..='9' | '.') => Err(scanner.fail(scanner.at, "a number needs a sign or \"*\" before it")),
            Some('\\') if { *scanner }.take_here("\\over") => self.close(),
            Some(c) if starts_name(c) || "({\\".contains(c) => match () {
                () if scanner.crossed_line => {
                    Err(scanner.fail(scanner.at, "a new line needs a sign or \"*\" to go on from the one before"))
                }
                // Singular's 1/2x is half of x; no system prints x/2y.
                () if divided && !self.frame.term.is_number() => Err(self.ambiguous_divisor()),
                () => Ok(Next::Operand),
            },
            _ if next == Some('+') || MINUS.iter().any(|minus| scanner.rest().starts_with(minus)) => {
                let added = self.frame.sum.add(std::mem::take(&mut self.frame.term), self.algebra);
                added.map(|()| Next::Operand).map_err(|error| scanner.locate(self.frame.factor_start, error))
            }
            _ => self.close(),
        }
    }

    /// Ends the current sum.
    fn close(&mut self) -> Result<Next> {
        let outer = self.outer.pop().unwrap_or_else(|| Frame::new(Group::Whole, "", 0));
        let Frame { group, closer, start, factor_start, sum, term, .. } = std::mem::replace(&mut self.frame, outer);
        let (scanner, algebra) = (self.scanner, self.algebra);
        let value = || sum.end_with(term, algebra).map_err(|error| scanner.locate(factor_start, error));
        let factor = match group {
            Group::Argument(function, before) => return self.end_argument(function, before, value()?, closer, start),
            // Plain TeX's {x \over 2}.
            Group::Bracket if closer == "}" && self.scanner.take_here("\\over") => {
                return self.open(Group::Denominator(value()?), closer);
            }
            Group::Whole => {
                self.expect_end(closer)?;
                return value()?
                    .into_poly(algebra)
                    .map(Next::Done)
                    .map_err(|error| scanner.locate(factor_start, error));
            }
            Group::Bracket => self.expect_closer(closer).and_then(|()| value())?,
            Group::Numerator => {
                self.expect_closer(closer).and_then(|()| self.scanner.expect("{"))?;
                return self.open(Group::Denominator(value()?), closer);
            }
            Group::Denominator(numerator) => {
                self.expect_closer(closer)?;
                self.product([(numerator, 1), (value()?, -1)], start)?
            }
        };
        Ok(Next::Factor(factor))
    }

    fn end_argument(
        &mut self,
        function: Function,
        mut before: Vec<Factor>,
        value: Factor,
        closer: &'static str,
        start: usize,
    ) -> Result<Next> {
        let has_more = match function {
            Function::Sum | Function::Product => self.scanner.take(&[","]),
            _ => before.is_empty() && self.scanner.expect(",").map(|()| true)?,
        };
        let factor = match function {
            Function::Wrapper => {
                return wrappers::check_arguments(&mut self.scanner, self.algebra.ring).map(|()| Next::Factor(value));
            }
            Function::Power => {
                let exponent = numbers::integer_exponent(&mut self.scanner)?;
                if !self.scanner.take(&[closer]) {
                    return Err(self.scanner.fail(self.scanner.at, "an exponent must be a plain integer"));
                }
                return self.product([(value, exponent.into())], start).map(Next::Factor);
            }
            _ if has_more => {
                memory::push(&mut before, value)?;
                return self.open(Group::Argument(function, before), closer);
            }
            Function::Residue => self.check_modulus(value, start).map(|()| before.remove(0))?,
            Function::Quotient => self.product([(before.remove(0), 1), (value, -1)], start)?,
            Function::Product => self.product(before.into_iter().chain([value]).map(|factor| (factor, 1)), start)?,
            Function::Sum => {
                let mut sum = Sum::default();
                before.into_iter().try_for_each(|factor| sum.add(Term::of(factor, self.algebra)?, self.algebra))?;
                sum.end_with(Term::of(value, self.algebra)?, self.algebra)?
            }
        };
        self.expect_closer(closer).map(|()| Next::Factor(factor))
    }

    fn expect_closer(&mut self, closer: &str) -> Result<()> {
        let scanner = &mut self.scanner;
        if scanner.rest().starts_with(',') {
            let cause = "a comma cannot stand here; write decimals with a point, and numbers without separators";
            return Err(scanner.fail(scanner.at, cause));
        }
        if scanner.take(&[closer]) { Ok(()) } else { Err(scanner.expected(&format!("an operator or \"{closer}\""))) }
    }

    fn expect_end(&mut self, closer: &str) -> Result<()> {
        self.expect_closer(closer)?;
        let ended = self.scanner.take(&[";", ":"]) || !closer.is_empty();
        match self.scanner.peek() {
            None => Ok(()),
            Some(_) if ended => Err(self.scanner.expected("the end of the text")),
            Some(_) => Err(self.scanner.expected("an operator or the end of the text")),
        }
    }
}
