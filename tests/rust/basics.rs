//! Import, export, linear operations, powers and queries.

use crate::oracle::*;
use num_bigint::BigInt;
use num_traits::One;
use polymix::rug::Integer;
use polymix::{ErrorKind, Options, Poly, Ring, Truncation};

fn sum(a: &Terms<BigInt>, b: &Terms<BigInt>, factor: &BigInt) -> Terms<BigInt> {
    let mut sum = a.clone();
    b.iter().for_each(|(row, c)| *sum.entry(row.clone()).or_default() += c * factor);
    sum
}

#[test]
fn linear_operations_and_queries_match_the_oracle() {
    let mut rng = Rng::new(20);
    for _ in 0..600 {
        let nvars = rng.pick(&[0, 1, 2, 3, 7]);
        let ring = Ring::with_nvars(rng.pick(&["ZZ", "GF(2)", "Z/1", "Z/12", "Z/2^64", "GF(2^127-1)"]), nvars).unwrap();
        let (bits, scale) = (rng.pick(&[1, 3, 63, 64, 200]), rng.pick(&[1, 1, 5, 1 << 59]));
        let [(x, a), (y, b)] = [(); 2].map(|()| {
            let rows: Vec<Vec<i64>> = (0..rng.below(60))
                .map(|_| (0..nvars).map(|_| rng.range(-2, 2) * scale + rng.range(0, 1)).collect())
                .collect();
            let coefficients: Vec<BigInt> = rows.iter().map(|_| rng.integer(bits) * rng.range(0, 2)).collect();
            let mut terms = Terms::<BigInt>::new();
            rows.iter().zip(&coefficients).for_each(|(row, c)| *terms.entry(row.clone()).or_default() += c);
            (Poly::from_terms(&ring, &flat(&rows), &coefficients).unwrap(), reduced(&ring, terms))
        });
        let (one, factor) = (BigInt::one(), rng.integer(70) * rng.range(0, 3));
        assert_eq!(terms(&x), a);
        assert_eq!(terms(&x.add(&y).unwrap()), reduced(&ring, sum(&a, &b, &one)));
        assert_eq!(terms(&x.sub(&y).unwrap()), reduced(&ring, sum(&a, &b, &-&one)));
        assert_eq!(terms(&x.neg().unwrap()), reduced(&ring, sum(&Terms::new(), &a, &-&one)));
        assert_eq!(terms(&x.scale(&factor).unwrap()), reduced(&ring, sum(&Terms::new(), &a, &factor)));
        assert_eq!(x == y, a == b);
        assert_eq!(x.add(&y).unwrap().sub(&y).unwrap(), x);
        let degree = a.keys().map(|row| row.iter().map(|&e| i128::from(e)).sum::<i128>()).max();
        let degree = degree.ok_or(ErrorKind::Domain).and_then(|d| i64::try_from(d).map_err(|_| ErrorKind::Overflow));
        assert_eq!(x.total_degree().map_err(|error| error.kind()), degree);
        for row in a.keys().chain(b.keys()) {
            assert_eq!(x.find(row).unwrap(), a.keys().rev().position(|key| key == row));
            assert_eq!(
                terms(&x.coefficient(row).unwrap()),
                a.get(row).map(|c| (vec![0; nvars], c.clone())).into_iter().collect()
            );
        }
    }
}

#[test]
fn powers_are_repeated_products() {
    let mut rng = Rng::new(21);
    for _ in 0..150 {
        let nvars = rng.pick(&[0, 1, 2, 3]);
        let ring = Ring::with_nvars(rng.pick(&["ZZ", "GF(2)", "GF(3)", "Z/1", "Z/8", "Z/2^64"]), nvars).unwrap();
        let len = rng.below(5) as usize;
        let base: Terms<BigInt> = rng
            .sparse(nvars, len, 9)
            .into_iter()
            .map(|row| (row.iter().map(|e| e - 2).collect(), rng.integer(3)))
            .collect();
        let mut expected = Terms::from([(vec![0; nvars], BigInt::one())]);
        for exponent in 0..14 {
            assert_eq!(
                terms(&poly(&ring, &base).pow(exponent, &Options::new()).unwrap()),
                reduced(&ring, expected.clone())
            );
            expected = product(&expected, &base, &Limit::None);
        }
    }
}

#[test]
fn vast_powers_are_computed_or_refused() {
    let power = |ring: &str, base: &str, exponent| {
        Ring::new(ring, &["x", "y"]).unwrap().parse(base).unwrap().pow(exponent, &Options::new())
    };
    assert_eq!(power("GF(2)", "1+x+y", 1 << 40).unwrap().to_string(), "x^1099511627776 + y^1099511627776 + 1");
    assert_eq!(power("ZZ", "-x", i64::MAX as u64).unwrap().to_string(), "-x^9223372036854775807");
    assert_eq!(power("ZZ", "x^-1", 1 << 63).unwrap().to_string(), "x^-9223372036854775808");
    assert_eq!(power("ZZ", "-1", u64::MAX).unwrap().to_string(), "-1");
    assert_eq!(power("Z/8", "2*x", u64::MAX).unwrap().to_string(), "0");
    assert_eq!(power("QQ[i]/(i^2+1)", "i", u64::MAX).unwrap().to_string(), "-i");
    assert_eq!(kind(power("ZZ", "x+1", 1 << 63)), Some(ErrorKind::Overflow));
    for ring in ["ZZ", "QQ", "GF(2^61-1)", "Z/12", "f64"] {
        assert_eq!(kind(power(ring, "1+x+y", 1_000_000_000)), Some(ErrorKind::Limit), "{ring}");
    }
    assert_eq!(kind(power("ZZ", "7", 99_999_999_999_999)), Some(ErrorKind::Limit));
}

#[test]
fn words_go_in_and_out_or_overflow() {
    let zz = Ring::with_nvars("ZZ", 1).unwrap();
    let signed = [i64::MAX, i64::MIN, i64::MIN + 1, i64::MIN + (1 << 58), i64::MIN + (1 << 58) - 1, -1];
    let f = Poly::from_terms(&zz, &[5, 4, 3, 2, 1, 0], &signed).unwrap();
    assert_eq!(f.coefficients::<i64>(..).unwrap(), signed);
    assert_eq!(f.coefficients::<Integer>(1..=2).unwrap(), [i64::MIN, i64::MIN + 1]);
    assert_eq!(f.coefficients::<u64>(..1).unwrap(), [i64::MAX as u64]);
    assert_eq!(kind(f.coefficients::<u64>(..)), Some(ErrorKind::Overflow));
    assert_eq!(kind(f.neg().unwrap().coefficients::<i64>(..)), Some(ErrorKind::Overflow));
    assert_eq!(kind(f.coefficients::<f64>(..)), Some(ErrorKind::Ring));
    assert_eq!(kind(f.coefficients::<i64>(3..7)), Some(ErrorKind::Argument));
    let words = Poly::from_terms(&Ring::with_nvars("Z/2^64", 1).unwrap(), &[5, 4, 3, 2, 1, 0], &signed).unwrap();
    assert_eq!(words.coefficients::<u64>(..).unwrap(), signed.map(|c| c as u64));
}

#[test]
fn bad_arguments_name_their_cause() {
    let message =
        |result: polymix::Result<Poly>| result.map_err(|error| (error.kind(), error.to_string())).unwrap_err();
    let [x, y, z] = [("ZZ", "x"), ("ZZ", "y"), ("GF(7)", "x")]
        .map(|(ring, name)| Ring::new(ring, &[name]).unwrap().parse(name).unwrap());
    assert_eq!(message(x.add(&y)), (ErrorKind::Ring, "the operands are in different rings: ZZ[x] and ZZ[y]".into()));
    assert_eq!(kind(x.mul(&z, &Options::new())), Some(ErrorKind::Ring));
    assert_eq!(
        message(Poly::from_terms(x.ring(), &[1, 2, 3], &[1_i64, 2])).1,
        "3 exponents were given for 2 terms in 1 variables"
    );
    assert_eq!(
        message(Poly::from_terms(x.ring(), &[1], &[0.5])),
        (ErrorKind::Ring, "the coefficients of ZZ[x] are not floats".into())
    );
    assert_eq!(kind(x.mul_trunc(&x, Truncation::Weighted(3, &[1, 1]), &Options::new())), Some(ErrorKind::Argument));
    assert_eq!(
        x.mul(&Ring::new(" ZZ ", &["x"]).unwrap().parse("x").unwrap(), &Options::new()).unwrap().to_string(),
        "x^2"
    );
}
