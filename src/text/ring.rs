//! The text of a coefficient ring: `ZZ`, `QQ`, `GF(q)`, `Z/n`, `f64` or `RR(bits)`, and after an exact
//! one perhaps `[a]/(modulus)`. Numbers and moduli may be expressions, such as `2^61-1`.

use super::print::print;
use super::scanner::{Scanner, Source};
use super::{Arithmetic, parse};
use crate::error::{Error, Result, error, quoted};
use crate::kernel::context::Context;
use crate::poly::Poly;
use crate::poly::monomials::Monomials;
use crate::ring::coefficients::Coefficients;
use crate::ring::extension::{self, Extension};
use crate::ring::{Base, MAX_PRECISION, Ring, continues_name, galois};
use rug::{Integer, Rational};

/// The generator of a field whose modulus is chosen for the user.
const CHOSEN_GENERATOR: &str = "a";

struct Reader<'a> {
    scanner: Scanner<'a>,
    arithmetic: &'a dyn Arithmetic,
    ctx: Context<'a>,
}

fn plain_ring(base: &Base, names: Vec<String>) -> Result<Ring> {
    Ring::from_parts(base.clone(), None, base.to_string(), names)
}

pub fn parse_ring(text: &str, names: Vec<String>, arithmetic: &dyn Arithmetic, ctx: Context) -> Result<Ring> {
    let source = Source::new(text)?;
    let mut reader = Reader { scanner: source.scanner(), arithmetic, ctx };
    let (base, degree) = reader.base()?;
    let given = reader.scanner.take(&["["]).then(|| reader.modulus(&base, degree)).transpose()?;
    if reader.scanner.peek().is_some() {
        return Err(reader.scanner.expected("the end of the ring"));
    }
    let (generator, modulus) = match (given, base.modulus()) {
        (Some(given), _) => given,
        (None, Some(p)) if degree > 1 => {
            (CHOSEN_GENERATOR, galois::chosen_modulus(p, degree)?.into_iter().map(Rational::from).collect())
        }
        _ => return plain_ring(&base, names),
    };
    let text = format!("{base}[{generator}]/({})", modulus_text(generator, &modulus, ctx)?);
    Ring::from_parts(base.clone(), Some(Extension::new(&base, generator, &modulus)), text, names)
}

fn modulus_text(generator: &str, modulus: &[Rational], ctx: Context) -> Result<String> {
    // Residues print as themselves over QQ too.
    let ring = plain_ring(&Base::Rationals, vec![generator.into()])?;
    let exponents: Vec<i64> = (0..modulus.len() as i64).collect();
    let poly = Poly::from_unsorted(
        &ring,
        Monomials::pack(1, modulus.len(), &exponents, ctx)?,
        Coefficients::Fractions(modulus.to_vec()),
        ctx,
    )?;
    Ok(print(&poly, ctx)?.replace(' ', ""))
}

impl<'a> Reader<'a> {
    /// The base ring, and the k of `GF(p^k)`.
    fn base(&mut self) -> Result<(Base, usize)> {
        let base = if self.scanner.take(&["Z/", "ZZ/"]) {
            let text = self.scanner.take_while(|c| c != '[').trim_end().trim_end_matches('Z');
            match self.integer(text)? {
                n if n < 1 => {
                    return Err(error!(Argument, "the modulus of Z/n must be at least 1, and is {}", quoted(text)));
                }
                n => Base::Modular { n, field: false },
            }
        } else if self.scanner.take(&["GF"]) {
            let text = self.bracketed()?;
            let no_field = || {
                error!(
                    Argument,
                    "no field has {} elements, since that is no power of a prime; Z/n takes any modulus",
                    quoted(text)
                )
            };
            let (n, degree) = galois::prime_power(&self.integer(text)?).ok_or_else(no_field)?;
            extension::check_degree(degree.into())?;
            return Ok((Base::Modular { n, field: true }, degree as usize));
        } else if self.scanner.take(&["RR"]) {
            let text = self.bracketed()?;
            let bits = self.integer(text)?.to_u32().filter(|bits| (2..=MAX_PRECISION).contains(bits));
            Base::Floats(
                bits.ok_or_else(|| error!(Argument, "RR takes from 2 to 2^28 bits, and not {}", quoted(text)))?,
            )
        } else {
            let names = [("ZZ", Base::Integers), ("QQ", Base::Rationals), ("f64", Base::Doubles)];
            let found = names.into_iter().find(|(name, _)| self.scanner.take(&[name]));
            found.ok_or_else(|| self.scanner.expected("a ring: ZZ, QQ, GF(q), Z/n, f64 or RR(bits)"))?.1
        };
        Ok((base, 1))
    }

    /// The generator and the monic modulus, after the opening bracket.
    fn modulus(&mut self, base: &Base, degree: usize) -> Result<(&'a str, Vec<Rational>)> {
        if degree > 1 || base.precision().is_some() {
            return Err(error!(Argument, "only ZZ, QQ, Z/n and a prime field can be extended"));
        }
        self.scanner.peek();
        let generator = self.scanner.take_while(continues_name);
        self.scanner.expect("]")?;
        self.scanner.expect("/")?;
        let text = self.bracketed()?;
        let poly = self.polynomial(&plain_ring(base, vec![generator.into()])?, text)?;
        let field = poly.layout().fields[0];
        if field.base < 0 {
            return Err(error!(Argument, "the modulus of an extension must have no negative exponent"));
        }
        extension::check_degree(field.top() as u64)?;
        let mut modulus = vec![Rational::new(); field.top() as usize + 1];
        for term in 0..poly.len() {
            modulus[field.exponent(field.coordinate(poly.monomials.view().get(term))) as usize] =
                poly.coefficients.fraction(term);
        }
        Ok((generator, extension::monic(base, &modulus)?))
    }

    /// The text between a pair of brackets.
    fn bracketed(&mut self) -> Result<&'a str> {
        self.scanner.expect("(")?;
        let (start, mut depth) = (self.scanner.at, 1);
        loop {
            self.scanner.take_while(|c| c != '(' && c != ')');
            let inside = self.scanner.since(start);
            depth += if self.scanner.take_here("(") { 1 } else { self.scanner.expect(")").map(|()| -1)? };
            if depth == 0 {
                return Ok(inside);
            }
        }
    }

    fn polynomial(&self, ring: &Ring, text: &str) -> Result<Poly> {
        parse(ring, text, self.arithmetic, self.ctx)
            .map_err(|error| Error::new(error.kind(), format!("in the ring's {}: {error}", quoted(text))))
    }

    fn integer(&self, text: &str) -> Result<Integer> {
        let constant = self.polynomial(&plain_ring(&Base::Integers, Vec::new())?, text)?;
        Ok(if constant.is_empty() { Integer::new() } else { constant.coefficients.fraction(0).into_numer_denom().0 })
    }
}
