//! Jets with zeros, spaces with several bounds, and the ways between spaces. Polynomials are the oracle.

use crate::oracle::*;
use polymix::{ErrorKind, Function, Jet, JetSpace, Options, Poly, Ring, Truncation};
use std::collections::BTreeSet;

const ALL: &Options = &Options::new();
const NONE: i64 = i64::MAX;

fn simplex_of(ring: &Ring, bound: i64) -> JetSpace {
    JetSpace::new(ring, bound, None, None, ALL).unwrap()
}

fn monomials(space: &JetSpace) -> BTreeSet<Vec<i64>> {
    space.exponents().unwrap().chunks(space.ring().nvars()).map(<[i64]>::to_vec).collect()
}

/// A random part of a simplex, and its monomials by their definition.
fn random_space(rng: &mut Rng, ring: &Ring, bound: i64) -> (JetSpace, BTreeSet<Vec<i64>>) {
    let bounds: Vec<i64> = (0..ring.nvars()).map(|_| rng.pick(&[NONE, NONE, NONE, 1, 2, 4])).collect();
    let mut space = JetSpace::new(ring, bound, None, Some(&bounds), ALL).unwrap();
    let mut rows = simplex(ring.nvars(), bound - 1);
    rows.retain(|row| row.iter().zip(&bounds).all(|(e, bound)| e < bound));
    for _ in 0..rng.below(3) {
        let (weights, below): (Vec<u64>, _) = ((0..ring.nvars()).map(|_| rng.below(3)).collect(), rng.range(1, 7));
        space = space.restrict(below, Some(&weights)).unwrap();
        rows.retain(|row| row.iter().zip(&weights).map(|(&e, &w)| e * w as i64).sum::<i64>() < below);
    }
    (space, rows.into_iter().collect())
}

/// With small integers for coefficients, in one of the patterns of zeros that maps have.
fn patterned(rng: &mut Rng, ring: &Ring, rows: impl IntoIterator<Item = Vec<i64>>, constant: i64) -> Poly {
    let (kind, degree) = (rng.below(7), rng.range(1, 5));
    let has = |row: &[i64], rng: &mut Rng| match (kind, row.iter().sum::<i64>()) {
        (0, total) => total == 1,
        (1, total) => total == degree,
        (2, _) => row[row.len() / 2..].iter().all(|&e| e == 0),
        (3, _) => row.iter().take(2).all(|e| e % 2 == 0),
        (4, _) => rng.below(12) == 0,
        (5, total) => total >= degree,
        _ => true,
    };
    let value = |row: &[i64], rng: &mut Rng| match row.iter().all(|&e| e == 0) {
        true => constant,
        false => rng.range(-2, 2) * i64::from(has(row, rng)),
    };
    poly(ring, &rows.into_iter().map(|row| (row.clone(), value(&row, rng).into())).collect())
}

#[track_caller]
fn assert_close(found: &Jet, expected: &Jet) {
    let expected = found.space().from_poly(&expected.to_poly().unwrap().convert(found.space().ring(), ALL).unwrap());
    let [a, b] = [found, &expected.unwrap()].map(|jet| jet.coordinates::<f64>().unwrap());
    let size = b.iter().fold(1.0, |top, x| x.abs().max(top));
    assert!(a.iter().zip(&b).all(|(a, b)| (a - b).abs() <= 1e-10 * size), "in {}", found.space());
}

#[test]
fn zeros_are_skipped_rightly() {
    let mut rng = Rng::new(311);
    let shapes = [
        (4, 8, None),
        (6, 11, None),
        (2, 25, None),
        (7, 7, Some((2, &[0, 0, 0, 0, 1, 1, 1][..]))),
        (3, 30, Some((25, &[1, 2, 3]))),
    ];
    for (nvars, bound, restriction) in shapes {
        let [exact, real, complex] = ["QQ", "f64", "complex"].map(|name| {
            let space = simplex_of(&Ring::with_nvars(name, nvars).unwrap(), bound);
            restriction.map_or(space.clone(), |(bound, weights)| space.restrict(bound, Some(weights)).unwrap())
        });
        let rows = monomials(&exact);
        for round in 0..if rows.len() > 5000 { 6 } else { 16 } {
            let given = [1, 1, 0, 0].map(|constant| patterned(&mut rng, exact.ring(), rows.clone(), constant));
            let results = |space: &JetSpace| {
                let [a, b, c, d] =
                    given.each_ref().map(|own| space.from_poly(&own.convert(space.ring(), ALL).unwrap()).unwrap());
                let mut found =
                    vec![a.mul(&b), c.mul(&c), a.div(&b), a.sqrt(), c.apply(Function::Exp), d.apply(Function::Sin)];
                found.push(space.dot(&[&a, &c, &d], &[&d, &b, &c]));
                found.push(c.poisson_bracket(&d, Some(&[[0, 1]])));
                if restriction.is_none() && rows.len() < 5000 {
                    let inner: Vec<&Jet> = (0..nvars).map(|v| [&c, &d][v % 2]).collect();
                    found.extend(Jet::compose(&[&a, &d], &inner).unwrap().into_iter().map(Ok));
                }
                found.into_iter().map(Result::unwrap).collect::<Vec<_>>()
            };
            let found = results(if round % 3 == 0 { &complex } else { &real });
            found.iter().zip(results(&exact)).for_each(|(found, expected)| assert_close(found, &expected));
        }
    }
}

#[test]
fn spaces_go_by_their_monomials() {
    let mut rng = Rng::new(312);
    for round in 0..400 {
        let ring = Ring::with_nvars(["ZZ", "f64"][round % 2], 1 + round % 3).unwrap();
        let [(first, own), (second, other)] = [(); 2].map(|()| {
            let bound = rng.range(1, 6);
            random_space(&mut rng, &ring, bound)
        });
        assert!(monomials(&first) == own && (first == second) == (own == other), "{first} and {second}");
        let polys = [(); 2].map(|()| patterned(&mut rng, &ring, simplex(ring.nvars(), 5), 1));
        let [f, g] = [first.from_poly(&polys[0]).unwrap(), second.from_poly(&polys[1]).unwrap()];
        assert!(first.parse(&f.to_text().unwrap()).unwrap() == f && f.mul(&f.inv().unwrap()) == first.parse("1"));
        assert_eq!(second.extend(&f).map(|jet| jet.to_poly()).ok(), own.is_subset(&other).then(|| f.to_poly()));
        let smaller = [(&first, own.is_subset(&other)), (&second, other.is_subset(&own))].into_iter().find(|own| own.1);
        let product = polys[0].mul(&polys[1], ALL).unwrap();
        match smaller {
            Some((space, _)) => assert!(f.mul(&g) == space.from_poly(&product), "{first} and {second}"),
            None => assert_eq!(kind(f.mul(&g)), Some(ErrorKind::Ring)),
        }
    }
    let ring = Ring::with_nvars("QQ", 2).unwrap();
    assert!(simplex_of(&ring, 1) == JetSpace::new(&ring, NONE, None, Some(&[1, 1]), ALL).unwrap());
}

/// The polynomials have terms past the space, which a wrong space for the result would show.
#[test]
fn brackets_invent_no_coefficient() {
    let mut rng = Rng::new(313);
    for round in 0..300 {
        let ring = Ring::with_nvars(["ZZ", "f64", "GF(3)"][round % 3], rng.pick(&[2, 4])).unwrap();
        let bound = rng.range(2, 6);
        let space = random_space(&mut rng, &ring, bound).0;
        let [f, g] = [(); 2].map(|()| patterned(&mut rng, &ring, simplex(ring.nvars(), 6), 1));
        let part = |q: usize, p: usize| f.derivative(q).unwrap().mul(&g.derivative(p).unwrap(), ALL).unwrap();
        let each = (0..ring.nvars() / 2).map(|k| part(2 * k, 2 * k + 1).sub(&part(2 * k + 1, 2 * k)).unwrap());
        let expected = each.reduce(|sum, own| sum.add(&own).unwrap()).unwrap();
        let found = space.from_poly(&f).unwrap().poisson_bracket(&space.from_poly(&g).unwrap(), None).unwrap();
        assert!(found == found.space().from_poly(&expected).unwrap(), "round {round} in {space}");
    }
    let ring = Ring::new("QQ", &["q", "p", "k", "m"]).unwrap();
    let with_parameters = |bound| simplex_of(&ring, bound).restrict(2, Some(&[0, 0, 1, 1])).unwrap();
    for (f, g, bound) in [("q^2 + k*p", "p^3 + m", 6), ("q + q^2", "p^3", 5)] {
        let [f, g] = [f, g].map(|text| with_parameters(6).parse(text).unwrap());
        assert!(*f.poisson_bracket(&g, Some(&[[0, 1]])).unwrap().space() == with_parameters(bound));
    }
}

#[test]
fn compositions_into_another_space_invent_no_coefficient() {
    let mut rng = Rng::new(314);
    let (source, target) = (Ring::with_nvars("ZZ", 3).unwrap(), Ring::new("ZZ", &["s", "t"]).unwrap());
    for round in 0..200 {
        let [outer, inner] = [(&source, 4), (&target, 8)].map(|(ring, bound)| random_space(&mut rng, ring, bound).0);
        let f = patterned(&mut rng, &source, simplex(3, 5), 2);
        let values = [(); 3].map(|()| patterned(&mut rng, &target, simplex(2, 3), 0));
        let jets = values.each_ref().map(|value| inner.from_poly(value).unwrap());
        let found = Jet::compose(&[&outer.from_poly(&f).unwrap()], &jets.each_ref()).unwrap().remove(0);
        let expected = f.substitute(&values.each_ref(), Truncation::None, ALL).unwrap();
        assert!(found == found.space().from_poly(&expected).unwrap(), "round {round}");
    }
    let (f, line) = (simplex_of(&source, 3).parse("x1*x2 + x3").unwrap(), simplex_of(&target, 9));
    let at = |texts: [&str; 3]| Jet::compose(&[&f], &texts.map(|text| line.parse(text).unwrap()).each_ref());
    assert_eq!(at(["t", "2*t", "0"]).unwrap()[0].to_string(), "2*t^2 + O(s, t)^3");
    assert_eq!(at(["t^2", "s^2", "s*t"]).unwrap()[0].to_string(), "s*t + s^2*t^2 + O(s, t)^6");
    assert_eq!(kind(at(["1 + t", "t", "t"])), Some(ErrorKind::Domain));
}

#[test]
fn a_monomial_cancels_from_a_quotient() {
    for coefficients in ["QQ", "f64"] {
        let ring = Ring::new(coefficients, &["z"]).unwrap();
        let jet = |text: &str| simplex_of(&ring, 6).parse(text).unwrap();
        let catalan = jet("1").sub(&jet("1 - 4*z").sqrt().unwrap()).unwrap().div(&jet("2*z")).unwrap();
        assert!(catalan == simplex_of(&ring, 5).parse("1 + z + 2*z^2 + 5*z^3 + 14*z^4").unwrap());
        assert_eq!(kind(jet("z").div(&jet("z^2"))), Some(ErrorKind::Domain));
        assert_eq!(kind(jet("z").div(&jet("0"))), Some(ErrorKind::Domain));
    }
}

#[test]
fn a_map_needs_only_a_unit_for_its_determinant() {
    let space = simplex_of(&Ring::new("QQ[a]/(a^2-1)", &["x", "y"]).unwrap(), 5);
    let map = ["(1+a)*x + (1-a)*y + x*y", "(1-a)*x + (1+a)*y + y^3"].map(|text| space.parse(text).unwrap());
    let inverse = Jet::invert_map(&map.each_ref()).unwrap();
    let identity = [0, 1].map(|variable| space.variable(variable).unwrap());
    assert!(Jet::compose(&map.each_ref(), &[&inverse[0], &inverse[1]]).unwrap() == identity);
    assert_eq!(kind(Jet::invert_map(&[&map[0], &map[0]])), Some(ErrorKind::Domain));
}

#[test]
fn coefficients_are_set_one_by_one() {
    let mut rng = Rng::new(315);
    let space = simplex_of(&Ring::with_nvars("QQ", 2).unwrap(), 14);
    let (mut jet, mut expected) = (space.zero().unwrap(), Terms::new());
    for step in 0..600 {
        let (row, value) = (vec![rng.range(0, 6), rng.range(0, 7)], rng.range(-2, 2));
        let constant = Poly::from_terms(space.ring(), &[0, 0], &[value]).unwrap();
        jet.set_coefficient(&row, &constant).unwrap();
        assert!(jet.coefficient(&row).unwrap() == constant);
        expected.insert(row, value.into());
        if step % 37 == 0 {
            assert!(jet.clone().to_poly().unwrap() == poly(space.ring(), &expected) && jet == jet.real().unwrap());
        }
    }
}

#[test]
fn a_text_is_cut_as_it_is_read() {
    let space = simplex_of(&Ring::new("QQ", &["x"]).unwrap(), 3);
    let read = |text: &str| space.parse(text).unwrap().to_string();
    assert_eq!(read("(1 + x)^1000000000 + O(x^3)"), "1 + 1000000000*x + 499999999500000000*x^2 + O(x^3)");
    assert_eq!(read("((1 + x)^10 - 1 - 10*x)/x^2"), "45 + 120*x + 210*x^2 + O(x^3)");
    assert_eq!(read("x^-9*(x + x^2)^9"), "1 + 9*x + 36*x^2 + O(x^3)");
}

#[test]
fn long_circular_functions_agree_with_exponentials() {
    let mut rng = Rng::new(316);
    let space = simplex_of(&Ring::with_nvars("GF(998244353)", 1).unwrap(), 701);
    let h = space.from_poly(&poly(space.ring(), &(1..700).map(|e| (vec![e], rng.integer(28))).collect())).unwrap();
    let i = space.parse("-1").unwrap().sqrt().unwrap();
    for (functions, factor) in [
        ([Function::Cos, Function::Sin, Function::Tan], i),
        ([Function::Cosh, Function::Sinh, Function::Tanh], space.parse("1").unwrap()),
    ] {
        let [even, odd, ratio] = functions.map(|function| h.apply(function).unwrap());
        let growth = |sign: &str| factor.mul(&space.parse(sign).unwrap()).unwrap();
        for factor in [growth("1"), growth("-1")] {
            assert!(even.add(&factor.mul(&odd).unwrap()) == factor.mul(&h).unwrap().apply(Function::Exp));
        }
        assert!(ratio.mul(&even).unwrap() == odd);
    }
}

#[test]
fn a_variable_of_weight_zero_may_have_negative_exponents() {
    let ring = Ring::new("QQ", &["t", "x"]).unwrap();
    let (read, cut) = (|text: &str| ring.parse(text).unwrap(), Truncation::Weighted(4, &[1, 0]));
    let walks = "(1 + t*(x + 1/x) + t^2*(x + 1/x)^2 + t^3*(x + 1/x)^3)";
    let divisor = read("1 - t*(x + 1/x)");
    assert!(divisor.series_inv(cut, ALL).unwrap() == read(walks));
    assert!(read("1 - x^-2").series_div(&divisor, cut, ALL).unwrap() == read(&format!("(1 - x^-2)*{walks}")));
    assert!(divisor.series_log(cut, ALL).unwrap().series_exp(cut, ALL).unwrap() == divisor);
    assert!(divisor.pow(2, ALL).unwrap().series_sqrt(cut, ALL).unwrap() == divisor);
    assert_eq!(kind(read("1 + 1/x").series_inv(cut, ALL)), Some(ErrorKind::Domain));
    assert_eq!(kind(read("1 + 1/t").series_inv(cut, ALL)), Some(ErrorKind::Domain));
}
