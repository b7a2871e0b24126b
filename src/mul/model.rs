//! The transformed model (Remark 2): transform each operand once, add and multiply the values, and
//! transform only the results back. A product of n × n matrices then takes 3n² transforms, not 3n³.
//!
//! The values are residues of integers, so each image carries a bound on those, and an operation that
//! would outgrow the model's primes fails.

use super::plan::{Core, Prepared, lasting_transform};
use crate::arith::crt::{self, Basis};
use crate::arith::integers::Norms;
use crate::arith::limbs::bits_of;
use crate::engine::transform::scheme::{Evaluator, Transform, Values, duplicate};
use crate::error::{Result, error};
use crate::poly::Poly;
use crate::poly::layout::BitField;
use crate::poly::monomials::{Keys, positions};
use crate::ring::coefficients::Coefficients::{self, Exact, Fractions};
use crate::ring::lift::{BitRange, Lift, Lowering, Scale};
use crate::select::settings::Algorithm;
use crate::shape::bounds::CoefficientBounds;
use crate::sys::context::Context;
use crate::sys::memory;
use std::borrow::Cow;

use rug::Integer;
use std::sync::Arc;

/// Sums of this many products always fit over Z/n.
const MODULAR_SUMMANDS_BITS: u64 = 16;

/// A plan's transform with a fixed set of primes.
pub struct Space {
    plan: Arc<Prepared>,
    /// Made here if the plan had no use for one.
    own: Option<Transform>,
    basis: Arc<Basis>,
    evaluators: Vec<Arc<dyn Evaluator>>,
    /// Integers below 2 to this power come back; any do modulo the ring's own prime.
    bits: Option<u64>,
}

/// What an image is the transform of.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Stage {
    Operand(usize),
    Product,
}

pub struct Transformed {
    pub space: Arc<Space>,
    stage: Stage,
    /// For each prime.
    values: Vec<Values>,
    scale: Scale,
    /// Of the integer coordinates. For a product they bound any one coordinate, not all together.
    norms: Norms,
}

impl Space {
    /// For results whose integers have at most `bits` bits; 0 chooses that over Z/n.
    pub fn new(plan: Arc<Prepared>, bits: u64, ctx: Context) -> Result<Self> {
        let ring = &plan.ring;
        let Some(Core { shape, transform, .. }) = &plan.core else {
            return Err(error!(Argument, "the plan's product has no terms to transform"));
        };
        let shortest = shape.len(0).min(shape.len(1)) * ring.degree();
        let bits = match (bits, ring.base().modulus()) {
            (0, Some(n)) => 2 * bits_of(n) + u64::from(shortest.ilog2()) + MODULAR_SUMMANDS_BITS,
            (0, None) => {
                return Err(error!(Argument, "a model over {} needs a bound on the bits of its results", ring.base()));
            }
            _ => bits,
        };
        let packed = bits.saturating_add(1).saturating_mul(2 * ring.degree() as u64 - 1);
        if packed > crt::MAX_BITS {
            return Err(error!(
                Limit,
                "a model holds {} bits a coefficient, and this one needs {packed}",
                crt::MAX_BITS
            ));
        }
        let mut own = None;
        if transform.is_none() {
            let forced = Some(plan.algorithm()).filter(|algorithm| algorithm.transforms()).unwrap_or(Algorithm::Auto);
            let built = lasting_transform(ring, shape, forced, f64::INFINITY, ctx)?;
            own = Some(built.ok_or_else(|| error!(Limit, "no transform of these supports fits the memory limit"))?.1);
        }
        let mut space = Self {
            plan: plan.clone(),
            own,
            basis: Basis::holding(0.0, ctx)?,
            evaluators: Vec::new(),
            bits: Some(bits),
        };
        let prime = ring.domain().lifted_prime();
        space.basis = space
            .transform()
            .estimate
            .basis(&CoefficientBounds::new([Norms::uniform(packed, 1), Norms::uniform(0, 1)], prime, false), ctx)?;
        space.bits =
            space.bits.filter(|_| prime != Some(space.basis.primes[0].value()) || space.basis.primes.len() > 1);
        space.evaluators = space
            .transform()
            .per_prime(space.basis.primes.clone(), ctx, |prime, ctx| space.transform().evaluator(prime, ctx))?;
        Ok(space)
    }

    fn core(&self) -> &Core {
        self.plan.core.as_ref().expect("a model is only made from a plan with terms")
    }

    fn transform(&self) -> &Transform {
        self.own
            .as_ref()
            .or(self.core().transform.as_ref().map(|(_, transform)| transform))
            .expect("the plan or the model has one")
    }

    /// The width of an extension's digits, sign included.
    fn digit_bits(&self) -> u64 {
        self.bits.map_or(0, |bits| bits + 1)
    }

    fn check_bits(&self, needed: f64) -> Result<()> {
        match self.bits {
            Some(bits) if needed > bits as f64 => {
                Err(error!(Overflow, "the result may need {} bits, and the model holds {bits}", needed.ceil()))
            }
            _ => Ok(()),
        }
    }

    fn check_memory(&self, ctx: Context) -> Result<()> {
        ctx.check_memory(self.transform().estimate.bytes * self.basis.primes.len() as f64)
    }

    /// Runs `job` with the index of each prime.
    fn per_prime<R: Send>(&self, ctx: Context, job: impl Fn(usize, Context) -> Result<R> + Sync) -> Result<Vec<R>> {
        self.check_memory(ctx)?;
        self.transform().per_prime((0..self.basis.primes.len()).collect(), ctx, job)
    }
}

impl Transformed {
    /// The transform of a polynomial whose terms are in the plan's support for `side`.
    pub fn new(space: &Arc<Space>, side: usize, poly: &Poly, ctx: Context) -> Result<Self> {
        let (ring, width, support) = (&space.plan.ring, poly.ring.degree(), &space.plan.sides[side].monomials);
        ring.check_same(&poly.ring)?;
        let outside = || error!(Support, "the polynomial has a term outside the plan's support for that operand");
        let covered = |(own, all): (&BitField, &BitField)| {
            all.covers(own.base) && all.covers(own.top()) && own.stride().is_multiple_of(all.stride().max(1))
        };
        let mut terms = memory::filled(support.len(), poly.len())?;
        if poly.layout().fields.iter().zip(&support.layout.fields).all(covered) {
            let keys = poly.monomials.keys_in(&support.layout, ctx)?;
            for (term, position) in positions(Keys { keys: &keys, ..support.view() }, support.view()).enumerate() {
                terms[position.map_err(|_| outside())?] = term;
            }
        } else {
            for term in 0..poly.len() {
                terms[support.find(&poly.monomials.exponents(term).collect::<Vec<_>>()).ok_or_else(outside)?] = term;
            }
        }
        if let Some(kept) = &space.core().shape.factors[side].kept {
            terms = memory::collect(kept.iter().map(|&position| terms[position]))?;
        }
        let zero = poly.coefficients.len();
        let all = ring.with_zero(poly.coefficients.select(0..zero)?)?;
        let coefficients =
            all.select((0..terms.len() * width).map(|i| zero.min(terms[i / width] * width + i % width)))?;
        let mut lift = match coefficients {
            Exact(..) => Lift::exact(Cow::Owned(coefficients)),
            Fractions(values) => Lift::exact(Cow::Owned(
                Coefficients::cleared(&values, f64::INFINITY, ctx)?
                    .ok_or_else(|| error!(Limit, "the common denominator is past the limit of 2^32 bits"))?,
            )),
            floats => {
                let range =
                    BitRange::of(&floats).ok_or_else(|| error!(Domain, "NaN and infinities have no transform"))?;
                space.check_bits(range.bits() as f64)?;
                Lift::fixed_point(&floats, range, ctx)?
            }
        };
        let norms = lift.integers.norms(ctx);
        space.check_bits(norms.bits as f64)?;
        lift.pack(ring, space.digit_bits(), ctx)?;
        let residues = space.basis.residues(&lift.integers, lift.integers.norms(ctx).bits, ctx)?;
        space.check_memory(ctx)?;
        let jobs = residues.into_iter().zip(&space.evaluators).collect();
        let values = space
            .transform()
            .per_prime(jobs, ctx, |(residues, evaluator), ctx| evaluator.forward(side, &residues.take(ctx)?, ctx))?;
        Ok(Self { space: space.clone(), stage: Stage::Operand(side), values, scale: lift.scale, norms })
    }

    fn check_space(&self, other: &Self) -> Result<()> {
        if Arc::ptr_eq(&self.space, &other.space) {
            Ok(())
        } else {
            Err(error!(Argument, "the images are of different models"))
        }
    }

    pub fn mul(&self, other: &Self, ctx: Context) -> Result<Self> {
        self.check_space(other)?;
        let (a, b) = match (self.stage, other.stage) {
            (Stage::Operand(0), Stage::Operand(1)) => (self, other),
            (Stage::Operand(1), Stage::Operand(0)) => (other, self),
            _ => return Err(error!(Argument, "a product needs one image of a first operand and one of a second")),
        };
        let (space, bits) = (&self.space, a.norms.product_bits(b.norms));
        space.check_bits(bits as f64)?;
        let values = space.per_prime(ctx, |k, ctx| {
            space.evaluators[k].multiply(duplicate(&a.values[k], ctx)?, Some(&b.values[k]), ctx)
        })?;
        Ok(Self {
            space: space.clone(),
            stage: Stage::Product,
            values,
            scale: a.scale.times(&b.scale),
            norms: Norms::uniform(bits, 1),
        })
    }

    /// `self + sign · other`.
    pub fn add(&self, other: &Self, sign: i32, ctx: Context) -> Result<Self> {
        self.check_space(other)?;
        if self.stage != other.stage {
            return Err(error!(
                Argument,
                "a sum needs two images of first operands, of second operands, or of products"
            ));
        }
        let space = &self.space;
        // Both are brought to the finer of their scales.
        let denominators = [self, other].map(|image| image.scale.denominator.clone().unwrap_or(1.into()));
        let (common, exponent) =
            (denominators[0].clone().lcm(&denominators[1]), self.scale.exponent.min(other.scale.exponent));
        let factor = |image: &Self, denominator: &Integer| -> Result<Integer> {
            space.check_bits((image.scale.exponent - exponent) as f64)?;
            Ok(common.clone().div_exact(denominator) << (image.scale.exponent - exponent) as usize)
        };
        let factors = [factor(self, &denominators[0])?, factor(other, &denominators[1])? * sign];
        let logs = factors.each_ref().map(|factor| if *factor.as_abs() == 1 { 0.0 } else { bits_of(factor) as f64 });
        let sum = |x: f64, y: f64| {
            let (x, y) = (x + logs[0], y + logs[1]);
            x.max(y) + (1.0 + (-(x - y).abs()).exp2()).log2() + 1e-9
        };
        let (a, b) = (self.norms, other.norms);
        let (log_euclidean, log_sum) = (sum(a.log_euclidean, b.log_euclidean), sum(a.log_sum, b.log_sum));
        let norms = Norms {
            bits: sum(a.bits as f64, b.bits as f64).min(log_euclidean).ceil() as u64,
            log_euclidean,
            log_sum,
            ..a
        };
        space.check_bits(norms.bits as f64)?;
        let values = space.per_prime(ctx, |k, ctx| {
            let prime = space.basis.primes[k];
            let [s, t] = factors
                .each_ref()
                .map(|factor| prime.residue(factor.clone().modulo(&prime.value().into()).to_u64_wrapping()));
            let mut values = duplicate(&self.values[k], ctx)?;
            values.iter_mut().zip(&other.values[k]).for_each(|(x, y)| prime.combine(s, x, t, y, ctx.isa));
            Ok(values)
        })?;
        let scale = Scale { denominator: Some(common).filter(|d| *d != 1), exponent };
        Ok(Self { space: space.clone(), stage: self.stage, values, scale, norms })
    }

    pub fn to_poly(&self, ctx: Context) -> Result<Poly> {
        if self.stage != Stage::Product {
            return Err(error!(Argument, "only products and their sums transform back"));
        }
        let (space, ring) = (&self.space, &self.space.plan.ring);
        let residues =
            space.per_prime(ctx, |k, ctx| space.evaluators[k].backward(duplicate(&self.values[k], ctx)?, ctx))?;
        let product = space.transform().recombine(&space.basis, &residues, ring.domain().lifted_reducer(), ctx)?;
        let (keys, integers) = space.transform().terms(product, ctx)?;
        let coefficients =
            Lowering { scale: self.scale.clone(), digit_bits: space.digit_bits() }.apply(ring, integers, None, ctx)?;
        Poly::from_sorted(ring, space.core().shape.monomials(keys, ctx)?, coefficients, ctx)
    }
}
