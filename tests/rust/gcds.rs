//! Gcds, contents and inverses. tests/flint/bridge.c compares them with FLINT's.

use crate::algebra::{ALL, at_origin, on, parse, random};
use crate::oracle::*;
use crate::routes::{by, routes_of};
use polymix::{Algorithm, ErrorKind, Options, Poly, Ring, Route};

const FIELDS: [&str; 12] = [
    "ZZ",
    "QQ",
    "GF(2)",
    "GF(3)",
    "GF(32003)",
    "GF(2^61-1)",
    "GF(2^127-1)",
    "GF(2^8)",
    "GF(5^2)",
    "QQ[a]/(a^2+1)",
    "QQ[a]/(a^3-2)",
    "QQ[a]/(3*a^4+1)",
];

fn mul(a: &Poly, b: &Poly) -> Poly {
    a.mul(b, ALL).unwrap()
}

/// With a positive leading coefficient over ZZ, and else monic.
fn normalised(poly: &Poly) -> Poly {
    let lead = poly.coefficient(&poly.exponents(..1).unwrap()).unwrap();
    match poly.ring().coefficients() {
        "ZZ" if lead.to_string().starts_with('-') => poly.neg().unwrap(),
        "ZZ" => poly.clone(),
        _ => poly.divide_exact(&lead, ALL).unwrap(),
    }
}

fn checked(a: &Poly, b: &Poly, options: &Options) -> polymix::Result<Poly> {
    let (gcd, a_over, b_over) = a.cofactors(b, options)?;
    assert!(mul(&gcd, &a_over) == *a && mul(&gcd, &b_over) == *b, "the cofactors of {a} and {b}");
    Ok(gcd)
}

/// u·v + 1 and u·w have no common factor if w divides a power of v, so the gcd is known.
#[test]
fn planted_factors_are_found() {
    let mut rng = Rng::new(300);
    for round in 0..360 {
        let ring = Ring::with_nvars(FIELDS[round % 12], rng.pick(&[1, 2, 2, 3, 4, 6])).unwrap();
        let [g, u, v] = [14, 5, 4].map(|size| random(&mut rng, &ring, size));
        if g.is_empty() || u.is_empty() || v.is_empty() || at_origin(&u).len() == 1 {
            continue;
        }
        let (u, v) = (at_origin(&u), at_origin(&v));
        let first = mul(&u, &v).add(&ring.parse("1").unwrap()).unwrap();
        let second = if round % 5 == 0 { mul(&u, &u) } else { u };
        let g = if round % 7 == 0 { mul(&g, &g) } else { g };
        let (a, b) = (mul(&g, &first), mul(&g, &second));
        let options = options(Algorithm::Auto, THREADS[round % THREADS.len()]);
        assert!(checked(&a, &b, &options).unwrap() == normalised(&g), "round {round}: {g} in {ring}");
        assert!(b.gcd(&a, ALL).unwrap() == normalised(&g), "round {round}, swapped");
    }
}

#[test]
fn each_route_gives_the_gcd() {
    let mut rng = Rng::new(301);
    for (round, name) in FIELDS.iter().enumerate() {
        let ring = Ring::new(name, &["x", "y", "z"]).unwrap();
        let tail = on(&mut rng, &ring, simplex(3, 2), 70);
        let g = ring.parse("x^3*y + y^3*z + z^3*x + x^3 + y^3 + z^3").unwrap().add(&tail).unwrap();
        let [a, b] = ["x*y*z + x + y + 1", "x*y*z + y + z"].map(|text| mul(&g, &ring.parse(text).unwrap()));
        let expected = normalised(&g);
        for route in [Route::OnGrid, Route::OnProgression, Route::BySearch, Route::GcdByRemainders] {
            let found = by(route, THREADS[round % THREADS.len()], |options| checked(&a, &b, options));
            assert!(found == expected, "{name} by {route:?}");
        }
        assert!(by(Route::GcdByDivision, 1, |options| checked(&a, &g, options)) == expected);
    }
}

#[test]
fn hard_cases() {
    let cases = [
        // Leading coefficients with a further common factor, and contents.
        ("ZZ", "(y+z+1)*x + y - z", "(y^2+z+3)*x^2 + (y^2+z+3)*y*z + x", "(y^2+z+3)*x^2 + (y^2+z+3)*(y+1) + 2*x"),
        ("ZZ", "6*(y+1)*(x*y+z+2)", "2*(z+1)*(x+y)", "3*(z+2)*(x-y)"),
        ("ZZ", "(x*y+1)*(y*z+1)*(z*x+1)", "(x*y+1)*(x*z+2)", "(y*z+1)*(x*y+2)"),
        ("QQ", "(x+y/2+z)^3*(x-y)", "(x+y)^2", "x+2*z"),
        ("ZZ", "x^6*y^3 + x^3*z^9 + 1", "x^9 + y^3", "x^3 - y^6*z^9"),
        ("ZZ", "x + y + 1", "z^5 + x*z + y", "x - 1"),
        ("ZZ", "x^1099511627776 + y*z^1000000000000 + 1", "x + y + z + 2", "x - y + z^2"),
        ("GF(32003)", "x^1099511627776 + y^1099511627775 + z^999999999999", "x + y + z + 2", "x - y + 3*z"),
        ("ZZ", "x^1099511627777 + 1", "x + 2", "x + 3"),
        ("GF(2)", "(x + y + z + 1)^8", "x^2 + x + y^2 + y + z", "(x*y + z)^4"),
        ("GF(3)", "x^3 - x + y^3 - y + z^3 - z", "x^9 - x + y*z", "y^9 - y + x*z"),
        ("ZZ", "x^-2*y + z^3", "x + y^2", "y - z"),
        ("QQ[a]/(a^4+1)", "x^2 + a*y + a^3*z/7", "x - a*y*z", "x*z + a^2*y"),
    ];
    for (ring, g, a, b) in cases {
        let [g, a, b] = [g, a, b].map(|text| parse(ring, text));
        assert!(checked(&mul(&g, &a), &mul(&g, &b), ALL).unwrap() == normalised(&g), "{g} in {ring}");
    }
    let (ring, mut rng) = (Ring::with_nvars("ZZ", 30).unwrap(), Rng::new(302));
    let [g, a] = [40, 12].map(|len| {
        let rows = rng.sparse(30, len, 4);
        at_origin(&on(&mut rng, &ring, rows, 30))
    });
    let b = a.add(&ring.parse("1").unwrap()).unwrap();
    assert!(checked(&mul(&g, &a), &mul(&g, &b), ALL).unwrap() == normalised(&g));
}

/// Modulo the first primes, these cofactors are equal, or lose both their ends.
#[test]
fn unlucky_primes_are_passed_over() {
    let product = polymix::first_primes(3).iter().map(u64::to_string).collect::<Vec<_>>().join("*");
    let g = parse("ZZ", "x*y + z + 3");
    for cofactors in [
        ["x + y + z".into(), format!("x + y + z + {product}")],
        [format!("{product}*(x*y*z + 1) + x"), format!("{product}*(x*y*z + 1) + 2*x")],
    ] {
        let [a, b] = cofactors.map(|text: String| mul(&g, &parse("ZZ", &text)));
        let (found, routes) = routes_of(None, 1, |options| checked(&a, &b, options));
        assert!(found == g, "{found}");
        assert!(routes.contains(&Route::GcdRetried), "{routes:?}");
    }
}

#[test]
fn zeros_constants_and_monomials() {
    let cases = [
        ("ZZ", "0", "0", "0"),
        ("ZZ", "0", "-2*x + 4", "2*x - 4"),
        ("QQ", "3*x + 1", "0", "x + 1/3"),
        ("ZZ", "-6", "4*x + 2", "2"),
        ("QQ", "6", "4*x + 2", "1"),
        ("ZZ", "6*x^2*y", "9*x*y^3 + 3*x^5*y^2", "3*x*y"),
        ("ZZ", "x^-2 + y", "x^-1*y^-3", "x^-2*y^-3"),
        ("GF(7)", "3*x*y + 3*y", "2*x^2*y - 2*y", "x*y + y"),
        ("ZZ", "x + 1", "y + 1", "1"),
    ];
    for (ring, a, b, gcd) in cases {
        assert!(checked(&parse(ring, a), &parse(ring, b), ALL).unwrap() == parse(ring, gcd), "{a}, {b} in {ring}");
    }
}

#[test]
fn what_has_no_gcd_is_refused() {
    let rings = ["f64", "Z/12", "ZZ[a]/(a^2+1)", "QQ[a]/(a^2-1)", "QQ[a]/(a^4+4)", "QQ[a]/(a^2)", "GF(5)[a]/(a^2+1)"];
    for ring in rings {
        assert_eq!(kind(parse(ring, "x + 1").gcd(&parse(ring, "x - 1"), ALL)), Some(ErrorKind::Unsupported), "{ring}");
    }
    let (a, b) = (parse("ZZ", "x^1099511627777 - 1"), parse("ZZ", "x^3 - x^2 + x - 1"));
    assert_eq!(kind(a.cofactors(&b, ALL)), Some(ErrorKind::Limit));
}

#[test]
fn contents_leading_terms_and_inverses() {
    let cases = [
        ("ZZ", "-6*x + 4", "2", "-3*x + 2"),
        ("QQ", "x/2 + 3/4", "1/4", "2*x + 3"),
        ("GF(7)", "3*x", "1", "3*x"),
        ("ZZ", "0", "0", "0"),
    ];
    for (ring, poly, content, part) in cases {
        assert!(
            parse(ring, poly).content_and_primitive_part(ALL).unwrap() == (parse(ring, content), parse(ring, part))
        );
    }
    assert!(parse("QQ", "y^5/3 + x/2").leading_term().unwrap() == parse("QQ", "x/2"));
    assert!(parse("QQ", "2*x/y").inverse().unwrap() == parse("QQ", "y/x/2"));
    for text in ["2*x", "x + 1", "0"] {
        assert_eq!(kind(parse("ZZ", text).inverse()), Some(ErrorKind::Domain));
    }
}
