//! FLINT's polynomials, read and written where they lie. `polymix_flint.h` and `polymix-run` are layers over these calls.

use super::boundary::{self, array, extent, guard, handle, null};
use super::flint_operations::{
    PMX_FLINT_DISCRIMINANT, PMX_FLINT_DIV, PMX_FLINT_DIVIDES, PMX_FLINT_DIVREM, PMX_FLINT_FMPZ_MOD, PMX_FLINT_GCD,
    PMX_FLINT_GCD_COFACTORS, PMX_FLINT_IF_FASTER, PMX_FLINT_MUL, PMX_FLINT_POW, PMX_FLINT_RESULTANT, results,
};
use super::{pmx_options, pmx_poly, pmx_status};
use crate::arith::integers::Integers;
use crate::error::{Error, Result, error};
use crate::ring::base::Base;
use crate::ring::coefficients::Coefficients::Exact;
use crate::ring::limits::check_coefficient_bits;
use crate::select::flint::{
    Outline, gains_gcd, gains_power, gains_product, gains_quotient, gains_resultant, may_gain_product,
};
use crate::select::settings::Settings;
use crate::sys::context::Context;
use crate::sys::float_env::DefaultFloatEnv;
use crate::sys::{memory, progress};
use crate::text::flint::{Ordering, Packing};
use crate::{Poly, Ring};
use gmp_mpfr_sys::gmp::mpz_t;
use rug::Integer;
use rug::integer::Order;
use std::ffi::c_void;

/// An `fmpz` holds magnitudes below this itself. With these top bits, it is a pointer to a GMP integer, over four.
const SMALL: i64 = 1 << 62;
/// Terms that are written between two checkpoints.
const WRITTEN_STRETCH: usize = 1 << 12;

const FLAGS: u32 = PMX_FLINT_IF_FASTER | PMX_FLINT_FMPZ_MOD;

pub(super) fn packing(nvars: usize, ordering: u32, bits: u64) -> Result<Packing> {
    let known = [Ordering::Lex, Ordering::DegLex, Ordering::DegRevLex].get(ordering as usize).copied();
    Packing { nvars, ordering: known.ok_or_else(|| error!(Argument, "FLINT has no ordering {ordering}"))?, bits }
        .checked()
}

/// The sign and the limbs of an `fmpz` that points to them.
unsafe fn large(word: &i64) -> Option<(bool, &[u64])> {
    // SAFETY: the caller's `fmpz` is live, and is only read.
    (*word >= SMALL).then(|| unsafe {
        let large = &*((word << 2) as *const mpz_t);
        (large.size < 0, std::slice::from_raw_parts(large.d.as_ptr(), large.size.unsigned_abs() as usize))
    })
}

/// The value of a live `fmpz`.
pub(super) unsafe fn integer(word: i64) -> Result<Integer> {
    // SAFETY: the caller's.
    let Some((negative, limbs)) = (unsafe { large(&word) }) else { return Ok(word.into()) };
    check_coefficient_bits(64.0 * limbs.len() as f64)?;
    let magnitude = Integer::from_digits(limbs, Order::Lsf);
    Ok(if negative { -magnitude } else { magnitude })
}

/// The arrays of a polynomial of FLINT's.
pub(super) struct Terms<'a> {
    packing: Packing,
    exponents: &'a [u64],
    /// Each is a residue, or else an `fmpz`.
    words: &'a [i64],
    modulus: Option<u64>,
}

impl Terms<'_> {
    pub unsafe fn new(
        packing: Packing,
        modulus: u64,
        len: usize,
        exps: *const u64,
        coeffs: *const c_void,
    ) -> Result<Self> {
        // SAFETY: the module's contract.
        let (exponents, words) =
            unsafe { (array(exps, len, packing.words(), "exps")?, array(coeffs.cast(), len, 1, "coeffs")?) };
        Ok(Self { packing, exponents, words, modulus: (modulus != 0).then_some(modulus) })
    }

    fn large(&self, term: usize) -> Option<(bool, &[u64])> {
        // SAFETY: by the contract of `new` these are live integers.
        self.words.get(term).filter(|_| self.modulus.is_none()).and_then(|word| unsafe { large(word) })
    }

    /// `tops` has room for each variable. `None` if the exponents are too wide for us to gain.
    fn outline<'t>(&self, tops: &'t mut [f64]) -> Option<Outline<'t>> {
        let limbs = self.large(self.words.len() / 2).map_or(1, |large| large.1.len());
        (self.packing.bits <= 64).then(|| self.packing.outline(self.exponents, limbs as f64, tops))
    }

    /// The ring is ZZ or Z/n.
    pub fn read(&self, ring: &Ring, ctx: Context) -> Result<Poly> {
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
        let is_reduced = self.modulus.is_some() || ring.base().modulus().is_none();
        let values = if is_reduced { Exact(values, None) } else { ring.import(Exact(values, None), ctx)? };
        let poly = Poly::from_unsorted(ring, self.packing.read(self.exponents, ctx)?, values, ctx)?;
        ctx.hold(poly.bytes()).map(|()| poly)
    }
}

/// The length, the bits of an exponent, the exponents and the coefficients.
type Arrays = (usize, u64, *const u64, *const c_void);

/// An operation on one polynomial has that for both.
unsafe fn operands<'a>(
    operation: u32,
    nvars: usize,
    ordering: u32,
    modulus: u64,
    [a, b]: [Arrays; 2],
) -> Result<[Terms<'a>; 2]> {
    let modulus = if operation & PMX_FLINT_FMPZ_MOD == 0 { modulus } else { 0 };
    // SAFETY: the module's contract.
    let terms = |(len, bits, exps, coeffs): Arrays| unsafe {
        Terms::new(packing(nvars, ordering, bits)?, modulus, len, exps, coeffs)
    };
    Ok([terms(a)?, terms(if matches!(operation & !FLAGS, PMX_FLINT_POW | PMX_FLINT_DISCRIMINANT) { a } else { b })?])
}

/// The operation without its flags. A square is a product.
fn kind_of(operation: u32, exponent: u64) -> u32 {
    match operation & !FLAGS {
        PMX_FLINT_POW if exponent == 2 => PMX_FLINT_MUL,
        kind => kind,
    }
}

/// The outlines, if they leave hope of a gain. `tops` has room for the variables of both. It allocates nothing.
fn promising<'t>(kind: u32, [a, b]: [&Terms; 2], exponent: u64, tops: &'t mut [f64]) -> Option<[Outline<'t>; 2]> {
    let (tops_of_a, tops_of_b) = tops.split_at_mut(a.packing.nvars);
    let outlines = [a.outline(tops_of_a)?, b.outline(tops_of_b)?];
    match kind {
        PMX_FLINT_MUL => may_gain_product(outlines.each_ref()),
        PMX_FLINT_DIVIDES | PMX_FLINT_DIV | PMX_FLINT_DIVREM => {
            gains_quotient(outlines.each_ref(), a.modulus.is_some() && kind == PMX_FLINT_DIVIDES)
        }
        PMX_FLINT_GCD | PMX_FLINT_GCD_COFACTORS => gains_gcd(outlines.each_ref(), a.modulus),
        PMX_FLINT_RESULTANT | PMX_FLINT_DISCRIMINANT => {
            exponent < a.packing.nvars as u64
                && gains_resultant(outlines.each_ref(), a.packing.variable(exponent).ok()?)
        }
        _ => gains_power(&outlines[0], exponent, a.modulus.is_some()),
    }
    .then_some(outlines)
}

fn no_gain() -> Error {
    error!(Unsupported, "FLINT would be faster")
}

/// About the memory that FLINT will take for an arranged result.
fn bytes_in_flint(result: &Poly) -> f64 {
    /// GMP's struct in FLINT's pool, and what `malloc` adds to the limbs.
    const LARGE_OVERHEAD: usize = 48;
    let Exact(values, None) = &result.coefficients else { unreachable!("FLINT's rings have integers") };
    let is_large = |&term: &usize| result.ring.base().modulus().is_none() && small_value(values, term).is_none();
    result.bytes() + (LARGE_OVERHEAD * (0..values.len()).filter(is_large).count()) as f64
}

/// An integer that an `fmpz` holds itself.
#[inline(always)]
fn small_value(values: &Integers, term: usize) -> Option<i64> {
    values.inline(term).filter(|word| word.abs() < SMALL)
}

/// The results, arranged for FLINT, and their packings. With `outlines`, only if that is a gain.
fn compute(
    operation: u32,
    ([a, b], modulus): ([&Terms; 2], Option<Integer>),
    exponent: u64,
    outlines: Option<[&Outline; 2]>,
    settings: &Settings,
    ctx: Context,
) -> Result<Vec<(Poly, Packing)>> {
    let base = match modulus {
        None => Base::Integers,
        Some(n) if n < 2 => return Err(error!(Unsupported, "the modulus 1 is left to FLINT")),
        Some(n) => Base::Modular { n, field: false },
    };
    let ring = &Ring::of_base(base, Ring::default_names(a.packing.nvars)?)?;
    let is_square = std::ptr::eq(a.exponents, b.exponents) && std::ptr::eq(a.words, b.words);
    let (f, own) = (&a.read(ring, ctx)?, (!is_square).then(|| b.read(ring, ctx)).transpose()?);
    let g = own.as_ref().unwrap_or(f);
    if let Some(outlines) = outlines.filter(|_| operation == PMX_FLINT_MUL)
        && !gains_product([f, g], outlines, ctx)?
    {
        return Err(no_gain());
    }
    let results = results(operation, [f, g], exponent, a.packing, settings, ctx)?;
    arranged(results, Packing { bits: a.packing.bits.max(b.packing.bits), ..a.packing }, a.modulus.is_some(), ctx)
}

/// Polynomials over ZZ or Z/n for `pmx_flint_write`, with packings at least as wide. Residues become integers from 0
/// on, unless they go to FLINT `as_words`.
pub(super) fn arranged(
    results: Vec<Poly>,
    least: Packing,
    as_words: bool,
    ctx: Context,
) -> Result<Vec<(Poly, Packing)>> {
    let (mut arranged, mut in_flint) = (Vec::new(), 0.0);
    for mut result in results {
        if !as_words && result.ring.base().modulus().is_some() {
            let Poly { ring, monomials, coefficients } = result;
            ctx.check_memory(coefficients.bytes())?;
            result = Poly::new(&ring.over_integers()?, monomials, Exact(ring.export_integers(coefficients)?, None));
        }
        let packing = least.widened_for(&result, ctx)?;
        if u32::try_from(result.len()).is_err() {
            return Err(error!(Limit, "only up to 2^32 terms can go to FLINT"));
        }
        packing.arrange(&mut result, ctx).and_then(|()| ctx.hold(result.bytes()))?;
        in_flint += bytes_in_flint(&result);
        arranged.push((result, packing));
    }
    // FLINT aborts if it finds no memory for its copy.
    ctx.check_number_memory(in_flint).map(|()| arranged)
}

/// 0 if `pmx_flint_compute` with PMX_FLINT_IF_FASTER would refuse these arguments at first sight. It reads each exponent
/// once. It takes no lock and no memory, and little stack, so a signal's handler may jump out of it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_flint_may_gain(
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
) -> i32 {
    /// With more, a call is long enough for the usual look.
    const MOST_VARIABLES: usize = 64;
    let mut room = [0.0; 2 * MOST_VARIABLES];
    let Some(tops) = room.get_mut(..nvars.saturating_mul(2)) else { return 1 };
    let arrays = [(a_len, a_bits, a_exps, a_coeffs), (b_len, b_bits, b_exps, b_coeffs)];
    // SAFETY: the module's contract.
    let Ok([a, b]) = (unsafe { operands(operation, nvars, ordering, modulus, arrays) }) else { return 0 };
    let _default = DefaultFloatEnv::enter();
    std::hint::black_box(promising(kind_of(operation, exponent), [&a, &b], exponent, tops).is_some()).into()
}

/// An operation on `fmpz_mpoly`s, or with a nonzero `modulus` on `nmod_mpoly`s, each given by the fields of its
/// struct. A power and a discriminant ignore b. For a resultant or a discriminant, `exponent` is the variable. `out` and
/// `bits` get an element for each result. That is only good for `pmx_flint_write`, with so many bits for an exponent.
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
        let (kind, options) = (kind_of(operation, exponent), boundary::options(options));
        let arrays = [(a_len, a_bits, a_exps, a_coeffs), (b_len, b_bits, b_exps, b_coeffs)];
        let [a, b] = &operands(operation, nvars, ordering, modulus, arrays)?;
        let found = options.run(|ctx| {
            let wide = (operation & PMX_FLINT_FMPZ_MOD != 0).then(|| integer(modulus as i64)).transpose()?;
            let operands = ([a, b], wide.or(a.modulus.map(Integer::from)));
            if operation & PMX_FLINT_IF_FASTER == 0 {
                return compute(kind, operands, exponent, None, &options.settings, ctx);
            }
            let mut tops = memory::filled(nvars.saturating_mul(2), 0.0)?;
            let outlines = promising(kind, [a, b], exponent, &mut tops).ok_or_else(no_gain)?;
            compute(kind, operands, exponent, Some(outlines.each_ref()), &options.settings, ctx)
        })?;
        for (index, (result, packing)) in found.into_iter().enumerate() {
            bits.add(index).write(packing.bits);
            out.add(index).write(Box::into_raw(Box::new(pmx_poly(result))));
        }
        Ok(())
    })
}

/// Writes the terms of what `pmx_flint_compute` or `pmx_flint_arrange` gave, in FLINT's order, to arrays with room for them. An
/// integer that is too large for a word goes through `set_large`, which gets its place, whether it is negative,
/// and its limbs. After a failure, the arrays may be written in part. With NULL options it takes no lock and no memory,
/// and little stack, so `set_large` or a signal's handler may jump out of it.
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
    let write = |between_stretches: fn() -> Result<()>| unsafe {
        let (poly, coeffs) = (&handle(result, "result")?.0, coeffs.cast::<i64>());
        let set_large = set_large.ok_or_else(|| null("set_large"))?;
        let words = packing(poly.ring.nvars(), ordering, bits)?.words();
        let (Exact(values, None), true) = (&poly.coefficients, words == poly.layout().words) else {
            return Err(error!(Argument, "the result and the bits are not those of pmx_flint_compute"));
        };
        extent(coeffs, poly.len(), 1, "coeffs")?;
        boundary::fill(exps, &poly.monomials.keys)?;
        for start in (0..poly.len()).step_by(WRITTEN_STRETCH) {
            between_stretches()?;
            let terms = start..poly.len().min(start + WRITTEN_STRETCH);
            if let Some(n) = poly.ring.reducer().word() {
                for term in terms {
                    let centred = values.inline(term).unwrap_or_else(|| values.get(term).to_i128().unwrap_or(0) as i64);
                    coeffs.add(term).write(centred.wrapping_add(centred >> 63 & n as i64));
                }
                continue;
            }
            for term in terms {
                if let Some(word) = small_value(values, term) {
                    coeffs.add(term).write(word);
                } else {
                    let (int, place) = (values.get(term), coeffs.add(term).cast());
                    set_large(data, place, int.negative.into(), int.limbs().as_ptr(), int.limbs().len());
                }
            }
        }
        Ok(())
    };
    // SAFETY: the module's contract.
    match unsafe { options.as_ref() } {
        Some(options) => guard(|| options.0.run(|_| write(progress::checkpoint))),
        None => boundary::status_of(write(|| Ok(()))),
    }
}
