//! What formulas need of a way to hold series, and the operations on jets.

pub mod formulas;
pub mod inversion;
pub mod linear;

use crate::arith::function::Function;
use crate::arith::numeric::Complex;
use crate::dense::recurrence::{Equation, Series};
use crate::error::Result;
use arrayvec::ArrayVec;
use rug::Rational;

/// A number in an [`Operation`]. Only integers go into every ring.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the types say it")]
pub enum Constant {
    Integer(i64),
    Double(f64),
    Complex(Complex),
}

/// What [`crate::Jet::assign`] makes of the operands a and b, or of a alone.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Operation<'a> {
    /// s·a + t·b.
    Combine(Constant, Constant),
    /// a·b.
    Mul,
    /// a/b. The constant term of b must be a unit, once a monomial that divides both is cancelled.
    Div,
    /// The angle of the point (b, a), over real floats.
    Atan2,
    /// a to the power b. Unless b is a constant, it is exp(b·log a).
    Raise,
    /// s·a + c.
    Affine(Constant, Constant),
    /// a/c.
    Over(Constant),
    /// c/a.
    Under(Constant),
    /// A power. In an exact ring, the double stands for its exact value.
    Pow(f64),
    /// A power. Unless the exponent is a natural number, the constant term must be a unit.
    PowFraction(&'a Rational),
    /// An elementary function.
    Apply(Function),
    /// The antiderivative in the variable of this index that has no term without it.
    Integral(usize),
    /// The terms of one total degree.
    HomogeneousPart(i64),
    /// The complex conjugate of each coefficient. The variables count as real.
    Conj,
    /// The real part of each coefficient, in the same ring.
    Real,
    /// The imaginary part of each coefficient, in the same ring.
    Imag,
}

impl Operation<'_> {
    /// a + b.
    pub const ADD: Self = Self::Combine(Constant::Integer(1), Constant::Integer(1));
    /// a − b.
    pub const SUB: Self = Self::Combine(Constant::Integer(1), Constant::Integer(-1));
    /// −a.
    pub const NEG: Self = Self::Affine(Constant::Integer(-1), Constant::Integer(0));
    /// 1/a.
    pub const INV: Self = Self::Under(Constant::Integer(1));
    /// The square root whose constant term is positive, or modulo a prime the smaller.
    pub const SQRT: Self = Self::Pow(0.5);

    pub(crate) fn operands(self) -> usize {
        if matches!(self, Self::Combine(..) | Self::Mul | Self::Div | Self::Atan2 | Self::Raise) { 2 } else { 1 }
    }
}

/// The series u that a function's differential equation fixes, for an input a. With θ for the operator that multiplies
/// each term by its degree, each costs about one product. `inverse` is that of the constant term of a.
pub enum Recurrence<'a, A: Algebra> {
    /// a·u = b, for a second input b or else a constant.
    Quotient { start: A::Number, inverse: A::Number },
    /// θu = θa·u.
    Exp { start: A::Number },
    /// θu = ±θa·v and θv = ±θa·u.
    Pair { starts: [A::Number; 2], signs: [i64; 2] },
    /// a·θu = r·θa·u.
    Power { start: A::Number, inverse: A::Number, exponent: &'a A::Exponent },
}

impl<A: Algebra> Recurrence<'_, A> {
    #[inline(always)]
    pub fn equations(self, algebra: &A, inputs: usize) -> Result<ArrayVec<Equation<A::Number>, 2>> {
        let [first, second] = [0, 1].map(|index| Series { index, euler: false });
        let (euler, mut system) = (Series { index: 0, euler: true }, ArrayVec::new());
        let single = |constant, input, unknown| ArrayVec::from_iter([((constant, input), unknown)]);
        let differential = |start, terms| Equation { start, euler: true, source: None, terms };
        match self {
            Self::Quotient { start, inverse } => {
                let terms = single(algebra.negative(&inverse)?, first, first);
                system.push(Equation { start, euler: false, source: (inputs > 1).then_some((inverse, second)), terms });
            }
            Self::Exp { start } => system.push(differential(start, single(algebra.integer(1)?, euler, first))),
            Self::Pair { starts: [u, v], signs } => {
                system.push(differential(u, single(algebra.integer(signs[0])?, euler, second)));
                system.push(differential(v, single(algebra.integer(signs[1])?, euler, first)));
            }
            Self::Power { start, inverse, exponent } => {
                let (rate, negative) = (algebra.times_exponent(&inverse, exponent)?, algebra.negative(&inverse)?);
                system.push(differential(start, [((rate, euler), first), ((negative, first), euler)].into()));
            }
        }
        Ok(system)
    }
}

pub trait Numbers {
    type Number: Clone;
    type Exponent;

    fn number(&self, constant: Constant) -> Result<Self::Number>;
    fn is_zero(&self, a: &Self::Number) -> bool;
    /// About log2 of the magnitude of a float, and 0 for an exact number.
    fn log_size(&self, a: &Self::Number) -> f64;
    fn negative(&self, a: &Self::Number) -> Result<Self::Number>;
    fn plus(&self, a: &Self::Number, b: &Self::Number) -> Result<Self::Number>;
    fn times(&self, a: &Self::Number, b: &Self::Number) -> Result<Self::Number>;
    /// `what` names the divisor, for the message if it is no unit.
    fn over(&self, a: &Self::Number, b: &Self::Number, what: &str) -> Result<Self::Number>;
    fn value(&self, function: Function, a: &Self::Number) -> Result<Self::Number>;
    fn angle(&self, y: &Self::Number, x: &Self::Number) -> Result<Self::Number>;
    /// The exponent `count`/2.
    fn halves(&self, count: i32) -> Self::Exponent;
    /// A float to the power of another.
    fn raised(&self, base: &Self::Number, exponent: &Self::Number) -> Result<Self::Number>;
    /// 1 + a², with all its digits also near ±i.
    fn one_plus_square(&self, a: &Self::Number) -> Result<Self::Number>;
    /// The bits of a float, and 0 in an exact ring.
    fn precision(&self) -> u32;
    fn root(&self, unit: &Self::Number, exponent: &Self::Exponent) -> Result<Self::Number>;
    fn times_exponent(&self, a: &Self::Number, exponent: &Self::Exponent) -> Result<Self::Number>;
    /// A complex root or its negative, whichever is nearer to 1/`function`(`at`). A real one is right as it is.
    fn on_branch(&self, root: Self::Number, function: Function, at: &Self::Number) -> Result<Self::Number>;

    #[inline(always)]
    fn integer(&self, value: i64) -> Result<Self::Number> {
        self.number(Constant::Integer(value))
    }
}

/// Operands lie within the truncation, and so do results.
pub trait Algebra: Numbers + Sized {
    type Series;

    /// The same with a lower bound on the degree, for products and compositions.
    fn below(&self, bound: i64) -> Self;
    /// The greatest power of a series without a constant term that may not be 0.
    fn last_power(&self, a: &Self::Series) -> Result<i64>;
    fn is_unit(&self, a: &Self::Series) -> Result<bool>;
    /// The sum of the magnitudes of the floats, and 0 in an exact ring.
    fn norm(&self, a: &Self::Series) -> f64;
    fn constant(&self, value: &Self::Number) -> Result<Self::Series>;
    fn variable(&self, variable: usize) -> Result<Self::Series>;
    /// The coefficient of a variable, or the constant term.
    fn coefficient(&self, a: &Self::Series, variable: Option<usize>) -> Result<Self::Number>;
    fn with_constant(&self, a: Self::Series, constant: &Self::Number) -> Result<Self::Series>;
    /// s·a + c.
    fn affine(&self, s: &Self::Number, a: &Self::Series, c: &Self::Number) -> Result<Self::Series>;
    fn combine(&self, s: &Self::Number, a: &Self::Series, t: &Self::Number, b: &Self::Series) -> Result<Self::Series>;
    fn mul(&self, a: &Self::Series, b: &Self::Series) -> Result<Self::Series>;
    /// Σ left\[k\]·right\[k\], for at least one summand.
    fn dot(&self, left: &[&Self::Series], right: &[&Self::Series]) -> Result<Self::Series>;
    fn derivative(&self, a: &Self::Series, variable: usize) -> Result<Self::Series>;
    /// θa.
    fn euler(&self, a: &Self::Series) -> Result<Self::Series>;
    /// The u with θu = a, and no constant term.
    fn undo_euler(&self, a: Self::Series) -> Result<Self::Series>;
    fn solve(&self, recurrence: Recurrence<Self>, inputs: &[&Self::Series]) -> Result<Self::Series>;
    /// Each of `outer`, taken as a polynomial, with one of `inner` for each variable.
    fn compose(&self, outer: &[&Self::Series], inner: &[&Self::Series]) -> Result<Vec<Self::Series>>;
}
