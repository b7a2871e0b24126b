//! Keys of one or two words, as numbers.

#[inline(always)]
pub fn number<const W: usize>(key: &[u64; W]) -> u128 {
    const { assert!(W <= 2) };
    key.iter().fold(0, |high, &word| high << 64 | u128::from(word))
}

/// The key of a pair.
#[inline(always)]
pub fn sum<const W: usize>(a: [u64; W], b: [u64; W]) -> [u64; W] {
    std::array::from_fn(|word| a[word] + b[word])
}

/// How many of the descending `keys` are at least `least`. That is often a little below `hint`, the answer for the
/// number before.
#[inline(always)]
pub fn count_at_least<const W: usize>(keys: &[[u64; W]], least: u128, hint: usize) -> usize {
    const NEAR: usize = 8;
    match keys.get(hint.wrapping_sub(NEAR)..=hint) {
        Some(near) if number(&near[0]) >= least && number(&near[NEAR]) < least => {
            hint - near[..NEAR].iter().filter(|key| number(key) < least).count()
        }
        _ => keys.partition_point(|key| number(key) >= least),
    }
}
