//! AES-NI, VAES-256 and VAES-512.

use std::arch::asm;
use std::arch::x86_64::*;

use bytemuck::cast;

use super::vectors::{ExpandedKey, Kernel, RoundKeys, Simd};
use crate::Block;

/// Proof that the CPU has AES and carry-less products on vectors of some width: only [`Width::available`] makes one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Width(Bits);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Bits {
    X512,
    X256,
    X128,
}

impl Width {
    pub(super) fn available() -> impl Iterator<Item = Self> {
        let x128 = is_x86_feature_detected!("aes") && is_x86_feature_detected!("pclmulqdq");
        let x256 = x128
            && is_x86_feature_detected!("vaes")
            && is_x86_feature_detected!("vpclmulqdq")
            && is_x86_feature_detected!("avx2");
        let x512 = x256 && is_x86_feature_detected!("avx512f");
        let all = [(x512, Bits::X512), (x256, Bits::X256), (x128, Bits::X128)];
        all.into_iter().filter_map(|(present, bits)| present.then_some(Self(bits)))
    }

    pub(super) fn name(self) -> &'static str {
        match self.0 {
            Bits::X512 => "vaes512",
            Bits::X256 => "vaes256",
            Bits::X128 => "aesni",
        }
    }

    pub(super) fn expand(self, key: Block) -> RoundKeys {
        // SAFETY: every `Width` implies the `aes` feature.
        unsafe { expand(cast(key)) }
    }

    pub(super) fn run(self, keys: &RoundKeys, kernel: impl Kernel) {
        // SAFETY: `available` found the features that each function enables.
        unsafe {
            match self.0 {
                Bits::X512 => run_512(keys, kernel),
                Bits::X256 => run_256(keys, kernel),
                Bits::X128 => run_128(keys, kernel),
            }
        }
    }
}

/// The key schedule of FIPS 197, section 5.2.
#[target_feature(enable = "aes")]
fn expand(key: __m128i) -> RoundKeys {
    let mut keys = [key; 11];
    macro_rules! rounds {
        ($($round:literal: $constant:literal),*) => {$(
            let mut words = keys[$round - 1];
            let mixed = _mm_shuffle_epi32::<0xFF>(_mm_aeskeygenassist_si128::<$constant>(words));
            words = _mm_xor_si128(words, _mm_slli_si128::<4>(words));
            words = _mm_xor_si128(words, _mm_slli_si128::<8>(words));
            keys[$round] = _mm_xor_si128(words, mixed);
        )*};
    }
    rounds!(1: 1, 2: 2, 3: 4, 4: 8, 5: 16, 6: 32, 7: 64, 8: 128, 9: 0x1B, 10: 0x36);
    keys
}

#[inline]
#[target_feature(enable = "sse2")]
fn sum_pairs_128<const TERMS: usize>(
    first: [Block; 2],
    mask: Block,
    terms: [&[Block; 2]; TERMS],
) -> [Block; 2] {
    let mut sum =
        [_mm_and_si128(cast(first[0]), cast(mask)), _mm_and_si128(cast(first[1]), cast(mask))];
    for [first, second] in terms {
        sum = [_mm_xor_si128(sum[0], cast(*first)), _mm_xor_si128(sum[1], cast(*second))];
    }
    cast(sum)
}

#[inline]
#[target_feature(enable = "avx2")]
fn sum_pairs_256<const TERMS: usize>(
    first: [Block; 2],
    mask: Block,
    terms: [&[Block; 2]; TERMS],
) -> [Block; 2] {
    let mut sum =
        _mm256_and_si256(_mm256_set_m128i(cast(first[1]), cast(first[0])), cast([mask; 2]));
    for term in terms {
        sum = _mm256_xor_si256(sum, cast(*term));
    }
    cast(sum)
}

/// Defines one width's back end, and the function that enables its CPU features and runs a kernel
/// on it. Every value of the back end stems from that function.
macro_rules! back_end {
    (
        $name:ident, $run:ident, $features:literal, $vector:ty, $register:ident, $blocks:literal,
        $broadcast:path, $xor:ident, $and:ident, $add:ident, $up:ident, $down:ident,
        $low:ident, $high:ident, $shuffle:ident, $up32:ident, $sign32:ident, $round:ident, $last:ident,
        $sum_pairs:ident, $carryless:ident
    ) => {
        #[derive(Clone, Copy)]
        struct $name<'a>(&'a RoundKeys);

        #[target_feature(enable = $features)]
        fn $run(keys: &RoundKeys, kernel: impl Kernel) {
            kernel.run($name(keys));
        }

        impl $name<'_> {
            /// Gives back `v`, but keeps the compiler from reordering the calls. Left alone, the
            /// compiler takes one vector through all its rounds before the next, and the CPU waits
            /// on each round.
            #[inline]
            #[target_feature(enable = $features)]
            fn in_order(mut v: $vector) -> $vector {
                // SAFETY: the assembly is a comment, and runs no instruction.
                unsafe { asm!("/* {} */", inout($register) v, options(nomem, nostack, preserves_flags)) };
                v
            }
        }

        // The intrinsics need nothing but their CPU features. Some are safe on every x86-64.
        #[allow(unused_unsafe)]
        impl Simd for $name<'_> {
            type V = $vector;
            const N: usize = $blocks;

            #[inline(always)]
            fn load(self, blocks: &[Block]) -> $vector {
                bytemuck::pod_read_unaligned(bytemuck::cast_slice(&blocks[..$blocks]))
            }

            #[inline(always)]
            fn store(self, v: $vector, blocks: &mut [Block]) {
                blocks[..$blocks].copy_from_slice(&cast::<_, [Block; $blocks]>(v));
            }

            #[inline(always)]
            fn splat(self, block: Block) -> $vector {
                // SAFETY: `self` was made where the features are enabled.
                unsafe { $broadcast(cast::<_, __m128i>(block)) }
            }

            #[inline(always)]
            fn xor(self, a: $vector, b: $vector) -> $vector {
                // SAFETY: `self` was made where the features are enabled.
                unsafe { $xor(a, b) }
            }

            #[inline(always)]
            fn and(self, a: $vector, b: $vector) -> $vector {
                // SAFETY: `self` was made where the features are enabled.
                unsafe { $and(a, b) }
            }

            #[inline(always)]
            fn add(self, a: $vector, b: $vector) -> $vector {
                // SAFETY: `self` was made where the features are enabled.
                unsafe { $add(a, b) }
            }

            #[inline(always)]
            fn shift_up(self, v: $vector, bits: u32) -> $vector {
                // SAFETY: `self` was made where the features are enabled.
                unsafe { $up(v, _mm_cvtsi32_si128(bits as i32)) }
            }

            #[inline(always)]
            fn shift_down(self, v: $vector, bits: u32) -> $vector {
                // SAFETY: `self` was made where the features are enabled.
                unsafe { $down(v, _mm_cvtsi32_si128(bits as i32)) }
            }

            #[inline(always)]
            fn zip_halves(self, a: $vector, b: $vector) -> ($vector, $vector) {
                // SAFETY: `self` was made where the features are enabled.
                unsafe { ($low(a, b), $high(a, b)) }
            }

            #[inline(always)]
            fn carryless(self, a: $vector, b: $vector) -> [$vector; 3] {
                // SAFETY: `self` was made where the features are enabled.
                unsafe {
                    let mixed = $xor($carryless::<0x01>(a, b), $carryless::<0x10>(a, b));
                    [$carryless::<0x00>(a, b), mixed, $carryless::<0x11>(a, b)]
                }
            }

            #[inline(always)]
            fn colour_mask(self, v: $vector) -> $vector {
                // SAFETY: `self` was made where the features are enabled.
                unsafe { $sign32::<31>($up32::<31>($shuffle::<0>(v))) }
            }

            #[inline(always)]
            fn sum_pairs<const TERMS: usize>(self, first: [Block; 2], mask: Block, terms: [&[Block; 2]; TERMS]) -> [Block; 2] {
                // SAFETY: `self` was made where the features are enabled.
                unsafe { $sum_pairs(first, mask, terms) }
            }

            #[inline(always)]
            fn encrypt(self, vs: &mut [$vector]) {
                let [first, middle @ .., last] = self.0;
                for v in vs.iter_mut() {
                    *v = self.xor(*v, self.splat(cast(*first)));
                }
                for key in middle {
                    let key = self.splat(cast(*key));
                    for v in vs.iter_mut() {
                        // SAFETY: `self` was made where the features are enabled.
                        *v = unsafe { Self::in_order($round(*v, key)) };
                    }
                }
                for v in vs.iter_mut() {
                    // SAFETY: `self` was made where the features are enabled.
                    *v = unsafe { $last(*v, self.splat(cast(*last))) };
                }
            }

            #[inline(always)]
            fn encrypt_under(self, key: ExpandedKey<'_>, vs: &mut [$vector]) {
                let ExpandedKey::X86(keys) = key else { unreachable!("a key of another path") };
                // `self` is the proof of the features that this value needs.
                $name(keys).encrypt(vs);
            }
        }
    };
}

back_end! {
    Simd128, run_128, "aes,pclmulqdq", __m128i, xmm_reg, 1,
    std::convert::identity, _mm_xor_si128, _mm_and_si128, _mm_add_epi64, _mm_sll_epi64,
    _mm_srl_epi64, _mm_unpacklo_epi64, _mm_unpackhi_epi64, _mm_shuffle_epi32, _mm_slli_epi32,
    _mm_srai_epi32, _mm_aesenc_si128, _mm_aesenclast_si128, sum_pairs_128, _mm_clmulepi64_si128
}

back_end! {
    Simd256, run_256, "aes,vaes,pclmulqdq,vpclmulqdq,avx2", __m256i, ymm_reg, 2,
    _mm256_broadcastsi128_si256, _mm256_xor_si256, _mm256_and_si256, _mm256_add_epi64,
    _mm256_sll_epi64, _mm256_srl_epi64, _mm256_unpacklo_epi64, _mm256_unpackhi_epi64,
    _mm256_shuffle_epi32, _mm256_slli_epi32, _mm256_srai_epi32, _mm256_aesenc_epi128,
    _mm256_aesenclast_epi128, sum_pairs_256, _mm256_clmulepi64_epi128
}

back_end! {
    Simd512, run_512, "aes,vaes,pclmulqdq,vpclmulqdq,avx2,avx512f", __m512i, zmm_reg, 4,
    _mm512_broadcast_i32x4, _mm512_xor_si512, _mm512_and_si512, _mm512_add_epi64, _mm512_sll_epi64,
    _mm512_srl_epi64, _mm512_unpacklo_epi64, _mm512_unpackhi_epi64, _mm512_shuffle_epi32,
    _mm512_slli_epi32, _mm512_srai_epi32, _mm512_aesenc_epi128, _mm512_aesenclast_epi128, sum_pairs_256,
    _mm512_clmulepi64_epi128
}
