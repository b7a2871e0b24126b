//! Sums, sums of products and products of matrices.

use crate::engines::{RINGS, ring, with_coefficients};
use crate::oracle::*;
use crate::rings::{CASES, Case, added};
use num_bigint::BigInt;
use num_rational::BigRational;
use polymix::Algorithm::{self, *};
use polymix::{ErrorKind, Options, Poly, Ring};

type Sizes = (usize, usize, usize);

fn refs(polys: &[Poly]) -> Vec<&Poly> {
    polys.iter().collect()
}

/// Each entry of a product of matrices, as a fold of `step` over its pairs of factors.
fn by_definition<T, S: Clone>(
    (rows, inner, columns): Sizes,
    [a, b]: [&[T]; 2],
    zero: &S,
    step: impl Fn(S, &T, &T) -> S,
) -> Vec<S> {
    let entry =
        |i: usize, j: usize| (0..inner).fold(zero.clone(), |sum, k| step(sum, &a[i * inner + k], &b[k * columns + j]));
    (0..rows * columns).map(|at| entry(at / columns, at % columns)).collect()
}

/// Compares `engines` with the oracle, and gives the engines that ran for the last of them.
fn check_matrices(
    ring: &Ring,
    sizes: Sizes,
    [a, b]: [&[Terms<BigInt>]; 2],
    engines: &[Algorithm],
    threads: usize,
) -> Vec<Algorithm> {
    let sums = by_definition(sizes, [a, b], &Terms::<BigInt>::new(), |mut sum, a, b| {
        product(a, b, &Limit::None).into_iter().for_each(|(row, c)| *sum.entry(row).or_default() += c);
        sum
    });
    let expected: Vec<_> = sums.into_iter().map(|sum| reduced(ring, sum)).collect();
    let [a, b] = [a, b].map(|side| side.iter().map(|terms| poly(ring, terms)).collect::<Vec<_>>());
    let run = |&engine: &Algorithm| {
        let (found, ran) =
            observed(&options(engine, threads), |o| Poly::matrix_mul(ring, sizes, &refs(&a), &refs(&b), o));
        let found = found.unwrap_or_else(|error| panic!("{engine} in {ring}, {sizes:?}: {error}"));
        assert!(found.iter().map(terms).eq(expected.iter().cloned()), "{engine} in {ring}, {sizes:?}");
        assert!(engine == Auto || ran.iter().all(|&other| other == engine), "{engine} in {ring} ran {ran:?}");
        ran
    };
    engines.iter().map(run).collect::<Vec<_>>().pop().unwrap()
}

fn random_sizes(rng: &mut Rng) -> Sizes {
    rng.pick(&[(1, 0, 1), (1, 1, 1), (1, 2, 1), (1, 5, 1), (1, 40, 1), (2, 0, 3), (0, 2, 2), (3, 1, 2), (2, 3, 4)])
}

#[test]
fn random_matrices_with_every_engine() {
    let mut rng = Rng::new(110);
    for round in 0..160 {
        let (nvars, sizes) = (rng.pick(&[0, 1, 2, 3, 4]), random_sizes(&mut rng));
        let (ring, size) = (ring(rng.pick(&RINGS), nvars), rng.pick(&[1, 4, 25]));
        let (bits, common) = (rng.pick(&[1, 20, 31, 62, 63, 64, 130, 700]), rng.support(nvars, size));
        let [a, b] = [sizes.0 * sizes.1, sizes.1 * sizes.2].map(|len| {
            let entry = |_| {
                let rows = match rng.below(8) {
                    0 => Vec::new(),
                    _ if round % 2 == 0 => common.clone(),
                    _ => rng.support(nvars, size),
                };
                let bits = if rng.below(10) == 0 { rng.pick(&[3, 200]) } else { bits };
                with_coefficients(rows, || rng.integer(bits))
            };
            (0..len).map(entry).collect::<Vec<_>>()
        });
        check_matrices(&ring, sizes, [&a, &b], &ENGINES, 1 + round % 3);
    }
}

#[test]
fn dense_entries_share_one_transform() {
    let mut rng = Rng::new(111);
    for (name, nvars, degree, bits, sizes) in [
        ("ZZ", 3, 6, 20, (5, 5, 5)),
        ("ZZ", 4, 3, 40, (9, 7, 8)),
        ("ZZ", 1, 150, 100, (3, 4, 3)),
        ("ZZ", 2, 20, 62, (1, 40, 1)),
        ("GF(3221225473)", 3, 6, 40, (4, 6, 4)),
        ("GF(2)", 2, 24, 40, (4, 4, 4)),
        ("Z/10^30", 2, 9, 120, (5, 5, 5)),
    ] {
        let [a, b] = [sizes.0 * sizes.1, sizes.1 * sizes.2].map(|len| {
            (0..len).map(|_| with_coefficients(simplex(nvars, degree), || rng.integer(bits))).collect::<Vec<_>>()
        });
        let ran = check_matrices(&ring(name, nvars), sizes, [&a, &b], &[Kronecker, Simplex, Cyclic, Auto], 2);
        assert!(matches!(ran[..], [Kronecker | Simplex]), "{name}, {nvars} variables: {ran:?}");
    }
}

/// Sums of many products of the largest words overflow accumulators that were sized for one product.
#[test]
fn many_summands_with_the_largest_coefficients() {
    for (bits, len) in [26, 31, 32, 52, 62, 63, 64, 126, 128].into_iter().flat_map(|bits| [(bits, 3), (bits, 1100)]) {
        for (sign, step) in [(1, 1), (-1, 1 << 20)] {
            let rows: Vec<Vec<i64>> = simplex(2, 1).iter().map(|row| vec![row[0] * step, row[1] * step]).collect();
            let side =
                |sign: i32| vec![with_coefficients(rows.clone(), || ((BigInt::from(1) << bits) - 1) * sign); len];
            check_matrices(&ring("ZZ", 2), (1, len, 1), [&side(1), &side(sign)], &[Auto, Blocked, Simplex, Cyclic], 1);
        }
    }
}

#[test]
fn summands_that_are_sparse_wide_or_far_apart() {
    let mut rng = Rng::new(112);
    for round in 0..60 {
        let (nvars, bound) = rng.pick(&[(1, 1 << 61), (2, 1 << 31), (3, 10), (6, 6), (20, 10_000), (70, 3)]);
        let (ring, len, size) = (ring(rng.pick(&RINGS), nvars), rng.pick(&[2, 9, 60]), rng.pick(&[3, 30]));
        let (bits, far) = (rng.pick(&[20, 100]), rng.pick(&[0, 0, 1 << 20, 1 << 60]));
        let [a, b] = [(); 2].map(|()| {
            let entry = |_| {
                let (mut rows, shift) = (rng.sparse(nvars, size, bound), rng.range(-1, 1) * far);
                rows.iter_mut().for_each(|row| row[0] += shift);
                with_coefficients(rows, || rng.integer(bits))
            };
            (0..len).map(entry).collect::<Vec<_>>()
        });
        check_matrices(&ring, (1, len, 1), [&a, &b], &[Auto, Schoolbook, Blocked], 1 + round % 3);
    }
}

#[test]
fn matrices_over_fractions_and_extensions() {
    let mut rng = Rng::new(113);
    for round in 0..90 {
        let (nvars, sizes) = (rng.pick(&[0, 1, 2, 3]), rng.pick(&[(1, 2, 1), (1, 6, 1), (2, 2, 2), (2, 1, 3)]));
        let case = Case::new(CASES[round % CASES.len()], nvars);
        let terms = [sizes.0 * sizes.1, sizes.1 * sizes.2].map(|len| {
            let entry = |_| {
                let rows = rng.support(nvars, 6);
                case.random(&mut rng, &rows)
            };
            (0..len).map(entry).collect::<Vec<_>>()
        });
        let sums = by_definition(sizes, [&terms[0], &terms[1]], &Terms::<BigRational>::new(), |sum, a, b| {
            case.reduce(added(&sum, &case.product(a, b, &Limit::None), 1))
        });
        let [a, b] = terms.map(|side| side.iter().map(|terms| case.poly(terms)).collect::<Vec<_>>());
        for engine in ENGINES {
            let found = Poly::matrix_mul(&case.ring, sizes, &refs(&a), &refs(&b), &options(engine, 2)).unwrap();
            assert!(found.iter().map(|entry| case.terms(entry)).eq(sums.iter().cloned()), "{engine}, {}", case.ring);
        }
    }
}

/// Small integers sum exactly, so ZZ tells what floats must give.
#[test]
fn sums_of_floats_agree_with_the_integers_and_ignore_threads() {
    let mut rng = Rng::new(114);
    for round in 0..60 {
        let (nvars, len, size) = (rng.pick(&[1, 2, 4]), rng.pick(&[2, 7, 30]), rng.pick(&[3, 40, 400]));
        let mut random = |bits: u64| {
            let mut entry = |_| with_coefficients(rng.support(nvars, size), || rng.integer(bits));
            [(); 2].map(|()| (0..len).map(&mut entry).collect::<Vec<_>>())
        };
        let dot = |name: &str, sides: &[Vec<Terms<BigInt>>; 2], threads: usize| {
            let ring = ring(name, nvars);
            let [a, b] = sides.each_ref().map(|side| side.iter().map(|terms| poly(&ring, terms)).collect::<Vec<_>>());
            Poly::dot(&ring, &refs(&a), &refs(&b), &options(Auto, threads)).unwrap()
        };
        let (small, large, name) = (random(6), random(52), ["f64", "f64", "RR(60)"][round % 3]);
        assert!(dot(name, &small, 2) == poly(&ring(name, nvars), &terms(&dot("ZZ", &small, 1))), "round {round}");
        assert!(dot(name, &large, 1) == dot(name, &large, 3), "round {round}");
    }
    let ring = Ring::new("f64", &["x"]).unwrap();
    let [a, b] =
        [["1e200*x", "1e200*x", "3*x"], ["1e200", "-1e200", "x"]].map(|side| side.map(|f| ring.parse(f).unwrap()));
    assert_eq!(Poly::dot(&ring, &refs(&a), &refs(&b), &Options::new()).unwrap(), ring.parse("3*x^2").unwrap());
}

#[test]
fn a_sum_needs_no_memory_for_its_products() {
    let (mut rng, ring) = (Rng::new(115), ring("ZZ", 3));
    let mut entry = |_| poly(&ring, &with_coefficients(rng.sparse(3, 60, 14), || rng.integer(20)));
    // The products have five million terms, and their sum under 20,000.
    let [a, b] = [(); 2].map(|()| (0..1500).map(&mut entry).collect::<Vec<_>>());
    let dot = |options: Options| Poly::dot(&ring, &refs(&a), &refs(&b), &options).unwrap();
    let expected = dot(Options::new());
    for megabytes in [4, 16, 64] {
        assert!(dot(Options::new().memory_limit(megabytes << 20)) == expected);
    }
}

#[test]
fn bad_sums_are_named() {
    let (integers, options) = (Ring::new("ZZ", &["x"]).unwrap(), Options::new());
    let (x, other) = (integers.parse("x").unwrap(), Ring::new("QQ", &["x"]).unwrap().parse("0").unwrap());
    let error = Poly::dot(&integers, &[&x, &x], &[&x, &other], &options).unwrap_err();
    assert!(error.kind() == ErrorKind::Ring && error.to_string().contains("entry 1 of `b` is in QQ[x]"), "{error}");
    assert_eq!(kind(Poly::dot(&integers, &[&x], &[], &options)), Some(ErrorKind::Argument));
    assert_eq!(kind(Poly::matrix_mul(&integers, (2, 1, 1), &[&x], &[&x], &options)), Some(ErrorKind::Argument));
    assert_eq!(kind(Poly::matrix_mul(&integers, (1 << 30, 0, 1 << 30), &[], &[], &options)), Some(ErrorKind::Limit));
    let top = integers.parse("x^9223372036854775807 + 1").unwrap();
    assert_eq!(kind(Poly::dot(&integers, &[&x, &top], &[&x, &x], &options)), Some(ErrorKind::Overflow));
}

#[test]
fn plain_sums_of_any_number_of_polynomials() {
    let mut rng = Rng::new(116);
    for round in 0..150 {
        let (nvars, len, size) = (rng.pick(&[0, 1, 3, 12]), rng.pick(&[0, 1, 2, 3, 8, 50]), rng.pick(&[1, 5, 40]));
        let case = Case::new(CASES[round % CASES.len()], nvars);
        let summand = |_| {
            let bound = rng.pick(&[2, 30, 1 << 40]);
            let rows = rng.sparse(nvars, size, bound);
            case.random(&mut rng, &rows)
        };
        let summands: Vec<_> = (0..len).map(summand).collect();
        let expected = summands.iter().fold(Terms::new(), |sum, terms| case.reduce(added(&sum, terms, 1)));
        let polys: Vec<_> = summands.iter().map(|terms| case.poly(terms)).collect();
        let sum = Poly::sum_of(&case.ring, &refs(&polys)).unwrap();
        let chain = polys.iter().fold(case.poly(&Terms::new()), |sum, poly| sum.add(poly).unwrap());
        assert!(case.terms(&sum) == expected && case.terms(&chain) == expected && chain == sum, "round {round}");
    }
}

/// Here the pairs of all summands collide so much that the cyclic engine would be cheapest for them as one product.
#[test]
fn summands_that_collide_stay_apart() {
    for coefficients in ["ZZ", "GF(65521)", "QQ", "RR(200)"] {
        let ring = Ring::new(coefficients, &["x", "y", "z", "t"]).unwrap();
        for (power, count) in [(7, 12), (8, 3), (9, 2), (9, 3), (11, 2), (12, 5)] {
            let f = ring.parse(&format!("(1 + x + y + 2*z^2 + 3*t^3 + x^50*t^7)^{power}")).unwrap();
            let (all, options) = (vec![&f; count], &Options::new());
            let expected = f.mul(&f, options).unwrap().scale(&(count as i64));
            assert!(
                Poly::dot(&ring, &all, &all, options) == expected,
                "{count} squares of the power {power} in {ring}"
            );
        }
    }
}
