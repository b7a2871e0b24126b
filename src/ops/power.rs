//! Powers. Each doubling of the exponent is one square or a run of products with the base, whichever
//! the planner prices lower: squares win on dense powers, and the base on sparse ones.

use crate::arith::primes::ntt_prime;
use crate::dense::grid::Simplex;
use crate::error::Result;
use crate::poly::layout::BitField;
use crate::poly::truncation::Truncation;
use crate::poly::{Poly, exponent_overflow};
use crate::ring::coefficients::Coefficients;
use crate::ring::limits::check_integer_memory;
use crate::ring::scalar::Scalar;
use crate::select;
use crate::select::settings::Settings;
use crate::sys::context::Context;

/// The most variables and terms that are examined for the dimension of the support.
const DIMENSION_VARIABLES: usize = 32;
const DIMENSION_TERMS: usize = 256;

pub fn power(base: &Poly, exponent: u64, settings: &Settings, ctx: Context) -> Result<Poly> {
    let multiply = |a: &Poly, b: &Poly, share: f64| {
        let _held = ctx.reserve(a.bytes())?;
        let product = ctx.stage(share, |ctx| crate::mul::multiply(a, b, Truncation::None, settings, ctx))?;
        product.without_negligible_terms(ctx)
    };
    let ring = &base.ring;
    if exponent == 0 {
        return Poly::one(ring, ctx);
    }
    if exponent == 1 || base.is_empty() {
        return base.duplicate(ctx);
    }
    if matches!(&base.coefficients, Coefficients::Exact(values, None) if values.all_inline() == Some(&[1])) {
        return base.duplicate(ctx)?.stretched(exponent, |_| 0);
    }
    if ring.domain().is_integral() {
        let fits = |e: i64| i64::try_from(i128::from(e) * i128::from(exponent)).is_ok();
        if let Some(variable) = base.layout().fields.iter().position(|field| !fits(field.base) || !fits(field.top())) {
            return Err(exponent_overflow(ring, variable));
        }
    }
    // Over GF(p), f^p is f with its exponents times p.
    if let Some(p) =
        ring.domain().prime().and_then(|p| p.to_u64()).filter(|&p| p <= exponent && ring.domain().is_integral())
    {
        let digits = std::iter::successors(Some(exponent), |rest| Some(rest / p).filter(|&rest| rest > 0));
        let sizes = digits.map(|rest| Simplex::size(dimension(base), rest % p));
        // The digits' powers cannot collide if each stays below the next one's stride.
        let widest = base.layout().fields.iter().map(|field| field.span).max().unwrap_or(0);
        ctx.check_memory(16.0 * if widest <= 1 { sizes.product() } else { sizes.fold(1.0, f64::max) })?;
        let high = ctx.stage(0.2, |ctx| power(base, exponent / p, settings, ctx))?.stretched(p, |_| 0)?;

        return multiply(&high, &ctx.stage(0.1, |ctx| power(base, exponent % p, settings, ctx))?, 0.7);
    }
    if base.len() == 1 && ring.degree() == 1 {
        let mut coefficient = Scalar::empty_list(ring);
        Scalar::at(ring, &base.coefficients, 0).pow(exponent, ring.base(), ctx)?.push_to(&mut coefficient)?;
        let coefficient = Poly::constant(ring, coefficient, ctx)?;
        return if coefficient.is_empty() {
            Ok(coefficient)
        } else {
            Poly { coefficients: coefficient.coefficients, ..base.clone() }.stretched(exponent, |_| 0)
        };
    }
    foresee(base, exponent, ctx)?;
    let mut power = base.duplicate(ctx)?;
    for bit in (0..exponent.ilog2()).rev() {
        // A doubling is taken to cost four times the one before.
        let (reached, odd) = (exponent >> (bit + 1), exponent >> bit & 1 == 1);
        let share = 0.75 / 4_f64.powi(bit as i32);
        let cost = |other: &Poly| {
            // The order of the products changes how floats round.
            let ctx = if ring.precision().is_some() { ctx.reproducible().portable() } else { ctx };
            select::forecast([&power, other], Truncation::None, settings, ctx).map(|forecast| forecast.cost)
        };
        // The powers grow along the run, by a factor that is taken as 4 on average.
        if reached > 1 && 4.0 * reached as f64 * (cost(base)? + 1000.0) < cost(&power)? {
            for _ in 0..reached {
                power = multiply(&power, base, 0.8 * share / reached as f64)?;
            }
        } else {
            power = multiply(&power, &power, 0.8 * share)?;
        }
        if odd {
            power = multiply(&power, base, 0.2 * share)?;
        }
    }
    Ok(power)
}

/// Refuses a power whose size, short of cancellation, is past the limits. The e-th power of a
/// support of dimension d has at least C(e + d, d) terms.
pub fn foresee(base: &Poly, exponent: u64, ctx: Context) -> Result<()> {
    match (base.len(), base.ring.degree()) {
        (0, _) => return Ok(()),
        (1, 1) => return Scalar::at(&base.ring, &base.coefficients, 0).foresee_power(exponent, base.ring.base(), ctx),
        (1, _) if base.ring.base().modulus().is_none() => return foresee_algebraic(base, exponent, ctx),
        _ => {}
    }
    let mut bits = 64.0 * base.ring.degree() as f64;
    if let (Coefficients::Exact(values, denominator), None) = (&base.coefficients, base.ring.base().modulus()) {
        // The Euclidean norm of a power is at least that power of the norm. Roots of unity in an
        // extension do not grow, so there the products' own checks are relied on.
        let growth = if base.ring.degree() == 1 { values.norms(ctx).log_euclidean } else { 0.0 };
        let denominator = denominator.as_ref().map_or(0.0, |d| f64::from(d.significant_bits() - 1));
        check_integer_memory(exponent as f64 * growth.max(denominator), ctx)?;
        bits = bits.max(exponent as f64 * growth / 2.0);
    }
    ctx.check_memory(Simplex::size(dimension(base), exponent) * (8.0 + bits / 8.0))
}

/// The same for the coefficient of one term, in an extension of ZZ or QQ. Its powers stay small if it is a root of
/// unity, and grow slowly if it differs from one by a nilpotent element. Otherwise their bits are in proportion to the
/// exponent, which a few squares show.
fn foresee_algebraic(term: &Poly, exponent: u64, ctx: Context) -> Result<()> {
    /// A square that adds this many bits, and nearly twice as many as the one before, is taken to show that growth.
    const TELLING_BITS: f64 = 512.0;
    let (ring, degree) = (&term.ring, term.ring.degree());
    let mut power = Poly::from_coordinates_of_constant(ring, term.coefficients.select(0..degree)?, ctx)?;
    let (mut bits, mut gains) = (0.0, [f64::INFINITY; 3]);
    for reached in (1..(exponent / 4).max(1).ilog2()).map(|squares| (1_u64 << squares) as f64) {
        power = crate::mul::multiply(&power, &power, Truncation::None, &Settings::default(), ctx)?;
        let now = (0..power.coefficients.len()).map(|k| 8.0 * power.coefficients.bytes_at(k)).fold(0.0, f64::max);
        (bits, gains) = (now, [gains[1], gains[2], now - bits]);
        // Until the exponent passes the degree, a nilpotent part grows as fast.
        let is_steady = reached >= 2.0 * degree as f64 && gains.windows(2).all(|pair| pair[1] >= 1.75 * pair[0]);
        if is_steady && gains[2] >= TELLING_BITS {
            // A product packs all coordinates into one integer.
            return check_integer_memory(degree as f64 * exponent as f64 * gains[2] / (reached / 2.0), ctx);
        }
    }
    Ok(())
}

/// A lower bound on the affine dimension of the support, by elimination modulo a prime.
fn dimension(poly: &Poly) -> usize {
    let (prime, keys) = (ntt_prime(0), poly.monomials.view());
    let fields: Vec<_> = poly.layout().varying().map(|(_, field)| field).take(DIMENSION_VARIABLES).collect();
    let mut basis: Vec<(usize, Vec<f64>)> = Vec::new();
    for key in keys.iter().skip(1).step_by(keys.len().div_ceil(DIMENSION_TERMS)) {
        let difference = |field: &&BitField| {
            prime.reduce(prime.residue(field.coordinate(key)) - prime.residue(field.coordinate(keys.get(0))))
        };
        let mut row: Vec<f64> = fields.iter().map(difference).collect();
        for (pivot, other) in &basis {
            let factor = row[*pivot];
            row.iter_mut()
                .zip(other)
                .for_each(|(x, &y)| *x = prime.reduce(prime.mul(*x, other[*pivot]) - prime.mul(y, factor)));
        }
        basis.extend(row.iter().position(|&x| x != 0.0).map(|pivot| (pivot, row)));
        if basis.len() == fields.len() {
            break;
        }
    }
    basis.len()
}
