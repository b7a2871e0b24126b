//! Interpolation modulo one prime (Prony, and Ben-Or and Tiwari).
//!
//! At the points s·ω^k the values are power sums Σ (c·s^e)·(ω^e)^k. Their recurrence has the ω^e for its
//! roots, and a transposed Vandermonde system gives the weights c·s^e. If s is moved by powers of one
//! element g, each weight gains a factor g^(a few exponents, packed), whose logarithm is small. That works
//! for any prime. Monomials that share their value at ω are lost, and found in a later round.

use super::oracle::Oracle;
use crate::arith::ntt::MIN_SIZE;
use crate::arith::primes::{power, product};
use crate::arith::reducer::WordModulus;
use crate::arith::univariate::arithmetic::{Arithmetic, Dense};
use crate::arith::univariate::prime_field::PrimeField;
use crate::arith::univariate::tree::Tree;
use crate::error::{Result, error};
use crate::poly::evaluate::{PowerTables, VALUES_TILE};
use crate::poly::layout::Layout;
use crate::poly::monomials::Keys;
use crate::sys::context::Context;
use crate::sys::{memory, progress};
use std::collections::HashMap;

/// The longest sequence of values.
const MAX_VALUES: usize = 1 << 28;
/// Bytes for each value of a sequence, with its trees or its half-gcd.
const BYTES_PER_VALUE: f64 = 700.0;
/// Packed exponents stay below this, unless one alone is larger.
const PACKED_RANGE: u64 = 1 << 27;
const MAX_BABY_STEPS: f64 = (1 << 22) as f64;
/// Rounds that may find nothing before the search is given up.
const IDLE_ROUNDS: usize = 6;

/// Distinct descending keys, with coefficients in `0..p`.
#[derive(Default)]
pub struct Image {
    pub keys: Vec<u64>,
    pub residues: Vec<u64>,
}

pub struct Search<'a, 'o> {
    pub oracle: &'a mut Oracle<'o>,
    /// Each variable has the exponents from 0 to the degree.
    pub layout: &'a Layout,
    pub p: u64,
}

impl Search<'_, '_> {
    fn view<'k>(&self, keys: &'k [u64]) -> Keys<'k> {
        Keys { keys, words: self.layout.words }
    }

    fn monomials_at(&self, keys: &[u64], point: &[u64]) -> Result<Vec<u64>> {
        let (modulus, mut values) = (WordModulus::new(self.p), memory::filled(self.view(keys).len(), 0)?);
        let mul = |a: &u64, b: &u64| product(*a, *b, modulus);
        let tables = PowerTables::new(self.layout, point, 1, values.len(), mul)?;
        for (values, keys) in values.chunks_mut(VALUES_TILE).zip(keys.chunks(VALUES_TILE * self.layout.words)) {
            progress::checkpoint()?;
            tables.values(keys, values, mul);
        }
        Ok(values)
    }

    /// Whether the black box agrees with `image` at so many fresh points; `None` if it had too many poles.
    pub fn agrees(&mut self, image: &Image, points: usize, ctx: Context) -> Result<Option<bool>> {
        let (p, modulus, mut left) = (self.p, WordModulus::new(self.p), points);
        for _ in 0..8 * left + 8 {
            let point = self.oracle.random_point(p);
            let Some(value) = self.oracle.value(p, &point, ctx)? else { continue };
            let terms = self.monomials_at(&image.keys, &point)?.into_iter().zip(&image.residues);
            let sum =
                terms.map(|(monomial, &c)| u128::from(product(monomial, c, modulus))).sum::<u128>() % u128::from(p);
            left -= 1;
            if sum as u64 != value || left == 0 {
                return Ok(Some(sum as u64 == value));
            }
        }
        Ok(None)
    }

    /// The polynomial modulo p, which probably has no term outside `support`; `None` if none was found.
    pub fn image<F: PrimeField>(&mut self, support: &[u64], checks: usize, ctx: Context) -> Result<Option<Image>> {
        let mut image = if support.is_empty() { None } else { self.on_support::<F>(support, ctx)? }.unwrap_or_default();
        let mut idle = 0;
        while idle < IDLE_ROUNDS {
            match self.agrees(&image, checks, ctx)? {
                Some(false) => {}
                outcome => return Ok(outcome.map(|_| image)),
            }
            let (found, before) =
                (ctx.stage(0.9, |ctx| self.round::<F>(&image, ctx))?.unwrap_or_default(), image.residues.len());
            memory::extend(&mut image.keys, &found.keys)?;
            memory::extend(&mut image.residues, &found.residues)?;
            let (order, mut sum) = (self.view(&image.keys).sorted(ctx)?, Image::default());
            for run in order.chunk_by(|a, b| a.key == b.key) {
                let residue = run.iter().map(|entry| u128::from(image.residues[entry.index()])).sum::<u128>()
                    % u128::from(self.p);
                if residue != 0 {
                    memory::extend(&mut sum.keys, self.view(&image.keys).get(run[0].index()))?;
                    memory::push(&mut sum.residues, residue as u64)?;
                }
            }
            idle += usize::from(sum.residues.len() <= before);
            image = sum;
        }
        Ok(None)
    }

    fn field<F: PrimeField>(&self, values: usize, ctx: Context) -> Result<F> {
        if values > MAX_VALUES {
            return Err(error!(Limit, "the function is no polynomial of up to 2^27 terms, which is the limit"));
        }
        ctx.check_memory(BYTES_PER_VALUE * values as f64)?;
        F::new(self.p, (4 * values).next_power_of_two().max(2 * MIN_SIZE), ctx)
    }

    /// The black box less `known` at `count` points of a progression, past which `point` moves.
    fn residuals<F: PrimeField>(
        &mut self,
        field: &F,
        known: &Image,
        point: &mut [u64],
        ratio: &[u64],
        count: usize,
        ctx: Context,
    ) -> Result<Option<Dense<F>>> {
        let scales = self.monomials_at(&known.keys, point)?;
        let Some(values) = self.oracle.progression(self.p, point, ratio, count, ctx)? else { return Ok(None) };
        let mut values = elements(field, &values)?;
        if !scales.is_empty() {
            let (mut weights, nodes) = (
                memory::filled(scales.len(), Default::default())?,
                elements(field, &self.monomials_at(&known.keys, ratio)?)?,
            );
            field.mul_add(&mut weights, &elements(field, &scales)?, &elements(field, &known.residues)?);
            field.add_multiple(
                &mut values,
                field.element(-1),
                &Tree::new(field, nodes, count, ctx)?.power_sums(field, &weights, ctx)?,
            );
        }
        Ok(Some(values))
    }

    /// One evaluation for each monomial. `None` at a pole, or if two monomials have the same value.
    fn on_support<F: PrimeField>(&mut self, support: &[u64], ctx: Context) -> Result<Option<Image>> {
        let count = self.view(support).len();
        let (field, start, ratio) =
            (self.field::<F>(count, ctx)?, self.oracle.random_point(self.p), self.oracle.random_point(self.p));
        let Some(system) = System::new(&field, elements(&field, &self.monomials_at(support, &ratio)?)?, ctx)? else {
            return Ok(None);
        };
        let Some(values) = self.residuals(&field, &Image::default(), &mut start.clone(), &ratio, count, ctx)? else {
            return Ok(None);
        };
        let residues = self.coefficients(&field, support, &start, &system.solve(&values, ctx)?)?;
        Ok(Some(Image { keys: memory::copy(support)?, residues }))
    }

    /// The c of weights c·s^e.
    fn coefficients<F: PrimeField>(
        &self,
        field: &F,
        keys: &[u64],
        start: &[u64],
        weights: &[F::Element],
    ) -> Result<Vec<u64>> {
        let inverse: Vec<u64> = start.iter().map(|&x| field.word(field.inverse(field.residue(x)))).collect();
        memory::collect(
            self.monomials_at(keys, &inverse)?
                .into_iter()
                .zip(weights)
                .map(|(scale, weight)| field.word(field.mul(&field.residue(scale), weight))),
        )
    }

    /// Terms that `known` lacks, in any order. `None` if the random choices were unlucky.
    fn round<F: PrimeField>(&mut self, known: &Image, ctx: Context) -> Result<Option<Image>> {
        let (p, words) = (self.p, self.layout.words);
        let (start, ratio) = (self.oracle.random_point(p), self.oracle.random_point(p));
        // A recurrence that fits this many more terms than it must is seldom an accident.
        let (spare, mut point, mut values) = (48_u32.div_ceil(p.ilog2()) as usize, start.clone(), Vec::new());
        let (field, recurrence) = loop {
            let more = (values.len() / 8).max(2 * spare + 2) * 2;
            let field = self.field::<F>(values.len() + more + known.residues.len(), ctx)?;
            let Some(fresh) = self.residuals(&field, known, &mut point, &ratio, more, ctx)? else { return Ok(None) };
            memory::extend(&mut values, &fresh)?;
            if let Some(recurrence) = (Arithmetic { field: &field, ctx }).recurrence(&values, spare)? {
                break (field, recurrence);
            }
        };
        let Some(nodes) = ctx
            .stage(0.7, |ctx| Arithmetic { field: &field, ctx }.roots(recurrence))?
            .filter(|nodes| !nodes.is_empty())
        else {
            return Ok(None);
        };
        let Some(system) = System::new(&field, memory::copy(&nodes)?, ctx)? else { return Ok(None) };
        let weights = system.solve(&values, ctx)?;
        let mut inverses = memory::collect(
            weights.iter().map(|&weight| if field.is_zero(&weight) { field.element(1) } else { weight }),
        )?;
        field.invert_all(&mut inverses);

        let radix = self.oracle.degree + 1;
        let group = if radix == 1 { 1 } else { PACKED_RANGE.min(p / 4).ilog(radix).max(1) as usize }
            .min(self.oracle.nvars.max(1));
        let logarithms = Logarithms::new(
            p,
            radix.pow(group as u32),
            nodes.len() * self.oracle.nvars.div_ceil(group) + 1,
            self.oracle,
            ctx,
        )?;
        let mut keys = memory::filled(nodes.len() * words, 0)?;
        for (index, fields) in self.layout.fields.chunks(group).enumerate() {
            let mut point = Oracle::shifted(
                p,
                &start,
                logarithms.base,
                (0..fields.len()).map(|k| (index * group + k, radix.pow(k as u32))),
            );
            let Some(values) = self.residuals(&field, known, &mut point, &ratio, nodes.len(), ctx)? else {
                return Ok(None);
            };
            let moved = system.solve(&values, ctx)?;
            let tasks = keys.chunks_mut(64 * words).zip(moved.chunks(64).zip(inverses.chunks(64)));
            ctx.for_work(1000.0 * nodes.len() as f64).measured(0.25 * group as f64 / self.oracle.nvars as f64).each(
                tasks,
                |(keys, (moved, inverses))| {
                    for (key, (moved, inverse)) in keys.chunks_mut(words).zip(moved.iter().zip(inverses)) {
                        let mut packed = logarithms.of(field.word(field.mul(moved, inverse)))?.unwrap_or(0);
                        for field in fields {
                            (key[field.word as usize], packed) =
                                (key[field.word as usize] | (packed % radix) << field.shift, packed / radix);
                        }
                    }
                    Ok(())
                },
            )?;
        }
        // A true monomial has its node for its value.
        let (residues, mut found) = (self.coefficients(&field, &keys, &start, &weights)?, Image::default());
        for (term, (key, value)) in self.view(&keys).iter().zip(self.monomials_at(&keys, &ratio)?).enumerate() {
            if value == field.word(nodes[term])
                && self.layout.exponents(key).map(i128::from).sum::<i128>() < i128::from(radix)
            {
                memory::extend(&mut found.keys, key)?;
                memory::push(&mut found.residues, residues[term])?;
            }
        }
        Ok(Some(found))
    }
}

fn elements<F: PrimeField>(field: &F, words: &[u64]) -> Result<Dense<F>> {
    memory::collect(words.iter().map(|&word| field.residue(word)))
}

/// From power sums back to their weights.
struct System<'a, F: PrimeField> {
    field: &'a F,
    tree: Tree<F>,
    inverse_scales: Dense<F>,
}

impl<'a, F: PrimeField> System<'a, F> {
    /// `None` if two nodes are equal.
    fn new(field: &'a F, nodes: Dense<F>, ctx: Context) -> Result<Option<Self>> {
        let count = nodes.len();
        let tree = Tree::new(field, nodes, count, ctx)?;
        Ok(tree.inverse_scales(field, ctx)?.map(|inverse_scales| Self { field, tree, inverse_scales }))
    }

    fn solve(&self, sums: &[F::Element], ctx: Context) -> Result<Dense<F>> {
        let mut weights = memory::filled(self.inverse_scales.len(), Default::default())?;
        let scaled = self.tree.scaled_weights(self.field, sums, weights.len(), ctx)?;
        self.field.mul_add(&mut weights, &scaled, &self.inverse_scales);
        Ok(weights)
    }
}

/// Logarithms below a bound, by baby steps and giant steps.
struct Logarithms {
    base: u64,
    modulus: WordModulus,
    babies: HashMap<u64, u32>,
    /// The inverse of the first power past the table.
    giant: u64,
    range: u64,
}

impl Logarithms {
    /// For about `count` logarithms below `range`.
    fn new(p: u64, range: u64, count: usize, oracle: &mut Oracle, ctx: Context) -> Result<Self> {
        let steps = ((range as f64 * count as f64 / 4.0).sqrt().min(MAX_BABY_STEPS).min(ctx.room() / 128.0) as u64)
            .clamp(1, range);
        let (modulus, mut babies) = (WordModulus::new(p), HashMap::new());
        babies.try_reserve(steps as usize).map_err(|_| ctx.past_limit(34.0 * steps as f64))?;
        loop {
            let (base, mut next) = (2 + oracle.random.below(p - 2), 1);
            babies.clear();
            progress::for_each(0..steps as u32, |step| {
                babies.insert(next, step);
                next = product(next, base, modulus);
            })?;
            let table = Self { base, modulus, babies, giant: power(next, p - 2, modulus), range };
            // The powers in the range are distinct just if none from 1 on is 1.
            if table.babies.len() as u64 == steps
                && table.of(power(base, p - 2, modulus))?.is_none_or(|log| log + 1 >= range)
            {
                return Ok(table);
            }
            babies = table.babies;
        }
    }

    fn of(&self, mut value: u64) -> Result<Option<u64>> {
        for (index, start) in (0..self.range).step_by(self.babies.len()).enumerate() {
            progress::poll(index)?;
            if let Some(&step) = self.babies.get(&value) {
                return Ok(Some(start + u64::from(step)));
            }
            value = product(value, self.giant, self.modulus);
        }
        Ok(None)
    }
}
