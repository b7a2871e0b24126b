//! Sums in an array, with marks for the cells that were added to.

use super::Accumulator;
use crate::engine::terms::Sink;
use crate::error::Result;
use crate::sys::memory;

/// Cells whose marks are examined at once.
pub const MARK_BLOCK: usize = 64;

pub struct Array<A: Accumulator> {
    cells: Vec<A::Cell>,
    /// 1 for each cell that was added to. Bytes, because setting a bit would wait for the last store.
    marks: Vec<u8>,
    /// No cell outside this range is marked.
    touched: (usize, usize),
    moved: Vec<usize>,
}

impl<A: Accumulator> Default for Array<A> {
    fn default() -> Self {
        Self { cells: Vec::new(), marks: Vec::new(), touched: (usize::MAX, 0), moved: Vec::new() }
    }
}

impl<A: Accumulator> Array<A> {
    pub fn prepare(&mut self, cells: usize) -> Result<()> {
        memory::resize(&mut self.cells, cells, A::ZERO)?;
        memory::resize(&mut self.marks, cells + MARK_BLOCK, 0)
    }

    /// Comes before additions to the cells from `low` to `high`.
    #[inline(always)]
    pub fn touch(&mut self, low: usize, high: usize) {
        self.touched = (self.touched.0.min(low), self.touched.1.max(high + 1));
    }

    /// Adds the products of `a` with some factors, each to its cell counted from `offset`.
    #[inline(always)]
    pub fn add(&mut self, offset: usize, a: A::Factor, partners: &[(u32, A::Factor)]) {
        let cells = &mut self.cells[offset..];
        let marks = &mut self.marks[offset..][..cells.len()];
        for &(cell, b) in partners {
            A::add(&mut cells[cell as usize], a, b);
            marks[cell as usize] = 1;
        }
    }

    /// Empties the cells from `floor` on into terms, whose keys of one word are `key` of their cells.
    #[inline(always)]
    pub fn emit(
        &mut self,
        floor: usize,
        accumulator: &A,
        key: impl Fn(usize) -> u64,
        (keys, out): Sink<A::Out>,
    ) -> Result<()> {
        const TILE: usize = 128;
        if size_of::<A::Cell>() > 8 {
            return self.drain(
                floor,
                #[inline(always)]
                |cells, cell| {
                    let is_term = accumulator.store(std::mem::replace(&mut cells[cell], A::ZERO), out)?;
                    if is_term { memory::push(keys, key(cell)) } else { Ok(()) }
                },
            );
        }
        // Small cells are quicker to gather, and to store together.
        let (mut tile, mut len) = (([0; TILE], [A::ZERO; TILE]), 0);
        let mut store = |tile: &mut ([u64; TILE], [A::Cell; TILE]), len: usize| {
            let kept = accumulator.store_all(&mut tile.0[..len], &mut tile.1[..len], out)?;
            memory::extend(keys, &tile.0[..kept])
        };
        self.drain(
            floor,
            #[inline(always)]
            |cells, cell| {
                (tile.0[len % TILE], tile.1[len % TILE]) = (key(cell), std::mem::replace(&mut cells[cell], A::ZERO));
                len += 1;
                if len % TILE == 0 { store(&mut tile, TILE) } else { Ok(()) }
            },
        )?;
        store(&mut tile, len % TILE)
    }

    /// Unmarks the cells from `floor` on, and visits those that were marked, last first.
    #[inline(always)]
    pub fn drain(&mut self, floor: usize, mut visit: impl FnMut(&mut [A::Cell], usize) -> Result<()>) -> Result<()> {
        let (start, end) = (self.touched.0.max(floor), self.touched.1);
        self.touched = if self.touched.0 < floor { (self.touched.0, end.min(floor)) } else { (usize::MAX, 0) };
        let blocks = end.saturating_sub(start).div_ceil(MARK_BLOCK);
        let marks = self.marks.get_mut(start..).unwrap_or_default();
        for (block, marks) in marks.as_chunks_mut::<MARK_BLOCK>().0[..blocks].iter_mut().enumerate().rev() {
            let words: [u64; 8] = bytemuck::cast(*marks);
            if words.iter().fold(0, |any, word| any | word) == 0 {
                continue;
            }
            *marks = [0; MARK_BLOCK];
            // The product gathers the low bits of eight bytes in its top byte, last lowest: the lowest bit is the
            // quickest to find and to clear.
            let mut set =
                words.iter().fold(0, |set, word| set << 8 | word.to_le().wrapping_mul(0x8040_2010_0804_0201) >> 56);
            while set != 0 {
                visit(&mut self.cells, start + (block + 1) * MARK_BLOCK - 1 - set.trailing_zeros() as usize)?;
                set &= set - 1;
            }
        }
        Ok(())
    }

    /// Moves the lower half to the upper, which is empty.
    pub fn raise(&mut self, half: usize) -> Result<()> {
        let mut moved = std::mem::take(&mut self.moved);
        self.drain(0, |cells, cell| {
            cells.swap(cell, cell + half);
            memory::push(&mut moved, cell + half)
        })?;
        if let (Some(&last), Some(&first)) = (moved.first(), moved.last()) {
            self.touched = (first, last + 1);
        }
        moved.drain(..).for_each(|cell| self.marks[cell] = 1);
        self.moved = moved;
        Ok(())
    }
}
