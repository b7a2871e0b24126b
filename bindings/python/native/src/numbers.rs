//! Coefficients, between Python's numbers and the library's limbs. `polymix._numbers` takes the rarer types apart.

use crate::arguments::{check_length, items};
use crate::errors::{collect, exception, guarded, room_for};
use crate::ring::Ring;
use crate::{Object, helper, objects};
use library::{Format, Kind, Limbs, Part};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyFloat, PyInt, PyList, PyTuple};
use std::ops::Range;

pub fn format_of(ring: &library::Ring) -> Format {
    match ring.kind() {
        Kind::Rationals => Format::Fractions,
        _ if ring.precision().is_some() => Format::Floats,
        _ => Format::Integers,
    }
}

pub fn has_doubles(ring: &library::Ring) -> bool {
    matches!(ring.kind(), Kind::Doubles | Kind::Complex)
}

/// The integers in one value.
fn width(format: Format) -> usize {
    if format == Format::Integers { 1 } else { 2 }
}

/// An `int` that fits a word.
#[inline]
pub fn small(value: &Object) -> Option<i64> {
    objects::word(value.cast_exact().ok()?)
}

pub fn is_fraction(value: &Object) -> PyResult<bool> {
    Ok(value.get_type().is(helper!(value.py(), "_numbers", "Fraction")))
}

fn push_word(limbs: &mut Limbs, word: i64) -> PyResult<()> {
    limbs.push(Part::Word(word)).map_err(exception)
}

fn push_int(limbs: &mut Limbs, value: &Object) -> PyResult<()> {
    let py = value.py();
    if let Some(word) = objects::word(value.cast::<PyInt>()?) {
        return push_word(limbs, word);
    }
    let len = value.call_method0(intern!(py, "bit_length"))?.extract::<usize>()?.div_ceil(64);
    let bytes = value.abs()?.call_method1(intern!(py, "to_bytes"), (8 * len, intern!(py, "little")))?;
    let words = bytes.cast::<PyBytes>()?.as_bytes().as_chunks().0.iter();
    let magnitude = collect(words.map(|&word| Ok(u64::from_le_bytes(word))))?;
    limbs.push(Part::Long(value.lt(0)?, &magnitude)).map_err(exception)
}

/// A numerator and a denominator, as one value.
pub fn fraction(parts: &Object) -> PyResult<Limbs> {
    let mut limbs = guarded(|| Limbs::with_capacity(Format::Fractions, 2))?;
    items(parts, "integers")?.iter_borrowed().try_for_each(|part| push_int(&mut limbs, &part))?;
    Ok(limbs)
}

/// Takes Python's numbers in as coefficients of a ring.
pub struct Reader<'a, 'py> {
    ring: &'a Bound<'py, Ring>,
    format: Format,
    pub limbs: Limbs,
}

impl<'a, 'py> Reader<'a, 'py> {
    pub fn new(ring: &'a Bound<'py, Ring>, len: usize) -> PyResult<Self> {
        let (format, degree) = (format_of(&ring.get().0), ring.get().0.degree());
        let limbs = guarded(|| Limbs::with_capacity(format, len.saturating_mul(degree * width(format))))?;
        Ok(Self { ring, format, limbs })
    }

    pub fn read(ring: &'a Bound<'py, Ring>, values: &Bound<PyTuple>) -> PyResult<Limbs> {
        let mut reader = Self::new(ring, values.len())?;
        values.iter_borrowed().try_for_each(|value| reader.push(&value))?;
        Ok(reader.limbs)
    }

    /// In an extension, a coefficient is a number or its first coordinates.
    pub fn push(&mut self, value: &Object) -> PyResult<()> {
        let ring = &self.ring.get().0;
        if !ring.is_extension() {
            return self.push_number(value);
        }
        if ring.kind() == Kind::Complex && helper!(value.py(), "_numbers", "is_complex").call1((value,))?.is_truthy()? {
            return ["real", "imag"].into_iter().try_for_each(|part| self.push_number(&value.getattr(part)?));
        }
        let mut given = 1;
        if value.is_instance_of::<PyTuple>() || value.is_instance_of::<PyList>() {
            let coordinates = items(value, "coordinates")?;
            given = coordinates.len();
            check_length(given.max(ring.degree()), ring.degree(), "coordinates")?;
            coordinates.iter_borrowed().try_for_each(|coordinate| self.push_number(&coordinate))?;
        } else {
            self.push_number(value)?;
        }
        let zero = objects::int(value.py(), 0)?;
        (given..ring.degree()).try_for_each(|_| self.push_number(&zero))
    }

    fn push_number(&mut self, value: &Object) -> PyResult<()> {
        let (py, limbs) = (value.py(), &mut self.limbs);
        if value.is_exact_instance_of::<PyInt>() {
            push_int(limbs, value)?;
            return match self.format {
                Format::Integers => Ok(()),
                Format::Fractions => push_word(limbs, 1),
                Format::Floats => push_word(limbs, 0),
            };
        }
        if self.format == Format::Fractions && is_fraction(value)? {
            push_int(limbs, &value.getattr(intern!(py, "_numerator"))?)?;
            return push_int(limbs, &value.getattr(intern!(py, "_denominator"))?);
        }
        if let (Format::Floats, Ok(double)) = (self.format, value.cast::<PyFloat>())
            && double.value().is_normal()
        {
            let bits = double.value().to_bits() as i64;
            let mantissa = bits & ((1 << 52) - 1) | 1 << 52;
            push_word(limbs, if bits < 0 { -mantissa } else { mantissa })?;
            return push_word(limbs, (bits >> 52 & 0x7ff) - 1075);
        }
        let parts = helper!(py, "_numbers", "parts").call1((value, self.ring))?;
        items(&parts, "integers")?.iter_borrowed().try_for_each(|part| push_int(limbs, &part))
    }
}

#[inline]
fn int_of<'py>(py: Python<'py>, part: Part) -> PyResult<Object<'py>> {
    match part {
        Part::Word(word) => objects::int(py, word),
        Part::Long(negative, limbs) => {
            let bytes = objects::bytes(py, bytemuck::cast_slice(limbs))?;
            let magnitude = helper!(py, "_numbers", "from_bytes").call1((bytes, intern!(py, "little")))?;
            if negative { magnitude.neg() } else { Ok(magnitude) }
        }
    }
}

/// `Fraction(numerator, denominator)` would take ten times as long, to find that they are in lowest terms.
fn fraction_of<'py>(numerator: Object<'py>, denominator: Object<'py>) -> PyResult<Object<'py>> {
    let py = numerator.py();
    let fraction = helper!(py, "_numbers", "new_object").call1((helper!(py, "_numbers", "Fraction"),))?;
    fraction.setattr(intern!(py, "_numerator"), numerator)?;
    fraction.setattr(intern!(py, "_denominator"), denominator)?;
    Ok(fraction)
}

/// Gives a ring's coefficients out as Python's numbers.
pub struct Writer<'a, 'py> {
    pub py: Python<'py>,
    pub ring: &'a library::Ring,
    /// Makes each number from its integers, or from a double, in place of `int`, `Fraction` and `float`.
    pub make: Option<&'a Object<'py>>,
}

impl<'py> Writer<'_, 'py> {
    pub fn coefficients(&self, poly: &library::Poly, terms: Range<usize>) -> PyResult<Vec<Object<'py>>> {
        if has_doubles(self.ring) {
            return self.doubles(&guarded(|| poly.coordinates(terms))?);
        }
        self.limbs(&guarded(|| poly.to_limbs(terms, format_of(self.ring)))?)
    }

    fn made(&self, number: Object<'py>) -> PyResult<Object<'py>> {
        match self.make {
            Some(make) => make.call1((number,)),
            None => Ok(number),
        }
    }

    pub fn doubles(&self, values: &[f64]) -> PyResult<Vec<Object<'py>>> {
        self.grouped(collect(values.iter().map(|&value| self.made(objects::float(self.py, value)?)))?)
    }

    pub fn limbs(&self, limbs: &Limbs) -> PyResult<Vec<Object<'py>>> {
        let (format, mut parts) = (format_of(self.ring), limbs.iter().map(|part| int_of(self.py, part)));
        if format == Format::Integers {
            return self.grouped(collect(parts.map(|int| self.made(int?)))?);
        }
        let mut numbers = room_for(parts.len() / 2)?;
        while let (Some(first), Some(second)) = (parts.next(), parts.next()) {
            numbers.push(match (self.make, format) {
                (Some(make), _) => make.call1((first?, second?))?,
                (None, Format::Fractions) => fraction_of(first?, second?)?,
                (None, _) => helper!(self.py, "_numbers", "exact_float").call1((first?, second?))?,
            });
        }
        self.grouped(numbers)
    }

    fn grouped(&self, numbers: Vec<Object<'py>>) -> PyResult<Vec<Object<'py>>> {
        if !self.ring.is_extension() {
            return Ok(numbers);
        }
        let elements = numbers.chunks(self.ring.degree());
        if self.ring.kind() == Kind::Complex && self.make.is_none() {
            let complex = helper!(self.py, "_numbers", "new_complex");
            return collect(elements.map(|parts| complex.call1((&parts[0], &parts[1]))));
        }
        collect(elements.map(|element| objects::tuple(self.py, element.len(), |index| Ok(element[index].clone()))))
    }
}
