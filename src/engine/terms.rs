//! What an engine gives back.

use crate::arith::integers::Integers;
use crate::error::Result;

/// Descending keys and their coefficients.
pub type Terms<C> = (Vec<u64>, C);
/// Empty lists that get [`Terms`].
pub type Sink<'a, C> = (&'a mut Vec<u64>, &'a mut C);

/// The terms that `fill` makes.
#[inline(always)]
pub fn collect<C: Default>(fill: impl FnOnce(Sink<C>) -> Result<()>) -> Result<Terms<C>> {
    let mut terms = Terms::<C>::default();
    fill((&mut terms.0, &mut terms.1)).map(|()| terms)
}

/// The nonzero coefficients on a support, and the positions of the zeros.
pub type OnSupport = (Integers, Vec<usize>);

pub fn with_zeros((mut values, zeros): OnSupport) -> Result<Integers> {
    values.insert_zeros(&zeros).map(|()| values)
}

pub fn without_zeros(mut keys: Vec<u64>, words: usize, (values, zeros): OnSupport) -> Terms<Integers> {
    /// With longer runs between the zeros, each is moved at once.
    const SHORT_RUN: usize = 16;
    const TILE: usize = 1 << 10;
    let len = keys.len() / words;
    if words > 1 || SHORT_RUN * zeros.len() < len {
        for (dropped, (&zero, &next)) in zeros.iter().zip(zeros.iter().skip(1).chain([&len])).enumerate() {
            keys.copy_within((zero + 1) * words..next * words, (zero - dropped) * words);
        }
    } else {
        // Zeros may be every other term, so nothing branches on them.
        let (mut kept, mut zeros) = (0, &zeros[..]);
        for first in (0..len).step_by(TILE) {
            let (mut stays, (here, later)) = (
                [1_u8; TILE],
                zeros.split_at(zeros[..zeros.len().min(TILE)].partition_point(|&zero| zero < first + TILE)),
            );
            here.iter().for_each(|zero| stays[zero % TILE] = 0);
            for (term, stays) in (first..len).zip(stays) {
                keys[kept] = keys[term];
                kept += usize::from(stays);
            }
            zeros = later;
        }
    }
    keys.truncate(values.len() * words);
    (keys, values)
}
