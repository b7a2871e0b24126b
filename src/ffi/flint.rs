//! FLINT's polynomials, read and written where they lie. `polymix_flint.h` and `polymix-run` are layers over these calls.

use super::boundary::{self, array, extent, guard, handle, null};
use super::{pmx_options, pmx_poly, pmx_status};
use crate::arith::integers::Integers;
use crate::error::{Result, error};
use crate::ops::{division::divide, power::power};
use crate::ring::base::Base;
use crate::ring::coefficients::Coefficients::Exact;
use crate::ring::limits::check_coefficient_bits;
use crate::select::flint::{Outline, gains_power, gains_product, gains_quotient, may_gain_product};
use crate::select::settings::Settings;
use crate::sys::context::Context;
use crate::sys::progress;
use crate::text::flint::{Ordering, Packing};
use crate::{Poly, Ring, Truncation, mul};
use gmp_mpfr_sys::gmp::mpz_t;
use std::ffi::c_void;

/// The product of a and b.
pub const PMX_FLINT_MUL: u32 = 0;
/// The exact quotient of a by b.
pub const PMX_FLINT_DIVIDES: u32 = 1;
/// The power of a.
pub const PMX_FLINT_POW: u32 = 2;
/// Added to one of the above: a call that FLINT would likely finish first gives PMX_ERROR_UNSUPPORTED.
pub const PMX_FLINT_IF_FASTER: u32 = 4;

/// An `fmpz` holds magnitudes below this itself. With these top bits, it is a pointer to a GMP integer, over four.
const SMALL: i64 = 1 << 62;

fn packing(nvars: usize, ordering: u32, bits: u64) -> Result<Packing> {
    let known = [Ordering::Lex, Ordering::DegLex, Ordering::DegRevLex].get(ordering as usize).copied();
    Packing { nvars, ordering: known.ok_or_else(|| error!(Argument, "FLINT has no ordering {ordering}"))?, bits }
        .checked()
}

/// The arrays of a polynomial of FLINT's.
struct Terms<'a> {
    packing: Packing,
    exponents: &'a [u64],
    /// Each is a residue, or else an `fmpz`.
    words: &'a [i64],
    modulus: Option<u64>,
}

impl Terms<'_> {
    unsafe fn new(packing: Packing, modulus: u64, len: usize, exps: *const u64, coeffs: *const c_void) -> Result<Self> {
        // SAFETY: the module's contract.
        let (exponents, words) =
            unsafe { (array(exps, len, packing.words(), "exps")?, array(coeffs.cast(), len, 1, "coeffs")?) };
        Ok(Self { packing, exponents, words, modulus: (modulus != 0).then_some(modulus) })
    }

    /// The sign and the limbs of an `fmpz` that points to them.
    fn large(&self, term: usize) -> Option<(bool, &[u64])> {
        let word = *self.words.get(term).filter(|&&word| word >= SMALL && self.modulus.is_none())?;
        // SAFETY: by the contract of `new` this points to a live integer, which is only read.
        unsafe {
            let large = &*((word << 2) as *const mpz_t);
            Some((large.size < 0, std::slice::from_raw_parts(large.d.as_ptr(), large.size.unsigned_abs() as usize)))
        }
    }

    fn outline(&self) -> Result<Outline> {
        check_gain(self.packing.bits <= 64)?;
        self.packing.outline(self.exponents, self.large(self.words.len() / 2).map_or(1, |large| large.1.len()) as f64)
    }

    fn read(&self, ring: &Ring, ctx: Context) -> Result<Poly> {
        let mut values = Integers::with_capacity(self.words.len())?;
        if let Some(n) = self.modulus {
            let centred = |&word: &i64| if word as u64 > (n - 1) / 2 { word.wrapping_sub(n as i64) } else { word };
            values.extend_words(self.words.iter().map(centred))?;
        } else {
            for (term, &word) in self.words.iter().enumerate() {
                progress::poll(term)?;
                match self.large(term) {
                    Some((negative, limbs)) => check_coefficient_bits(64.0 * limbs.len() as f64)
                        .and_then(|()| values.push_limbs(negative, limbs))?,
                    None => values.push_i64(word)?,
                }
            }
        }
        let poly = Poly::from_unsorted(ring, self.packing.read(self.exponents, ctx)?, Exact(values, None), ctx)?;
        ctx.hold(poly.bytes()).map(|()| poly)
    }
}

fn check_gain(gains: bool) -> Result<()> {
    if gains { Ok(()) } else { Err(error!(Unsupported, "FLINT would be faster")) }
}

/// The result, and its packing. With `outlines`, only if that is a gain.
fn compute(
    operation: u32,
    [a, b]: [&Terms; 2],
    exponent: u64,
    outlines: Option<[&Outline; 2]>,
    settings: &Settings,
    ctx: Context,
) -> Result<(Poly, Packing)> {
    let base = match a.modulus {
        None => Base::Integers,
        Some(1) => return Err(error!(Unsupported, "the modulus 1 is left to FLINT")),
        Some(n) => Base::Modular { n: n.into(), field: false },
    };
    let ring = &Ring::of_base(base, Ring::default_names(a.packing.nvars)?)?;
    // With zero divisors, FLINT's answer depends on its ordering.
    if operation == PMX_FLINT_DIVIDES && (b.words.is_empty() || !ring.domain().is_integral()) {
        return Err(error!(Unsupported, "a division by zero, or modulo a composite, is left to FLINT"));
    }
    let (f, own) = (&a.read(ring, ctx)?, (!std::ptr::eq(a, b)).then(|| b.read(ring, ctx)).transpose()?);
    let g = own.as_ref().unwrap_or(f);
    if let Some(outlines) = outlines.filter(|_| operation == PMX_FLINT_MUL) {
        check_gain(gains_product([f, g], outlines, ctx)?)?;
    }
    let result = match operation {
        PMX_FLINT_MUL => mul::multiply(f, g, Truncation::None, settings, ctx)?,
        PMX_FLINT_DIVIDES => {
            divide(f, g, settings, ctx)?.ok_or_else(|| error!(Domain, "the divisor does not divide"))?
        }
        PMX_FLINT_POW => power(f, exponent, settings, ctx)?,
        _ => return Err(error!(Argument, "{operation} is no operation on FLINT's polynomials")),
    };
    let packing = Packing { bits: a.packing.bits.max(b.packing.bits), ..a.packing }.widened_for(&result, ctx)?;
    Ok((result, packing))
}

/// An operation on `fmpz_mpoly`s, or with a nonzero `modulus` on `nmod_mpoly`s, each given by the fields of its
/// struct. A power ignores b. `out` is only good for `pmx_flint_write`, with `bits` bits for an exponent.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_flint_compute(
    operation: u32,
    nvars: usize,
    ordering: u32,
    modulus: u64,
    a_len: usize,
    a_bits: u64,
    a_exps: *const u64,
    a_coeffs: *const c_void,
    b_len: usize,
    b_bits: u64,
    b_exps: *const u64,
    b_coeffs: *const c_void,
    exponent: u64,
    options: *const pmx_options,
    out: *mut *mut pmx_poly,
    bits: *mut u64,
) -> pmx_status {
    // SAFETY: the module's contract.
    guard(|| unsafe {
        extent(out, 1, 1, "out").and_then(|_| extent(bits, 1, 1, "bits"))?;
        let (kind, options) = (operation & !PMX_FLINT_IF_FASTER, boundary::options(options));
        let a = &Terms::new(packing(nvars, ordering, a_bits)?, modulus, a_len, a_exps, a_coeffs)?;
        let second = (kind != PMX_FLINT_POW)
            .then(|| Terms::new(packing(nvars, ordering, b_bits)?, modulus, b_len, b_exps, b_coeffs))
            .transpose()?;
        let (b, kind) =
            (second.as_ref().unwrap_or(a), if (kind, exponent) == (PMX_FLINT_POW, 2) { PMX_FLINT_MUL } else { kind });
        let (result, packing) = options.run(|ctx| {
            if operation & PMX_FLINT_IF_FASTER == 0 {
                return compute(kind, [a, b], exponent, None, &options.settings, ctx);
            }
            let outlines = [&a.outline()?, &b.outline()?];
            check_gain(match kind {
                PMX_FLINT_MUL => may_gain_product(outlines),
                PMX_FLINT_DIVIDES => gains_quotient(outlines, modulus != 0),
                _ => gains_power(outlines[0], exponent, modulus != 0),
            })?;
            compute(kind, [a, b], exponent, Some(outlines), &options.settings, ctx)
        })?;
        bits.write(packing.bits);
        out.write(Box::into_raw(Box::new(pmx_poly(result))));
        Ok(())
    })
}

/// Writes the terms of what `pmx_flint_compute` gave, in FLINT's order, to arrays with room for them. An
/// integer that is too large for a word goes through `set_large`, which gets its place, whether it is negative,
/// and its limbs. After a failure, the arrays may be written in part.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_flint_write(
    result: *const pmx_poly,
    ordering: u32,
    bits: u64,
    set_large: Option<
        unsafe extern "C" fn(data: *mut c_void, place: *mut c_void, negative: i32, limbs: *const u64, len: usize),
    >,
    data: *mut c_void,
    options: *const pmx_options,
    exps: *mut u64,
    coeffs: *mut c_void,
) -> pmx_status {
    // SAFETY: the module's contract. The arrays are only written, and `extent` checks them.
    guard(|| unsafe {
        let (poly, coeffs) = (&handle(result, "result")?.0, coeffs.cast::<i64>());
        let (packing, set_large) =
            (packing(poly.ring.nvars(), ordering, bits)?, set_large.ok_or_else(|| null("set_large"))?);
        let (words, len) =
            (extent(exps, poly.len(), packing.words(), "exps")?, extent(coeffs, poly.len(), 1, "coeffs")?);
        let (Exact(values, None), Ok(1..)) = (&poly.coefficients, u32::try_from(len)) else {
            return if len == 0 { Ok(()) } else { Err(error!(Limit, "only up to 2^32 integer terms can go to FLINT")) };
        };
        boundary::options(options).run(|ctx| {
            let order = packing.write(poly, std::slice::from_raw_parts_mut(exps, words), ctx)?;
            let term = |row: usize| order.as_ref().map_or(row, |order| order[row] as usize);
            if let Some(n) = poly.ring.reducer().word() {
                let residues = poly.coefficients.words()?;
                return progress::for_each(0..len, |row| {
                    let residue = residues[term(row)];
                    coeffs.add(row).write(residue.wrapping_add(residue >> 63 & n as i64));
                });
            }
            for row in 0..len {
                progress::poll(row)?;
                match values.inline(term(row)).filter(|word| word.abs() < SMALL) {
                    Some(word) => coeffs.add(row).write(word),
                    None => {
                        let int = values.get(term(row));
                        set_large(
                            data,
                            coeffs.add(row).cast(),
                            int.negative.into(),
                            int.limbs().as_ptr(),
                            int.limbs().len(),
                        );
                    }
                }
            }
            Ok(())
        })
    })
}
