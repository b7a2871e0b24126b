//! A polynomial in another ring. An extension's generator counts as one more variable, so all go by name.

use super::constant::{descend, times};
use super::substitution;
use crate::error::{Result, error};
use crate::poly::Poly;
use crate::poly::layout::{BitField, Layout};
use crate::poly::monomials::Monomials;
use crate::ring::Ring;
use crate::ring::base::Base;
use crate::ring::coefficients::Coefficients::{self, Doubles, Exact, Floats, Fractions};
use crate::ring::scalar::Scalar;
use crate::select::settings::Settings;
use crate::sys::context::Context;
use crate::sys::memory::{self, Meter};
use std::borrow::Cow;

pub fn convert(ring: &Ring, poly: &Poly, ctx: Context) -> Result<Poly> {
    let (from, _held) = (&poly.ring, ctx.reserve(2.0 * poly.bytes())?);
    let index = |name: &str| ring.index_of(&name.replace(' ', ""));
    let lost = |name: &str| error!(Ring, "{name} occurs in the polynomial, and {ring} has no such variable");
    let no_map = || error!(Ring, "there is no natural map from {} to {}", from.coefficients(), ring.coefficients());
    let find = |poly: &Poly| {
        let mut images = memory::filled(poly.ring.nvars(), None)?;
        for variable in poly.variables() {
            // Other spellings of the imaginary unit only count in texts.
            let name = from.name_of(variable);
            let is_named =
                |&found: &usize| found < ring.nvars() || variable == from.nvars() || ring.name_of(found) == name;
            images[variable] = Some(index(name).filter(is_named).ok_or_else(|| lost(name))?);
        }
        Ok(images)
    };
    if from.coefficients() == ring.coefficients() {
        let images = find(poly)?;
        return poly.moved(ring, |v| images[v].map(|image| (image, 1)).into_iter().collect(), ctx);
    }
    let has_map = match (from.base(), ring.base()) {
        (Base::Integers | Base::Rationals, _) => true,
        (Base::Modular { n, .. }, to) => to.modulus().is_some_and(|m| n.is_divisible(m)),
        (_, to) => to.precision().is_some(),
    };
    if !has_map {
        return Err(no_map());
    }
    let flat = flattened(poly, ctx)?;
    let images = find(&flat)?;
    // The generator may only go to one with which its modulus vanishes.
    if let (Some(extension), Some(&Some(image))) = (from.extension(), images.get(from.nvars())) {
        let generator = (image == ring.nvars()).then(|| Poly::generator(ring, ctx)).ok_or_else(no_map)??;
        let modulus = extension.modulus().into_iter().rev().try_fold(Poly::zero(ring)?, |sum, c| {
            let mut number = crate::arith::integers::Integers::default();
            number.push_integer(&c)?;
            Poly::sum(ring, &[&times(&sum, &generator, ctx)?, &Poly::constant(ring, Exact(number, None), ctx)?], ctx)
        })?;
        if !modulus.is_empty() {
            return Err(no_map());
        }
    }
    let own = with_coefficients_of(ring, &flat, ctx)?;
    let value = |image: &Option<usize>| match *image {
        Some(image) if image == ring.nvars() => Poly::generator(ring, ctx),
        image => Poly::one(ring, ctx)?.stretched(1, |v| (Some(v) == image).into()),
    };
    if !images.contains(&Some(ring.nvars())) {
        return own.moved(ring, |v| images[v].map(|image| (image, 1)).into_iter().collect(), ctx);
    }
    let values = memory::try_collect(images.iter().map(value))?;
    substitution::substitute(&own, &values.iter().collect::<Vec<_>>(), &Settings::default(), ctx)
}

/// The same variables by their places, with the coefficients of `model` by the natural map.
pub fn onto_coefficients_of<'a>(model: &Ring, poly: &'a Poly, ctx: Context) -> Result<Cow<'a, Poly>> {
    if poly.ring.coefficients() == model.coefficients() {
        return Ok(Cow::Borrowed(poly));
    }
    // The polynomial's own names might clash with a generator.
    let names = memory::collect((0..poly.ring.nvars()).map(|variable| format!("_variable_{variable}")))?;
    let renamed = Poly { ring: poly.ring.with_names(names.clone())?, ..poly.duplicate(ctx)? };
    convert(&model.with_names(names)?, &renamed, ctx).map(Cow::Owned)
}

/// Over an extension, the polynomial over its base with the generator as a last variable.
pub fn flattened<'a>(poly: &'a Poly, ctx: Context) -> Result<Cow<'a, Poly>> {
    let (from, width) = (&poly.ring, poly.ring.degree());
    if width == 1 {
        return Ok(Cow::Borrowed(poly));
    }
    let ring = Ring::of_base(from.base().clone(), Ring::default_names(from.nvars() + 1)?)?;
    let layout = Layout::roomy([&poly.layout().fields[..], &[BitField::covering(0, width as i64 - 1, 1)]].concat());
    let (last, words) = (layout.fields[from.nvars()], layout.words);
    ctx.check_memory((8 * poly.len() * width * words) as f64 + poly.bytes())?;
    let starts = poly.monomials.view().rearranged(&poly.layout().fields, &layout.fields, words, ctx)?;
    let mut keys = memory::with_capacity(starts.len() * width)?;
    for (start, power) in
        starts.chunks(words).flat_map(|start| (0..width as u64).rev().map(move |power| (start, power)))
    {
        keys.extend(
            start.iter().zip(0..).map(|(word, index)| word | if index == last.word { power << last.shift } else { 0 }),
        );
    }
    let coefficients =
        poly.coefficients.select((0..poly.coefficients.len()).map(|i| i / width * width + width - 1 - i % width))?;
    Poly::from_sorted(&ring, Monomials { layout, keys }, coefficients, ctx).map(Cow::Owned)
}

/// Does work that divides, for a result whose coefficients are polynomials in those of the operands. That needs a ring
/// without zero divisors, so a generator becomes a variable, and residues modulo a composite become integers.
pub fn without_zero_divisors(
    operands: &[&Poly],
    ctx: Context,
    work: impl FnOnce(&[&Poly]) -> Result<Vec<Poly>>,
) -> Result<Vec<Poly>> {
    let ring = &operands[0].ring;
    if ring.domain().is_integral() {
        return work(operands);
    }
    let base = if ring.domain().is_over_field() { ring.base().clone() } else { Base::Integers };
    let plain = Ring::of_base(base, Ring::default_names(ring.nvars() + usize::from(ring.degree() > 1))?)?;
    let lift = |poly: &&Poly| Ok(Poly { ring: plain.clone(), ..Poly::owned(flattened(poly, ctx)?, ctx)? });
    let lifted = memory::try_collect(operands.iter().map(lift))?;
    let _held = ctx.reserve(lifted.iter().map(Poly::bytes).sum())?;
    let value = |v: usize| if v < ring.nvars() { Poly::variable(ring, v, ctx) } else { Poly::generator(ring, ctx) };
    let values = memory::try_collect((0..plain.nvars()).map(value))?;
    memory::try_collect(work(&memory::collect(lifted.iter())?)?.iter().map(|result| {
        let (result, values) = (with_coefficients_of(ring, result, ctx)?, memory::collect(values.iter())?);
        Ok(Poly { ring: ring.clone(), ..substitution::substitute(&result, &values, &Settings::default(), ctx)? })
    }))
}

/// The same monomials, in a ring with the coefficients of `model`. The polynomial's own have one coordinate each.
pub fn with_coefficients_of(model: &Ring, poly: &Poly, ctx: Context) -> Result<Poly> {
    let ring = model.with_variables(poly.ring.nvars())?;
    let numbers: Coefficients = match (&poly.coefficients, ring.base()) {
        (Exact(_, None) | Doubles(_) | Floats(_), _) | (_, Base::Rationals) => {
            poly.coefficients.slice(0..poly.len(), ctx)?
        }
        (Exact(..) | Fractions(_), Base::Doubles | Base::Floats(_)) => {
            let (mut list, mut meter) = (Scalar::empty_list(&ring), Meter::default());
            for term in 0..poly.len() {
                meter.admit(128.0 + poly.coefficients.bytes_at(term) + f64::from(ring.precision().unwrap_or(0)))?;
                Scalar::from_fraction(ring.base(), &poly.coefficients.fraction(term), ctx)?.push_to(&mut list)?;
            }
            list
        }
        _ => {
            let no_inverse =
                || error!(Domain, "a coefficient has a denominator with no inverse in {}", ring.coefficients());
            return descend(poly.duplicate(ctx)?, &ring, no_inverse, ctx);
        }
    };
    let is_finite = |list: &Coefficients, index: usize| match list {
        Doubles(values) => values[index].is_finite(),
        Floats(values) => values[index].is_finite(),
        _ => true,
    };
    let elements = ring.import(numbers, ctx)?;
    if (0..poly.len()).any(|term| is_finite(&poly.coefficients, term) && !is_finite(&elements, term)) {
        return Err(error!(Overflow, "a coefficient does not fit a double"));
    }
    Poly::from_sorted(&ring, poly.monomials.duplicate()?, ring.widen(elements, ctx)?, ctx)
}
