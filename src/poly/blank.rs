//! Polynomials that a product is written in, with the room that they have.

use super::Poly;
use super::layout::Layout;
use super::monomials::Monomials;
use crate::arith::integers::Integers;
use crate::arith::integers::reducer::Reducer;
use crate::ring::Ring;
use crate::ring::coefficients::Coefficients::Exact;

/// The most words of a list, and the most variables, of a polynomial that is used again.
const MAX_WORDS: usize = 256;
const MAX_VARIABLES: usize = 64;

impl Poly {
    /// No terms, and no valid layout yet.
    #[inline(always)]
    pub(crate) fn blank(ring: &Ring) -> Self {
        let monomials = Monomials { layout: Layout { fields: Vec::new().into(), words: 1 }, keys: Vec::new() };
        Self::new(ring, monomials, Exact(Integers::default(), None))
    }

    /// Whether it suits [`Self::make_blank`], and holds little memory, with its ring.
    #[inline(always)]
    pub(crate) fn is_reusable(&self) -> bool {
        let Self { ring, monomials, coefficients: Exact(values, None) } = self else { return false };
        values.capacity().max(monomials.keys.capacity()) <= MAX_WORDS
            && monomials.layout.fields.len() <= MAX_VARIABLES
            && ring.degree() == 1
            && !matches!(ring.reducer(), Reducer::Large(_))
    }

    #[inline(always)]
    pub(crate) fn make_blank(&mut self, ring: &Ring) {
        self.ring.clone_from(ring);
        let (monomials, values) = self.lists();
        monomials.keys.clear();
        values.clear();
    }

    /// Those of a blank.
    #[inline(always)]
    pub(crate) fn lists(&mut self) -> (&mut Monomials, &mut Integers) {
        let Exact(values, None) = &mut self.coefficients else { unreachable!("a blank has integers") };
        (&mut self.monomials, values)
    }
}
