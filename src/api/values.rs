//! Values for the variables: substitution, evaluation, and other rings.

use super::{Number, Options, run};
use crate::arith::numeric::Complex;
use crate::arith::reducer::Reducer;
use crate::error::{Result, error};
use crate::jet::algebra::Operation;
use crate::jet::composition::compose_laurent;
use crate::jet::quotient::Quotient;
use crate::jet::region::Region;
use crate::jet::terms::Terms;
use crate::ops::{conversion, evaluation, substitution};
use crate::poly::Poly;
use crate::poly::floats::keeping_range;
use crate::poly::truncation::Truncation;
use crate::ring::Ring;
use crate::ring::base::{Base, Kind};
use crate::ring::coefficients::Coefficients::Doubles;
use crate::select::settings::Settings;
use crate::sys::context::Context;
use crate::sys::memory;
use std::borrow::Cow;

fn substitute(
    poly: &Poly,
    values: &[&Poly],
    truncation: Truncation,
    settings: &Settings,
    ctx: Context,
) -> Result<Poly> {
    let (ring, operands) = (substitution::target(poly, values)?, [&[poly], values].concat());
    truncation.check(ring.nvars())?;
    let work = |ring: &Ring, operands: &[&Poly]| {
        let (poly, values) = (operands[0], &operands[1..]);
        if truncation.degree_bound().is_none() || values.iter().all(|value| value.is_constant()) {
            let whole = substitution::substitute(poly, values, settings, ctx)?;
            return Ok([Poly::cut(Cow::Owned(whole), truncation, ctx)?.into_owned()]);
        }
        let region = Region::of_truncation(ring, truncation)?;
        let terms = Terms { ring, quotient: Quotient::new(&region, settings), ctx };
        let invert = |series: &Poly| terms.compute(Operation::INV, series, series);
        Ok([compose_laurent(terms.quotient, poly, values, &invert, ctx)?])
    };
    keeping_range(ring, &operands, || f64::INFINITY, ctx, work).map(|[poly]| poly)
}

/// In an array of points or of values.
pub(crate) fn numbers_in_value(ring: &Ring) -> usize {
    if ring.kind() == Kind::Complex { 2 } else { 1 }
}

/// The ring of the polynomials, and zeros for their values.
fn prepare<'a, T: Clone + Default>(
    polys: &[&'a Poly],
    count: usize,
    points: &[T],
    ctx: Context,
) -> Result<(&'a Ring, Vec<T>)> {
    let ring = &polys[0].ring;
    polys.iter().try_for_each(|poly| ring.check_same(&poly.ring))?;
    let width = numbers_in_value(ring);
    if count.checked_mul(ring.nvars() * width) != Some(points.len()) {
        return Err(error!(
            Argument,
            "{} numbers were given for {count} points of {}",
            points.len(),
            ring.nvars() * width
        ));
    }
    ctx.hold(8.0 * count as f64 * (polys.len() * width) as f64)?;
    Ok((ring, memory::filled(count.saturating_mul(polys.len() * width), T::default())?))
}

impl Poly {
    /// The polynomial with one of `values` for each variable, truncated. The values are in one ring, which
    /// may have other variables but has the same coefficients.
    pub fn substitute(&self, values: &[&Self], truncation: Truncation, options: &Options) -> Result<Self> {
        options.run(|ctx| substitute(self, values, truncation, &options.settings, ctx))
    }

    /// The value at a point, as a constant polynomial.
    pub fn evaluate<N: Number>(&self, point: &[N], options: &Options) -> Result<Self> {
        let constants = run(|ctx| {
            memory::try_collect(point.chunks(1).map(|value| Self::constant(&self.ring, N::gather(value)?, ctx)))
        })?;
        self.substitute(&constants.iter().collect::<Vec<_>>(), Truncation::None, options)
    }

    /// A row with the value of each polynomial, for each of `count` rows of [`Ring::nvars`] numbers. Coefficients of ZZ,
    /// QQ and RR are rounded to doubles first. Over `complex`, each number is two doubles.
    pub fn evaluate_many_f64(polys: &[&Self], count: usize, points: &[f64], options: &Options) -> Result<Vec<f64>> {
        if polys.is_empty() {
            return Ok(Vec::new());
        }
        options.run(|ctx| {
            let (given, mut out) = prepare(polys, count, points, ctx)?;
            let ring = match given.base() {
                Base::Doubles => given.clone(),
                _ => Ring::of_base(Base::Doubles, given.names().to_vec())?,
            };
            let rounded = |poly| {
                if ring == *given {
                    Ok(Cow::Borrowed(poly))
                } else {
                    conversion::convert(&ring, poly, ctx).map(Cow::Owned)
                }
            };
            let polys = memory::try_collect(polys.iter().map(|&poly| rounded(poly)))?;
            let (polys, width) = (memory::collect(polys.iter().map(|poly| &**poly))?, ring.degree());
            let doubtful = match (count, width) {
                (0, _) => Vec::new(),
                (_, 1) => evaluation::on_doubles(&polys, points, &mut out, ctx)?,
                _ => {
                    let points = bytemuck::try_cast_slice::<_, Complex>(points).unwrap_or_default();
                    evaluation::on_doubles(&polys, points, bytemuck::cast_slice_mut(&mut out), ctx)?
                }
            };
            for place in doubtful {
                let point = points[place / polys.len() * ring.nvars() * width..].chunks(width).take(ring.nvars());
                let point = memory::try_collect(
                    point.map(|x| Self::from_coordinates_of_constant(&ring, Doubles(x.to_vec()), ctx)),
                )?;
                let careful = |ctx: Context| {
                    substitute(
                        polys[place % polys.len()],
                        &point.iter().collect::<Vec<_>>(),
                        Truncation::None,
                        &options.settings,
                        ctx,
                    )
                };
                let value = ctx.with_own_limit(ctx.room(), careful)?;
                let value = ring.export_doubles(value.coefficients)?;
                (0..width).for_each(|k| out[place * width + k] = value.get(k).copied().unwrap_or(0.0));
            }
            Ok(out)
        })
    }

    /// Like [`Poly::evaluate_many_f64`], modulo an n of at most 2^64. The values are in `0..n`.
    pub fn evaluate_many_u64(polys: &[&Self], count: usize, points: &[u64], options: &Options) -> Result<Vec<u64>> {
        if polys.is_empty() {
            return Ok(Vec::new());
        }
        options.run(|ctx| {
            let (ring, mut out) = prepare(polys, count, points, ctx)?;
            if ring.degree() > 1 || !matches!(ring.reducer(), Reducer::Word(_)) {
                return Err(error!(Ring, "the coefficients of {ring} are not residues modulo a number up to 2^64"));
            } else if count > 0 {
                evaluation::modulo_word(polys, points, &mut out, ctx)?;
            }
            Ok(out)
        })
    }

    /// The polynomial in another ring. Variables and generators go by name, and coefficients by the natural map. It is
    /// [`crate::ErrorKind::Ring`] if a variable in use would be lost or there is no such map, and
    /// [`crate::ErrorKind::Domain`] if a denominator has no inverse.
    pub fn convert(&self, ring: &Ring, options: &Options) -> Result<Self> {
        options.run(|ctx| conversion::convert(ring, self, ctx))
    }

    /// The coefficient of a power of the variable of this index, as a polynomial of the same ring.
    pub fn coefficient_in(&self, variable: usize, power: i64) -> Result<Self> {
        run(|ctx| {
            self.exponent_of(variable).map(drop)?;
            let range = |v: usize| if v == variable { (power, power) } else { (i64::MIN, i64::MAX) };
            let mut part = Self::owned(self.within(&memory::collect((0..self.ring.nvars()).map(range))?, ctx)?, ctx)?;
            part.monomials.layout.fields[variable].base = 0;
            Ok(part)
        })
    }
}
