//! Every engine over ZZ and Z/n, on random shapes and at the edges.

use crate::oracle::*;
use num_bigint::BigInt;
use num_traits::{One, Zero};
use polymix::Algorithm::{self, *};
use polymix::{ErrorKind, Options, Poly, Ring, Truncation};

pub const RINGS: [&str; 14] = [
    "ZZ",
    "ZZ",
    "ZZ",
    "GF(2)",
    "Z/1",
    "Z/12",
    "GF(65537)",
    "GF(3221225473)",
    "GF(2^49-81)",
    "GF(2^61-1)",
    "Z/2^64",
    "GF(2^64-59)",
    "Z/(2^64+1)",
    "GF(2^255-19)",
];
const SPARSE_ENGINES: [Algorithm; 5] = [Auto, Schoolbook, Blocked, Vandermonde, Cyclic];

pub fn with_coefficients(rows: Vec<Vec<i64>>, mut coefficient: impl FnMut() -> BigInt) -> Terms<BigInt> {
    rows.into_iter().map(|row| (row, coefficient())).collect()
}

pub fn ring(coefficients: &str, nvars: usize) -> Ring {
    Ring::with_nvars(coefficients, nvars).unwrap()
}

#[test]
fn the_requested_back_end_runs() {
    let found = polymix::instruction_set().unwrap();
    assert_eq!(found, std::env::var("POLYMIX_SIMD").unwrap_or(found.into()));
}

#[test]
fn random_small_products() {
    let mut rng = Rng::new(1);
    for _ in 0..1200 {
        let nvars = rng.pick(&[0, 1, 1, 2, 2, 3, 3, 4, 5]);
        let ring = ring(rng.pick(&RINGS), nvars);
        let [a, b] = [(); 2].map(|()| {
            let (size, bits) =
                (rng.pick(&[1, 4, 30, 80]), rng.pick(&[1, 5, 24, 31, 47, 62, 63, 64, 65, 110, 170, 230, 700]));
            with_coefficients(rng.support(nvars, size), || rng.integer(bits))
        });
        let b = if rng.below(5) == 0 { a.clone() } else { b };
        check(&ring, &a, &b, &Limit::random(&mut rng, nvars, 14), &ENGINES, &[1]);
    }
}

#[test]
fn products_large_enough_for_threads() {
    let mut rng = Rng::new(2);
    for round in 0..18 {
        let nvars = 1 + round % 4;
        let ring = ring(rng.pick(&RINGS), nvars);
        let bits = rng.pick(&[10, 40, 63, 100, 160, 200, 400]);
        let [a, b] = [(); 2].map(|()| with_coefficients(rng.support(nvars, 600), || rng.integer(bits)));
        let b = if round % 5 == 0 { a.clone() } else { b };
        check(&ring, &a, &b, &Limit::random(&mut rng, nvars, [1500, 90, 40, 25][nvars - 1]), &ENGINES, &[1, 2, 5]);
    }
}

#[test]
fn sparse_products_with_wide_exponents() {
    let mut rng = Rng::new(3);
    for round in 0..90 {
        let (nvars, bound) =
            rng.pick(&[(1, 1 << 20), (1, 1 << 61), (2, 1 << 31), (3, 1 << 40), (5, 1000), (8, 1 << 14), (40, 3)]);
        let (ring, len, bits) =
            (ring(rng.pick(&RINGS), nvars), if round % 15 == 0 { 250 } else { 25 }, rng.pick(&[8, 60, 150]));
        // Sums of a few generators collide often.
        let generators = rng.sparse(nvars, 4, bound / 8 + 2);
        let [a, b] = [(); 2].map(|()| {
            let sum = |_| {
                (0..6)
                    .fold(vec![0; nvars], |row, _| row.iter().zip(rng.pick(&generators)).map(|(x, y)| x + y).collect())
            };
            let rows = if round % 2 == 0 { (0..len).map(sum).collect() } else { rng.sparse(nvars, len, bound) };
            with_coefficients(rows, || rng.integer(bits))
        });
        let limit = Limit::random(&mut rng, nvars, (bound as i64).min(1 << 57) * nvars.min(8) as i64);
        check(&ring, &a, &b, &limit, &SPARSE_ENGINES, &[1, 3]);
    }
}

/// Digits of ±2^(bits − 1) are the largest, and `blocked` keeps sums of these supports in a hash table.
#[test]
fn the_largest_digits_in_sparse_sums_that_collide() {
    let mut rng = Rng::new(13);
    for round in 0..120 {
        let (ring, len) = (ring(rng.pick(&["ZZ", "ZZ", "Z/2^700", "GF(65521)"]), 2), rng.pick(&[2, 16, 32, 128]));
        let (count, bits) = (1 + round % 6, rng.pick(&[56, 59, 60, 61, 62, 63]));
        let low_digits: BigInt = (1..count).map(|k| BigInt::one() << (k * bits - 1)).sum();
        let value: BigInt = (BigInt::one() << (count * bits - 2)) - low_digits - rng.below(2);
        // Keys take one word or two.
        let wide = rng.pick(&[1_000_000, 1 << 40]);
        let rows = |len: i64| (0..len).map(|k| vec![k % 8 * (wide + 3) + k / 8, k / 8 * (wide - 17) + k % 8]).collect();
        let a = with_coefficients(rows(len), || value.clone());
        let sign = rng.pick(&[-1, 1]);
        let b = with_coefficients(rows(len + round as i64 % 2 * 3000 / len), || &value * sign);
        check(&ring, &a, &b, &Limit::random(&mut rng, 2, 20 * wide), &[Auto, Schoolbook, Blocked], &[1, 3]);
    }
}

/// Equal coefficients on a line attain the bound on the middle term.
#[test]
fn sums_at_the_limit_of_each_accumulator_and_each_count_of_primes() {
    let zz = ring("ZZ", 1);
    for len in [1, 2, 32, 64] {
        for bits in (1..=70).chain([93, 94, 95, 96, 97, 98]).chain(108..=128).chain((3..=6).flat_map(|n| {
            (56 * n - 3..56 * n).chain([59 * n - 2, 60 * n - 2, 61 * n - 2, 62 * n - 2, 63 * n - 2, 63 * n])
        })) {
            for (top, signs) in [
                (BigInt::one() << bits, [-1, -1]),
                ((BigInt::one() << bits) - 1, [1, 1]),
                ((BigInt::one() << bits) - 1, [1, -1]),
            ] {
                let [a, b] = signs.map(|sign| with_coefficients(simplex(1, len - 1), || &top * sign));
                check(&zz, &a, &b, &Limit::None, &[Auto, Schoolbook, Blocked, Kronecker, Simplex], &[1]);
            }
        }
    }
}

/// With equal coefficients, the middle term attains the bound that the primes are counted by.
#[test]
fn sums_around_half_the_product_of_the_primes() {
    let zz = ring("ZZ", 1);
    for (primes, step) in (1..=4_u32).flat_map(|primes| (0..=40).map(move |step| (primes, step))) {
        let value = ((BigInt::from(940 + 2 * step) << (49 * primes - 6)) / 1000_u32).sqrt();
        for sign in [1, -1] {
            let [a, b] = [1, sign].map(|sign| with_coefficients(simplex(1, 31), || &value * sign));
            check(&zz, &a, &b, &Limit::None, &[Kronecker, Simplex], &[1]);
        }
    }
}

/// Sums below 2^15 go two to a residue. Equal coefficients attain that bound, on even places, odd ones or both.
#[test]
fn the_smallest_coefficients_on_long_lines() {
    let mut rng = Rng::new(36);
    for round in 0..200 {
        let (nvars, len) = (1 + round % 2, rng.pick(&[127, 128, 129, 144, 255]));
        let ring = ring(rng.pick(&["ZZ", "ZZ", "GF(2)", "GF(7)", "GF(65537)", "Z/2^70"]), nvars);
        let (product, gap) = (rng.pick(&[1, 9, 32_400 / len, 32_767 / len, 32_768 / len + 1]), rng.pick(&[1, 2]));
        let [a, b] = [1, product].map(|size| {
            let (sign, is_mixed, first) = (rng.pick(&[-1, 1]), rng.below(3) == 0, rng.range(1, 2));
            let places = (0..len - 1 + rng.below(2) as i64).map(|k| first + gap * k).chain([0]);
            let rows = places.map(|e| if nvars == 1 { vec![e] } else { vec![e / 16, e % 16] }).collect();
            with_coefficients(rows, || (if is_mixed { rng.range(-size, size) } else { sign * size }).into())
        });
        let b = if round % 7 == 0 { a.clone() } else { b };
        check(&ring, &a, &b, &Limit::random(&mut rng, nvars, [300, 30][nvars - 1]), &[Auto, Kronecker], &[1]);
    }
    // Long enough for several stretches, and for threads.
    let (zz, rows) = (ring("ZZ", 1), simplex(1, 300_000));
    let [a, b] = [rows.len(), 200].map(|len| {
        Poly::from_terms(&zz, &flat(&rows[..len]), &(0..len).map(|_| rng.range(-9, 9)).collect::<Vec<_>>()).unwrap()
    });
    assert!(a.mul(&b, &options(Kronecker, 3)).unwrap() == a.mul(&b, &options(Blocked, 1)).unwrap());
}

/// Blocks of 1024 or 2048 places, whose last may be full or hold a single place.
#[test]
fn long_lines_times_short_ones() {
    let mut rng = Rng::new(37);
    for round in 0..80 {
        let (nvars, short, bits) = (1 + round % 4 / 3, rng.pick(&[2, 37, 128, 129, 256]), rng.pick(&[9, 20, 62, 200]));
        let (ring, long) =
            (ring(rng.pick(&RINGS), nvars), 9 * (rng.pick(&[1025, 2049]) - short) - short + rng.range(0, 2));
        let mut operands = [short, long].map(|len| {
            let places = (0..len).filter(|&k| k < 2 || k == len - 1 || rng.below(8) > 0);
            let rows = places.map(|k| if nvars == 1 { vec![k] } else { vec![k / 3, k % 3] }).collect();
            poly(&ring, &with_coefficients(rows, || rng.integer(bits)))
        });
        operands.rotate_left(round % 2);
        let ([a, b], limit) = (operands, Limit::random(&mut rng, nvars, long));
        let expected = a.mul_trunc(&b, limit.get(), &options(Blocked, 1)).unwrap();
        for threads in [1, 3] {
            let found = a.mul_trunc(&b, limit.get(), &options(Kronecker, threads)).unwrap();
            assert!(found == expected, "{short} x {long} in {ring}, {limit:?}");
        }
    }
}

#[test]
fn the_largest_residues() {
    for text in RINGS {
        let ring = ring(text, 2);
        let n = modulus(&ring).unwrap_or(BigInt::one() << 64);
        for value in [&n / 2, &n / 2 + 1, &n - 1] {
            let a = with_coefficients(simplex(2, 9), || BigInt::clone(&value));
            let b = with_coefficients(simplex(2, 8), || -&value);
            check(&ring, &a, &b, &Limit::None, &ENGINES, &[1]);
            check(&ring, &a, &a, &Limit::Degree(10), &ENGINES, &[1]);
        }
    }
}

#[test]
fn cancellation_and_zero_operands() {
    let ones = with_coefficients(simplex(1, 300), BigInt::one);
    let telescope = Terms::from([(vec![0], BigInt::one()), (vec![1], -BigInt::one())]);
    check(&ring("ZZ", 1), &ones, &telescope, &Limit::None, &ENGINES, &[1, 2]);
    check(&ring("GF(2)", 1), &ones, &ones, &Limit::None, &ENGINES, &[1, 2]);
    let [sixes, twos] = [6, 2].map(|c| with_coefficients(simplex(3, 5), || c.into()));
    check(&ring("Z/12", 3), &sixes, &twos, &Limit::None, &ENGINES, &[1]);
    check(&ring("ZZ", 3), &sixes, &Terms::new(), &Limit::Degree(4), &ENGINES, &[1]);
    check(&ring("ZZ", 3), &Terms::new(), &Terms::new(), &Limit::None, &ENGINES, &[1]);
    // Multiples of the first transform prime vanish in its image.
    let multiples = with_coefficients(simplex(2, 6), || BigInt::from(562_941_363_486_721_u64));
    check(&ring("ZZ", 2), &multiples, &multiples, &Limit::None, &ENGINES, &[1]);
}

#[test]
fn exponent_fields_that_just_fit_or_spill_a_word() {
    let mut rng = Rng::new(4);
    for widths in [
        vec![51],
        vec![52],
        vec![53],
        vec![63],
        vec![32, 32],
        vec![32, 33],
        vec![21, 21, 22],
        vec![21, 22, 22],
        vec![63, 1, 1],
        vec![60, 60, 8],
        vec![60, 60, 9],
    ] {
        for excess in [0, 1] {
            let tops: Vec<[i64; 2]> =
                widths.iter().map(|w| [1 << (w - 1), (1 << (w - 1)) - 1 + if *w < 63 { excess } else { 0 }]).collect();
            let [a, b] = [0, 1].map(|side| {
                let rows = (0..40)
                    .map(|_| {
                        tops.iter()
                            .map(|top| rng.pick(&[0, 1.min(top[side]), (top[side] - 1).max(0), top[side]]))
                            .collect()
                    })
                    .collect();
                with_coefficients(rows, || rng.integer(20))
            });
            check(&ring("ZZ", widths.len()), &a, &b, &Limit::None, &SPARSE_ENGINES, &[1]);
        }
    }
}

#[test]
fn the_whole_exponent_range_overflows_only_if_the_result_does() {
    let mut rng = Rng::new(5);
    let edges = [
        i64::MIN,
        i64::MIN + 1,
        -(1 << 62),
        -(1 << 62) - 1,
        -1,
        0,
        0,
        1,
        2,
        (1 << 62) - 1,
        1 << 62,
        i64::MAX - 1,
        i64::MAX,
    ];
    let (mut fitted, mut overflowed) = (0, 0);
    for _ in 0..1500 {
        let nvars = rng.pick(&[1, 1, 2]);
        let ring = ring(rng.pick(&["ZZ", "Z/4"]), nvars);
        let [a, b] = [(); 2].map(|()| {
            let rows = (0..rng.range(1, 4)).map(|_| (0..nvars).map(|_| rng.pick(&edges)).collect()).collect();
            with_coefficients(rows, || rng.pick(&[-1, 1, 2]).into())
        });
        let limit = match rng.below(4) {
            0 => Limit::None,
            1 => Limit::Degree(rng.pick(&edges)),
            2 => {
                Limit::Weighted(rng.pick(&edges), (0..nvars).map(|_| rng.pick(&[0, 1, 3, 1 << 62, u64::MAX])).collect())
            }
            _ => Limit::Each((0..nvars).map(|_| rng.pick(&edges)).collect()),
        };
        let wide = wide_product(&a, &b, &limit)
            .into_iter()
            .map(|(row, c)| (row, residue(c, &modulus(&ring))))
            .filter(|(_, c)| !c.is_zero());
        let expected: Option<Terms<BigInt>> = wide
            .map(|(row, c)| Some((row.into_iter().map(|e| e.try_into().ok()).collect::<Option<_>>()?, c)))
            .collect();
        *if expected.is_some() { &mut fitted } else { &mut overflowed } += 1;
        for engine in SPARSE_ENGINES {
            let found = poly(&ring, &a).mul_trunc(&poly(&ring, &b), limit.get(), &options(engine, 1));
            let found = found.map(|poly| terms(&poly)).map_err(|error| error.kind());
            assert_eq!(found, expected.clone().ok_or(ErrorKind::Overflow), "{engine} {ring} {a:?} {b:?} {limit:?}");
        }
    }
    assert!(fitted > 300 && overflowed > 300);
}

#[test]
fn a_thousand_variables() {
    let (mut rng, ring) = (Rng::new(6), ring("ZZ", 1000));
    for (used, engines) in [(1000, &SPARSE_ENGINES[..]), (3, &ENGINES[..])] {
        let [a, b] = [(); 2].map(|()| {
            let mut rows = vec![vec![0; 1000]; 60];
            rows.iter_mut().for_each(|row| (0..3).for_each(|_| row[rng.below(used) as usize * 333 % 1000] += 1));
            with_coefficients(rows, || rng.integer(70))
        });
        check(&ring, &a, &b, &Limit::None, engines, &[1, 2]);
        check(&ring, &a, &a, &Limit::Each(vec![2; 1000]), engines, &[1]);
    }
    let linear: Vec<Vec<i64>> = (0..=40).map(|v| (0..1000).map(|w| i64::from(w == 25 * v)).collect()).collect();
    let a = with_coefficients(linear, || rng.integer(9));
    check(&ring, &a, &a, &Limit::Degree(2), &[Auto, Blocked, Simplex, Vandermonde], &[1]);
}

/// In many variables, a product keeps the spare bits of its longer operand's layout.
#[test]
fn layouts_with_gaps() {
    let mut rng = Rng::new(61);
    for (round, coefficients) in (0..24).zip(["ZZ", "GF(3221225473)"].iter().cycle()) {
        let (ring, used) = (ring(coefficients, 50), 1 + round % 4);
        let [a, b] = [(70, 7), (2 + 9 * (round % 3), 1 + round as i64 % 2)].map(|(len, top)| {
            let row = |_| (0..50).map(|v| if v % 13 == 0 && v / 13 < used { rng.range(0, top) } else { 0 }).collect();
            with_coefficients((0..len).map(row).collect(), || rng.integer(30))
        });
        for limit in [Limit::None, Limit::Degree(9), Limit::Each(vec![6; 50])] {
            check(&ring, &a, &b, &limit, &ENGINES, &[1]);
        }
        let (x, y) = (poly(&ring, &a), poly(&ring, &b));
        let whole = x.mul(&y, &options(Schoolbook, 1)).unwrap();
        let support = x.support_sum(&y, &options(Auto, 1)).unwrap();
        for engine in ENGINES {
            let rows = support.exponents(..).unwrap();
            assert_eq!(x.mul_on_support(&y, support.len(), &rows, &options(engine, 1)).unwrap(), whole, "{engine}");
        }
        let parts = [0, 1, 2].map(|k| x.mul_part(&y, Limit::None.get(), k, 3, &options(Auto, 1)).unwrap());
        assert_eq!(polymix::Poly::sum_of(&ring, &parts.each_ref()).unwrap(), whole);
    }
}

#[test]
fn huge_coefficients_alone_and_among_small_ones() {
    let (mut rng, zz) = (Rng::new(7), ring("ZZ", 2));
    for (bits, degree) in [(3000, 7), (9000, 5), (60_000, 2)] {
        let [a, b] = [(); 2].map(|()| with_coefficients(simplex(2, degree), || rng.integer(bits)));
        check(&zz, &a, &b, &Limit::None, &ENGINES, &[2]);
        check(&zz, &a, &b, &Limit::Degree(degree + 1), &ENGINES, &[1]);
    }
    for text in ["ZZ", "Z/2^6000"] {
        let [mut a, mut b] = [(); 2].map(|()| with_coefficients(simplex(2, 30), || rng.integer(20)));
        a.insert(vec![3, 4], rng.integer(5000));
        check(&ring(text, 2), &a, &b, &Limit::None, &ENGINES[..5], &[2]);
        b.insert(vec![0, 0], rng.integer(4000));
        check(&ring(text, 2), &a, &b, &Limit::Degree(25), &ENGINES[..5], &[1]);
    }
    // Past 2^16 limbs, an integer is stored with its length.
    let big = Terms::from([(vec![1, 0], rng.integer(4_300_000)), (vec![0, 0], BigInt::from(3))]);
    check(&zz, &big, &with_coefficients(simplex(2, 1), || rng.integer(70)), &Limit::None, &[Auto, Kronecker], &[1]);
}

/// A few values with both signs, so that sums change sign and cancel. Sizes are uneven within an operand.
#[test]
fn coefficients_of_several_limbs() {
    let mut rng = Rng::new(12);
    for round in 0..160 {
        let (nvars, size) = (1 + round % 3, rng.pick(&[3, 12, 50]));
        let ring = ring(rng.pick(&["ZZ", "ZZ", "ZZ", "Z/2^700", "GF(2^255-19)"]), nvars);
        let [a, b] = [(); 2].map(|()| {
            let bits = rng.pick(&[20, 64, 94, 95, 128, 191, 382, 383, 718, 2000, 11_998, 12_001]);
            let usual = [rng.integer(bits), (BigInt::one() << bits) - 1, rng.integer(bits / 2)];
            with_coefficients(rng.support(nvars, size), || match rng.below(25) {
                0 => rng.integer(3 * bits + 300),
                1 => BigInt::one(),
                _ => rng.pick(&usual) * rng.pick(&[-1, 1]),
            })
        });
        let b = if round % 5 == 0 { a.clone() } else { b };
        check(&ring, &a, &b, &Limit::random(&mut rng, nvars, 30), &[Auto, Schoolbook, Blocked], &[1]);
    }
}

/// Runs of pairs that meet no other are multiplied in their place, until a collision or an odd size breaks the run.
/// A product may be two limbs shorter than its place.
#[test]
fn sparse_products_of_long_coefficients_of_one_size() {
    let mut rng = Rng::new(31);
    for round in 0..60 {
        let (nvars, bound) = rng.pick(&[(1, 30_000), (3, 1000), (3, 1 << 40)]);
        let [a, b] = [rng.pick(&[1, 31, 64, 300, 512]), 290 + rng.below(700)].map(|bits| {
            with_coefficients(rng.sparse(nvars, if round < 3 { 200 } else { 45 }, bound), || match rng.below(120) {
                0 => rng.integer(3 * bits + 300),
                1 => rng.integer(bits / 2 + 1),
                2..40 => BigInt::one() << bits.saturating_sub(32),
                _ => rng.integer(bits),
            })
        });
        let (ring, a) = (ring("ZZ", nvars), if round % 6 == 1 { b.clone() } else { a });
        check(&ring, &a, &b, &Limit::None, &[Schoolbook, Blocked], &[1, 3]);
        let [x, y] = [&a, &b].map(|terms| poly(&ring, terms));
        assert!(x.mul(&y, &Options::new()).unwrap() == poly(&ring, &product(&a, &b, &Limit::None)));
    }
}

/// The grid changes to roots of unity at degree 32, and their transform is padded to a power of two. Primes
/// without those roots keep to the integers up to degree 512.
#[test]
fn series_in_two_variables_at_every_length_of_line() {
    let mut rng = Rng::new(13);
    for bound in (30..=67).chain([128, 129, 185, 263, 264]) {
        let ring = ring(["GF(3221225473)", "ZZ", "GF(65537)", "GF(2^31-1)", "GF(2^32-5)"][bound as usize % 5], 2);
        let [a, b] = [bound - 1, rng.pick(&[bound - 1, bound - 1, bound / 3])]
            .map(|degree| poly(&ring, &with_coefficients(simplex(2, degree), || rng.integer(40))));
        for truncation in [Truncation::Degree(bound), Truncation::None] {
            let [expected, found] = [Kronecker, Simplex].map(|engine| a.mul_trunc(&b, truncation, &options(engine, 1)));
            assert!(found.unwrap() == expected.unwrap(), "below {bound} in {ring}");
        }
    }
}

#[test]
fn one_big_prime_agrees_with_chinese_remaindering() {
    let mut rng = Rng::new(8);
    for (text, bits) in [("ZZ", 10), ("ZZ", 200), ("GF(2)", 1), ("Z/2^64", 64)] {
        let [a, b] = [(); 2].map(|()| with_coefficients(rng.sparse(3, 30, 5), || rng.integer(bits)));
        for limit in [Limit::None, Limit::Weighted(12, vec![1, 2, 1])] {
            check(&ring(text, 3), &a, &b, &limit, &[VandermondeCrt, VandermondePrime], &[1, 2]);
        }
    }
}

/// Too large for the oracle, but multinomial coefficients are known.
#[test]
fn powers_of_a_linear_form() {
    let factorial = |n: i64| (1..=n).map(BigInt::from).product::<BigInt>();
    let ring = Ring::new("ZZ", &["x", "y", "z", "t"]).unwrap();
    let f = ring.parse("(1+x+y+z+t)^12").unwrap();
    let g = ring.parse("(1+x+y+z+t)^13").unwrap();
    let multinomial = |row: &Vec<i64>| {
        row.iter().fold(factorial(25) / factorial(25 - row.iter().sum::<i64>()), |c, &e| c / factorial(e))
    };
    let expected: Terms<BigInt> = simplex(4, 25).into_iter().map(|row| (row.clone(), multinomial(&row))).collect();
    for engine in ENGINES {
        assert!(terms(&f.mul(&g, &options(engine, 2)).unwrap()) == expected, "{engine}");
    }
}

/// Long enough for every pass to be shared among threads.
#[test]
fn transforms_agree_on_large_series() {
    let mut rng = Rng::new(9);
    for (nvars, bound, other) in [(1, 200_000, Cyclic), (2, 300, Simplex), (3, 60, Simplex), (5, 14, Simplex)] {
        let (ring, rows) = (ring("GF(3221225473)", nvars), simplex(nvars, bound - 1));
        let [a, b] = [(); 2].map(|()| {
            Poly::from_terms(&ring, &flat(&rows), &rows.iter().map(|_| rng.word()).collect::<Vec<_>>()).unwrap()
        });
        let expected = a.mul_trunc(&b, Truncation::Degree(bound), &options(Kronecker, 1)).unwrap();
        for (engine, threads) in [(Kronecker, 3), (other, 1), (other, 3)] {
            assert!(
                a.mul_trunc(&b, Truncation::Degree(bound), &options(engine, threads)).unwrap() == expected,
                "{engine} in {nvars}"
            );
        }
    }
}

#[test]
fn dense_engines_decline_a_vast_box_and_the_planner_names_its_choice() {
    let ring = Ring::new("ZZ", &["x", "y", "z"]).unwrap();
    let vast = ring.parse("x^1000000 + y^1000001 + z^999999 + x*y*z").unwrap();
    for engine in [Kronecker, Simplex] {
        assert_eq!(kind(vast.mul(&vast, &options(engine, 1))), Some(ErrorKind::Unsupported));
        assert_eq!(
            kind(vast.mul_algorithm(&vast, Truncation::None, &options(engine, 1))),
            Some(ErrorKind::Unsupported)
        );
    }
    let planned = |text: &str| {
        let f = ring.parse(text).unwrap();
        f.mul_algorithm(&f.add(&ring.parse("1").unwrap()).unwrap(), Truncation::None, &Options::new().threads(1))
            .unwrap()
    };
    assert_eq!(planned("1 + x + y"), Schoolbook);
    assert_eq!(planned("(1+x+y+z)^40"), Simplex);
    assert_eq!(planned("(1+x)^20*(1+y)^20*(1+z)^20"), Kronecker);
    assert_eq!(planned("(1 + x^901*y^17 + y^733*z^5 + z^811*x^3 + x^77*y^355*z^501)^22"), Cyclic);
    let mut rng = Rng::new(10);
    let sparse = poly(&ring, &with_coefficients(rng.sparse(3, 500, 100_000), || rng.integer(20)));
    assert_eq!(sparse.mul_algorithm(&sparse, Truncation::None, &Options::new()).unwrap(), Blocked);
}

#[test]
fn a_given_support_is_any_superset_and_never_less() {
    let mut rng = Rng::new(11);
    for _ in 0..150 {
        let nvars = rng.pick(&[1, 2, 4]);
        let (ring, bits) =
            (ring(rng.pick(&["ZZ", "GF(2)", "GF(2)", "Z/12", "GF(3221225473)"]), nvars), rng.pick(&[1, 40, 100]));
        let [a, b] = [(); 2].map(|()| with_coefficients(rng.support(nvars, 40), || rng.integer(bits)));
        let (expected, x, y) = (reduced(&ring, product(&a, &b, &Limit::None)), poly(&ring, &a), poly(&ring, &b));
        let [ones_a, ones_b] = [&x, &y].map(|poly| with_coefficients(rows(poly), BigInt::one));
        let sums: Vec<Vec<i64>> = product(&ones_a, &ones_b, &Limit::None).into_keys().rev().collect();
        assert_eq!(rows(&x.support_sum(&y, &Options::new()).unwrap()), sums);
        let mut given: Vec<Vec<i64>> = if rng.below(2) == 0 { sums } else { expected.keys().cloned().collect() };
        given.extend(given.clone().into_iter().take(3).chain(rng.sparse(nvars, 5, 9)).chain([vec![i64::MIN; nvars]]));
        rng.shuffle(&mut given);
        let dropped = expected.keys().nth(rng.below(expected.len().max(1) as u64) as usize);
        let short: Vec<Vec<i64>> = given.iter().filter(|row| Some(*row) != dropped).cloned().collect();
        for engine in ENGINES {
            assert!(
                terms(&x.mul_on_support(&y, given.len(), &flat(&given), &options(engine, 1)).unwrap()) == expected,
                "{engine} in {ring}"
            );
            let missing = kind(x.mul_on_support(&y, short.len(), &flat(&short), &options(engine, 1)));
            assert_eq!(missing, dropped.map(|_| ErrorKind::Support), "{engine} in {ring}");
        }
    }
}

#[test]
fn bounds_per_variable_that_drop_nearly_all_pairs() {
    let mut rng = Rng::new(23);
    for round in 0..40 {
        let (nvars, bound) = rng.pick(&[(12, 2), (18, 2), (70, 2), (8, 5), (5, 100), (4, 1 << 33)]);
        let (ring, len, bits) = (ring(rng.pick(&RINGS), nvars), rng.pick(&[70, 300]), rng.pick(&[10, 100, 400]));
        let [a, b] = [len, 2 * len].map(|len| {
            // Rows in many variables are thinned, so that some pairs are left.
            let mut rows = rng.sparse(nvars, len, bound);
            rows.iter_mut().flatten().for_each(|e| *e *= i64::from(rng.below(nvars as u64) < 30));
            with_coefficients(rows, || rng.integer(bits))
        });
        let bounds =
            (0..nvars).map(|_| rng.pick(&[bound, bound, bound, bound, bound / 2 + 1, 1 << 50]) as i64).collect();
        check(&ring, &a, if round % 4 == 0 { &a } else { &b }, &Limit::Each(bounds), &[Auto, Blocked], &[1, 3]);
    }
}

#[test]
fn keys_of_many_words() {
    let mut rng = Rng::new(22);
    for round in 0..36 {
        let (nvars, bound) = rng.pick(&[(13, 10_000), (20, 10_000), (9, 1 << 50), (200, 2), (1000, 3)]);
        let (ring, bits) = (ring(rng.pick(&RINGS), nvars), rng.pick(&[30, 63, 100, 300]));
        let lens =
            if nvars < 100 { rng.pick(&[[150, 150], [900, 2]]) } else { rng.pick(&[[25, 25], [300, 2], [1, 90]]) };
        // Rows agree in a run of variables, so that only their other words tell them apart.
        let same = rng.pick(&[0..0, 0..nvars / 2, 1..nvars - 1, 0..nvars - 2]);
        let [a, b] = lens.map(|len| {
            let mut rows = rng.sparse(nvars, len, bound);
            rows.iter_mut().skip(1).for_each(|row| row[same.clone()].fill(round % 2));
            with_coefficients(rows, || rng.integer(bits))
        });
        let b = if round % 6 == 0 && lens[0] == lens[1] { &a } else { &b };
        check(&ring, &a, b, &Limit::None, &[Auto, Schoolbook, Blocked], &[1, 3]);
    }
}
