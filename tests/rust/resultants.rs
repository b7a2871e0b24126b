//! Resultants, discriminants, remainders and linear systems, against their definitions.

use crate::algebra::{ALL, laplace, on, parse, random};
use crate::oracle::*;
use crate::routes::{EXACT_RINGS, by};
use polymix::{ErrorKind, Poly, Ring, Route};

fn degree(poly: &Poly, variable: usize) -> i64 {
    poly.degrees().unwrap()[variable].1
}

/// For these degrees, whatever the true ones.
fn sylvester([a, b]: [&Poly; 2], [m, n]: [i64; 2], variable: usize) -> Poly {
    let rows = |poly: &Poly, degree: i64, count: i64| -> Vec<Vec<Poly>> {
        let entry = |row: i64, column: i64| poly.coefficient_in(variable, degree + row - column).unwrap();
        (0..count).map(|row| (0..m + n).map(|column| entry(row, column)).collect()).collect()
    };
    let matrix = [rows(a, m, n), rows(b, n, m)].concat();
    laplace(a.ring(), &matrix.iter().map(|row| row.iter().collect()).collect::<Vec<_>>())
}

fn operand(rng: &mut Rng, ring: &Ring, variable: usize, kind: u64) -> Poly {
    let top = 1 + rng.below(3) as i64;
    let mut rows = simplex(ring.nvars(), top);
    match kind {
        0 => rows.retain(|row| row.iter().sum::<i64>() == top),
        1 => rows.retain(|_| rng.below(2) == 0),
        2 => rows.iter_mut().for_each(|row| {
            row.iter_mut().enumerate().for_each(|(v, e)| *e = if v == variable { *e } else { 2 * *e - 1 })
        }),
        _ => {}
    }
    on(rng, ring, rows, 30)
}

#[test]
fn resultants_are_sylvesters_determinant() {
    let routes =
        [Route::ResultantByMinors, Route::ResultantByDeterminant, Route::OnGrid, Route::OnProgression, Route::BySearch];
    let mut rng = Rng::new(303);
    for round in 0..128 {
        let ring = Ring::with_nvars(EXACT_RINGS[round % 16], rng.pick(&[1, 2, 3])).unwrap();
        let (variable, kind) = (rng.below(ring.nvars() as u64) as usize, rng.below(4));
        let [a, b] = [(); 2].map(|()| operand(&mut rng, &ring, variable, kind));
        if a.is_empty() || b.is_empty() || degree(&a, variable) + degree(&b, variable) == 0 {
            continue;
        }
        let degrees = [degree(&a, variable), degree(&b, variable)];
        let expected = sylvester([&a, &b], degrees, variable);
        assert!(a.resultant(&b, variable, ALL).unwrap() == expected, "round {round} in {ring}");
        let is_trivial = degrees.contains(&0) || [&a, &b].iter().all(|own| own.degrees().unwrap()[variable].0 > 0);
        let sequence = (round % 16 < 7).then_some(Route::ResultantBySequence);
        for route in routes.into_iter().chain(sequence).filter(|_| !is_trivial) {
            let found = by(route, THREADS[round % THREADS.len()], |options| a.resultant(&b, variable, options));
            assert!(found == expected, "round {round} in {ring} by {route:?}");
        }
        if let n @ 2.. = degrees[0] {
            let product = sylvester([&a, &a.derivative(variable).unwrap()], [n, n - 1], variable);
            let found =
                a.discriminant(variable, ALL).unwrap().mul(&a.coefficient_in(variable, n).unwrap(), ALL).unwrap();
            assert!(found == if n & 2 == 2 { product.neg().unwrap() } else { product }, "round {round} in {ring}");
        }
    }
}

#[test]
fn known_resultants_and_discriminants() {
    let resultants = [
        ("ZZ", "0", "5", "0"),
        ("ZZ", "3", "y", "1"),
        ("ZZ", "y + 1", "x^3 + 1", "(y + 1)^3"),
        ("ZZ", "x - y", "x^3 - z", "y^3 - z"),
        ("ZZ", "x^3 - z", "x - y", "z - y^3"),
        ("QQ", "x^600 - y/2", "x^300 - z", "(z^2 - y/2)^300"),
        ("GF(2)", "(y^2 + y)*x + 1", "(y^2 + y)*x^2 + z", "(y^2 + y)*(1 + (y^2 + y)*z)"),
    ];
    for (ring, a, b, expected) in resultants {
        assert!(parse(ring, a).resultant(&parse(ring, b), 0, ALL).unwrap() == parse(ring, expected), "{a}, {b}");
    }
    let discriminants = [
        ("ZZ", "0", "0"),
        ("QQ", "2", "1/4"),
        ("ZZ", "y*x + 1", "1"),
        ("ZZ", "x^3 + y*x + z", "-4*y^3 - 27*z^2"),
        ("GF(3)", "y*x^3 + x + z", "-y"),
        ("GF(2)", "x^2 + y", "0"),
        ("Z/4", "2*x^2 + y*x + z", "y^2"),
        ("ZZ[a]/(a^2+1)", "(1 + a)*x^2 + y*x + a", "y^2 + 4 - 4*a"),
    ];
    for (ring, poly, expected) in discriminants {
        assert!(parse(ring, poly).discriminant(0, ALL).unwrap() == parse(ring, expected), "{poly} in {ring}");
    }
    assert_eq!(kind(parse("ZZ", "y").discriminant(0, ALL)), Some(ErrorKind::Domain));
    assert_eq!(kind(parse("ZZ", "1/x").resultant(&parse("ZZ", "x"), 0, ALL)), Some(ErrorKind::Domain));
    assert_eq!(kind(parse("ZZ", "x").resultant(&parse("ZZ", "x"), 3, ALL)), Some(ErrorKind::Argument));
    assert_eq!(kind(parse("f64", "x").discriminant(0, ALL)), Some(ErrorKind::Unsupported));
}

/// The quotient and the remainder are the only pair with these two properties.
#[test]
fn remainders_are_reduced() {
    let mut rng = Rng::new(304);
    for round in 0..320 {
        let ring = Ring::with_nvars(EXACT_RINGS[round % 16], rng.pick(&[1, 2, 3, 4])).unwrap();
        let [a, mut b] = [40, 7].map(|size| random(&mut rng, &ring, size));
        let is_laurent = |poly: &Poly| poly.degrees().map_or(true, |all| all.iter().any(|own| own.0 < 0));
        if is_laurent(&a) || is_laurent(&b) {
            continue;
        }
        let lead = b.exponents(..1).unwrap();
        if !ring.coefficients().starts_with(['Q', 'G']) || round % 3 == 0 {
            b = b
                .sub(&b.leading_term().unwrap())
                .unwrap()
                .add(&Poly::from_terms(&ring, &lead, &[-1_i64]).unwrap())
                .unwrap();
        }
        let check = |(q, r): (Poly, Poly)| {
            assert!(q.mul(&b, ALL).unwrap().add(&r).unwrap() == a, "round {round}");
            assert!(
                rows(&r).iter().all(|row| row.iter().zip(&lead).any(|(e, least)| e < least)),
                "round {round}: {a} by {b}"
            );
            assert!(rows(&q).iter().flatten().all(|&e| e >= 0), "round {round}");
            q
        };
        let quotient = check(a.divrem(&b, ALL).unwrap());
        assert!(a.quotient(&b, ALL).unwrap() == quotient);
        if b.len() > 1 && !quotient.is_empty() {
            check(by(Route::DivisionByTerms, 1, |options| a.divrem(&b, options)));
            check(by(Route::DivisionByBlocks, THREADS[round % THREADS.len()], |options| a.divrem(&b, options)));
        }
    }
    // The quotient's degree in y passes all that the operands show.
    let (q, r) = parse("ZZ", "x^40 + y").divrem(&parse("ZZ", "x - y^7*z"), ALL).unwrap();
    assert!(q.len() == 40 && r == parse("ZZ", "y^280*z^40 + y"));
    assert!(parse("ZZ", "y^200").divrem(&parse("ZZ", "y - z^3"), ALL).unwrap().1 == parse("ZZ", "z^600"));
    for (a, b) in [("x", "2*x"), ("x", "0"), ("1/x", "x + 1")] {
        assert_eq!(kind(parse("ZZ", a).divrem(&parse("ZZ", b), ALL)), Some(ErrorKind::Domain), "{a} by {b}");
    }
}

#[test]
fn systems_are_solved() {
    let mut rng = Rng::new(305);
    for round in 0..64 {
        let ring = Ring::with_nvars(EXACT_RINGS[round % 16], rng.pick(&[0, 1, 2, 3])).unwrap();
        let (size, columns) = (2 + rng.below(3) as usize, 1 + rng.below(2) as usize);
        let is_homogeneous = rng.below(3) == 0;
        let mut entry = |_| {
            let mut rows = simplex(ring.nvars(), 2);
            rows.retain(
                |row| if is_homogeneous { row.iter().sum::<i64>() == 2 || row.is_empty() } else { rng.below(4) > 0 },
            );
            on(&mut rng, &ring, rows, 20)
        };
        let (a, b): (Vec<Poly>, Vec<Poly>) =
            ((0..size * size).map(&mut entry).collect(), (0..size * columns).map(&mut entry).collect());
        let (a, b): (Vec<&Poly>, Vec<&Poly>) = (a.iter().collect(), b.iter().collect());
        let solve = |options: &_| Poly::cramer(&ring, (size, columns), &a, &b, options);
        let expected = laplace(&ring, &a.chunks(size).map(<[_]>::to_vec).collect::<Vec<_>>());
        if expected.is_empty() {
            assert_eq!(kind(solve(ALL)), Some(ErrorKind::Domain));
            continue;
        }
        let (x, determinant) = solve(ALL).unwrap();
        let products = Poly::matrix_mul(&ring, (size, size, columns), &a, &x.iter().collect::<Vec<_>>(), ALL).unwrap();
        assert!(
            determinant == expected && products.iter().zip(&b).all(|(own, b)| *own == b.mul(&expected, ALL).unwrap())
        );
        for route in [Route::SystemByDeterminants, Route::OnGrid, Route::BySearch] {
            assert!(by(route, THREADS[round % THREADS.len()], solve).0 == x, "round {round} in {ring} by {route:?}");
        }
    }
    let [x, y] = ["x + y", "2*x + 2*y"].map(|text| parse("ZZ", text));
    assert_eq!(kind(Poly::cramer(x.ring(), (2, 1), &[&x, &y, &x, &y], &[&x, &y], ALL)), Some(ErrorKind::Domain));
}

#[test]
fn floats_have_exact_determinants() {
    let cases = [
        ("f64", ["134217729*x", "134217728", "134217730*x", "134217729"], "x"),
        ("f64", ["2^600", "2^600*x", "2^600", "2^600*x + 2^-600"], "1"),
        ("complex", ["134217729*i", "134217728", "-134217730", "134217729*i + y"], "134217729*i*y - 1"),
        ("RR(20)", ["1025", "1024", "1026", "1025"], "1"),
    ];
    for (ring, texts, expected) in cases {
        let entries = texts.map(|text| parse(ring, text));
        let found = Poly::determinant(entries[0].ring(), 2, &entries.each_ref(), ALL).unwrap();
        assert!(found == parse(ring, expected), "{found} in {ring}");
    }
}
