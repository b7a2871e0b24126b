//! The tails of series: `O(x^5)`, Sage's `O(x, y)^5`, SymPy's `O(x**3 + y**3, x, y)`, giac's `x^5*order_size(x)`,
//! TaylorSeries.jl's `𝒪(‖x‖⁵)`, and our own `O(x:1, y:2)^5` for weights.
//!
//! gp nests tails in coefficients. So each is read as a power of one more variable, and its terms show what multiplies it.

use super::scanner::{Scanner, Source};
use super::series_powers::parse_in_region;
use super::{Arithmetic, numbers, parse};
use crate::error::{Error, Result, error, quoted};
use crate::jet::region::{Degree, Region, UNBOUNDED};
use crate::poly::Poly;
use crate::ring::Ring;
use crate::ring::names::continues_name;
use crate::sys::context::Context;
use crate::sys::memory;
use std::fmt::Write;

const MARKS: [&str; 5] = ["O", "𝒪", "\\mathcal{O}", "\\mathrm{order\\_size}", "order_size"];
/// Tail k is the extra variable to this power plus k, so a product of two tails is none of them.
const FIRST_POWER: i64 = 1 << 40;

enum Tail {
    /// The multiples of the terms of a polynomial.
    Multiples(Poly),
    /// The monomials of this weighted degree or more.
    FromDegree(Degree),
}

/// What follows the terms of a jet.
pub fn print(ring: &Ring, region: &Region) -> String {
    let (mut text, power) = (
        String::new(),
        |name: &str, exponent: i64| if exponent == 1 { name.into() } else { format!("{name}^{exponent}") },
    );
    // With a variable O, `O(x)` is a product.
    let mark = if ring.index_of("O").is_some() { "𝒪" } else { "O" };
    for Degree { weights, bound } in region.degrees() {
        let cut: Vec<(&String, &u64)> = ring.names().iter().zip(weights).filter(|(_, weight)| **weight > 0).collect();
        let is_total = cut.iter().all(|(_, weight)| **weight == 1);
        let list: Vec<String> = cut
            .iter()
            .map(|(name, weight)| if is_total { (*name).clone() } else { format!("{name}:{weight}") })
            .collect();
        text += &match &list[..] {
            _ if *bound == 0 => format!(" + {mark}(1)"),
            [name] => format!(" + {mark}({})", power(name, *bound)),
            _ => format!(" + {mark}({})^{bound}", list.join(", ")),
        };
    }
    for (name, &bound) in ring.names().iter().zip(&region.bounds).filter(|(_, bound)| **bound != UNBOUNDED) {
        write!(text, " + {mark}({})", power(name, bound)).expect("a string takes any text");
    }
    text
}

struct Reader<'a> {
    ring: &'a Ring,
    arithmetic: &'a dyn Arithmetic,
    ctx: Context<'a>,
}

/// The terms of a text whose tails, if it has any, lie outside the region.
pub fn parse_series(
    ring: &Ring,
    region: &Region,
    text: &str,
    arithmetic: &dyn Arithmetic,
    ctx: Context,
) -> Result<Poly> {
    let (source, reader) = (Source::new(text)?, Reader { ring, arithmetic, ctx });
    let (mut scanner, mut tails, mut rewritten) = (source.scanner(), Vec::new(), Vec::new());
    let extra = std::iter::successors(Some("O".to_owned()), |name| Some(format!("{name}O")))
        .find(|name| ring.index_of(name).is_none());
    let (extra, mut copied) = (extra.expect("names run out"), 0);
    while let Some(next) = scanner.rest().chars().next() {
        let (start, mut ahead) = (scanner.at, scanner);
        let mark = MARKS.into_iter().find(|mark| ring.index_of(mark).is_none() && ahead.take_here(mark));
        if let Some(mark) = mark.filter(|_| ahead.take(&["("])) {
            let tail = reader.tail(&mut ahead, mark.contains("size")).map_err(|error| in_tail(scanner, error))?;
            memory::extend(&mut rewritten, scanner.since(copied).as_bytes())?;
            memory::extend(&mut rewritten, format!("({extra}^{})", FIRST_POWER + tails.len() as i64).as_bytes())?;
            memory::push(&mut tails, (tail, scanner, ahead.since(start)))?;
            (scanner, copied) = (ahead, ahead.at);
        } else if scanner.take_while(continues_name).is_empty() {
            scanner.advance(next.len_utf8());
        }
    }
    if tails.is_empty() {
        return parse_in_region(ring, (ring, region), text, arithmetic, ctx);
    }
    memory::extend(&mut rewritten, scanner.since(copied).as_bytes())?;
    let (wider, nvars) = (ring.with_names([ring.names(), &[extra]].concat())?, ring.nvars());
    let rewritten = std::str::from_utf8(&rewritten).expect("it is made of strings");
    let whole = parse_in_region(&wider, (ring, region), rewritten, arithmetic, ctx)?;
    let power = whole.exponent_of(nvars)?;
    for term in (0..whole.len()).filter(|&term| power(term) != 0) {
        let (tail, at, written) = usize::try_from(power(term).saturating_sub(FIRST_POWER))
            .ok()
            .and_then(|index| tails.get(index))
            .ok_or_else(|| error!(Parse, "a tail cannot be multiplied by a tail, or divide"))?;
        if !tail.is_outside(region, &whole.monomials.exponents(term).take(nvars).collect::<Vec<_>>()) {
            let own = print(ring, region);
            let cause = format!(
                "the tail {} cuts earlier than the space, whose tail is {}",
                quoted(written),
                own.trim_start_matches(" + ")
            );
            return Err(at.locate(at.at, error!(Domain, "{cause}")));
        }
    }
    whole.filter(|term| power(term) == 0, ctx)?.moved(ring, |v| Vec::from_iter((v < nvars).then_some((v, 1))), ctx)
}

fn in_tail(at: Scanner, error: Error) -> Error {
    at.locate(at.at, Error::new(error.kind(), format!("in the tail: {error}")))
}

impl Reader<'_> {
    /// After the opening bracket. giac's `order_size` only marks the monomial before it.
    fn tail(&self, scanner: &mut Scanner, is_mark: bool) -> Result<Tail> {
        let (inside, nvars) = (scanner.until_closed('(', ')')?, self.ring.nvars());
        let inside = inside.trim_end().trim_end_matches("\\right");
        let mut ahead = *scanner;
        let power = numbers::exponent(&mut ahead)?.inspect(|_| *scanner = ahead);
        if let Some((_, exponent)) = inside.trim().strip_prefix('‖').and_then(|rest| rest.split_once('‖')) {
            let bound = numbers::exponent(&mut Source::new(exponent)?.scanner())?.unwrap_or(1);
            return Ok(Tail::FromDegree(Degree { weights: vec![1; nvars], bound }));
        }
        let mut depth = 0;
        let items: Vec<&str> = inside
            .split(|c: char| {
                depth += i32::from("([{".contains(c)) - i32::from(")]}".contains(c));
                depth == 0 && (c == ',' || c == ';')
            })
            .collect();
        let read = |text: &str| parse(self.ring, text, self.arithmetic, self.ctx);
        let variable = |text: &str| {
            let poly = read(text).ok().filter(|poly| poly.len() == 1 && poly.variables().count() == 1);
            let found = poly.and_then(|poly| poly.variables().find(|&v| poly.layout().fields[v].base == 1));
            found.ok_or_else(|| {
                error!(Parse, "{} is no variable, and only series around 0 can be read", quoted(text.trim()))
            })
        };
        match power {
            _ if is_mark => variable(inside).and_then(|_| Poly::one(self.ring, self.ctx)).map(Tail::Multiples),
            Some(bound) => {
                let mut weights = vec![0; nvars];
                for item in items {
                    let (name, weight) = item.split_once(':').unwrap_or((item, "1"));
                    weights[variable(name)?] =
                        weight.trim().parse().map_err(|_| error!(Parse, "{} is no weight", quoted(weight)))?;
                }
                Ok(Tail::FromDegree(Degree { weights, bound }))
            }
            None => {
                items[1..].iter().try_for_each(|item| variable(item).map(drop))?;
                // gp's O(7^3) is a number, and must not vanish modulo 7.
                let multiples = read(items[0])?;
                Ok(Tail::Multiples(if multiples.is_empty() { Poly::one(self.ring, self.ctx)? } else { multiples }))
            }
        }
    }
}

impl Tail {
    /// Whether its product with a monomial has no term in the region.
    fn is_outside(&self, region: &Region, factor: &[i64]) -> bool {
        let is_past =
            |exponents: &[i64]| exponents.iter().all(|&exponent| exponent >= 0) && !region.contains(exponents);
        match self {
            Self::Multiples(poly) => (0..poly.len()).all(|term| {
                is_past(
                    &poly.monomials.exponents(term).zip(factor).map(|(a, &b)| a.saturating_add(b)).collect::<Vec<_>>(),
                )
            }),
            Self::FromDegree(degree) => factor.iter().all(|&exponent| exponent >= 0) && region.is_below(degree, factor),
        }
    }
}
