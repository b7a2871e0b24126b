//! f64 and RR(bits), against exact rational arithmetic.

use crate::oracle::*;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};
use polymix::rug::Float;
use polymix::{Algorithm, ErrorKind, Options, Poly, Ring, Truncation};

fn two_to(exponent: i64) -> BigRational {
    BigRational::from(BigInt::from(2)).pow(exponent as i32)
}

fn exact(poly: &Poly) -> Terms<BigRational> {
    rows(poly)
        .into_iter()
        .zip(poly.coefficients::<Float>(..).unwrap())
        .map(|(row, x)| (row, from_rug(&x.to_rational().unwrap())))
        .collect()
}

fn random(rng: &mut Rng, ring: &Ring, rows: &[Vec<i64>], mut exponent: impl FnMut(&mut Rng, &[i64]) -> i64) -> Poly {
    let values: Vec<Float> = rows
        .iter()
        .map(|row| Float::with_val(300, to_rug(&(two_to(exponent(rng, row) - 256) * rng.integer(256)))))
        .collect();
    Poly::from_terms(ring, &flat(rows), &values).unwrap()
}

fn mapped(terms: &Terms<BigRational>, map: impl Fn(&Vec<i64>, &BigRational) -> BigRational) -> Terms<BigRational> {
    terms.iter().map(|(row, c)| (row.clone(), map(row, c))).collect()
}

/// Each coefficient is within `bound(row)` of the exact one.
fn assert_close(found: &Poly, expected: &Terms<BigRational>, bound: impl Fn(&Vec<i64>) -> BigRational, case: &str) {
    let (found, zero) = (exact(found), BigRational::zero());
    for row in found.keys().chain(expected.keys()) {
        assert!(
            (found.get(row).unwrap_or(&zero) - expected.get(row).unwrap_or(&zero)).abs() <= bound(row),
            "{case} at {row:?}"
        );
    }
}

#[test]
fn every_coefficient_is_as_accurate_as_the_schoolbook_sum() {
    let mut rng = Rng::new(40);
    for _ in 0..60 {
        let ((text, precision), nvars) =
            (rng.pick(&[("f64", 53), ("f64", 53), ("RR(24)", 24), ("RR(200)", 200)]), rng.pick(&[1, 2, 3]));
        let (ring, spread) = (Ring::with_nvars(text, nvars).unwrap(), rng.pick(&[0, 20, 200]));
        let [x, y] = [(); 2].map(|()| {
            let rows = rng.support(nvars, 25);
            random(&mut rng, &ring, &rows, |rng, _| rng.range(-spread, spread))
        });
        let (a, b, limit) = (exact(&x), exact(&y), Limit::random(&mut rng, nvars, 12));
        let (expected, sizes) =
            (product(&a, &b, &limit), product(&mapped(&a, |_, c| c.abs()), &mapped(&b, |_, c| c.abs()), &limit));
        let unit = two_to(-precision) * BigInt::from(a.len().min(b.len()) + 1);
        for engine in ENGINES {
            let found = x.mul_trunc(&y, limit.get(), &options(engine, 1)).unwrap();
            assert_close(&found, &expected, |row| &sizes[row] * &unit, &format!("{engine} in {ring}"));
        }
        assert_eq!(ring.parse(&x.to_string()).unwrap(), x);
    }
}

#[test]
fn the_bits_do_not_depend_on_the_threads() {
    let mut rng = Rng::new(41);
    for (nvars, rows, limit) in [
        (1, simplex(1, 3000), Limit::None),
        (3, simplex(3, 20), Limit::None),
        (6, simplex(6, 9), Limit::Degree(10)),
        (4, simplex(4, 16), Limit::Weighted(20, vec![1, 2, 1, 3])),
        (2, rng.sparse(2, 1200, 700), Limit::Degree(1000)),
        (3, rng.sparse(3, 700, 1 << 30), Limit::None),
    ] {
        let ring = Ring::with_nvars("f64", nvars).unwrap();
        for spread in [4, 400] {
            let mut value = || (rng.word() as i64 as f64) * 2_f64.powi(rng.range(-spread, spread) as i32);
            let [x, y] = [(); 2].map(|()| {
                Poly::from_terms(&ring, &flat(&rows), &rows.iter().map(|_| value()).collect::<Vec<_>>()).unwrap()
            });
            for engine in [Algorithm::Auto, Algorithm::Blocked] {
                let [one, two, seven] =
                    [1, 2, 7].map(|threads| x.mul_trunc(&y, limit.get(), &options(engine, threads)).unwrap());
                assert!(one == two && one == seven, "{engine} in {nvars} variables");
            }
        }
    }
}

/// Small integers make every order of summation exact.
#[test]
fn dense_series_of_doubles() {
    let mut rng = Rng::new(42);
    for (nvars, degree, bound) in
        [(1, 300, 250), (2, 40, 41), (3, 14, 12), (4, 9, 19), (6, 6, 7), (7, 4, 6), (10, 4, 5)]
    {
        let [ints, doubles] = ["ZZ", "f64"].map(|text| Ring::with_nvars(text, nvars).unwrap());
        let [a, b] = [(); 2].map(|()| {
            simplex(nvars, degree).into_iter().map(|row| (row, BigInt::from(rng.range(-9, 9)))).collect::<Terms<_>>()
        });
        let expected = poly(&ints, &a)
            .mul_trunc(&poly(&ints, &b), Truncation::Degree(bound), &options(Algorithm::Schoolbook, 1))
            .unwrap();
        for engine in [Algorithm::Auto, Algorithm::Blocked] {
            let found = poly(&doubles, &a)
                .mul_trunc(&poly(&doubles, &b), Truncation::Degree(bound), &options(engine, 2))
                .unwrap();
            assert!(found == poly(&doubles, &terms(&expected)), "{engine} in {nvars} variables");
        }
    }
}

#[test]
fn nan_and_infinities_follow_ieee() {
    for text in ["f64", "RR(100)"] {
        let ring = Ring::new(text, &["x", "y"]).unwrap();
        let product = |a: &str, b: &str, options: &Options| {
            ring.parse(a).unwrap().mul(&ring.parse(b).unwrap(), options).map(|poly| poly.to_string())
        };
        for options in [Options::new(), options(Algorithm::Blocked, 2), Options::new().discrepancy(Some(10))] {
            assert_eq!(product("inf*x + inf", "x - 1", &options).unwrap(), "inf*x^2 + nan*x - inf");
            assert_eq!(product("nan*x^2 + 2", "x + 1", &options).unwrap(), "nan*x^3 + nan*x^2 + 2.0*x + 2.0");
        }
        assert_eq!(
            kind(product("inf*x + 1", "x - 1", &options(Algorithm::Kronecker, 1))),
            Some(ErrorKind::Unsupported)
        );
        // An infinity meets no absent term, so it spreads only where the other operand has one.
        let holed = ring.parse("(1+x+y)^20 - 20*x").unwrap();
        let found =
            ring.parse("(1+x+y)^20 + inf").unwrap().mul_trunc(&holed, Truncation::Degree(21), &Options::new()).unwrap();
        assert_eq!(found.coefficient(&[1, 0]).unwrap().to_string(), "20.0");
        assert_eq!(found.coefficient(&[0, 1]).unwrap().to_string(), "inf");
    }
    let ring = Ring::new("f64", &["x"]).unwrap();
    let f = ring.parse("1e200*x^2 + 1e-200 + 2e-160*x^10").unwrap();
    for engine in ENGINES {
        let square = f.mul(&f, &options(engine, 1)).unwrap();
        assert_eq!(
            square.coefficients::<f64>(..).unwrap(),
            [2e-160 * 2e-160, 2.0 * (1e200 * 2e-160), f64::INFINITY, 2.0],
            "{engine}"
        );
    }
}

/// The bound of docs/rings.md, with and without a change of variables.
#[test]
fn the_fixed_point_route_keeps_its_error_bound() {
    let mut rng = Rng::new(43);
    for (text, precision) in [("f64", 53), ("RR(90)", 90)] {
        let (ring, rows) = (Ring::with_nvars(text, 2).unwrap(), simplex(2, 7));
        let [x, y] =
            [(); 2].map(|()| random(&mut rng, &ring, &rows, |rng, row| rng.range(-3, 3) - 20 * row[0] + 9 * row[1]));
        let (a, b) = (exact(&x), exact(&y));
        let expected = product(&a, &b, &Limit::None);
        for (eta, factors) in [(0, vec![]), (30, vec![]), (10, vec![1_000_000.0, 0.002])] {
            let weight = |row: &Vec<i64>| {
                factors
                    .iter()
                    .zip(row)
                    .fold(BigRational::one(), |w, (&f, &e)| w * BigRational::from_float(f).unwrap().pow(e as i32))
            };
            let largest = |terms| mapped(terms, |row, c| c.abs() * weight(row)).into_values().max().unwrap();
            let absolute = largest(&a) * largest(&b) * BigInt::from(rows.len()) * two_to(2 - precision - eta);
            let bound = |row: &Vec<i64>| &absolute / weight(row) + expected[row].abs() * two_to(1 - precision);
            for engine in ENGINES {
                let found =
                    x.mul(&y, &options(engine, 1).discrepancy(Some(eta as u32)).scaling(&factors).unwrap()).unwrap();
                assert_close(&found, &expected, bound, &format!("{engine} in {ring} with {eta}"));
                // Unscaled, the small coefficients are lost; scaled, none is.
                assert_eq!(found.len() == expected.len(), !factors.is_empty());
            }
        }
    }
    assert_eq!(kind(Options::new().scaling(&[1.0, 0.0])), Some(ErrorKind::Argument));
}
