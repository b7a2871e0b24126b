//! Composition and reversion of long series in one variable, in n log² n operations (Kinoshita and Li). They need a
//! modulus, so that no coefficient grows.
//!
//! Both read coefficients off 1/Q, for Q = 1 − y·g(x). Multiplying above and below by Q(−x) leaves a denominator in x²,
//! whose degree in y is twice as high, so it keeps its size. That goes on until it is 1. Polynomials in x and y lie on a
//! [`Line`], with a row for each power of y.

use super::newton::only_variable;
use super::words::WordLine;
use super::{Grid, Line};
use crate::error::Result;
use crate::jet::calculus::undo_euler;
use crate::jet::quotient::Quotient;
use crate::jet::region::Region;
use crate::jet::terms::constants::Terms;
use crate::poly::Poly;
use crate::ring::Ring;
use crate::select::settings::Algorithm;
use crate::sys::context::Context;
use std::borrow::Cow;
use std::ops::Range;

/// Series with fewer terms are faster by baby steps and giant steps: modulo a word, and in other rings.
const LEAST_WORDS: usize = 32;
const LEAST_TERMS: usize = 400;
/// A series has a term in this many places.
const DENSITY: i64 = 4;

/// A series of the form that both calls need.
pub struct Inner<'a> {
    quotient: Quotient<'a>,
    g: &'a Poly,
    pub variable: usize,
    /// The coefficients of a result.
    pub len: i64,
}

impl<'a> Inner<'a> {
    /// `None` unless it is long and dense, in one variable, and without a constant term.
    pub fn new(quotient: Quotient<'a>, g: &'a Poly) -> Option<Self> {
        let variable = only_variable(&[g]).filter(|&v| g.layout().fields[v].base > 0)?;
        let len = quotient.len_along(variable).filter(|&len| len <= DENSITY * g.len() as i64)?;
        let inner = Self { quotient, g, variable, len };
        (g.ring.base().modulus().is_some() && inner.is_long(g.len().min(len as usize))).then_some(inner)
    }

    fn is_long(&self, terms: usize) -> bool {
        terms
            >= if self.g.ring.reducer().word().is_some() && self.g.ring.degree() == 1 {
                LEAST_WORDS
            } else {
                LEAST_TERMS
            }
    }

    /// f(g). `None` unless f is a long series in the variable of this index alone.
    pub fn compose(&self, f: &Poly, from: usize, ctx: Context) -> Result<Option<Poly>> {
        if !self.is_long(f.len()) || f.layout().fields[from].base < 0 {
            return Ok(None);
        }
        let (ring, rows) = (self.g.ring.with_variables(1)?, (self.len as u64).next_power_of_two() as i64);
        let ranges: Vec<_> = (0..f.ring.nvars()).map(|_| (0, self.len - 1)).collect();
        let reversed = f.within(&ranges, ctx)?.moved(&ring, |v| Vec::from_iter((v == from).then_some((0, -1))), ctx)?;
        let composed = self.run(&ring, Some(&reversed.stretched(1, |_| rows - 1)?), ctx)?;
        composed.moved(&self.g.ring, |_| vec![(self.variable, 1)], ctx).map(Some)
    }

    /// With n = `len` − 1 and h for the inverse of g, this is (h/x)^−n / n below the degree n. By Lagrange, its
    /// coefficient n − k is that of x^n in g^k, over k. All those k must be units.
    pub fn power_of_inverse(&self, ctx: Context) -> Result<Poly> {
        let (ring, region) = (self.g.ring.with_variables(1)?, Region::of_degree(vec![1], self.len));
        let divided = undo_euler(Quotient::new(&region, self.quotient.settings), &self.run(&ring, None, ctx)?, ctx)?;
        let reversed = divided.moved(&self.g.ring, |_| vec![(self.variable, -1)], ctx)?;
        reversed.stretched(1, |v| if v == self.variable { self.len - 1 } else { 0 })
    }

    /// The composition with a series that is written backwards, or without one the coefficients of the powers.
    fn run(&self, ring: &Ring, reversed: Option<&Poly>, ctx: Context) -> Result<Poly> {
        let g = self.quotient.truncate(Cow::Borrowed(self.g), ctx)?;
        let g = g.moved(ring, |v| Vec::from_iter((v == self.variable).then_some((0, 1))), ctx)?.negated(ctx)?;
        // No level has more places than `len` rounded up to a power of two, and no transform more than twice that.
        let levels = (self.len - 1).ilog2() + 1;
        let longest = 2.0 * f64::from(levels).exp2();
        let _held =
            ctx.reserve((4.0 * f64::from(levels) + 24.0) * g.bytes() * self.len as f64 / g.len().max(1) as f64)?;
        let is_free = self.quotient.settings.algorithm == Algorithm::Auto;
        if is_free && let Some(line) = WordLine::new(ring, 0, longest, ctx)? {
            return Graeffe { line: &line, levels }.run(&g, self.len, reversed, ctx);
        }
        let region = Region::of_degree(vec![1], 2 * longest as i64);
        let line = &Terms { ring, quotient: Quotient::new(&region, self.quotient.settings), ctx };
        Graeffe { line, levels }.run(&g, self.len, reversed, ctx)
    }
}

/// The even and the odd powers of x in a polynomial: it is E(x²) + x·O(x²).
struct Halves<S> {
    even: S,
    odd: S,
    rows: i64,
    /// The powers of x in the whole.
    columns: i64,
}

impl<S> Halves<S> {
    /// Of the rows of E and O. It has room for their products, and for those times x.
    fn stride(&self) -> i64 {
        self.columns + self.columns % 2
    }
}

struct Graeffe<'a, L> {
    line: &'a L,
    levels: u32,
}

impl<L: Line> Graeffe<'_, L> {
    /// The denominator is 1 + y·q.
    fn run(&self, q: &Poly, len: i64, reversed: Option<&Poly>, ctx: Context) -> Result<Poly> {
        let first = self.halves(&self.line.read(q)?, [1, len], len)?;
        self.line.write(match reversed {
            Some(f) => self.numerator(first, &self.line.read(f)?, len)?,
            None => self.top_coefficients(first, &self.line.read(&Poly::one(&q.ring, ctx)?)?, len)?,
        })
    }

    fn halves(&self, whole: &L::Series, [rows, columns]: [i64; 2], stride: i64) -> Result<Halves<L::Series>> {
        let to = Grid::rows_of(columns + columns % 2);
        let half =
            |start| self.line.regrid(whole, [rows, (columns + 1 - start) / 2], Grid { start, stride, step: 2 }, to);
        Ok(Halves { even: half(0)?, odd: half(1)?, rows, columns })
    }

    fn mul(&self, a: &L::Series, b: &L::Series, places: Range<i64>) -> Result<L::Series> {
        self.line.product(a, b, places, 0.25 / f64::from(self.levels))
    }

    /// `low` + y·(a·b − x^`shift`·c·d), for operands in the form of `like`.
    fn next(
        &self,
        low: &L::Series,
        [a, b, c, d]: [&L::Series; 4],
        shift: i64,
        like: &Halves<L::Series>,
    ) -> Result<L::Series> {
        let (len, grid) = ((2 * like.rows - 1) * like.stride(), Grid::rows_of(2 * like.rows * like.stride()));
        let raised = |a, b, start| self.line.regrid(&self.mul(a, b, 0..len)?, [1, len], grid, Grid { start, ..grid });
        self.line.add(low, &self.line.sub(&raised(a, b, like.stride())?, &raised(c, d, like.stride() + shift)?)?)
    }

    /// Q(x)·Q(−x) is 1 + y·(2E + y·(E² − x·O²)), in x².
    fn next_denominator(&self, q: &Halves<L::Series>) -> Result<Halves<L::Series>> {
        let next = self.next(&self.line.add(&q.even, &q.even)?, [&q.even, &q.even, &q.odd, &q.odd], 1, q)?;
        self.halves(&next, [2 * q.rows, q.stride() / 2], q.stride())
    }

    /// Of f(1/y)/Q, as many rows as q has, up to that of y⁰, with this stride. `f` has those rows where Q is 1.
    fn numerator(&self, q: Halves<L::Series>, f: &L::Series, stride: i64) -> Result<L::Series> {
        let (line, rows, own) = (self.line, q.rows, q.stride());
        let deeper = match q.columns {
            2 => line.regrid(f, [2 * rows, 1], Grid::rows_of(1), Grid::rows_of(own))?,
            _ => self.numerator(self.next_denominator(&q)?, f, own)?,
        };
        // That is in x², and its factor Q(−x) is 1 + y·E − x·y·O.
        let spread = |series: &L::Series, first_row: i64, start: i64| {
            let from = Grid { start: first_row * own, stride: own, step: 1 };
            line.regrid(series, [rows, (q.columns + 1 - start) / 2], from, Grid { start, stride, step: 2 })
        };
        let times =
            |half, start| spread(&self.mul(&deeper, half, (rows - 1) * own..(2 * rows - 1) * own)?, rows - 1, start);
        line.sub(&line.add(&spread(&deeper, rows, 0)?, &times(&q.even, 0)?)?, &times(&q.odd, 1)?)
    }

    /// The coefficient of the top power of x in p/Q, up to y^(`len` − 1).
    fn top_coefficients(&self, mut q: Halves<L::Series>, p: &L::Series, len: i64) -> Result<L::Series> {
        let mut p = self.halves(p, [1, len], len)?;
        loop {
            // Of p·Q(−x), only the powers of x with the parity of the top one count.
            let next = match q.columns % 2 {
                1 => self.next(&p.even, [&p.even, &q.even, &p.odd, &q.odd], 1, &q)?,
                _ => self.next(&p.odd, [&p.odd, &q.even, &p.even, &q.odd], 0, &q)?,
            };
            if q.columns == 2 {
                return self.line.regrid(&next, [len, 1], Grid::rows_of(q.stride()), Grid::rows_of(1));
            }
            (p, q) = (self.halves(&next, [2 * q.rows, q.stride() / 2], q.stride())?, self.next_denominator(&q)?);
        }
    }
}
