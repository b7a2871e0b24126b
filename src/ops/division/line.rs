//! The quotient of dense polynomials modulo a prime, with the dividend's box laid out on a line (Kronecker).

use super::Division;
use super::long::Long;
use crate::arith::field::{Field, PrimeField, with_prime_field};
use crate::arith::integers::Integers;
use crate::arith::univariate::arithmetic::Arithmetic;
use crate::error::Result;
use crate::ops::outcome::Outcome;
use crate::poly::Poly;
use crate::poly::layout::Layout;
use crate::poly::monomials::{Keys, Monomials};
use crate::ring::coefficients::Coefficients::Exact;
use crate::sys::context::Context;
use crate::sys::memory;

/// No line is longer.
const MAX_LEN: f64 = (1_u64 << 30) as f64;
/// Nanoseconds to start, and to put a coefficient on the line or take it off, apart from its product.
const SETUP_COST: f64 = 3000.0;
const PLACE_COST: f64 = 6.0;
/// The elements that a division holds for each place.
const ELEMENTS_PER_PLACE: f64 = 24.0;

pub struct DenseLine<'a> {
    division: &'a Division<'a>,
    layout: &'a Layout,
    /// The places between two coordinates of each variable.
    strides: Vec<u64>,
    /// The terms of the dividend that take part, and the place of the last one that could.
    terms: usize,
    floor: u64,
    /// The places of the quotient, and the degree of the divisor as far as it matters.
    len: usize,
    degree: usize,
}

impl<'a> DenseLine<'a> {
    /// `None` unless the ring is a prime field and the line is not too long.
    pub fn new(division: &'a Division, long: &'a Long) -> Option<Self> {
        let (Division { a, b, .. }, layout) = (division, &long.layout);
        let size: f64 = layout.fields.iter().map(|field| field.span as f64 + 1.0).product();
        let is_determined = division.is_exact || layout.varying().count() == 1;
        if a.ring.degree() > 1
            || a.ring.domain().prime().is_none()
            || size > MAX_LEN
            || !is_determined
            || long.above_floor == 0
        {
            return None;
        }
        let sides =
            layout.fields.iter().rev().scan(1, |size, field| Some(std::mem::replace(size, *size * (field.span + 1))));
        let mut strides: Vec<u64> = sides.collect();
        strides.reverse();
        let between = |poly: &Poly, other: &mut dyn Iterator<Item = i64>| -> i64 {
            let distances = poly.monomials.exponents(0).zip(other).map(|(first, other)| first.wrapping_sub(other));
            let parts = layout.fields.iter().zip(&strides).zip(distances).filter(|((field, _), _)| field.span > 0);
            parts.map(|((field, &stride), distance)| distance / field.step as i64 * stride as i64).sum()
        };
        if layout.fields.iter().any(|field| field.top().abs_diff(field.base) >> 62 > 0) {
            return None;
        }
        let len = between(a, &mut layout.exponents(&long.floor)) as usize + 1;
        let degree = (between(b, &mut b.monomials.exponents(b.len() - 1)) as usize).min(len - 1);
        let floor =
            layout.fields.iter().zip(&strides).map(|(field, stride)| field.coordinate(&long.floor) * stride).sum();
        Some(Self { division, layout, strides, terms: long.above_floor, floor, len, degree })
    }

    /// Nanoseconds, if it fits the memory.
    pub fn cost(&self, ctx: Context) -> Option<f64> {
        let p = self.division.a.ring.domain().prime()?;
        with_prime_field!(p, ctx.isa, |field| {
            let (places, bytes) = ((self.len + self.degree) as f64, field.bytes(&field.element(1)));
            let dividing = Arithmetic { field, ctx }.division_cost(self.len, self.degree);
            let cost = SETUP_COST + dividing + places * (PLACE_COST + 4.0 * field.product_cost());
            ctx.fits(ELEMENTS_PER_PLACE * bytes * places).then_some(cost)
        })
    }

    /// The only polynomial that can be the quotient.
    pub fn divide(&self, ctx: Context) -> Result<Outcome> {
        let ring = &self.division.a.ring;
        let p = ring.domain().prime().expect("the ring is a prime field");
        let (keys, values) = with_prime_field!(p, ctx.isa, |field| self.divide_in(field, ctx)?);
        let mut monomials = Monomials { layout: self.layout.clone(), keys };
        monomials.tighten(ctx)?;
        let product = Poly::new(ring, monomials, Exact(values, None));
        let corner = memory::collect(self.division.b.monomials.exponents(0))?;
        let mut ends = product.layout().fields.iter().zip(self.division.ranges_at(&corner)?);
        if !product.is_empty() && ends.any(|(field, (low, high))| field.base < low || field.top() > high) {
            return Ok(Outcome::Unsolvable);
        }
        Ok(Outcome::Solved(self.division.over_first_monomial(product)))
    }

    /// The terms of the quotient times the divisor's first monomial.
    fn divide_in<F: PrimeField>(&self, field: &F, ctx: Context) -> Result<(Vec<u64>, Integers)> {
        let (Division { a, b, .. }, layout) = (self.division, self.layout);
        ctx.check_number_memory(ELEMENTS_PER_PLACE * field.bytes(&field.element(1)) * (self.len + self.degree) as f64)?;
        // The first term goes to the end of the line.
        let on_line = |poly: &Poly, terms: usize, len: usize| {
            let Exact(values, None) = &poly.coefficients else { unreachable!("residues are integers") };
            let fields = poly.layout().fields.iter().zip(&layout.fields).zip(&self.strides);
            let strides: Vec<u64> = fields.map(|((own, field), stride)| field.steps(own.stride()) * stride).collect();
            let places = Keys::range(poly.monomials.view(), 0..terms).linear_form(poly.layout(), &strides, ctx)?;
            let mut line = memory::filled(len, F::Element::default())?;
            let distances =
                places.iter().map(|place| (places[0] - place) as usize).take_while(|&distance| distance < len);
            distances.zip(values.iter()).for_each(|(distance, value)| line[len - 1 - distance] = field.residue(value));
            Ok::<_, crate::error::Error>(line)
        };
        let mut dividend = on_line(a, self.terms, self.len + self.degree)?;
        let quotient = Arithmetic { field, ctx }.divide(&mut dividend, &on_line(b, b.len(), self.degree + 1)?)?;

        let axes: Vec<_> = layout.varying().rev().map(|(v, field)| (field, self.strides[v])).collect();
        let (mut key, top) = (vec![0; layout.words], self.floor + self.len as u64 - 1);
        axes.iter().for_each(|(own, stride)| key[own.word as usize] |= (top / stride % (own.span + 1)) << own.shift);
        let (mut keys, mut values) = (Vec::new(), Integers::default());
        for value in quotient.iter().rev() {
            if !field.is_zero(value) {
                memory::extend(&mut keys, &key).and_then(|()| field.store(value, &mut values))?;
            }
            for (own, _) in &axes {
                if own.coordinate(&key) > 0 {
                    key[own.word as usize] -= 1 << own.shift;
                    break;
                }
                key[own.word as usize] += own.span << own.shift;
            }
        }
        memory::shrink(&mut keys);
        values.shrink();
        Ok((keys, values))
    }
}
