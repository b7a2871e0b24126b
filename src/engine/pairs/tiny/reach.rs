//! The pairs of a tiny product that a bound on the degree keeps.

/// A term's index takes this many low bits, below its degree.
const TERM_BITS: u32 = 10;
pub const MAX_TERMS: usize = 1 << TERM_BITS;
/// Up to this bound, and for this many terms, degrees are sorted by counting.
const COUNTED_DEGREES: usize = 32;
const COUNTED_TERMS: usize = 384;

pub struct Reach<'a> {
    /// For each left term, how many of `partners` it meets.
    pub counts: &'a [u64],
    /// Right terms, by ascending degree.
    pub partners: &'a [u64],
}

impl<'a> Reach<'a> {
    /// Takes over the lists of degrees, which are below 2^48. A pair's must be below `room`.
    #[inline(always)]
    pub fn new(left: &'a mut [u64], right: &'a mut [u64], room: u64) -> Self {
        let is_counted = room < COUNTED_DEGREES as u64 && right.len() <= COUNTED_TERMS;
        let live = if is_counted { by_counting(left, right, room) } else { by_sorting(left, right, room) };
        Self { counts: left, partners: &right[..live] }
    }

    #[inline(always)]
    pub fn pairs(&self) -> usize {
        self.counts.iter().sum::<u64>() as usize
    }
}

/// Makes the lists of a [`Reach`] in place, and returns the number of partners.
#[inline(always)]
fn by_sorting(left: &mut [u64], right: &mut [u64], room: u64) -> usize {
    let (least, mut live) = (left.iter().fold(u64::MAX, |least, &degree| least.min(degree)), 0);
    for term in 0..right.len() {
        let degree = right[term];
        right[live] = degree << TERM_BITS | term as u64;
        live += usize::from(least + degree < room);
    }
    let partners = &mut right[..live];
    partners.sort_unstable();
    for slot in left {
        *slot = partners.partition_point(|partner| *slot + (partner >> TERM_BITS) < room) as u64;
    }
    partners.iter_mut().for_each(|partner| *partner %= 1 << TERM_BITS);
    live
}

/// As [`by_sorting`].
#[inline(always)]
fn by_counting(left: &mut [u64], right: &mut [u64], room: u64) -> usize {
    let (mut starts, mut degrees) = ([0_u16; COUNTED_DEGREES], [0; COUNTED_TERMS]);
    for (capped, &degree) in degrees.iter_mut().zip(&*right) {
        *capped = degree.min(room) as u8;
        starts[usize::from(*capped) % COUNTED_DEGREES] += 1;
    }
    let mut below = 0;
    starts[..=room as usize].iter_mut().for_each(|start| below += std::mem::replace(start, below));
    left.iter_mut().for_each(|slot| *slot = starts[room.saturating_sub(*slot) as usize].into());
    let live = starts[room as usize].into();
    for (term, &degree) in degrees[..right.len()].iter().enumerate() {
        let place = &mut starts[usize::from(degree) % COUNTED_DEGREES];
        right[usize::from(*place)] = term as u64;
        *place += 1;
    }
    live
}
