//! Word primes: a primality test, and the sequence of primes that integer products are taken modulo.

use super::integers::reducer::WordModulus;
use super::modular::{MAX_PRIME_BITS, Prime};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Each of our primes has roots of unity of order 2^32.
pub const TWO_ADICITY: u32 = 32;
/// All of the first `MAX_PRIMES` exceed 2^48.5.
pub const MAX_PRIMES: usize = 2048;

/// For `a` below the modulus.
#[inline]
pub fn product(a: u64, b: u64, n: WordModulus) -> u64 {
    let product = u128::from(a) * u128::from(b);
    n.remainder((product >> 64) as u64, product as u64)
}

/// For `base` below the modulus.
pub fn power(mut base: u64, mut exponent: u64, n: WordModulus) -> u64 {
    let mut power = 1;
    while exponent > 0 {
        if exponent & 1 == 1 {
            power = product(power, base, n);
        }
        base = product(base, base, n);
        exponent >>= 1;
    }
    power
}

/// Miller–Rabin with the first twelve primes as bases, which is a proof below 2^64.
pub fn is_prime(n: u64) -> bool {
    const BASES: [u64; 12] = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37];
    if n < 41 * 41 || BASES.iter().any(|&base| n.is_multiple_of(base)) {
        return n > 1 && BASES.iter().all(|&base| n == base || !n.is_multiple_of(base));
    }
    let (twos, modulus) = ((n - 1).trailing_zeros(), WordModulus::new(n));
    BASES.iter().all(|&base| {
        let x = power(base, (n - 1) >> twos, modulus);
        x == 1
            || std::iter::successors(Some(x), |&x| Some(product(x, x, modulus))).take(twos as usize).any(|x| x == n - 1)
    })
}

/// The least prime from `n` on.
pub fn next_prime(mut n: u64) -> u64 {
    while !is_prime(n) {
        n += 1;
    }
    n
}

/// The primes below 2^49 that are 1 modulo 2^32, largest first.
pub fn ntt_prime(index: usize) -> Prime {
    // Racing threads store the same values, so this needs no lock that a fork could leave locked.
    static FOUND: [AtomicU64; MAX_PRIMES] = [const { AtomicU64::new(0) }; MAX_PRIMES];
    let known = (0..=index).rfind(|&i| FOUND[i].load(Relaxed) != 0);
    let mut value = known.map_or((1 << MAX_PRIME_BITS) + 1, |i| FOUND[i].load(Relaxed));
    for slot in &FOUND[known.map_or(0, |i| i + 1)..=index] {
        value -= 1 << TWO_ADICITY;
        while !is_prime(value) {
            value -= 1 << TWO_ADICITY;
        }
        slot.store(value, Relaxed);
    }
    Prime::new(value)
}

/// A root of unity whose order is `size`, a power of two that divides p − 1.
pub fn root_of_unity(prime: Prime, size: usize) -> f64 {
    let (p, modulus) = (prime.value(), WordModulus::new(prime.value()));
    let mut base = 3;
    while is_square(base, p) {
        base += 2;
    }
    prime.residue(power(base, (p - 1) / size as u64, modulus))
}

/// The Jacobi symbol's sign, for odd a and a prime p that is 1 modulo 4.
fn is_square(a: u64, p: u64) -> bool {
    let (mut a, mut n, mut square) = (p % a, a, true);
    while a != 0 {
        let twos = a.trailing_zeros();
        a >>= twos;
        square ^= (twos % 2 == 1 && matches!(n % 8, 3 | 5)) ^ (a % 4 == 3 && n % 4 == 3);
        (a, n) = (n % a, a);
    }
    square
}

#[cfg(test)]
mod tests {
    use super::*;

    impl Prime {
        pub fn pow(self, base: f64, exponent: u64) -> f64 {
            self.residue(power(self.canonical(base), exponent, WordModulus::new(self.value())))
        }
    }

    #[test]
    fn primality_matches_trial_division() {
        for n in 0..5000_u64 {
            assert_eq!(is_prime(n), n > 1 && (2..n).all(|d| n % d != 0), "{n}");
        }
        assert!(!is_prime(3_825_123_056_546_413_051), "a strong pseudoprime to nine bases");
        assert!(is_prime(u64::MAX - 58));
    }

    #[test]
    fn the_last_prime_is_still_large() {
        assert!((ntt_prime(MAX_PRIMES - 1).value() as f64).log2() > 48.5);
    }
}
