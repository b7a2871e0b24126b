//! The grammar of a polynomial. Brackets are kept on a stack of our own, so nesting needs none of the
//! host's.

use super::Arithmetic;
use super::atoms;
use super::scanner::{MINUS, SUPERSCRIPTS, Scanner, Source, TIMES};
use super::terms::{Algebra, Factor, Sum, Term};
use crate::error::{Result, error};
use crate::kernel::context::Context;
use crate::poly::Poly;
use crate::ring::{Ring, starts_name};

pub const MAX_NESTING: usize = 10_000;

/// What an open bracket belongs to.
enum Group {
    Whole,
    Bracket(&'static str),
    /// The parts of LaTeX's `\frac{}{}`.
    Numerator,
    Denominator(Poly),
    /// The parts of PARI's `Mod(value, modulus)`.
    Residue,
    Modulus(Poly),
    /// SymPy's `Poly(value, ...)`.
    Wrapped,
}

/// A sum that is being read.
struct Frame {
    group: Group,
    /// Where the group and its current factor start.
    start: usize,
    factor_start: usize,
    sum: Sum,
    term: Term,
    /// The current factor follows a slash.
    dividing: bool,
}

impl Frame {
    fn new(group: Group, start: usize) -> Self {
        Self { group, start, factor_start: start, sum: Sum::default(), term: Term::default(), dividing: false }
    }
}

struct Parser<'a> {
    scanner: Scanner<'a>,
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
    let algebra = Algebra { ring, arithmetic, ctx };
    let mut parser =
        Parser { scanner: source.scanner(), algebra, frame: Frame::new(Group::Whole, 0), outer: Vec::new() };
    parser.skip_prompt();
    let mut next = Next::Operand;
    loop {
        next = match next {
            Next::Operand => parser.operand()?,
            Next::Factor(factor) => parser.include(factor).and_then(|()| parser.operator())?,
            Next::Done(poly) => return Ok(poly),
        };
    }
}

impl Parser<'_> {
    /// PARI's `%1 =` and Mathematica's `Out[1]=`.
    fn skip_prompt(&mut self) {
        let mut ahead = self.scanner;
        if ahead.take(&["%", "Out["]) && !ahead.digits().is_empty() && ahead.take(&["=", "]=", "]:"]) {
            self.scanner = ahead;
        }
    }

    fn open(&mut self, group: Group) -> Result<Next> {
        if self.outer.len() >= MAX_NESTING {
            return Err(self
                .scanner
                .locate(self.frame.factor_start, error!(Limit, "brackets are nested more than {MAX_NESTING} deep")));
        }
        let inner = Frame::new(group, self.frame.factor_start);
        self.outer.push(std::mem::replace(&mut self.frame, inner));
        Ok(Next::Operand)
    }

    fn operand(&mut self) -> Result<Next> {
        let (scanner, ring) = (&mut self.scanner, self.algebra.ring);
        let next = scanner.peek();
        self.frame.factor_start = scanner.at;
        match next {
            Some('0'..='9' | '.') => return self.number(),
            Some('+') if scanner.take_here("+") => return Ok(Next::Operand),
            Some('(') if scanner.take_here("(") => return self.open(Group::Bracket(")")),
            Some('{') if scanner.take_here("{") => return self.open(Group::Bracket("}")),
            Some('M') if ring.index_of("Mod").is_none() && scanner.take_here("Mod(") => {
                return self.open(Group::Residue);
            }
            Some('P') if ring.index_of("Poly").is_none() && scanner.take_here("Poly(") => {
                return self.open(Group::Wrapped);
            }
            Some('\\') if scanner.take(&["\\frac", "\\dfrac", "\\tfrac"]) => {
                return scanner.expect("{").and_then(|()| self.open(Group::Numerator));
            }
            Some(c) if starts_name(c) || c == '\\' => {}
            _ if scanner.take(&MINUS) => {
                self.frame.term.negative ^= true;
                return Ok(Next::Operand);
            }
            _ => return Err(scanner.expected("a number, a variable or \"(\"")),
        }
        let names = atoms::names(scanner, &mut self.frame.term, self.algebra)?;
        if names.joined && self.frame.dividing {
            return Err(self.ambiguous_divisor());
        }
        if names.short_exponent && atoms::exponent(&mut { *scanner })?.is_some() {
            return Err(scanner.fail(scanner.at, "this name already has an exponent, in the short form x2"));
        }
        Ok(Next::Factor(names.factor))
    }

    fn number(&mut self) -> Result<Next> {
        let number = atoms::number(&mut self.scanner, self.algebra)?;
        // SymPy prints residues as "3 mod 7".
        let mut ahead = self.scanner;
        if ahead.take_here(" mod ") && ahead.peek().is_some_and(|c| c.is_ascii_digit()) {
            let start = ahead.at;
            let modulus = self.single(Factor::Number(atoms::number(&mut ahead, self.algebra)?), None)?;
            self.check_modulus(&modulus, start)?;
            self.scanner = ahead;
        }
        Ok(Next::Factor(Factor::Number(number)))
    }

    fn check_modulus(&self, modulus: &Poly, at: usize) -> Result<()> {
        if modulus.is_empty() {
            Ok(())
        } else {
            Err(self.scanner.fail(at, format!("this modulus is not zero in {}", self.algebra.ring)))
        }
    }

    /// `factor`, over `divisor` if there is one.
    fn single(&self, factor: Factor, divisor: Option<Factor>) -> Result<Poly> {
        let (mut term, mut sum) = (Term::default(), Sum::default());
        term.include(factor, 1, self.algebra)?;
        divisor.map_or(Ok(()), |divisor| term.include(divisor, -1, self.algebra))?;
        sum.add(term, self.algebra)?;
        sum.finish(self.algebra)
    }

    fn ambiguous_divisor(&self) -> crate::error::Error {
        self.scanner.fail(self.frame.factor_start, "it is not clear how much of this divides; add brackets or \"*\"")
    }

    /// Multiplies the term by `factor` to the power that follows it.
    fn include(&mut self, factor: Factor) -> Result<()> {
        let exponent = atoms::exponent(&mut self.scanner)?;
        let next = self.scanner.peek();
        if exponent.is_some()
            && (next.is_some_and(|c| c == '^' || SUPERSCRIPTS.contains(&c)) || self.scanner.rest().starts_with("**"))
        {
            return Err(self.scanner.fail(self.scanner.at, "a power of a power needs brackets"));
        }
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
            self.frame.dividing = true;
            return Ok(Next::Operand);
        }
        match next {
            Some('0'..='9' | '.') => return Err(scanner.fail(scanner.at, "a number needs a sign or \"*\" before it")),
            Some(c) if starts_name(c) || "({\\".contains(c) => {
                return match () {
                    () if scanner.crossed_line => {
                        Err(scanner.fail(scanner.at, "a new line needs a sign or \"*\" to go on from the one before"))
                    }
                    // Singular's 1/2x is half of x; no system prints x/2y.
                    () if divided && !self.frame.term.is_number() => Err(self.ambiguous_divisor()),
                    () => Ok(Next::Operand),
                };
            }
            _ => {}
        }
        let term = std::mem::take(&mut self.frame.term);
        self.frame.sum.add(term, self.algebra).map_err(|error| scanner.locate(self.frame.factor_start, error))?;
        if next == Some('+') || MINUS.iter().any(|minus| scanner.rest().starts_with(minus)) {
            Ok(Next::Operand)
        } else {
            self.close()
        }
    }

    /// Ends the current sum.
    fn close(&mut self) -> Result<Next> {
        let outer = self.outer.pop().unwrap_or_else(|| Frame::new(Group::Whole, 0));
        let Frame { group, start, sum, .. } = std::mem::replace(&mut self.frame, outer);
        let closer = match group {
            Group::Whole => "",
            Group::Bracket(closer) => closer,
            Group::Numerator | Group::Denominator(_) => "}",
            Group::Residue | Group::Wrapped => ",",
            Group::Modulus(_) => ")",
        };
        let scanner = &mut self.scanner;
        if closer != "," && scanner.rest().starts_with(',') {
            return Err(scanner.fail(
                scanner.at,
                "a comma cannot stand here; write decimals with a point, and numbers without separators",
            ));
        }
        if closer.is_empty() {
            let ended = scanner.take(&[";", ":"]);
            if scanner.peek().is_some() {
                return Err(scanner.expected(if ended {
                    "the end of the text"
                } else {
                    "an operator or the end of the text"
                }));
            }
        } else if !scanner.take(&[closer]) {
            return Err(scanner.expected(&format!("an operator or \"{closer}\"")));
        }
        let poly = sum.finish(self.algebra)?;
        Ok(Next::Factor(Factor::Poly(match group {
            Group::Whole => return Ok(Next::Done(poly)),
            Group::Bracket(_) => poly,
            Group::Numerator => return scanner.expect("{").and_then(|()| self.open(Group::Denominator(poly))),
            Group::Denominator(numerator) => self
                .single(Factor::Poly(numerator), Some(Factor::Poly(poly)))
                .map_err(|error| self.scanner.locate(start, error))?,
            Group::Residue => return self.open(Group::Modulus(poly)),
            Group::Modulus(value) => self.check_modulus(&poly, start).map(|()| value)?,
            Group::Wrapped => self.skip_arguments().map(|()| poly)?,
        })))
    }

    /// Skips to just after the bracket that closes a call.
    fn skip_arguments(&mut self) -> Result<()> {
        let mut depth = 1;
        while depth > 0 {
            self.scanner.take_while(|c| c != '(' && c != ')');
            depth += if self.scanner.take_here("(") { 1 } else { self.scanner.expect(")").map(|()| -1)? };
        }
        Ok(())
    }
}
