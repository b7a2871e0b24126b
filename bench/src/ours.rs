//! The part of `polymix.h` that the benchmarks use. Every `unsafe` block passes live handles, and
//! arrays of the lengths that the header asks for.

use std::ffi::{CStr, CString, c_char, c_void};
use std::ptr::{null, null_mut};

type Raw = *mut c_void;
type Evaluate = unsafe extern "C" fn(Raw, u64, usize, *const u64, *mut u64) -> i32;
const UNSUPPORTED: i32 = 7;
const CANCELLED: i32 = 9;

unsafe extern "C" {
    fn pmx_last_error() -> *const c_char;
    fn pmx_instruction_set(out: *mut *const c_char) -> i32;
    fn pmx_ring_new(coefficients: *const c_char, nvars: usize, names: Raw, out: *mut Raw) -> i32;
    fn pmx_ring_degree(ring: Raw) -> usize;
    fn pmx_ring_free(ring: Raw);
    fn pmx_poly_parse(ring: Raw, text: *const c_char, out: *mut Raw) -> i32;
    fn pmx_poly_from_limbs(
        ring: Raw,
        len: usize,
        exponents: *const i64,
        format: u32,
        sizes: *const i64,
        limbs: *const u64,
        out: *mut Raw,
    ) -> i32;
    fn pmx_poly_from_i64(ring: Raw, len: usize, exponents: *const i64, coefficients: *const i64, out: *mut Raw) -> i32;
    fn pmx_poly_from_f64(ring: Raw, len: usize, exponents: *const i64, coefficients: *const f64, out: *mut Raw) -> i32;
    fn pmx_poly_len(poly: Raw) -> usize;
    fn pmx_poly_equal(a: Raw, b: Raw, out: *mut i32) -> i32;
    fn pmx_poly_get_exponents(poly: Raw, first: usize, count: usize, out: *mut i64) -> i32;
    fn pmx_poly_get_i64(poly: Raw, first: usize, count: usize, out: *mut i64) -> i32;
    fn pmx_poly_get_f64(poly: Raw, first: usize, count: usize, out: *mut f64) -> i32;
    fn pmx_poly_get_limbs(poly: Raw, first: usize, count: usize, format: u32, out: *mut Raw) -> i32;
    fn pmx_poly_free(poly: Raw);
    fn pmx_limbs_len(limbs: Raw) -> usize;
    fn pmx_limbs_sizes(limbs: Raw) -> *const i64;
    fn pmx_limbs_data(limbs: Raw) -> *const u64;
    fn pmx_limbs_free(limbs: Raw);
    fn pmx_options_new(out: *mut Raw) -> i32;
    fn pmx_options_set_threads(options: Raw, threads: usize) -> i32;
    fn pmx_options_set_algorithm(options: Raw, name: *const c_char) -> i32;
    fn pmx_options_set_progress(options: Raw, progress: unsafe extern "C" fn(Raw, f64) -> i32, data: Raw) -> i32;
    fn pmx_options_free(options: Raw);
    fn pmx_poly_to_string(poly: Raw, out: *mut Raw) -> i32;
    fn pmx_string_free(text: Raw);
    fn pmx_add(a: Raw, b: Raw, out: *mut Raw) -> i32;
    fn pmx_pow(a: Raw, exponent: u64, options: Raw, out: *mut Raw) -> i32;
    fn pmx_mul(a: Raw, b: Raw, options: Raw, out: *mut Raw) -> i32;
    fn pmx_mul_trunc(a: Raw, b: Raw, bound: i64, weights: *const u64, options: Raw, out: *mut Raw) -> i32;
    fn pmx_mul_algorithm(a: Raw, b: Raw, options: Raw, out: *mut *const c_char) -> i32;
    fn pmx_mul_trunc_algorithm(
        a: Raw,
        b: Raw,
        bound: i64,
        weights: *const u64,
        options: Raw,
        out: *mut *const c_char,
    ) -> i32;
    fn pmx_plan_new(
        ring: Raw,
        a_len: usize,
        a: *const i64,
        b_len: usize,
        b: *const i64,
        len: usize,
        product: *const i64,
        options: Raw,
        out: *mut Raw,
    ) -> i32;
    fn pmx_plan_len(plan: Raw) -> usize;
    fn pmx_plan_mul_i64(plan: Raw, a: *const i64, b: *const i64, options: Raw, out: *mut i64) -> i32;
    fn pmx_plan_free(plan: Raw);
    fn pmx_model_new(plan: Raw, bits: u64, options: Raw, out: *mut Raw) -> i32;
    fn pmx_model_free(model: Raw);
    fn pmx_image_new(model: Raw, operand: i32, poly: Raw, options: Raw, out: *mut Raw) -> i32;
    fn pmx_image_add(a: Raw, b: Raw, out: *mut Raw) -> i32;
    fn pmx_image_mul(a: Raw, b: Raw, options: Raw, out: *mut Raw) -> i32;
    fn pmx_image_to_poly(image: Raw, options: Raw, out: *mut Raw) -> i32;
    fn pmx_image_free(image: Raw);
    fn pmx_series_inv(a: Raw, bound: i64, weights: *const u64, options: Raw, out: *mut Raw) -> i32;
    fn pmx_series_sqrt(a: Raw, bound: i64, weights: *const u64, options: Raw, out: *mut Raw) -> i32;
    fn pmx_series_exp(a: Raw, bound: i64, weights: *const u64, options: Raw, out: *mut Raw) -> i32;
    fn pmx_series_log(a: Raw, bound: i64, weights: *const u64, options: Raw, out: *mut Raw) -> i32;
    fn pmx_interpolate(ring: Raw, degree: u64, evaluate: Evaluate, data: Raw, options: Raw, out: *mut Raw) -> i32;
    fn pmx_mul_trunc_each(a: Raw, b: Raw, bounds: *const i64, options: Raw, out: *mut Raw) -> i32;
    fn pmx_mul_estimate(a: Raw, b: Raw, bound: Option<&i64>, weights: *const u64, options: Raw, out: *mut f64) -> i32;
    fn pmx_sum(ring: Raw, len: usize, summands: *const Raw, out: *mut Raw) -> i32;
    fn pmx_matrix_mul(
        ring: Raw,
        rows: usize,
        inner: usize,
        columns: usize,
        a: *const Raw,
        b: *const Raw,
        options: Raw,
        out: *mut Raw,
    ) -> i32;
    fn pmx_partition_new(
        a: Raw,
        b: Raw,
        bound: Option<&i64>,
        weights: *const u64,
        n: usize,
        len: usize,
        cuts: *const u64,
        options: Raw,
        out: *mut Raw,
    ) -> i32;
    fn pmx_partition_part(partition: Raw, k: usize, options: Raw, out: *mut Raw) -> i32;
    fn pmx_partition_free(partition: Raw);
    fn pmx_stream_new(a: Raw, b: Raw, options: Raw, out: *mut Raw) -> i32;
    fn pmx_stream_next(stream: Raw, out: *mut Raw) -> i32;
    fn pmx_stream_free(stream: Raw);
    fn pmx_options_set_memory_limit(options: Raw, bytes: u64) -> i32;
}

fn check(status: i32) {
    assert!(status == 0, "{:?}", unsafe { CStr::from_ptr(pmx_last_error()) });
}

fn name(call: impl FnOnce(*mut *const c_char) -> i32) -> String {
    let mut name = null();
    check(call(&mut name));
    unsafe { CStr::from_ptr(name) }.to_string_lossy().into()
}

pub fn instruction_set() -> String {
    name(|out| unsafe { pmx_instruction_set(out) })
}

pub struct Handle(Raw, unsafe extern "C" fn(Raw));

// SAFETY: any thread may free a handle, and several may read one. The benchmarks share them only to read.
unsafe impl Send for Handle {}
// SAFETY: as above.
unsafe impl Sync for Handle {}

impl Handle {
    fn new(free: unsafe extern "C" fn(Raw), make: impl FnOnce(*mut Raw) -> i32) -> Self {
        let mut raw = null_mut();
        check(make(&mut raw));
        Self(raw, free)
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        unsafe { self.1(self.0) }
    }
}

pub struct Options(Handle);

impl Options {
    pub fn new(engine: &str, threads: usize) -> Self {
        let options = Handle::new(pmx_options_free, |out| unsafe { pmx_options_new(out) });
        check(unsafe { pmx_options_set_threads(options.0, threads) });
        check(unsafe { pmx_options_set_algorithm(options.0, CString::new(engine).unwrap().as_ptr()) });
        Self(options)
    }

    pub fn memory_limit(self, bytes: u64) -> Self {
        check(unsafe { pmx_options_set_memory_limit(self.0.0, bytes) });
        self
    }
}

/// An integer's sign and limbs.
pub type Integer = (bool, Vec<u64>);

pub struct Ring {
    handle: Handle,
    pub text: String,
    pub nvars: usize,
}

impl Ring {
    pub fn new(text: &str, nvars: usize) -> Self {
        let handle = Handle::new(pmx_ring_free, |out| unsafe {
            pmx_ring_new(CString::new(text).unwrap().as_ptr(), nvars, null_mut(), out)
        });
        Self { handle, text: text.into(), nvars }
    }

    /// The integers of one coefficient: its coordinates, or its numerator and denominator.
    pub fn width(&self) -> usize {
        (unsafe { pmx_ring_degree(self.handle.0) }) * (1 + usize::from(self.text == "QQ"))
    }

    fn format(&self) -> u32 {
        4 + u32::from(self.text == "QQ")
    }

    pub fn parse(&self, text: &str) -> Poly {
        Poly::new(|out| unsafe { pmx_poly_parse(self.handle.0, CString::new(text).unwrap().as_ptr(), out) })
    }

    pub fn poly(&self, exponents: &[i64], values: &[Integer]) -> Poly {
        let sizes: Vec<i64> =
            values.iter().map(|(negative, limbs)| limbs.len() as i64 * if *negative { -1 } else { 1 }).collect();
        let limbs: Vec<u64> = values.iter().flat_map(|(_, limbs)| limbs).copied().collect();
        let len = values.len() / self.width();
        assert_eq!(exponents.len(), len * self.nvars);
        Poly::new(|out| unsafe {
            pmx_poly_from_limbs(
                self.handle.0,
                len,
                exponents.as_ptr(),
                self.format(),
                sizes.as_ptr(),
                limbs.as_ptr(),
                out,
            )
        })
    }

    pub fn words(&self, exponents: &[i64], values: &[i64]) -> Poly {
        Poly::new(|out| unsafe {
            pmx_poly_from_i64(self.handle.0, values.len(), exponents.as_ptr(), values.as_ptr(), out)
        })
    }

    pub fn doubles(&self, exponents: &[i64], values: &[f64]) -> Poly {
        Poly::new(|out| unsafe {
            pmx_poly_from_f64(self.handle.0, values.len(), exponents.as_ptr(), values.as_ptr(), out)
        })
    }

    /// Visits each term's exponents and integers.
    pub fn each_term(&self, poly: &Poly, mut visit: impl FnMut(&[i64], &[(bool, &[u64])])) {
        const BATCH: usize = 1 << 12;
        let mut exponents = vec![0; BATCH * self.nvars];
        for first in (0..poly.len()).step_by(BATCH) {
            let count = BATCH.min(poly.len() - first);
            poly.get_exponents(first, count, &mut exponents);
            let limbs = Handle::new(pmx_limbs_free, |out| unsafe {
                pmx_poly_get_limbs(poly.0.0, first, count, self.format(), out)
            });
            let (sizes, mut data) = unsafe {
                (std::slice::from_raw_parts(pmx_limbs_sizes(limbs.0), pmx_limbs_len(limbs.0)), pmx_limbs_data(limbs.0))
            };
            let integer = |&size: &i64| unsafe {
                let limbs = std::slice::from_raw_parts(data, size.unsigned_abs() as usize);
                data = data.add(limbs.len());
                (size < 0, limbs)
            };
            let values: Vec<_> = sizes.iter().map(integer).collect();
            values.chunks(self.width()).zip(exponents.chunks(self.nvars)).for_each(|(values, row)| visit(row, values));
        }
    }

    /// `evaluate` gets a prime, rows of residues, and room for the values.
    pub fn interpolate<F: FnMut(u64, &[u64], &mut [u64])>(&self, degree: u64, options: &Options, evaluate: F) -> Poly {
        unsafe extern "C" fn call<F: FnMut(u64, &[u64], &mut [u64])>(
            data: Raw,
            prime: u64,
            count: usize,
            points: *const u64,
            values: *mut u64,
        ) -> i32 {
            let (nvars, evaluate) = unsafe { &mut *data.cast::<(usize, F)>() };
            unsafe {
                evaluate(
                    prime,
                    std::slice::from_raw_parts(points, count * *nvars),
                    std::slice::from_raw_parts_mut(values, count),
                )
            };
            0
        }
        let mut data = (self.nvars, evaluate);
        Poly::new(|out| unsafe {
            pmx_interpolate(self.handle.0, degree, call::<F>, (&raw mut data).cast(), options.0.0, out)
        })
    }

    pub fn sum(&self, polys: &[Poly]) -> Poly {
        Poly::new(|out| unsafe { pmx_sum(self.handle.0, polys.len(), handles(polys).as_ptr(), out) })
    }

    pub fn matrix_mul(
        &self,
        [rows, inner, columns]: [usize; 3],
        a: &[Poly],
        b: &[Poly],
        options: &Options,
    ) -> Vec<Poly> {
        assert_eq!((a.len(), b.len()), (rows * inner, inner * columns));
        let (a, b, mut out) = (handles(a), handles(b), vec![null_mut(); rows * columns]);
        check(unsafe {
            pmx_matrix_mul(self.handle.0, rows, inner, columns, a.as_ptr(), b.as_ptr(), options.0.0, out.as_mut_ptr())
        });
        out.into_iter().map(|entry| Poly(Handle(entry, pmx_poly_free))).collect()
    }

    pub fn plan(&self, rows: &[i64], options: &Options) -> Plan {
        let (len, rows) = (rows.len() / self.nvars, rows.as_ptr());
        Plan(Handle::new(pmx_plan_free, |out| unsafe {
            pmx_plan_new(self.handle.0, len, rows, len, rows, 0, null(), options.0.0, out)
        }))
    }
}

pub struct Poly(Handle);

fn handles(polys: &[Poly]) -> Vec<Raw> {
    polys.iter().map(|poly| poly.0.0).collect()
}

impl Poly {
    fn new(make: impl FnOnce(*mut Raw) -> i32) -> Self {
        Self(Handle::new(pmx_poly_free, make))
    }

    pub fn len(&self) -> usize {
        unsafe { pmx_poly_len(self.0.0) }
    }

    pub fn get_exponents(&self, first: usize, count: usize, out: &mut [i64]) {
        check(unsafe { pmx_poly_get_exponents(self.0.0, first, count, out.as_mut_ptr()) });
    }

    pub fn get_words(&self, out: &mut [i64]) {
        check(unsafe { pmx_poly_get_i64(self.0.0, 0, out.len(), out.as_mut_ptr()) });
    }

    pub fn get_doubles(&self, out: &mut [f64]) {
        check(unsafe { pmx_poly_get_f64(self.0.0, 0, out.len(), out.as_mut_ptr()) });
    }

    pub fn add(&self, other: &Self) -> Self {
        Self::new(|out| unsafe { pmx_add(self.0.0, other.0.0, out) })
    }

    pub fn pow(&self, exponent: u64, options: &Options) -> Self {
        Self::new(|out| unsafe { pmx_pow(self.0.0, exponent, options.0.0, out) })
    }

    pub fn mul(&self, other: &Self, bound: Option<i64>, options: &Options) -> Self {
        Self::new(|out| self.multiply(other, bound, options, out))
    }

    pub fn series(&self, function: &str, bound: i64, options: &Options) -> Self {
        let call = match function {
            "inv" => pmx_series_inv,
            "sqrt" => pmx_series_sqrt,
            "exp" => pmx_series_exp,
            "log" => pmx_series_log,
            _ => panic!("no function {function}"),
        };
        Self::new(|out| unsafe { call(self.0.0, bound, null(), options.0.0, out) })
    }

    pub fn mul_bounded(&self, other: &Self, bounds: &[i64], options: &Options) -> Self {
        Self::new(|out| unsafe { pmx_mul_trunc_each(self.0.0, other.0.0, bounds.as_ptr(), options.0.0, out) })
    }

    /// The seconds that the table of costs foretells.
    pub fn estimate(&self, other: &Self, bound: Option<i64>, options: &Options) -> f64 {
        let mut seconds = 0.0;
        check(unsafe { pmx_mul_estimate(self.0.0, other.0.0, bound.as_ref(), null(), options.0.0, &mut seconds) });
        seconds
    }

    /// A function from k to part k of `n`.
    pub fn partition(&self, other: &Self, bound: Option<i64>, n: usize, options: Options) -> impl Fn(usize) -> Self {
        let partition = Handle::new(pmx_partition_free, |out| unsafe {
            pmx_partition_new(self.0.0, other.0.0, bound.as_ref(), null(), n, 0, null(), options.0.0, out)
        });
        move |k| {
            let (partition, options) = (&partition, &options);
            Self::new(|out| unsafe { pmx_partition_part(partition.0, k, options.0.0, out) })
        }
    }

    pub fn stream(&self, other: &Self, options: &Options) -> impl Iterator<Item = Self> + use<> {
        let stream =
            Handle::new(pmx_stream_free, |out| unsafe { pmx_stream_new(self.0.0, other.0.0, options.0.0, out) });
        std::iter::from_fn(move || {
            let stream = &stream;
            Some(Self::new(|out| unsafe { pmx_stream_next(stream.0, out) })).filter(|block| !block.0.0.is_null())
        })
    }

    fn multiply(&self, other: &Self, bound: Option<i64>, options: &Options, out: *mut Raw) -> i32 {
        match bound {
            None => unsafe { pmx_mul(self.0.0, other.0.0, options.0.0, out) },
            Some(bound) => unsafe { pmx_mul_trunc(self.0.0, other.0.0, bound, null(), options.0.0, out) },
        }
    }

    /// Multiplies under a progress callback, which may cancel.
    pub fn watch<F: FnMut(f64) -> bool>(
        &self,
        other: &Self,
        bound: Option<i64>,
        options: Options,
        mut report: F,
    ) -> Option<Self> {
        unsafe extern "C" fn call<F: FnMut(f64) -> bool>(report: Raw, fraction: f64) -> i32 {
            unsafe { (*report.cast::<F>())(fraction).into() }
        }
        check(unsafe { pmx_options_set_progress(options.0.0, call::<F>, (&raw mut report).cast()) });
        let mut product = null_mut();
        match self.multiply(other, bound, &options, &mut product) {
            CANCELLED => None,
            status => {
                check(status);
                Some(Self(Handle(product, pmx_poly_free)))
            }
        }
    }

    pub fn text(&self) -> String {
        let text = Handle::new(pmx_string_free, |out| unsafe { pmx_poly_to_string(self.0.0, out) });
        unsafe { CStr::from_ptr(text.0.cast()) }.to_str().unwrap().into()
    }

    /// `None` if the forced engine declines.
    pub fn engine(&self, other: &Self, bound: Option<i64>, options: &Options) -> Option<String> {
        let mut out = null();
        let status = match bound {
            None => unsafe { pmx_mul_algorithm(self.0.0, other.0.0, options.0.0, &mut out) },
            Some(bound) => unsafe {
                pmx_mul_trunc_algorithm(self.0.0, other.0.0, bound, null(), options.0.0, &mut out)
            },
        };
        (status != UNSUPPORTED).then(|| {
            name(|name| {
                unsafe { *name = out };
                status
            })
        })
    }
}

impl PartialEq for Poly {
    fn eq(&self, other: &Self) -> bool {
        let mut equal = 0;
        check(unsafe { pmx_poly_equal(self.0.0, other.0.0, &mut equal) });
        equal == 1
    }
}

pub struct Plan(Handle);

impl Plan {
    pub fn len(&self) -> usize {
        unsafe { pmx_plan_len(self.0.0) }
    }

    pub fn mul(&self, a: &[i64], b: &[i64], options: &Options, out: &mut [i64]) {
        check(unsafe { pmx_plan_mul_i64(self.0.0, a.as_ptr(), b.as_ptr(), options.0.0, out.as_mut_ptr()) });
    }

    /// The product of two square matrices in the transformed model.
    pub fn matrix_product(&self, bits: u64, a: &[Poly], b: &[Poly], options: &Options) -> Vec<Poly> {
        let (size, options) = (a.len().isqrt(), options.0.0);
        let model = Handle::new(pmx_model_free, |out| unsafe { pmx_model_new(self.0.0, bits, options, out) });
        let [a, b] = [(0, a), (1, b)].map(|(operand, matrix)| {
            let image = |poly: &Poly| {
                Handle::new(pmx_image_free, |out| unsafe { pmx_image_new(model.0, operand, poly.0.0, options, out) })
            };
            matrix.iter().map(image).collect::<Vec<_>>()
        });
        let entry = |at: usize| {
            let product = |k: usize| {
                Handle::new(pmx_image_free, |out| unsafe {
                    pmx_image_mul(a[at / size * size + k].0, b[k * size + at % size].0, options, out)
                })
            };
            let sum = (0..size)
                .map(product)
                .reduce(|x, y| Handle::new(pmx_image_free, |out| unsafe { pmx_image_add(x.0, y.0, out) }))
                .unwrap();
            Poly::new(|out| unsafe { pmx_image_to_poly(sum.0, options, out) })
        };
        (0..size * size).map(entry).collect()
    }
}
