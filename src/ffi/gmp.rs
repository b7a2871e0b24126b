//! The caller's GMP and MPFR numbers, which belong to another copy of those libraries. Their limbs are
//! read in place, and never grown or freed. These functions are declared in `polymix_gmp.h`.

use super::boundary::{self, array, give_handle, handle};
use super::limbs::{self, PMX_LIMBS_FRACTIONS, PMX_LIMBS_INTEGERS, pmx_limbs};
use super::plan::operands;
use super::poly::{Values, import};
use super::{pmx_options, pmx_plan, pmx_poly, pmx_ring, pmx_status};
use crate::api;
use crate::arith::integers::Integers;
use crate::error::Result;
use crate::ring::coefficients::Coefficients::{self, Exact};
use crate::ring::limits::check_coefficient_bits;
use crate::ring::parts;
use gmp_mpfr_sys::gmp::{mpq_t, mpz_t};
use gmp_mpfr_sys::mpfr::{self, mpfr_t};

/// A number whose layout GMP and MPFR have kept fixed since versions 5 and 3.
trait Foreign: Sized {
    /// The numbers must be initialised.
    unsafe fn read(values: &[Self]) -> Result<Coefficients>;
}

unsafe fn push_mpz(list: &mut Integers, value: &mpz_t) -> Result<()> {
    let len = value.size.unsigned_abs() as usize;
    check_coefficient_bits(64.0 * len as f64)?;
    // SAFETY: an initialised integer has `len` limbs.
    list.push_limbs(value.size < 0, unsafe { array(value.d.as_ptr(), len, 1, "an integer's limbs")? })
}

impl Foreign for mpz_t {
    unsafe fn read(values: &[Self]) -> Result<Coefficients> {
        let mut list = Integers::with_capacity(values.len())?;
        // SAFETY: the caller's promise.
        values.iter().try_for_each(|value| unsafe { push_mpz(&mut list, value) })?;
        Ok(Exact(list, None))
    }
}

impl Foreign for mpq_t {
    unsafe fn read(values: &[Self]) -> Result<Coefficients> {
        let mut parts = Integers::with_capacity(2 * values.len())?;
        // SAFETY: the caller's promise.
        values.iter().flat_map(|q| [&q.num, &q.den]).try_for_each(|value| unsafe { push_mpz(&mut parts, value) })?;
        api::run(|ctx| parts::fractions(&parts, ctx))
    }
}

impl Foreign for mpfr_t {
    unsafe fn read(values: &[Self]) -> Result<Coefficients> {
        let mut parts = Integers::with_capacity(2 * values.len())?;
        for value in values {
            // SAFETY: the kind is read from the struct alone, and an initialised regular float has
            // limbs for its precision. Its value is 0.limbs times 2^exp.
            let (significand, exponent) = unsafe {
                match mpfr::custom_get_kind(value).abs() {
                    mpfr::NAN_KIND => (&[][..], 2),
                    mpfr::INF_KIND => (&[][..], i64::from(value.sign.signum())),
                    mpfr::ZERO_KIND => (&[][..], 0),
                    _ => {
                        let len = (value.prec as usize).div_ceil(64);
                        (array(value.d.as_ptr(), len, 1, "a float's limbs")?, value.exp.saturating_sub(64 * len as i64))
                    }
                }
            };
            parts.push_limbs(value.sign < 0, significand)?;
            parts.push_i64(exponent)?;
        }
        api::run(|ctx| parts::floats(&parts, ctx))
    }
}

unsafe fn from_array<T: Foreign>(
    ring: *const pmx_ring,
    len: usize,
    exponents: *const i64,
    numbers: *const T,
    values: Values,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { import(ring, len, exponents, values, out, |width| T::read(array(numbers, len, width, "coefficients")?)) }
}

unsafe fn multiply<T: Foreign>(
    plan: *const pmx_plan,
    a: *const T,
    b: *const T,
    kind: u32,
    options: *const pmx_options,
    target: *const u8,
    out: *mut *mut pmx_limbs,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        give_handle(out, || {
            let plan = &handle(plan, "plan")?.0;
            boundary::extent(target, plan.len(), 1, "out")?;
            let [a, b] = operands(plan, a, b)?;
            boundary::options(options)
                .run(|ctx| pmx_limbs::new(&plan.0.ring, plan.0.multiply([T::read(a)?, T::read(b)?], ctx)?, kind, ctx))
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_poly_from_mpz(
    ring: *const pmx_ring,
    len: usize,
    exponents: *const i64,
    coefficients: *const mpz_t,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { from_array(ring, len, exponents, coefficients, Values::Coefficients, out) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_poly_from_mpq(
    ring: *const pmx_ring,
    len: usize,
    exponents: *const i64,
    coefficients: *const mpq_t,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { from_array(ring, len, exponents, coefficients, Values::Coefficients, out) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_poly_from_mpfr(
    ring: *const pmx_ring,
    len: usize,
    exponents: *const i64,
    coefficients: *const mpfr_t,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { from_array(ring, len, exponents, coefficients, Values::Coefficients, out) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_poly_from_coordinates_mpz(
    ring: *const pmx_ring,
    len: usize,
    exponents: *const i64,
    coordinates: *const mpz_t,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { from_array(ring, len, exponents, coordinates, Values::Coordinates, out) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_plan_mul_mpz_(
    plan: *const pmx_plan,
    a: *const mpz_t,
    b: *const mpz_t,
    options: *const pmx_options,
    target: *const u8,
    out: *mut *mut pmx_limbs,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { multiply(plan, a, b, PMX_LIMBS_INTEGERS, options, target, out) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_poly_from_coordinates_mpq(
    ring: *const pmx_ring,
    len: usize,
    exponents: *const i64,
    coordinates: *const mpq_t,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { from_array(ring, len, exponents, coordinates, Values::Coordinates, out) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_plan_mul_mpq_(
    plan: *const pmx_plan,
    a: *const mpq_t,
    b: *const mpq_t,
    options: *const pmx_options,
    target: *const u8,
    out: *mut *mut pmx_limbs,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { multiply(plan, a, b, PMX_LIMBS_FRACTIONS, options, target, out) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_scale_mpz(
    a: *const pmx_poly,
    factor: *const mpz_t,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        give_handle(out, || {
            let (a, factor) = (&handle(a, "a")?.0, mpz_t::read(array(factor, 1, 1, "factor")?)?);
            api::run(|ctx| a.scaled(factor, ctx)).map(pmx_poly)
        })
    }
}

/// For the header's inline getters: `target` is their output, which is only checked.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_poly_get_limbs_(
    poly: *const pmx_poly,
    first: usize,
    count: usize,
    format: u32,
    target: *const u8,
    out: *mut *mut pmx_limbs,
) -> pmx_status {
    match boundary::guard(|| boundary::extent(target, count.min(1), 1, "out").map(drop)) {
        // SAFETY: the module's contract.
        pmx_status::PMX_OK => unsafe { limbs::pmx_poly_get_limbs(poly, first, count, format, out) },
        failure => failure,
    }
}
