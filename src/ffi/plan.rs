//! Plans and the transformed model.

use super::arithmetic::{by_degree, by_variable};
use super::boundary::{self, array, extent, fill, free, give_handle, guard, handle};
use super::poly::write_rows;
use super::{pmx_image, pmx_model, pmx_options, pmx_plan, pmx_poly, pmx_ring, pmx_status};
use crate::error::{Result, error};
use crate::{Model, Number, Operand, Plan, Ring, Truncation};

unsafe fn new_plan<'a>(
    ring: *const pmx_ring,
    supports: [(usize, *const i64); 3],
    options: *const pmx_options,
    out: *mut *mut pmx_plan,
    truncation: impl FnOnce(&Ring) -> Result<Truncation<'a>>,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        give_handle(out, || {
            let (ring, [a, b, product]) = (&handle(ring, "ring")?.0, supports);
            let rows =
                |(len, exponents), name| array(exponents, len, ring.nvars(), name).map(|exponents| (len, exponents));
            let product = (product.0 > 0 || !product.1.is_null()).then(|| rows(product, "product")).transpose()?;
            Plan::new(ring, rows(a, "a")?, rows(b, "b")?, product, truncation(ring)?, boundary::options(options))
                .map(pmx_plan)
        })
    }
}

/// The arrays of both operands of a plan.
pub unsafe fn operands<'a, T>(plan: &Plan, a: *const T, b: *const T) -> Result<[&'a [T]; 2]> {
    let (sides, width) = (&plan.0.sides, plan.0.ring.degree());
    // SAFETY: the module's contract.
    unsafe { Ok([array(a, sides[0].len, width, "a")?, array(b, sides[1].len, width, "b")?]) }
}

unsafe fn multiply<N: Number + Copy>(
    plan: *const pmx_plan,
    a: *const N,
    b: *const N,
    options: *const pmx_options,
    out: *mut N,
) -> pmx_status {
    // SAFETY: the module's contract. The operands are no longer read when `out` is written.
    guard(|| unsafe {
        let plan = &handle(plan, "plan")?.0;
        extent(out, plan.len(), plan.0.ring.degree(), "out")?;
        let [a, b] = operands(plan, a, b)?;
        fill(out, &plan.mul(a, b, boundary::options(options))?)
    })
}

/// A plan for many products on the supports `a` and `b`: rows of exponents in the caller's order, with
/// repeats allowed. `product` fixes the order of the result, and must contain every sum of the two
/// supports, or the status is PMX_ERROR_SUPPORT. If it is NULL and `product_len` is 0, those sums come
/// in descending order. The options' engine and discrepancy stay with the plan.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_plan_new(
    ring: *const pmx_ring,
    a_len: usize,
    a: *const i64,
    b_len: usize,
    b: *const i64,
    product_len: usize,
    product: *const i64,
    options: *const pmx_options,
    out: *mut *mut pmx_plan,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { new_plan(ring, [(a_len, a), (b_len, b), (product_len, product)], options, out, |_| Ok(Truncation::None)) }
}

/// As `pmx_plan_new`, truncated as by `pmx_mul_trunc`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_plan_new_trunc(
    ring: *const pmx_ring,
    a_len: usize,
    a: *const i64,
    b_len: usize,
    b: *const i64,
    product_len: usize,
    product: *const i64,
    bound: i64,
    weights: *const u64,
    options: *const pmx_options,
    out: *mut *mut pmx_plan,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        new_plan(ring, [(a_len, a), (b_len, b), (product_len, product)], options, out, |ring| {
            by_degree(ring, bound, weights)
        })
    }
}

/// As `pmx_plan_new`, truncated as by `pmx_mul_trunc_each`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_plan_new_trunc_each(
    ring: *const pmx_ring,
    a_len: usize,
    a: *const i64,
    b_len: usize,
    b: *const i64,
    product_len: usize,
    product: *const i64,
    bounds: *const i64,
    options: *const pmx_options,
    out: *mut *mut pmx_plan,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        new_plan(ring, [(a_len, a), (b_len, b), (product_len, product)], options, out, |ring| by_variable(ring, bounds))
    }
}

/// Frees a plan. Its models stay valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_plan_free(plan: *mut pmx_plan) {
    // SAFETY: the module's contract.
    unsafe { free(plan) }
}

/// The number of rows of the product; 0 for NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_plan_len(plan: *const pmx_plan) -> usize {
    // SAFETY: the module's contract.
    unsafe { plan.as_ref().map_or(0, |plan| plan.0.len()) }
}

/// All the rows of the product.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_plan_get_exponents(plan: *const pmx_plan, out: *mut i64) -> pmx_status {
    // SAFETY: the module's contract.
    guard(|| unsafe { handle(plan, "plan").and_then(|plan| write_rows(&plan.0.0.product, 0..plan.0.len(), out)) })
}

/// The product's coefficient at each of its rows, zeros included, from the operands' coefficients in
/// the order of their supports. A repeated row gets its value the first time, and 0 after that. Each
/// coefficient is `pmx_ring_degree` values. `out` may be the same array as `a` or `b`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_plan_mul_u64(
    plan: *const pmx_plan,
    a: *const u64,
    b: *const u64,
    options: *const pmx_options,
    out: *mut u64,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { multiply(plan, a, b, options, out) }
}

/// As `pmx_plan_mul_u64`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_plan_mul_i64(
    plan: *const pmx_plan,
    a: *const i64,
    b: *const i64,
    options: *const pmx_options,
    out: *mut i64,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { multiply(plan, a, b, options, out) }
}

/// As `pmx_plan_mul_u64`, over f64 or RR(bits).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_plan_mul_f64(
    plan: *const pmx_plan,
    a: *const f64,
    b: *const f64,
    options: *const pmx_options,
    out: *mut f64,
) -> pmx_status {
    // SAFETY: the module's contract. The operands are copied before `out` is written.
    guard(|| unsafe {
        let (plan, options) = (&handle(plan, "plan")?.0, boundary::options(options));
        let [a, b] = extent(out, plan.len(), plan.0.ring.degree(), "out").and_then(|_| operands(plan, a, b))?;
        let direct =
            if options.has_progress() { None } else { plan.0.with_doubles([a, b], |product| fill(out, product)) };
        direct.unwrap_or_else(|| fill(out, &plan.mul(a, b, options)?))
    })
}

/// The transformed model of a plan. `bits` bounds the integers behind the results: their coefficients
/// over ZZ, the numerators over a common denominator for QQ, and for floats the span from the highest
/// bit to the lowest. Over Z/n, 0 allows sums of 2^16 products. An operation that could pass the bound
/// gives PMX_ERROR_OVERFLOW.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_model_new(
    plan: *const pmx_plan,
    bits: u64,
    options: *const pmx_options,
    out: *mut *mut pmx_model,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        give_handle(out, || Model::new(&handle(plan, "plan")?.0, bits, boundary::options(options)).map(pmx_model))
    }
}

/// Frees a model. Its images stay valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_model_free(model: *mut pmx_model) {
    // SAFETY: the module's contract.
    unsafe { free(model) }
}

/// Transforms a polynomial whose terms are all in the plan's first support (`operand` 0) or in its
/// second (`operand` 1).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_image_new(
    model: *const pmx_model,
    operand: i32,
    poly: *const pmx_poly,
    options: *const pmx_options,
    out: *mut *mut pmx_image,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        give_handle(out, || {
            let operand = match operand {
                0 => Operand::First,
                1 => Operand::Second,
                _ => return Err(error!(Argument, "`operand` is 0 or 1, and not {operand}")),
            };
            handle(model, "model")?
                .0
                .transform(operand, &handle(poly, "poly")?.0, boundary::options(options))
                .map(pmx_image)
        })
    }
}

/// Frees an image.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_image_free(image: *mut pmx_image) {
    // SAFETY: the module's contract.
    unsafe { free(image) }
}

/// The sum of two first operands, two second operands, or two products.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_image_add(
    a: *const pmx_image,
    b: *const pmx_image,
    out: *mut *mut pmx_image,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { give_handle(out, || handle(a, "a")?.0.add(&handle(b, "b")?.0).map(pmx_image)) }
}

/// As `pmx_image_add`, for a - b.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_image_sub(
    a: *const pmx_image,
    b: *const pmx_image,
    out: *mut *mut pmx_image,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { give_handle(out, || handle(a, "a")?.0.sub(&handle(b, "b")?.0).map(pmx_image)) }
}

/// The product of a first and a second operand.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_image_mul(
    a: *const pmx_image,
    b: *const pmx_image,
    options: *const pmx_options,
    out: *mut *mut pmx_image,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { give_handle(out, || handle(a, "a")?.0.mul(&handle(b, "b")?.0, boundary::options(options)).map(pmx_image)) }
}

/// Transforms a product, or a sum of products, back.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_image_to_poly(
    image: *const pmx_image,
    options: *const pmx_options,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { give_handle(out, || handle(image, "image")?.0.to_poly(boundary::options(options)).map(pmx_poly)) }
}
