//! The order of a space's monomials in arrays: by degree, and within a degree as the terms of a polynomial.

use super::{Region, Usage};
use crate::dense::graded::Layer;
use crate::dense::steps::Steps;
use crate::error::Result;
use crate::poly::Poly;
use crate::poly::layout::{BitField, Layout};
use crate::poly::monomials::{Keys, Monomials};
use crate::ring::Ring;
use crate::ring::coefficients::Coefficients::{self, Doubles};
use crate::shape::Cutoff;
use crate::shape::region::{self as walks, walk_region};
use crate::sys::context::Context;
use crate::sys::{memory, progress};

pub struct Numbering {
    /// Descending.
    pub monomials: Monomials,
    /// The place of each of those, and the reverse.
    pub places: Vec<u32>,
    pub terms: Vec<u32>,
    pub layers: Vec<Layer>,
}

/// A region, with the variables that vary in it.
struct Degrees<'a>(&'a Region, Vec<usize>);

impl walks::Numbering for Degrees<'_> {
    /// With the degree by the grading.
    type State = (u64, Usage);
    type Slot = u64;

    fn limit(&self, (_, used): Self::State, axis: usize) -> u64 {
        self.0.room(&used, self.1[axis])
    }

    fn step(&self, (degree, used): Self::State, axis: usize, coordinate: u64) -> Self::State {
        let variable = self.1[axis];
        (degree + self.0.grading.weights[variable] * coordinate, self.0.after(used, variable, coordinate))
    }

    fn slot(&self, (degree, _): Self::State) -> Option<u64> {
        Some(degree)
    }
}

impl Numbering {
    fn layout(region: &Region) -> Result<Layout> {
        let field = |variable: usize| BitField::covering(0, region.top(variable).unwrap_or(0).max(0), 1);
        memory::collect((0..region.grading.weights.len()).map(field)).map(Layout::roomy)
    }

    pub fn bytes(region: &Region, len: f64) -> Result<f64> {
        Ok(len * (24 + 8 * Self::layout(region)?.words) as f64)
    }

    /// For a region of `len` monomials, which are fewer than 2^32.
    pub fn new(region: &Region, len: usize, ctx: Context) -> Result<Self> {
        let (layout, _held) = (Self::layout(region)?, ctx.reserve(Self::bytes(region, len as f64)?)?);
        let varying = Layout { fields: layout.varying().map(|(_, field)| *field).collect(), words: layout.words };
        let numbering = Degrees(region, layout.varying().map(|(variable, _)| variable).collect());
        let cutoff = region.degree.as_ref().map_or(Cutoff::None, |degree| Cutoff::Degree {
            weights: layout.varying().map(|(variable, _)| degree.weights[variable]).collect(),
            bound: degree.bound as u64,
        });
        let (keys, degrees) = if len == 0 {
            Default::default()
        } else {
            walk_region(&varying, &cutoff, &numbering, len as f64 + 1.0, ctx)?
        };
        let (mut terms, mut places) = (memory::collect(0..len as u32)?, memory::filled(len, 0)?);
        terms.sort_unstable_by_key(|&term| (degrees[term as usize], term));
        terms.iter().zip(0..).for_each(|(&term, place)| places[term as usize] = place);
        let layers = terms.chunk_by(|&a, &b| degrees[a as usize] == degrees[b as usize]).map(|run| {
            let start = places[run[0] as usize] as usize;
            Ok(Layer { degree: degrees[run[0] as usize] as i64, monomials: start..start + run.len() })
        });
        Ok(Self { layers: memory::try_collect(layers)?, monomials: Monomials { layout, keys }, places, terms })
    }

    pub fn len(&self) -> usize {
        self.places.len()
    }

    pub fn place_of(&self, exponents: &[i64]) -> Option<usize> {
        self.monomials.find(exponents).map(|term| self.places[term] as usize)
    }

    #[inline]
    pub fn exponent(&self, place: usize, variable: usize) -> u64 {
        self.monomials.layout.fields[variable].coordinate(self.monomials.view().get(self.terms[place] as usize))
    }

    pub fn steps(&self, region: &Region) -> Result<Steps> {
        let (keys, mut origins) = (self.monomials.view(), memory::filled(self.len(), [0; 2])?);
        let (top, mut key) = (self.layers[self.layers.len() - 1].degree as u64, vec![0; keys.words]);
        // The last variable of a monomial is the last to reach it.
        let next = self.monomials.layout.fields.iter().enumerate().map(|(variable, field)| {
            let has_room =
                |layer: &&Layer| (layer.degree as u64).saturating_add(region.grading.weights[variable]) <= top;
            let len = self.layers.iter().take_while(has_room).last().map_or(0, |layer| layer.monomials.end);
            memory::try_collect((0..len).map(|place| {
                progress::poll(place)?;
                key.copy_from_slice(keys.get(self.terms[place] as usize));
                let is_inside = field.coordinate(&key) < field.span;
                key[field.word as usize] += u64::from(is_inside) << field.shift;
                let next = keys.find(&key).filter(|_| is_inside).map(|term| self.places[term]);
                next.inspect(|&next| origins[next as usize] = [place as u32, variable as u32]);
                Ok(next.unwrap_or(Steps::OUTSIDE))
            }))
        });
        Ok(Steps { next: memory::try_collect(next)?, origins })
    }

    /// The place of each term of a polynomial in the region.
    pub fn places_of(&self, poly: &Poly, ctx: Context) -> Result<Vec<u32>> {
        if poly.len() == self.len() || poly.is_empty() {
            return memory::copy(&self.places[..poly.len()]);
        }
        let (own, all) = (poly.monomials.keys_in(&self.monomials.layout, ctx)?, self.monomials.view());
        let place = |key| self.places[all.find(key).expect("the polynomial is truncated")];
        memory::collect(Keys { keys: &own, ..all }.iter().map(place))
    }

    /// From `ring.degree()` elements for each place.
    pub fn to_poly(&self, ring: &Ring, elements: &Coefficients, ctx: Context) -> Result<Poly> {
        let coefficients = elements.select_terms(self.places.iter().map(|&place| place as usize), ring.degree())?;
        Poly::from_sorted(ring, self.monomials.duplicate()?, coefficients.compact(ctx)?, ctx)
    }

    pub fn doubles_to_poly(&self, ring: &Ring, values: &[f64], ctx: Context) -> Result<Poly> {
        self.to_poly(ring, &Doubles(memory::copy(values)?), ctx)
    }

    /// The reverse of [`Self::to_poly`].
    pub fn elements(&self, poly: &Poly, ctx: Context) -> Result<Coefficients> {
        let (width, zero) = (poly.ring.degree(), poly.coefficients.len());
        let (mut indices, _held) = (memory::filled(self.len() * width, zero)?, ctx.reserve(2.0 * poly.bytes())?);
        for (term, place) in self.places_of(poly, ctx)?.into_iter().enumerate() {
            (0..width).for_each(|k| indices[place as usize * width + k] = term * width + k);
        }
        poly.ring.with_zero(poly.coefficients.slice(0..zero, ctx)?)?.select(indices.into_iter())
    }
}
