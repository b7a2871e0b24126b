//! Parts, streams and the binary form.

use crate::oracle::*;
use polymix::{Algorithm, ErrorKind, Options, Poly, Ring, Truncation};

const RINGS: [&str; 9] = ["ZZ", "QQ", "GF(2)", "Z/12", "Z/10^30", "GF(3^4)", "QQ[i]/(2*i^2+1)", "f64", "RR(90)"];

/// The sum of blocks, once it is checked that they descend.
fn joined(ring: &Ring, blocks: &[Poly]) -> Poly {
    assert!(blocks.iter().flat_map(rows).is_sorted_by(|a, b| a > b), "the blocks overlap");
    Poly::sum_of(ring, &blocks.iter().collect::<Vec<_>>()).unwrap()
}

fn parts(a: &Poly, b: &Poly, truncation: Truncation, n: usize, threads: usize) -> Vec<Poly> {
    let options = options(Algorithm::Auto, threads);
    let partition = a.partition(b, truncation, n, None, &options).unwrap();
    (0..n).map(|k| partition.part(k, &options).unwrap()).collect()
}

fn random_poly(rng: &mut Rng, ring: &Ring, size: usize, bits: u64) -> Poly {
    poly(ring, &rng.support(ring.nvars(), size).into_iter().map(|row| (row, rng.integer(bits))).collect())
}

#[test]
fn parts_and_streams_make_up_the_product() {
    let mut rng = Rng::new(80);
    for round in 0..300 {
        let (nvars, size) = (rng.below(5) as usize, rng.pick(&[5, 60, 400, 1500]));
        let ring = Ring::with_nvars(RINGS[if size > 400 { rng.pick(&[0, 3, 7]) } else { round % RINGS.len() }], nvars)
            .unwrap();
        let bits = if ring.coefficients().contains(['f', 'R']) { 12 } else { rng.pick(&[10, 62, 150]) };
        let (a, b) = (random_poly(&mut rng, &ring, size, bits), random_poly(&mut rng, &ring, size, bits));
        let (b, limit, n) =
            (if round % 4 == 0 { &a } else { &b }, Limit::random(&mut rng, nvars, 30), rng.pick(&[1, 2, 3, 7, 40]));
        let whole = a.mul_trunc(b, limit.get(), &Options::new()).unwrap();
        let found = parts(&a, b, limit.get(), n, 1);
        assert!(joined(&ring, &found) == whole, "round {round}");
        let (k, three) = (rng.below(n as u64) as usize, options(Algorithm::Auto, 3));
        assert!(a.mul_part(b, limit.get(), k, n, &three).unwrap() == found[k], "round {round}");
        // Copies of the operands, with the cuts handed over, and all parts at once.
        let first = a.partition(b, limit.get(), n, None, &three).unwrap();
        let second = a.clone().partition(&b.clone(), limit.get(), n, Some(first.cuts()), &three).unwrap();
        std::thread::scope(|scope| {
            for start in 0..3 {
                let (second, found, three) = (&second, &found, &three);
                scope.spawn(move || assert!((start..n).step_by(3).all(|k| second.part(k, three).unwrap() == found[k])));
            }
        });
        let stream = a.mul_stream(b, limit.get(), &options(Algorithm::Blocked, 2).memory_limit(3 << 20)).unwrap();
        let blocks: Vec<Poly> = stream.map(Result::unwrap).collect();
        assert!(joined(&ring, &blocks) == whole && !blocks.iter().any(Poly::is_empty), "round {round}");
    }
}

/// A partition of doubles keeps their layout for its parts, which must not serve a scaled part.
#[test]
fn parts_may_each_have_their_own_options() {
    let (mut rng, ring) = (Rng::new(86), Ring::with_nvars("f64", 4).unwrap());
    let [a, b] = [(); 2].map(|()| poly(&ring, &simplex(4, 10).into_iter().map(|row| (row, rng.integer(50))).collect()));
    for truncation in [Truncation::None, Truncation::Degree(11), Truncation::PerVariable(&[5, 6, 7, 8])] {
        let partition = a.partition(&b, truncation, 3, None, &Options::new()).unwrap();
        for _ in 0..20 {
            let options = Options::new().scaling(rng.pick(&[&[][..], &[3.0, 0.5, 1.0, 7.0]])).unwrap();
            let k = rng.below(3) as usize;
            assert!(partition.part(k, &options).unwrap() == a.mul_part(&b, truncation, k, 3, &options).unwrap());
        }
    }
}

#[test]
fn any_cuts_give_the_product_or_an_error() {
    let (mut rng, all, mut refused) = (Rng::new(87), Options::new(), 0);
    for round in 0..300 {
        let ring = Ring::with_nvars(["ZZ", "f64"][round % 2], 3).unwrap();
        let [a, b] = [(); 2].map(|()| random_poly(&mut rng, &ring, 300, 10));
        let truncation = rng.pick(&[Truncation::None, Truncation::Degree(11)]);
        let mut cuts = a.partition(&b, truncation, 4, None, &all).unwrap().cuts().to_vec();
        match (rng.below(4), rng.below(3) as usize) {
            (0, _) => cuts.reverse(),
            (1, at) if at < cuts.len() => cuts[at] ^= 1 << rng.below(20),
            (2, at) if at < cuts.len() => cuts[at] = rng.word() >> rng.below(64),
            _ => cuts.push(0),
        }
        match a.partition(&b, truncation, 4, Some(&cuts), &all) {
            Ok(partition) => {
                let parts: Vec<_> = (0..4).map(|k| partition.part(k, &all).unwrap()).collect();
                assert!(joined(&ring, &parts) == a.mul_trunc(&b, truncation, &all).unwrap(), "round {round}");
            }
            Err(error) => refused += usize::from(error.to_string().contains("not the cuts")),
        }
    }
    assert!(refused > 50);
}

/// Such parts go by transforms of slabs, and `blocked` tells what they must be.
#[test]
fn parts_of_dense_products_agree_with_their_pairs() {
    let mut rng = Rng::new(83);
    for round in 0..100 {
        let (nvars, degree) =
            rng.pick(&[(1, 3000), (2, 70), (2, 150), (3, 24), (3, 36), (4, 14), (4, 20), (5, 11), (5, 14)]);
        let ring =
            Ring::with_nvars(rng.pick(&["GF(3221225473)", "GF(2)", "ZZ", "QQ", "Z/10^30", "GF(3^4)"]), nvars).unwrap();
        let (bits, holes, weights) = (rng.pick(&[8, 40, 130]), rng.pick(&[2, 10, 1 << 30]), [2, 1, 0, 1, 1]);
        let [a, b] = [degree, degree - rng.range(0, 3)].map(|degree| {
            let terms = simplex(nvars, degree).into_iter().map(|row| (row, rng.integer(bits), rng.below(holes)));
            poly(&ring, &terms.filter(|term| term.2 > 0).map(|term| (term.0, term.1)).collect())
        });
        let bound = degree + rng.range(0, 4);
        let truncation =
            rng.pick(&[Truncation::None, Truncation::Degree(bound), Truncation::Weighted(bound, &weights[..nvars])]);
        let (b, n) = (if round % 5 == 0 { &a } else { &b }, rng.pick(&[1, 3, 10, 30]));
        for k in [0, n / 2, n - 1] {
            let [found, expected] = [(Algorithm::Auto, 1 + round % 3), (Algorithm::Blocked, 2)]
                .map(|(engine, threads)| a.mul_part(b, truncation, k, n, &options(engine, threads)).unwrap());
            assert!(found == expected, "round {round}, part {k}");
        }
    }
}

#[test]
fn parts_and_blocks_of_doubles_round_as_the_whole_does() {
    let mut rng = Rng::new(84);
    for (nvars, degree, holes) in [(2, 60, 50), (3, 25, 1 << 30), (5, 12, 9), (6, 10, 1 << 30), (9, 6, 30)] {
        let ring = Ring::with_nvars("f64", nvars).unwrap();
        let [a, b] = [(); 2].map(|()| {
            let terms = simplex(nvars, degree).into_iter().map(|row| (row, rng.integer(52), rng.below(holes)));
            poly(&ring, &terms.filter(|term| term.2 > 0).map(|term| (term.0, term.1)).collect())
        });
        for truncation in [Truncation::Degree(degree), Truncation::None] {
            let whole = a.mul_trunc(&b, truncation, &options(Algorithm::Blocked, 1)).unwrap();
            for (n, threads) in [(2, 1), (7, 3), (60, 2)] {
                assert!(joined(&ring, &parts(&a, &b, truncation, n, threads)) == whole, "{nvars} variables, {n} parts");
                let options = options(Algorithm::Blocked, threads).memory_limit(6 << 20);
                let blocks: Vec<Poly> = a.mul_stream(&b, truncation, &options).unwrap().map(Result::unwrap).collect();
                assert!(joined(&ring, &blocks) == whole, "{nvars} variables, {threads} threads");
            }
        }
    }
}

/// Small integers sum exactly, so ZZ tells what they must be.
#[test]
fn parts_of_dense_series_of_doubles_agree_with_the_integers() {
    let mut rng = Rng::new(85);
    for (nvars, degree) in [(2, 90), (3, 30), (4, 16), (7, 9), (24, 4), (45, 3)] {
        for (holes, short) in [(1 << 30, nvars), (6, nvars), (1 << 30, 0), (20, nvars - 1)] {
            // One variable may stop well below the degree.
            let terms = [degree - 1, degree].map(|degree| {
                let rows =
                    simplex(nvars, degree).into_iter().filter(|row| row.get(short).is_none_or(|&e| e < degree / 2));
                let terms = rows.map(|row| (row, rng.integer(3), rng.below(holes)));
                terms.filter(|term| term.2 > 0).map(|term| (term.0, term.1)).collect()
            });
            let [exact, found] = [("ZZ", 1), ("f64", rng.pick(&[1, 5, 33]))].map(|(name, n)| {
                let ring = Ring::with_nvars(name, nvars).unwrap();
                let [a, b] = terms.each_ref().map(|terms| poly(&ring, terms));
                joined(&ring, &parts(&a, &b, Truncation::Degree(degree), n, 2))
            });
            let expected = exact.coefficients::<i64>(..).unwrap().into_iter().map(|value| value as f64).collect();
            let (expected, found) = ((rows(&exact), expected), (rows(&found), found.coefficients::<f64>(..).unwrap()));
            assert!(found == expected, "{nvars} variables, one hole in {holes}, variable {short} is short");
        }
    }
}

#[test]
fn parts_are_balanced_in_terms_and_in_pairs() {
    let (mut rng, ring) = (Rng::new(81), Ring::new("ZZ", &["x", "y", "z", "t"]).unwrap());
    let ones = |rows: Vec<Vec<i64>>| poly(&ring, &rows.into_iter().map(|row| (row, 1.into())).collect());
    let line = |len: i64, step: fn(i64) -> i64| (0..len).map(|k| vec![3, 0, 1, step(k)]).collect::<Vec<_>>();
    let lopsided = [simplex(4, 12), rng.sparse(4, 150, 1 << 40)].concat();
    let clustered = [simplex(4, 11), rng.sparse(4, 300, 30)].concat();
    for (a, b, truncation) in [
        (simplex(4, 12), simplex(4, 13), Truncation::None),
        (simplex(4, 22), simplex(4, 22), Truncation::Degree(23)),
        (line(3000, |k| k), line(2000, |k| k), Truncation::None),
        (line(700, |k| k * k * k), line(900, |k| 1024 * k), Truncation::None),
        (line(100_000, |k| k * k), line(2, |k| k), Truncation::None),
        (lopsided.clone(), lopsided, Truncation::None),
        (clustered.clone(), clustered, Truncation::Weighted(70, &[1, 2, 0, 3])),
    ] {
        let (a, b) = (ones(a), ones(b));
        for n in [3, 16, 64] {
            // With all coefficients 1, those of the product count its pairs.
            let found = parts(&a, &b, truncation, n, 1);
            let pairs = found.iter().map(|part| part.coefficients::<u64>(..).unwrap().iter().sum::<u64>() as usize);
            for sizes in [found.iter().map(Poly::len).collect::<Vec<_>>(), pairs.collect()] {
                assert!(
                    sizes.iter().all(|size| size * n <= 2 * sizes.iter().sum::<usize>()),
                    "{} terms: {sizes:?}",
                    a.len()
                );
            }
        }
    }
}

#[test]
fn parts_of_extreme_products_and_bad_requests() {
    let ring = Ring::new("ZZ", &["x"]).unwrap();
    let (f, all) = (ring.parse("x^9223372036854775807 + x^2 + x + 1").unwrap(), Options::new());
    assert_eq!(joined(&ring, &parts(&f, &f, Truncation::Degree(4), 3, 1)).to_string(), "2*x^3 + 3*x^2 + 2*x + 1");
    assert_eq!(kind(f.mul_part(&f, Truncation::None, 0, 2, &all)), Some(ErrorKind::Overflow));
    assert_eq!(kind(f.mul_part(&f, Truncation::None, 2, 2, &all)), Some(ErrorKind::Argument));
    assert_eq!(
        kind(f.mul_part(&f, Truncation::None, 0, 2, &options(Algorithm::Simplex, 1))),
        Some(ErrorKind::Unsupported)
    );
    let small = ring.parse("1 + x").unwrap();
    assert!(small.mul_part(&small, Truncation::None, usize::MAX - 1, usize::MAX, &all).unwrap().is_empty());
}

#[test]
fn a_stream_passes_the_memory_limit_and_survives_cancelling() {
    let ring = Ring::new("ZZ", &["x", "y", "z"]).unwrap();
    let (mut rng, calls) = (Rng::new(82), std::sync::atomic::AtomicUsize::new(0));
    // The dense corner comes last, so the blocks' density changes on the way, in both directions.
    let rows = [
        simplex(3, 15),
        rng.sparse(3, 700, 1000),
        simplex(3, 15).iter().map(|row| row.iter().map(|e| 1000 + e).collect()).collect(),
    ]
    .concat();
    let a = poly(&ring, &rows.into_iter().map(|row| (row, rng.integer(40))).collect());
    let (whole, tight) = (a.mul(&a, &Options::new()).unwrap(), Options::new().memory_limit(8 << 20));
    assert_eq!(kind(a.mul(&a, &tight)), Some(ErrorKind::Limit));
    let fitful = tight.progress(move |_| calls.fetch_add(1, std::sync::atomic::Ordering::Relaxed) % 101 == 9);
    let (blocks, failures): (Vec<_>, Vec<_>) =
        a.mul_stream(&a, Truncation::None, &fitful).unwrap().partition(Result::is_ok);
    assert!(!failures.is_empty() && failures.into_iter().all(|failure| kind(failure) == Some(ErrorKind::Cancelled)));
    assert!(joined(&ring, &blocks.into_iter().map(Result::unwrap).collect::<Vec<_>>()) == whole);
}

const STORED: [(&str, &str); 7] = [
    ("ZZ", "-2^64*x^3*y^-4 + (2^62 - 1)*x*y^2 + 2^62*x - y^9223372036854775807 + 5"),
    ("QQ", "x^2/6 - y/4 + 1"),
    ("QQ", "x/3^300 + y/5^300 + x*y/7^300 + x^2/11^300 + y^2/13^300 + 1/17^300"),
    ("Z/10^30", "-x + 7*10^29"),
    ("GF(2^8)", "(a^7 + 1)*x^2 + a*y"),
    ("f64", "0.1*x - inf*y + nan"),
    ("RR(100)", "x/3 - 2^-70*y + inf"),
];

/// `format-1.bin` holds these polynomials, one after the other, as version 1 wrote them.
#[test]
fn stored_data_reads_back() {
    let mut rest = &include_bytes!("format-1.bin")[..];
    for (ring, text) in STORED {
        let bytes = rest.split_off(..u64::from_le_bytes(rest[8..16].try_into().unwrap()) as usize).unwrap();
        assert!(
            Poly::from_bytes(bytes).unwrap() == Ring::new(ring, &["x", "y"]).unwrap().parse(text).unwrap(),
            "{text}"
        );
    }
    assert!(rest.is_empty());
}

#[test]
fn bytes_come_back_and_damage_is_named() {
    let (mut rng, crc) = (Rng::new(83), crc::Crc::<u64>::new(&crc::CRC_64_XZ));
    for round in 0..400 {
        let (ring, bits) = (
            Ring::with_nvars(RINGS[round % RINGS.len()], rng.below(4) as usize).unwrap(),
            rng.pick(&[5, 62, 63, 64, 200]),
        );
        let poly = random_poly(&mut rng, &ring, 30, bits).pow(1 + round as u64 % 2, &Options::new()).unwrap();
        let bytes = poly.to_bytes().unwrap();
        assert!(Poly::from_bytes(&bytes).unwrap() == poly);
        assert_eq!(ring.parse(&poly.to_string()).unwrap().to_bytes().unwrap().len(), bytes.len());
        let (at, mut damaged) = (rng.below(bytes.len() as u64) as usize, bytes.clone());
        assert!(Poly::from_bytes(&bytes[..at]).unwrap_err().to_string().contains("cut short"));
        assert!(Poly::from_bytes(&[&bytes[..], &[0]].concat()).unwrap_err().to_string().contains("after its end"));
        damaged[at] ^= 1 << rng.below(8);
        assert_eq!(kind(Poly::from_bytes(&damaged)), Some(ErrorKind::Parse));
        // Under a checksum that fits, any bytes give an error or a valid polynomial.
        let end = bytes.len() - 8;
        for _ in 0..30 {
            damaged.clone_from(&bytes);
            damaged[end - 1 - rng.below(end as u64 - 16) as usize] = rng.word() as u8;
            let checksum = crc.checksum(&damaged[..end]);
            damaged[end..].copy_from_slice(&checksum.to_le_bytes());
            if let Ok(poly) = Poly::from_bytes(&damaged) {
                assert!(
                    rows(&poly).len() == poly.len() && Poly::from_bytes(&poly.to_bytes().unwrap()).unwrap() == poly
                );
            }
        }
    }
}

#[test]
fn cuts_do_not_depend_on_how_the_operands_were_made() {
    let (ring, options) = (polymix::Ring::new("ZZ", &["x", "y", "z"]).unwrap(), &Options::new());
    let (power, odd) = (ring.parse("(1 + x^2 + y^3 + 2*z^6)^14").unwrap(), ring.parse("x*y*z").unwrap());
    let copy = Poly::from_bytes(&power.to_bytes().unwrap()).unwrap();
    let cancelled = power.add(&odd).unwrap().sub(&odd).unwrap();
    let cuts = |f: &Poly| f.partition(f, polymix::Truncation::None, 7, None, options).unwrap().cuts().to_vec();
    assert!(!cuts(&copy).is_empty() && cuts(&power) == cuts(&copy) && cuts(&cancelled) == cuts(&copy));
}
