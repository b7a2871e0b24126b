//! A coefficient ring, apart from the variables: what kind it is, and how its elements reduce and invert.

use super::base::Base;
use super::complex;
use super::extension::Extension;
use super::scalar::Scalar;
use crate::arith::primes;
use crate::arith::reducer::Reducer;
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::{memory, progress};
use rug::Integer;

pub struct Domain {
    pub base: Base,
    pub extension: Option<Extension>,
    /// The canonical text.
    pub text: String,
    /// From integers to the base's own representatives.
    pub reducer: Reducer,
    has_prime_modulus: bool,
}

impl Domain {
    pub fn new(base: Base, extension: Option<Extension>, text: String) -> Self {
        let reducer = base.modulus().map_or(Reducer::Exact, Reducer::modulo);
        let has_prime_modulus =
            matches!(base, Base::Modular { field: true, .. }) || reducer.word().is_some_and(primes::is_prime);
        Self { base, extension, text, reducer, has_prime_modulus }
    }

    /// The coordinates of an element over the base.
    #[inline]
    pub fn degree(&self) -> usize {
        self.extension.as_ref().map_or(1, Extension::degree)
    }

    pub fn is_exact(&self) -> bool {
        self.base.precision().is_none()
    }

    /// The ring `complex`, and the one that stands in for it with wider exponents, are the only extensions of floats.
    #[inline]
    pub fn is_complex(&self) -> bool {
        self.extension.is_some() && !self.is_exact()
    }

    /// The characteristic, if the base is known to be a prime field.
    pub fn prime(&self) -> Option<&Integer> {
        self.base.modulus().filter(|_| self.has_prime_modulus)
    }

    /// Whether every nonzero element of the base has an inverse.
    pub fn is_over_field(&self) -> bool {
        self.has_prime_modulus || !matches!(self.base, Base::Integers | Base::Modular { .. })
    }

    /// Whether products of nonzero elements are known to be nonzero.
    #[inline]
    pub fn is_integral(&self) -> bool {
        self.extension.is_none() && (self.has_prime_modulus || matches!(self.base, Base::Integers | Base::Rationals))
    }

    /// What an engine does with its sums of lifted elements. An extension's packed coordinates cannot be reduced yet.
    pub fn lifted_reducer(&self) -> &Reducer {
        if self.degree() > 1 { &Reducer::Exact } else { &self.reducer }
    }

    /// The prime modulo which an engine may work throughout, if that fits a word.
    pub fn lifted_prime(&self) -> Option<u64> {
        self.prime().and(self.lifted_reducer().word())
    }

    /// The first coordinates of the inverse of an element, over a field. `None` if it has no inverse.
    pub fn inverse(&self, element: Vec<Scalar>, ctx: Context) -> Result<Option<Vec<Scalar>>> {
        if let ([re, im], true) = (&element[..], self.is_complex()) {
            let one = [1, 0].map(|part| Scalar::from_integer(&self.base, part.into()));
            return Ok(Some(complex::quotient([&one[0], &one[1]], [re, im], &self.base, ctx)?.into()));
        }
        let base = &self.base;
        let number = |value: Integer| Scalar::from_integer(base, value);
        let modulus = self.extension.as_ref().map_or(vec![0.into(), 1.into()], Extension::modulus);
        // Euclid's algorithm. Each remainder goes with its multiple of the element.
        let (mut previous, mut current) =
            ([modulus.into_iter().map(number).collect(), Vec::new()], [element, vec![number(1.into())]]);
        loop {
            progress::checkpoint()?;
            let Some(degree) = current[0].iter().rposition(|value| !value.is_zero(base)) else { return Ok(None) };
            let len = degree + 1;
            current[0].truncate(len);
            let lead = current[0][len - 1].clone();
            if len == 1 {
                return memory::try_collect(current[1].drain(..).map(|value| value.over(lead.clone(), base, ctx)))
                    .map(Some);
            }
            while let Some(shift) = previous[0].len().checked_sub(len) {
                let factor = previous[0][shift + len - 1].clone().over(lead.clone(), base, ctx)?.negated();
                for (target, source) in previous.iter_mut().zip(&current) {
                    target.resize(target.len().max(shift + source.len()), number(0.into()));
                    for (sum, value) in target[shift..].iter_mut().zip(source) {
                        *sum = value.clone().times(factor.clone(), base, ctx)?.plus(sum.clone(), base, ctx)?;
                    }
                }
                previous[0].pop();
            }
            std::mem::swap(&mut previous, &mut current);
        }
    }
}
