//! Solves a system of dense series for about the cost of one product: modulo a word prime between one
//! evaluation on the simplex grid and one interpolation, and over doubles by each surviving pair once.

use crate::arith::modular::Prime;
use crate::dense::doubles::DenseSeries;
use crate::dense::grid::Simplex;
use crate::dense::recurrence::{Equation, solve_at_points};
use crate::engine::transform::simplex::MAX_DEGREE;
use crate::error::Result;
use crate::jet::quotient::Quotient;
use crate::modular::slices::{Blocks, Slices};
use crate::poly::Poly;
use crate::poly::layout::{BitField, Layout};
use crate::poly::monomials::{Keys, Monomials, positions};
use crate::ring::base::Base;
use crate::ring::coefficients::Coefficients::Doubles;
use crate::select::settings::Algorithm;
use crate::shape::region::{self, Numbering};
use crate::sys::context::Context;
use crate::sys::floats::Magnitudes;
use crate::sys::memory;
use crate::sys::progress;
use std::ops::Range;

const MAX_TERMS: f64 = (1_u64 << 30) as f64;
/// An input counts as dense with one term in this many.
const DENSITY: f64 = 16.0;
/// With all linear terms, the output is dense, and this many terms for each degree cost as much as the grid.
const TERMS_PER_DEGREE: f64 = 4.0;

/// Whether a function of this series fills its simplex, and has enough work for each term to repay the grid.
pub fn is_dense(quotient: Quotient, factor: &Poly) -> bool {
    let (degree, terms) = (quotient.bound as u64 - 1, factor.len() as f64);
    let is_linear = |v: usize| {
        factor.monomials.find(&(0..factor.ring.nvars()).map(|other| (other == v).into()).collect::<Vec<_>>()).is_some()
    };
    DENSITY * terms >= Simplex::size(factor.variables().count(), degree)
        || (terms >= TERMS_PER_DEGREE * degree as f64 && factor.variables().all(is_linear))
}

/// `None` if the ring or the grading has no such route.
pub fn solve(quotient: Quotient, inputs: &[&Poly], system: &[Equation<Poly>], ctx: Context) -> Result<Option<Poly>> {
    let (ring, degree) = (&inputs[0].ring, quotient.bound as u64 - 1);
    let used = |v: usize| inputs.iter().any(|input| input.layout().fields[v].top() > 0);
    let variables: Vec<usize> = (0..ring.nvars()).filter(|&v| used(v)).collect();
    let count = variables.len();
    let size = Simplex::size(count, degree);
    let possible = ring.degree() == 1
        && quotient.region.other_degrees().next().is_none()
        && count > 0
        && degree <= MAX_DEGREE
        && size <= MAX_TERMS
        && variables.iter().all(|&v| quotient.weights()[v] == 1 && quotient.region.bound_of(v) >= quotient.bound);
    // A numerator in more variables may leave most of the simplex empty.
    let terms = inputs.iter().map(|input| input.len() as f64).sum::<f64>();
    if !possible || (count > inputs[0].variables().count() && DENSITY * terms < size) {
        return Ok(None);
    }
    let layout = Layout::roomy(
        (0..ring.nvars()).map(|v| BitField::covering(0, if used(v) { degree as i64 } else { 0 }, 1)).collect(),
    );
    let (problem, forced) =
        (DenseSystem { inputs, system, layout, count, degree: degree as usize }, quotient.settings.algorithm);
    let prime = ring.domain().prime().and(ring.reducer().word()).and_then(Prime::checked);
    let sorted = size * (32 + 16 * problem.layout.words) as f64;
    match (ring.base(), prime) {
        (Base::Doubles, _) if count > 1 && matches!(forced, Algorithm::Auto | Algorithm::Blocked) => {
            // Another route would round differently, so there is none to fall back on if this does not fit.
            let arrays = inputs.len() + system.iter().map(|equation| 3 + equation.terms.len()).sum::<usize>();
            let _held = ctx.reserve(sorted + 8.0 * arrays as f64 * size + DenseSeries::table_bytes(count, degree))?;
            problem.by_pairs(ctx.already_counted())
        }
        (_, Some(prime)) if count > 1 && matches!(forced, Algorithm::Auto | Algorithm::Simplex) => {
            let slices = Slices { prime, layout: &problem.layout, degree: problem.degree };
            let constant = |poly: &Poly| if poly.is_empty() { 0.0 } else { poly.coefficients.fraction(0).to_f64() };
            let system: Vec<_> = system.iter().map(|equation| equation.map(constant)).collect();
            let kernel = |inputs: &[Blocks], out: &mut Blocks, padding: usize, ctx: Context| {
                solve_at_points(prime, &system, inputs, out, padding, ctx)
            };
            ctx.fits(slices.bytes(inputs.len())).then(|| slices.apply(inputs, ctx, kernel)).transpose()
        }
        _ => Ok(None),
    }
}

struct DenseSystem<'a> {
    inputs: &'a [&'a Poly],
    system: &'a [Equation<Poly>],
    layout: Layout,
    /// The variables that occur, and the greatest total degree.
    count: usize,
    degree: usize,
}

impl DenseSystem<'_> {
    /// Calls `put` with the index among all monomials, and the value, of each term of an input.
    fn place(
        &self,
        input: &Poly,
        all: &[u64],
        values: &[f64],
        ctx: Context,
        mut put: impl FnMut(usize, f64),
    ) -> Result<()> {
        let (keys, words) = (input.monomials.keys_in(&self.layout, ctx)?, self.layout.words);
        if keys.len() == all.len() {
            return progress::for_each(values.iter().enumerate(), |(term, &value)| put(term, value));
        }
        let places = positions(Keys { keys: &keys, words }, Keys { keys: all, words });
        progress::for_each(places.zip(values), |(place, &value)| put(place.expect("the input is truncated"), value))
    }

    /// `None` if a value is not finite, for then an absent term is not the same as a zero.
    fn by_pairs(self, ctx: Context) -> Result<Option<Poly>> {
        let doubles = |poly: &'_ Poly| {
            if let Doubles(values) = &poly.coefficients { values.first().copied().unwrap_or(0.0) } else { 0.0 }
        };
        let series = DenseSeries::new(self.count, self.degree)?;
        let (keys, slots) = region::walk_simplex(&self.layout, self.degree as u64, &Places(&series), ctx)?;
        let inputs = memory::try_collect(self.inputs.iter().map(|input| {
            let (Doubles(values), mut dense) = (&input.coefficients, series.zeros(ctx)?) else {
                unreachable!("the ring is f64")
            };
            self.place(input, &keys, values, ctx, |term, value| dense[slots[term] as usize] = value).map(|()| dense)
        }))?;
        let system: Vec<_> = self.system.iter().map(|equation| equation.map(doubles)).collect();
        let unknowns = series.solve(&system, &inputs, ctx)?;
        if may_have_underflowed(&system, &inputs, &unknowns, ctx) {
            ctx.floats().note_lost_double();
        }
        let values = memory::map(&slots, 1.0, ctx, |slot| unknowns[0][slot as usize])?;
        let finite = values.iter().fold(true, |all, value| all & value.is_finite());
        finite
            .then(|| {
                Poly::from_sorted(&self.inputs[0].ring, Monomials { layout: self.layout, keys }, Doubles(values), ctx)
            })
            .transpose()
    }
}

/// Each step of a recurrence is a constant times an input times an unknown, and later over a degree.
fn may_have_underflowed(system: &[Equation<f64>], inputs: &[Vec<f64>], unknowns: &[Vec<f64>], ctx: Context) -> bool {
    /// Sums of products above this cannot cancel to anything that a division by a degree takes out of the normal range.
    const SAFE_PRODUCT: f64 = f64::MIN_POSITIVE * (1_u128 << 127) as f64;
    let least = |lists: &[Vec<f64>]| {
        let each = lists.iter().map(|values| {
            ctx.isa.vectorize(
                #[inline(always)]
                || Magnitudes::of(values).least,
            )
        });
        each.fold(1.0, f64::min)
    };
    let knowns = system.iter().flat_map(|equation| equation.terms.iter().map(|term| term.0).chain(equation.source));
    least(&[knowns.map(|(constant, _)| constant).collect()]) * least(inputs) * least(unknowns) < SAFE_PRODUCT
}

/// A state holds a rank in its low half, and in its high half the partial sum of the outer variables or
/// of the inner ones.
pub struct Places<'a>(pub &'a DenseSeries);

impl Numbering for Places<'_> {
    type State = u64;
    type Slot = u32;

    #[inline(always)]
    fn step(&self, state: u64, variable: usize, coordinate: u64) -> u64 {
        let DenseSeries { outer, inner, offsets, .. } = self.0;
        let state = if variable == outer.axes { offsets[state as u32 as usize].into() } else { state };
        let (simplex, axis) = if variable < outer.axes { (outer, variable) } else { (inner, variable - outer.axes) };
        state + (coordinate << 32) + simplex.below(axis + 1, ((state >> 32) + coordinate) as usize) as u64
    }

    #[inline]
    fn slot(&self, state: u64) -> Option<u32> {
        Some(state as u32)
    }

    #[inline]
    fn run(&self, state: u64, variable: usize, coordinates: Range<u64>) -> Option<impl Iterator<Item = u32>> {
        let (first, inner) = (self.step(state, variable, coordinates.start), &self.0.inner);
        let counts =
            &inner.counts(inner.axes)[(first >> 32) as usize..][..(coordinates.end - coordinates.start) as usize];
        let base = first as u32 - counts[0] as u32;
        Some(counts.iter().rev().map(move |&count| base + count as u32))
    }
}
