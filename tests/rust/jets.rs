//! Jets, against plain products and Taylor sums.

use crate::oracle::*;
use num_bigint::BigInt;
use polymix::rug::Rational;
use polymix::{Algorithm, ErrorKind, Function, Jet, JetSpace, Operation, Options, Poly, Ring, Truncation};

const ALL: &Options = &Options::new();
const NONE: i64 = i64::MAX;

struct Cut {
    bound: i64,
    weights: Vec<u64>,
    bounds: Vec<i64>,
}

impl Cut {
    fn random(rng: &mut Rng, nvars: usize) -> Self {
        let (kind, bound) = (rng.below(5), rng.range(1, 3 + 12 / nvars as i64));
        let weights: Vec<u64> = (0..nvars).map(|_| if kind > 2 { rng.pick(&[0, 1, 2, 3]) } else { 1 }).collect();
        let has_bound = |rng: &mut Rng, weight| kind == 2 || weight == 0 || (kind == 4 && rng.below(2) == 0);
        let bounds = weights.iter().map(|&w| if has_bound(rng, w) { rng.range(1, 4) } else { NONE }).collect();
        Self { bound: if kind == 2 { NONE } else { bound }, weights, bounds }
    }

    fn space(&self, coefficients: &str) -> JetSpace {
        let ring = Ring::with_nvars(coefficients, self.weights.len()).unwrap();
        JetSpace::new(&ring, self.bound, Some(&self.weights), Some(&self.bounds), ALL).unwrap()
    }

    fn of(&self, poly: Poly) -> Poly {
        let poly = poly.truncate(Truncation::Weighted(self.bound, &self.weights)).unwrap();
        poly.truncate(Truncation::PerVariable(&self.bounds)).unwrap()
    }
}

fn simple(coefficients: &str, names: &[&str], bound: i64) -> JetSpace {
    JetSpace::new(&Ring::new(coefficients, names).unwrap(), bound, None, None, ALL).unwrap()
}

/// With small integers for coefficients, and the given constant term.
fn random(rng: &mut Rng, space: &JetSpace, constant: i64) -> Poly {
    let (rows, gaps) = (space.exponents().unwrap(), rng.pick(&[1, 1, 3, 20]));
    let rows = rows.chunks(space.ring().nvars()).map(<[i64]>::to_vec);
    let value = |row: &[i64], rng: &mut Rng| match row.iter().sum() {
        0 => constant,
        _ => rng.range(-2, 2) * i64::from(rng.below(gaps) == 0),
    };
    poly(space.ring(), &rows.map(|row| (row.clone(), value(&row, rng).into())).collect())
}

#[track_caller]
fn assert_close(found: &Jet, expected: &Jet) {
    if found.space().ring().precision().is_none() {
        return assert_eq!(found.to_text(), expected.to_text());
    }
    let [a, b] = [found, expected].map(|jet| jet.coordinates::<f64>().unwrap());
    let size = b.iter().fold(1.0, |top, x| x.abs().max(top));
    assert!(
        a.iter().zip(&b).all(|(a, b)| (a - b).abs() <= 1e-9 * size),
        "{:?}\n{:?}",
        found.to_text(),
        expected.to_text()
    );
}

#[test]
fn arithmetic_is_that_of_truncated_polynomials() {
    let mut rng = Rng::new(210);
    for round in 0..400 {
        let rings = ["f64", "complex", "ZZ", "QQ", "Z/12", "GF(3^2)", "RR(200)", "GF(2^61-1)"];
        let cut = Cut::random(&mut rng, 1 + round / 8 % 4);
        let space = cut.space(rings[round % 8]);
        let (p, mut q) = (random(&mut rng, &space, 1), random(&mut rng, &space, -2));
        if space.ring().degree() > 1 {
            q = q.mul(&space.ring().parse(if round % 8 == 1 { "2 + i" } else { "a" }).unwrap(), ALL).unwrap();
        }
        let [a, b] = [&p, &q].map(|poly| space.from_poly(poly).unwrap());
        let check = |found: polymix::Result<Jet>, expected: polymix::Result<Poly>| {
            let (found, expected) = (found.unwrap().to_poly().unwrap(), cut.of(expected.unwrap()));
            assert!(found == expected, "{space}: {p}; {q}\n{found}\n{expected}");
        };
        check(a.add(&b), p.add(&q));
        check(a.sub(&b), p.sub(&q));
        check(a.mul(&b), p.mul(&q, ALL));
        check(b.mul(&b), q.mul(&q, ALL));
        check(b.pow(&3_i64), cut.of(q.mul(&q, ALL).unwrap()).mul(&q, ALL));
        check(a.mul(&b).unwrap().div(&a), Ok(q.clone()));
        check(space.parse(&b.to_text().unwrap()), Ok(q.clone()));
        match space.ring().precision() {
            Some(_) => check(space.from_coordinates(&b.coordinates::<f64>().unwrap()), Ok(q.clone())),
            None if round % 8 == 3 => {
                check(space.from_coordinates(&b.coordinates::<Rational>().unwrap()), Ok(q.clone()))
            }
            None => check(space.from_coordinates(&b.coordinates::<BigInt>().unwrap()), Ok(q.clone())),
        }
        if matches!(round % 8, 3 | 7) {
            check(b.integral(0), q.integral(0));
        }
        let mut built = space.zero().unwrap();
        for row in rows(&q) {
            built.set_coefficient(&row, &b.coefficient(&row).unwrap()).unwrap();
        }
        built.assign(Operation::Mul, &[&built.clone(), &a]).unwrap();
        check(Ok(built), p.mul(&q, ALL));
    }
}

/// The polynomial has terms outside the space, which a derivative must not depend on.
#[test]
fn a_derivative_keeps_just_the_terms_that_the_jet_fixes() {
    let mut rng = Rng::new(214);
    for round in 0..300 {
        let (nvars, coefficients) = (1 + round % 3, ["f64", "complex", "ZZ", "GF(3^2)"][round % 4]);
        let (cut, variable) = (Cut::random(&mut rng, nvars), rng.below(nvars as u64) as usize);
        let space = cut.space(coefficients);
        let whole = random(&mut rng, &simple(coefficients, &["x1", "x2", "x3"][..nvars], 18), 1);
        let jet = space.from_poly(&whole).unwrap();
        let slope = jet.derivative(variable).unwrap();
        let lower = slope.space();
        assert!(slope == lower.from_poly(&whole.derivative(variable).unwrap()).unwrap(), "{space}");
        let has_variable = space.exponents().unwrap().chunks(nvars).filter(|row| row[variable] > 0).count();
        assert_eq!(lower.monomial_count().unwrap(), has_variable, "{space}");
        assert!(lower.from_jet(&jet).unwrap() == lower.from_poly(&whole).unwrap(), "{space}");
        assert_eq!(kind(space.derivative_of(&jet, variable)), Some(ErrorKind::Domain), "{space}");
        assert_eq!(kind(space.from_jet(&slope)), Some(ErrorKind::Domain), "{space}");
    }
}

/// Each function with its Taylor coefficients at 0.
const EXPANSIONS: [(Function, &str); 12] = [
    (Function::Exp, "1 1 1/2 1/6 1/24 1/120 1/720 1/5040"),
    (Function::Sin, "0 1 0 -1/6 0 1/120 0 -1/5040"),
    (Function::Cos, "1 0 -1/2 0 1/24 0 -1/720 0"),
    (Function::Tan, "0 1 0 1/3 0 2/15 0 17/315"),
    (Function::Asin, "0 1 0 1/6 0 3/40 0 5/112"),
    (Function::Atan, "0 1 0 -1/3 0 1/5 0 -1/7"),
    (Function::Sinh, "0 1 0 1/6 0 1/120 0 1/5040"),
    (Function::Cosh, "1 0 1/2 0 1/24 0 1/720 0"),
    (Function::Tanh, "0 1 0 -1/3 0 2/15 0 -17/315"),
    (Function::Asinh, "0 1 0 -1/6 0 3/40 0 -5/112"),
    (Function::Atanh, "0 1 0 1/3 0 1/5 0 1/7"),
    (Function::Log, "0 1 -1/2 1/3 -1/4 1/5 -1/6 1/7"),
];

#[test]
fn functions_are_their_taylor_sums() {
    let (mut rng, mut checked) = (Rng::new(211), 0);
    for round in 0..250 {
        let coefficients = ["f64", "complex", "RR(100)", "QQ", "GF(65521)"][round % 5];
        let space = Cut::random(&mut rng, 1 + round % 3).space(coefficients);
        let h = space.from_poly(&random(&mut rng, &space, 0)).unwrap();
        if !h.pow(&8_i64).unwrap().to_poly().unwrap().is_empty() {
            continue;
        }
        for (function, expansion) in EXPANSIONS {
            let step = |sum: Jet, c| sum.mul(&h).unwrap().add(&space.parse(c).unwrap()).unwrap();
            let expected = expansion.rsplit(' ').fold(space.zero().unwrap(), step);
            let argument = h.add(&space.parse(if function == Function::Log { "1" } else { "0" }).unwrap()).unwrap();
            let found = argument.apply(function).unwrap();
            assert_close(&found, &expected);
            checked += 1;
        }
    }
    assert!(checked > 1500);
}

#[test]
fn functions_of_floats_invert_each_other_at_any_constant() {
    use Function::*;
    let pairs = [(Exp, Log), (Sin, Asin), (Cos, Acos), (Tan, Atan), (Sinh, Asinh), (Cosh, Acosh), (Tanh, Atanh)];
    let cases = [
        ("f64", "0.7", 6),
        ("RR(90)", "0.7", 5),
        ("complex", "0.7 + 0.4*i", 6),
        ("complex", "0.9 - 0.6*i", 4),
        ("f64", "0.7", 16),
    ];
    for (coefficients, constant, bound) in cases {
        let space = simple(coefficients, &["x", "y", "z", "t", "u"][..if bound > 6 { 5 } else { 3 }], bound);
        let rest = space.parse(if bound > 6 { "(1 + x + y + z + t + u)^9/1e9" } else { "x/4 - y*z/8 + z/8" }).unwrap();
        let a = rest.add(&space.parse(constant).unwrap()).unwrap();
        pairs.iter().for_each(|&(there, back)| assert_close(&a.apply(there).unwrap().apply(back).unwrap(), &a));
        assert_close(&a.pow(&-1.5).unwrap().mul(&a.sqrt().unwrap()).unwrap(), &a.inv().unwrap());
        if coefficients != "complex" {
            let angle = a.sub(&space.parse("3.5").unwrap()).unwrap();
            assert_close(&angle.apply(Sin).unwrap().atan2(&angle.apply(Cos).unwrap()).unwrap(), &angle);
        }
    }
    let erf = simple("f64", &["x"], 3).parse("0.5 + x").unwrap().apply(Erf).unwrap();
    assert_close(&erf, &erf.space().parse("0.5204998778130465 + 0.8787825789354448*(x - x^2/2)").unwrap());
    // 1 − a² must keep the digits of its slope near 0, and of its value near 1.
    for (function, text, place, expected) in [
        (Asin, "1e-20 + x", 2, 5e-21),
        (Atanh, "1e-20 + x", 2, 1e-20),
        (Atanh, "1 - 1/2^40 + x", 1, 2_f64.powi(39) + 0.25),
    ] {
        let found =
            simple("f64", &["x"], 3).parse(text).unwrap().apply(function).unwrap().coordinates::<f64>().unwrap();
        assert!((found[place] / expected - 1.0).abs() < 1e-15, "{function:?} of {text}: {found:?}");
    }
}

#[test]
fn long_series_in_one_variable() {
    let mut rng = Rng::new(212);
    for (coefficients, bound) in [("GF(1000003)", 777), ("QQ", 70), ("GF(3)", 1000), ("Z/125", 300)] {
        let space = simple(coefficients, &["x"], bound);
        let (p, x) = (
            poly(space.ring(), &(1..bound).map(|e| (vec![e], rng.pick(&[1, -1]).into())).collect()),
            space.variable(0),
        );
        let h = space.from_poly(&p).unwrap();
        let a = h.add(&space.parse("1").unwrap()).unwrap();
        let same = |found: polymix::Result<Jet>, expected: &Jet| {
            assert!(found.unwrap().to_poly() == expected.to_poly(), "{space}")
        };
        same(a.mul(&a).unwrap().sqrt(), &a);
        same(h.div(&a).unwrap().mul(&a), &h);
        same(a.pow(&Rational::from((-3, 4))).unwrap().pow(&-4_i64), &a.pow(&3_i64).unwrap());
        same(Jet::compose(&[&h], &[&Jet::invert_map(&[&h]).unwrap()[0]]).map(|mut all| all.remove(0)), &x.unwrap());
        if bound % 7 == 0 {
            same(h.apply(Function::Exp).unwrap().apply(Function::Log), &h);
        }
    }
}

/// With a forced engine, series stay lists of terms. Modulo a word they are arrays otherwise.
#[test]
fn arrays_of_words_agree_with_terms() {
    let (mut rng, forced) = (Rng::new(215), Options::new().algorithm(Algorithm::Blocked));
    let rings = ["GF(3)", "GF(998244353)", "GF(2^61-1)", "GF(2^64-59)", "Z/1000003^2", "GF(1009)", "GF(2^89-1)"];
    for round in 0..140 {
        let ring = Ring::new(rings[round % 7], &["t", "x"]).unwrap();
        let bound = if round % 7 == 6 { 420 } else { rng.pick(&[2, 31, 32, 33, 64, 65, 129, 200, 256, 257]) };
        let (weight, len) = (rng.range(1, 2), rng.pick(&[2, 3, 9, 60, bound, bound]));
        let coefficient = |e: i64, rng: &mut Rng| if e == 1 { 2 } else { rng.range(-(1 << 61), 1 << 61) * (e % 5) };
        let h = poly(&ring, &(1..len).map(|e| (vec![0, e], coefficient(e, &mut rng).into())).collect());
        let results = |options: &Options| {
            let space = JetSpace::new(&ring, bound * weight, Some(&[1, weight as u64]), None, options).unwrap();
            let (h, t) = (space.from_poly(&h).unwrap(), space.variable(0).unwrap());
            let (a, x) = (h.add(&space.parse("1").unwrap()).unwrap(), space.variable(1).unwrap());
            let inverse = Jet::invert_map(&[&t, &h]).unwrap().remove(1);
            assert!(Jet::compose(&[&h], &[&t, &inverse]).unwrap()[0] == x, "{space}");
            let powers = [(1, 2), (-1, 2), (7, 4), (-101, 16)].map(|exponent| a.pow(&Rational::from(exponent)));
            let others = [a.inv(), h.div(&a.add(&a).unwrap()), h.apply(Function::Exp), a.apply(Function::Log)];
            let all = powers.into_iter().chain(others).chain([Ok(inverse)]);
            all.map(|jet| jet.map(|jet| jet.to_text().unwrap()).map_err(|error| error.kind())).collect::<Vec<_>>()
        };
        assert_eq!(results(ALL), results(&forced), "{ring} below {bound}");
    }
}

/// 1/(1 − x) of g is 1/(1 − g), which no composition is needed for.
#[test]
fn long_compositions_match_a_quotient() {
    let mut rng = Rng::new(216);
    for (coefficients, bounds) in
        [("GF(2)", 33..70), ("GF(2^61-1)", 120..135), ("Z/2^64", 511..514), ("GF(5^2)", 401..403)]
    {
        for bound in bounds {
            let space = simple(coefficients, &["x"], bound);
            let terms = (1..bound).map(|e| (vec![e], (2 * rng.range(-(1 << 60), 1 << 60) + 1).into()));
            let g = space.from_poly(&poly(space.ring(), &terms.collect())).unwrap();
            let geometric = |ratio: &Jet| space.parse("1").unwrap().sub(ratio).unwrap().inv().unwrap();
            let outer = geometric(&space.parse("-x").unwrap());
            assert!(Jet::compose(&[&outer], &[&g]).unwrap()[0] == geometric(&g.neg().unwrap()), "{space}");
        }
    }
}

#[test]
fn maps_compose_and_invert_with_parameters_and_constants() {
    let mut rng = Rng::new(213);
    for round in 0..90 {
        let (nvars, coefficients) = (1 + round % 4, ["f64", "complex", "QQ", "Z/12", "GF(2)"][round % 5]);
        let (bound, len) = (rng.range(2, 7), 1 + rng.below(nvars as u64) as usize);
        let space = simple(coefficients, &["x", "y", "z", "t"][..nvars], bound);
        let variables: Vec<Jet> = (0..nvars).map(|v| space.variable(v).unwrap()).collect();
        // The linear part is a permuted triangle, so that it needs pivots.
        let component = |v: usize| {
            let [p, q] = [(); 2].map(|()| space.from_poly(&random(&mut rng, &space, 0)).unwrap());
            let linear = variables[len - 1 - v..].iter().fold(space.zero().unwrap(), |sum, x| sum.add(x).unwrap());
            p.mul(&q).unwrap().add(&linear).unwrap()
        };
        let centred: Vec<Jet> = (0..len).map(component).collect();
        let map: Vec<Jet> = centred.iter().map(|jet| jet.add(&space.parse("5").unwrap()).unwrap()).collect();
        let inverse = Jet::invert_map(&map.iter().collect::<Vec<_>>()).unwrap();
        let inner: Vec<&Jet> = inverse.iter().chain(&variables[len..]).collect();
        let polys: Vec<Poly> = inner.iter().map(|jet| jet.to_poly().unwrap()).collect();
        let composed = Jet::compose(&centred.iter().collect::<Vec<_>>(), &inner).unwrap();
        for (v, jet) in centred.iter().enumerate() {
            let values: Vec<&Poly> = polys.iter().collect();
            assert_close(&composed[v], &variables[v]);
            let substituted = jet.to_poly().unwrap().substitute(&values, Truncation::Degree(bound), ALL).unwrap();
            assert_close(&space.from_poly(&substituted).unwrap(), &variables[v]);
        }
    }
    let ring = Ring::new("QQ", &["x", "p"]).unwrap();
    let inverse = Poly::series_invert_map(&[&ring.parse("x - p*x^2").unwrap()], Truncation::Weighted(5, &[1, 0]), ALL);
    assert_eq!(inverse.unwrap()[0].to_string(), "5*x^4*p^3 + 2*x^3*p^2 + x^2*p + x");
}

#[test]
fn vast_spaces_hold_terms() {
    let ring = Ring::with_nvars("f64", 200).unwrap();
    let space = JetSpace::new(&ring, 40, None, None, ALL).unwrap();
    let inverse = space.parse("1 - x1*x200^9").unwrap().inv().unwrap();
    assert!(inverse.to_poly() == ring.parse("1 + x1*x200^9 + x1^2*x200^18 + x1^3*x200^27"));
    assert_eq!(kind(inverse.coordinates::<f64>()), Some(ErrorKind::Limit));
}

#[test]
fn tails_of_other_systems_are_read() {
    let (one, two) = (simple("QQ", &["x"], 3), simple("QQ", &["x", "y"], 3));
    for text in [
        "1 + x + 1/2*x^2 + O(x^3)",
        "1 + x + x**2/2 + x**3/6 + O(x**4)",
        "1+x+1/2*x^2+x^3*order_size(x)",
        " 1.0 + 1.0 x + 0.5 x² + 𝒪(x³)",
    ] {
        assert_eq!(one.parse(text).unwrap().to_text().unwrap(), "1 + x + 1/2*x^2 + O(x^3)", "{text}");
    }
    for text in ["1 + x*y + O(x, y)^3", " 1.0 + 1.0 x y + 𝒪(‖x‖³)", "(1 + O(y^3)) + (y + O(y^2))*x + O(x^3)"] {
        assert_eq!(two.parse(text).unwrap().to_text().unwrap(), "1 + x*y + O(x, y)^3", "{text}");
    }
    let odd = simple("QQ", &["O", "x"], 3).parse("O*x + O").unwrap();
    assert!(odd.space().parse(&odd.to_text().unwrap()).unwrap().to_poly() == odd.to_poly());
    for (space, text) in [(&one, "1 + O(x^2)"), (&two, "1 + O(x, y)^2"), (&two, "1 + O(y^2)"), (&two, "(y + O(y))*x")] {
        assert!(space.parse(text).err().unwrap().to_string().contains("tail"), "{text}");
    }
}

#[test]
fn polynomials_may_fix_what_jets_do_not() {
    let (ring, cut) = (Ring::new("QQ", &["x"]).unwrap(), Truncation::Degree(5));
    let [x, square] = ["x", "x^2 + x^3"].map(|text| ring.parse(text).unwrap());
    let divisor = x.series_exp(Truncation::Degree(6), ALL).unwrap().sub(&x.pow(0, ALL).unwrap()).unwrap();
    assert_eq!(x.series_div(&divisor, cut, ALL).unwrap().to_string(), "-1/720*x^4 + 1/12*x^2 - 1/2*x + 1");
    assert_eq!(square.series_sqrt(cut, ALL).unwrap().to_string(), "1/16*x^4 - 1/8*x^3 + 1/2*x^2 + x");
    for coefficients in ["QQ", "f64"] {
        let space = simple(coefficients, &["x"], 5);
        let [x, square, one] = ["x", "x^2 + x^3", "1 + x"].map(|text| space.parse(text).unwrap());
        let mut kept = one.clone();
        for (operation, operands) in
            [(Operation::Div, &[&x, &x][..]), (Operation::SQRT, &[&square]), (Operation::Apply(Function::Log), &[&x])]
        {
            assert_eq!(kind(kept.assign(operation, operands)), Some(ErrorKind::Domain));
        }
        assert_eq!(
            kind(kept.assign(Operation::Mul, &[&x, &simple(coefficients, &["x"], 2).zero().unwrap()])),
            Some(ErrorKind::Domain)
        );
        assert!(kept.to_poly() == one.to_poly());
        assert_eq!(kind(Jet::compose(&[&x], &[&one])), Some(ErrorKind::Domain));
        assert_eq!(kind(Jet::invert_map(&[&square])), Some(ErrorKind::Domain));
        assert_eq!(kind(x.coefficient(&[5])), Some(ErrorKind::Domain));
    }
}

#[test]
fn threads_share_a_space() {
    let space = simple("f64", &["x", "y", "z"], 7);
    let work = |k: i64| space.parse(&format!("{k} + x - y*z")).unwrap().apply(Function::Sin).unwrap().to_text();
    std::thread::scope(|scope| {
        for k in 0..4 {
            let expected = work(k);
            scope.spawn(move || (0..200).for_each(|_| assert_eq!(work(k), expected)));
        }
    });
}

#[test]
fn complex_polynomials() {
    let ring = Ring::new("complex", &["x", "y"]).unwrap();
    let f = ring.parse("(x + i*y)*(x - I*y) + 2.5j").unwrap();
    assert!(f == ring.parse("x^2 + y^2 + 2.5*im").unwrap() && ring.parse(&f.to_string()).unwrap() == f);
    assert!(Poly::from_bytes(&f.to_bytes().unwrap()).unwrap() == f);
    assert_eq!(Poly::evaluate_many_f64(&[&f], 1, &[0.0, 2.0, 1.0, 1.0], ALL).unwrap(), [-4.0, 4.5]);
    let exact = Ring::new("ZZ[i]/(i^2+1)", &["x", "y"]).unwrap().parse("(1 + i*x + (1 - i)*y)^9").unwrap();
    let square = exact.convert(&ring, ALL).unwrap().pow(2, ALL).unwrap();
    assert!(square == exact.pow(2, ALL).unwrap().convert(&ring, ALL).unwrap());
}
