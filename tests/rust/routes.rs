//! Each route of each operation is forced, must really run, and must give what the others give.

use crate::algebra::{laplace, on};
use crate::oracle::*;
use polymix::{Algorithm, Options, Poly, Ring, Route};
use std::sync::{Arc, Mutex};

/// Fields of every kind of image, and rings that are no fields.
pub const EXACT_RINGS: [&str; 16] = [
    "ZZ",
    "QQ",
    "GF(2)",
    "GF(3)",
    "GF(32003)",
    "GF(2^61-1)",
    "GF(2^255-19)",
    "GF(2^8)",
    "GF(2^3)",
    "GF(5^2)",
    "GF(2^61-1)[a]/(a^2+1)",
    "QQ[a]/(a^2+1)",
    "QQ[a]/(a^3-2)",
    "Z/2^64",
    "ZZ[a]/(a^4+1)",
    "Z/6[a]/(a^2-1)",
];

/// The result of a call whose last route was the forced one.
pub fn by<T>(route: Route, threads: usize, call: impl FnOnce(&Options) -> polymix::Result<T>) -> T {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let record = seen.clone();
    let result =
        call(&options(Algorithm::Auto, threads).route(Some(route), move |ran| record.lock().unwrap().push(ran)));
    let result = result.unwrap_or_else(|error| panic!("{route:?}: {error}"));
    assert!(seen.lock().unwrap().contains(&route), "{route:?} did not run, but {:?}", seen.lock().unwrap());
    result
}

#[test]
fn determinants() {
    let routes = [
        Route::DeterminantByMinors,
        Route::DeterminantByElimination,
        Route::OnGrid,
        Route::OnProgression,
        Route::BySearch,
    ];
    let mut rng = Rng::new(280);
    for round in 0..96 {
        let ring = Ring::with_nvars(EXACT_RINGS[round % 16], rng.pick(&[0, 1, 2, 3])).unwrap();
        let (size, degree, kind) = (2 + rng.below(3) as usize, 1 + rng.below(2) as i64, rng.below(4));
        let entries: Vec<Poly> = (0..size * size)
            .map(|index| {
                let mut rows = simplex(ring.nvars(), degree + 1);
                match kind {
                    0 => rows.retain(|row| row.iter().sum::<i64>() == degree || row.is_empty()),
                    1 => rows.retain(|_| rng.below(3) == 0),
                    2 => rows.iter_mut().flatten().for_each(|e| *e = 3 * *e - (index / size) as i64),
                    _ => {}
                }
                on(&mut rng, &ring, rows, 40)
            })
            .collect();
        let entries: Vec<&Poly> = entries.iter().collect();
        let expected = laplace(&ring, &entries.chunks(size).map(<[_]>::to_vec).collect::<Vec<_>>());
        for route in routes {
            let found =
                by(route, THREADS[round % THREADS.len()], |options| Poly::determinant(&ring, size, &entries, options));
            assert!(found == expected, "round {round} in {ring} by {route:?}");
        }
    }
}

#[test]
fn powers() {
    let cases = [
        (Route::PowerByMultinomials, &["ZZ", "QQ"][..]),
        (Route::PowerByRecurrence, &["ZZ", "QQ", "GF(2^61-1)"]),
        (Route::PowerOnLine, &["ZZ", "QQ", "GF(998244353)"]),
        (Route::PowerByProducts, &["ZZ", "QQ", "GF(32003)", "GF(5^2)", "Z/2^64"]),
    ];
    let bases = ["1 - x + 3*y", "2^70*x^2/y - 5*x*y + 7*y^3 - 1", "x^2 - 3*x + 2 - y + x*y", "x^30 - 2*x^29 + x^3 + 1"];
    for (route, rings) in cases {
        for (index, (name, text)) in rings.iter().flat_map(|name| bases.map(|text| (name, text))).enumerate() {
            let ring = Ring::new(name, &["x", "y"]).unwrap();
            let base = ring.parse(&format!("({text}){}", if *name == "QQ" { "/6" } else { "" })).unwrap();
            let expected =
                (0..23).fold(ring.parse("1").unwrap(), |power, _| power.mul(&base, &Options::new()).unwrap());
            assert!(
                by(route, THREADS[index % THREADS.len()], |options| base.pow(23, options)) == expected,
                "{base} in {ring} by {route:?}"
            );
        }
    }
    let long = Ring::new("ZZ", &["x", "y", "z"]).unwrap().parse("x - 2*y + 3*z - 1").unwrap();
    let [a, b] = [Route::PowerByMultinomials, Route::PowerByRecurrence]
        .map(|route| by(route, 16, |options| long.pow(70, options)));
    assert!(a == b);
}
