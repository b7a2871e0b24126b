//! Plans and the transformed model.

use crate::oracle::*;
use crate::rings::{CASES, Case, added, numerators};
use polymix::rug::Rational;
use polymix::{Algorithm, ErrorKind, Model, Operand, Options, Plan, Ring, Truncation};

fn plan(
    ring: &Ring,
    a: &[Vec<i64>],
    b: &[Vec<i64>],
    product: Option<&[Vec<i64>]>,
    limit: &Limit,
    engine: Algorithm,
) -> polymix::Result<Plan> {
    let given = product.map(|rows| (rows.len(), flat(rows)));
    Plan::new(
        ring,
        (a.len(), &flat(a)),
        (b.len(), &flat(b)),
        given.as_ref().map(|(len, rows)| (*len, &rows[..])),
        limit.get(),
        &options(engine, 2),
    )
}

fn sums(a: &[Vec<i64>], b: &[Vec<i64>], limit: &Limit) -> Vec<Vec<i64>> {
    let ones = |rows: &[Vec<i64>]| rows.iter().map(|row| (row.clone(), 1_i64)).collect::<Terms<i64>>();
    product::<i64>(&ones(a), &ones(b), limit).into_keys().rev().collect()
}

#[test]
fn plans_multiply_in_the_callers_order() {
    let mut rng = Rng::new(50);
    for round in 0..210 {
        let nvars = rng.pick(&[0, 1, 2, 3]);
        let (case, limit, engine) = (
            Case::new(CASES[round % CASES.len()], nvars),
            Limit::random(&mut rng, nvars, 10),
            ENGINES[round % ENGINES.len()],
        );
        let [mut a, mut b] = [(); 2].map(|()| rng.support(nvars, 12));
        rng.shuffle(&mut a);
        rng.shuffle(&mut b);
        let mut rows = sums(&a, &b, &limit);
        let given = rng.below(2) == 0;
        if given {
            rows.extend(rng.sparse(nvars, 3, 50).into_iter().filter(|row| !rows.contains(row)).collect::<Vec<_>>());
            rng.shuffle(&mut rows);
        }
        let plan = plan(&case.ring, &a, &b, given.then_some(&rows), &limit, engine).unwrap();
        assert_eq!((plan.len(), plan.exponents().unwrap()), (rows.len(), flat(&rows)));
        for _ in 0..2 {
            let (x, y) = (case.random(&mut rng, &a), case.random(&mut rng, &b));
            let expected = case.coordinates(&case.product(&x, &y, &limit), &rows);
            let (x, y) = (case.coordinates(&x, &a), case.coordinates(&y, &b));
            let found = if case.has_fractions() {
                plan.mul(&x, &y, &Options::new()).unwrap()
            } else {
                plan.mul(&numerators(&x), &numerators(&y), &Options::new())
                    .unwrap()
                    .into_iter()
                    .map(Rational::from)
                    .collect()
            };
            assert!(found == expected, "{engine} in {}, {limit:?}", case.ring);
        }
    }
}

#[test]
fn large_plans_on_words_and_doubles() {
    let mut rng = Rng::new(51);
    for (nvars, mut rows, limit) in [
        (3, simplex(3, 22), Limit::Degree(23)),
        (2, simplex(2, 45), Limit::None),
        (3, rng.sparse(3, 400, 1000), Limit::None),
    ] {
        rng.shuffle(&mut rows);
        let [x, y] = [(); 2].map(|()| rows.iter().map(|_| rng.range(-99, 99)).collect::<Vec<_>>());
        let [a, b] = [&x, &y].map(|values| rows.iter().cloned().zip(values.iter().copied()).collect::<Terms<i64>>());
        let exact = wide_product::<i64>(&a, &b, &limit).into_values().rev().collect::<Vec<_>>();
        let plan =
            |text| plan(&Ring::with_nvars(text, nvars).unwrap(), &rows, &rows, None, &limit, Algorithm::Auto).unwrap();
        let doubles = |values: &[i64]| values.iter().map(|&c| c as f64).collect::<Vec<_>>();
        assert!(plan("ZZ").mul(&x, &y, &Options::new()).unwrap() == exact);
        assert!(
            plan("GF(65537)").mul(&x, &y, &Options::new()).unwrap()
                == exact.iter().map(|c| c.rem_euclid(65537)).collect::<Vec<_>>()
        );
        assert!(plan("f64").mul(&doubles(&x), &doubles(&y), &Options::new()).unwrap() == doubles(&exact));
    }
}

#[test]
fn repeated_rows_and_bad_supports() {
    let ring = Ring::new("ZZ", &["x"]).unwrap();
    let new = |product: &[i64]| {
        Plan::new(
            &ring,
            (3, &[0, 1, 0]),
            (2, &[0, 1]),
            Some((product.len(), product)),
            Truncation::None,
            &Options::new(),
        )
    };
    let plan = new(&[1, 2, 1, 7, 0]).unwrap();
    assert_eq!(plan.mul(&[1_i64, 10, 2], &[5, 7], &Options::new()).unwrap(), [71, 70, 0, 0, 15]);
    assert_eq!(kind(plan.mul(&[1_i64, 10], &[5, 7], &Options::new())), Some(ErrorKind::Argument));
    assert_eq!(kind(plan.mul(&[1.0, 10.0, 2.0], &[5.0, 7.0], &Options::new())), Some(ErrorKind::Ring));
    assert_eq!(kind(plan.mul(&[i64::MAX, 0, 0], &[5, 7], &Options::new())), Some(ErrorKind::Overflow));
    let error = new(&[0, 2]).err().unwrap();
    assert_eq!(
        (error.kind(), error.to_string().as_str()),
        (ErrorKind::Support, "the given support misses the product's term with exponents (1)")
    );
}

/// (a0 + a1)·b0 − a1·b1, with one transform back.
#[test]
fn sums_of_products_in_the_model() {
    let mut rng = Rng::new(52);
    for round in 0..150 {
        let nvars = rng.pick(&[1, 2, 3]);
        let case = Case::new(CASES[round % CASES.len()], nvars);
        let (limit, engine) = (Limit::random(&mut rng, nvars, 16), ENGINES[round % ENGINES.len()]);
        let supports = [(); 2].map(|()| rng.support(nvars, 7));
        let plan = plan(&case.ring, &supports[0], &supports[1], None, &limit, engine).unwrap();
        let bits = if modulus(&case.ring).is_some() {
            0
        } else if case.has_fractions() {
            4000
        } else {
            160
        };
        let model = Model::new(&plan, bits, &Options::new());
        if plan.is_empty() {
            assert_eq!(kind(model), Some(ErrorKind::Argument));
            continue;
        }
        let (model, options) = (model.unwrap(), Options::new());
        let [a0, a1, b0, b1] = [0, 0, 1, 1].map(|side| {
            let terms = case.random(&mut rng, &supports[side]);
            (model.transform([Operand::First, Operand::Second][side], &case.poly(&terms), &options).unwrap(), terms)
        });
        let first = a0.0.add(&a1.0).unwrap().mul(&b0.0, &options).unwrap();
        let found = first.sub(&b1.0.mul(&a1.0, &options).unwrap()).unwrap().to_poly(&options).unwrap();
        let expected =
            added(&case.product(&added(&a0.1, &a1.1, 1), &b0.1, &limit), &case.product(&a1.1, &b1.1, &limit), -1);
        assert!(case.terms(&found) == case.reduce(expected), "{engine} in {}, {limit:?}", case.ring);
    }
}

#[test]
fn the_model_refuses_what_it_cannot_hold() {
    let (rows, options) = (simplex(1, 3), Options::new());
    let model = |text: &str, bits| {
        let ring = Ring::new(text, &["x"]).unwrap();
        (Model::new(&plan(&ring, &rows, &rows, None, &Limit::None, Algorithm::Auto).unwrap(), bits, &options), ring)
    };
    assert_eq!(kind(model("ZZ", 0).0), Some(ErrorKind::Argument));
    let ((Ok(integers), zz), (Ok(floats), f64s)) = (model("ZZ", 40), model("f64", 200)) else { panic!("no model") };
    let image = |operand, text: &str| integers.transform(operand, &zz.parse(text).unwrap(), &options);
    let (a, b) = (image(Operand::First, "2^18*x + 1").unwrap(), image(Operand::Second, "2^18*x^3").unwrap());
    assert_eq!(kind(image(Operand::First, "x^4")), Some(ErrorKind::Support));
    assert_eq!(kind(image(Operand::First, "2^41")), Some(ErrorKind::Overflow));
    assert_eq!(kind(a.mul(&image(Operand::Second, "2^30").unwrap(), &options)), Some(ErrorKind::Overflow));
    assert_eq!([kind(a.mul(&a, &options)), kind(a.add(&b)), kind(a.to_poly(&options))], [Some(ErrorKind::Argument); 3]);
    let doublings = std::iter::successors(a.mul(&b, &options).ok(), |sum| sum.add(sum).ok());
    let last = doublings.take(10).enumerate().last().unwrap();
    assert!(
        last.0 < 4
            && last.1.to_poly(&options).unwrap() == zz.parse(&format!("2^{}*(2^18*x + 1)*x^3", 18 + last.0)).unwrap()
    );

    let image = |operand, text: &str| floats.transform(operand, &f64s.parse(text).unwrap(), &options).unwrap();
    let sum = image(Operand::First, "0.5*x + 3").add(&image(Operand::First, "0.125")).unwrap();
    assert_eq!(
        sum.mul(&image(Operand::Second, "1024*x"), &options).unwrap().to_poly(&options).unwrap().to_string(),
        "512.0*x^2 + 3200.0*x"
    );
    assert_eq!(kind(sum.add(&a)), Some(ErrorKind::Argument));
}
