//! The fields in which a ring's images are taken, and the way from its coefficients into them and back.
//!
//! A ring of characteristic 0 is taken modulo word primes. There an extension falls into one field for each factor of its
//! modulus. A finite field serves itself, or is embedded in a larger one if it has too few points.

mod coordinates;

use super::primes::{Image, Primes};
use super::stack::Stack;
use crate::arith::crt::{self, Basis};
use crate::arith::field::{BinaryField, Field, FiniteField, LaneField, PrimeField, WideField, WordField};
use crate::arith::integers::{Int, Integers};
use crate::arith::modular::{MAX_PRIME_BITS, Prime};
use crate::arith::primes::ntt_prime;
use crate::arith::univariate::arithmetic::Arithmetic;
use crate::arith::univariate::euclid::{Dense, monic, trimmed};
use crate::arith::univariate::extension::{self, ExtensionField};
use crate::error::Result;
use crate::poly::layout::Layout;
use crate::ring::Ring;
use crate::ring::galois::first_irreducible;
use crate::sys::context::Context;
use crate::sys::memory;
use coordinates::{embedding, image_in, joined, powers, root};
use rug::Integer;

/// The word primes have at least this many bits.
const WORD_PRIME_BITS: f64 = 48.5;

/// Work that can be done in any finite field: from the inputs' coefficients and the support so far to an image.
pub trait InAnyField: Sync {
    fn image<F: FiniteField>(
        &self,
        field: &F,
        coefficients: &[F::Element],
        support: &Stack,
        ctx: Context,
    ) -> Result<Option<Image<Dense<F>>>>;
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Characteristic {
    /// The coefficients are lifted to integers, which have at most so many bits if that is known.
    Lifted(Option<f64>),
    Own,
}

#[derive(Clone, Copy)]
pub struct Fields {
    pub characteristic: Characteristic,
    /// How many times the degree of each field is raised, for more points.
    growth: usize,
    /// Of the order of the smallest.
    pub bits: f64,
    /// Nanoseconds for one product in each field of one characteristic.
    pub product_cost: f64,
    /// The memory of one element.
    pub element_bytes: f64,
}

impl Fields {
    /// The cheaper of [`Self::own`] and [`Self::lifted`], for a result whose coefficients are polynomials in those of the
    /// inputs. Those polynomials have the given `degree`, and over ZZ a sum of magnitudes below 2^`bits`.
    pub fn cheapest(ring: &Ring, least_order: f64, bits: f64, degree: usize, ctx: Context) -> Result<Option<Self>> {
        let lifted =
            reduction_bits(ring, degree, ctx)?.map(|more| bits + more).filter(|&bits| bits < crt::MAX_BITS as f64);
        let lifted = lifted.map(|bits| Self::lifted(ring, least_order, Some(bits), ctx));
        let cost = |fields: &Self| fields.count() * fields.product_cost.max(super::grid::MOVE_COST / 4.0);
        Ok(Self::own(ring, least_order, ctx)?.into_iter().chain(lifted).min_by(|a, b| cost(a).total_cmp(&cost(b))))
    }

    /// Modulo word primes.
    pub fn lifted(ring: &Ring, least_order: f64, bits: Option<f64>, ctx: Context) -> Self {
        let growth = (least_order.log2() / WORD_PRIME_BITS).ceil().max(1.0) as usize;
        let lanes = LaneField::new(ntt_prime(0), ctx.isa);
        let degree = ring.degree() * growth;
        // Most moduli have some linear factors, and are cheaper than this.
        let product_cost = extension::product_cost(degree, lanes.product_cost());
        let element_bytes = extension::element_bytes(degree, 8.0);
        Self {
            characteristic: Characteristic::Lifted(bits),
            growth,
            bits: WORD_PRIME_BITS * growth as f64,
            product_cost,
            element_bytes,
        }
    }

    /// `None` unless the ring is a finite field.
    pub fn own(ring: &Ring, least_order: f64, ctx: Context) -> Result<Option<Self>> {
        let Some(p) = ring.domain().prime() else { return Ok(None) };
        if !ring.domain().is_finite_field(ctx)? {
            return Ok(None);
        }
        let own_bits =
            p.to_u64().map_or(f64::from(p.significant_bits() - 1), |p| (p as f64).log2()) * ring.degree() as f64;
        let mut growth = (least_order.log2() / own_bits).ceil().max(1.0) as usize;
        let fits_binary =
            BinaryField::DEGREE.is_multiple_of(ring.degree()) && growth * ring.degree() <= BinaryField::DEGREE;
        let (product_cost, element_bytes) = if *p == 2 && fits_binary && growth * ring.degree() > 1 {
            growth = BinaryField::DEGREE / ring.degree();
            (BinaryField(ctx.isa).product_cost(), 4.0)
        } else {
            let (cost, bytes) = match (p.to_u64(), growth * ring.degree()) {
                (Some(p), _) if p >> MAX_PRIME_BITS == 0 => costs(&LaneField::new(Prime::new(p), ctx.isa)),
                (Some(p), 1) => costs(&WordField::new(p, true, ctx.isa)),
                _ => costs(&WideField::new(p.clone())),
            };
            let degree = growth * ring.degree();
            (extension::product_cost(degree, cost), extension::element_bytes(degree, bytes))
        };
        Ok(Some(Self {
            characteristic: Characteristic::Own,
            growth,
            bits: own_bits * growth as f64,
            product_cost,
            element_bytes,
        }))
    }

    /// The characteristics that are needed, or one where that is not known.
    pub fn count(&self) -> f64 {
        match self.characteristic {
            Characteristic::Lifted(Some(bits)) => Basis::primes_for(bits) as f64,
            Characteristic::Lifted(None) | Characteristic::Own => 1.0,
        }
    }

    /// The primes that vectors take, if their number is known.
    pub fn lane_primes(&self, ring: &Ring) -> Option<Primes> {
        match self.characteristic {
            Characteristic::Lifted(bits) => bits.map(Primes::Holding),
            Characteristic::Own => {
                let p = ring.reducer().word().filter(|p| p >> MAX_PRIME_BITS == 0)?;
                Some(Primes::Own(Prime::new(p)))
            }
        }
    }

    /// Does work that has no image, in the fields of one characteristic. Lifted, that is the word prime of this `index`.
    pub fn visit(
        &self,
        ring: &Ring,
        integers: &Integers,
        index: usize,
        work: &impl InAnyField,
        ctx: Context,
    ) -> Result<()> {
        let nothing = &Stack::empty(Layout::new(Vec::new()), 0)?;
        let prime = match (self.lane_primes(ring), self.characteristic) {
            (Some(Primes::Own(prime)), _) => prime,
            (_, Characteristic::Own) => return self.wide_image(ring, integers, nothing, work, ctx).map(drop),
            (_, Characteristic::Lifted(_)) => ntt_prime(index),
        };
        let field = LaneField::new(prime, ctx.isa);
        let residues = memory::collect(integers.iter().map(|integer| field.residue(integer)))?;
        self.image_in_lanes(ring, prime, &residues, nothing, work, ctx).map(drop)
    }

    /// The image modulo a prime that vectors take, with [`Ring::degree`] residues for each term.
    pub fn image_in_lanes(
        &self,
        ring: &Ring,
        prime: Prime,
        residues: &[f64],
        support: &Stack,
        work: &impl InAnyField,
        ctx: Context,
    ) -> Result<Option<Image<Vec<f64>>>> {
        let base = || LaneField::new(prime, ctx.isa);
        if ring.degree() * self.growth == 1 {
            return work.image(&base(), residues, support, ctx);
        } else if prime.value() == 2 && ring.degree() * self.growth == BinaryField::DEGREE {
            let (field, base) = (&BinaryField(ctx.isa), &base());
            let map = embedding(base, field, &modulus(ring, base), ctx)?;
            let image = image_in(base, field, map.as_deref(), ring.degree(), residues, support, work, ctx)?;
            return image.map(|image| joined(base, ring.degree(), vec![map], vec![image], support, ctx)).transpose();
        }
        self.image_in_extensions(ring, base, residues, support, work, ctx)
    }

    /// The image modulo a larger prime, which is the ring's.
    pub fn wide_image(
        &self,
        ring: &Ring,
        integers: &Integers,
        support: &Stack,
        work: &impl InAnyField,
        ctx: Context,
    ) -> Result<Option<Image<Integers>>> {
        fn through<B: PrimeField>(
            base: &B,
            integers: &Integers,
            image: impl FnOnce(&[B::Element]) -> Result<Option<Image<Dense<B>>>>,
        ) -> Result<Option<Image<Integers>>> {
            let residues = memory::collect(integers.iter().map(|integer| base.residue(integer)))?;
            let Some(Image { support, values: residues }) = image(&residues)? else { return Ok(None) };
            let mut values = Integers::with_capacity(residues.len())?;
            residues.iter().try_for_each(|residue| base.store(residue, &mut values))?;
            Ok(Some(Image { support, values }))
        }
        let p = ring.domain().prime().expect("the ring is a finite field");
        let wide = || WideField::new(p.clone());
        match (p.to_u64(), ring.degree() * self.growth) {
            (Some(p), 1) => {
                let field = &WordField::new(p, true, ctx.isa);
                through(field, integers, |residues| work.image(field, residues, support, ctx))
            }
            (None, 1) => through(&wide(), integers, |residues| work.image(&wide(), residues, support, ctx)),
            _ => through(&wide(), integers, |own| self.image_in_extensions(ring, wide, own, support, work, ctx)),
        }
    }

    /// One image for each factor of the ring's modulus. `None` also if that has a factor twice, or loses its degree.
    fn image_in_extensions<B: PrimeField>(
        &self,
        ring: &Ring,
        new_base: impl Fn() -> B,
        residues: &[B::Element],
        support: &Stack,
        work: &impl InAnyField,
        ctx: Context,
    ) -> Result<Option<Image<Dense<B>>>> {
        let (base, width) = (&new_base(), ring.degree());
        let (arithmetic, whole) = (Arithmetic { field: base, ctx }, modulus(ring, base));
        let factors = match self.characteristic {
            _ if whole.len() <= width => None,
            Characteristic::Own => Some(vec![whole.clone()]),
            Characteristic::Lifted(_) => arithmetic.factors(&whole)?,
        };
        let Some(factors) = factors else { return Ok(None) };
        let (mut maps, mut images) = (Vec::new(), Vec::new());
        for factor in &factors {
            let degree = (factor.len() - 1) * self.growth;
            let field = ExtensionField::new(
                new_base(),
                match self.growth {
                    1 => factor.clone(),
                    _ => {
                        first_irreducible(base, degree, ctx)?.into_iter().chain([1]).map(|c| base.element(c)).collect()
                    }
                },
            );
            let map = match (self.growth, factors.len()) {
                (1, 1) => None,
                (1, _) => Some(powers(
                    base,
                    &field,
                    &field.mul(&vec![base.element(0), base.element(1)], &field.element(1)),
                    width,
                )?),
                _ if width == 1 => None,
                _ => Some(powers(base, &field, &root(base, &field, factor, ctx)?, width)?),
            };
            let image = ctx.stage(1.0 / factors.len() as f64, |ctx| match degree {
                1 => image_in(base, base, map.as_deref(), width, residues, support, work, ctx),
                _ => image_in(base, &field, map.as_deref(), width, residues, support, work, ctx),
            })?;
            let Some(image) = image else { return Ok(None) };
            maps.push(map);
            images.push(image);
        }
        joined(base, width, maps, images, support, ctx).map(Some)
    }
}

fn costs<F: Field>(field: &F) -> (f64, f64) {
    (field.product_cost(), field.bytes(&field.element(1)))
}

/// The bits that reducing a product of `degree` elements by the modulus of an extension may add. `None` if that modulus
/// has fractions or a factor twice.
fn reduction_bits(ring: &Ring, degree: usize, ctx: Context) -> Result<Option<f64>> {
    let Some(extension) = ring.extension().filter(|_| ring.degree() > 1) else { return Ok(Some(0.0)) };
    let (whole, field) = (extension.modulus(), &LaneField::new(ntt_prime(0), ctx.isa));
    if whole[ring.degree()] != 1 || !(Arithmetic { field, ctx }).is_squarefree(&modulus(ring, field))? {
        return Ok(None);
    }
    let tail: Integer = whole[..ring.degree()].iter().map(|c| c.clone().abs()).sum();
    let step = if tail <= 1 { 0 } else { (tail - 1_u32).significant_bits() };
    Ok(Some(f64::from(step) * (degree.saturating_sub(1) * (ring.degree() - 1)) as f64))
}

/// The monic modulus of the ring, or x for a base.
fn modulus<B: PrimeField>(ring: &Ring, base: &B) -> Dense<B> {
    let Some(extension) = ring.extension().filter(|_| ring.degree() > 1) else {
        return vec![base.element(0), base.element(1)];
    };
    let residues = extension.modulus().iter().map(|c| base.residue(Int::of(c))).collect();
    monic(base, trimmed(base, residues))
}
