//! Values for the variables: substitution, evaluation, and other rings.

use super::{Number, Options, run};
use crate::arith::integers::reducer::Reducer;
use crate::arith::numeric::Complex;
use crate::error::{Result, error};
use crate::jet::algebra::Operation;
use crate::jet::quotient::Quotient;
use crate::jet::region::Region;
use crate::jet::terms::Terms;
use crate::jet::terms::composition::compose_laurent;
use crate::ops::conjugation::{ComplexPart, complex_part};
use crate::ops::{conversion, evaluation, substitution};
use crate::poly::Poly;
use crate::poly::floats::{WIDE_BITS, keeping_range};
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
            let is_float_point = !ring.domain().is_exact() && values.iter().all(|value| value.is_constant());
            let substitute = if is_float_point { value_at_floats } else { substitution::substitute };
            let whole = substitute(poly, values, settings, ctx)?;
            return Ok([Poly::cut(Cow::Owned(whole), truncation, ctx)?.into_owned()]);
        }
        let region = Region::of_truncation(ring, truncation)?;
        let terms = Terms { ring, quotient: Quotient::new(&region, settings), ctx };
        let invert = |series: &Poly| terms.compute(Operation::INV, series, series);
        Ok([compose_laurent(terms.quotient, poly, values, &invert, ctx)?])
    };
    keeping_range(ring, &operands, || f64::INFINITY, ctx, work).map(|[poly]| poly)
}

/// The value at a point, with NaN and infinities as in IEEE 754. Plain substitution takes a zero for an absent term, which
/// takes with it whatever it meets.
fn value_at_floats(poly: &Poly, point: &[&Poly], settings: &Settings, ctx: Context) -> Result<Poly> {
    let [mut has_nan, mut has_infinity] = poly.special_values();
    let mut visible = memory::filled(point.len(), (i64::MIN, i64::MAX))?;
    for variable in poly.variables() {
        let [is_nan, is_infinite] = point[variable].special_values();
        has_nan |= is_nan;
        has_infinity |= is_infinite && poly.layout().fields[variable].top() > 0;
        // A negative power of an infinity is 0.
        visible[variable].0 = if is_infinite { 0 } else { i64::MIN };
    }
    let value = substitution::substitute(&*poly.within(&visible, ctx)?, point, settings, ctx)?;
    let [is_nan, is_infinite] = value.special_values();
    let hides_nan = !is_nan && (has_nan || (has_infinity && !is_infinite));
    if hides_nan { Poly::constant(&value.ring, Doubles(vec![f64::NAN]), ctx) } else { Ok(value) }
}

/// Each polynomial at each point of `ring`, which is f64 or complex. The vector lanes do all that stays in their range.
fn values_in(
    ring: &Ring,
    polys: &[&Poly],
    points: &[f64],
    out: &mut [f64],
    settings: &Settings,
    ctx: Context,
) -> Result<()> {
    let (nvars, width) = (ring.nvars(), ring.degree());
    let rounded = memory::try_collect(polys.iter().map(|poly| conversion::onto_coefficients_of(ring, poly, ctx)));
    if out.is_empty() {
        return if ctx.floats().has_lost_double() { Ok(()) } else { rounded.map(drop) };
    } else if !ctx.floats().has_lost_double() {
        let rounded = rounded?;
        let rounded = memory::collect(rounded.iter().map(|poly| &**poly))?;
        if width == 1 {
            return evaluation::on_doubles::<f64, 1>(&rounded, points, out, ctx);
        }
        let points = bytemuck::try_cast_slice(points).unwrap_or_default();
        return evaluation::on_doubles::<Complex, 2>(&rounded, points, bytemuck::cast_slice_mut(out), ctx);
    }
    // A coefficient that no double holds may still give values that one does.
    let wide_ring = ring.with_floats(WIDE_BITS)?;
    let wide = memory::try_collect(polys.iter().map(|poly| conversion::onto_coefficients_of(&wide_ring, poly, ctx)))?;
    for place in 0..out.len() / width {
        let careful = |ctx: Context| {
            ctx.floats().stand_in_for_doubles(i64::MIN);
            let number = |parts: &[f64]| {
                Poly::from_coordinates_of_constant(&wide_ring, wide_ring.import(Doubles(parts.to_vec()), ctx)?, ctx)
            };
            let point = memory::try_collect(
                points[place / polys.len() * nvars * width..].chunks(width).take(nvars).map(number),
            )?;
            let point = memory::collect(point.iter())?;
            let value = substitute(&wide[place % polys.len()], &point, Truncation::None, settings, ctx)?;
            ring.export_doubles(ring.import(value.coefficients, ctx)?)
        };
        let value = ctx.with_own_limit(ctx.room(), careful)?;
        (0..width).for_each(|k| out[place * width + k] = value.get(k).copied().unwrap_or(0.0));
    }
    Ok(())
}

/// In an array of points or of values.
pub(crate) fn numbers_in_value(ring: &Ring) -> usize {
    if ring.kind() == Kind::Complex { 2 } else { 1 }
}

/// The ring of the polynomials, and zeros for their values. A value is `width` numbers.
fn prepare<'a, T: Clone + Default>(
    polys: &[&'a Poly],
    count: usize,
    points: &[T],
    width: usize,
    ctx: Context,
) -> Result<(&'a Ring, Vec<T>)> {
    let ring = &polys[0].ring;
    polys.iter().try_for_each(|poly| ring.check_same(&poly.ring))?;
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
    /// QQ and RR are rounded to the precision of doubles first. Over `complex`, each number is two doubles.
    pub fn evaluate_many_f64(polys: &[&Self], count: usize, points: &[f64], options: &Options) -> Result<Vec<f64>> {
        let width = polys.first().map_or(1, |poly| numbers_in_value(&poly.ring));
        Self::evaluate_many_floats(polys, count, points, width, options)
    }

    /// Like [`Poly::evaluate_many_f64`], with two doubles for each number whatever the ring.
    pub fn evaluate_many_complex(polys: &[&Self], count: usize, points: &[f64], options: &Options) -> Result<Vec<f64>> {
        Self::evaluate_many_floats(polys, count, points, 2, options)
    }

    fn evaluate_many_floats(
        polys: &[&Self],
        count: usize,
        points: &[f64],
        width: usize,
        options: &Options,
    ) -> Result<Vec<f64>> {
        if polys.is_empty() {
            return Ok(Vec::new());
        }
        options.run(|ctx| {
            let (given, mut out) = prepare(polys, count, points, width, ctx)?;
            let ring = match width {
                _ if *given.base() == Base::Doubles && given.degree() == width => given.clone(),
                1 => Ring::of_base(Base::Doubles, Ring::default_names(given.nvars())?)?,
                _ => Ring::complex(Ring::default_names(given.nvars())?)?,
            };
            values_in(&ring, polys, points, &mut out, &options.settings, ctx).map(|()| out)
        })
    }

    /// Like [`Poly::evaluate_many_f64`], modulo an n of at most 2^64. The values are in `0..n`.
    pub fn evaluate_many_u64(polys: &[&Self], count: usize, points: &[u64], options: &Options) -> Result<Vec<u64>> {
        if polys.is_empty() {
            return Ok(Vec::new());
        }
        options.run(|ctx| {
            let (ring, mut out) = prepare(polys, count, points, numbers_in_value(&polys[0].ring), ctx)?;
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

    /// The complex conjugate of each coefficient. Residues count as real, and an extension of ZZ or QQ must be
    /// quadratic.
    pub fn conj(&self) -> Result<Self> {
        run(|ctx| complex_part(self, ComplexPart::Conjugate, ctx))
    }

    /// The real part of each coefficient, in the same ring.
    pub fn real(&self) -> Result<Self> {
        run(|ctx| complex_part(self, ComplexPart::Real, ctx))
    }

    /// The imaginary part of each coefficient, in the same ring.
    pub fn imag(&self) -> Result<Self> {
        run(|ctx| complex_part(self, ComplexPart::Imaginary, ctx))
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
