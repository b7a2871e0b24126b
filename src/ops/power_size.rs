//! Lower bounds on the size of a power, which refuse one that cannot fit before any work is done.

use crate::dense::grid::Simplex;
use crate::error::Result;
use crate::poly::Poly;
use crate::poly::layout::BitField;
use crate::poly::truncation::Truncation;
use crate::ring::base::Base;
use crate::ring::coefficients::Coefficients;
use crate::ring::limits::check_integer_memory;
use crate::ring::scalar::Scalar;
use crate::select::settings::Settings;
use crate::sys::context::Context;

/// The most variables and terms that are examined for the dimension of the support.
const DIMENSION_VARIABLES: usize = 32;
const DIMENSION_TERMS: usize = 256;

/// Refuses a power whose size, short of cancellation, is past the limits. The e-th power of a
/// support of dimension d has at least C(e + d, d) terms.
pub fn foresee(base: &Poly, exponent: u64, ctx: Context) -> Result<()> {
    match (base.len(), base.ring.degree()) {
        (0, _) => return Ok(()),
        (1, 1) => return Scalar::at(&base.ring, &base.coefficients, 0).foresee_power(exponent, base.ring.base(), ctx),
        (1, _) if matches!(base.ring.base(), Base::Integers | Base::Rationals) => {
            return foresee_algebraic(base, exponent, ctx);
        }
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
    let bytes = |dimension: usize| Simplex::size(dimension, exponent) * (8.0 + bits / 8.0);
    let most = bytes(base.layout().varying().count().min(base.len() - 1));
    if ctx.fits(most) { Ok(()) } else { ctx.check_memory(bytes(dimension(base))) }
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
pub fn dimension(poly: &Poly) -> usize {
    const PRIME: u64 = (1 << 31) - 1;
    let keys = poly.monomials.view();
    let fields: Vec<_> = poly.layout().varying().map(|(_, field)| field).take(DIMENSION_VARIABLES).collect();
    let mut basis: Vec<(usize, Vec<u64>)> = Vec::new();
    for key in keys.iter().skip(1).step_by(keys.len().div_ceil(DIMENSION_TERMS)) {
        let difference =
            |field: &&BitField| (field.coordinate(key) % PRIME + PRIME - field.coordinate(keys.get(0)) % PRIME) % PRIME;
        let mut row: Vec<u64> = fields.iter().map(difference).collect();
        for (pivot, other) in &basis {
            if let factor @ 1.. = row[*pivot] {
                // Both products are below 2^62.
                row.iter_mut().zip(other).for_each(|(x, y)| *x = (*x * other[*pivot] + y * (PRIME - factor)) % PRIME);
            }
        }
        basis.extend(row.iter().position(|&x| x != 0).map(|pivot| (pivot, row)));
        if basis.len() == fields.len() {
            break;
        }
    }
    basis.len()
}
