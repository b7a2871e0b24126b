//! Dense series of doubles against DACE, whose shared library `POLYMIX_DACE` names. Every `unsafe`
//! block calls it as its header declares, on vectors that it allocated.

use crate::inputs::{Input, Rng, simplex};
use crate::ours::Ring;
use crate::timing::{best, figure, seconds};
use crate::{Selection, Table};
use std::ffi::{CStr, CString, c_void};

const ORDER: u32 = 10;
const GOAL: f64 = 3.0;

/// DACE's `DACEDA`: two lengths and a pointer.
type Vector = [usize; 2];

struct Dace(*mut c_void);

impl Dace {
    unsafe fn function<F: Copy>(&self, name: &CStr) -> F {
        let symbol = unsafe { libc::dlsym(self.0, name.as_ptr()) };
        assert!(!symbol.is_null(), "DACE has no {name:?}");
        unsafe { std::mem::transmute_copy(&symbol) }
    }
}

pub fn run(selection: &Selection) {
    let mut table = Table::new("doubles, degree ≤ 10 | terms | engine | threads | polymix | DACE | ratio | goal");
    for nvars in [6, 10].into_iter().filter(|nvars| selection.has("doubles", &nvars.to_string())) {
        let (ring, rows, mut rng) = (Ring::new("f64", nvars), simplex(nvars, i64::from(ORDER) + 1), Rng(4));
        let values = [(); 2].map(|()| {
            (0..rows.len() / nvars).map(|_| rng.between(0.1, 1.0) * rng.pick(&[-1.0, 1.0])).collect::<Vec<_>>()
        });
        let input = Input {
            a: ring.doubles(&rows, &values[0]),
            b: ring.doubles(&rows, &values[1]),
            ring,
            bound: Some(i64::from(ORDER) + 1),
        };
        let (theirs, expected) = if selection.alone { (f64::NAN, Vec::new()) } else { dace(nvars, &rows, &values) };
        for &threads in &selection.threads {
            let (ours, product) = input.time(&selection.engine, threads, 1.0);
            let mut found = vec![0.0; product.len()];
            product.get_doubles(&mut found);
            assert!(
                found.len() == values[0].len() && found.iter().rev().zip(&expected).all(|(x, y)| (x - y).abs() < 1e-11),
                "the products differ"
            );
            let engine = input.engine(&selection.engine, threads).unwrap_or_default();
            table.row(&[
                format!("{nvars} variables"),
                found.len().to_string(),
                engine,
                threads.to_string(),
                seconds(ours),
                seconds(theirs),
                figure(theirs / ours),
                GOAL.to_string(),
            ]);
        }
    }
}

/// DACE's best seconds, and its product at `rows`.
fn dace(nvars: usize, rows: &[i64], values: &[Vec<f64>; 2]) -> (f64, Vec<f64>) {
    let path = CString::new(std::env::var("POLYMIX_DACE").expect("`make bench` sets POLYMIX_DACE")).unwrap();
    let dace = Dace(unsafe { libc::dlopen(path.as_ptr(), libc::RTLD_NOW) });
    assert!(!dace.0.is_null(), "cannot load {path:?}");
    let rows: Vec<u32> = rows.iter().map(|&e| e as u32).collect();
    let mut vectors: [Vector; 3] = [[0; 2]; 3];
    unsafe {
        dace.function::<extern "C" fn(u32, u32)>(c"daceInitialize")(ORDER, nvars as u32);
        dace.function::<extern "C" fn(f64) -> f64>(c"daceSetEpsilon")(0.0);
        vectors
            .iter_mut()
            .for_each(|vector| dace.function::<extern "C" fn(*mut Vector, u32)>(c"daceAllocateDA")(vector, 0));
        let set = dace.function::<extern "C" fn(*mut Vector, u32, f64)>(c"daceSetCoefficient0");
        let encode = dace.function::<extern "C" fn(*const u32) -> u32>(c"daceEncode");
        // DACE keeps its terms sorted by this index, so this order appends.
        let mut order: Vec<(u32, usize)> = rows.chunks(nvars).map(|row| encode(row.as_ptr())).zip(0..).collect();
        order.sort_unstable();
        for (vector, values) in vectors.iter_mut().zip(values) {
            order.iter().for_each(|&(index, term)| set(vector, index, values[term]));
        }
        let (multiply, [a, b, product]) =
            (dace.function::<extern "C" fn(*const Vector, *const Vector, *mut Vector)>(c"daceMultiply"), &mut vectors);
        let (time, ()) = best(1.0, || multiply(a, b, product));
        let get = dace.function::<extern "C" fn(*const Vector, *const u32) -> f64>(c"daceGetCoefficient");
        (time, rows.chunks(nvars).map(|row| get(product, row.as_ptr())).collect())
    }
}
