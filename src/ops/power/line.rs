//! A power by one transform for each prime: the base is laid out on the line of the result's box, and each of its values
//! is raised to the power.

use crate::arith::crt::Basis;
use crate::arith::huge;
use crate::arith::modular::Prime;
use crate::arith::ntt::{self, Ntt};
use crate::dense::grid::Simplex;
use crate::engine::terms::without_zeros;
use crate::engine::transform::scheme::recombine;
use crate::error::Result;
use crate::poly::Poly;
use crate::poly::layout::{BitField, Layout};
use crate::poly::monomials::Monomials;
use crate::ring::coefficients::Coefficients::Exact;
use crate::sys::context::Context;
use crate::sys::memory::{self, Aligned};

/// Shorter lines do not repay the tables, and longer ones have no roots of unity.
const LENGTHS: std::ops::Range<f64> = 350.0..(1_u64 << 31) as f64;
/// In several variables, the base fills this share of its box. Squares on a simplex are faster for the others.
const LEAST_FILL: f64 = 0.75;
/// With more primes, squares are faster, since they cut the coefficients into digits.
const MAX_PRIMES: usize = 64;
/// Values that are raised together, in the L1 cache.
const TILE: usize = 1 << 10;

/// `None` if squares are faster, or if it does not fit the memory. The exponents of the power fit a word.
pub fn by_transform(base: &Poly, exponent: u64, ctx: Context) -> Result<Option<Poly>> {
    let (ring, layout) = (&base.ring, base.layout());
    let size = |times: u64| layout.fields.iter().map(|field| field.span as f64 * times as f64 + 1.0).product::<f64>();
    let is_dense = match layout.varying().count() {
        1 => Simplex::size(base.len() - 1, exponent) >= 4.0 * size(exponent) && size(1) <= 16.0 * base.len() as f64,
        _ => base.len() as f64 >= LEAST_FILL * size(1),
    };
    let suits = is_dense && exponent > 2 && ring.degree() == 1 && ring.domain().is_integral();
    let (Exact(values, denominator), true) = (&base.coefficients, suits && LENGTHS.contains(&size(exponent))) else {
        return Ok(None);
    };
    let (len, bits) = (size(exponent) as usize, exponent as f64 * values.norms(ctx).log_sum);
    let (points, prime) = (ntt::values_for(len), ring.domain().lifted_prime().and_then(Prime::checked));
    let native = prime.filter(|prime| prime.two_adicity() >= points.next_power_of_two().ilog2());
    let primes = if native.is_some() { 1 } else { Basis::primes_for(bits) };
    let bytes = 8.0 * (points.next_power_of_two() as f64 * (primes as f64 + ctx.threads() as f64))
        + 8.0 * len as f64 * (primes as f64 + 3.0);
    // Modulo any other prime, squares stay short by reducing as they go.
    if primes > MAX_PRIMES || (native.is_none() && ring.base().modulus().is_some()) || !ctx.fits(bytes) {
        return Ok(None);
    }
    let (_held, ctx) = (ctx.reserve(bytes)?, ctx.already_counted());
    let basis = native.map_or_else(|| Basis::holding(bits, ctx), |prime| Ok(Basis::native(prime).into()))?;

    // Places count down from the top corner, so that they are in the order of terms.
    let place = |key: &[u64]| {
        let step = |place, (_, field): (_, &BitField)| {
            place * (field.span * exponent + 1) + field.span - field.coordinate(key)
        };
        layout.varying().fold(0, step) as usize
    };
    let places = memory::collect(base.monomials.view().iter().map(place))?;
    let jobs = basis.primes.iter().zip(basis.residues(values, values.bits(), ctx)?);
    let residues = ctx.measured(0.8).map(3.0 * ntt::cost(points as f64), jobs, |(&prime, residues), ctx| {
        let mut line = Aligned::zeros(points.next_power_of_two(), ctx)?;
        places.iter().zip(residues.take(ctx)?).for_each(|(&place, residue)| line[place] = residue);
        let ntt = Ntt::shared(prime, line.len(), ctx.isa)?;
        ntt.forward(&mut line, places[places.len() - 1] + 1, points, ctx)?;
        raise(prime, &mut line[..points], exponent, ntt.scale(points.next_power_of_two()), ctx)?;
        ntt.inverse(&mut line, points, ctx)?;
        prime.scale(&mut line[..len], 1.0, ctx.isa);
        Ok(line)
    })?;
    let product = recombine(&basis, &residues, len, ring.reducer(), ctx)?;

    let raised = |field: &BitField| {
        let [low, high] = [field.base, field.top()].map(|end| end * exponent as i64);
        BitField::covering(low, high, field.stride())
    };
    let layout = Layout::new(memory::collect(layout.fields.iter().map(raised))?);
    let keys = layout.varying().try_fold(vec![0], |above: Vec<u64>, (_, field)| {
        let mut keys = memory::with_capacity(above.len() * (field.span as usize + 1))?;
        above.iter().for_each(|key| keys.extend((0..field.span + 1).rev().map(|c| key | c << field.shift)));
        Ok(keys)
    })?;
    let (keys, values) = without_zeros(keys, 1, product);
    // A power of a primitive polynomial is primitive, so a reduced denominator stays so.
    let denominator = denominator.clone().map(|own| huge::pow(own, exponent as u32, ctx)).transpose()?;
    Ok(Some(Poly::new(ring, Monomials { layout, keys }, Exact(values, denominator))))
}

/// Each value, of at most 4.2p, becomes its reduced power times `scale`.
fn raise(prime: Prime, values: &mut [f64], exponent: u64, scale: f64, ctx: Context) -> Result<()> {
    ctx.for_work(values.len() as f64 * f64::from(exponent.ilog2())).each(values.chunks_mut(TILE), |power| {
        let mut base = [0.0; TILE];
        base[..power.len()].copy_from_slice(power);
        for bit in (0..exponent.ilog2()).rev() {
            prime.square(power, ctx.isa);
            if exponent >> bit & 1 == 1 {
                prime.mul_assign(power, &base, ctx.isa);
            }
        }
        prime.scale(power, scale, ctx.isa);
        Ok(())
    })
}
