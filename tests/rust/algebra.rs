//! Exact division, determinants, powers, substitution, evaluation and conversion.

use crate::oracle::*;
use num_bigint::BigInt;
use polymix::{Algorithm, ErrorKind, Options, Poly, Ring, Truncation};

pub const ALL: &Options = &Options::new();
const DOMAINS: [&str; 9] =
    ["ZZ", "QQ", "GF(2)", "GF(3)", "GF(65521)", "GF(2^61-1)", "GF(2^127-1)", "GF(3^2)", "QQ[a]/(a^3-2)"];

pub fn on(rng: &mut Rng, ring: &Ring, rows: Vec<Vec<i64>>, bits: u64) -> Poly {
    let mut part = || poly(ring, &rows.iter().map(|row| (row.clone(), rng.integer(bits))).collect());
    let factor = if ring.degree() > 1 {
        "a"
    } else if ring.coefficients() == "QQ" {
        "1/6"
    } else {
        "0"
    };
    part().mul(&ring.parse(factor).unwrap(), ALL).unwrap().add(&part()).unwrap()
}

pub fn random(rng: &mut Rng, ring: &Ring, size: usize) -> Poly {
    let (rows, bits) = (rng.support(ring.nvars(), size), rng.pick(&[2, 20, 70, 150]));
    on(rng, ring, rows, bits)
}

pub fn parse(coefficients: &str, text: &str) -> Poly {
    Ring::new(coefficients, &["x", "y", "z"]).unwrap().parse(text).unwrap()
}

/// The polynomial with no monomial factor.
pub fn at_origin(poly: &Poly) -> Poly {
    let lows: Vec<i64> = poly.degrees().unwrap().iter().map(|range| -range.0).collect();
    poly.mul(&Poly::from_terms(poly.ring(), &lows, &[1_i64]).unwrap(), ALL).unwrap()
}

#[test]
fn products_are_divided_and_near_misses_refused() {
    let mut rng = Rng::new(220);
    for round in 0..540 {
        let ring = Ring::with_nvars(DOMAINS[round % 9], 1 + rng.below(4) as usize).unwrap();
        let sizes = [(); 2].map(|()| rng.pick(&[1, 4, 30, 200, if round % 9 < 6 { 900 } else { 100 }]));
        let [q, b] = sizes.map(|size| random(&mut rng, &ring, size));
        if b.is_empty() || q.is_empty() {
            continue;
        }
        let (q, b) = if round % 4 == 0 { (q, b) } else { (at_origin(&q), at_origin(&b)) };
        let (a, options) = (q.mul(&b, ALL).unwrap(), options(Algorithm::Auto, 1 + round % 2));
        let is_pole = |poly: &Poly, v: usize| poly.degrees().unwrap()[v].0 < 0;
        let found = a.divide_exact(&b, &options);
        if (0..ring.nvars()).any(|v| is_pole(&q, v) && !is_pole(&a, v) && !is_pole(&b, v)) {
            assert_eq!(kind(found), Some(ErrorKind::Domain));
        } else {
            assert!(found.as_ref() == Ok(&q), "round {round} in {ring}, {sizes:?}: {:?}", found.err());
        }
        // No polynomial with two terms divides a monomial.
        let near = a.add(&Poly::from_terms(&ring, &rng.pick(&rows(&a)), &[1_i64]).unwrap()).unwrap();
        assert!(b.len() == 1 || kind(near.divide_exact(&b, &options)) == Some(ErrorKind::Domain), "round {round}");
    }
}

#[test]
fn awkward_quotients() {
    for (coefficients, quotient, divisor) in [
        // The quotient has far larger coefficients than the dividend.
        ("ZZ", "((1 + x)*(1 + x^2)*(1 + x^4)*(1 + x^8)*(1 + x^16))^60", "(x - 1)^60"),
        ("ZZ", "(1 + x + y)^40", "(1 - x + y)^40"),
        ("ZZ", "(1 + x + y + z)^12", "(x^64 - 1)*(y^32 - 1)*(1 + x - y + z)^6*x*y"),
        ("GF(5)", "(1 + x + y + z)^24", "(x^5 - x)*(y^5 - y)*(1 + x + 2*y + z)^19"),
        ("Z/12", "(3 + 2*x + y)^30", "(x^2 + 6*y + 4*x + 1)^20"),
        ("ZZ", "(x^1000000000000 + y^77777777777 + z + 1)^9", "(x^999999999 - y*z^123456789012 + 3)^9"),
        ("ZZ", "0", "x + 1"),
    ] {
        let [quotient, divisor] = [quotient, divisor].map(|text| parse(coefficients, text));
        assert!(quotient.mul(&divisor, ALL).unwrap().divide_exact(&divisor, ALL) == Ok(quotient), "{coefficients}");
    }
    let small = &Options::new().memory_limit(50 << 20);
    for (coefficients, a, b, expected) in [
        ("ZZ", "x^1099511627776 + 1", "x - 2", ErrorKind::Domain),
        ("QQ", "x^1099511627776 + 1", "x - 1", ErrorKind::Domain),
        ("GF(65521)", "x^1099511627776 + y", "x - 2", ErrorKind::Domain),
        ("GF(2)", "x^1099511627776*y + 1", "x + y", ErrorKind::Domain),
        // In these, constants for y hide the remainder, or x is no unit modulo the divisor.
        ("GF(2)", "x^1099511627776 + y", "x + y", ErrorKind::Domain),
        ("GF(2^8)", "((x*y)^1099511627776 + 1)*(y + 1)", "x*y + x + 1", ErrorKind::Domain),
        ("Z/1000", "x^1099511627776 + 1", "x - 2", ErrorKind::Domain),
        ("Z/1000", "x^1099511627776 + x^-1", "x - 2", ErrorKind::Domain),
        ("Z/4", "x^1099511627776 + x", "x^2 + x + 2", ErrorKind::Domain),
        ("Z/6", "x^1099511627776 + 5", "x + 2", ErrorKind::Domain),
        ("Z/2^64", "(x*y)^1099511627776 + 1", "x*y^2 + x*y + 1", ErrorKind::Domain),
        ("ZZ", "2*x + 1", "2", ErrorKind::Domain),
        ("ZZ", "x", "y", ErrorKind::Domain),
        ("QQ", "x", "0", ErrorKind::Domain),
        ("Z/12", "2*x", "2*x", ErrorKind::Unsupported),
        ("f64", "x", "x", ErrorKind::Unsupported),
    ] {
        let found = parse(coefficients, a).divide_exact(&parse(coefficients, b), small);
        assert_eq!(kind(found), Some(expected), "{a} over {b} in {coefficients}");
    }
}

/// Such quotients are tested on images first, which must not refuse them.
#[test]
fn quotients_far_longer_than_their_dividends() {
    let mut rng = Rng::new(227);
    for coefficients in ["GF(2)", "GF(3^2)", "GF(7)[a]/(a^2)", "Z/4", "Z/12", "Z/1000", "Z/2^64", "GF(65521)"] {
        for round in 0..24 {
            let [u, v, factor] = [
                &["x", "x*y", "x^2*z"][..],
                &["2", "6*y", "y", "3*y*z", "2*y^-1", "-1", "10*x^-1"],
                &["1", "x^3", "x^-2", "2*z + 1", "x^9000 + y"],
            ]
            .map(|texts| rng.pick(texts));
            let [a, b] = [format!("(({u})^3000 - ({v})^3000)*({factor})"), format!("{u} - ({v})")]
                .map(|text| parse(coefficients, &text));
            let product = a.divide_exact(&b, ALL).and_then(|quotient| quotient.mul(&b, ALL));
            assert!(product.as_ref() == Ok(&a), "round {round} in {coefficients}: {a} over {b}: {:?}", product.err());
        }
    }
}

/// The would-be quotient fills a vast box. The limit tells whether that was seen in time.
#[test]
fn sparse_near_misses_are_refused_early() {
    let mut rng = Rng::new(226);
    // The last three get a leading term whose coefficient is sure to be a unit.
    let rings = ["ZZ", "GF(2^61-1)", "GF(2^8)", "QQ[a]/(a^2+1)"].map(|coefficients| (coefficients, "0"));
    for (coefficients, lead) in rings.into_iter().chain(["GF(2)", "Z/1000", "Z/2^64"].map(|own| (own, "x1^6*x2"))) {
        let ring = Ring::with_nvars(coefficients, 5).unwrap();
        let (wide, near) = (rng.sparse(5, 100, 3000), simplex(5, 5));
        let [q, b] = [wide, near].map(|rows| on(&mut rng, &ring, rows, 20));
        let b = b.add(&ring.parse(lead).unwrap()).unwrap();
        let a = q.mul(&b, ALL).unwrap();
        for row in rows(&a).into_iter().step_by(a.len() / 4) {
            let miss = a.add(&Poly::from_terms(&ring, &row, &[1_i64]).unwrap()).unwrap();
            assert_eq!(
                kind(miss.divide_exact(&b, &Options::new().memory_limit(60 << 20))),
                Some(ErrorKind::Domain),
                "{ring}"
            );
        }
    }
}

pub fn laplace(ring: &Ring, matrix: &[Vec<&Poly>]) -> Poly {
    let Some((first, rest)) = matrix.split_first() else { return ring.parse("1").unwrap() };
    (0..first.len()).rev().fold(ring.parse("0").unwrap(), |sum, column| {
        let minor: Vec<_> = rest.iter().map(|row| [&row[..column], &row[column + 1..]].concat()).collect();
        first[column].mul(&laplace(ring, &minor), ALL).unwrap().sub(&sum).unwrap()
    })
}

#[test]
fn determinants_are_their_expansions() {
    let mut rng = Rng::new(221);
    for round in 0..260 {
        let coefficients = [&DOMAINS[..], &["Z/12", "Z/1", "ZZ[a]/(a^2)", "ZZ"]].concat()[round % 13];
        let (ring, size) = (Ring::with_nvars(coefficients, 1 + rng.below(3) as usize).unwrap(), rng.below(6) as usize);
        let (style, bits) = (rng.below(3), rng.pick(&[2, 40]));
        let entry = |_| match (style, rng.below(4)) {
            (0, _) => on(&mut rng, &ring, simplex(ring.nvars(), 2), bits),
            (1, 0 | 1) => ring.parse("0").unwrap(),
            _ => random(&mut rng, &ring, 3),
        };
        let entries: Vec<Poly> = (0..size * size).map(entry).collect();
        let mut matrix: Vec<Vec<&Poly>> = entries.chunks(size.max(1)).map(|row| row.iter().collect()).collect();
        if size > 1 && round % 7 == 0 {
            matrix[size - 1] = matrix[0].clone();
        }
        let found = Poly::determinant(&ring, size, &matrix.concat(), &options(Algorithm::Auto, 1 + round % 2));
        assert!(found == Ok(laplace(&ring, &matrix)), "round {round} in {ring}");
    }
}

#[test]
fn large_determinants_are_the_products_of_their_triangles() {
    let mut rng = Rng::new(222);
    for (round, coefficients) in [&DOMAINS[..], &["Z/12", "Z/2^64"]].concat().into_iter().enumerate() {
        let (ring, size) = (Ring::with_nvars(coefficients, 1 + round % 2).unwrap(), if round < 2 { 18 } else { 13 });
        let mut entry = |is_kept| on(&mut rng, &ring, if is_kept { simplex(ring.nvars(), 1) } else { vec![] }, 4);
        let lower: Vec<Poly> = (0..size * size).map(|k| entry(k % size <= k / size)).collect();
        let upper = |i: usize, j: usize| if i == j { 1 } else { i64::from(i < j) * ((i * j + j) % 5) as i64 };
        let at = |k: usize| {
            let parts: Vec<Poly> =
                (0..size).map(|l| lower[k / size * size + l].scale(&upper(l, k % size)).unwrap()).collect();
            Poly::sum_of(&ring, &parts.iter().collect::<Vec<_>>()).unwrap()
        };
        let entries: Vec<Poly> = (0..size * size).map(at).collect();
        let expected = lower.iter().step_by(size + 1).fold(ring.parse("1").unwrap(), |p, d| p.mul(d, ALL).unwrap());
        assert!(Poly::determinant(&ring, size, &entries.iter().collect::<Vec<_>>(), ALL) == Ok(expected), "{ring}");
    }
}

/// In the order given, their minors would not fit the limit.
#[test]
fn shuffled_triangles_and_empty_rows() {
    let (mut rng, ring, size) = (Rng::new(229), Ring::with_nvars("ZZ", 12).unwrap(), 30);
    let small = &Options::new().memory_limit(20 << 20);
    let mut entry = |len| poly(&ring, &rng.sparse(12, len, 50).into_iter().map(|row| (row, 2.into())).collect());
    let upper: Vec<Poly> =
        (0..size * size).map(|k| entry([0, 1, 3][((k % size).cmp(&(k / size)) as isize + 1) as usize])).collect();
    let full: Vec<Poly> = (0..size * size).map(|k| entry(usize::from(k / size < size - 1))).collect();
    assert!(Poly::determinant(&ring, size, &full.iter().collect::<Vec<_>>(), small).unwrap().is_empty());
    let mut expected = upper.iter().step_by(size + 1).fold(ring.parse("1").unwrap(), |p, d| p.mul(d, ALL).unwrap());
    let mut rows: Vec<Vec<&Poly>> = upper.chunks(size).map(|row| row.iter().collect()).collect();
    for last in 1..size {
        rows.swap(last, rng.below(last as u64) as usize);
        expected = expected.scale(&-1_i64).unwrap();
        assert!(Poly::determinant(&ring, size, &rows.concat(), small).as_ref() == Ok(&expected), "{last} swaps");
    }
}

#[test]
fn powers_are_repeated_products() {
    let mut rng = Rng::new(223);
    for round in 0..220 {
        let ring = Ring::with_nvars([&DOMAINS[..], &["Z/12", "GF(7)"]].concat()[round % 11], 1 + round % 3).unwrap();
        let (size, exponent) = rng.pick(&[(2, 90), (3, 30), (4, 13), (12, 5), (40, 3)]);
        let base = random(&mut rng, &ring, size);
        let expected = (1..exponent).fold(base.clone(), |power, _| power.mul(&base, ALL).unwrap());
        assert!(base.pow(exponent, ALL) == Ok(expected), "({base})^{exponent} in {ring}");
    }
    assert_eq!(parse("GF(4)", "1 + x + y + a*z").pow(4096, ALL).unwrap().to_string(), "x^4096 + y^4096 + a*z^4096 + 1");
}

/// Bases that fill their box, which take one transform, and odd powers of those that fill a simplex.
#[test]
fn dense_powers_are_repeated_products() {
    let mut rng = Rng::new(227);
    for round in 0..48 {
        let coefficients = ["ZZ", "QQ", "GF(998244353)", "GF(65521)"][round % 4];
        let (nvars, side, exponent) =
            [(1, 200, 3), (1, 40, 11), (2, 7, 5), (3, 3, 6), (1, 90, 4), (3, 5, 7)][round / 4 % 6];
        let (ring, step) = (Ring::with_nvars(coefficients, nvars).unwrap(), rng.range(1, 3));
        let place = |k: i64| (0..nvars as u32).map(|v| k / i64::pow(side, v) % side * step - 4).collect();
        let rows = if exponent == 7 { simplex(3, 5) } else { (0..side.pow(nvars as u32)).map(place).collect() };
        let base = on(&mut rng, &ring, rows, [2, 40][round / 24]);
        let expected = (1..exponent).fold(base.clone(), |power, _| power.mul(&base, ALL).unwrap());
        assert!(base.pow(exponent, ALL) == Ok(expected), "({base})^{exponent} in {ring}");
    }
}

/// Term by term, with plain products.
fn substituted(f: &Poly, values: &[Poly]) -> Poly {
    let target = values[0].ring();
    let mut powers: Vec<Vec<Poly>> = values.iter().map(|_| vec![target.parse("1").unwrap()]).collect();
    let term = |row: Vec<i64>| {
        let constant = target.parse(&f.coefficient(&row).unwrap().to_string()).unwrap();
        row.iter().zip(values).zip(&mut powers).fold(constant, |term, ((&e, value), powers)| {
            while powers.len() <= e as usize {
                powers.push(powers[powers.len() - 1].mul(value, ALL).unwrap());
            }
            term.mul(&powers[e as usize], ALL).unwrap()
        })
    };
    Poly::sum_of(target, &rows(f).into_iter().map(term).collect::<Vec<_>>().iter().collect::<Vec<_>>()).unwrap()
}

#[test]
fn shifts_linear_maps_and_monomials_are_substituted() {
    let mut rng = Rng::new(224);
    let texts = [
        "0",
        "3",
        "-1",
        "x",
        "y",
        "z",
        "x + 1",
        "y - 5",
        "z + 2",
        "2*x*y",
        "y^-1",
        "x + y",
        "2*z + 3",
        "x^2 + 1",
        "x - 2*y + z",
    ];
    for round in 0..330 {
        let coefficients = [&DOMAINS[..], &["Z/12", "ZZ"]].concat()[round % 11];
        let ring = Ring::new(coefficients, &["x", "y", "z"][..1 + round % 3]).unwrap();
        let (size, count) = (rng.pick(&[3, 40, 150]), if ring.nvars() == 1 { 14 } else { 15 });
        let f = random(&mut rng, &ring, size);
        let f = if f.is_empty() { f } else { at_origin(&f) };
        let values: Vec<Poly> = (0..ring.nvars()).map(|_| parse(coefficients, rng.pick(&texts[..count]))).collect();
        let found = f.substitute(&values.iter().collect::<Vec<_>>(), Truncation::None, ALL);
        assert!(found == Ok(substituted(&f, &values)), "round {round} in {ring}: {values:?}");
        let point: Vec<i64> = (0..ring.nvars()).map(|_| rng.pick(&[0, 1, -2, 3, i64::MAX])).collect();
        let constants: Vec<Poly> = point.iter().map(|c| Poly::from_number(&ring, c).unwrap()).collect();
        assert!(f.evaluate(&point, ALL) == Ok(substituted(&f, &constants)), "round {round} in {ring}: {point:?}");
    }
    for (coefficients, degree) in [("ZZ", 1500), ("GF(65521)", 9000), ("GF(7)", 5000), ("Z/1000", 3000)] {
        let ring = Ring::new(coefficients, &["x"]).unwrap();
        let [base, shift, expected] =
            ["x^2 + 2*x + 3", "x - 4", "x^2 - 6*x + 11"].map(|text| ring.parse(text).unwrap());
        assert!(
            base.pow(degree, ALL).unwrap().substitute(&[&shift], Truncation::None, ALL) == expected.pow(degree, ALL)
        );
    }
}

#[test]
fn single_terms_are_substituted_in_extensions_and_floats() {
    let mut rng = Rng::new(228);
    let on_small = |rng: &mut Rng, ring: &Ring, rows: &[Vec<i64>]| {
        Poly::from_terms(ring, &rows.concat(), &rows.iter().map(|_| rng.range(-3, 3)).collect::<Vec<_>>()).unwrap()
    };
    for round in 0..200 {
        let (coefficients, unit, inverse) = [
            ("GF(7)[a]/(a^2+1)", "a + 1", "(1 - a)/2"),
            ("QQ[a]/(a^2-2)", "(a + 1)/3", "3*a - 3"),
            ("Z/12[a]/(a^2)", "a + 1", "1 - a"),
            ("complex", "i", "-i"),
            ("f64", "-1", "-1"),
        ][round % 5];
        let (ring, size) = (Ring::new(coefficients, &["x", "y", "z"]).unwrap(), rng.pick(&[1, 5, 200]));
        let rows = rng.sparse(3, size, 9);
        let [plain, other] = [(); 2].map(|()| on_small(&mut rng, &ring, &rows));
        let f = other.mul(&parse(coefficients, unit), ALL).unwrap().add(&plain).unwrap();
        let monomials = [(); 3].map(|()| rng.pick(&["1", "1", "x", "y", "z^2", "x*y^-1"]));
        let factors = [(); 3].map(|()| rng.pick(&[("1", "1"), (unit, inverse), (inverse, unit)]));
        let values = [0, 1, 2].map(|v| parse(coefficients, &format!("({})*{}", factors[v].0, monomials[v])));
        let expected = substituted(&f, &values);
        assert!(f.substitute(&values.each_ref(), Truncation::None, ALL).as_ref() == Ok(&expected), "round {round}");
        // With exponents of both signs.
        let lowered = f.mul(&parse(coefficients, "x^-4"), ALL).unwrap();
        let factor = parse(coefficients, &format!("({})^4*({})^-4", factors[0].1, monomials[0]));
        let found = lowered.substitute(&values.each_ref(), Truncation::None, ALL);
        assert!(found == expected.mul(&factor, ALL), "round {round}");
    }
    let lone = Ring::with_nvars("f64", 0).unwrap().parse("2.5").unwrap();
    assert!(lone.substitute(&[], Truncation::None, ALL).as_ref() == Ok(&lone));
    let [f, a, expected] =
        ["x^-9223372036854775808 + x^9223372036854775807*y", "a", "1 - a*y"].map(|text| parse("ZZ[a]/(a^2+1)", text));
    let others = ["y", "z"].map(|text| parse("ZZ[a]/(a^2+1)", text));
    assert!(f.substitute(&[&a, &others[0], &others[1]], Truncation::None, ALL) == Ok(expected));
}

#[test]
fn many_points_are_each_point() {
    let mut rng = Rng::new(225);
    for round in 0..120 {
        let coefficients =
            ["ZZ", "QQ", "f64", "GF(65521)", "GF(2^61-1)", "Z/2^64", "Z/12", "GF(3221225473)"][round % 8];
        let (ring, count) = (Ring::with_nvars(coefficients, 1 + round % 3).unwrap(), rng.pick(&[0, 1, 7, 70]));
        let polys = [1, 5, 30].map(|len| {
            let rows = rng.sparse(ring.nvars(), len, 6);
            on(&mut rng, &ring, rows, 10)
        });
        let points: Vec<u64> =
            (0..count * ring.nvars()).map(|_| rng.word() >> if round % 8 < 3 { 62 } else { 0 }).collect();
        let each = points.chunks(ring.nvars()).flat_map(|point| polys.iter().map(|f| f.evaluate(point, ALL).unwrap()));
        if round % 8 < 3 {
            let floats = Ring::with_nvars("f64", ring.nvars()).unwrap();
            let doubles: Vec<f64> = points.iter().map(|&x| x as f64).collect();
            let found = Poly::evaluate_many_f64(&polys.each_ref(), count, &doubles, ALL).unwrap();
            let expected: Vec<f64> = each
                .map(|value| value.convert(&floats, ALL).unwrap().coefficients::<f64>(..).unwrap().iter().sum())
                .collect();
            assert!(
                found.len() == 3 * count && found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-5),
                "{ring}"
            );
        } else {
            let found = Poly::evaluate_many_u64(&polys.each_ref(), count, &points, ALL).unwrap();
            let expected = each.map(|value| terms(&value).into_values().sum::<BigInt>());
            assert!(found.into_iter().map(BigInt::from).eq(expected), "{ring}");
        }
    }
}

#[test]
fn conversions_go_by_name_and_by_the_natural_map() {
    for (from, text, to, names, outcome) in [
        ("ZZ", "3*x^2*z - 8", "GF(5)", &["z", "t", "x"][..], Ok("3*z*x^2 + 2")),
        ("QQ", "x/2 + 1/y", "GF(7)", &["y", "x"], Ok("4*x + y^-1")),
        ("QQ", "x/4", "f64", &["x"], Ok("0.25*x")),
        ("Z/12", "7*x + 4", "Z/4", &["x"], Ok("3*x")),
        ("GF(3)", "2*x", "GF(9)", &["x"], Ok("2*x")),
        ("QQ", "4*x", "ZZ", &["x"], Ok("4*x")),
        ("ZZ", "x*y", "ZZ", &["x", "z"], Err((ErrorKind::Ring, "y"))),
        ("GF(5)", "x", "GF(7)", &["x"], Err((ErrorKind::Ring, "GF(7)"))),
        ("QQ", "x/7", "GF(7)", &["x"], Err((ErrorKind::Domain, "7"))),
    ] {
        match (parse(from, text).convert(&Ring::new(to, names).unwrap(), ALL), outcome) {
            (Ok(found), Ok(expected)) => assert_eq!(found.to_string(), expected),
            (Err(error), Err((kind, name))) => {
                assert!(error.kind() == kind && error.to_string().contains(name), "{error}")
            }
            (found, _) => panic!("{text} to {to}: {found:?}"),
        }
    }
    let f = parse("QQ", "x*y^2/2 + y^2*z + x/y + 1");
    let parts = [2, 1, 0, -1].map(|power| f.coefficient_in(1, power).unwrap().to_string());
    assert_eq!(parts, ["1/2*x + z", "0", "1", "x"]);
}
