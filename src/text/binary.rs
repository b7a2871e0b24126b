//! The binary form of a polynomial. docs/format.md defines it, and every version must stay readable.

use crate::arith::integers::{Int, Integers};
use crate::error::{Error, Result, error};
use crate::poly::Poly;
use crate::poly::layout::{BitField, Layout};
use crate::poly::monomials::Monomials;
use crate::ring::base::Base;
use crate::ring::coefficients::Coefficients::{self, Doubles, Exact, Floats};
use crate::ring::limits::{check_coefficient_bits, check_variable_count};
use crate::ring::{Ring, parts};
use crate::sys::context::Context;
use crate::sys::{memory, progress};
use crc::{CRC_64_XZ, Crc, Table};

const MAGIC: &[u8; 4] = b"\x89PMX";
const VERSION: u32 = 1;
/// The magic, the version and the whole length.
const HEADER: usize = 16;
const TRAILER: usize = 8;
static CHECKSUM: Crc<u64, Table<16>> = Crc::<u64, Table<16>>::new(&CRC_64_XZ);

/// How rationals are stored.
const OVER_ONE_DENOMINATOR: u64 = 0;
const AS_FRACTIONS: u64 = 1;

fn zigzag(value: i64) -> u64 {
    (value << 1 ^ value >> 63) as u64
}

fn unzigzag(value: u64) -> i64 {
    (value >> 1) as i64 ^ -((value & 1) as i64)
}

struct Writer(Vec<u8>);

impl Writer {
    #[inline]
    fn count(&mut self, mut value: u64) -> Result<()> {
        memory::grow(&mut self.0, 10)?;
        while value >= 0x80 {
            self.0.push(value as u8 | 0x80);
            value >>= 7;
        }
        self.0.push(value as u8);
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.count(text.len() as u64).and_then(|()| memory::extend(&mut self.0, text.as_bytes()))
    }

    fn integer(&mut self, int: Int) -> Result<()> {
        let sign = u64::from(int.negative) << 1;
        if int.bits() <= 62 {
            return self.count(int.limbs().first().map_or(0, |limb| limb << 2) | sign);
        }
        let len = int.bits().div_ceil(8);
        self.count(len << 2 | sign | 1)?;
        memory::extend(&mut self.0, &bytemuck::cast_slice(int.limbs())[..len as usize])
    }

    fn integers(&mut self, values: &Integers) -> Result<()> {
        values.iter().enumerate().try_for_each(|(index, int)| progress::poll(index).and_then(|()| self.integer(int)))
    }

    fn monomials(&mut self, monomials: &Monomials) -> Result<()> {
        // A layout's steps may be finer than they need be, and equal polynomials should get equal bytes.
        let mut varying = Vec::new();
        for field in &monomials.layout.fields {
            // The coordinate 0 occurs, so what divides the differences divides each coordinate.
            let unit = monomials.wider_stride(field).unwrap_or(field.span.min(1));
            [zigzag(field.base), field.stride() * unit, field.span / unit.max(1)]
                .into_iter()
                .try_for_each(|value| self.count(value))?;
            varying.extend((field.span > 0).then_some((field, unit)));
        }
        let mut previous = memory::collect(varying.iter().map(|(field, unit)| field.span / unit))?;
        for (term, key) in monomials.view().iter().enumerate().filter(|_| !varying.is_empty()) {
            progress::poll(term)?;
            let coordinate = |v: usize| varying[v].0.coordinate(key) / varying[v].1;
            let first = (0..varying.len()).find(|&v| coordinate(v) != previous[v]).unwrap_or(varying.len() - 1);
            self.count(first as u64)?;
            for (v, before) in previous.iter_mut().enumerate().skip(first) {
                self.count(if v == first { *before - coordinate(v) } else { coordinate(v) })?;
                *before = coordinate(v);
            }
        }
        Ok(())
    }
}

pub fn write(poly: &Poly, ctx: Context) -> Result<Vec<u8>> {
    ctx.check_memory(poly.bytes())?;
    let (ring, mut out) = (&poly.ring, Writer([&MAGIC[..], &VERSION.to_le_bytes(), &[0; 8]].concat()));
    out.text(ring.coefficients())?;
    out.count(ring.nvars() as u64)?;
    ring.names().iter().try_for_each(|name| out.text(name))?;
    out.count(poly.len() as u64)?;
    out.monomials(&poly.monomials)?;
    match &poly.coefficients {
        Exact(values, denominator) if *ring.base() == Base::Rationals => {
            out.count(OVER_ONE_DENOMINATOR)?;
            out.integer(Int::of(denominator.as_ref().unwrap_or(rug::Integer::ONE)))?;
            out.integers(values)?;
        }
        Exact(values, _) => out.integers(values)?,
        Doubles(values) => memory::extend(&mut out.0, bytemuck::cast_slice(values))?,
        Floats(values) => out.integers(&parts::of_floats(values)?)?,
        fractions => {
            out.count(AS_FRACTIONS).and_then(|()| out.integers(&parts::of_fractions(&fractions.fractions(ctx)?)?))?
        }
    }
    let len = (out.0.len() + TRAILER) as u64;
    out.0[8..HEADER].copy_from_slice(&len.to_le_bytes());
    let checksum = CHECKSUM.checksum(&out.0);
    memory::extend(&mut out.0, &checksum.to_le_bytes()).map(|()| out.0)
}

#[cold]
fn malformed(what: &str) -> Error {
    error!(Parse, "the data has a valid checksum, but is no polynomial: {what}")
}

struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    fn bytes(&mut self, len: u64) -> Result<&'a [u8]> {
        self.0.split_off(..len as usize).ok_or_else(|| malformed("it ends too soon"))
    }

    #[inline]
    fn count(&mut self) -> Result<u64> {
        let mut value = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.bytes(1)?[0];
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 && (shift < 63 || byte < 2) {
                return Ok(value);
            }
        }
        Err(malformed("a count has over 64 bits"))
    }

    /// The number of things that follow, each of a byte or more.
    fn length(&mut self) -> Result<usize> {
        Some(self.count()? as usize).filter(|&len| len <= self.0.len()).ok_or_else(|| malformed("it ends too soon"))
    }

    fn text(&mut self) -> Result<&'a str> {
        let len = self.count()?;
        std::str::from_utf8(self.bytes(len)?).map_err(|_| malformed("a text is not UTF-8"))
    }

    fn integers(&mut self, count: usize) -> Result<Integers> {
        let (mut values, mut limbs) = (Integers::with_capacity(count.min(self.0.len()))?, Vec::new());
        for index in 0..count {
            progress::poll(index)?;
            let head = self.count()?;
            limbs.clear();
            if head & 1 == 0 {
                limbs.push(head >> 2);
            } else {
                let bytes = self.bytes(head >> 2)?;
                check_coefficient_bits(8.0 * bytes.len() as f64)?;
                memory::resize(&mut limbs, bytes.len().div_ceil(8), 0)?;
                bytemuck::cast_slice_mut(&mut limbs)[..bytes.len()].copy_from_slice(bytes);
            }
            values.push_limbs(head & 2 != 0, &limbs)?;
        }
        Ok(values)
    }

    fn field(&mut self) -> Result<BitField> {
        let (base, step, span) = (unzigzag(self.count()?), self.count()?, self.count()?);
        let top = step
            .checked_mul(span)
            .and_then(|width| base.checked_add_unsigned(width))
            .filter(|_| (step == 0) == (span == 0));
        Ok(BitField::covering(base, top.ok_or_else(|| malformed("a range of exponents is impossible"))?, step))
    }

    fn monomials(&mut self, nvars: usize, len: usize, ctx: Context) -> Result<Monomials> {
        let layout = Layout::roomy(memory::try_collect((0..nvars).map(|_| self.field()))?);
        let varying: Vec<BitField> = layout.varying().map(|(_, field)| *field).collect();
        ctx.check_memory(8.0 * len as f64 * layout.words as f64)?;
        let (mut keys, mut coordinates) =
            (memory::zeros(len * layout.words, ctx)?, memory::collect(varying.iter().map(|field| field.span))?);
        for (term, key) in keys.chunks_exact_mut(layout.words).enumerate().filter(|_| !varying.is_empty()) {
            progress::poll(term)?;
            let first = self.count()? as usize;
            for (v, (field, coordinate)) in varying.iter().zip(&mut coordinates).enumerate() {
                if v >= first {
                    let read = self.count()?;
                    let value = if v == first { coordinate.checked_sub(read) } else { Some(read) };
                    *coordinate = value
                        .filter(|&value| value <= field.span)
                        .ok_or_else(|| malformed("an exponent is out of its range"))?;
                }
                key[field.word as usize] |= *coordinate << field.shift;
            }
        }
        let monomials = Monomials { layout, keys };
        if monomials.view().is_strictly_descending() {
            Ok(monomials)
        } else {
            Err(malformed("its terms do not descend"))
        }
    }

    fn coefficients(&mut self, ring: &Ring, count: usize, ctx: Context) -> Result<Coefficients> {
        let numbers = match ring.base() {
            Base::Doubles => Doubles(memory::collect(
                self.bytes(8 * count as u64)?.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)),
            )?),
            Base::Floats(_) => parts::floats(&self.integers(2 * count)?, ctx)?,
            Base::Rationals => match self.count()? {
                AS_FRACTIONS => parts::fractions(&self.integers(2 * count)?, ctx)?,
                OVER_ONE_DENOMINATOR => match parts::integer(self.integers(1)?.get(0), ctx)? {
                    denominator if denominator > 0 => {
                        return Exact(self.integers(count)?, Some(denominator)).compact(ctx);
                    }
                    _ => return Err(malformed("its denominator is not positive")),
                },
                _ => return Err(malformed("its fractions are of no known form")),
            },
            _ => Exact(self.integers(count)?, None),
        };
        ring.import(numbers, ctx)
    }
}

/// What lies between the header and the checksum, once both are found right.
fn contents(bytes: &[u8]) -> Result<&[u8]> {
    if !bytes.starts_with(&MAGIC[..bytes.len().min(MAGIC.len())]) {
        return Err(error!(Parse, "the data is not in polymix's binary form: it does not start with its mark"));
    }
    let Some((checked, checksum)) = bytes.split_last_chunk::<TRAILER>().filter(|(checked, _)| checked.len() >= HEADER)
    else {
        return Err(error!(Parse, "the data is cut short: it has only {} bytes", bytes.len()));
    };
    let (version, len): (u32, u64) =
        (bytemuck::pod_read_unaligned(&bytes[4..8]), bytemuck::pod_read_unaligned(&bytes[8..HEADER]));
    if len != bytes.len() as u64 {
        let cause = if len > bytes.len() as u64 { "is cut short" } else { "has more after its end" };
        return Err(error!(
            Parse,
            "the data {cause}, or is damaged: it has {} bytes, and its header says {len}",
            bytes.len()
        ));
    }
    if CHECKSUM.checksum(checked) != u64::from_le_bytes(*checksum) {
        return Err(error!(Parse, "the data is damaged: its checksum is wrong"));
    }
    if version != VERSION {
        return Err(error!(
            Unsupported,
            "the data has format version {version}, and this polymix reads up to {VERSION}"
        ));
    }
    Ok(&checked[HEADER..])
}

/// `make_ring` gets the coefficient ring's text and the names.
pub fn read(bytes: &[u8], make_ring: impl FnOnce(&str, Vec<String>) -> Result<Ring>, ctx: Context) -> Result<Poly> {
    let mut reader = Reader(contents(bytes)?);
    let (coefficients, nvars) = (reader.text()?, reader.length()?);
    check_variable_count(nvars)?;
    let ring = make_ring(coefficients, memory::try_collect((0..nvars).map(|_| reader.text().map(str::to_owned)))?)?;
    let len = reader.length()?;
    let monomials = reader.monomials(nvars, len, ctx)?;
    let coefficients = reader.coefficients(&ring, len * ring.degree(), ctx)?;
    if !reader.0.is_empty() {
        return Err(malformed("there is more after its last term"));
    }
    Poly::from_sorted(&ring, monomials, coefficients, ctx)
}
