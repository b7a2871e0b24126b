//! Solves a system of series in any ring, as a [`triangular`](crate::ops::triangular) one.

use crate::dense::recurrence::{Equation, ScaledInput};
use crate::error::Result;
use crate::jet::calculus;
use crate::jet::quotient::{Quotient, plus};
use crate::ops::constant::{self, times};
use crate::ops::triangular::{Block, Coupling, Parts, Solver, System};
use crate::poly::Poly;
use crate::sys::context::Context;
use std::ops::Range;

/// The unknowns are the equations' own, and after each of those θ of it.
struct Relaxed<'a> {
    quotient: Quotient<'a>,
    system: &'a [Equation<Poly>],
    /// From this degree on, no float is larger than the largest before it, and so no error grows.
    decays_from: f64,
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
    let (mut pending, mut couplings) = (Vec::new(), Vec::new());
    // A part of degree k is at most `damped`/k + `plain` times the largest before it. Those are the norms of the
    // factors whose products are divided by k, and of the others.
    let (mut damped, mut plain) = (0.0, 0.0);
    let may_decay = ctx.floats().negligible_exponent().is_some();
    for (index, equation) in system.iter().enumerate() {
        let mut sum = equation.source.as_ref().map_or_else(|| Poly::zero(ring), known)?;
        for (factor, unknown) in &equation.terms {
            let factor = known(factor)?;
            if !unknown.euler {
                sum = plus(&sum, &quotient.mul(&factor, &system[unknown.index].start, ctx)?, ctx)?;
            }
            if may_decay {
                *(if equation.euler && !unknown.euler { &mut damped } else { &mut plain }) += factor.norm();
            }
            couplings.push(Coupling {
                equation: index,
                unknown: 2 * unknown.index + usize::from(unknown.euler),
                factor,
            });
        }
        pending.push(sum);
    }
    let _held = ctx.reserve(2.0 * couplings.iter().map(|own| own.factor.bytes()).sum::<f64>())?;
    let decays_from = if may_decay && plain < 1.0 { damped / (1.0 - plain) } else { f64::INFINITY };
    let relaxed = Relaxed { quotient, system, decays_from };
    let mut solver = Solver::new(relaxed, quotient.grading(), 2 * system.len(), couplings, ctx)?;
    let Ok(parts) = ctx.stage(0.9, |ctx| solver.solve(pending, quotient.bound, ctx))? else {
        unreachable!("each block has a solution")
    };
    plus(&parts[0], &system[0].start, ctx)
}

impl System for Relaxed<'_> {
    fn solve(&mut self, block: Block, ctx: Context) -> Result<Option<Parts>> {
        let degree = block.degrees.start;
        if !block.is_uncoupled || block.last > degree {
            return Ok(None);
        }
        let mut parts = Vec::new();
        for (sum, equation) in block.pending.iter().zip(self.system) {
            let mut sum = sum.duplicate(ctx)?;
            if degree as f64 >= self.decays_from {
                sum = sum.without_negligible_terms(ctx)?;
            }
            if equation.euler {
                let is_used = |own: &Equation<Poly>| own.terms.iter().any(|(_, unknown)| unknown.euler);
                let part = constant::times_fraction(&sum, &(1, degree).into(), "the series", ctx)?;
                parts.extend([part, if self.system.iter().any(is_used) { sum } else { Poly::zero(&sum.ring)? }]);
            } else {
                // No equation of this kind is used through θ.
                let zero = Poly::zero(&sum.ring)?;
                parts.extend([sum, zero]);
            }
        }
        Ok(Some(Ok(parts)))
    }

    fn products(&self, left: &[&Poly], right: &[&Poly], degrees: Range<i64>, ctx: Context) -> Result<Poly> {
        self.quotient.below(degrees.end).dot(left, right, Some(degrees.start), ctx)
    }
}
