//! Choice of the instruction set at run time. Kernels are written once, against [`Lanes`].

use crate::error::{Result, error, quoted};
#[cfg(target_arch = "aarch64")]
use pulp::aarch64::Neon;
#[cfg(target_arch = "x86_64")]
use pulp::x86::{V3, V4};
use pulp::{Scalar, Simd};

/// The most doubles in a vector of any back end.
pub const MAX_LANES: usize = 8;

/// An instruction set that this processor is known to have.
#[derive(Clone, Copy, Debug)]
pub enum Isa {
    Scalar(Scalar),
    #[cfg(target_arch = "x86_64")]
    Avx2(V3),
    #[cfg(target_arch = "x86_64")]
    Avx512(V4),
    #[cfg(target_arch = "aarch64")]
    Neon(Neon),
    /// Eight lanes in plain code, so that any processor can test the kernels at the width of AVX-512.
    #[cfg(test)]
    Emulated(pulp::Scalar512b),
}

/// Runs `$body` compiled for `$isa`, with `$lanes` bound to its token. Only code that is inlined
/// into the body is compiled for that instruction set.
macro_rules! with_lanes {
    ($isa:expr, |$lanes:ident| $body:expr) => {{
        use $crate::sys::simd::{Isa, Lanes};
        match $isa {
            Isa::Scalar($lanes) => $lanes.enter(
                #[inline(always)]
                || $body,
            ),
            #[cfg(target_arch = "x86_64")]
            Isa::Avx2($lanes) => $lanes.enter(
                #[inline(always)]
                || $body,
            ),
            #[cfg(target_arch = "x86_64")]
            Isa::Avx512($lanes) => $lanes.enter(
                #[inline(always)]
                || $body,
            ),
            #[cfg(target_arch = "aarch64")]
            Isa::Neon($lanes) => $lanes.enter(
                #[inline(always)]
                || $body,
            ),
            #[cfg(test)]
            Isa::Emulated($lanes) => $lanes.enter(
                #[inline(always)]
                || $body,
            ),
        }
    }};
}
pub(crate) use with_lanes;

/// Calls `work` with `count`, as a constant if it is small, so that loops of that length are unrolled.
#[inline(always)]
pub fn unrolled<R>(count: usize, work: impl FnOnce(usize) -> R) -> R {
    match count {
        1 => work(1),
        2 => work(2),
        3 => work(3),
        4 => work(4),
        _ => work(count),
    }
}

/// The names that `POLYMIX_SIMD` takes, with their lane counts.
const CEILINGS: [(&str, usize); 4] = [("scalar", 1), ("neon", 2), ("avx2", 4), ("avx512", 8)];

/// `POLYMIX_SIMD` as it was at the first call.
fn setting() -> &'static str {
    static SETTING: std::sync::OnceLock<String> = std::sync::OnceLock::new();
    SETTING.get_or_init(|| std::env::var_os("POLYMIX_SIMD").unwrap_or_default().to_string_lossy().into())
}

impl Isa {
    /// Every back end of this processor, slowest first.
    pub fn available() -> Vec<Self> {
        let candidates = [
            Some(Self::Scalar(Scalar)),
            #[cfg(test)]
            Some(Self::Emulated(pulp::Scalar512b)),
            #[cfg(target_arch = "x86_64")]
            V3::try_new().map(Self::Avx2),
            #[cfg(target_arch = "x86_64")]
            V4::try_new().map(Self::Avx512),
            #[cfg(target_arch = "aarch64")]
            Neon::try_new().map(Self::Neon),
        ];
        candidates.into_iter().flatten().collect()
    }

    /// The widest back end that the processor has and `POLYMIX_SIMD` allows.
    #[inline]
    pub fn current() -> Result<Self> {
        static CHOICE: std::sync::OnceLock<Result<Isa>> = std::sync::OnceLock::new();
        CHOICE.get_or_init(Self::choose).clone()
    }

    fn choose() -> Result<Self> {
        let setting = setting();
        let ceiling = match CEILINGS.iter().find(|(name, _)| name.eq_ignore_ascii_case(setting)) {
            Some(&(_, lanes)) => lanes,
            None if setting.is_empty() => MAX_LANES,
            None => {
                let setting = quoted(setting);
                return Err(error!(Argument, "POLYMIX_SIMD is {setting}; it must be scalar, neon, avx2 or avx512"));
            }
        };
        let allowed = Self::available().into_iter().rfind(|isa| isa.lanes() <= ceiling);
        Ok(allowed.unwrap_or(Self::Scalar(Scalar)))
    }

    pub fn name(self) -> &'static str {
        CEILINGS[self.lanes().ilog2() as usize].0
    }

    /// Doubles in one vector.
    #[inline]
    pub fn lanes(self) -> usize {
        with_lanes!(self, |lanes| lanes.count())
    }

    /// Doubles that the processor really works on at once, for choices between vectors and words.
    #[inline]
    pub fn width(self) -> usize {
        static IS_HALVED: std::sync::OnceLock<bool> = std::sync::OnceLock::new();
        // Whoever names a back end gets its kernels.
        let is_halved = || setting().is_empty() && halves_vectors();
        if self.lanes() == 4 && *IS_HALVED.get_or_init(is_halved) { 2 } else { self.lanes() }
    }

    /// Runs plain loops compiled for this instruction set, so that the compiler vectorises them.
    #[inline(always)]
    pub fn vectorize<R>(self, work: impl FnOnce() -> R) -> R {
        with_lanes!(self, |_lanes| work())
    }
}

/// AMD's cores before Zen 2, and Hygon's, take a vector of 256 bits as two of 128.
#[cfg(target_arch = "x86_64")]
fn halves_vectors() -> bool {
    let model = raw_cpuid::CpuId::new().get_feature_info().map(|info| (info.family_id(), info.model_id()));
    matches!(model, Some((0x15 | 0x18, _) | (0x17, ..0x30)))
}

#[cfg(not(target_arch = "x86_64"))]
fn halves_vectors() -> bool {
    false
}

/// What kernels need of an instruction set beyond pulp's portable operations.
pub trait Lanes: Simd {
    const N: usize = Self::F64_LANES;

    /// Calls `work` with this instruction set enabled.
    fn enter<R>(self, work: impl FnOnce() -> R) -> R;

    /// Transposes the square of `N` vectors.
    #[inline(always)]
    fn transpose(self, rows: &mut [Self::f64s]) {
        let square: &mut [f64] = bytemuck::cast_slice_mut(rows);
        for i in 0..Self::N {
            for j in 0..i {
                square.swap(i * Self::N + j, j * Self::N + i);
            }
        }
    }

    /// The same vector. The compiler keeps these calls in order, where it would lay unrolled sums end to end to save
    /// registers, and so have each step wait for the last.
    #[inline(always)]
    fn in_order(self, vector: Self::f64s) -> Self::f64s {
        vector
    }

    /// Combines the bits of each lane, as words.
    #[inline(always)]
    fn zip_words(self, mut a: Self::f64s, b: Self::f64s, combine: impl Fn(i64, i64) -> i64) -> Self::f64s {
        let others: &[i64] = bytemuck::cast_slice(std::slice::from_ref(&b));
        for (word, &other) in bytemuck::cast_slice_mut::<_, i64>(std::slice::from_mut(&mut a)).iter_mut().zip(others) {
            *word = combine(*word, other);
        }
        a
    }

    #[inline(always)]
    fn count(self) -> usize {
        Self::N
    }

    #[inline(always)]
    fn vectors(self, values: &[f64]) -> &[Self::f64s] {
        bytemuck::cast_slice(values)
    }

    #[inline(always)]
    fn vectors_mut(self, values: &mut [f64]) -> &mut [Self::f64s] {
        bytemuck::cast_slice_mut(values)
    }

    /// The vector that starts at `values[at]`.
    #[inline(always)]
    fn load(self, values: &[f64], at: usize) -> Self::f64s {
        bytemuck::pod_read_unaligned(bytemuck::cast_slice(&values[at..at + Self::N]))
    }
}

impl Lanes for Scalar {
    #[inline(always)]
    fn enter<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }
}

#[cfg(test)]
impl Lanes for pulp::Scalar512b {
    fn enter<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }
}

#[cfg(target_arch = "aarch64")]
impl Lanes for Neon {
    #[inline(always)]
    fn enter<R>(self, work: impl FnOnce() -> R) -> R {
        self.vectorize(work)
    }
}

/// [`Lanes::in_order`] for one class of registers.
#[cfg(target_arch = "x86_64")]
macro_rules! in_order {
    ($feature:literal, $class:ident, $register:ty) => {
        #[inline(always)]
        fn in_order(self, vector: Self::f64s) -> Self::f64s {
            #[inline]
            #[target_feature(enable = $feature)]
            fn pass(mut vector: $register) -> $register {
                // SAFETY: there are no instructions.
                unsafe { std::arch::asm!("/* {} */", inout($class) vector, options(nomem, nostack, preserves_flags)) };
                vector
            }
            // SAFETY: the token proves that the processor has the feature.
            bytemuck::cast(unsafe { pass(bytemuck::cast(vector)) })
        }
    };
}

#[cfg(target_arch = "x86_64")]
impl Lanes for V3 {
    in_order!("avx", ymm_reg, std::arch::x86_64::__m256d);

    #[inline(always)]
    fn enter<R>(self, work: impl FnOnce() -> R) -> R {
        self.vectorize(work)
    }

    #[inline(always)]
    fn transpose(self, rows: &mut [Self::f64s]) {
        use bytemuck::cast;
        let avx = self.avx;
        let (a, b, c, d) = (cast(rows[0]), cast(rows[1]), cast(rows[2]), cast(rows[3]));
        let (even_ab, odd_ab) = (avx._mm256_unpacklo_pd(a, b), avx._mm256_unpackhi_pd(a, b));
        let (even_cd, odd_cd) = (avx._mm256_unpacklo_pd(c, d), avx._mm256_unpackhi_pd(c, d));
        rows[0] = cast(avx._mm256_permute2f128_pd::<0x20>(even_ab, even_cd));
        rows[1] = cast(avx._mm256_permute2f128_pd::<0x20>(odd_ab, odd_cd));
        rows[2] = cast(avx._mm256_permute2f128_pd::<0x31>(even_ab, even_cd));
        rows[3] = cast(avx._mm256_permute2f128_pd::<0x31>(odd_ab, odd_cd));
    }
}

#[cfg(target_arch = "x86_64")]
impl Lanes for V4 {
    in_order!("avx512f", zmm_reg, std::arch::x86_64::__m512d);

    #[inline(always)]
    fn enter<R>(self, work: impl FnOnce() -> R) -> R {
        self.vectorize(work)
    }

    /// Three perfect shuffles.
    #[inline(always)]
    fn transpose(self, rows: &mut [Self::f64s]) {
        use bytemuck::cast;
        let low = cast([0_u64, 8, 1, 9, 2, 10, 3, 11]);
        let high = cast([4_u64, 12, 5, 13, 6, 14, 7, 15]);
        for _ in 0..3 {
            let mut old = [rows[0]; 8];
            old.copy_from_slice(&rows[..8]);
            for i in 0..4 {
                let (a, b) = (cast(old[i]), cast(old[i + 4]));
                rows[2 * i] = cast(self.avx512f._mm512_permutex2var_pd(a, low, b));
                rows[2 * i + 1] = cast(self.avx512f._mm512_permutex2var_pd(a, high, b));
            }
        }
    }
}
