//! Each route of each operation is forced, must really run, and must give what the others give.

use crate::algebra::{ALL, laplace, on, parse};
use crate::oracle::*;
use polymix::{Algorithm, Options, Poly, Ring, Route, Truncation};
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

/// The result of a call, and the routes that gave results in it.
pub fn routes_of<T>(
    forced: Option<Route>,
    threads: usize,
    call: impl FnOnce(&Options) -> polymix::Result<T>,
) -> (T, Vec<Route>) {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let record = seen.clone();
    let result = call(&options(Algorithm::Auto, threads).route(forced, move |ran| record.lock().unwrap().push(ran)));
    (result.unwrap_or_else(|error| panic!("{forced:?}: {error}")), seen.lock().unwrap().clone())
}

/// The result of a call in which a forced route ran.
#[track_caller]
pub fn by<T>(route: Route, threads: usize, call: impl FnOnce(&Options) -> polymix::Result<T>) -> T {
    let (result, seen) = routes_of(Some(route), threads, call);
    assert!(seen.contains(&route), "{route:?} did not run, but {seen:?}");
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

#[test]
fn divisions() {
    let mut rng = Rng::new(281);
    for round in 0..48 {
        let name =
            ["ZZ", "QQ", "GF(2)", "GF(32003)", "GF(2^61-1)", "GF(2^255-19)", "GF(5^2)", "ZZ[a]/(a^2+1)"][round % 8];
        let ring = Ring::with_nvars(name, 1 + round % 3).unwrap();
        let [q, b] = [5, 3].map(|degree| {
            let (bits, ends) = (rng.pick(&[10, 62, 200]), ring.parse("x1^6 + 1/x1").unwrap());
            on(&mut rng, &ring, simplex(ring.nvars(), degree), bits).add(&ends).unwrap()
        });
        let a = q.mul(&b, ALL).unwrap();
        let near_miss = a.add(&ring.parse("x1^9").unwrap()).unwrap();
        let on_line = (name.starts_with("GF") && ring.degree() == 1).then_some(Route::DivisionOnLine);
        for route in [Route::DivisionByTerms, Route::DivisionByBlocks].into_iter().chain(on_line) {
            assert!(
                by(route, THREADS[round % THREADS.len()], |options| a.divide_exact(&b, options)) == q,
                "{route:?} in {ring}"
            );
            let refusal = near_miss.divide_exact(&b, &Options::new().route(Some(route), |_| {}));
            assert_eq!(kind(refusal), Some(polymix::ErrorKind::Domain), "{route:?} in {ring}");
        }
    }
    let gaussian = |text: &str| parse("ZZ[i]/(i^2+1)", text);
    assert!(gaussian("x^2 + 1").divide_exact(&gaussian("x + i"), ALL).unwrap() == gaussian("x - i"));
    assert_eq!(kind(gaussian("x + 1").divide_exact(&gaussian("1 + i"), ALL)), Some(polymix::ErrorKind::Domain));
}

#[test]
fn substitutions() {
    let maps = [
        ["x + 3", "y", "z"],
        ["x + y^2 - 1", "2*y + z", "5*z"],
        ["2*x + y - z", "x - 3*y + 1", "x + y + 2*z"],
        ["x*y + 1", "0", "3"],
    ];
    let texts = ["(1 + x + 2*y + 3*z)^7", "(1 - x + y*x^2)^50 + z*x^3", "x^70*y + x^69 + x^66*z^3 + y^9 - x*y*z"];
    for (index, ring) in ["ZZ", "QQ", "GF(32003)", "GF(2^255-19)"].into_iter().enumerate() {
        for (map, text) in maps.iter().flat_map(|map| texts.map(|text| (map, text))) {
            if map[1].len() > 1 && text != texts[0] {
                continue;
            }
            let scale = if ring == "QQ" { "/6" } else { "" };
            let [poly, values @ ..] = [text, map[0], map[1], map[2]].map(|own| parse(ring, &format!("({own}){scale}")));
            let substitute = |options: &_| poly.substitute(&values.each_ref(), Truncation::None, options);
            let [nested, by_axes, by_horner] =
                [Route::SubstitutionNested, Route::SubstitutionByAxes, Route::SubstitutionByHorner]
                    .map(|route| by(route, THREADS[index % THREADS.len()], substitute));
            assert!(nested == by_horner && by_axes == by_horner, "{map:?} in {text} over {ring}");
        }
    }
}

#[test]
fn series() {
    let cases = [
        ("GF(998244353)", "x + 3*x^2 - x^7", &[Route::SeriesByNewton, Route::SeriesByRecurrence][..]),
        ("GF(998244353)", "(1 + x + y + z)^5 - 1", &[Route::SeriesOnSimplex]),
        ("QQ", "x/2 - y*z", &[Route::SeriesByRecurrence]),
    ];
    for (ring, text, routes) in cases {
        let (small, bound) = (parse(ring, text), Truncation::Degree(14));
        let unit = small.add(&parse(ring, "1")).unwrap();
        let all = |route: Route| {
            [
                by(route, 16, |options| small.series_exp(bound, options)),
                by(route, 64, |options| unit.series_inv(bound, options)),
            ]
        };
        routes.iter().for_each(|&route| assert!(all(route) == all(Route::SeriesRelaxed), "{text} by {route:?}"));
    }
    // All these coefficients are short, so no float is rounded.
    let (unit, bound) = (parse("RR(200)", "1 + y/2 - 3*y^2 + y^5"), Truncation::Degree(14));
    let inverse = |route: Route| by(route, 1, |options| unit.series_inv(bound, options));
    assert!(inverse(Route::SeriesOnFloats) == inverse(Route::SeriesRelaxed));
    assert!(by(Route::SeriesOnFloats, 1, |options| unit.pow(2, options)?.series_sqrt(bound, options)) == unit);
}

#[test]
fn series_quotients_on_words() {
    let cases = [
        ("1 + y^3 - 5*x*z^7 + x^40", "1 - x*y^2", [1, 0, 0]),
        ("y^4*z^2 - x^6*y^2*z^2", "-1 + 2*x*z - 3*x^2 + x^90", [1, 0, 0]),
        ("1 - x^2 + 3*y*z", "1 - x - y + z^2", [1, 2, 3]),
        ("(1 - x*y)*(2 + z)", "1 - x*y", [1, 1, 1]),
        ("7", "1 + z", [0, 0, 2]),
    ];
    for (numerator, divisor, weights) in cases {
        let (a, b, bound) = (parse("ZZ", numerator), parse("ZZ", divisor), Truncation::Weighted(14, &weights));
        let quotient = |route: Route| by(route, 1, |options| a.series_div(&b, bound, options));
        assert!(quotient(Route::SeriesOnWords) == quotient(Route::SeriesRelaxed), "{numerator} over {divisor}");
    }
    // Coefficients and exponents that outgrow a word take another route.
    for (divisor, last) in [("1 - 1000*x", "10^39*x^13"), ("1 - x*y^100000000000000000", "x^13*y^1300000000000000000")]
    {
        let (a, b, bound) = (parse("ZZ", "1 + x^20"), parse("ZZ", divisor), Truncation::Weighted(14, &[1, 0, 0]));
        let quotient = a.series_div(&b, bound, ALL).unwrap();
        assert!(quotient.len() == 14 && quotient.sub(&parse("ZZ", last)).unwrap().len() == 13);
    }
}

/// The variables of a wide ring share their fields.
#[test]
fn variables_of_a_wide_ring() {
    let ring = Ring::with_nvars("ZZ", 3000).unwrap();
    let mut values: Vec<Poly> = (0..3000).map(|variable| ring.variable(variable).unwrap()).collect();
    assert!(values[2999].mul(&values[0], ALL).unwrap() == ring.parse("x1*x3000").unwrap());
    values[7] = values[8].add(&values[0]).unwrap();
    let found =
        ring.parse("x8^2*x2000 + x5").unwrap().substitute(&values.iter().collect::<Vec<_>>(), Truncation::None, ALL);
    assert!(found.unwrap() == ring.parse("(x9 + x1)^2*x2000 + x5").unwrap());
}
