//! Products with a short factor, on x86's two carry chains. GMP takes three calls to reach its own loops, and on
//! processors that are newer than it is, those are generic and half as fast.

use std::arch::asm;
use std::arch::x86_64::_addcarry_u64;
use std::mem::MaybeUninit;

/// The limbs of a factor whose partial sums fit the registers.
const WINDOW: usize = 8;
/// With both factors longer than this, GMP's subquadratic products win.
const MAX_LIMBS: usize = 32;

/// Proves that the processor has ADX and BMI2.
#[derive(Clone, Copy)]
pub struct Adx(());

/// Runs `$body` with `$piece` as an array.
macro_rules! by_length {
    ($piece:ident => $body:expr) => {
        by_length!($piece => $body; 1 2 3 4 5 6 7 8)
    };
    ($piece:ident => $body:expr; $($len:literal)*) => {
        match $piece.len() {
            $($len => {
                let $piece = &$piece.as_chunks::<$len>().0[0];
                $body
            })*
            _ => unreachable!("a piece fits the window"),
        }
    };
}

impl Adx {
    /// If the processor has them, and GMP does no better on these factors.
    #[inline(always)]
    pub fn if_faster(long: &[u64], short: &[u64]) -> Option<Self> {
        let suits = short.len() <= MAX_LIMBS && (short.len() > 1 || long.len() <= WINDOW);
        (suits && is_x86_feature_detected!("adx") && is_x86_feature_detected!("bmi2")).then_some(Self(()))
    }

    /// Writes all of `out`, which is as long as both factors together. Neither is empty.
    #[inline(always)]
    pub fn multiply(self, out: &mut [MaybeUninit<u64>], long: &[u64], short: &[u64]) {
        if short.len() <= WINDOW {
            return by_length!(short => self.write_rows(out, long, short));
        }
        out.fill(MaybeUninit::new(0));
        // SAFETY: all were just written.
        let sum = unsafe { std::slice::from_raw_parts_mut(out.as_mut_ptr().cast(), out.len()) };
        self.add_pieces(sum, long, short, 0);
    }

    /// `sum += long · short` in two's complement, or `-=` if `flip` is all ones. `sum` is at least as long as both
    /// factors together.
    #[inline(always)]
    pub fn add_product(self, sum: &mut [u64], long: &[u64], short: &[u64], flip: u64) {
        if short.len() > WINDOW {
            return self.add_pieces(sum, long, short, flip);
        }
        by_length!(short => self.add_rows(sum, long, short, flip));
    }

    #[inline(never)]
    fn add_pieces(self, mut sum: &mut [u64], long: &[u64], mut short: &[u64], flip: u64) {
        while !short.is_empty() {
            // A last piece of one or two limbs would wait on its carries.
            let len = if short.len() > 2 * WINDOW { WINDOW } else { short.len() >> u32::from(short.len() > WINDOW) };
            let (piece, rest) = short.split_at(len);
            by_length!(piece => self.add_rows(sum, long, piece, flip));
            (sum, short) = (&mut sum[len..], rest);
        }
    }

    #[inline(never)]
    fn write_rows<const N: usize>(self, out: &mut [MaybeUninit<u64>], long: &[u64], short: &[u64; N]) {
        let ((low, high), mut window) = (out.split_at_mut(long.len()), [0; WINDOW]);
        for (slot, &limb) in low.iter_mut().zip(long) {
            slot.write(self.row(0, &mut window, limb, short));
        }
        high[..N].iter_mut().zip(window).for_each(|(slot, limb)| _ = slot.write(limb));
    }

    #[inline(never)]
    fn add_rows<const N: usize>(self, sum: &mut [u64], long: &[u64], short: &[u64; N], flip: u64) {
        let ((low, high), mut window) = (sum.split_at_mut(long.len()), [0; WINDOW]);
        for (slot, &limb) in low.iter_mut().zip(long) {
            *slot = self.row(*slot ^ flip, &mut window, limb, short) ^ flip;
        }
        let (middle, high) = high.split_at_mut(N);
        // Here a − b is a + !b + 1, since flips between the additions would lose their carries.
        let mut carry = (flip & 1) as u8;
        for (slot, limb) in middle.iter_mut().zip(window.map(|limb| limb ^ flip)) {
            // SAFETY: every x86-64 processor has it, and only older compilers call it unsafe.
            #[allow(unused_unsafe)]
            unsafe {
                carry = _addcarry_u64(carry, *slot, limb, slot);
            }
        }
        super::propagate(high, u64::from(carry) ^ flip & 1, flip);
    }

    /// The lowest limb of `low + window + limb · short`, which is below 2^(64·(N + 1)). The others become the window.
    #[inline(always)]
    fn row<const N: usize>(self, mut low: u64, window: &mut [u64; WINDOW], limb: u64, short: &[u64; N]) -> u64 {
        macro_rules! row {
            ($($below:literal $place:literal)*; $top:literal) => {
                // SAFETY: `self` proves that the instructions exist, and they read the `N` limbs of `short` only.
                unsafe {
                    asm!(
                        "xor eax, eax",
                        "adox {low}, {0}",
                        "mulx {0}, rax, [{short}]",
                        "adcx {low}, rax",
                        $(
                            concat!("adox {", $below, "}, {", $place, "}"),
                            concat!("mulx {", $place, "}, rax, [{short} + 8 * ", $place, "]"),
                            concat!("adcx {", $below, "}, rax"),
                        )*
                        "mov eax, 0",
                        concat!("adox {", $top, "}, rax"),
                        concat!("adcx {", $top, "}, rax"),
                        inout(reg) window[0],
                        $(inout(reg) window[$place],)*
                        low = inout(reg) low,
                        short = in(reg) short.as_ptr(),
                        in("rdx") limb,
                        out("rax") _,
                        options(pure, readonly, nostack),
                    )
                }
            };
        }
        match N {
            1 => row!(; 0),
            2 => row!(0 1; 1),
            3 => row!(0 1 1 2; 2),
            4 => row!(0 1 1 2 2 3; 3),
            5 => row!(0 1 1 2 2 3 3 4; 4),
            6 => row!(0 1 1 2 2 3 3 4 4 5; 5),
            7 => row!(0 1 1 2 2 3 3 4 4 5 5 6; 6),
            WINDOW => row!(0 1 1 2 2 3 3 4 4 5 5 6 6 7; 7),
            _ => unreachable!("a piece fits the window"),
        }
        low
    }
}
