//! Coefficient rings: what they are, how their elements are stored, and how they lift to integers
//! and come back.

pub mod arithmetic;
pub mod base;
pub mod coefficients;
pub mod complex;
mod convert;
pub mod domain;
pub mod extension;
pub mod galois;
mod irreducible;
pub mod lift;
pub mod limits;
pub mod names;
pub mod parts;
pub mod ratio;
pub mod scalar;

use crate::arith::integers::reducer::Reducer;
use crate::error::{Error, Result, error, quoted};
use base::{Base, Kind};
use domain::Domain;
use extension::Extension;
use limits::check_variable_count;
use names::check_name;
use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;

/// What other systems write for `i` in the ring `complex`, unless a variable has that name.
const IMAGINARY_UNITS: [&str; 3] = ["I", "j", "im"];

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
    domain: Domain,
    names: Vec<String>,
    indices: HashMap<String, usize>,
    /// Every name, the generator's too, is one letter.
    letter_names: bool,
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
        let domain = Domain::new(base, extension, text);
        for spelling in IMAGINARY_UNITS.into_iter().filter(|_| domain.is_complex()) {
            indices.entry(spelling.into()).or_insert(names.len());
        }
        Ok(Self(Arc::new(Description { domain, names, indices, letter_names })))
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
        Self::from_parts(self.base().clone(), extension, self.0.domain.text.clone(), names)
    }

    /// One with no extension, under its base's own name.
    pub(crate) fn of_base(base: Base, names: Vec<String>) -> Result<Self> {
        let text = base.to_string();
        Self::from_parts(base, None, text, names)
    }

    /// The same coefficients with other variables.
    pub(crate) fn with_names(&self, names: Vec<String>) -> Result<Self> {
        Self::from_parts(self.base().clone(), self.0.domain.extension.clone(), self.0.domain.text.clone(), names)
    }

    /// The same variables over ZZ.
    pub(crate) fn over_integers(&self) -> Result<Self> {
        Self::of_base(Base::Integers, self.0.names.clone())
    }

    /// The same variables and extension over the rationals.
    pub(crate) fn over_rationals(&self) -> Result<Self> {
        let text = self.0.domain.text.find('[').map_or("", |start| &self.0.domain.text[start..]);
        Self::from_parts(Base::Rationals, self.0.domain.extension.clone(), format!("QQ{text}"), self.0.names.clone())
    }

    /// The same variables over MPFR's floats, or for a complex ring over pairs of them.
    pub(crate) fn with_floats(&self, bits: u32) -> Result<Self> {
        let text = if self.domain().is_complex() { format!("complex({bits})") } else { Base::Floats(bits).to_string() };
        Self::from_parts(Base::Floats(bits), self.0.domain.extension.clone(), text, self.0.names.clone())
    }

    pub(crate) fn complex(names: Vec<String>) -> Result<Self> {
        let unit = Extension::new(&Base::Doubles, "i", &[1, 0, 1].map(rug::Rational::from));
        Self::from_parts(Base::Doubles, Some(unit), "complex".into(), names)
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
        &self.0.domain.text
    }

    /// The number of coordinates of a coefficient: the degree of an extension, and else 1.
    pub fn degree(&self) -> usize {
        self.0.domain.degree()
    }

    /// The kind of the coefficient ring, or of the ring that it extends.
    pub fn kind(&self) -> Kind {
        match self.base() {
            Base::Integers => Kind::Integers,
            Base::Rationals => Kind::Rationals,
            Base::Modular { .. } => Kind::Modular,
            Base::Doubles if self.domain().is_complex() => Kind::Complex,
            Base::Doubles => Kind::Doubles,
            Base::Floats(_) => Kind::Floats,
        }
    }

    /// Whether the coefficients have a generator, and so coordinates. Its degree may be 1.
    pub fn is_extension(&self) -> bool {
        self.extension().is_some()
    }

    /// The bits of a float's significand. `None` for an exact ring.
    pub fn precision(&self) -> Option<u32> {
        self.base().precision()
    }

    pub(crate) fn base(&self) -> &Base {
        &self.0.domain.base
    }

    pub(crate) fn extension(&self) -> Option<&Extension> {
        self.0.domain.extension.as_ref()
    }

    pub(crate) fn reducer(&self) -> &Reducer {
        &self.0.domain.reducer
    }

    #[inline]
    pub(crate) fn domain(&self) -> &Domain {
        &self.0.domain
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

impl PartialEq for Ring {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || (self.0.domain.text == other.0.domain.text && self.0.names == other.0.names)
    }
}

impl Eq for Ring {}

/// A short form for messages, such as `ZZ[x, y]`.
impl fmt::Display for Ring {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 8;
        let text: String = self.0.domain.text.chars().take(80).collect();
        let cut = if text.len() < self.0.domain.text.len() { "..." } else { "" };
        write!(f, "{text}{cut}[{}", self.names()[..self.nvars().min(SHOWN)].join(", "))?;
        if self.nvars() > SHOWN { write!(f, ", ... ({} variables)]", self.nvars()) } else { f.write_str("]") }
    }
}

impl fmt::Debug for Ring {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
