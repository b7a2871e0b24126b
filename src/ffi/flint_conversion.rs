//! Between FLINT's polynomials and ours, for hosts that call any of our operations on them.

use super::boundary::{self, array, extent, give_handle, guard, handle};
use super::flint::{Terms, arranged, integer, packing};
use super::{pmx_options, pmx_poly, pmx_ring, pmx_status};
use crate::error::{Result, error};
use crate::ops::constant;
use crate::ring::base::Base;
use crate::ring::coefficients::Coefficients::{self, Exact};
use crate::sys::context::Context;
use crate::text::flint::{Ordering, Packing};
use crate::{Poly, Ring};
use rug::Rational;
use std::ffi::c_void;

/// The modulus of an `nmod_mpoly`, or 0 for the other types.
fn word_modulus(ring: &Ring, has_words: i32) -> Result<u64> {
    if ring.is_extension() || !ring.domain().is_exact() {
        return Err(error!(Ring, "FLINT's polynomials are over ZZ, QQ or Z/n, and not over {}", ring.coefficients()));
    }
    let word = ring.base().modulus().and_then(|n| n.to_u64()).or((has_words == 0).then_some(0));
    let word =
        word.ok_or_else(|| error!(Ring, "the elements of {} are no residues modulo a word", ring.coefficients()));
    word.map(|word| if has_words == 0 { 0 } else { word })
}

/// Under degrevlex a [`Packing`] has the variables in reverse.
fn mirrored(poly: Poly, packing: Packing, ctx: Context) -> Result<Poly> {
    if packing.ordering != Ordering::DegRevLex {
        return Ok(poly);
    }
    poly.moved(&poly.ring, |variable| vec![(packing.nvars - 1 - variable, 1)], ctx)
}

/// A polynomial of FLINT's, given by the fields of its struct, in a ring over ZZ, QQ or Z/n. With `has_words` it is an
/// `nmod_mpoly`, and else its coefficients are `fmpz`s. Over QQ, `content` points to the `fmpq` that they are multiplied
/// by. In other rings it is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_flint_read(
    ring: *const pmx_ring,
    ordering: u32,
    has_words: i32,
    len: usize,
    bits: u64,
    exps: *const u64,
    coeffs: *const c_void,
    content: *const c_void,
    options: *const pmx_options,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        give_handle(out, || {
            let ring = &handle(ring, "ring")?.0;
            let packing = packing(ring.nvars(), ordering, bits)?;
            let terms = Terms::new(packing, word_modulus(ring, has_words)?, len, exps, coeffs)?;
            boundary::options(options).run(|ctx| {
                if *ring.base() != Base::Rationals {
                    return mirrored(terms.read(ring, ctx)?, packing, ctx).map(pmx_poly);
                }
                let parts = array(content.cast::<i64>(), 1, 2, "content")?;
                let [above, below] = [integer(parts[0])?, integer(parts[1])?];
                if below <= 0 {
                    return Err(error!(Argument, "the content's denominator is not positive"));
                }
                let part =
                    Poly { ring: ring.clone(), ..mirrored(terms.read(&ring.over_integers()?, ctx)?, packing, ctx)? };
                constant::times_fraction(&part, &Rational::from((above, below)), "the content", ctx).map(pmx_poly)
            })
        })
    }
}

/// Gives two results for `pmx_flint_write`, each with its `bits`. The first has the terms, as words if `has_words`, and
/// else as `fmpz`s. Over QQ they are to be divided by the second, which is a constant in no variables and in lex order.
/// That is 1 in other rings.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_flint_arrange(
    poly: *const pmx_poly,
    ordering: u32,
    has_words: i32,
    options: *const pmx_options,
    out: *mut *mut pmx_poly,
    bits: *mut u64,
) -> pmx_status {
    const LEAST_BITS: u64 = 8;
    // SAFETY: the module's contract.
    guard(|| unsafe {
        extent(out, 2, 1, "out").and_then(|_| extent(bits, 2, 1, "bits"))?;
        let poly = &handle(poly, "poly")?.0;
        let (ring, as_words) = (&poly.ring, word_modulus(&poly.ring, has_words)? != 0);
        if let Some(variable) = poly.layout().fields.iter().position(|field| field.base < 0) {
            return Err(error!(
                Domain,
                "{} has a negative exponent, which FLINT's polynomials lack",
                ring.names()[variable]
            ));
        }
        let least = [packing(ring.nvars(), ordering, LEAST_BITS)?, packing(0, 0, LEAST_BITS)?];
        let found = boundary::options(options).run(|ctx| {
            let (mut lists, below) = Coefficients::over_one_denominator(&[&poly.coefficients], ctx)?;
            let _held = ctx.reserve(2.0 * poly.bytes())?;
            let plain = if *ring.base() == Base::Rationals { ring.over_integers()? } else { ring.clone() };
            let numerators = lists.swap_remove(0);
            let terms = Poly::new(&plain, poly.monomials.duplicate()?, Exact(numerators.slice(0..poly.len())?, None));
            let below = constant::rational(&Ring::of_base(Base::Integers, Vec::new())?, &below.into(), "", ctx)?;
            let mut both = arranged(vec![mirrored(terms, least[0], ctx)?], least[0], as_words, ctx)?;
            both.extend(arranged(vec![below], least[1], false, ctx)?);
            Ok(both)
        })?;
        for (index, (result, packing)) in found.into_iter().enumerate() {
            bits.add(index).write(packing.bits);
            out.add(index).write(Box::into_raw(Box::new(pmx_poly(result))));
        }
        Ok(())
    })
}
