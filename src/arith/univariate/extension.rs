//! A finite field as the polynomials over another, modulo an irreducible one.

use super::euclid::{Dense, ExtendedEuclid};
use crate::arith::field::{Field, FiniteField, RowProduct};
use crate::arith::ntt::values_for;
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::random::Random;
use crate::sys::{memory, progress};
use rug::Integer;
use rug::ops::Pow;
use std::ops::Range;

/// Elements whose coordinates are laid out as rows at once.
const STRETCH: usize = 256;
/// Nanoseconds to move one coordinate into its row.
const MOVE_COST: f64 = 1.5;

/// [`Field::product_cost`] in an extension of some degree, from that of its base.
pub fn product_cost(degree: usize, base_cost: f64) -> f64 {
    if degree == 1 { base_cost } else { degree as f64 * (2.0 * MOVE_COST + degree as f64 * base_cost) }
}

/// The same for [`Field::bytes`]. An element is a list with a block of its own.
pub fn element_bytes(degree: usize, base_bytes: f64) -> f64 {
    if degree == 1 { base_bytes } else { 48.0 + 2.0 * degree as f64 * base_bytes }
}

/// Elements are lists of coordinates, which may end early.
pub struct ExtensionField<B: Field> {
    pub base: B,
    /// Monic.
    modulus: Dense<B>,
    /// What the generator's power `degree` is, as powers and their coefficients.
    tail: Vec<(usize, B::Element)>,
}

impl<B: Field> ExtensionField<B> {
    /// `modulus` is monic, and not constant.
    pub fn new(base: B, modulus: Dense<B>) -> Self {
        let lower = modulus[..modulus.len() - 1].iter().enumerate().filter(|(_, c)| !base.is_zero(c));
        Self { tail: lower.map(|(power, c)| (power, base.negative(c))).collect(), base, modulus }
    }

    pub fn degree(&self) -> usize {
        self.modulus.len() - 1
    }

    /// A row for each of the first `count` coordinates.
    fn planes(&self, elements: &[Dense<B>], count: usize) -> Dense<B> {
        let mut planes = vec![B::Element::default(); count * elements.len()];
        for (index, element) in elements.iter().enumerate() {
            planes[index..].iter_mut().step_by(elements.len()).zip(element).for_each(|(own, x)| own.clone_from(x));
        }
        planes
    }

    /// From the 2k − 1 rows of products to elements.
    fn reduce(&self, planes: &mut [B::Element], out: &mut [Dense<B>]) {
        let (degree, len) = (self.degree(), out.len());
        for top in (degree..2 * degree - 1).rev() {
            let (lower, top_row) = planes.split_at_mut(top * len);
            for (power, c) in &self.tail {
                self.base.add_multiple(&mut lower[(top - degree + power) * len..][..len], c, top_row);
            }
        }
        for (index, element) in out.iter_mut().enumerate() {
            element.clear();
            element.extend(planes[index..].iter().step_by(len).take(degree).cloned());
        }
    }

    /// [`Field::add_products`] on a few elements, with rows of just their length.
    fn add_stretch(&self, sums: &mut [Dense<B>], products: &[RowProduct<Dense<B>>]) {
        let (degree, len, period) = (self.degree(), sums.len(), products[0][0].len());
        let operands: Vec<_> = products.iter().map(|rows| rows.map(|row| self.planes(row, degree))).collect();
        let (mut planes, mut meeting) = (self.planes(sums, 2 * degree - 1), Vec::new());
        for (power, plane) in planes.chunks_mut(len).enumerate() {
            meeting.clear();
            for [factors, row] in &operands {
                let powers = (power + 1).saturating_sub(degree)..degree.min(power + 1);
                meeting.extend(powers.map(|k| [&factors[k * period..][..period], &row[(power - k) * len..]]));
            }
            self.base.add_products(plane, &meeting);
        }
        self.reduce(&mut planes, sums);
    }

    /// The length of a product whose elements have 2k − 1 places each. It does not wrap.
    fn packed_size(&self, size: usize) -> usize {
        values_for(2 * size * (2 * self.degree() - 1))
    }
}

impl<B: Field> Field for ExtensionField<B> {
    type Element = Dense<B>;
    type Spectrum = B::Spectrum;

    fn element(&self, value: i64) -> Dense<B> {
        vec![self.base.element(value)]
    }

    fn is_zero(&self, x: &Dense<B>) -> bool {
        x.iter().all(|coordinate| self.base.is_zero(coordinate))
    }

    fn add(&self, x: &Dense<B>, y: &Dense<B>) -> Dense<B> {
        let (mut sum, shorter) = if x.len() < y.len() { (y.clone(), x) } else { (x.clone(), y) };
        self.base.add_all(&mut sum, false, shorter);
        sum
    }

    fn negative(&self, x: &Dense<B>) -> Dense<B> {
        x.iter().map(|coordinate| self.base.negative(coordinate)).collect()
    }

    fn mul(&self, x: &Dense<B>, y: &Dense<B>) -> Dense<B> {
        let (base, degree) = (&self.base, self.degree());
        let mut product = vec![B::Element::default(); (x.len() + y.len()).saturating_sub(1)];
        for (power, factor) in x.iter().enumerate().filter(|(_, factor)| !base.is_zero(factor)) {
            base.add_multiple(&mut product[power..power + y.len()], factor, y);
        }
        while let Some(top) = product.len().checked_sub(1).filter(|&top| top >= degree) {
            let quotient = base.negative(&product.swap_remove(top));
            base.add_multiple(&mut product[top - degree..], &quotient, &self.modulus);
        }
        product
    }

    fn inverse(&self, x: &Dense<B>) -> Dense<B> {
        let mut euclid = ExtendedEuclid::new(&self.base, x, &self.modulus);
        while euclid.step() {}
        euclid.inverse().unwrap_or_default()
    }

    fn add_products(&self, sums: &mut [Dense<B>], products: &[RowProduct<Dense<B>>]) {
        let Some([factors, _]) = products.first().filter(|_| !sums.is_empty()) else { return };
        let period = if factors.len() == 1 { sums.len() } else { factors.len() };
        for (round, sums) in sums.chunks_mut(period).enumerate() {
            for (first, sums) in (0..).step_by(STRETCH).zip(sums.chunks_mut(STRETCH)) {
                let own = first..first + sums.len();
                let products = products.iter().map(|&[factors, row]| {
                    [
                        if factors.len() == 1 { factors } else { &factors[own.clone()] },
                        &row[round * period..][own.clone()],
                    ]
                });
                self.add_stretch(sums, &products.collect::<Vec<_>>());
            }
        }
    }

    fn scale(&self, values: &mut [Dense<B>], factors: &[Dense<B>]) {
        for values in values.chunks_mut(if factors.len() <= 1 { STRETCH } else { factors.len() }) {
            let old: Vec<_> = values.iter_mut().map(std::mem::take).collect();
            self.add_products(values, &[[factors, &old]]);
        }
    }

    fn spectrum(&self, polynomial: &[Dense<B>], size: usize, ctx: Context) -> Result<B::Spectrum> {
        let places = 2 * self.degree() - 1;
        let mut packed = memory::filled(polynomial.len() * places, B::Element::default())?;
        packed.chunks_mut(places).zip(polynomial).for_each(|(own, x)| own[..x.len()].clone_from_slice(x));
        self.base.spectrum(&packed, self.packed_size(size), ctx)
    }

    fn products(
        &self,
        pairs: &[[&B::Spectrum; 2]],
        size: usize,
        range: Range<usize>,
        out: &mut [Dense<B>],
        ctx: Context,
    ) -> Result<()> {
        let places = 2 * self.degree() - 1;
        let mut packed = memory::filled(2 * size * places, B::Element::default())?;
        self.base.products(pairs, self.packed_size(size), 0..packed.len(), &mut packed, ctx)?;
        let (low, wrapped) = packed.split_at_mut(size * places);
        self.base.add_all(low, false, wrapped);
        for (out, packed) in out.chunks_mut(STRETCH).zip(low[range.start * places..].chunks(STRETCH * places)) {
            progress::checkpoint()?;
            let plane = |place: usize| packed[place..].iter().step_by(places).take(out.len()).cloned();
            self.reduce(&mut (0..places).flat_map(plane).collect::<Vec<_>>(), out);
        }
        Ok(())
    }

    fn spectrum_cost(&self, size: usize) -> f64 {
        self.base.spectrum_cost(self.packed_size(size)) + size as f64 * self.product_cost()
    }

    fn product_cost(&self) -> f64 {
        product_cost(self.degree(), self.base.product_cost())
    }

    fn bytes(&self, _: &Dense<B>) -> f64 {
        element_bytes(self.degree(), self.base.bytes(&self.modulus[0]))
    }
}

impl<B: FiniteField> FiniteField for ExtensionField<B> {
    fn order(&self) -> Integer {
        self.base.order().pow(self.degree() as u32)
    }

    fn random(&self, random: &mut Random) -> Dense<B> {
        loop {
            let element: Dense<B> = (0..self.degree()).map(|_| self.base.any(random)).collect();
            if !self.is_zero(&element) {
                return element;
            }
        }
    }

    fn fingerprint(&self, x: &Dense<B>) -> u64 {
        // Zeros at the end change nothing.
        let mix = |hash: u64| (hash ^ hash >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        x.iter().rfold(0, |hash, coordinate| mix(hash).wrapping_add(self.base.fingerprint(coordinate)))
    }
}
