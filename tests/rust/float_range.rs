//! Floats at the ends of their range, and operations that must round only once.

use crate::oracle::*;
use polymix::rug::ops::Pow;
use polymix::rug::{Float, Integer, Rational};
use polymix::{Algorithm, ErrorKind, Options, Poly, Result, Ring, Truncation};

/// The doubles of `found` are the floats of `expected`, rounded, to within `tolerance`.
fn assert_rounds(found: &Poly, expected: &Poly, tolerance: f64, case: &str) {
    let values = expected.coefficients::<Float>(..).unwrap();
    let mut kept = 0;
    for (row, exact) in rows(expected).iter().zip(values.iter().map(Float::to_f64)) {
        let value = found.coefficient(row).unwrap().coefficients::<f64>(..).unwrap().pop().unwrap_or(0.0);
        assert!(
            value == exact || (value - exact).abs() <= tolerance * exact.abs(),
            "{case} at {row:?}: {value} for {exact}"
        );
        kept += usize::from(value != 0.0);
    }
    assert!(kept == found.len() && kept > 0, "{case}");
}

#[test]
fn doubles_keep_results_that_fit() {
    type Work = fn(&Poly, &Options) -> Result<Poly>;
    const FEW: Truncation = Truncation::Degree(9);
    fn at(f: &Poly, texts: [&str; 2], truncation: Truncation, options: &Options) -> Result<Poly> {
        f.substitute(&texts.map(|text| f.ring().parse(text).unwrap()).each_ref(), truncation, options)
    }
    let cases: [(&str, Work); 19] = [
        ("-800 + 800*x", |f, o| f.series_exp(Truncation::Degree(1000), o)),
        ("800 + 1e-100*x", |f, o| f.series_exp(FEW, o)),
        ("-750 + 1e10*((1+x+y)^8 - 1)", |f, o| f.series_exp(FEW, o)),
        ("1e-170*x + 1e170*x^3", |f, o| f.series_sin(FEW, o)),
        ("1e-170*x + 1e150*x^3", |f, o| f.series_cos(FEW, o)),
        ("1e200 + 1e200*x", |f, o| f.series_atan(FEW, o)),
        ("1e-310 + 1e-310*x", |f, o| f.series_log(FEW, o)),
        ("1e-300 + 1e-310*((1+x+y)^8 - 1)", |f, o| f.series_inv(FEW, o)),
        ("1e300 + 1e-100*x + 1e308*y", |f, o| f.series_sqrt(FEW, o)),
        ("1e-200 + x", |f, o| f.series_pow(7, 2, FEW, o)),
        ("1e-200*x + 1e100", |f, o| f.series_pow(3, 1, FEW, o)),
        ("1e-200*x + 1e100", |f, o| f.pow(3, o)),
        ("1e-310 - 1e-300*x", |f, o| f.series_div(&f.ring().parse("2e-310 - 1e-305*y")?, FEW, o)),
        ("1e200*x + 1e300*x^2", |f, o| Ok(Poly::series_invert_map(&[f, &f.ring().parse("y")?], FEW, o)?.remove(0))),
        ("1e-300*x^2", |f, o| f.evaluate(&[1e200, 0.0], o)),
        ("x^3*y^-3 + 1e300*x^-2", |f, o| f.evaluate(&[1e200, 1e200], o)),
        ("1e-300*x^2", |f, o| at(f, ["1e200*x + y", "y"], Truncation::None, o)),
        ("1e300*x^2", |f, o| at(f, ["1e-200*x + y", "y"], FEW, o)),
        ("1e308*x + 1e308", |f, o| f.mul(&f.ring().parse("2*x - 1.5")?, o)),
    ];
    let [doubles, wide] = ["f64", "RR(300)"].map(|text| Ring::new(text, &["x", "y"]).unwrap());
    for (index, (text, work)) in cases.into_iter().enumerate() {
        let f = doubles.parse(text).unwrap();
        let exact = Poly::from_terms(&wide, &f.exponents(..).unwrap(), &f.coefficients::<f64>(..).unwrap()).unwrap();
        let (found, expected) = (work(&f, &Options::new()).unwrap(), work(&exact, &Options::new()).unwrap());
        assert_rounds(&found, &expected, 1e-12, &format!("case {index}, {text}"));
    }
    let poisson = doubles.parse("-800 + 800*x").unwrap().series_exp(Truncation::Degree(1000), &Options::new()).unwrap();
    assert!(poisson.coefficient(&[800, 0]).unwrap().to_string().starts_with("0.0141032"));
    for text in [
        "1e200*1e200*1e-300*x",
        "10^400/10^399",
        "1e-300*(1e200*x + 1)^2",
        "(1e-200*x + 1)^2*1e300",
        "1e-400*1e300",
        "1e308 + 1e308 - 1.5e308",
    ] {
        assert_rounds(&doubles.parse(text).unwrap(), &wide.parse(text).unwrap(), 1e-15, text);
    }
}

#[test]
fn results_that_do_not_fit_are_infinite_or_absent() {
    let (ring, options) = (Ring::new("f64", &["x", "y"]).unwrap(), Options::new());
    let exp = |text: &str| ring.parse(text).unwrap().series_exp(Truncation::Degree(2), &options).unwrap().to_string();
    assert_eq!([exp("1e10 + x"), exp("-1e10 + x")], ["inf*x + inf", "0"]);
    let vast = ring.parse("x^1099511627776*y^1099511627776 + 1").unwrap();
    assert_eq!(vast.evaluate(&[0.5, 1.0], &options).unwrap().to_string(), "1.0");
    assert_eq!(kind(vast.evaluate(&[0.5, 2.0], &options)), Some(ErrorKind::Overflow));
    // The tails that underflow are not carried along.
    let (endless, small) = (Truncation::Degree(1 << 40), options.clone().memory_limit(10 << 20));
    assert_eq!(ring.parse("x").unwrap().series_exp(endless, &small).unwrap().len(), 178);
    assert_eq!(ring.parse("1 - x/2").unwrap().series_inv(endless, &small).unwrap().len(), 1075);
    let binomial = ring.parse("0.5 + 0.5*x").unwrap().pow(200_000, &options.clone().memory_limit(100 << 20)).unwrap();
    assert!((binomial.coefficients::<f64>(..).unwrap().iter().sum::<f64>() - 1.0).abs() < 1e-9);
}

#[test]
fn mpfr_floats_give_an_error_past_their_range() {
    let (ring, options) = (Ring::new("RR(53)", &["x"]).unwrap(), Options::new());
    for text in ["2^600000000", "2^-600000000"] {
        let (f, few) = (ring.parse(&format!("{text}*(1 + x)")).unwrap(), Truncation::Degree(3));
        let factor = f.coefficients::<Float>(..1).unwrap().remove(0);
        for (index, outcome) in [
            f.mul(&f, &options),
            f.mul(&f, &options.clone().algorithm(Algorithm::Kronecker)),
            f.pow(2, &options),
            f.scale(&factor),
            f.evaluate(std::slice::from_ref(&factor), &options),
            f.series_pow(5, 2, few, &options),
            ring.parse(&format!("{text}*{text}")),
        ]
        .into_iter()
        .enumerate()
        {
            assert_eq!(kind(outcome), Some(ErrorKind::Overflow), "{text}, case {index}");
        }
    }
    let greatest = ring.parse("2^1073741822*x").unwrap();
    assert_eq!(kind(greatest.add(&greatest)), Some(ErrorKind::Overflow));
    assert_eq!(kind(ring.parse("1e-999999999999")), Some(ErrorKind::Overflow));
    assert_eq!(
        kind(ring.parse("-1e10 + x").unwrap().series_exp(Truncation::Degree(2), &options)),
        Some(ErrorKind::Overflow)
    );
}

#[test]
fn quotients_and_multiples_are_rounded_once() {
    let mut rng = Rng::new(44);
    for (text, bits) in [("f64", 53), ("RR(10)", 10), ("RR(64)", 64)] {
        let ring = Ring::new(text, &["x"]).unwrap();
        let random = (0..200).map(|_| [(); 2].map(|()| 1 + (rng.word() >> rng.range(2, 60)) as i64));
        for [n, d] in random.chain([[49, 49], [1025, 7]]) {
            let nearest = |exact: Rational| Float::with_val(bits, exact);
            let first = |poly: Result<Poly>| poly.unwrap().coefficients::<Float>(..1).unwrap().remove(0);
            for text in [
                format!("{n}/{d}"),
                format!("{n}*x//{d}"),
                format!("\\frac{{{n} x}}{{{d}}}"),
                format!("Rational[{n}, {d}]"),
            ] {
                assert_eq!(first(ring.parse(&text)), nearest((n, d).into()), "{text} in {ring}");
            }
            let f = ring.parse(&format!("{n}*x^{d} + 1")).unwrap();
            let (lead, divisor) = (nearest(n.into()).to_rational().unwrap(), ring.parse(&d.to_string()).unwrap());
            assert_eq!(first(f.scale(&Rational::from((1, d)))), nearest(lead.clone() / d));
            assert_eq!(first(ring.parse(&format!("({f})/{d}"))), nearest(lead.clone() / d));
            assert_eq!(first(f.integral(0)), nearest(lead.clone() / (d + 1)));
            assert_eq!(first(f.derivative(0)), nearest(lead.clone() * d));
            assert_eq!(first(f.scale(&d)), nearest(lead.clone() * d));
            let quotient = f.series_div(&divisor, Truncation::Degree(i64::MAX), &Options::new());
            assert_eq!(first(quotient), nearest(lead / nearest(d.into()).to_rational().unwrap()));
        }
    }
}

#[test]
fn floats_take_any_real_exponent() {
    let (ring, options) = (Ring::new("f64", &["x"]).unwrap(), Options::new());
    let wide = Ring::new("RR(300)", &["x"]).unwrap();
    for exponent in [0.1, -0.1, std::f64::consts::PI, 1e-300, 300.000001, -50.0, 2.0] {
        // (3 + x)^r has the coefficients C(r, k) 3^(r − k).
        let (r, mut binomials) = (Float::with_val(1200, exponent), vec![Float::with_val(300, 3).pow(exponent)]);
        (1..30).for_each(|k| binomials.push(binomials[k - 1].clone() * (r.clone() - (k - 1)) / (3 * k)));
        let expected = Poly::from_terms(&wide, &(0..30).collect::<Vec<_>>(), &binomials).unwrap();
        let found = ring.parse("3 + x").unwrap().series_pow_by(&exponent, Truncation::Degree(30), &options).unwrap();
        assert_rounds(&found, &expected, 1e-14, &exponent.to_string());
    }
    let power = |text: &str, exponent: Rational| {
        ring.parse(text).unwrap().series_pow_by(&exponent, Truncation::Degree(1), &options).map(|poly| poly.to_string())
    };
    let near_one = Rational::from((Integer::from(3).pow(50_u32) + 2_u32, Integer::from(3).pow(50_u32)));
    assert_eq!([power("-8 + x", (2, 3).into()).unwrap(), power("-7 + x", near_one).unwrap()], ["4.0", "-7.0"]);
    assert_eq!(kind(power("-8 + x", Rational::from_f64(0.1).unwrap())), Some(ErrorKind::Domain));
    assert_eq!(
        kind(ring.parse("1").unwrap().series_pow_by(&f64::NAN, Truncation::Degree(1), &options)),
        Some(ErrorKind::Domain)
    );
}

/// A tight limit stands in for a machine with little memory left.
#[test]
fn the_bits_do_not_depend_on_the_memory() {
    type Work = fn(&Poly, &Options) -> Result<Poly>;
    fn streamed(f: &Poly, truncation: Truncation, options: &Options) -> Result<Poly> {
        let blocks = f.mul_stream(f, truncation, options)?.collect::<Result<Vec<_>>>()?;
        Poly::sum_of(f.ring(), &blocks.iter().collect::<Vec<_>>())
    }
    let mut rng = Rng::new(45);
    let cases: [(usize, i64, Work); 7] = [
        (3, 24, |f, o| f.mul_trunc(f, Truncation::Degree(25), o)),
        (6, 8, |f, o| f.mul_trunc(f, Truncation::Degree(9), o)),
        (4, 14, |f, o| f.series_exp(Truncation::Degree(15), o)),
        (4, 14, |f, o| streamed(f, Truncation::Degree(15), o)),
        (1, 6000, |f, o| f.mul(f, o)),
        (1, 6000, |f, o| streamed(f, Truncation::None, o)),
        (1, 60, |f, o| f.pow(100, o)),
    ];
    for (index, (nvars, degree, work)) in cases.into_iter().enumerate() {
        let (ring, rows) = (Ring::with_nvars("f64", nvars).unwrap(), simplex(nvars, degree));
        let values: Vec<f64> = rows.iter().map(|_| 0.5 + rng.word() as f64 / 2_f64.powi(65)).collect();
        let f = Poly::from_terms(&ring, &flat(&rows), &values).unwrap();
        let (expected, mut passed) = (work(&f, &Options::new()).unwrap(), 0);
        for step in 0..16 {
            match work(
                &f,
                &Options::new().memory_limit((60e3 * 1.5_f64.powi(step)) as u64).threads(1 + step as usize % 3),
            ) {
                Ok(found) => {
                    assert!(found == expected, "case {index}, step {step}");
                    passed += 1;
                }
                Err(error) => assert_eq!(error.kind(), ErrorKind::Limit),
            }
        }
        assert!((4..16).contains(&passed), "case {index}: {passed}");
    }
}
