//! The `vandermonde` engine: van der Hoeven and Lecerf's product on a known support (§2.3), and their
//! projective product of series (§4).
//!
//! Each monomial gets the value ω^e at a random point. A polynomial's values at the first s powers of
//! that point are power sums, so both directions are transposed Vandermonde maps, of cost
//! M(s) log s. For a series, the degree replaces one variable. Each slice of one degree is
//! transformed in the others, and the slices are multiplied point by point.

use super::scheme::{Estimate, Evaluator, Scheme, Transform, Values};
use crate::arith::field::{Field, FiniteField, LaneField, ROW, WideField};
use crate::arith::integers::Integers;
use crate::arith::integers::reducer::Reducer;
use crate::arith::modular::Prime;
use crate::arith::ntt;
use crate::arith::univariate::tree::Tree;
use crate::engine::terms::Terms;
use crate::error::{Result, error};
use crate::poly::evaluate::{PowerTables, VALUES_TILE, products_per_key};
use crate::poly::layout::Layout;
use crate::poly::monomials::Keys;
use crate::shape::bounds::CoefficientBounds;
use crate::shape::{Cutoff, Shape};
use crate::sys::context::Context;
use crate::sys::memory::{self, Aligned};
use crate::sys::progress;
use crate::sys::random::Random;
use crate::sys::sort::{Entry, Sorter};
use rug::Integer;
use std::ops::Deref;
use std::sync::Arc;

/// Random points that are tried before giving up.
const ATTEMPTS: usize = 40;
/// The pointwise step is quadratic in the slices; past this many, the full product is cheaper.
const MAX_SLICES: u64 = 1 << 10;
/// Points in one task of the pointwise step.
const TASK_POINTS: usize = 256;
/// Finding a prime of more bits takes minutes.
const MAX_PRIME_BITS: u64 = 1 << 14;
/// Past this, a word prime may give two monomials the same value at every point.
const MAX_WORD_SPAN: u64 = 1 << 40;

/// Whether the product is taken slice by slice. If not, the support must be the untruncated one.
pub fn is_projective(shape: &Shape) -> bool {
    matches!(shape.cutoff, Cutoff::Degree { bound, .. } if bound - shape.least_degree() <= MAX_SLICES)
}

/// The terms of one polynomial as slices over common points.
struct Sliced {
    /// The keys without the dropped variable, in the order in which slices first need them.
    points: Vec<u64>,
    /// Each term's slice and point.
    places: Vec<(u32, u32)>,
    /// The points that each slice needs.
    prefixes: Vec<usize>,
}

impl Sliced {
    fn new(shape: &Shape, keys: Keys, least_degree: u64, ctx: Context) -> Result<Self> {
        let (Cutoff::Degree { weights, .. }, true) = (&shape.cutoff, is_projective(shape)) else {
            let places = memory::collect((0..keys.len() as u32).map(|term| (0, term)))?;
            return Ok(Self { points: keys.select(0..keys.len())?, places, prefixes: vec![keys.len()] });
        };
        let dropped = shape.layout.fields[weights.iter().rposition(|&weight| weight > 0).unwrap_or(0)];
        let mut projected = keys.select(0..keys.len())?;
        projected[dropped.word as usize..]
            .iter_mut()
            .step_by(keys.words)
            .for_each(|word| *word &= !(dropped.mask << dropped.shift));
        let degrees = keys.linear_form(&shape.layout, weights, ctx)?;
        let slice = |term: usize| (degrees[term] - least_degree) as u32;
        let order = shape.view(&projected).sorted(ctx)?;
        let first_slice = |run: &[Entry]| run.iter().map(|entry| slice(entry.index())).min();
        let mut runs =
            memory::try_collect(order.chunk_by(|a, b| a.key == b.key).map(|run| Ok((first_slice(run), run))))?;
        let by_slice = runs.iter().enumerate().map(|(index, (slice, run))| {
            Entry::indexed(!(u64::from(slice.unwrap_or(0)) << 40 | run[0].index() as u64), index)
        });
        let mut by_slice = memory::collect(by_slice)?;
        Sorter::default().sort(&mut by_slice)?;
        runs = memory::collect(by_slice.iter().map(|entry| runs[entry.index()]))?;
        let (mut places, mut prefixes) = (memory::filled(keys.len(), (0, 0))?, Vec::new());
        for (point, (_, run)) in runs.iter().enumerate() {
            progress::poll(point)?;
            for term in run.iter().map(|entry| entry.index()) {
                places[term] = (slice(term), point as u32);
                prefixes.resize(prefixes.len().max(slice(term) as usize + 1), 0);
                prefixes[slice(term) as usize] = point + 1;
            }
        }
        Ok(Self {
            points: shape.view(&projected).select(runs.iter().map(|(_, run)| run[0].index()))?,
            places,
            prefixes,
        })
    }
}

pub struct Vandermonde {
    layout: Layout,
    /// The operands and the product.
    polys: [Sliced; 3],
    /// The terms of the product that the truncation keeps, and their indices.
    support: Vec<u64>,
    kept: Vec<usize>,
    estimate: Estimate,
}

/// The cost for `slices` slices over `points` points, and a support of `terms` terms.
pub fn estimate(shape: &Shape, terms: f64, points: f64, slices: f64) -> Estimate {
    let (size, all) = (points.max(ROW as f64), terms + shape.terms_in());
    let levels = (size / ROW as f64).log2() + 1.0;
    let widest = shape.layout.fields.iter().map(|field| field.span).max().unwrap_or(0) as f64;
    let longest = 4.0 * size.max(shape.len(0) as f64).max(shape.len(1) as f64);
    Estimate {
        setup: 40.0 * all,
        per_wide_prime: 0.0,
        per_prime: ntt::cost(size) * (30.0 * slices + levels * (8.0 + 4.0 * all / size))
            + size * (300.0 + 0.3 * slices * slices)
            + 3.0 * all * products_per_key::<f64>(&shape.layout, all),
        support: terms,
        bytes: 8.0
            * (all.min(3.0 * size).max(shape.terms_in() / slices) * (2.0 * ROW as f64 + 4.0 * levels + 12.0)
                + 3.0 * size * slices),
        two_adicity: longest.log2().ceil() as u32,
        // Either the powers of one element are distinct on the whole box, or random points rarely collide.
        least_prime: 4.0 * shape.box_size().min(size * size * widest.max(1.0)),
    }
}

impl Vandermonde {
    /// `support` is not empty, and contains that of the product: the truncated one if [`is_projective`].
    pub fn new(shape: &Shape, support: &[u64], ctx: Context) -> Result<Self> {
        let keys = shape.view(support);
        let _held = ctx.reserve(80.0 * (keys.len() as f64 + shape.terms_in()))?;
        let operand = |side: usize| Sliced::new(shape, shape.keys(side), shape.factors[side].least_degree, ctx);
        let polys = [operand(0)?, operand(1)?, Sliced::new(shape, keys, shape.least_degree(), ctx)?];
        let kept = memory::try_collect((0..keys.len()).filter(|&term| shape.keeps(keys.get(term))).map(Ok))?;
        let estimate = estimate(
            shape,
            keys.len() as f64,
            shape.view(&polys[2].points).len() as f64,
            polys[2].prefixes.len() as f64,
        );
        Ok(Self { layout: shape.layout.clone(), polys, support: keys.select(kept.iter().copied())?, kept, estimate })
    }

    fn points(&self, poly: usize) -> Keys<'_> {
        Keys { keys: &self.polys[poly].points, words: self.layout.words }
    }

    /// Whether word primes can tell the monomials apart.
    pub fn suits_word_primes(&self) -> bool {
        let box_size: f64 = self.layout.fields.iter().map(|field| field.span as f64 + 1.0).product();
        self.layout.fields.iter().all(|field| field.span < MAX_WORD_SPAN)
            && (box_size < 1e14 || self.points(2).len() < 1 << 25)
    }

    /// Bits of a prime that holds the coefficients, and at which random points rarely collide.
    fn big_prime_bits(&self, bounds: &CoefficientBounds) -> u64 {
        let widest = self.layout.fields.iter().map(|field| field.bits()).max().unwrap_or(0);
        (bounds.bits() + 1).max(u64::from(widest + 2 * self.points(2).len().ilog2() + 8))
    }

    /// Whether one big prime is cheaper than Chinese remaindering (§3.2).
    pub fn prefers_big_prime(&self, bounds: &CoefficientBounds, terms_in: f64) -> bool {
        let (search, product) = WideField::costs(self.big_prime_bits(bounds));
        // A word prime's product of elements takes about half a nanosecond (the paper's §5 cases).
        search + 2.0 * product * self.estimate.per_prime < self.estimate.cost(bounds, terms_in)
    }

    pub fn into_transform(mut self) -> Transform {
        let (support, words, estimate) = (std::mem::take(&mut self.support), self.layout.words, self.estimate);
        Transform::new(self, support, words, estimate)
    }

    /// The product modulo one prime above twice its coefficients (§3.2.1).
    pub fn multiply_by_big_prime(
        &self,
        operands: [&Integers; 2],
        bounds: &CoefficientBounds,
        reducer: &Reducer,
        ctx: Context,
    ) -> Result<Terms<Integers>> {
        let bits = self.big_prime_bits(bounds);
        if bits > MAX_PRIME_BITS {
            return Err(error!(
                Unsupported,
                "the product needs a prime of {bits} bits, and vandermonde-prime stops at {MAX_PRIME_BITS}"
            ));
        }
        let bytes = self.estimate.bytes * (6.0 + bits as f64 / 32.0);
        let _held = ctx.check_number_memory(bytes).and_then(|()| ctx.reserve(bytes))?;
        let solver = Solver::new(self, WideField::above(bits as u32)?, ctx)?;
        let p = &solver.field.p;
        let values = |side: usize| {
            let residues = memory::collect(operands[side].iter().map(|int| int.to_integer().modulo(p)))?;
            solver.forward(self, side, &residues, ctx)
        };
        let product = solver.multiply(self, &values(0)?, &values(1)?, ctx)?;
        let (mut terms, half) = (Terms::<Integers>::default(), Integer::from(p >> 1));
        for (key, residue) in self.support.chunks_exact(self.layout.words).zip(solver.backward(self, &product, ctx)?) {
            let value = if residue > half { residue - p } else { residue };
            if reducer.push_limbs(value.is_negative(), value.as_limbs(), &mut terms.1)? {
                memory::extend(&mut terms.0, key)?;
            }
        }
        Ok(terms)
    }
}

/// The trees for one field. They depend on the supports alone.
struct Solver<F: Field> {
    field: F,
    /// The product's tree first, then those that differ from it; `tree_of` picks each polynomial's.
    trees: Vec<Tree<F>>,
    tree_of: [usize; 2],
    /// 1/Π_(j≠i) (ω_i − ω_j) for the product's points.
    inverse_scales: Vec<F::Element>,
}

impl<F: FiniteField> Solver<F> {
    fn new(scheme: &Vandermonde, field: F, ctx: Context) -> Result<Self> {
        let (count, mut random) = (scheme.points(2).len(), Random::unpredictable());
        for _ in 0..ATTEMPTS {
            let tables = PowerTables::new(
                &scheme.layout,
                &Self::point(scheme, &field, &mut random),
                field.element(1),
                count,
                |a, b| field.mul(a, b),
            )?;
            let tree = |poly: usize| {
                let mut points = memory::filled(scheme.points(poly).len(), F::Element::default())?;
                ctx.each(
                    points
                        .chunks_mut(VALUES_TILE)
                        .zip(scheme.points(poly).keys.chunks(VALUES_TILE * scheme.layout.words)),
                    |(points, keys)| {
                        ctx.isa.vectorize(
                            #[inline(always)]
                            || {
                                tables.values(
                                    keys,
                                    points,
                                    #[inline(always)]
                                    |a, b| field.mul(a, b),
                                )
                            },
                        );
                        Ok(())
                    },
                )?;
                Tree::new(&field, points, count, ctx)
            };
            let mut trees = vec![tree(2)?];
            let Some(inverse_scales) = trees[0].inverse_scales(&field, ctx)? else { continue };
            let mut tree_of = [0; 2];
            for side in 0..2 {
                if side == 1 && scheme.polys[0].points == scheme.polys[1].points {
                    tree_of[1] = tree_of[0];
                } else if scheme.polys[side].points != scheme.polys[2].points {
                    tree_of[side] = trees.len();
                    trees.push(tree(side)?);
                }
            }
            return Ok(Self { field, trees, tree_of, inverse_scales });
        }
        Err(error!(Unsupported, "the support is too large for vandermonde to tell its monomials apart"))
    }

    /// (ω, ω^d1, ω^(d1·d2), ...) as in §2.3. Past a box of 2^46 that would wrap around the order of a
    /// word-sized ω, so the powers start again from a new random element.
    fn point(scheme: &Vandermonde, field: &F, random: &mut Random) -> Vec<F::Element> {
        let (mut size, mut next) = (f64::INFINITY, field.element(1));
        let coordinates = scheme.layout.fields.iter().map(|layout| {
            size *= layout.span as f64 + 1.0;
            if size > 7e13 {
                (size, next) = (layout.span as f64 + 1.0, field.random(random));
            }
            let value = next.clone();
            next = field.mul(&field.power(&value, layout.span), &value);
            value
        });
        coordinates.collect()
    }

    fn slice_cost(&self, scheme: &Vandermonde) -> f64 {
        16.0 * self.field.spectrum_cost(scheme.points(2).len())
    }

    fn forward(
        &self,
        scheme: &Vandermonde,
        side: usize,
        residues: &[F::Element],
        ctx: Context,
    ) -> Result<Vec<Vec<F::Element>>> {
        let poly = &scheme.polys[side];
        let mut slices =
            memory::try_collect(poly.prefixes.iter().map(|&len| memory::filled(len, F::Element::default())))?;
        for (&(slice, point), residue) in poly.places.iter().zip(residues) {
            slices[slice as usize][point as usize].clone_from(residue);
        }
        ctx.measured(1.0).map(self.slice_cost(scheme), slices, |weights, ctx| {
            self.trees[self.tree_of[side]].power_sums(&self.field, &weights, ctx)
        })
    }

    fn multiply<V: Deref<Target = [F::Element]> + Sync>(
        &self,
        scheme: &Vandermonde,
        a: &[V],
        b: &[V],
        ctx: Context,
    ) -> Result<Vec<Vec<F::Element>>> {
        let (count, slices) = (scheme.points(2).len(), scheme.polys[2].prefixes.len());
        let mut product = memory::try_collect((0..slices).map(|_| memory::filled(count, F::Element::default())))?;
        let mut columns: Vec<_> = product.iter_mut().map(|slice| slice.chunks_mut(TASK_POINTS)).collect();
        let tasks = (0..count)
            .step_by(TASK_POINTS)
            .map(|first| (first, columns.iter_mut().filter_map(Iterator::next).collect::<Vec<_>>()));
        ctx.for_work(0.2 * (count * slices * slices) as f64).each(tasks, |(first, mut out)| {
            for (i, a) in a.iter().enumerate().take(slices) {
                progress::checkpoint()?;
                out[i..].iter_mut().zip(b).for_each(|(out, b)| self.field.mul_add(out, &a[first..], &b[first..]));
            }
            Ok(())
        })?;
        Ok(product)
    }

    fn backward<V: Deref<Target = [F::Element]> + Sync>(
        &self,
        scheme: &Vandermonde,
        values: &[V],
        ctx: Context,
    ) -> Result<Vec<F::Element>> {
        let poly = &scheme.polys[2];
        let slices = ctx.measured(1.0).map(
            self.slice_cost(scheme),
            values.iter().zip(&poly.prefixes),
            |(sums, &wanted), ctx| {
                let mut weights = memory::filled(wanted, F::Element::default())?;
                self.field.mul_add(
                    &mut weights,
                    &self.trees[0].scaled_weights(&self.field, sums, wanted, ctx)?,
                    &self.inverse_scales,
                );
                Ok(weights)
            },
        )?;
        memory::collect(
            scheme.kept.iter().map(|&term| slices[poly.places[term].0 as usize][poly.places[term].1 as usize].clone()),
        )
    }
}

impl Scheme for Vandermonde {
    fn evaluator(self: Arc<Self>, prime: Prime, ctx: Context) -> Result<Arc<dyn Evaluator>> {
        let solver = Solver::new(&self, LaneField::new(prime, ctx.isa), ctx)?;
        Ok(Arc::new((self, solver)))
    }
}

impl Evaluator for (Arc<Vandermonde>, Solver<LaneField>) {
    fn forward(&self, side: usize, residues: &[f64], ctx: Context) -> Result<Values> {
        Ok(self.1.forward(&self.0, side, residues, ctx)?.into_iter().map(Aligned::from).collect())
    }

    fn multiply(&self, a: Values, b: Option<&Values>, ctx: Context) -> Result<Values> {
        Ok(self.1.multiply(&self.0, &a, b.unwrap_or(&a), ctx)?.into_iter().map(Aligned::from).collect())
    }

    fn backward(&self, values: Values, ctx: Context) -> Result<Vec<f64>> {
        self.1.backward(&self.0, &values, ctx)
    }
}
