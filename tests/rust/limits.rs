//! Small jobs that must not be refused, absurd ones that must be, and long ones that must stop when told to.

use crate::oracle::*;
use polymix::rug::{Integer, Rational};
use polymix::{Algorithm, ErrorKind, Options, Poly, Result, Ring, Truncation};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

#[test]
fn few_terms_with_vast_exponents_need_little_memory() {
    let (mut rng, ring) = (Rng::new(70), Ring::with_nvars("ZZ", 20).unwrap());
    for bits in [38, 40, 41, 42, 44, 54] {
        let [u, v] = [(); 2].map(|()| (0..20).map(|_| rng.range(0, 1 << bits)).collect::<Vec<_>>());
        let rows: Vec<Vec<i64>> =
            simplex(2, 70).iter().map(|ij| u.iter().zip(&v).map(|(u, v)| ij[0] * u + ij[1] * v).collect()).collect();
        let f = Poly::from_terms(&ring, &flat(&rows), &vec![1_i64; rows.len()]).unwrap();
        let product =
            f.mul(&f.add(&ring.parse("1").unwrap()).unwrap(), &Options::new().memory_limit(100 << 20)).unwrap();
        let total: i64 = product.coefficients::<i64>(..).unwrap().iter().sum();
        assert_eq!((product.len(), total as usize), (10_011, rows.len() * (rows.len() + 1)), "{bits} bits");
        let engine = f.mul_algorithm(&f, Truncation::None, &Options::new()).unwrap();
        assert!(bits < 44 || engine == Algorithm::Blocked, "{bits} bits: {engine}");
    }
}

/// The message tells a refusal that was foreseen from one that came when the memory ran out.
#[test]
fn absurd_sizes_are_foreseen() {
    let options = Options::new().memory_limit(16 << 20);
    let refused = |outcome: Result<()>, cause: &str| {
        assert!(
            outcome.as_ref().is_err_and(|error| error.kind() == ErrorKind::Limit && error.to_string().contains(cause)),
            "{outcome:?}"
        );
    };
    for text in ["QQ[a]/((a+1)^100000)", "GF(7)[a]/((a+1)^4000*(a+2)^4000)", "ZZ[a]/(((a+1)^100)^1000)"] {
        refused(Ring::new_with(text, &["x"], &options).map(drop), "past the limit of 4096");
    }
    for text in ["GF(3^100000000)", "RR(7^100000000)"] {
        refused(Ring::new_with(text, &["x"], &options).map(drop), "2^20 bits");
    }
    let (vast, few) = (1_i64 << 40, Truncation::Degree(3));
    for (text, constant) in [
        ("ZZ", "4"),
        ("QQ", "1/4"),
        ("QQ[a]/(a^2-2)", "(a+1)"),
        ("QQ[a]/(a^2+1)", "(3+4*a)/5"),
        ("ZZ[a]/(a^50-a-1)", "a"),
        ("QQ[a]/(a^3-2)", "a"),
    ] {
        let ring = Ring::new(text, &["x"]).unwrap();
        let [term, series] = ["*x", "+x"].map(|tail| ring.parse(&format!("{constant}{tail}")).unwrap());
        refused(term.pow(vast as u64, &options).map(drop), "the limit is 2^32");
        refused(ring.parse_with(&format!("({constant})^{vast}"), &options).map(drop), "the limit is 2^32");
        refused(series.series_pow(vast, 1, few, &options).map(drop), "the limit is 2^32");
        refused(series.series_pow(-vast, 1, few, &options).map(drop), "the limit is 2^32");
        let power = ring.parse(&format!("x^{vast}")).unwrap();
        refused(power.substitute(&[&series], few, &options).map(drop), "the limit is 2^32");
    }
    let ring = Ring::new("QQ", &["x"]).unwrap();
    refused(ring.parse("4+x").unwrap().series_pow(vast + 1, 2, few, &options).map(drop), "the limit is 2^32");
    refused(
        ring.parse("1+x").unwrap().series_pow(vast, 1, Truncation::Degree(vast), &options).map(drop),
        "the limit is 2^32",
    );
}

#[test]
fn vast_powers_that_stay_small_are_computed() {
    for (text, base, power) in [
        ("QQ[a]/(a^2+1)", "a", "1"),
        ("QQ[a]/(a^2+10^300*a+10^600)", "a/10^300", "a/10^300"),
        ("ZZ[a]/(a^2)", "1+10^900*a", "1+2^40*10^900*a"),
        ("ZZ[a]/(a^40)", "10^900*a", "0"),
        ("GF(2^8)", "a+1", "a+1"),
    ] {
        let ring = Ring::new(text, &["x"]).unwrap();
        assert!(
            ring.parse(base).unwrap().pow(1 << 40, &Options::new()).unwrap() == ring.parse(power).unwrap(),
            "{text}"
        );
    }
    let (ring, vast) = (Ring::new("ZZ", &["x"]).unwrap(), Integer::from(1) << 80_u32);
    let series = ring.parse("1+x").unwrap().series_pow_by(&vast, Truncation::Degree(2), &Options::new()).unwrap();
    assert_eq!(series, ring.parse("1+2^80*x").unwrap());
}

/// Each call would take over a second, and reports at its start and at its end in any case.
#[test]
fn long_steps_can_be_cancelled() {
    let (ring, fractions) = (Ring::new("ZZ", &["x"]).unwrap(), Ring::new("QQ", &["x"]).unwrap());
    let (huge, digits) = (ring.parse("3^30000000*x").unwrap(), "7".repeat(20_000_000));
    let parts: Vec<_> = (0..20_000).map(|k| Rational::from((1, (Integer::from(1) << 2000_u32) + k))).collect();
    let unrelated = Poly::from_terms(&fractions, &(0..20_000).collect::<Vec<_>>(), &parts).unwrap();
    type Call<'a> = &'a dyn Fn(&Options) -> Result<()>;
    let calls: [Call; 9] = [
        &|o| ring.parse("3*x")?.pow(200_000_000, o).map(drop),
        &|o| fractions.parse("x/3")?.pow(200_000_000, o).map(drop),
        &|o| ring.parse("x^200000000")?.evaluate(&[3_i64], o).map(drop),
        &|o| ring.parse_with(&digits, o).map(drop),
        &|o| huge.to_text_with(o).map(drop),
        &|o| Ring::new_with("GF(3^700)", &["x"], o).map(drop),
        &|o| Ring::new_with("GF(2^44497-1)", &["x"], o).map(drop),
        &|o| Ring::new_with("Z/3^30000000", &["x"], o).map(drop),
        &|o| unrelated.mul(&unrelated, &o.clone().algorithm(Algorithm::Kronecker)).map(drop),
    ];
    for (index, call) in calls.into_iter().enumerate() {
        let reports = Arc::new(AtomicUsize::new(0));
        let options = Options::new().progress(move |_| reports.fetch_add(1, Relaxed) == 5);
        assert_eq!(kind(call(&options)), Some(ErrorKind::Cancelled), "call {index}");
    }
}

#[test]
fn a_larger_memory_limit_never_fails_where_a_smaller_one_did_not() {
    let (mut rng, ring) = (Rng::new(71), Ring::with_nvars("ZZ", 5).unwrap());
    for bound in [3, 40, 1000, 1 << 20] {
        let step: Vec<i64> = (0..5).map(|_| rng.range(1, bound)).collect();
        let rows: Vec<Vec<i64>> = (0..1500).map(|i| step.iter().map(|g| i * g).collect()).collect();
        let f = Poly::from_terms(&ring, &flat(&rows), &[1_i64; 1500]).unwrap();
        let g = f.add(&ring.parse("1").unwrap()).unwrap();
        let expected = f.mul(&g, &options(Algorithm::Schoolbook, 1)).unwrap();
        for (kilobytes, threads) in (1024..5000).step_by(256).flat_map(|kilobytes| [(kilobytes, 1), (kilobytes, 2)]) {
            let found = f.mul(&g, &Options::new().threads(threads).memory_limit(kilobytes << 10));
            let case = format!("{step:?} in {kilobytes} KiB on {threads} threads");
            assert!(found.unwrap_or_else(|error| panic!("{case}: {error}")) == expected, "{case}");
        }
    }
}
