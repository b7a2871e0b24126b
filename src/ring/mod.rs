//! Coefficient rings: what they are, how their elements are stored, and how they lift to integers
//! and come back.

pub mod coefficients;
mod convert;
pub mod extension;
pub mod galois;
pub mod lift;
pub mod parts;
pub mod ratio;
pub mod scalar;

use crate::error::{Error, Result, error, quoted};
use crate::kernel::primes;
use crate::kernel::reducer::Reducer;
use extension::Extension;
use rug::Integer;
use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;

pub const MAX_VARIABLES: usize = 1 << 20;
/// The most bits of an integer, well inside what GMP can hold.
pub const MAX_COEFFICIENT_BITS: u64 = 1 << 32;
/// The most bits of an MPFR float.
pub const MAX_PRECISION: u32 = 1 << 28;

pub fn check_coefficient_bits(bits: f64) -> Result<()> {
    if bits <= MAX_COEFFICIENT_BITS as f64 {
        return Ok(());
    }
    Err(error!(Limit, "a coefficient would have about {bits:.3e} bits, and the limit is 2^32"))
}

/// The coefficient ring, or the ring that it extends.
#[derive(Clone, Debug, PartialEq)]
pub enum Base {
    Integers,
    Rationals,
    /// `field` tells GF(n) from Z/n.
    Modular {
        n: Integer,
        field: bool,
    },
    Doubles,
    Floats(u32),
}

impl Base {
    /// The bits of a float's significand.
    pub fn precision(&self) -> Option<u32> {
        match *self {
            Self::Doubles => Some(f64::MANTISSA_DIGITS),
            Self::Floats(bits) => Some(bits),
            _ => None,
        }
    }

    pub fn modulus(&self) -> Option<&Integer> {
        if let Self::Modular { n, .. } = self { Some(n) } else { None }
    }
}

impl fmt::Display for Base {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integers => f.write_str("ZZ"),
            Self::Rationals => f.write_str("QQ"),
            Self::Modular { n, field: true } => write!(f, "GF({n})"),
            Self::Modular { n, field: false } => write!(f, "Z/{n}"),
            Self::Doubles => f.write_str("f64"),
            Self::Floats(bits) => write!(f, "RR({bits})"),
        }
    }
}

/// A ring of polynomials: a coefficient ring and named variables. Cloning is cheap, and rings made
/// from equal arguments are equal.
pub struct Ring(Arc<Description>);

impl Clone for Ring {
    #[inline]
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }

    /// The same ring takes no atomic operation.
    #[inline]
    fn clone_from(&mut self, source: &Self) {
        if !Arc::ptr_eq(&self.0, &source.0) {
            *self = source.clone();
        }
    }
}

struct Description {
    base: Base,
    extension: Option<Extension>,
    /// The canonical text of the coefficient ring.
    text: String,
    names: Vec<String>,
    indices: HashMap<String, usize>,
    /// Every name, the generator's too, is one letter.
    letter_names: bool,
    reducer: Reducer,
    /// The base is Z/n for a prime n.
    prime: bool,
}

impl Ring {
    pub(crate) fn from_parts(
        base: Base,
        extension: Option<Extension>,
        text: String,
        names: Vec<String>,
    ) -> Result<Self> {
        let generator = extension.as_ref().map(|extension| &extension.generator);
        let mut indices = HashMap::new();
        for (index, name) in names.iter().chain(generator).enumerate() {
            check_name(name, &base)?;
            if indices.insert(name.replace(' ', ""), index).is_some() {
                let name = quoted(name);
                return Err(if index == names.len() {
                    error!(Argument, "the generator {name} of the coefficient ring is named like a variable")
                } else {
                    error!(Argument, "two variables are named {name}")
                });
            }
        }
        let letter_names = indices.keys().all(|name| name.chars().count() == 1);
        let reducer = base.modulus().map_or(Reducer::Exact, Reducer::modulo);
        let prime = matches!(base, Base::Modular { field: true, .. }) || reducer.word().is_some_and(primes::is_prime);
        Ok(Self(Arc::new(Description { base, extension, text, names, indices, letter_names, reducer, prime })))
    }

    /// The names x1, x2, ...
    pub(crate) fn default_names(nvars: usize) -> Result<Vec<String>> {
        check_variable_count(nvars)?;
        Ok((1..=nvars).map(|index| format!("x{index}")).collect())
    }

    /// The same coefficients, with `nvars` variables that no user sees.
    pub(crate) fn with_variables(&self, nvars: usize) -> Result<Self> {
        let extension = self.extension().map(|extension| extension.renamed("a"));
        let names = (0..nvars).map(|index| format!("x{index}")).collect();
        Self::from_parts(self.base().clone(), extension, self.0.text.clone(), names)
    }

    /// The same variables and extension over the rationals.
    pub(crate) fn over_rationals(&self) -> Result<Self> {
        let text = self.0.text.find('[').map_or("", |start| &self.0.text[start..]);
        Self::from_parts(Base::Rationals, self.0.extension.clone(), format!("QQ{text}"), self.0.names.clone())
    }

    /// The same variables over MPFR's floats.
    pub(crate) fn with_floats(&self, bits: u32) -> Result<Self> {
        Self::from_parts(Base::Floats(bits), None, Base::Floats(bits).to_string(), self.0.names.clone())
    }

    /// The number of variables.
    pub fn nvars(&self) -> usize {
        self.0.names.len()
    }

    /// The names of the variables.
    pub fn names(&self) -> &[String] {
        &self.0.names
    }

    /// The coefficient ring, as a text that [`Ring::new`] reads back.
    pub fn coefficients(&self) -> &str {
        &self.0.text
    }

    /// The number of coordinates of a coefficient: the degree of an extension, and else 1.
    pub fn degree(&self) -> usize {
        self.extension().map_or(1, Extension::degree)
    }

    pub(crate) fn base(&self) -> &Base {
        &self.0.base
    }

    pub(crate) fn extension(&self) -> Option<&Extension> {
        self.0.extension.as_ref()
    }

    pub(crate) fn reducer(&self) -> &Reducer {
        &self.0.reducer
    }

    /// The characteristic, if the base is known to be a prime field.
    pub(crate) fn prime(&self) -> Option<&Integer> {
        self.base().modulus().filter(|_| self.0.prime)
    }

    /// Whether products of nonzero coefficients are known to be nonzero.
    pub(crate) fn is_domain(&self) -> bool {
        self.extension().is_none() && (self.0.prime || matches!(self.base(), Base::Integers | Base::Rationals))
    }

    /// The inverse of [`Self::index_of`].
    pub(crate) fn name_of(&self, index: usize) -> &str {
        self.names().get(index).or(self.extension().map(|extension| &extension.generator)).map_or("", String::as_str)
    }

    /// The index of a variable, by its name without blanks. The generator comes after the variables.
    pub(crate) fn index_of(&self, name: &str) -> Option<usize> {
        self.0.indices.get(name).copied()
    }

    pub(crate) fn has_letter_names(&self) -> bool {
        self.0.letter_names
    }

    #[inline(always)]
    pub(crate) fn check_same(&self, other: &Self) -> Result<()> {
        if self == other { Ok(()) } else { Err(self.mismatch(other)) }
    }

    #[cold]
    fn mismatch(&self, other: &Self) -> Error {
        error!(Ring, "the operands are in different rings: {self} and {other}")
    }
}

pub fn check_variable_count(nvars: usize) -> Result<()> {
    if nvars <= MAX_VARIABLES { Ok(()) } else { Err(error!(Limit, "{nvars} variables are past the limit of 2^20")) }
}

pub fn starts_name(c: char) -> bool {
    c == '_' || (c.is_alphabetic() && !c.is_numeric())
}

pub fn continues_name(c: char) -> bool {
    starts_name(c) || c.is_ascii_digit()
}

/// Whether `text` is nothing, or lists of numbers in brackets, such as `[1, 2]` or `(1)(2)`.
fn are_indices(mut text: &str, is_lowered: bool) -> bool {
    let is_number = |index: &str| !index.is_empty() && index.bytes().all(|c| c.is_ascii_digit());
    let brackets = if is_lowered { &[('(', ')'), ('{', '}')] } else { &[('(', ')'), ('[', ']')] };
    for &(opener, closer) in brackets {
        while let Some((list, rest)) = text.strip_prefix(opener).and_then(|inside| inside.split_once(closer)) {
            if !list.split(',').all(|index| is_number(index.trim_matches(' '))) || (is_lowered && !rest.is_empty()) {
                return false;
            }
            text = rest;
        }
    }
    text.is_empty()
}

/// Names are identifiers, perhaps with indices, so that printed text reads back as it was.
fn check_name(name: &str, base: &Base) -> Result<()> {
    let (word, indices) = name.split_at(name.find(|c| !continues_name(c)).unwrap_or(name.len()));
    if !word.starts_with(starts_name) || !are_indices(indices, word.len() > 1 && word.ends_with('_')) {
        let rule = "use a letter, then letters, digits or _, and then perhaps indices such as [1, 2]";
        return Err(error!(Argument, "{} is no name: {rule}", quoted(name)));
    }
    if base.precision().is_some() && ["inf", "nan"].contains(&name) {
        return Err(error!(Argument, "{} is a number in {base}, so it cannot name a variable", quoted(name)));
    }
    Ok(())
}

impl PartialEq for Ring {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || (self.0.text == other.0.text && self.0.names == other.0.names)
    }
}

impl Eq for Ring {}

/// A short form for messages, such as `ZZ[x, y]`.
impl fmt::Display for Ring {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 8;
        let text: String = self.0.text.chars().take(80).collect();
        let cut = if text.len() < self.0.text.len() { "..." } else { "" };
        write!(f, "{text}{cut}[{}", self.names()[..self.nvars().min(SHOWN)].join(", "))?;
        if self.nvars() > SHOWN { write!(f, ", ... ({} variables)]", self.nvars()) } else { f.write_str("]") }
    }
}

impl fmt::Debug for Ring {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
