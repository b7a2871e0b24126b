//! Time against size for each engine and FLINT, as a plot in SVG.

use crate::inputs::Input;
use crate::{Selection, flint};
use std::fmt::Write;

const LINES: [(&str, &str); 8] = [
    ("FLINT", "#000"),
    ("schoolbook", "#999"),
    ("blocked", "#0072b2"),
    ("kronecker", "#009e73"),
    ("simplex", "#d55e00"),
    ("vandermonde", "#cc79a7"),
    ("cyclic", "#e69f00"),
    ("auto", "#56b4e9"),
];
/// A line ends after its first time above this many seconds.
const LONGEST: f64 = 0.4;
/// A panel's plotting area, and the decades on its axes.
const WIDTH: f64 = 340.0;
const HEIGHT: f64 = 300.0;
const TERMS: (i32, i32) = (1, 5);
const SECONDS: (i32, i32) = (-6, 1);

pub fn run(selection: &Selection) {
    if !selection.has("crossover", "") {
        return;
    }
    flint::set_threads(1);
    let mut svg = String::from(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 960 380\" font-family=\"sans-serif\" font-size=\"12\">\n",
    );
    svg.push_str("<rect width=\"960\" height=\"380\" fill=\"#fff\"/>\n");
    panel(&mut svg, 60.0, "dense: f = (1+x+y+z+t)^k", |k| Input::fateman("ZZ", 4, &format!("(1+x1+x2+x3+x4)^{k}")));
    panel(&mut svg, 470.0, "sparse: f = (1 + 4 random monomials)^k", |k| Input::colliding(8, 4, 1000, k, 1));
    for (index, (name, colour)) in LINES.iter().enumerate() {
        let y = 50 + 20 * index;
        writeln!(
            svg,
            "<path d=\"M830 {y}h24\" {}/><text x=\"860\" y=\"{}\">{name}</text>",
            stroke(name, colour),
            y + 4
        )
        .unwrap();
    }
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../build/crossover.svg");
    std::fs::write(path, svg + "</svg>\n").unwrap();
    println!("\nwrote build/crossover.svg");
}

fn stroke(name: &str, colour: &str) -> String {
    format!(
        "fill=\"none\" stroke=\"{colour}\" {}",
        if name == "auto" { "stroke-width=\"7\" opacity=\"0.4\"" } else { "stroke-width=\"1.6\"" }
    )
}

fn panel(svg: &mut String, left: f64, title: &str, input: fn(u32) -> Input) {
    let x = |terms: f64| left + WIDTH * (terms.log10() - f64::from(TERMS.0)) / f64::from(TERMS.1 - TERMS.0);
    let y = |time: f64| 30.0 + HEIGHT * (f64::from(SECONDS.1) - time.log10()) / f64::from(SECONDS.1 - SECONDS.0);
    let mut label = |x: f64, y: f64, anchor: &str, text: &str| {
        writeln!(svg, "<text x=\"{x:.0}\" y=\"{y:.0}\" text-anchor=\"{anchor}\">{text}</text>").unwrap()
    };
    label(left + WIDTH / 2.0, 20.0, "middle", &format!("f(f+1), {title}"));
    label(left + WIDTH / 2.0, HEIGHT + 68.0, "middle", "terms of f");
    let mut grid = String::new();
    for terms in (TERMS.0..=TERMS.1).map(|decade| 10_f64.powi(decade)) {
        label(x(terms), HEIGHT + 47.0, "middle", &terms.to_string());
        write!(grid, "M{:.0} 30v{HEIGHT}", x(terms)).unwrap();
    }
    for (decade, text) in (SECONDS.0..).zip(["1 µs", "10 µs", "100 µs", "1 ms", "10 ms", "100 ms", "1 s", "10 s"]) {
        label(left - 6.0, y(10_f64.powi(decade)) + 4.0, "end", text);
        write!(grid, "M{left} {:.0}h{WIDTH}", y(10_f64.powi(decade))).unwrap();
    }
    writeln!(svg, "<path d=\"{grid}\" stroke=\"#e4e4e4\"/>").unwrap();
    let inputs = [2, 3, 4, 5, 6, 8, 10, 12, 14, 17, 20, 24, 28, 33].map(input);
    for (name, colour) in LINES.iter().rev() {
        let mut points = String::new();
        for input in &inputs {
            let time = match *name {
                "FLINT" => flint::time(input, &input.time("auto", 1, 0.0).1, 0.05),
                engine if input.engine(engine, 1).is_some() => input.time(engine, 1, 0.05).0,
                _ => break,
            };
            write!(points, "{:.1},{:.1} ", x(input.a.len() as f64), y(time)).unwrap();
            if time > LONGEST {
                break;
            }
        }
        writeln!(svg, "<polyline points=\"{}\" {}/>", points.trim_end(), stroke(name, colour)).unwrap();
    }
}
