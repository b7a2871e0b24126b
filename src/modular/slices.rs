//! The integer points of a simplex, for dense series in the ring's own prime field.
//!
//! A series is cut into its homogeneous parts, each of which loses the last variable. At each point those make a series in
//! one variable, and a part of degree k needs only the points up to that degree.

use super::primes::{Image, Lifting, Primes};
use super::stack::Stack;
use crate::arith::integers::Integers;
use crate::arith::modular::Prime;
use crate::dense::grid::{Grid, Simplex};
use crate::engine::terms::without_zeros;
use crate::error::Result;
use crate::poly::Poly;
use crate::poly::layout::Layout;
use crate::poly::monomials::{Keys, Monomials, positions};
use crate::ring::coefficients::Coefficients::Exact;
use crate::shape::region::{self, Point, Ranks};
use crate::sys::context::Context;
use crate::sys::memory::{self, Aligned, Targets};
use std::sync::Arc;

/// The values of a series. Part k is in lane k + `padding`, counted across the blocks, which have a vector for each point.
pub type Blocks = Vec<Aligned>;

pub struct Slices<'a> {
    pub prime: Prime,
    /// Each variable that varies has the exponents up to the degree. There are at least two.
    pub layout: &'a Layout,
    pub degree: usize,
}

impl Slices<'_> {
    pub fn bytes(&self, inputs: usize) -> f64 {
        let (variables, degree) = (self.layout.varying().count(), self.degree as u64);
        let values = 8.0 * ((inputs + 1) * (self.degree + 8)) as f64 + 64.0;
        Simplex::size(variables, degree) * (32 + 8 * inputs + 16 * self.layout.words) as f64
            + values * Simplex::size(variables - 1, degree)
            + 32.0 * (degree * degree) as f64
    }

    /// `kernel` fills the result's blocks from those of the inputs, and is told the padding.
    pub fn apply(
        &self,
        inputs: &[&Poly],
        ctx: Context,
        kernel: impl Fn(&[Blocks], &mut Blocks, usize, Context) -> Result<()> + Sync,
    ) -> Result<Poly> {
        let (_held, ctx) = (ctx.reserve(self.bytes(inputs.len()))?, ctx.already_counted());
        let (ring, variables, lanes) = (&inputs[0].ring, self.layout.varying().count(), ctx.isa.lanes());
        let simplex = Arc::new(Simplex::new(variables - 1, self.degree)?);
        // Blocks are flush with the highest degree, where a lane too many would cost most.
        let padding = (self.degree + 1).wrapping_neg() % lanes;
        let degrees: Vec<usize> =
            (0..(self.degree + 1).div_ceil(lanes)).map(|block| (block + 1) * lanes - padding - 1).collect();
        // The last variable is no axis: the total degree takes its place, and picks the block and the lane.
        let ranks = Ranks { simplex: &simplex, variables: 0..variables };
        let (keys, slots) = region::walk_simplex(self.layout, self.degree as u64, &ranks, ctx)?;
        let place = move |Point { rank, degree }| {
            let lane = degree as usize + padding;
            (lane >> lanes.trailing_zeros(), rank as usize * lanes + (lane & (lanes - 1)))
        };
        let work = Simplex::pass_cost(variables - 1, self.degree as u64);
        let zeros = |reach: usize, ctx: Context| {
            memory::try_collect(
                degrees.iter().map(|&degree| Aligned::zeros(simplex.points(degree.max(reach)) * lanes, ctx)),
            )
        };
        let image = |prime: Prime, _: Vec<f64>, support: &Stack, ctx: Context| {
            let grid = Grid::new(simplex.clone(), prime, ctx.isa)?;
            let values = memory::try_collect(inputs.iter().map(|input| {
                let mut blocks = zeros(self.degree, ctx)?;
                let targets: Vec<Targets> = blocks.iter_mut().map(|block| Targets::new(block)).collect();
                let own_slots =
                    (input.len() < slots.len()).then(|| slots_of(input, support, &slots, ctx)).transpose()?;
                let (targets, words) = (&targets[..], input.coefficients.words()?);
                memory::scatter(own_slots.as_ref().unwrap_or(&slots), &words, ctx, move |slot, word| {
                    targets[place(slot).0].set(place(slot).1, word as f64)
                })?;
                let jobs = blocks.iter_mut().zip(&degrees).rev();
                ctx.measured(0.5 / inputs.len() as f64)
                    .spread(work, jobs, |(block, &degree), ctx| grid.evaluate(block, degree, self.degree, ctx))?;
                Ok(blocks)
            }))?;
            let mut blocks = zeros(0, ctx)?;
            kernel(&values, &mut blocks, padding, ctx.measured(0.2))?;
            drop(values);
            ctx.measured(0.25).spread(work, blocks.iter_mut().zip(&degrees).rev(), |(block, &degree), ctx| {
                grid.interpolate(block, degree, ctx)
            })?;
            let blocks = &blocks[..];
            let values = memory::map(&slots, 2.0, ctx, move |slot| blocks[place(slot).0][place(slot).1])?;
            Ok(Some(Image { support: None, values: values.into() }))
        };
        // The inputs are their own residues.
        let (none, support) = (Integers::default(), Stack::single(self.layout.clone(), keys));
        let found = Lifting::new(&none, support, 1, 0).within_bound(
            Primes::Own(self.prime),
            4.0 * work,
            ring.reducer(),
            ctx,
            image,
        )?;
        let (Stack { layout, keys, .. }, found) = found.expect("no prime is rejected");
        let (keys, values) = without_zeros(keys, layout.words, found);
        let mut monomials = Monomials { layout, keys };
        monomials.tighten(ctx)?;
        Ok(Poly::new(ring, monomials, Exact(values, None)))
    }
}

/// The slots of a truncated series, from those of all monomials.
fn slots_of(series: &Poly, all: &Stack, slots: &[Point], ctx: Context) -> Result<Vec<Point>> {
    let keys = series.monomials.keys_in(&all.layout, ctx)?;
    let places = positions(Keys { keys: &keys, words: all.layout.words }, all.view());
    memory::collect(places.map(|place| slots[place.expect("the series is truncated")]))
}
