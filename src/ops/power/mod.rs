//! Powers. [`choice`] has the routes and their prices.

mod choice;
mod multinomial;
mod recurrence;

use super::constant;
use super::power_size::{dimension, foresee};
use crate::arith::huge;
use crate::arith::power::by_squaring;
use crate::dense::grid::Simplex;
use crate::error::Result;
use crate::modular::line::{Line, TILE};
use crate::poly::truncation::Truncation;
use crate::poly::{Poly, exponent_overflow};
use crate::ring::base::Base;
use crate::ring::coefficients::Coefficients::{self, Exact};
use crate::ring::scalar::Scalar;
use crate::select;
use crate::select::route::Route;
use crate::select::settings::Settings;
use crate::sys::context::Context;

pub fn power(base: &Poly, exponent: u64, settings: &Settings, ctx: Context) -> Result<Poly> {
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
    // In characteristic p, f^p is the sum of the p-th powers of its terms.
    if let Some(p) = ring.domain().prime().and_then(|p| p.to_u64()).filter(|&p| p <= exponent) {
        let digits = std::iter::successors(Some(exponent), |rest| Some(rest / p).filter(|&rest| rest > 0));
        let sizes = |dimension: usize| digits.clone().map(move |rest| Simplex::size(dimension, rest % p));
        // The digits' powers cannot collide if each stays below the next one's stride.
        let widest = base.layout().fields.iter().map(|field| field.span).max().unwrap_or(0);
        if ring.domain().is_integral() && !ctx.fits(16.0 * sizes(base.layout().varying().count()).product::<f64>()) {
            let sizes = sizes(dimension(base));
            ctx.check_memory(16.0 * if widest <= 1 { sizes.product() } else { sizes.fold(1.0, f64::max) })?;
        }
        let high =
            ctx.stage(0.2, |ctx| power(&frobenius(base, p, ctx)?, exponent / p, settings, ctx))?.stretched(p, |_| 0)?;
        return multiply(&high, &ctx.stage(0.1, |ctx| power(base, exponent % p, settings, ctx))?, 0.7, settings, ctx);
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
    if let (Base::Rationals, None, Exact(_, denominator)) = (ring.base(), ring.extension(), &base.coefficients) {
        let whole = power(&constant::numerators(base, ctx)?, exponent, settings, ctx)?;
        let Poly { monomials, coefficients: Exact(values, _), .. } = whole else { unreachable!("the ring is ZZ") };
        // A power of a primitive polynomial is primitive, so a reduced denominator stays so.
        let denominator = denominator.clone().map(|own| huge::pow(own, exponent as u32, ctx)).transpose()?;
        return Ok(Poly::new(ring, monomials, Exact(values, denominator)));
    }
    let (mut route, term_cost) = choice::choose(base, exponent, settings, ctx);
    let found = match route {
        Route::PowerByMultinomials => Some(multinomial::expand(base, exponent as u32, term_cost, ctx)?),
        Route::PowerOnLine => Some(on_line(base, exponent, ctx)?),
        Route::PowerByRecurrence => {
            let first = power(&base.coefficient_at(0, ring, ctx)?, exponent, &Settings::default(), ctx)?;
            recurrence::solve(base, exponent as i64, &first, ctx)?
        }
        _ => None,
    };
    let power = found.map(Ok).unwrap_or_else(|| {
        route = Route::PowerByProducts;
        by_products(base, exponent, settings, ctx)
    });
    power.inspect(|_| settings.routing.report(route))
}

fn multiply(a: &Poly, b: &Poly, share: f64, settings: &Settings, ctx: Context) -> Result<Poly> {
    let _held = ctx.reserve(a.bytes())?;
    let product = ctx.stage(share, |ctx| crate::mul::multiply(a, b, Truncation::None, settings, ctx))?;
    product.without_negligible_terms(ctx)
}

/// Each value of the base is raised to the power.
fn on_line(base: &Poly, exponent: u64, ctx: Context) -> Result<Poly> {
    let Exact(values, None) = &base.coefficients else { unreachable!("`choose` has checked that") };
    let line = Line::new(base, exponent, exponent as f64 * values.norms(ctx).log_sum, ctx);
    let (monomials, values) = line.apply(values, exponent.ilog2().into(), ctx, |prime, power| {
        let mut base = [0.0; TILE];
        base[..power.len()].copy_from_slice(power);
        for bit in (0..exponent.ilog2()).rev() {
            prime.square(power, ctx.isa);
            if exponent >> bit & 1 == 1 {
                prime.mul_assign(power, &base, ctx.isa);
            }
        }
    })?;
    Ok(Poly::new(&base.ring, monomials, Exact(values, None)))
}

/// Each doubling of the exponent is one square or a run of products with the base, whichever the planner prices lower.
/// Squares win on dense powers, and the base on sparse ones.
fn by_products(base: &Poly, exponent: u64, settings: &Settings, ctx: Context) -> Result<Poly> {
    let (ring, multiply) = (&base.ring, |a: &Poly, b: &Poly, share: f64| multiply(a, b, share, settings, ctx));
    let mut power = base.duplicate(ctx)?;
    for bit in (0..exponent.ilog2()).rev() {
        // A doubling is taken to cost four times the one before.
        let (reached, odd) = (exponent >> (bit + 1), exponent >> bit & 1 == 1);
        let share = 0.75 / 4_f64.powi(bit as i32);
        let forecast = |other: &Poly| {
            // The order of the products changes how floats round.
            let ctx = if ring.precision().is_some() { ctx.reproducible().portable() } else { ctx };
            select::forecast([&power, other], Truncation::None, settings, ctx)
        };
        // The powers grow from here on, by a factor that is taken as 4 on average.
        let prices = (reached > 1).then(|| Ok((4.0 * (forecast(base)?.cost + 1000.0), forecast(&power)?)));
        match prices.transpose()? {
            Some((step, square)) if reached as f64 * step < square.cost => {
                for _ in 0..reached {
                    power = multiply(&power, base, 0.8 * share / reached as f64)?;
                }
            }
            // By a transform, a product costs half as much again as a square, and the base then meets the smaller power.
            Some((step, square)) if odd && square.algorithm.transforms() && 2.0 * step > square.cost => {
                power = multiply(&multiply(&power, base, 0.2 * share)?, &power, 0.8 * share)?;
                continue;
            }
            _ => power = multiply(&power, &power, 0.8 * share)?,
        }
        if odd {
            power = multiply(&power, base, 0.2 * share)?;
        }
    }
    Ok(power)
}

/// Each coefficient to the power p. That fixes the base, so it is linear in the coordinates.
fn frobenius(poly: &Poly, p: u64, ctx: Context) -> Result<Poly> {
    let (ring, width) = (&poly.ring, poly.ring.degree());
    if width == 1 {
        return poly.duplicate(ctx);
    }
    let times = |a: &Poly, b: &Poly| crate::mul::multiply(a, b, Truncation::None, &Settings::default(), ctx);
    let image = by_squaring(Poly::one(ring, ctx)?, &Poly::generator(ring, ctx)?, &p.into(), times)?;
    (0..width).try_rfold(Poly::zero(ring)?, |sum, k| {
        let coordinates = ring.widen(poly.coefficients.select((k..poly.coefficients.len()).step_by(width))?, ctx)?;
        Poly::sum(
            ring,
            &[&times(&sum, &image)?, &Poly::from_sorted(ring, poly.monomials.duplicate()?, coordinates, ctx)?],
            ctx,
        )
    })
}
