//! Values of monomials at a point.

use super::layout::Layout;
use crate::error::Result;
use crate::sys::memory;

/// The widest piece of a key that has its own table.
const MAX_PIECE_BITS: u32 = 11;
/// Keys whose values fit the L1 cache.
pub const VALUES_TILE: usize = 1 << 10;
/// The tables of a long key stay in the L2 cache if each is this small.
const MAX_TABLE_BYTES: usize = 1 << 15;

/// Each bit of a key stands for a power of one variable, so a monomial's value is a product of a few
/// table entries, one for each piece of its key.
pub struct PowerTables<T> {
    /// The word and shift of each piece, and the values of its bit patterns.
    pieces: Vec<(usize, u32, Vec<T>)>,
    one: T,
}

fn piece_bits<T>(keys: f64) -> u32 {
    (keys.max(1.0).log2() as u32)
        .saturating_sub(3)
        .clamp(3, MAX_PIECE_BITS)
        .min((MAX_TABLE_BYTES / size_of::<T>()).ilog2())
}

/// The products that one of `keys` keys costs, with values of type `T`.
pub fn products_per_key<T>(layout: &Layout, keys: f64) -> f64 {
    1.0 + layout.fields.iter().map(|field| f64::from(field.bits())).sum::<f64>() / f64::from(piece_bits::<T>(keys))
}

impl<T: Clone> PowerTables<T> {
    /// For about `keys` keys in a shape's layout.
    #[inline(always)]
    pub fn new(layout: &Layout, point: &[T], one: T, keys: usize, mul: impl Fn(&T, &T) -> T) -> Result<Self> {
        // The value of each bit, unless no field has it.
        let mut bits: Vec<Vec<Option<T>>> = vec![Vec::new(); layout.words];
        for (field, value) in layout.fields.iter().zip(point).rev().filter(|(field, _)| field.span > 0) {
            let squares = std::iter::successors(Some(value.clone()), |power| Some(mul(power, power)));
            bits[field.word as usize].resize(field.shift as usize, None);
            bits[field.word as usize].extend(squares.take(field.bits() as usize).map(Some));
        }
        let (width, mut pieces) = (piece_bits::<T>(keys as f64) as usize, Vec::new());
        for (word, bits) in bits.iter().enumerate() {
            let mut end = 0;
            while let Some(start) = (end..bits.len()).find(|&bit| bits[bit].is_some()) {
                end = bits.len().min(start + width);
                let mut table = memory::with_capacity(1 << (end - start))?;
                table.push(one.clone());
                for bit in &bits[start..end] {
                    for pattern in 0..table.len() {
                        table.push(mul(&table[pattern], bit.as_ref().unwrap_or(&one)));
                    }
                }
                memory::push(&mut pieces, (word, start as u32, table))?;
            }
        }
        Ok(Self { pieces, one })
    }

    /// Calls `multiply` for each piece, with its value in each key. `factors` is scratch space.
    pub fn each_factor(&self, keys: &[u64], words: usize, factors: &mut Vec<T>, mut multiply: impl FnMut(&[T])) {
        factors.resize(keys.len() / words, self.one.clone());
        for (word, shift, table) in &self.pieces {
            for (factor, key) in factors.iter_mut().zip(keys[*word..].iter().step_by(words)) {
                factor.clone_from(&table[(key >> shift) as usize & (table.len() - 1)]);
            }
            multiply(factors);
        }
    }

    /// The values of up to about [`VALUES_TILE`] keys. Piece by piece, so that the products overlap.
    #[inline(always)]
    pub fn values(&self, keys: &[u64], out: &mut [T], mul: impl Fn(&T, &T) -> T) {
        let words = keys.len() / out.len();
        out.fill(self.one.clone());
        for (piece, (word, shift, table)) in self.pieces.iter().enumerate() {
            let (keys, shift, table) = (keys[*word..].chunks(words), *shift, table.as_slice());
            let entries = keys.map(|key| &table[(key[0] >> shift) as usize & (table.len() - 1)]);
            for (value, entry) in out.iter_mut().zip(entries) {
                *value = if piece == 0 { entry.clone() } else { mul(value, entry) };
            }
        }
    }
}
