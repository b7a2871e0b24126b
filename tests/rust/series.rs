//! Functions of series, calculus and substitution.

use crate::oracle::*;
use num_bigint::BigInt;
use polymix::rug::{Integer, Rational};
use polymix::{Algorithm, ErrorKind, Options, Poly, Result, Ring, Truncation};

const ALL: &Options = &Options::new();

type Function = fn(&Poly, Truncation, &Options) -> Result<Poly>;

fn ring(coefficients: &str) -> Ring {
    Ring::new(coefficients, &["x", "y", "z"]).unwrap()
}

fn at(poly: &Poly, row: &[i64]) -> String {
    poly.coefficient(row).unwrap().to_string()
}

fn binomial(n: i64, k: i64) -> Integer {
    Integer::from(n).binomial(k as u32)
}

/// Each function with its constant term in an exact ring, and its Taylor coefficient of degree k there.
type Expansion = (Function, i64, fn(u32) -> Rational);

fn factorial(k: u32) -> Rational {
    Integer::from(Integer::factorial(k)).into()
}

fn choose(r: Rational, k: u32) -> Rational {
    (0..k).map(|j| r.clone() - j).product::<Rational>() / factorial(k)
}

const EXPANSIONS: [Expansion; 9] = [
    (Poly::series_inv, 1, |k| choose((-1).into(), k)),
    (Poly::series_sqrt, 1, |k| choose((1, 2).into(), k)),
    (|a, truncation, options| a.series_pow(-10, 6, truncation, options), 1, |k| choose((-5, 3).into(), k)),
    (|a, truncation, options| a.series_pow(-3, 1, truncation, options), 1, |k| choose((-3).into(), k)),
    (Poly::series_exp, 0, |k| factorial(k).recip()),
    (Poly::series_log, 1, |k| if k == 0 { 0.into() } else { ([-1, 1][k as usize % 2], k).into() }),
    (Poly::series_sin, 0, |k| [0, 1, 0, -1][k as usize % 4] / factorial(k)),
    (Poly::series_cos, 0, |k| [1, 0, -1, 0][k as usize % 4] / factorial(k)),
    (Poly::series_atan, 0, |k| ([0, 1, 0, -1][k as usize % 4], k.max(1)).into()),
];

/// Σ c_k h^k by plain products; `None` if the ring lacks a coefficient that is needed.
fn taylor_sum(h: &Poly, coefficient: fn(u32) -> Rational, truncation: Truncation, terms: u32) -> Option<Poly> {
    let (mut sum, mut power) = (h.sub(h).unwrap(), h.pow(0, ALL).unwrap());
    for k in 0..terms {
        sum = sum
            .add(&power.mul_trunc(&h.ring().parse(&coefficient(k).to_string()).ok()?, truncation, ALL).unwrap())
            .unwrap();
        power = power.mul_trunc(h, truncation, ALL).unwrap();
    }
    Some(sum)
}

#[test]
fn every_function_matches_its_taylor_series() {
    let rings = [
        "QQ",
        "GF(3221225473)",
        "GF(65521)",
        "GF(2305843009213693951)",
        "GF(7)",
        "GF(2)",
        "Z/385",
        "Z/1",
        "GF(11^2)",
        "QQ[a]/(2*a^2-3)",
        "f64",
        "RR(100)",
    ];
    let (mut rng, mut undefined) = (Rng::new(90), 0);
    for round in 0..240 {
        let (nvars, bound) = (1 + rng.below(4) as usize, rng.range(1, 11));
        let ring = Ring::with_nvars(rings[round % rings.len()], nvars).unwrap();
        let weights: Vec<u64> =
            (0..nvars).map(|_| if round % 5 == 0 { rng.pick(&[0, 1, 2, 3, 7]) } else { 1 }).collect();
        let degree = |row: &Vec<i64>| row.iter().zip(&weights).map(|(e, w)| e * *w as i64).sum::<i64>();
        let rows =
            if rng.below(2) == 0 { simplex(nvars, bound.min(16 / nvars as i64)) } else { rng.sparse(nvars, 4, 3) };
        let valuation = rows.iter().map(degree).filter(|&degree| degree > 0).min().unwrap_or(bound);
        let mut h = poly(
            &ring,
            &rows.into_iter().filter(|row| degree(row) > 0).map(|row| (row, rng.pick(&[1, -1]).into())).collect(),
        );
        if ring.degree() > 1 {
            h = h.mul(&ring.parse("a").unwrap(), ALL).unwrap();
        }
        let (truncation, options) = (Truncation::Weighted(bound, &weights), options(Algorithm::Auto, 1 + round % 3));
        for (index, (function, point, coefficient)) in EXPANSIONS.into_iter().enumerate() {
            let found = function(&h.add(&ring.parse(&point.to_string()).unwrap()).unwrap(), truncation, &options);
            let case = format!("function {index} of {h} in {ring}, {truncation:?}");
            match taylor_sum(&h, coefficient, truncation, 1 + ((bound - 1) / valuation) as u32) {
                None => {
                    assert_eq!(kind(found), Some(ErrorKind::Domain), "{case}");
                    undefined += 1;
                }
                Some(expected) if ring.coefficients().contains(['f', 'R']) => {
                    let largest = |poly: &Poly| {
                        poly.coefficients::<f64>(..).unwrap().into_iter().fold(0.0, |top, x| x.abs().max(top))
                    };
                    assert!(largest(&found.unwrap().sub(&expected).unwrap()) <= 1e-11 * largest(&expected), "{case}");
                }
                Some(expected) => assert!(found.as_ref() == Ok(&expected), "{case}: {found:?}"),
            }
        }
    }
    assert!(undefined > 20);
}

#[test]
fn known_values() {
    let integers = ring("ZZ");
    let multinomials = integers.parse("1-x-y-z").unwrap().series_inv(Truncation::Degree(40), ALL).unwrap();
    assert_eq!(multinomials.len(), 11480);
    for (row, c) in terms(&multinomials) {
        assert_eq!(c.to_string(), (binomial(row.iter().sum(), row[0]) * binomial(row[1] + row[2], row[1])).to_string());
    }
    let catalan = integers.parse("1-4*x").unwrap().series_sqrt(Truncation::Degree(300), ALL).unwrap();
    (0..299)
        .for_each(|n| assert_eq!(at(&catalan, &[n + 1, 0, 0]), (binomial(2 * n, n) * -2_i32 / (n + 1)).to_string()));
    // Straub's rational function has the Apéry numbers on its diagonal.
    let straub = Ring::with_nvars("ZZ", 4).unwrap().parse("(1-x1-x2)*(1-x3-x4) - x1*x2*x3*x4").unwrap();
    let series = straub.series_inv(Truncation::Degree(25), ALL).unwrap();
    assert_eq!(
        [0, 1, 2, 3, 4, 5, 6].map(|n| at(&series, &[n; 4])),
        ["1", "5", "73", "1445", "33001", "819005", "21460825"]
    );
    let vast =
        integers.parse("-1 + x^1000000000000").unwrap().series_inv(Truncation::Degree(2_000_000_000_001), ALL).unwrap();
    assert_eq!(vast.to_string(), "-x^2000000000000 - x^1000000000000 - 1");
}

#[test]
fn identities_on_large_series_and_other_constants() {
    let mut rng = Rng::new(91);
    for (coefficients, nvars, bound) in [
        ("GF(3221225473)", 2, 70),
        ("GF(3221225473)", 5, 14),
        ("GF(1000003)", 1, 5000),
        ("GF(2^61-1)", 3, 22),
        ("GF(5^3)", 2, 12),
        ("QQ", 2, 14),
    ] {
        let (ring, cut) = (Ring::with_nvars(coefficients, nvars).unwrap(), Truncation::Degree(bound));
        let rows = if nvars == 1 { (0..bound).map(|e| vec![e]).collect() } else { simplex(nvars, bound - 1) };
        let [a, b] = [(); 2]
            .map(|()| poly(&ring, &rows.iter().map(|row| (row.clone(), BigInt::from(rng.range(2, 4)))).collect()));
        let mul = |a: &Poly, b: &Poly| a.mul_trunc(b, cut, ALL).unwrap();
        assert!(mul(&b.series_div(&a, cut, ALL).unwrap(), &a) == b, "{ring}");
        let (square, cube) = (mul(&a, &a), a.series_pow(3, 1, cut, ALL).unwrap());
        assert!([a.clone(), a.neg().unwrap()].contains(&square.series_sqrt(cut, ALL).unwrap()), "{ring}");
        assert!(
            cube.series_pow(2, 3, cut, ALL).unwrap().series_pow(3, 1, cut, ALL).unwrap() == mul(&cube, &cube),
            "{ring}"
        );
        if ring.degree() == 1 {
            let h = a.sub(&a.homogeneous_part(0, None).unwrap()).unwrap();
            let (sin, cos) = (h.series_sin(cut, ALL).unwrap(), h.series_cos(cut, ALL).unwrap());
            assert!(h.series_exp(cut, ALL).unwrap().series_log(cut, ALL).unwrap() == h, "{ring}");
            assert!(sin.series_div(&cos, cut, ALL).unwrap().series_atan(cut, ALL).unwrap() == h, "{ring}");
        }
    }
}

#[test]
fn every_root_of_a_constant_in_a_finite_field_is_found() {
    for (field, p, degree) in [("GF(97)", 97_u64, 1), ("GF(109)", 109, 1), ("GF(5^2)", 5, 2), ("GF(7^2)", 7, 2)] {
        let ring = Ring::new(field, &["x"]).unwrap();
        let elements: Vec<Poly> = (1..p.pow(degree))
            .map(|k| Poly::from_coordinates(&ring, &[0], &[k % p, k / p][..degree as usize]).unwrap())
            .collect();
        for m in [2, 3, 4, 6, 8, 9, 11, 64] {
            let powers: Vec<Poly> = elements.iter().map(|element| element.pow(m, ALL).unwrap()).collect();
            for element in &elements {
                match element.series_pow(1, m, Truncation::Degree(3), ALL) {
                    Ok(root) => assert!(root.pow(m, ALL).unwrap() == *element),
                    Err(error) => assert!(
                        error.kind() == ErrorKind::Domain && !powers.contains(element),
                        "{element}, {m} in {field}"
                    ),
                }
            }
        }
    }
}

#[test]
fn constant_terms_and_undefined_results() {
    let (inv, sqrt, exp, log): (Function, Function, Function, Function) =
        (Poly::series_inv, Poly::series_sqrt, Poly::series_exp, Poly::series_log);
    for (coefficients, function, text, outcome) in [
        ("QQ", sqrt, "9/4 + x", Ok("-1/27*x^2 + 1/3*x + 3/2")),
        ("ZZ", sqrt, "(2 + x)^2", Ok("x + 2")),
        ("ZZ", exp, "2*x", Ok("2*x^2 + 2*x + 1")),
        ("Z/12", inv, "5 + x", Ok("5*x^2 + 11*x + 5")),
        ("ZZ[a]/(a^2-2)", inv, "1 + a", Ok("(a - 1)")),
        ("Z/9[a]/(a^2)", inv, "2 + 3*a", Ok("(6*a + 5)")),
        ("GF(2)", log, "1 + x^2", Ok("x^2")),
        ("f64", log, "4 + x", Ok("-0.03125*x^2 + 0.25*x + 1.3862943611198906")),
        ("f64", exp, "1 + x", Ok("1.3591409142295225*x^2 + 2.718281828459045*x + 2.718281828459045")),
        ("QQ", inv, "x", Err("the constant term of the divisor is 0")),
        ("ZZ", inv, "2 + x", Err("no unit of ZZ")),
        ("Z/12", inv, "3 + x", Err("no unit of Z/12")),
        ("QQ[a]/(a^2-1)", inv, "a + 1", Err("no unit")),
        ("QQ", inv, "1 + y^-1", Err("y has a negative exponent")),
        ("ZZ", exp, "x", Err("use QQ")),
        ("GF(2)", exp, "x", Err("characteristic is too small")),
        ("GF(2)", sqrt, "1 + x", Err("characteristic is too small")),
        ("QQ", exp, "1 + x", Err("needs the constant term 0")),
        ("QQ", log, "2 + x", Err("needs the constant term 1")),
        ("f64", log, "x - 1", Err("positive")),
        ("QQ", sqrt, "2 + x", Err("no root")),
        ("f64", sqrt, "x - 1", Err("no root")),
        ("QQ", sqrt, "x^2", Ok("x")),
        ("QQ", sqrt, "x^2 + y^2", Err("is 0")),
    ] {
        match (function(&ring(coefficients).parse(text).unwrap(), Truncation::Degree(3), ALL), outcome) {
            (Ok(found), Ok(expected)) => assert_eq!(found.to_string(), expected),
            (Err(error), Err(cause)) => {
                assert!(error.kind() == ErrorKind::Domain && error.to_string().contains(cause), "{error}")
            }
            (found, _) => panic!("{text} over {coefficients}: {found:?}"),
        }
    }
    let a = ring("QQ").parse("1 + y + x").unwrap();
    assert_eq!(kind(a.series_inv(Truncation::Weighted(3, &[1, 0, 1]), ALL)), Some(ErrorKind::Domain));
    assert_eq!(kind(a.series_inv(Truncation::None, ALL)), Some(ErrorKind::Argument));
    assert!(a.series_inv(Truncation::Degree(-4), ALL).unwrap().is_empty());
    let divisor = ring("QQ").parse("1 - x").unwrap();
    assert_eq!(
        a.series_div(&divisor, Truncation::Weighted(2, &[1, 0, 1]), ALL).unwrap().to_string(),
        "x*y + 2*x + y + 1"
    );
}

#[test]
fn calculus() {
    let f = ring("QQ").parse("3*x^2*y - x^-3*z/2 + y^5 + 7").unwrap();
    assert_eq!(f.derivative(0).unwrap().to_string(), "6*x*y + 3/2*x^-4*z");
    assert_eq!(f.integral(0).unwrap().to_string(), "x^3*y + x*y^5 + 7*x + 1/4*x^-2*z");
    assert_eq!(f.truncate(Truncation::Degree(3)).unwrap().to_string(), "7 - 1/2*x^-3*z");
    assert_eq!(f.homogeneous_part(5, Some(&[2, 1, 11])).unwrap().to_string(), "3*x^2*y + y^5 - 1/2*x^-3*z");
    assert_eq!(f.truncate(Truncation::Weighted(1, &[u64::MAX, 1, 1])).unwrap().len(), 2);
    assert_eq!(f.evaluate(&[2_i64, -1, 16], ALL).unwrap().to_string(), "-7");
    assert_eq!(kind(f.evaluate(&[0_i64, 1, 1], ALL)), Some(ErrorKind::Domain));
    assert_eq!(kind(f.derivative(3)), Some(ErrorKind::Argument));
    assert_eq!(ring("GF(3)").parse("x^3 + x^2").unwrap().derivative(0).unwrap().to_string(), "2*x");
    assert_eq!(ring("f64").parse("x^3 + inf").unwrap().derivative(0).unwrap().to_string(), "3.0*x^2");
    assert_eq!(kind(ring("ZZ").parse("x^-9223372036854775808").unwrap().derivative(0)), Some(ErrorKind::Overflow));
    for (coefficients, text) in [("QQ", "1/x"), ("ZZ", "x"), ("GF(3)", "x^2"), ("f64", "1/x")] {
        assert_eq!(kind(ring(coefficients).parse(text).unwrap().integral(0)), Some(ErrorKind::Domain));
    }
}

#[test]
fn substitution_matches_the_parser() {
    let mut rng = Rng::new(92);
    for round in 0..300 {
        let coefficients = rng.pick(&["ZZ", "QQ", "Z/12", "GF(3^2)", "GF(1000003)"]);
        let (source, target) = (ring(coefficients), Ring::new(coefficients, &["s", "t"]).unwrap());
        let mut random = |ring: &Ring, len, bound| {
            poly(ring, &rng.sparse(ring.nvars(), len, bound).into_iter().map(|row| (row, rng.integer(8))).collect())
        };
        let (f, values) = (
            random(&source, round % 20, 5),
            [(); 3].map(|()| random(&target, 1 + round % 3, 1 + (round as u64 / 3) % 4)),
        );
        let text = ["x", "y", "z"]
            .iter()
            .zip(&values)
            .fold(f.to_string(), |text, (name, value)| text.replace(name, &format!("({value})")));
        let limit = Limit::random(&mut rng, 2, 14);
        assert!(
            f.substitute(&values.each_ref(), limit.get(), ALL).unwrap()
                == target.parse(&text).unwrap().truncate(limit.get()).unwrap(),
            "{text}, {limit:?}"
        );
    }
    let [f, x, y, z] = ["x^-2*y + z", "1 + x", "2/z", "y"].map(|text| ring("QQ").parse(text).unwrap());
    assert_eq!(f.substitute(&[&y, &x, &z], Truncation::None, ALL).unwrap().to_string(), "1/4*x*z^2 + y + 1/4*z^2");
    assert_eq!(f.substitute(&[&x, &z, &z], Truncation::Degree(3), ALL).unwrap().to_string(), "-2*x*y + 2*y");
    assert_eq!(kind(f.substitute(&[&x, &z, &z], Truncation::None, ALL)), Some(ErrorKind::Domain));
}

#[test]
fn maps_are_inverted() {
    let texts = ["2*x + 3*y + x*z - y^3", "3*x + 5*y + z^2 + x^4", "z + x + x*y"];
    for (coefficients, truncation) in [
        ("ZZ", Truncation::Degree(9)),
        ("Z/12", Truncation::Degree(12)),
        ("GF(2)", Truncation::Degree(6)),
        ("QQ[i]/(i^2+1)", Truncation::Degree(4)),
    ] {
        let ring = ring(coefficients);
        let map = texts.map(|text| ring.parse(text).unwrap());
        let inverse = Poly::series_invert_map(&map.each_ref(), truncation, ALL).unwrap();
        for (series, name) in map.iter().zip(ring.names()) {
            assert_eq!(
                &series.substitute(&inverse.iter().collect::<Vec<_>>(), truncation, ALL).unwrap().to_string(),
                name
            );
        }
        let weighted = Truncation::Weighted(8, &[2, 3, 2]);
        let found = Poly::series_invert_map(&map.each_ref(), weighted, ALL).unwrap();
        assert!(found.into_iter().eq(inverse.iter().map(|series| series.truncate(weighted).unwrap())));
    }
    let catalan = Ring::new("f64", &["x"]).unwrap().parse("x - x^2").unwrap();
    assert_eq!(
        Poly::series_invert_map(&[&catalan], Truncation::Degree(6), ALL).unwrap()[0].to_string(),
        "14.0*x^5 + 5.0*x^4 + 2.0*x^3 + x^2 + x"
    );
    for texts in [["x + 1", "y", "z"], ["2*x", "y", "z"], ["x + y", "x + y", "z"]] {
        let map = texts.map(|text| ring("ZZ").parse(text).unwrap());
        assert_eq!(kind(Poly::series_invert_map(&map.each_ref(), Truncation::Degree(4), ALL)), Some(ErrorKind::Domain));
    }
}
