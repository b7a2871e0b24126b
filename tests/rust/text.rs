//! Reading and printing.

use crate::oracle::*;
use polymix::{ErrorKind, Poly, Ring};

fn reads_as(ring: &str, names: &[&str], clean: &str, spellings: &[&str]) {
    let ring = Ring::new(ring, names).unwrap();
    for text in [clean].iter().chain(spellings) {
        assert_eq!(ring.parse(text).map(|poly| poly.to_string()).as_deref(), Ok(clean), "{text:?}");
    }
}

#[test]
fn other_systems_and_typography() {
    reads_as(
        "ZZ",
        &["x", "y"],
        "3*x^2*y - 12*x + y^10 - 1",
        &[
            "3*x**2*y - 12*x + y**10 - 1",
            "Poly(3*x**2*y - 12*x + y**10 - 1, x, y, domain='ZZ')",
            "%7 = 3*y*x^2 - 12*x + (y^10 - 1)",
            "y10+3x2y-12x-1",
            "3*x^2*y - 12*x +\n    y^10 - 1;",
            "Out[2]= -1 - 12 x + 3 x^2 y + y^10",
            "$3 x^{2} y - 12\\,x + y^{10} - 1$",
            "3 \\cdot x^2 \\times y - \\left(12x + 1\\right) + y^{10}",
            "3*x^2*y-1\\\n2*x+y^1\\\r\n   0-1:",
            "\u{feff}3x²y\u{a0}−\u{a0}12·x + y¹⁰ – 1\r\n",
            "3(x)(x y) + -12*+x + (y^5 - 1)(y^5 + 1)",
            "6*x^2*y/2 - 12.0*x + y^(10) - (-1)^2",
        ],
    );
    reads_as(
        "QQ",
        &["x", "y"],
        "1/2*x^2 - 3/4*x*y^-1",
        &[
            "x**2/2 - 3*x/(4*y)",
            "1/2x^2-3/4*x*y^(-1)",
            "1//2*x^2 - 3//4*x*y^-1",
            "pow(x,2)/2 - (3.0/4.0)*x*pow(y, -1)",
            "Plus[Times[Rational[1, 2], Power[x, 2]], Times[Rational[-3, 4], x, Power[y, -1]]]",
            "$${{x^2}\\over{2}}-{{3\\,x}\\over{4\\,y}}$$",
            "\\frac{x^{2}}{2} - \\frac{3 x}{4 y}",
            "0.5 x² - 7.5e-1 x y⁻¹",
            "(2*x^2 - 3*x/y)/4",
        ],
    );
    reads_as(
        "ZZ",
        &["x1", "x2", "alpha"],
        "x1^2*x2 + alpha",
        &[
            "x_{1}^{2} x_{2} + \\alpha",
            "x[1]^2*x[2]+alpha",
            "x(1)^2*x(2)+alpha",
            "x₁²x₂ + alpha",
            "x1x1x2 + alpha",
            "x_1^2 x_2 + alpha",
        ],
    );
    reads_as(
        "GF(7)",
        &["x"],
        "3*x^2 + 6",
        &["Mod(3, 7)*x^2 + Mod(-1, 7)", "3 mod 7*x**2 + 6 mod 7", "x^2/5 - 1", "10^99999999999997*x^2 + 6"],
    );
    reads_as(
        "QQ[i]/(i^2+1)",
        &["x"],
        "(i + 1)*x - 2*i",
        &["Mod(i + 1, i^2 + 1)*x + Mod(-2*i, i^2 + 1)", "x + ix - (1+i)^2"],
    );
    reads_as(
        "f64",
        &["x", "e"],
        "1.5e-7*x - 2.0*e + 1.0e+100",
        &[
            "1.5e-7*x - 2.0*e + 1.0e100",
            "1.5d-7*x - 2.0b0*e + 1.0D+100",
            "1.5 \\times 10^{-7} x - 2 e + 1 \\times 10^{100}",
            "1.5 E-7*x - 2*e + 1.0E+100",
            "1.5*^-7 x - 2. e + 1.`16.*^100",
        ],
    );
    reads_as("ZZ", &["e", "x"], "2*e^3 + 2*e + 3", &["2e3+2e+3"]);
    reads_as("ZZ", &[], "0", &["5 - 5", "0^3"]);
}

#[test]
fn ambiguous_or_bad_text_gets_its_place_and_cause() {
    use ErrorKind::{Domain, Limit, Overflow, Parse};
    for (ring, text, kind, message) in [
        ("QQ", "1,5*x", Parse, "line 1, column 2: a comma"),
        ("ZZ", "y +\r\n x/2", Parse, "line 2, column 4: this division is not exact over ZZ"),
        ("ZZ", "1.5*x", Parse, "column 1: \"1.5\" is no integer"),
        ("QQ", "x/2y", Parse, "column 3: it is not clear"),
        ("QQ", "1/xy", Parse, "column 3: it is not clear"),
        ("ZZ", "1 000", Parse, "column 3: a number needs"),
        ("ZZ", "x\ny", Parse, "line 2, column 1: a new line"),
        ("ZZ", "x^2^3", Parse, "column 4: a power of a power"),
        ("ZZ", "x^1.5", Parse, "plain integer"),
        ("ZZ", "x^y", Parse, "expected an integer exponent, but found \"y\""),
        ("ZZ", "\u{feff}x + w", Parse, "column 5: \"w\" is not a variable of ZZ[x, y]"),
        (
            "ZZ",
            "x + 1\\\n23 + \u{1b}",
            Parse,
            "line 2, column 6: expected a number, a variable or \"(\", but found \"\\u{1b}\"",
        ),
        ("ZZ", "1 + x + O(x^2)", Parse, "O(...)"),
        ("ZZ", "", Parse, "found the end of the text"),
        ("ZZ", "(x + 1", Parse, "expected an operator or \")\""),
        ("ZZ", "x + 1)", Parse, "column 6"),
        ("QQ", "$.1^2 + 1", Parse, "column 1: Magma prints \"$\" for a variable with no name"),
        ("ZZ", "x; y", Parse, "expected the end of the text"),
        ("QQ", "1/(x + 1)", Parse, "only a number or a single term"),
        ("GF(5)", "Mod(3, 7)*x", Parse, "not zero in GF(5)"),
        ("QQ", "1/0", Domain, "division by zero"),
        ("Z/12", "x/4", Domain, "no inverse"),
        ("ZZ", "x^9223372036854775808", Overflow, "does not fit"),
        ("ZZ", "x^9223372036854775807*x", Overflow, "an exponent of x"),
        ("f64", "1e999", Overflow, "too large for f64"),
        ("ZZ", "7^99999999999999", Limit, "the limit is 2^32"),
        ("QQ", "1e99999999999999", Limit, "the limit is 2^32"),
        ("ZZ", "(1+x+y)^1000000000", Limit, "column 1"),
        ("GF(65521)", "(1+x+y)^1000000000", Limit, "the memory limit"),
        ("f64", "(1+x+y)^1000000000", Limit, "the memory limit"),
        ("ZZ", &"(".repeat(1_000_000), Limit, "nested more than"),
    ] {
        let error = Ring::new(ring, &["x", "y"]).unwrap().parse(text).unwrap_err();
        assert!(
            error.kind() == kind && error.to_string().contains(message),
            "{:?}: {error:?}",
            &text[..text.len().min(30)]
        );
    }
}

fn refused(ring: &str, names: &[&str], cause: &str, texts: &[&str]) {
    let ring = Ring::new(ring, names).unwrap();
    for text in texts {
        let outcome = ring.parse(text);
        let is_right = |error: &polymix::Error| error.kind() == ErrorKind::Parse && error.to_string().contains(cause);
        assert!(outcome.as_ref().is_err_and(is_right), "{text:?}: {outcome:?}");
    }
}

const A_TO_E: [&str; 5] = ["a", "b", "c", "d", "e"];

#[test]
fn a_power_of_ten_is_never_taken_for_a_variable() {
    reads_as("QQ", &A_TO_E, "1/100000*a", &["1e-05*a", "1.0e-5*a", "1.0 E-5*a", "1E-5 a", "1.0f-5*a", "1.0*^-5*a"]);
    reads_as("QQ", &["x"], "3/2000*x", &["1.5d-3*x", "1.5b-3 x", "1.5D-03*x", "1.5 e-3*x", "15e-4*x"]);
    refused(
        "QQ",
        &A_TO_E,
        "could be a power of ten",
        &[
            "1e-5*a",
            "2e-5",
            "a+2e-5",
            "a + 2e3",
            "2e-5a",
            "1e-5a+b2",
            "2e-5a+3e-7b",
            "1.5 e-7*a",
            "2 e-3",
            "1.5d-3*a",
            "1.5b0*a",
            "2d-3*a",
            "1d-5",
            "1.5 d+3",
        ],
    );
    refused("QQ", &["x", "E"], "could be a power of ten", &["1.5 E-7*x", "1.5 E7*x"]);
    refused("QQ", &["e1", "e2"], "could be a power of ten", &["3e2*e1"]);
    refused("QQ", &["x"], "\"d\" is not a variable", &["2d-3", "1.5 d-3"]);
    reads_as("QQ", &A_TO_E, "a^2 + 2*b - 1", &["a2+2b-1", "a^2+2b-1", "a^2 + 2 b - 1"]);
    reads_as("QQ", &A_TO_E, "a*b + 2*e - 5", &["ab+2e-5", "ab + 2e - 5"]);
}

#[test]
fn two_dimensional_output_is_refused() {
    refused(
        "QQ",
        &["x", "y"],
        "two-dimensional",
        &[
            "   2    \n- x  + y",
            "2    \n- x  + y",
            "       2\r\n- y + x\r\n",
            "\t2\n     - x  + y",
            "         2\n- (x + y)",
            " 2    2\nx  + y",
            "x\n-\n2",
            "x + 1\n-----\n  2",
            "  x\n- -\n  2",
            "-x \n---\n 2 ",
            "x + y\n─────\n  2",
            "Out[1]= x\n        -\n        2",
        ],
    );
    refused("QQ", &["x", "y"], "Fortran", &["        x**2 + \n     -  y"]);
    reads_as(
        "QQ",
        &["x", "y"],
        "x - y + 2",
        &["2\n+ x\n- y", "  2\n+ x\n- y\n", "2 +\nx -\ny", "x\n-y\n+2", "2 + x -\n    y", "Out[1]= 2 + x - \n \n>   y"],
    );
}

#[test]
fn a_name_that_was_not_declared_stays_unknown() {
    let unknown = "is not a variable";
    refused(
        "ZZ",
        &["q", "r", "s", "t"],
        unknown,
        &["sqrt(2)*q", "sqrt(2)", "\\sqrt{2} q", "sqrt 2", "sqrt2", "st[q]", "\\st"],
    );
    refused(
        "ZZ",
        &["x", "y"],
        unknown,
        &[
            "x1*x2 + x0",
            "x2*y",
            "x2 + y^2",
            "x1 + y",
            "x0",
            "x02",
            "xy*y",
            "xx",
            "x_y",
            "_x",
            "x_",
            "x(1)*x(2)",
            "x[2]",
            "x_2",
            "Poly(xy + 1, xy)",
            "x \\cdots",
        ],
    );
    refused("f64", &["x", "y"], unknown, &["x2*x3", "2*x2 + 3*x3"]);
    refused("ZZ", &["p", "i", "x"], unknown, &["pi*x", "pi + x", "\\pi x"]);
    refused("ZZ", &["x1", "x12", "ab"], unknown, &["x[1, 2]", "x_1_2", "x1[2]", "a_b", "a[b]", "a_{b}"]);
    refused("ZZ", &["x1", "x_1"], "could be the variable", &["x[1]", "x_{1}"]);
    refused("ZZ", &["x", "y"], "could be an equation", &["x = y + 1", "xy = 1"]);
    refused("QQ", &["x", "y"], "comment", &["x // y"]);
    refused("QQ", &["x", "y"], "not clear", &["x/2//3"]);
}

#[test]
fn a_wrapper_must_name_the_same_ring() {
    reads_as(
        "GF(7)",
        &["x"],
        "x + 6",
        &[
            "Poly(x - 1, x, modulus=7)",
            "Poly(x - 1, x, domain='GF(7)')",
            "Poly(x - 1, x, domain='ZZ')",
            "(1 % 7)*x-1 % 7",
        ],
    );
    reads_as(
        "QQ[I]/(I^2+1)",
        &["x", "y"],
        "x + I*y",
        &["Poly(x + I*y, x, y, domain='ZZ_I')", "Poly(x + I*y, x, domain='QQ_I[y]')"],
    );
    for ring in ["ZZ", "QQ", "GF(5)", "Z/14"] {
        let texts = ["modulus=7", "domain='GF(7)'", "domain='RR'", "domain='ZZ_I'", "gaussian=True"]
            .map(|option| format!("Poly(x + 1, x, {option})"));
        refused(ring, &["x", "I"], "names another ring", &texts.each_ref().map(String::as_str));
        refused(ring, &["x"], "not zero in", &["(3 % 7)*x", "(x + 1) mod 7", "Mod[3, 7]*x"]);
    }
}

#[test]
fn headings_and_indices() {
    let headed = [
        "F = x*y - 1;",
        "f := x*y - 1;",
        "x := x*y - 1",
        "_[1]=xy-1",
        "poly f = xy-1;",
        "F(x, y) = x*y - 1",
        "o5 = x*y - 1",
        "(%o3) x*y-1",
        "Out[4]//InputForm= -1 + x*y",
        "$F_{1} = x y - 1$",
        "\"x y-1\"",
    ];
    reads_as("ZZ", &["x", "y"], "x*y - 1", &headed);
    let spellings = [
        "x_(1,2)^2*x_(2,1)",
        "x[1, 2]^2*x[2,1]",
        "x(1)(2)^2*x(2)(1)",
        "x_{1,2}^{2} x_{2, 1}",
        "x_{1_{2}}^2 x_{[2,1]}",
        "Subscript[x, 1, 2]^2*Subscript[x, 2, 1]",
    ];
    for [a, b] in [
        ["x_1_2", "x_2_1"],
        ["x12", "x21"],
        ["x1_2", "x2_1"],
        ["x[1, 2]", "x[2,1]"],
        ["x_(1,2)", "x_{2,1}"],
        ["x(1)(2)", "x[2][1]"],
    ] {
        reads_as("ZZ", &[a, b], &format!("{a}^2*{b}"), &spellings);
    }
    reads_as("QQ", &["u[1]", "u[2]", "u"], "u[1]^2 - 1/2*u[2]*u", &["(u[1])^2 - u(2)*u/2", "u_1^2 - u u₂/2"]);
    reads_as(
        "ZZ",
        &["alpha", "Δ", "max_n", "ab2"],
        "alpha*Δ + max_n*ab2",
        &[
            "\\[Alpha]*\\[CapitalDelta] + max_n*ab2",
            "α \\Delta + \\mathit{max}_{n} \\text{ab2}",
            "\\alpha Δ + \\mathit{max\\_n} \\mathit{ab}_{2}",
        ],
    );
    for names in [&["u[1"][..], &["u[]"], &["u[a]"], &["u{1}"], &["u_[1]"], &["u[1]x"], &["u[1,2]", "u[1, 2]"]] {
        assert_eq!(kind(Ring::new("ZZ", names)), Some(ErrorKind::Argument), "{names:?}");
    }
}

/// Magma and Mathematica cannot be installed, so their forms are written out here.
#[test]
fn magma_and_mathematica() {
    reads_as(
        "QQ",
        &["x", "y"],
        "123456*x^2*y - 1/2*x + 1",
        &[
            "123\\\n    456*x^2*y - \n    1/2*x + 1",
            "1 - x/2 + 123456*x^2*\n   y",
            "123456 x^2 y-\\frac{x}{2}+1",
            "1 - x/2. + 123456*Power(x,2)*y",
        ],
    );
    reads_as("GF(2)[w]/(w^3+w+1)", &["x"], "(w^2 + 1)*x + w", &["w^6*x + w", "w6*x+w"]);
    reads_as(
        "RR(100)",
        &["x"],
        "1.25*x - 2.5",
        &["1.25000000000000000000000000000*x - 25.0000000000000000000000000000E-1", "-2.5`30. + 1.25`30.*x"],
    );
}

#[test]
fn long_and_deep_texts() {
    let (mut rng, ring) = (Rng::new(60), Ring::new("ZZ", &["x", "y", "z"]).unwrap());
    let exponents: Vec<i64> = (0..600_000).map(|_| rng.range(-500, 500)).collect();
    let long =
        Poly::from_terms(&ring, &exponents, &(0..200_000).map(|_| rng.word() as i64).collect::<Vec<_>>()).unwrap();
    assert!(ring.parse(&long.to_string()).unwrap() == long);
    let horner = format!("{}1{}", "1+x*(".repeat(1500), ")".repeat(1500));
    let bracketed: Vec<String> = (0..=1500).map(|k| format!("(x^{k} + y) - y")).collect();
    assert!(ring.parse(&horner).unwrap() == ring.parse(&bracketed.join(" + ")).unwrap());
}

#[test]
fn every_float_prints_and_reads_back() {
    let mut rng = Rng::new(61);
    let edges =
        [f64::MAX, f64::MIN_POSITIVE, 5e-324, 1.0, -1.0, 1e16, 1e-5, 0.1, f64::INFINITY, f64::NEG_INFINITY, f64::NAN];
    let values: Vec<f64> = edges.into_iter().chain((0..2000).map(|_| f64::from_bits(rng.word()))).collect();
    for text in ["f64", "RR(2)", "RR(53)", "RR(333)"] {
        let ring = Ring::new(text, &["e", "E"]).unwrap();
        let poly = Poly::from_terms(
            &ring,
            &(0..values.len() as i64).flat_map(|k| [k % 50, k / 50]).collect::<Vec<_>>(),
            &values,
        )
        .unwrap();
        assert!(ring.parse(&poly.to_string()).unwrap() == poly, "{text}");
    }
}
