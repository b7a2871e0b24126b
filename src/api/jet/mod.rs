//! Jets: truncated series that know their truncation.

mod across;
mod calculus;
mod coefficients;
mod lists;

use super::series::exact_exponent;
use super::{Limbs, Number, Options, Products, run};
use crate::arith::function::Function;
use crate::error::{Result, error};
use crate::jet::algebra::Operation;
use crate::jet::region::{Region, UNBOUNDED};
use crate::jet::space::{Space, Value};
use crate::ops::constant;
use crate::poly::Poly;
use crate::poly::floats::keeping_range;
use crate::poly::truncation::Truncation;
use crate::ring::Ring;
use crate::ring::coefficients::Coefficients::{self, Doubles};
use crate::ring::scalar::Scalar;
use crate::sys::context::Context;
use crate::sys::memory;
use crate::sys::sync::Slot;
use crate::text::{print, tail};
use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

/// The series of a ring that keep the monomials within some bounds. Cloning is cheap, threads may share it, and spaces
/// with the same ring and monomials are equal.
#[derive(Clone)]
pub struct JetSpace(Arc<Shared>);

struct Shared {
    space: Space,
    options: Options,
    /// For each variable, the space of the derivatives in it, once that is asked for.
    lower: Vec<Slot<Shared>>,
    /// Other spaces that were made from this one lately, and the number of all.
    derived: ([Slot<Shared>; 8], AtomicUsize),
}

/// A series in a [`JetSpace`]. Its operations use the options of the space.
#[derive(Clone)]
pub struct Jet {
    space: JetSpace,
    value: Value,
    /// The array of the value before, which the next is written in.
    spare: Vec<f64>,
    /// The value is known to be [`Space::is_direct`].
    is_direct: bool,
}

impl JetSpace {
    /// The monomials of weighted degree below `bound`, with each exponent below its entry of `bounds`. Without `weights`
    /// all are 1, and `i64::MAX` stands for no bound.
    pub fn new(
        ring: &Ring,
        bound: i64,
        weights: Option<&[u64]>,
        bounds: Option<&[i64]>,
        options: &Options,
    ) -> Result<Self> {
        options.run(|ctx| Self::of_region(ring, Region::new(ring, bound, weights, bounds)?, options, ctx))
    }

    fn of_region(ring: &Ring, region: Region, options: &Options, ctx: Context) -> Result<Self> {
        let (space, lower) = (
            Space::new(ring, region, options.allowance.memory, ctx)?,
            memory::collect((0..ring.nvars()).map(|_| Slot::new()))?,
        );
        Ok(Self(Arc::new(Shared {
            space,
            options: options.clone(),
            lower,
            derived: (std::array::from_fn(|_| Slot::new()), 0.into()),
        })))
    }

    #[inline(always)]
    fn inner(&self) -> &Space {
        &self.0.space
    }

    fn options(&self) -> &Options {
        &self.0.options
    }

    /// The ring of the jets' polynomials.
    pub fn ring(&self) -> &Ring {
        &self.inner().ring
    }

    /// A bound, weights and bounds for [`JetSpace::new`]. With its [`JetSpace::restrictions`] they give this space.
    pub fn truncation(&self) -> (i64, Vec<u64>, Vec<i64>) {
        let (region, nvars) = (&self.inner().region, self.ring().nvars());
        let (bound, weights) =
            region.degree.clone().map_or((UNBOUNDED, vec![1; nvars]), |own| (own.bound, own.weights));
        (bound, weights, (0..nvars).map(|variable| region.bound_of(variable)).collect())
    }

    /// Each further bound on a degree, with its weights.
    pub fn restrictions(&self) -> Vec<(i64, Vec<u64>)> {
        self.inner().region.restrictions.iter().map(|own| (own.bound, own.weights.clone())).collect()
    }

    /// The doubles of a jet's [`Jet::coordinates`], if the space can hold a jet as one array of them.
    pub fn array_len(&self) -> Option<usize> {
        self.inner().array_len()
    }

    /// The number of monomials.
    pub fn monomial_count(&self) -> Result<usize> {
        self.options().run(|ctx| self.inner().with_numbering(ctx, |numbering| Ok(numbering.len())))
    }

    /// A row for each monomial, in the order of [`Jet::coordinates`]: by degree, and within one as in a polynomial.
    pub fn exponents(&self) -> Result<Vec<i64>> {
        self.options().run(|ctx| {
            self.inner().with_numbering(ctx, |numbering| {
                let mut rows = memory::with_capacity(numbering.len().saturating_mul(self.ring().nvars()))?;
                numbering.terms.iter().for_each(|&term| rows.extend(numbering.monomials.exponents(term as usize)));
                Ok(rows)
            })
        })
    }

    #[inline(always)]
    fn jet(&self, value: Value) -> Jet {
        Jet { space: self.clone(), value, spare: Vec::new(), is_direct: false }
    }

    /// The jet 0.
    pub fn zero(&self) -> Result<Jet> {
        self.from_poly(&Poly::zero(self.ring())?)
    }

    fn value_of(&self, poly: &Poly, ctx: Context) -> Result<Value> {
        let series = self.inner().terms(self.ring(), &self.options().settings, ctx).series(poly)?;
        self.inner().hold(Poly::owned(series, ctx)?, ctx)
    }

    /// The terms of a polynomial that the space keeps.
    pub fn from_poly(&self, poly: &Poly) -> Result<Jet> {
        run(|ctx| self.value_of(poly, ctx)).map(|value| self.jet(value))
    }

    /// The variable of this index.
    pub fn variable(&self, variable: usize) -> Result<Jet> {
        Poly::zero(self.ring())?.exponent_of(variable).map(drop)?;
        self.from_poly(&run(|ctx| Poly::variable(self.ring(), variable, ctx))?)
    }

    /// Reads a polynomial, which may have a tail such as `O(x^5)`. The tail must lie outside the space.
    pub fn parse(&self, text: &str) -> Result<Jet> {
        self.options().run(|ctx| {
            let (products, region) = (Products::new(ctx), &self.inner().region);
            let read =
                |ring: &Ring, _: &[&Poly]| tail::parse_series(ring, region, text, &products, ctx).map(|poly| [poly]);
            let [poly] = keeping_range(self.ring(), &[], || products.error_growth.get(), ctx, read)?;
            self.value_of(&poly, ctx).map(|value| self.jet(value))
        })
    }

    /// The jet with these [`Ring::degree`] coordinates for each row of [`JetSpace::exponents`].
    pub fn from_coordinates<N: Number>(&self, coordinates: &[N]) -> Result<Jet> {
        self.of_numbers(N::gather(coordinates)?)
    }

    /// Like [`JetSpace::from_coordinates`].
    pub fn from_limbs(&self, coordinates: Limbs) -> Result<Jet> {
        self.of_numbers(coordinates.into_numbers()?)
    }

    pub(crate) fn of_numbers(&self, numbers: Coefficients) -> Result<Jet> {
        let (space, ring) = (self.inner(), self.ring());
        let value = run(|ctx| {
            space.with_numbering(ctx, |numbering| {
                let (given, needed) = (numbers.len(), numbering.len() * ring.degree());
                if given != needed {
                    return Err(error!(Argument, "{given} values were given for a space that needs {needed}"));
                }
                let elements = ring.import(numbers, ctx)?;
                let array = if let Doubles(values) = &elements { space.array(values)? } else { None };
                array.map_or_else(|| space.hold(numbering.to_poly(ring, &elements, ctx)?, ctx), Ok)
            })
        })?;
        Ok(self.jet(value))
    }

    /// Whether the spaces are equal, and list their monomials in the same order.
    #[inline(always)]
    pub fn is_same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || (self.inner().region == other.inner().region && self.ring() == other.ring())
    }

    pub(crate) fn check_equal(&self, other: &Self) -> Result<()> {
        if self == other { Ok(()) } else { Err(self.apart_from(other)) }
    }

    /// `spare` is empty, or an array of this space.
    #[inline(always)]
    pub(crate) fn compute(&self, operation: Operation, a: &Jet, b: &Jet, spare: Vec<f64>) -> Result<Value> {
        if !self.is_same(&a.space) || !self.is_same(&b.space) {
            return self.compute_across(operation, a, b);
        } else if !self.inner().is_brief(&a.value) {
            return self.compute_in_call(operation, a, b, spare);
        }
        match self.inner().compute_briefly(operation, &a.value, &b.value, spare) {
            Some(values) => Ok(Value::Array(values)),
            None => self.compute_in_call(operation, a, b, Vec::new()),
        }
    }

    /// Writes the result in `spare`, and tells whether it is direct. If it gives `None`, [`Self::compute`] must find it.
    #[inline(always)]
    pub(crate) fn compute_directly(&self, operation: Operation, a: &Jet, b: &Jet, spare: &mut [f64]) -> Option<bool> {
        [a, b].iter().all(|jet| jet.is_direct && Arc::ptr_eq(&self.0, &jet.space.0)).then_some(())?;
        self.inner().compute_directly(operation, &a.value, &b.value, spare)
    }

    #[inline(never)]
    fn compute_in_call(&self, operation: Operation, a: &Jet, b: &Jet, spare: Vec<f64>) -> Result<Value> {
        if let Some(quotient) = self.divide_by_multiple(operation, a, b)? {
            return Ok(quotient);
        }
        let (options, operands) = (self.options(), &[&a.value, &b.value][..if std::ptr::eq(a, b) { 1 } else { 2 }]);
        options.run(|ctx| self.inner().compute(operation, operands, spare, &options.settings, ctx))
    }
}

impl PartialEq for JetSpace {
    fn eq(&self, other: &Self) -> bool {
        self.is_same(other) || (self.ring() == other.ring() && self.is_within(other) && other.is_within(self))
    }
}

/// A short form for messages, such as `QQ[x, y] + O(x, y)^5`.
impl fmt::Display for JetSpace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{:.200}", self.ring(), tail::print(self.ring(), &self.inner().region))
    }
}

macro_rules! operations {
    ($($(#[$doc:meta])* $name:ident($($other:ident)?) = $operation:expr;)*) => {$(
        $(#[$doc])*
        pub fn $name(&self $(, $other: &Self)?) -> Result<Self> {
            Self::compute($operation, &[self $(, $other)?])
        }
    )*};
}

impl Jet {
    /// The space that the jet is in.
    pub fn space(&self) -> &JetSpace {
        &self.space
    }

    /// About the bytes of memory that the coefficients take.
    pub fn memory(&self) -> usize {
        match &self.value {
            Value::Array(values) => 8 * (values.len() + self.spare.len()),
            Value::Terms(poly) => poly.memory(),
            Value::Edited(edited) => edited.memory(),
        }
    }

    /// Whether it is a short array of doubles, on which an operation takes microseconds at most.
    #[inline]
    pub fn is_brief(&self) -> bool {
        self.space.inner().is_brief(&self.value)
    }

    fn pair<'a>(operation: Operation, operands: &[&'a Self]) -> Result<[&'a Self; 2]> {
        match (operation.operands(), operands) {
            (1, &[a]) => Ok([a, a]),
            (2, &[a, b]) => Ok([a, b]),
            (needed, _) => Err(error!(Argument, "the operation takes {needed} operands, and not {}", operands.len())),
        }
    }

    /// The result of an operation on one or two jets, in [`JetSpace::common`] or [`JetSpace::for_quotient`].
    #[inline]
    pub fn compute(operation: Operation, operands: &[&Self]) -> Result<Self> {
        let [a, b] = Self::pair(operation, operands)?;
        let other;
        let space = if matches!(operation, Operation::Div) && b.has_no_constant_term()? {
            other = JetSpace::for_quotient(a, b)?;
            &other
        } else if a.space.is_same(&b.space) {
            &a.space
        } else {
            other = a.space.common(&b.space)?;
            &other
        };
        space.compute(operation, a, b, Vec::new()).map(|value| space.jet(value))
    }

    /// Like [`Jet::compute`], in this jet's memory and space, which the operands must fix. It stays as it was on failure.
    pub fn assign(&mut self, operation: Operation, operands: &[&Self]) -> Result<()> {
        let ([a, b], spare) = (Self::pair(operation, operands)?, self.take_spare());
        self.space.compute(operation, a, b, spare).map(|value| self.replace(value))
    }

    #[inline(always)]
    pub(crate) fn take_spare(&mut self) -> Vec<f64> {
        std::mem::take(&mut self.spare)
    }

    #[inline(always)]
    pub(crate) fn spare(&mut self) -> *mut [f64] {
        self.spare.as_mut_slice()
    }

    /// After [`JetSpace::compute_directly`] has written the spare array.
    #[inline(always)]
    pub(crate) fn swap_in_spare(&mut self, is_direct: bool) {
        match &mut self.value {
            Value::Array(values) => std::mem::swap(values, &mut self.spare),
            terms => *terms = Value::Array(std::mem::take(&mut self.spare)),
        }
        self.is_direct = is_direct;
    }

    /// For a value of the same space.
    #[inline(always)]
    pub(crate) fn replace(&mut self, value: Value) {
        self.is_direct = self.space.inner().is_direct(&value);
        if let Value::Array(values) = std::mem::replace(&mut self.value, value) {
            self.spare = values;
        }
    }

    /// Takes the value of a jet of the same space.
    pub fn set(&mut self, other: &Self) -> Result<()> {
        self.space.check_equal(&other.space)?;
        let value = match &other.value {
            _ if !self.space.is_same(&other.space) => self.space.from_jet(other)?.value,
            Value::Array(values) => {
                let mut copy = self.take_spare();
                copy.clear();
                memory::extend(&mut copy, values).map(|()| Value::Array(copy))?
            }
            terms => terms.clone(),
        };
        self.replace(value);
        Ok(())
    }

    /// For a jet that was made in this one's space.
    pub(crate) fn take(&mut self, other: Self) {
        self.replace(other.value);
    }

    operations! {
        /// The sum.
        add(other) = Operation::ADD;
        /// The difference.
        sub(other) = Operation::SUB;
        /// The product.
        mul(other) = Operation::Mul;
        /// The quotient. The constant term of `other` must be a unit, once a monomial that divides both is cancelled.
        div(other) = Operation::Div;
        /// The angle of the point (`x`, `self`), over real floats.
        atan2(x) = Operation::Atan2;
        /// The negative.
        neg() = Operation::NEG;
        /// The inverse. The constant term must be a unit.
        inv() = Operation::INV;
        /// The square root whose constant term is positive, or modulo a prime the smaller.
        sqrt() = Operation::SQRT;
        /// The power with a jet for its exponent.
        raise(exponent) = Operation::Raise;
        /// The complex conjugate. The variables count as real.
        conj() = Operation::Conj;
        /// The real part, in the same space.
        real() = Operation::Real;
        /// The imaginary part, in the same space.
        imag() = Operation::Imag;
    }

    /// The absolute value. The constant term must not be 0.
    pub fn abs(&self) -> Result<Self> {
        if self.space.ring().domain().is_complex() {
            return Self::hypot(&[self]);
        }
        match self.compare_f64(0.0)? {
            Some(Ordering::Equal) => {
                Err(error!(Domain, "the absolute value has no series where the constant term is 0"))
            }
            Some(Ordering::Less) => self.neg(),
            _ => Self::compute(Operation::Real, &[self]),
        }
    }

    /// The constant term, in a ring that has an order.
    fn ordered_value(&self) -> Result<Scalar> {
        let ring = self.space.ring();
        if ring.is_extension() || ring.base().modulus().is_some() {
            return Err(error!(Ring, "{} has no order", ring.coefficients()));
        }
        Ok(constant::scalars(&self.coefficient(&memory::filled(ring.nvars(), 0)?)?).swap_remove(0))
    }

    /// The exact order of the constant terms, which may be in different spaces. `None` if one is NaN.
    pub fn compare(&self, other: &Self) -> Result<Option<Ordering>> {
        run(|_| Ok(self.ordered_value()?.compare(other.ordered_value()?)))
    }

    /// Like [`Jet::compare`], with a number.
    pub fn compare_f64(&self, number: f64) -> Result<Option<Ordering>> {
        run(|_| Ok(self.ordered_value()?.compare(Scalar::Double(number))))
    }

    /// A power. Unless the exponent is a natural number, the constant term must be a unit.
    pub fn pow<N: Number>(&self, exponent: &N) -> Result<Self> {
        let exponent = exact_exponent(&N::gather(std::slice::from_ref(exponent))?)?;
        Self::compute(Operation::PowFraction(&exponent), &[self])
    }

    /// Like [`Jet::pow`].
    pub fn pow_limbs(&self, exponent: Limbs) -> Result<Self> {
        Self::compute(Operation::PowFraction(&exact_exponent(&exponent.into_number()?)?), &[self])
    }

    /// An elementary function. In an exact ring the constant term must be 0, or 1 for the logarithm.
    pub fn apply(&self, function: Function) -> Result<Self> {
        Self::compute(Operation::Apply(function), &[self])
    }

    /// The terms.
    pub fn to_poly(&self) -> Result<Poly> {
        run(|ctx| Poly::owned(self.space.inner().to_poly(&self.value, ctx)?, ctx))
    }

    /// The terms by rising degree, and the tail. [`JetSpace::parse`] reads that back.
    pub fn to_text(&self) -> Result<String> {
        self.space.options().run(|ctx| {
            let (space, poly) = (self.space.inner(), self.space.inner().to_poly(&self.value, ctx)?);
            let degrees = poly.weighted_degrees(Truncation::Weighted(0, &space.region.grading.weights), ctx)?;
            let mut order = memory::collect(0..poly.len())?;
            order.sort_unstable_by_key(|&term| (degrees[term], term));
            Ok(print::print_terms(&poly, order.into_iter(), ctx)? + &tail::print(&space.ring, &space.region))
        })
    }
}

/// The same space and terms. A NaN equals a NaN.
impl PartialEq for Jet {
    fn eq(&self, other: &Self) -> bool {
        self.space == other.space && self.to_poly().is_ok_and(|own| other.to_poly().is_ok_and(|other| own == other))
    }
}

impl fmt::Display for Jet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.to_text().map_err(|_| fmt::Error)?)
    }
}

impl fmt::Debug for Jet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self} in {}", self.space.ring())
    }
}
