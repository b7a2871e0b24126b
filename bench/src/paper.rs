//! The tables of van der Hoeven and Lecerf's §5, and the two routes for integers of their §3.2.

use crate::flint::{self, Line};
use crate::inputs::{Input, Rng};
use crate::timing::{figure, seconds};
use crate::{Selection, Table};

/// Variables, truncation orders, and the paper's multiple of M at the last of them.
const TABLES: [(usize, &[i64], f64); 3] =
    [(2, &[12, 22, 42, 82, 162], 54.0), (4, &[12, 22, 42], 51.0), (6, &[7, 12, 17, 22, 27], 212.0)];

pub fn run(selection: &Selection) {
    flint::set_threads(1);
    let mut table = Table::new("series | terms | schoolbook | vandermonde | default | M | vandermonde / M | at most");
    for (nvars, bounds, multiple) in TABLES {
        for &bound in bounds.iter().filter(|bound| selection.has("paper", &format!("n={nvars} d={bound}"))) {
            let (input, mut rng) = (Input::series(nvars, bound), Rng(5));
            let [schoolbook, vandermonde, default] =
                ["schoolbook", "vandermonde", "auto"].map(|engine| input.time(engine, 1, 0.5));
            assert!(schoolbook.1 == vandermonde.1 && schoolbook.1 == default.1, "the engines differ");
            let (p, terms) = (flint::characteristic(&input.ring), input.a.len());
            let [a, b] = [(); 2].map(|()| Line::new(p, (0..terms).map(|place| (place, rng.below(p)))));
            let dense = a.time_product(&b, None, 0.5).0;
            let limit = if Some(&bound) == bounds.last() { multiple.to_string() } else { String::new() };
            let times = [schoolbook.0, vandermonde.0, default.0, dense].map(seconds);
            table.row(
                &[
                    &[format!("n={nvars} d={bound}"), terms.to_string()],
                    &times[..],
                    &[figure(vandermonde.0 / dense), limit],
                ]
                .concat(),
            );
        }
    }
    let mut table = Table::new("vandermonde over ZZ, 60 × 60 terms | one big prime | Chinese remaindering | planner");
    for bits in [10, 60, 250, 1000].into_iter().filter(|bits| selection.has("paper", &format!("integers {bits}"))) {
        let input = Input::random("ZZ", 3, 60, 100, bits);
        let routes = ["vandermonde-prime", "vandermonde-crt", "vandermonde"].map(|engine| input.time(engine, 1, 0.3));
        assert!(routes[0].1 == routes[1].1, "the routes differ");
        table.row(&[&[format!("{bits} bits")], &routes.map(|(time, _)| seconds(time))[..]].concat());
    }
}
