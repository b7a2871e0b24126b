//! The routes of short exact products.

use crate::engines::{RINGS, ring, with_coefficients};
use crate::oracle::*;
use num_bigint::BigInt;
use num_traits::{One, Zero};
use polymix::Algorithm::*;
use polymix::{ErrorKind, Options, Truncation};

#[test]
fn short_lines_with_gaps_strides_and_bounds() {
    let mut rng = Rng::new(14);
    for _ in 0..600 {
        let (ring, step, bits) = (ring(rng.pick(&RINGS), 2), rng.pick(&[1, 1, 3]), rng.pick(&[2, 28, 62, 100, 300]));
        let [a, b] = [(); 2].map(|()| {
            let (first, len) = (rng.range(-4, 4), rng.pick(&[3, 9, 20, 70, 190]));
            let rows = (0..len).filter(|_| rng.below(12) > 0).map(|k| vec![2, first + step * k]).collect();
            with_coefficients(rows, || rng.integer(bits))
        });
        check(&ring, &a, &b, &Limit::random(&mut rng, 2, 20 * step + b.len() as i64), &[Auto], &[1]);
    }
}

/// The largest digits of 48 bits, of one sign, bring each kind of sum on a line to its bound.
#[test]
fn lopsided_lines_at_the_bounds_of_their_digits() {
    let mut rng = Rng::new(31);
    let sizes = [1, 4, 20, 23, 24, 25, 27, 31, 44, 45, 46, 47, 48, 49, 62, 63, 94, 95, 96, 142, 143, 144, 500];
    for _ in 0..250 {
        let (ring, negative) = (ring(rng.pick(&RINGS), 1), rng.below(2) == 0);
        let [a, b] = [rng.pick(&[7, 15, 16, 17, 31, 33, 120]), rng.pick(&[16, 47, 130, 700])].map(|len| {
            let (bits, gap) = (rng.pick(&sizes), rng.pick(&[1, 1, 2]));
            let halves = (1..=bits / 48).fold(BigInt::zero(), |sum, k| sum + (BigInt::one() << (48 * k - 1)));
            let value = rng.pick(&[(BigInt::one() << bits) - 1, halves.max(BigInt::one())]);
            let rows = (0..len).map(|k| vec![k * gap + k / 9 * (gap - 1)]).collect();
            with_coefficients(rows, || if negative && len % 2 == 1 { -&value } else { value.clone() })
        });
        let limit = rng.pick(&[Limit::None, Limit::None, Limit::Degree(b.len() as i64), Limit::Degree(17)]);
        check(&ring, &a, &b, &limit, &[Auto], &[1]);
    }
}

/// Every bound, on words whose sums reach each number of words.
#[test]
fn short_series_of_words_in_one_variable() {
    let mut rng = Rng::new(33);
    for bits in [1, 20, 22, 24, 25, 29, 30, 31, 32, 48, 61, 62, 63].repeat(5) {
        let (ring, step, extreme) = (ring(rng.pick(&RINGS), 1), rng.pick(&[1, 1, 5]), rng.below(2) == 0);
        let largest = (BigInt::one() << bits) - 1;
        let [a, b] = [(); 2].map(|()| {
            let (first, len, step) = (rng.range(-4, 4), rng.pick(&[1, 2, 4, 8, 17, 40]), rng.pick(&[step, step, 1]));
            let rows = (0..len).filter(|_| extreme || rng.below(6) > 0).map(|k| vec![first + step * k]).collect();
            with_coefficients(rows, || if extreme { BigInt::clone(&largest) } else { rng.integer(bits) })
        });
        for limit in (-9..step * (a.len() + b.len()) as i64 + 9).map(Limit::Degree).chain([Limit::None]) {
            check(&ring, &a, &b, &limit, &[Auto], &[1]);
        }
    }
}

/// Few terms, far apart, whose pairs mostly meet others.
#[test]
fn tiny_powers_of_spread_monomials() {
    let mut rng = Rng::new(34);
    for (count, power) in [(1, 14), (1, 30), (2, 4), (2, 6), (3, 3)].repeat(4) {
        for bits in [1, 40, 62, 150, 330] {
            let (ring, monomials) = (ring(rng.pick(&RINGS), 4), rng.sparse(4, count, 200));
            let row = |powers: &Vec<i64>| {
                (0..4).map(|v| powers.iter().zip(&monomials).map(|(k, m)| k * m[v]).sum()).collect()
            };
            let [a, b] = [power, power - 1]
                .map(|power| with_coefficients(simplex(count, power).iter().map(row).collect(), || rng.integer(bits)));
            check(&ring, &a, &b, &Limit::None, &[Auto], &[1]);
        }
    }
}

#[test]
fn a_long_line_keeps_to_the_memory_limit() {
    let zz = ring("ZZ", 1);
    let [a, b] = [7, 16_000].map(|len| poly(&zz, &with_coefficients(simplex(1, len - 1), BigInt::one)));
    assert_eq!(a.mul_algorithm(&b, Truncation::None, &Options::new()).unwrap(), Schoolbook);
    assert_eq!(kind(a.mul(&b, &Options::new().memory_limit(100_000))), Some(ErrorKind::Limit));
}

/// Bounds on both sides of the one up to which degrees are counted, and outliers among few terms.
#[test]
fn tiny_series_of_every_degree() {
    let mut rng = Rng::new(32);
    for bound in (-1..70).chain([300, 1 << 33]) {
        for (nvars, bits) in [(2, 20), (3, 60), (9, 130)] {
            let (ring, spread) = (ring(rng.pick(&RINGS), nvars), 2 + 3 * bound.max(0) as u64 / (2 * nvars as u64));
            let [mut a, b] = [24, 256].map(|most| {
                let len = 1 + rng.below(most) as usize;
                with_coefficients(rng.sparse(nvars, len, spread), || rng.integer(bits))
            });
            a.insert(vec![0; nvars], rng.integer(if bound % 3 == 0 { 7000 } else { bits }));
            check(&ring, &a, &b, &Limit::Degree(bound), &[Auto], &[1]);
        }
    }
}

/// Small exponents have their bits counted, beside variables that are wide, strided, shifted or constant.
#[test]
fn tiny_series_in_many_variables() {
    let mut rng = Rng::new(35);
    for _ in 0..400 {
        let (nvars, bits) = (rng.pick(&[5, 6, 12, 20]), rng.pick(&[3, 62, 120]));
        let kinds = [(1, 1), (2, 1), (2, 1), (3, 1), (8, 1), (9, 1), (2, 3)];
        let (ring, shared) = (ring(rng.pick(&RINGS), nvars), (0..nvars).map(|_| rng.pick(&kinds)).collect::<Vec<_>>());
        let [a, b] = [(); 2].map(|()| {
            let mut own = shared.clone();
            own[rng.below(nvars as u64) as usize] = rng.pick(&kinds);
            let (first, len) = (rng.range(-1, 1), rng.range(1, 20));
            let mut row = || own.iter().map(|&(count, step)| first + step * rng.below(count) as i64).collect();
            with_coefficients((0..len).map(|_| row()).collect(), || rng.integer(bits))
        });
        let degrees = |terms: &Terms<BigInt>| terms.keys().map(|row| row.iter().sum()).collect::<Vec<i64>>();
        let least = degrees(&a).iter().min().unwrap() + degrees(&b).iter().min().unwrap();
        for bound in [least, least + 1, least + 3, rng.pick(&degrees(&a)) + rng.pick(&degrees(&b))] {
            check(&ring, &a, &b, &Limit::Degree(bound), &[Auto], &[1]);
        }
    }
}

/// Pairs are sorted by their leading fields first. With few values there, many tie and differ later.
#[test]
fn long_keys_whose_leading_fields_tie() {
    let mut rng = Rng::new(36);
    for _ in 0..500 {
        let (nvars, bits, widest) =
            (rng.pick(&[2, 3, 5, 9, 20]), rng.pick(&[3, 62, 200]), rng.pick(&[9, 22, 30, 47, 60]));
        let values: Vec<Vec<i64>> = (0..nvars)
            .map(|_| {
                let (count, size) = (rng.pick(&[1, 2, 3, 9]), rng.pick(&[1, 5, widest, widest]));
                (0..count).map(|k| if k < 2 { k } else { rng.below(1 << size) as i64 }).collect()
            })
            .collect();
        let [a, b] = [(); 2].map(|()| {
            let len = rng.pick(&[1, 3, 6, 17, 45, 110]);
            let rows = (0..len).map(|_| values.iter().map(|values| rng.pick(values)).collect()).collect();
            with_coefficients(rows, || rng.integer(bits))
        });
        let (ring, middle) = (ring(rng.pick(&RINGS), nvars), a.keys().nth(a.len() / 2).unwrap());
        let bound = middle.iter().fold(3_i64, |sum, &e| sum.saturating_add(e));
        check(&ring, &a, &b, &rng.pick(&[Limit::None, Limit::Degree(bound)]), &[Auto], &[1]);
    }
}

/// From full arrays to nearly empty ones, with either operand up to its most terms.
#[test]
fn arrays_and_sorts_of_every_size() {
    let mut rng = Rng::new(37);
    for _ in 0..300 {
        let (nvars, bits, spread) = (rng.pick(&[2, 3, 4]), rng.pick(&[1, 31, 63, 100, 300]), rng.pick(&[4, 8, 16, 50]));
        let [a, b] = rng
            .pick(&[[5, 7], [30, 68], [64, 64], [12, 1024], [60, 1030], [128, 128]])
            .map(|len| with_coefficients(rng.sparse(nvars, len, spread), || rng.integer(bits)));
        let limit = Limit::Degree(rng.range(0, nvars as i64 * spread as i64));
        check(&ring(rng.pick(&RINGS), nvars), &a, &b, &rng.pick(&[Limit::None, limit]), &[Auto], &[1]);
    }
}

/// A product's layout must be tight, or the next truncation would count from the wrong exponents.
#[test]
fn products_are_operands_again() {
    let mut rng = Rng::new(38);
    for _ in 0..600 {
        let (nvars, bits) = (rng.pick(&[1, 1, 2, 7, 16]), rng.pick(&[2, 40, 130]));
        let (ring, spread) = (ring(rng.pick(&RINGS), nvars), rng.pick(&[2, 3, 12, 5000]));
        let mut expected = with_coefficients(vec![vec![-1; nvars]], BigInt::one);
        let mut found = poly(&ring, &expected);
        for step in 1..4 {
            let (len, limit) =
                (rng.pick(&[1, 4, 11]), Limit::random(&mut rng, nvars, step * (nvars as u64 * spread / 2) as i64));
            let factor = with_coefficients(rng.sparse(nvars, len, spread), || rng.integer(bits));
            found = found.mul_trunc(&poly(&ring, &factor), limit.get(), &Options::new()).unwrap();
            expected = reduced(&ring, product(&expected, &factor, &limit));
            assert!(terms(&found) == expected && found == poly(&ring, &expected), "step {step} in {ring}, {limit:?}");
        }
    }
}

/// Sums change sign, cancel and carry all the way, on both sides of the sizes at which their kernels change.
#[test]
fn sums_of_unlike_products_of_limbs() {
    let mut rng = Rng::new(39);
    for _ in 0..400 {
        let sizes = [0, rng.pick(&[1, 2, 8, 9]), rng.pick(&[3, 17, 32, 33, 80, 511, 512, 1023])];
        let [a, b] = [(); 2].map(|()| {
            with_coefficients(rng.sparse(2, 6, 3), || {
                let power = BigInt::one() << (64 * rng.pick(&sizes));
                (power - rng.pick(&[0, 1, 1, 3])) * rng.pick(&[1, -1])
            })
        });
        check(&ring(rng.pick(&["ZZ", "ZZ", "Z/2^40000"]), 2), &a, &b, &Limit::None, &[Auto, Blocked], &[1]);
    }
}
