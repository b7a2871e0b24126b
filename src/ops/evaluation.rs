//! Polynomials at many points, a block of points in the lanes of vectors.
//!
//! The monomials of all the polynomials become a straight-line program of about one product each: a monomial is a
//! product of powers, and shares its first factors with the one before. Exponents are cut into digits, so that few
//! powers are held. After each tile of monomials, each polynomial adds its terms among them.

use crate::arith::extended::Extended;
use crate::arith::integers::reducer::WordModulus;
use crate::arith::modular::{MIN_PRIME, Prime};
use crate::arith::numeric::{Numeric, are_finite};
use crate::error::{Result, error};
use crate::poly::Poly;
use crate::poly::layout::Layout;
use crate::poly::monomials::{Keys, positions};
use crate::ring::coefficients::Coefficients::Doubles;
use crate::sys::context::Context;
use crate::sys::floats::Magnitudes;
use crate::sys::{memory, progress};
use rug::Integer;
use std::collections::HashMap;

/// Points in a block, and products in a tile, which together fit the L1 cache.
const POINTS: usize = 32;
const TILE: usize = 64;
const DIGIT_BITS: u32 = 5;
/// Nanoseconds for one step at one point.
const STEP_COST: f64 = 0.15;

/// A variable or its inverse, and an exponent of one digit.
type Power = (usize, bool, u64);

/// A product of two registers goes to a third, and then terms are added.
#[derive(Default)]
struct Tile {
    products: Vec<[u32; 3]>,
    /// A polynomial, and the registers of its next terms from the last on.
    sums: Vec<(usize, Vec<u32>)>,
}

/// Register 0 holds 1, and the next `TILE` or so belong to the tile.
struct Program {
    registers: u32,
    inputs: Vec<(Power, u32)>,
    /// The first only makes the powers.
    tiles: Vec<Tile>,
    known: HashMap<Power, u32>,
}

impl Program {
    fn new(polys: &[&Poly], ctx: Context) -> Result<Self> {
        let layout = Layout::of_union(&memory::collect(polys.iter().map(|poly| poly.layout()))?)?;
        let terms = polys.iter().map(|poly| poly.len() as f64).sum::<f64>();
        ctx.hold(terms * (24 * layout.words + 12 * layout.varying().count().min(64) + 32) as f64)?;
        let own = memory::try_collect(polys.iter().map(|poly| poly.monomials.keys_in(&layout, ctx)))?;
        let (mut all, words) = (Vec::new(), layout.words);
        own.iter().try_for_each(|keys| memory::extend(&mut all, keys))?;
        let all = Keys { keys: &Keys { keys: &all, words }.distinct(ctx)?, words };
        let places = |keys| memory::collect(positions(Keys { keys, words }, all).map(|place| place.unwrap_or(0)));
        let mut places = memory::try_collect(own.iter().map(|keys| places(keys)))?;

        let digits = |field: &crate::poly::layout::BitField| {
            (u64::BITS - (field.base.unsigned_abs() | field.top().unsigned_abs()).leading_zeros()).div_ceil(DIGIT_BITS)
        };
        let registers = 1 + TILE as u32 + layout.fields.iter().map(digits).sum::<u32>();
        let mut program = Self { registers, inputs: Vec::new(), tiles: vec![Tile::default()], known: HashMap::new() };
        // The factors of the last monomial, each with the register of the product up to it.
        let (mut chain, mut tile, mut values) = (Vec::<(Power, u32)>::new(), Tile::default(), Vec::new());
        for (term, key) in all.iter().enumerate().rev() {
            progress::poll(term)?;
            let mut len = 0;
            for (variable, exponent) in layout.exponents(key).enumerate().filter(|(_, exponent)| *exponent != 0) {
                let mut rest = exponent.unsigned_abs();
                while rest > 0 {
                    let place = rest.ilog2() / DIGIT_BITS * DIGIT_BITS;
                    let power = (variable, exponent < 0, rest >> place << place);
                    if chain.get(len).is_none_or(|link| link.0 != power) {
                        chain.truncate(len);
                        let mut register = program.power(power);
                        if let Some(&(_, before)) = chain.last() {
                            tile.products.push([before, register, 1 + tile.products.len() as u32]);
                            register = tile.products.len() as u32;
                        }
                        chain.push((power, register));
                    }
                    (rest, len) = (rest - power.2, len + 1);
                }
            }
            memory::push(&mut values, chain[..len].last().map_or(0, |link| link.1))?;
            if tile.products.len() >= TILE || term == 0 {
                for (poly, places) in places.iter_mut().enumerate() {
                    let here = places.drain(places.partition_point(|&place| place < term)..).rev();
                    let registers: Vec<u32> = here.map(|place| values[values.len() - 1 - (place - term)]).collect();
                    tile.sums.extend((!registers.is_empty()).then_some((poly, registers)));
                }
                memory::push(&mut program.tiles, std::mem::take(&mut tile))?;
                (chain, values) = (Vec::new(), Vec::new());
            }
        }
        Ok(program)
    }

    /// The register of a power.
    fn power(&mut self, power @ (variable, is_inverse, exponent): Power) -> u32 {
        if let Some(&register) = self.known.get(&power) {
            return register;
        }
        let part = if exponent.is_power_of_two() { exponent / 2 } else { 1 << exponent.trailing_zeros() };
        let factors = (exponent > 1).then(|| [part, exponent - part].map(|e| self.power((variable, is_inverse, e))));
        match factors {
            Some([a, b]) => self.tiles[0].products.push([a, b, self.registers]),
            None => self.inputs.push((power, self.registers)),
        }
        self.known.insert(power, self.registers);
        self.registers += 1;
        self.registers - 1
    }

    /// `out` gets a row of values for each of the rows of `points`.
    fn run<L: Lane>(
        &self,
        lane: L,
        coefficients: &[&[L::Value]],
        points: &[L::Outer],
        out: &mut [L::Outer],
        ctx: Context,
    ) -> Result<()> {
        let (len, count) = (coefficients.len(), out.len() / coefficients.len());
        let steps = coefficients.iter().map(|list| list.len()).chain(self.tiles.iter().map(|tile| tile.products.len()));
        let (nvars, steps) = (points.len() / count, steps.sum::<usize>() + len + self.inputs.len());
        let (stretch, ctx) = (POINTS * (10_000 / steps).max(1), ctx.for_work(STEP_COST * steps as f64 * count as f64));
        let rows = self.registers as usize + len;
        let _held = ctx.reserve((rows * ctx.threads() * size_of::<[L::Value; POINTS]>()) as f64)?;
        ctx.measured(1.0).each(out.chunks_mut(stretch * len).enumerate(), |(task, out)| {
            let mut rows = memory::filled(rows, [lane.one(); POINTS])?;
            let (registers, sums) = rows.split_at_mut(self.registers as usize);
            for (out, first) in out.chunks_mut(POINTS * len).zip((task * stretch..).step_by(POINTS)) {
                for &((variable, is_inverse, _), register) in &self.inputs {
                    for (value, point) in registers[register as usize].iter_mut().zip(first..first + out.len() / len) {
                        *value = lane.input(points[point * nvars + variable], is_inverse).ok_or_else(|| {
                            error!(
                                Domain,
                                "at point {point}, variable {variable} has no inverse for its negative exponents"
                            )
                        })?;
                    }
                }
                ctx.isa.vectorize(
                    #[inline(always)]
                    || self.run_block(lane, coefficients, registers, sums),
                );
                for (point, row) in out.chunks_exact_mut(len).enumerate() {
                    row.iter_mut().zip(&*sums).for_each(|(value, sums)| *value = lane.output(sums[point]));
                }
            }
            Ok(())
        })
    }

    #[inline(always)]
    fn run_block<L: Lane>(
        &self,
        lane: L,
        coefficients: &[&[L::Value]],
        registers: &mut [[L::Value; POINTS]],
        sums: &mut [[L::Value; POINTS]],
    ) {
        let mut left = coefficients.to_vec();
        sums.fill([lane.zero(); POINTS]);
        for tile in &self.tiles {
            for &[a, b, target] in &tile.products {
                let (mut product, b) = (registers[a as usize], &registers[b as usize]);
                for k in 0..POINTS {
                    product[k] = lane.mul(product[k], b[k]);
                }
                registers[target as usize] = product;
            }
            for (poly, terms) in &tile.sums {
                let ((later, here), mut sum) = (left[*poly].split_at(left[*poly].len() - terms.len()), sums[*poly]);
                for (&register, &coefficient) in terms.iter().zip(here.iter().rev()) {
                    let values = &registers[register as usize];
                    for k in 0..POINTS {
                        sum[k] = lane.add_product(sum[k], coefficient, values[k]);
                    }
                }
                (left[*poly], sums[*poly]) = (later, sum);
            }
        }
    }
}

/// The arithmetic in one lane.
trait Lane: Copy + Sync {
    type Value: bytemuck::Pod + Sync;
    /// The caller's type of numbers.
    type Outer: Copy + Send + Sync;
    fn zero(self) -> Self::Value {
        bytemuck::Zeroable::zeroed()
    }
    fn one(self) -> Self::Value;
    fn input(self, value: Self::Outer, is_inverse: bool) -> Option<Self::Value>;
    fn output(self, value: Self::Value) -> Self::Outer;
    fn mul(self, a: Self::Value, b: Self::Value) -> Self::Value;
    fn add_product(self, sum: Self::Value, a: Self::Value, b: Self::Value) -> Self::Value;
}

impl<T: Numeric> Lane for std::marker::PhantomData<T> {
    type Value = T;
    type Outer = T;

    fn one(self) -> T {
        1.0.into()
    }

    #[inline(always)]
    fn input(self, value: T, is_inverse: bool) -> Option<T> {
        if is_inverse { (value != T::zeroed()).then(|| value.inverse()) } else { Some(value) }
    }

    #[inline(always)]
    fn output(self, value: T) -> T {
        value
    }

    #[inline(always)]
    fn mul(self, a: T, b: T) -> T {
        a * b
    }

    #[inline(always)]
    fn add_product(self, sum: T, a: T, b: T) -> T {
        sum + a * b
    }
}

/// The real part, and with `N` = 2 the imaginary one, without a bound on their exponents.
#[derive(Clone, Copy)]
struct Unbounded<const N: usize>;

impl<const N: usize> Lane for Unbounded<N> {
    type Value = [Extended; N];
    type Outer = [f64; N];

    fn zero(self) -> Self::Value {
        [Extended::new(0.0); N]
    }

    fn one(self) -> Self::Value {
        std::array::from_fn(|part| Extended::new(f64::from(part == 0)))
    }

    fn input(self, value: [f64; N], is_inverse: bool) -> Option<Self::Value> {
        let parts = value.map(Extended::new);
        if !is_inverse || N == 1 {
            return Some(parts.map(|own| if is_inverse { own.inverse() } else { own }));
        }
        let scale = (parts[0] * parts[0] + parts[N - 1] * parts[N - 1]).inverse();
        Some(std::array::from_fn(|part| if part == 0 { parts[0] * scale } else { -parts[part] * scale }))
    }

    fn output(self, value: Self::Value) -> [f64; N] {
        value.map(Extended::to_double)
    }

    #[inline(always)]
    fn mul(self, a: Self::Value, b: Self::Value) -> Self::Value {
        let mut product = a;
        product[0] = a[0] * b[0];
        if N == 2 {
            (product[0], product[N - 1]) = (product[0] + -(a[N - 1] * b[N - 1]), a[0] * b[N - 1] + a[N - 1] * b[0]);
        }
        product
    }

    #[inline(always)]
    fn add_product(self, mut sum: Self::Value, a: Self::Value, b: Self::Value) -> Self::Value {
        sum.iter_mut().zip(self.mul(a, b)).for_each(|(sum, part)| *sum = *sum + part);
        sum
    }
}

/// Centred residues modulo any word.
#[derive(Clone, Copy)]
struct Words<'a>(WordModulus, &'a Integer);

impl Lane for Words<'_> {
    type Value = i64;
    type Outer = u64;

    fn one(self) -> i64 {
        1
    }

    fn input(self, value: u64, is_inverse: bool) -> Option<i64> {
        let value = if is_inverse { Integer::from(value).invert(self.1).ok()?.to_u64_wrapping() } else { value };
        Some(self.0.centred(false, &[value]))
    }

    fn output(self, value: i64) -> u64 {
        let value = self.0.centred_i64(value);
        (value as u64).wrapping_add(if value < 0 { self.1.to_u64_wrapping() } else { 0 })
    }

    #[inline(always)]
    fn mul(self, a: i64, b: i64) -> i64 {
        self.add_product(0, a, b)
    }

    #[inline(always)]
    fn add_product(self, sum: i64, a: i64, b: i64) -> i64 {
        self.0.centred_i128(i128::from(sum) + i128::from(a) * i128::from(b))
    }
}

/// Reduced residues in doubles, modulo a multiple of the modulus that their kernels take. It need not be a prime.
#[derive(Clone, Copy)]
struct Narrow<'a>(Prime, Words<'a>);

impl Lane for Narrow<'_> {
    type Value = f64;
    type Outer = u64;

    fn one(self) -> f64 {
        1.0
    }

    fn input(self, value: u64, is_inverse: bool) -> Option<f64> {
        self.1.input(value, is_inverse).map(|value| value as f64)
    }

    fn output(self, value: f64) -> u64 {
        self.1.output(value as i64)
    }

    #[inline(always)]
    fn mul(self, a: f64, b: f64) -> f64 {
        self.0.mul(a, b)
    }

    /// The lazy product is below p, and the sum reduced.
    #[inline(always)]
    fn add_product(self, sum: f64, a: f64, b: f64) -> f64 {
        self.0.reduce(sum + self.0.on(pulp::Scalar).mul(a, b))
    }
}

/// For at least one polynomial modulo a word, and at least one point.
pub fn modulo_word(polys: &[&Poly], points: &[u64], out: &mut [u64], ctx: Context) -> Result<()> {
    let n = polys[0].ring.base().modulus().expect("callers check the ring");
    let (program, words) = (Program::new(polys, ctx)?, Words(WordModulus::new(n.to_u64_wrapping()), n));
    let lists = memory::try_collect(polys.iter().map(|poly| poly.coefficients.words()))?;
    match n.to_u64().and_then(|n| Prime::checked(n * (MIN_PRIME / n + 1))) {
        Some(multiple) => {
            let lists = memory::try_collect(lists.iter().map(|list| memory::collect(list.iter().map(|&c| c as f64))))?;
            program.run(Narrow(multiple, words), &memory::collect(lists.iter().map(Vec::as_slice))?, points, out, ctx)
        }
        None => program.run(words, &memory::collect(lists.iter().map(|list| &**list))?, points, out, ctx),
    }
}

/// The same over doubles or complex doubles, which have `N` parts. Where a value on the way may have left the range of
/// doubles, the point is taken again without bounds on the exponents.
pub fn on_doubles<T: Numeric, const N: usize>(
    polys: &[&Poly],
    points: &[T],
    out: &mut [T],
    ctx: Context,
) -> Result<()> {
    let lists = memory::collect(polys.iter().map(|poly| match &poly.coefficients {
        Doubles(values) => bytemuck::cast_slice::<f64, T>(values),
        _ => unreachable!("callers check the ring"),
    }))?;
    let program = Program::new(polys, ctx)?;
    ctx.stage(0.9, |ctx| program.run(std::marker::PhantomData, &lists, points, out, ctx))?;

    let degree = |poly: &&Poly| -> f64 {
        poly.layout().fields.iter().map(|field| (field.base as f64).abs().max(field.top() as f64)).sum()
    };
    let (degree, norm) =
        (polys.iter().map(degree).fold(0.0, f64::max), polys.iter().map(|poly| poly.norm()).fold(1.0, f64::max));
    // log2 of how far from 1 a monomial can be.
    let spread = |values: &[T]| {
        let Magnitudes { least, greatest } = Magnitudes::of(bytemuck::cast_slice(values));
        degree * greatest.log2().max(-least.log2()).max(0.0)
    };
    let (nvars, is_narrow) = (polys[0].ring.nvars(), spread(points) < 1000.0);
    if is_narrow && are_finite(bytemuck::cast_slice(out)) {
        return Ok(());
    }
    let is_doubtful = |&place: &usize| {
        let (point, size) = (&points[place / polys.len() * nvars..][..nvars], out[place].magnitude());
        let largest = point.iter().fold(1.0, |largest, x| x.magnitude().max(largest));
        let may_show = || spread(point) >= 1000.0 && size.log2() < norm.log2() + degree * largest.log2() - 960.0;
        are_finite(bytemuck::cast_slice(point)) && (!size.is_finite() || may_show())
    };
    let (len, mut doubtful, mut own) = (polys.len(), Vec::new(), Vec::new());
    for point in (0..out.len() / len).filter(|point| (point * len..(point + 1) * len).any(|place| is_doubtful(&place)))
    {
        memory::push(&mut doubtful, point)?;
        memory::extend(&mut own, bytemuck::cast_slice::<T, [f64; N]>(&points[point * nvars..][..nvars]))?;
    }
    if doubtful.is_empty() {
        return Ok(());
    }
    let unbounded =
        |list: &&[T]| memory::collect(list.iter().map(|&c| bytemuck::cast::<T, [f64; N]>(c).map(Extended::new)));
    let lists = memory::try_collect(lists.iter().map(unbounded))?;
    let (lists, mut values) =
        (memory::collect(lists.iter().map(Vec::as_slice))?, memory::filled(doubtful.len() * len, [0.0; N])?);
    ctx.stage(0.1, |ctx| program.run(Unbounded::<N>, &lists, &own, &mut values, ctx))?;
    for (point, row) in doubtful.into_iter().zip(values.chunks(len)) {
        out[point * len..][..len].copy_from_slice(bytemuck::cast_slice(row));
    }
    Ok(())
}
