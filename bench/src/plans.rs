//! What plans, the transformed model and squares gain, on one thread.

use crate::inputs::{Input, PAPER_FIELD, Rng, cube, simplex};
use crate::ours::{Options, Poly, Ring};
use crate::timing::{best, figure, seconds};
use crate::{Selection, Table};

const MATRIX_SIZE: usize = 8;

pub fn run(selection: &Selection) {
    let (options, mut rng) = (Options::new("auto", 1), Rng(6));
    let colliding = Input::colliding(4, 3, 500, 16, 1).a;
    let mut scattered = vec![0; 4 * colliding.len()];
    colliding.get_exponents(0, colliding.len(), &mut scattered);
    let supports = [
        ("random 40 terms", 3, rng.rows(3, 40, 10)),
        ("box 40²", 2, cube(2, 40)),
        ("degree < 13 in 4 variables", 4, simplex(4, 13)),
        ("colliding, 969 terms", 4, scattered),
    ];
    let row = |table: &mut Table, name: &str, plain: f64, better: f64| {
        table.row(&[name.into(), seconds(plain), seconds(better), figure(plain / better)])
    };

    let mut table = Table::new("arrays to arrays, mod p | import, product, export | plan | gain");
    for (name, nvars, rows) in supports.iter().filter(|support| selection.has("plans", support.0)) {
        let ring = Ring::new(PAPER_FIELD, *nvars);
        let [a, b] = [(); 2].map(|()| (0..rows.len() / nvars).map(|_| rng.below(1 << 31) as i64).collect::<Vec<_>>());
        let plan = ring.plan(rows, &options);
        let (mut expected, mut found) = (vec![0; plan.len()], vec![0; plan.len()]);
        let plain =
            best(0.5, || ring.words(rows, &a).mul(&ring.words(rows, &b), None, &options).get_words(&mut expected)).0;
        row(&mut table, name, plain, best(0.5, || plan.mul(&a, &b, &options, &mut found)).0);
        assert!(found == expected, "the plan's product differs");
    }

    let mut table = Table::new("8 × 8 matrices over ZZ, 20 bits | 512 products | plan and model | gain");
    for (name, nvars, rows) in supports[1..].iter().filter(|support| selection.has("plans", support.0)) {
        let (ring, size) = (Ring::new("ZZ", *nvars), MATRIX_SIZE);
        let [a, b] = [(); 2].map(|()| (0..size * size).map(|_| rng.poly(&ring, rows, 20)).collect::<Vec<_>>());
        let entry = |at: usize| {
            (0..size)
                .map(|k| a[at / size * size + k].mul(&b[k * size + at % size], None, &options))
                .reduce(|x, y| x.add(&y))
                .unwrap()
        };
        let (plain, expected) = best(0.5, || (0..size * size).map(entry).collect::<Vec<Poly>>());
        let (better, found) = best(0.5, || ring.plan(rows, &options).matrix_product(64, &a, &b, &options));
        assert!(found == expected, "the model's product differs");
        row(&mut table, name, plain, better);
    }

    let mut table = Table::new("squares | a·b | a² | gain");
    let inputs = [
        ("random 2000 terms", (|| Input::random("ZZ", 5, 2000, 1000, 30)) as fn() -> Input),
        ("degree < 21 in 4 variables", || Input::on_rows("ZZ", 4, [&simplex(4, 21); 2], 40, None)),
        ("box 200²", || Input::cube(2, 200, 20)),
        ("colliding, 8 variables", || Input::colliding(8, 4, 1000, 22, 1)),
    ];
    for (name, input) in inputs.iter().filter(|(name, _)| selection.has("squares", name)) {
        let input = input();
        row(&mut table, name, input.time("auto", 1, 0.5).0, best(0.5, || input.a.pow(2, &options)).0);
    }
}
