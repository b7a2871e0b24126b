//! A small generator (SplitMix64) for sampling and for randomised engines.

use std::hash::{BuildHasher, RandomState};

pub struct Random(u64);

impl Random {
    /// The same stream in every run, for choices that must be reproducible.
    pub fn seeded(seed: u64) -> Self {
        Self(seed)
    }

    /// A stream that no input can be built against.
    pub fn unpredictable() -> Self {
        Self(fresh_word())
    }

    #[inline]
    pub fn word(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        z ^ (z >> 31)
    }

    #[inline]
    pub fn below(&mut self, bound: u64) -> u64 {
        ((u128::from(self.word()) * u128::from(bound)) >> 64) as u64
    }
}

/// A word derived from 128 bits of the system's entropy, for checks with a stated error bound.
pub fn fresh_word() -> u64 {
    RandomState::new().hash_one(0_u8)
}
