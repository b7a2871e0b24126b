//! Numbers of any size as limbs, in bulk. `polymix_gmp.h` and languages without a C compiler use these.

use super::boundary::{self, array, free, give_handle, handle};
use super::poly::{Values, import, terms};
use super::{pmx_options, pmx_plan, pmx_poly, pmx_ring, pmx_status};
use crate::error::{Result, error};
use crate::ring::coefficients::Coefficients;
use crate::ring::limits::check_coefficient_bits;
use crate::sys::context::Context;
use crate::sys::memory;
use crate::{Format, Limbs, Part, Ring, api};

/// Each value is one integer.
pub const PMX_LIMBS_INTEGERS: u32 = 0;
/// Each value is two integers: a numerator and a denominator.
pub const PMX_LIMBS_FRACTIONS: u32 = 1;
/// Each value is two integers m and e, for m * 2^e. With m = 0, e is 0 for zero, 1 for +infinity,
/// -1 for -infinity and 2 for NaN.
pub const PMX_LIMBS_FLOATS: u32 = 2;
/// Added to one of the above: each term has `pmx_ring_degree` values, and not one.
pub const PMX_LIMBS_COORDINATES: u32 = 4;

/// Exported integers. Immutable.
pub struct pmx_limbs {
    sizes: Vec<i64>,
    limbs: Vec<u64>,
}

pub fn split_format(format: u32) -> Result<(u32, Values)> {
    let values = if format & PMX_LIMBS_COORDINATES == 0 { Values::Coefficients } else { Values::Coordinates };
    match format & !PMX_LIMBS_COORDINATES {
        kind @ ..=PMX_LIMBS_FLOATS => Ok((kind, values)),
        _ => Err(error!(Argument, "{format} is no format of limbs")),
    }
}

fn format_of(kind: u32) -> Format {
    match kind {
        PMX_LIMBS_FRACTIONS => Format::Fractions,
        PMX_LIMBS_FLOATS => Format::Floats,
        _ => Format::Integers,
    }
}

impl pmx_limbs {
    pub fn new(ring: &Ring, elements: Coefficients, kind: u32, ctx: Context) -> Result<Self> {
        let parts = Limbs::of(ring, elements, format_of(kind), ctx)?.parts;
        let sizes =
            memory::collect(parts.iter().map(|int| int.limbs().len() as i64 * if int.negative { -1 } else { 1 }))?;
        let mut limbs = memory::with_capacity(sizes.iter().map(|size| size.unsigned_abs() as usize).sum())?;
        parts.iter().try_for_each(|int| memory::extend(&mut limbs, int.limbs()))?;
        Ok(Self { sizes, limbs })
    }
}

/// `next` points to sizes and limbs, and moves past those that are read.
pub unsafe fn read(
    kind: u32,
    values: usize,
    width: usize,
    next: &mut (*const i64, *const u64),
) -> Result<Coefficients> {
    let (sizes, limbs) = *next;
    // SAFETY: the module's contract.
    let sizes = unsafe { array(sizes, values, width * if kind == PMX_LIMBS_INTEGERS { 1 } else { 2 }, "sizes")? };
    sizes.iter().try_for_each(|size| check_coefficient_bits(64.0 * size.unsigned_abs() as f64))?;
    // SAFETY: the module's contract.
    let mut rest = unsafe { array(limbs, sizes.iter().map(|size| size.unsigned_abs() as usize).sum(), 1, "limbs")? };
    *next = (next.0.wrapping_add(sizes.len()), limbs.wrapping_add(rest.len()));
    let mut parts = Limbs::with_capacity(format_of(kind), sizes.len())?;
    for &size in sizes {
        let magnitude;
        (magnitude, rest) = rest.split_at(size.unsigned_abs() as usize);
        parts.push(Part::Long(size < 0, magnitude))?;
    }
    parts.into_numbers()
}

/// One value in a PMX_LIMBS_ format.
pub unsafe fn read_number(format: u32, sizes: *const i64, limbs: *const u64) -> Result<Coefficients> {
    match split_format(format)? {
        // SAFETY: the module's contract.
        (kind, Values::Coefficients) => unsafe { read(kind, 1, 1, &mut (sizes, limbs)) },
        _ => Err(error!(Argument, "a single number has no coordinates")),
    }
}

/// a times one value in a PMX_LIMBS_ format, as `pmx_poly_from_limbs` takes it. Over floats that may also
/// be a fraction, so this divides too. Each coefficient is rounded once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_scale_limbs(
    a: *const pmx_poly,
    format: u32,
    sizes: *const i64,
    limbs: *const u64,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        give_handle(out, || {
            let (a, factor) = (&handle(a, "a")?.0, read_number(format, sizes, limbs)?);
            api::run(|ctx| a.scaled(factor, ctx)).map(pmx_poly)
        })
    }
}

/// As `pmx_poly_from_u64`, with values of any size in a PMX_LIMBS_ format. Each integer has an entry in
/// `sizes`: its number of limbs, negated if it is negative. `limbs` holds the magnitudes one after the
/// other, least significant limb first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_poly_from_limbs(
    ring: *const pmx_ring,
    len: usize,
    exponents: *const i64,
    format: u32,
    sizes: *const i64,
    limbs: *const u64,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        let format = split_format(format);
        let values = format.as_ref().map_or(Values::Coefficients, |format| format.1);
        import(ring, len, exponents, values, out, |width| read(format?.0, len, width, &mut (sizes, limbs)))
    }
}

/// The coefficients of `count` terms from `first` on, in a PMX_LIMBS_ format. Fractions are in lowest
/// terms, and no magnitude has a leading zero limb.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_poly_get_limbs(
    poly: *const pmx_poly,
    first: usize,
    count: usize,
    format: u32,
    out: *mut *mut pmx_limbs,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        give_handle(out, || {
            let (poly, (kind, values)) = (&handle(poly, "poly")?.0, split_format(format)?);
            api::run(|ctx| {
                pmx_limbs::new(
                    poly.ring(),
                    poly.elements(terms(first, count), values == Values::Coordinates, ctx)?,
                    kind,
                    ctx,
                )
            })
        })
    }
}

/// As `pmx_plan_mul_u64`, with values of any size in a PMX_LIMBS_ format, as `pmx_poly_from_limbs` takes them.
/// `sizes` and `limbs` hold the first operand, and then the second.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_plan_mul_limbs(
    plan: *const pmx_plan,
    format: u32,
    sizes: *const i64,
    limbs: *const u64,
    options: *const pmx_options,
    out: *mut *mut pmx_limbs,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        give_handle(out, || {
            let (plan, (kind, _), mut next) = (&handle(plan, "plan")?.0.0, split_format(format)?, (sizes, limbs));
            let mut operand = |side: usize| read(kind, plan.sides[side].len, plan.ring.degree(), &mut next);
            let operands = [operand(0)?, operand(1)?];
            boundary::options(options).run(|ctx| pmx_limbs::new(&plan.ring, plan.multiply(operands, ctx)?, kind, ctx))
        })
    }
}

/// The number of integers; 0 for NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_limbs_len(limbs: *const pmx_limbs) -> usize {
    // SAFETY: the module's contract.
    unsafe { limbs.as_ref().map_or(0, |limbs| limbs.sizes.len()) }
}

/// Their signed sizes, as in `pmx_poly_from_limbs`. Valid until the handle is freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_limbs_sizes(limbs: *const pmx_limbs) -> *const i64 {
    // SAFETY: the module's contract.
    unsafe { limbs.as_ref().map_or(std::ptr::null(), |limbs| limbs.sizes.as_ptr()) }
}

/// Their magnitudes, as in `pmx_poly_from_limbs`. Valid until the handle is freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_limbs_data(limbs: *const pmx_limbs) -> *const u64 {
    // SAFETY: the module's contract.
    unsafe { limbs.as_ref().map_or(std::ptr::null(), |limbs| limbs.limbs.as_ptr()) }
}

/// Frees exported integers.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_limbs_free(limbs: *mut pmx_limbs) {
    // SAFETY: the module's contract.
    unsafe { free(limbs) }
}
