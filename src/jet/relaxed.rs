//! Solves a system in any ring, by divide and conquer on the degrees (van der Hoeven's relaxed product).
//!
//! The lower half of a range of degrees is solved first, and one truncated product for each term adds all
//! that it gives to the upper half. Only the parts within reach of that half take part, so an input of
//! few terms and low degree costs in proportion to the output.

use super::calculus;
use super::quotient::{Quotient, plus};
use crate::dense::recurrence::{Equation, ScaledInput};
use crate::error::Result;
use crate::ops::constant::{self, times};
use crate::poly::Poly;
use crate::sys::context::{Context, Reservation};
use crate::sys::{memory, progress};

/// A known series, with the greatest degree of its terms. Each copy after the first is cut at the next
/// lower power of two, so that a short range does not read it all.
struct Factor {
    top: i64,
    copies: Vec<Poly>,
}

/// The parts of one degree: for each unknown, itself and θ of it.
struct Slice {
    degree: i64,
    parts: Vec<[Poly; 2]>,
}

struct Solver<'a> {
    quotient: Quotient<'a>,
    system: &'a [Equation<Poly>],
    /// For each term of each equation.
    factors: Vec<Vec<Factor>>,
    /// The least degree of a factor's term.
    valuation: i64,
    /// From this degree on, no float is larger than the largest before it, and so no error grows.
    decays_from: f64,
    slices: Vec<Slice>,
    held: Vec<Reservation<'a>>,
    root: Context<'a>,
}

pub fn solve(quotient: Quotient, inputs: &[&Poly], system: &[Equation<Poly>], ctx: Context) -> Result<Poly> {
    let ring = &inputs[0].ring;
    let known = |(constant, input): &ScaledInput<Poly>| {
        let poly = inputs[input.index];
        let degrees = quotient.degrees(poly, ctx)?;
        let positive = poly.filter(|term| degrees[term] > 0, ctx)?;
        // A constant term is the last.
        let series = if input.euler { &calculus::weighted(&positive, |term| degrees[term], ctx)? } else { &*positive };
        times(series, constant, ctx)
    };
    let mut solver = Solver {
        quotient,
        system,
        factors: Vec::new(),
        valuation: quotient.bound,
        decays_from: f64::INFINITY,
        slices: Vec::new(),
        held: Vec::new(),
        root: ctx,
    };
    let mut pending = Vec::new();
    for equation in system {
        let (mut sum, mut factors) = (equation.source.as_ref().map_or_else(|| Poly::zero(ring), known)?, Vec::new());
        for (factor, unknown) in &equation.terms {
            let factor = known(factor)?;
            if !unknown.euler {
                sum = plus(&sum, &times(&factor, &system[unknown.index].start, ctx)?, ctx)?;
            }
            factors.push(solver.factor(factor, ctx)?);
        }
        solver.held.push(ctx.reserve(2.0 * sum.bytes())?);
        solver.factors.push(factors);
        pending.push(sum);
    }
    if ctx.floats().negligible_exponent().is_some() {
        solver.decays_from = solver.start_of_decay();
    }
    ctx.stage(0.9, |ctx| solver.range(pending, quotient.bound, ctx))?;
    let parts = solver.slices.iter().map(|slice| Ok(&slice.parts[0][0]));
    Poly::sum(ring, &memory::try_collect(parts.chain([Ok(&system[0].start)]))?, ctx)
}

impl Solver<'_> {
    /// A part of degree k is at most `damped`/k + `plain` times the largest before it. Those are the norms of the
    /// factors whose products are divided by k, and of the others.
    fn start_of_decay(&self) -> f64 {
        let (mut damped, mut plain) = (0.0, 0.0);
        for (equation, factors) in self.system.iter().zip(&self.factors) {
            for ((_, unknown), factor) in equation.terms.iter().zip(factors) {
                *(if equation.euler && !unknown.euler { &mut damped } else { &mut plain }) += factor.copies[0].norm();
            }
        }
        if plain < 1.0 { damped / (1.0 - plain) } else { f64::INFINITY }
    }

    fn factor(&mut self, series: Poly, ctx: Context) -> Result<Factor> {
        let degrees = self.quotient.degrees(&series, ctx)?;
        self.valuation = degrees.iter().fold(self.valuation, |least, &degree| least.min(degree));
        let (top, mut copies) = (degrees.iter().copied().max().unwrap_or(0), vec![series]);
        for bits in (0..=top.max(1).ilog2()).rev() {
            let longer = &copies[copies.len() - 1];
            self.held.push(self.root.reserve(longer.bytes())?);
            copies.push(Poly::owned(self.quotient.below(1 << bits).head(longer, ctx)?, ctx)?);
        }
        Ok(Factor { top, copies })
    }

    /// Finds the parts below `end`, given all that the parts found so far add to their right sides.
    fn range(&mut self, pending: Vec<Poly>, end: i64, ctx: Context) -> Result<()> {
        progress::checkpoint()?;
        let degrees = memory::try_collect(pending.iter().map(|poly| self.quotient.degrees(poly, ctx)))?;
        let (start, last) =
            degrees.iter().flatten().fold((end, 0), |(start, last), &degree| (start.min(degree), last.max(degree)));
        if start == end {
            return Ok(());
        } else if start == last && end - start <= self.valuation {
            return self.finish(start, pending, ctx);
        }
        let (middle, first) = (start + (end - start) / 2, self.slices.len());
        let half =
            |upper: bool| {
                memory::try_collect(pending.iter().zip(&degrees).map(|(poly, degrees)| {
                    Poly::owned(poly.filter(|term| (degrees[term] >= middle) == upper, ctx)?, ctx)
                }))
            };
        let (lower, mut upper) = (half(false)?, half(true)?);
        drop((pending, degrees));
        ctx.stage(0.2, |ctx| self.range(lower, middle, ctx))?;
        for ((sum, equation), factors) in upper.iter_mut().zip(self.system).zip(&self.factors) {
            for ((_, unknown), factor) in equation.terms.iter().zip(factors) {
                let near = self.slices[first..].iter().rev().take_while(|slice| slice.degree >= middle - factor.top);
                let parts =
                    memory::try_collect(near.map(|slice| Ok(&slice.parts[unknown.index][usize::from(unknown.euler)])))?;
                let needed = ((end - start) as u64).next_power_of_two().ilog2() as usize;
                let (copy, parts) = (
                    &factor.copies[(factor.copies.len() - 1).saturating_sub(needed)],
                    Poly::sum(&sum.ring, &parts, ctx)?,
                );
                let product = ctx.stage(0.1, |ctx| self.quotient.below(end).mul(copy, &parts, ctx))?;
                let degrees = self.quotient.degrees(&product, ctx)?;
                *sum = plus(sum, &*product.filter(|term| degrees[term] >= middle, ctx)?, ctx)?;
            }
        }
        ctx.stage(0.7, |ctx| self.range(upper, end, ctx))
    }

    fn finish(&mut self, degree: i64, sums: Vec<Poly>, ctx: Context) -> Result<()> {
        let parts = sums.into_iter().zip(self.system).map(|(sum, equation)| {
            let sum = if degree as f64 >= self.decays_from { sum.without_negligible_terms(ctx)? } else { sum };
            memory::push(&mut self.held, self.root.reserve(2.0 * sum.bytes() + 512.0)?)?;
            if !equation.euler {
                // No equation of this kind is used through θ.
                return Poly::zero(&sum.ring).map(|zero| [sum, zero]);
            }
            Ok([constant::times_fraction(&sum, &(1, degree).into(), "the series", ctx)?, sum])
        });
        let parts = memory::try_collect(parts)?;
        memory::push(&mut self.slices, Slice { degree, parts })
    }
}
