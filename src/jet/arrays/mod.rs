//! Series of doubles or complex doubles as arrays.
//!
//! Nothing here refuses an input. A function outside its domain leaves NaN or an infinity in the result, and a value outside
//! the range of doubles does that or raises the processor's flag. The space then does the work again on terms, which gives
//! the error or the right value.

mod horner;
mod sparse;
pub mod tables;

use super::algebra::formulas;
use super::algebra::{Algebra, Constant, Numbers, Operation, Recurrence};
use crate::arith::function::Function;
use crate::arith::numeric::{Complex, Numeric};
use crate::dense::blocks::{self};
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::floats::Magnitudes;
use crate::sys::memory;
use bytemuck::{cast_slice, cast_slice_mut};
use rug::{Float, Rational};
use std::cell::Cell;
use std::marker::PhantomData;
use tables::Tables;

/// A natural power past this goes to terms, whose squares can be cancelled.
const MAX_POWER: f64 = 1e9;

/// What a pair of a whole product costs, in pairs of a [`sparse`] one: by the table, and in a large simplex.
const PAIR_COST: f64 = 0.55;
const LARGE_PAIR_COST: f64 = 0.5;

pub struct Arrays<'a, T> {
    tables: &'a Tables,
    layers: usize,
    /// The array for the next result. It is empty, or one of this space.
    spare: Cell<Vec<f64>>,
    /// `None` for work that is too short to need threads or a look at the memory.
    ctx: Option<Context<'a>>,
    numbers: PhantomData<T>,
}

/// NaN for 0, around which a quotient or a root has no series.
#[inline(always)]
fn normal<T: Numeric>(value: T) -> T {
    if value.magnitude().is_normal() { value } else { f64::NAN.into() }
}

fn as_real<T: Numeric>(value: T) -> Option<f64> {
    bytemuck::try_cast(value).ok()
}

/// The double nearest to an exponent, and the exponent itself unless it is that double.
pub struct Exponent(f64, Option<Rational>);

impl<T: Numeric> Numbers for Arrays<'_, T> {
    type Number = T;
    type Exponent = Exponent;

    #[inline(always)]
    fn number(&self, constant: Constant) -> Result<T> {
        Ok(match constant {
            Constant::Integer(value) => (value as f64).into(),
            Constant::Double(value) => value.into(),
            Constant::Complex(value) => bytemuck::try_cast(value).unwrap_or(f64::NAN.into()),
        })
    }

    fn is_zero(&self, a: &T) -> bool {
        *a == T::zeroed()
    }

    fn log_size(&self, a: &T) -> f64 {
        a.magnitude().log2()
    }

    #[inline(always)]
    fn negative(&self, a: &T) -> Result<T> {
        Ok(-*a)
    }

    fn plus(&self, a: &T, b: &T) -> Result<T> {
        Ok(*a + *b)
    }

    fn times(&self, a: &T, b: &T) -> Result<T> {
        Ok(*a * *b)
    }

    #[inline(always)]
    fn over(&self, a: &T, b: &T, _: &str) -> Result<T> {
        Ok(if *a == T::zeroed() { a.over(*b) } else { normal(a.over(*b)) })
    }

    fn value(&self, function: Function, a: &T) -> Result<T> {
        Ok(a.value(function))
    }

    fn angle(&self, y: &T, x: &T) -> Result<T> {
        Ok(as_real(*y).zip(as_real(*x)).map_or(f64::NAN, |(y, x)| (y + 0.0).atan2(x)).into())
    }

    fn halves(&self, count: i32) -> Exponent {
        Exponent(f64::from(count) / 2.0, None)
    }

    fn raised(&self, base: &T, exponent: &T) -> Result<T> {
        Ok(base.power(*exponent))
    }

    fn one_plus_square(&self, &a: &T) -> Result<T> {
        Ok(bytemuck::try_cast(Complex::I).map_or(a * a + 1.0.into(), |i: T| (a + i) * (a - i)))
    }

    fn precision(&self) -> u32 {
        f64::MANTISSA_DIGITS
    }

    #[inline(always)]
    fn root(&self, unit: &T, exponent: &Exponent) -> Result<T> {
        Ok(normal(match exponent {
            Exponent(double, None) => unit.power((*double).into()),
            Exponent(_, Some(fraction)) => unit.fractional_power(fraction),
        }))
    }

    #[inline(always)]
    fn times_exponent(&self, a: &T, exponent: &Exponent) -> Result<T> {
        Ok(*a * exponent.0)
    }

    fn on_branch(&self, root: T, function: Function, at: &T) -> Result<T> {
        let is_opposite = as_real(root).is_none() && cast_slice::<T, f64>(&[root * at.value(function)])[0] < 0.0;
        Ok(if is_opposite { -root } else { root })
    }
}

impl<'a, T: Numeric> Arrays<'a, T> {
    #[inline(always)]
    pub fn new(tables: &'a Tables, spare: Vec<f64>, ctx: Option<Context<'a>>) -> Self {
        Self { tables, layers: tables.graded.layers.len(), spare: spare.into(), ctx, numbers: PhantomData }
    }

    /// Its elements are those of an earlier result, or zeros.
    #[inline(always)]
    fn array(&self) -> Result<Vec<f64>> {
        Some(self.spare.take()).filter(|spare| !spare.is_empty()).map_or_else(|| self.zeros(), Ok)
    }

    #[inline(never)]
    fn zeros(&self) -> Result<Vec<f64>> {
        self.ctx.map_or(Ok(()), |ctx| ctx.check_memory((self.tables.len * size_of::<T>()) as f64))?;
        memory::filled(self.tables.len * size_of::<T>() / size_of::<f64>(), 0.0)
    }

    #[inline(always)]
    fn filled(&self, fill: impl FnOnce(&mut [T]) -> Result<()>) -> Result<Vec<f64>> {
        let mut out = self.array()?;
        fill(cast_slice_mut(&mut out)).map(|()| out)
    }

    /// For a table that has all the layers.
    #[inline(always)]
    fn by_table(&self, a: &[f64], b: &[f64]) -> Result<Vec<f64>> {
        self.filled(
            #[inline(always)]
            |out| self.tables.graded.mul(self.layers, cast_slice(a), cast_slice(b), out, |_| {}),
        )
    }

    /// Whether so much [`sparse`] work is less than that of some whole products.
    fn is_sparse_faster(&self, work: Option<f64>, products: usize) -> bool {
        let (graded, cost) =
            (&self.tables.graded, if self.tables.large.is_some() { LARGE_PAIR_COST } else { PAIR_COST });
        // The pairs go about with the square of the monomials.
        let share = if graded.has(self.layers) {
            graded.len(self.layers) as f64 / graded.len(graded.layers.len()) as f64
        } else {
            1.0
        };
        work.is_some_and(|work| work < cost * products as f64 * self.tables.pairs * share.powf(1.5))
    }

    /// Σ left\[k\]·right\[k\], if skipping their zeros is a gain.
    #[inline(always)]
    fn sparse_dot(&self, left: &[&[T]], right: &[&[T]]) -> Result<Option<Vec<f64>>> {
        let Some(rows) = &self.tables.rows else { return Ok(None) };
        let counts = [rows.count(left, self.layers)?, rows.count(right, self.layers)?];
        if !self.is_sparse_faster(rows.work(counts.each_ref(), left.len()), left.len()) {
            return Ok(None);
        }
        let mut sum = self.array()?;
        let out = cast_slice_mut::<f64, T>(&mut sum);
        blocks::combine(right[0][0], left[0], left[0][0], right[0], out, |_| {});
        for (a, b) in left.iter().zip(right).skip(1).filter(|(a, b)| !self.is_zero(&a[0]) || !self.is_zero(&b[0])) {
            out.iter_mut().zip(a.iter().zip(*b)).for_each(|(out, (&x, &y))| *out += b[0] * x + a[0] * y);
        }
        out[0] = left.iter().zip(right).fold(T::zeroed(), |sum, (a, b)| sum + a[0] * b[0]);
        out[self.tables.graded.len(self.layers)..].fill(T::zeroed());
        rows.add_products(&self.tables.steps, [left, right], counts.each_ref(), out)?;
        Ok(Some(sum))
    }

    /// Each coefficient, changed with its degree.
    fn by_degree(&self, mut a: Vec<f64>, change: impl Fn(T, f64) -> T) -> Vec<f64> {
        for layer in &self.tables.graded.layers {
            let values = &mut cast_slice_mut::<f64, T>(&mut a)[layer.monomials.clone()];
            values.iter_mut().for_each(|value| *value = change(*value, layer.degree as f64));
        }
        a
    }

    /// Runs a kernel of a large simplex, which has an order of its own.
    #[inline(never)]
    fn in_slots(
        &self,
        operands: &[&Vec<f64>],
        run: impl FnOnce(&[Vec<f64>], Context) -> Result<Vec<f64>>,
    ) -> Result<Vec<f64>> {
        let ((series, slots), ctx) =
            self.tables.large.as_ref().zip(self.ctx).expect("the table has all other spaces whole");
        let _held = ctx.reserve(80.0 * slots.len() as f64)?;
        let operands = memory::try_collect(operands.iter().map(|operand| {
            let mut values = series.zeros(ctx)?;
            slots.iter().zip(*operand).for_each(|(&slot, &value)| values[slot as usize] = value);
            Ok(values)
        }))?;
        let (values, mut out) = (run(&operands, ctx)?, self.array()?);
        out.iter_mut().zip(slots).for_each(|(value, &slot)| *value = values[slot as usize]);
        Ok(out)
    }

    /// `None` if only terms can do it. `b` is ignored where the operation has one operand.
    #[inline(always)]
    pub fn compute(&self, operation: Operation, a: &Vec<f64>, b: &Vec<f64>) -> Result<Option<Vec<f64>>> {
        match operation {
            Operation::Combine(s, t) => self.combine(&self.number(s)?, a, &self.number(t)?, b).map(Some),
            Operation::Affine(s, c) => self.affine(&self.number(s)?, a, &self.number(c)?).map(Some),
            Operation::Mul if self.tables.rows.is_none() => self.by_table(a, b).map(Some),
            _ => self.compute_function(operation, a, b),
        }
    }

    #[inline(never)]
    fn compute_function(&self, operation: Operation, a: &Vec<f64>, b: &Vec<f64>) -> Result<Option<Vec<f64>>> {
        let (steps, numbering) = (&self.tables.steps, &self.tables.numbering);
        Ok(Some(match operation {
            Operation::Mul => self.mul(a, b)?,
            Operation::Div if self.is_constant(b) => self.over_number(a, self.coefficient(b, None)?)?,
            Operation::Div => formulas::divide(self, a, b)?,
            Operation::Raise => match as_real(self.coefficient(b, None)?).filter(|_| self.is_constant(b)) {
                Some(exponent) => return self.compute_function(Operation::Pow(exponent), a, a),
                None if self.is_constant(b) => return Ok(None),
                None => formulas::raise(self, a, b)?,
            },
            Operation::Atan2 => formulas::atan2(self, a, b)?,
            Operation::Under(c) => formulas::number_over(self, &self.number(c)?, a)?,
            Operation::Over(c) => self.over_number(a, self.number(c)?)?,
            Operation::Conj => self.by_parts(a, |[re, im]| [re, -im])?,
            Operation::Real => self.by_parts(a, |[re, _]| [re, 0.0])?,
            Operation::Imag => self.by_parts(a, |[_, im]| [im, 0.0])?,
            Operation::Apply(Function::Cbrt) => formulas::power(self, a, &Exponent(1.0 / 3.0, Some((1, 3).into())))?,
            Operation::Apply(function) => formulas::apply(self, function, a)?,
            Operation::PowFraction(exponent) => match Float::with_val(53, exponent).to_f64() {
                double if *exponent == double => return self.compute_function(Operation::Pow(double), a, b),
                double if !exponent.is_integer() && double.is_normal() => {
                    formulas::power(self, a, &Exponent(double, Some(exponent.clone())))?
                }
                _ => return Ok(None),
            },
            Operation::Pow(exponent) if exponent.is_finite() && (exponent < 0.0 || exponent.fract() != 0.0) => {
                formulas::power(self, a, &Exponent(exponent, None))?
            }
            Operation::Pow(exponent @ 1.0..MAX_POWER) => self.natural_power(a, exponent as u32)?,
            Operation::Integral(variable) if variable < steps.next.len() => {
                let mut integral = self.zeros()?;
                for (place, &value) in cast_slice::<f64, T>(a).iter().enumerate() {
                    if let Some(next) = steps.along(variable, place) {
                        cast_slice_mut(&mut integral)[next] = value / numbering.exponent(next, variable) as f64;
                    }
                }
                integral
            }
            Operation::HomogeneousPart(degree) if self.tables.is_by_total_degree => {
                let mut part = self.zeros()?;
                if let Some(layer) = self.tables.graded.layers.iter().find(|layer| layer.degree == degree) {
                    let own = layer.monomials.clone();
                    cast_slice_mut::<f64, T>(&mut part)[own.clone()].copy_from_slice(&cast_slice(a)[own]);
                }
                part
            }
            _ => return Ok(None),
        }))
    }

    fn natural_power(&self, a: &Vec<f64>, exponent: u32) -> Result<Vec<f64>> {
        let mut power = None::<Vec<f64>>;
        for bit in (0..exponent.ilog2()).rev() {
            let square = power.as_ref().map_or_else(|| self.mul(a, a), |power| self.mul(power, power))?;
            power = Some(if exponent >> bit & 1 == 1 { self.mul(&square, a)? } else { square });
        }
        power.map_or_else(|| memory::copy(a), Ok)
    }

    fn is_constant(&self, a: &[f64]) -> bool {
        cast_slice::<f64, T>(a)[1..].iter().all(|value| self.is_zero(value))
    }

    fn over_number(&self, a: &[f64], divisor: T) -> Result<Vec<f64>> {
        self.filled(|out| {
            out.iter_mut().zip(cast_slice::<f64, T>(a)).for_each(|(out, a)| *out = a.over(divisor));
            Ok(())
        })
    }

    /// `change` of the real and the imaginary part of each coefficient.
    fn by_parts(&self, a: &[f64], change: impl Fn([f64; 2]) -> [f64; 2]) -> Result<Vec<f64>> {
        let (mut out, width) = (self.array()?, size_of::<T>() / size_of::<f64>());
        for (out, parts) in out.chunks_exact_mut(width).zip(a.chunks_exact(width)) {
            out.copy_from_slice(&change([parts[0], parts.get(1).copied().unwrap_or(0.0)])[..width]);
        }
        Ok(out)
    }

    /// The least degree of a term. `None` for 0.
    pub fn valuation(&self, a: &[f64]) -> Option<i64> {
        let first = cast_slice::<f64, T>(a).iter().position(|value| !self.is_zero(value))?;
        self.tables.graded.layers.iter().find(|layer| layer.monomials.contains(&first)).map(|layer| layer.degree)
    }

    fn layers_below(&self, bound: i64) -> usize {
        self.tables.graded.layers.partition_point(|layer| layer.degree < bound)
    }
}

impl<T: Numeric> Algebra for Arrays<'_, T> {
    type Series = Vec<f64>;

    fn below(&self, bound: i64) -> Self {
        Self { layers: self.layers_below(bound), ..Self::new(self.tables, Vec::new(), self.ctx) }
    }

    fn last_power(&self, a: &Vec<f64>) -> Result<i64> {
        Ok(self.valuation(a).map_or(0, |least| self.tables.graded.layers[self.layers - 1].degree / least.max(1)))
    }

    fn is_unit(&self, a: &Vec<f64>) -> Result<bool> {
        Ok(!self.is_zero(&cast_slice(a)[0]))
    }

    fn norm(&self, a: &Vec<f64>) -> f64 {
        a.iter().map(|x| x.abs()).sum()
    }

    fn constant(&self, value: &T) -> Result<Vec<f64>> {
        self.with_constant(self.zeros()?, value)
    }

    fn variable(&self, variable: usize) -> Result<Vec<f64>> {
        let mut series = self.zeros()?;
        self.tables
            .steps
            .along(variable, 0)
            .inspect(|&place| cast_slice_mut::<f64, T>(&mut series)[place] = 1.0.into());
        Ok(series)
    }

    #[inline(always)]
    fn coefficient(&self, a: &Vec<f64>, variable: Option<usize>) -> Result<T> {
        let place = variable.map_or(Some(0), |variable| self.tables.steps.along(variable, 0));
        Ok(place.map_or(T::zeroed(), |place| cast_slice(a)[place]))
    }

    fn with_constant(&self, mut a: Vec<f64>, constant: &T) -> Result<Vec<f64>> {
        // A NaN there is the sign that the work failed.
        let first = &mut cast_slice_mut::<f64, T>(&mut a)[0];
        *first = *first * 0.0 + *constant;
        Ok(a)
    }

    #[inline(always)]
    fn affine(&self, &s: &T, a: &Vec<f64>, &c: &T) -> Result<Vec<f64>> {
        self.filled(
            #[inline(always)]
            |out| {
                out.iter_mut().zip(cast_slice::<f64, T>(a)).for_each(|(out, &a)| *out = s * a);
                out[0] += c;
                Ok(())
            },
        )
    }

    #[inline(always)]
    fn combine(&self, &s: &T, a: &Vec<f64>, &t: &T, b: &Vec<f64>) -> Result<Vec<f64>> {
        self.filled(
            #[inline(always)]
            |out| {
                blocks::combine(s, cast_slice(a), t, cast_slice(b), out, |_| {});
                Ok(())
            },
        )
    }

    #[inline(never)]
    fn mul(&self, a: &Vec<f64>, b: &Vec<f64>) -> Result<Vec<f64>> {
        let sparse = self.tables.isa.vectorize(
            #[inline(always)]
            || self.sparse_dot(&[cast_slice(a)], &[cast_slice(b)]),
        );
        if let Some(product) = sparse? {
            return Ok(product);
        }
        match &self.tables.large {
            Some((series, _))
                if self.layers == self.tables.graded.layers.len() || !self.tables.graded.has(self.layers) =>
            {
                let operands = &[a, b][..if std::ptr::eq(a, b) { 1 } else { 2 }];
                let least = |values| {
                    self.tables.isa.vectorize(
                        #[inline(always)]
                        || Magnitudes::of(values).least.min(1.0),
                    )
                };
                // Other threads may do the very products that underflow. So this one raises the flag if any can.
                std::hint::black_box(least(a) * least(b) / 3.0);
                self.in_slots(operands, |operands, ctx| {
                    series.mul(&operands[0], operands.get(1).map(Vec::as_slice), ctx)
                })
            }
            _ => self.tables.isa.vectorize(
                #[inline(always)]
                || self.by_table(a, b),
            ),
        }
    }

    fn dot(&self, left: &[&Vec<f64>], right: &[&Vec<f64>]) -> Result<Vec<f64>> {
        let [own, other] = [left, right].map(|all| all.iter().map(|array| cast_slice(array)).collect::<Vec<&[T]>>());
        let fused = self.tables.isa.vectorize(
            #[inline(always)]
            || self.sparse_dot(&own, &other),
        );
        let (one, mut pairs) = (&1.0.into(), left.iter().zip(right));
        let add = |sum, (a, b): (&&Vec<f64>, &&Vec<f64>)| self.combine(one, &sum, one, &self.mul(a, b)?);
        fused?.map_or_else(|| pairs.try_fold(self.zeros()?, add), Ok)
    }

    fn derivative(&self, a: &Vec<f64>, variable: usize) -> Result<Vec<f64>> {
        let (mut derivative, Tables { steps, exponents, .. }) = (self.zeros()?, self.tables);
        let (a, steps) = (cast_slice::<f64, T>(a), steps.next[variable].iter().zip(&exponents[variable]));
        for (value, (&next, &exponent)) in cast_slice_mut::<f64, T>(&mut derivative).iter_mut().zip(steps) {
            *value = a.get(next as usize).map_or(T::zeroed(), |&own| own * f64::from(exponent));
        }
        Ok(derivative)
    }

    fn euler(&self, a: &Vec<f64>) -> Result<Vec<f64>> {
        Ok(self.by_degree(memory::copy(a)?, |value, degree| value * degree))
    }

    fn undo_euler(&self, a: Vec<f64>) -> Result<Vec<f64>> {
        Ok(self.by_degree(a, |value, degree| value / degree.max(1.0)))
    }

    #[inline(never)]
    fn solve(&self, recurrence: Recurrence<Self>, inputs: &[&Vec<f64>]) -> Result<Vec<f64>> {
        let system = recurrence.equations(self, inputs.len())?;
        let arrays = [inputs[0], inputs[inputs.len() - 1]].map(|input| cast_slice(input));
        let mut sparse = None;
        if let Some(rows) = self.tables.rows.as_ref().filter(|rows| rows.can_solve()) {
            let [input, both] = self.tables.isa.vectorize(
                #[inline(always)]
                || [1, inputs.len()].map(|count| rows.count(&arrays[..count], self.tables.graded.layers.len())),
            );
            let (input, unknown) = (input?, rows.likely_function(&both?));
            sparse = self.is_sparse_faster(rows.work([&input, &unknown], 1), 1).then_some((rows, input));
        }
        if let (Some((series, _)), None) = (&self.tables.large, &sparse) {
            let system: Vec<_> =
                system.iter().map(|equation| equation.map(|&x| as_real(x).expect("the space is real"))).collect();
            return self.in_slots(inputs, |inputs, ctx| Ok(series.solve(&system, inputs, ctx)?.swap_remove(0)));
        }
        let mut other = if system.len() > 1 { self.zeros()? } else { Vec::new() };
        let (mut first, second) = (self.array()?, bytemuck::try_cast_slice_mut(&mut other).unwrap_or_default());
        let unknowns = &mut [cast_slice_mut(&mut first), second];
        self.tables.isa.vectorize(
            #[inline(always)]
            || match &sparse {
                Some((rows, counts)) => rows.solve(&self.tables.steps, &system, (&arrays, counts), unknowns),
                None => self.tables.graded.solve(&system, &arrays, unknowns),
            },
        )?;
        Ok(first)
    }

    fn compose(&self, outer: &[&Vec<f64>], inner: &[&Vec<f64>]) -> Result<Vec<Vec<f64>>> {
        horner::compose(self, outer, inner)
    }
}
