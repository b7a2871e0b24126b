//! The text of a coefficient ring: `ZZ`, `QQ`, `GF(q)`, `Z/n`, `f64`, `complex` or `RR(bits)`, and after an exact
//! one perhaps `[a]/(modulus)`. Numbers and moduli may be expressions, such as `2^61-1`.

use super::print::print;
use super::scanner::{Scanner, Source};
use super::{Arithmetic, parse};
use crate::arith::huge;
use crate::arith::limbs::bits_of;
use crate::error::{Error, ErrorKind, Result, error, quoted};
use crate::poly::Poly;
use crate::poly::monomials::Monomials;
use crate::ring::base::Base;
use crate::ring::coefficients::Coefficients;
use crate::ring::extension::{self, Extension};
use crate::ring::limits::{MAX_PRECISION, check_integer_memory};
use crate::ring::names::continues_name;
use crate::ring::ratio::Ratio;
use crate::ring::{Ring, galois};
use crate::sys::context::Context;
use rug::{Integer, Rational};

/// The generator of a field whose modulus is chosen for the user.
const CHOSEN_GENERATOR: &str = "a";
/// The most bits in the order of a field. Testing such a prime would take hours.
const MAX_ORDER_BITS: u32 = 1 << 20;

struct Reader<'a> {
    scanner: Scanner<'a>,
    arithmetic: &'a dyn Arithmetic,
    ctx: Context<'a>,
}

/// The products in the modulus of an extension. They stop at a degree that no modulus may have, before it is expanded.
struct WithinDegree<'a>(&'a dyn Arithmetic);

fn width(poly: &Poly) -> u64 {
    poly.layout().fields[0].span.saturating_mul(poly.layout().fields[0].step)
}

impl Arithmetic for WithinDegree<'_> {
    fn mul(&self, a: &Poly, b: &Poly) -> Result<Poly> {
        extension::check_degree(width(a).saturating_add(width(b))).and_then(|()| self.0.mul(a, b))
    }

    fn pow(&self, base: &Poly, exponent: u64) -> Result<Poly> {
        extension::check_degree(width(base).saturating_mul(exponent)).and_then(|()| self.0.pow(base, exponent))
    }

    fn scale(&self, poly: &Poly, factor: &Ratio) -> Result<Poly> {
        self.0.scale(poly, factor)
    }
}

fn plain_ring(base: &Base, names: Vec<String>, ctx: Context) -> Result<Ring> {
    Ring::from_parts(base.clone(), None, base_text(base, ctx)?, names)
}

/// As [`Base`] displays itself, with the digits of a huge modulus in steps.
fn base_text(base: &Base, ctx: Context) -> Result<String> {
    let Base::Modular { n, field: false } = base else { return Ok(base.to_string()) };
    let mut text = String::from("Z/");
    check_integer_memory(2.0 * bits_of(n) as f64 / 3.0, ctx)?;
    huge::push_decimal(&mut text, n, ctx).map(|()| text)
}

pub fn parse_ring(text: &str, names: Vec<String>, arithmetic: &dyn Arithmetic, ctx: Context) -> Result<Ring> {
    let source = Source::new(text)?;
    let mut reader = Reader { scanner: source.scanner(), arithmetic, ctx };
    let mut ahead = reader.scanner;
    if ahead.take(&["complex"]) && ahead.peek().is_none() {
        return Ring::complex(names);
    }
    let (base, degree) = reader.base()?;
    let given = reader.scanner.take(&["["]).then(|| reader.modulus(&base, degree)).transpose()?;
    if reader.scanner.peek().is_some() {
        return Err(reader.scanner.expected("the end of the ring"));
    }
    let (generator, modulus) = match (given, base.modulus()) {
        (Some(given), _) => given,
        (None, Some(p)) if degree > 1 => (CHOSEN_GENERATOR, galois::chosen_modulus(p, degree, ctx)?),
        _ => return plain_ring(&base, names, ctx),
    };
    let text = format!("{}[{generator}]/({})", base_text(&base, ctx)?, modulus_text(generator, &modulus, ctx)?);
    Ring::from_parts(base.clone(), Some(Extension::new(&base, generator, &modulus)), text, names)
}

fn modulus_text(generator: &str, modulus: &[Rational], ctx: Context) -> Result<String> {
    // Residues print as themselves over QQ too.
    let ring = plain_ring(&Base::Rationals, vec![generator.into()], ctx)?;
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
            match self.integer(text, self.ctx)? {
                n if n < 1 => {
                    return Err(error!(Argument, "the modulus of Z/n must be at least 1, and is {}", quoted(text)));
                }
                n => Base::Modular { n, field: false },
            }
        } else if self.scanner.take(&["GF"]) {
            let text = self.scanner.bracketed('(', ')')?;
            let no_field = || {
                error!(
                    Argument,
                    "no field has {} elements, since that is no power of a prime; Z/n takes any modulus",
                    quoted(text)
                )
            };
            let (n, degree) = galois::prime_power(&self.short_integer(text)?)?.ok_or_else(no_field)?;
            extension::check_degree(degree.into())?;
            return Ok((Base::Modular { n, field: true }, degree as usize));
        } else if self.scanner.take(&["RR"]) {
            let text = self.scanner.bracketed('(', ')')?;
            let bits = self.short_integer(text)?.to_u32().filter(|bits| (2..=MAX_PRECISION).contains(bits));
            Base::Floats(
                bits.ok_or_else(|| error!(Argument, "RR takes from 2 to 2^28 bits, and not {}", quoted(text)))?,
            )
        } else {
            let names = [("ZZ", Base::Integers), ("QQ", Base::Rationals), ("f64", Base::Doubles)];
            let found = names.into_iter().find(|(name, _)| self.scanner.take(&[name]));
            found.ok_or_else(|| self.scanner.expected("a ring: ZZ, QQ, GF(q), Z/n, f64, complex or RR(bits)"))?.1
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
        let text = self.scanner.bracketed('(', ')')?;
        let poly = polynomial(
            &plain_ring(base, vec![generator.into()], self.ctx)?,
            text,
            &WithinDegree(self.arithmetic),
            self.ctx,
        )?;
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

    fn integer(&self, text: &str, ctx: Context) -> Result<Integer> {
        let constant = polynomial(&plain_ring(&Base::Integers, Vec::new(), ctx)?, text, self.arithmetic, ctx)?;
        Ok(if constant.is_empty() { Integer::new() } else { constant.coefficients.fraction(0).into_numer_denom().0 })
    }

    /// An integer of at most [`MAX_ORDER_BITS`]. It is read with so little memory that a vast power is never computed.
    fn short_integer(&self, text: &str) -> Result<Integer> {
        match self.ctx.with_own_limit(f64::from(4 * MAX_ORDER_BITS), |ctx| self.integer(text, ctx)) {
            Ok(value) if value.significant_bits() <= MAX_ORDER_BITS => Ok(value),
            Err(error) if error.kind() != ErrorKind::Limit => Err(error),
            _ => Err(error!(Limit, "the ring's {} is past the limit of 2^20 bits", quoted(text))),
        }
    }
}

fn polynomial(ring: &Ring, text: &str, arithmetic: &dyn Arithmetic, ctx: Context) -> Result<Poly> {
    parse(ring, text, arithmetic, ctx)
        .map_err(|error| Error::new(error.kind(), format!("in the ring's {}: {error}", quoted(text))))
}
