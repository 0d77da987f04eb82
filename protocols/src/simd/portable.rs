//! The path for every CPU, on the `aes` crate.

use aes::cipher::BlockCipherEncrypt;

use super::vectors::{ExpandedKey, Simd};
use crate::Block;
use crate::field::carryless;

#[derive(Clone, Copy)]
pub(super) struct Portable<'a>(pub(super) &'a aes::Aes128Enc);

impl Simd for Portable<'_> {
    type V = [u64; 2];
    const N: usize = 1;

    fn load(self, blocks: &[Block]) -> Self::V {
        self.splat(blocks[0])
    }

    fn store(self, v: Self::V, blocks: &mut [Block]) {
        blocks[0] = bytemuck::cast(v.map(u64::to_le));
    }

    fn splat(self, block: Block) -> Self::V {
        bytemuck::cast::<Block, [u64; 2]>(block).map(u64::from_le)
    }

    fn xor(self, a: Self::V, b: Self::V) -> Self::V {
        [a[0] ^ b[0], a[1] ^ b[1]]
    }

    fn and(self, a: Self::V, b: Self::V) -> Self::V {
        [a[0] & b[0], a[1] & b[1]]
    }

    fn add(self, a: Self::V, b: Self::V) -> Self::V {
        [a[0].wrapping_add(b[0]), a[1].wrapping_add(b[1])]
    }

    fn shift_up(self, v: Self::V, bits: u32) -> Self::V {
        v.map(|half| half << bits)
    }

    fn shift_down(self, v: Self::V, bits: u32) -> Self::V {
        v.map(|half| half >> bits)
    }

    fn zip_halves(self, a: Self::V, b: Self::V) -> (Self::V, Self::V) {
        ([a[0], b[0]], [a[1], b[1]])
    }

    fn carryless(self, a: Self::V, b: Self::V) -> [Self::V; 3] {
        let (low, high) = (carryless(a[0], b[0]), carryless(a[1], b[1]));
        let mixed = carryless(a[0] ^ a[1], b[0] ^ b[1]) ^ low ^ high;
        [low, mixed, high].map(|product| [product as u64, (product >> 64) as u64])
    }

    fn colour_mask(self, v: Self::V) -> Self::V {
        // Hidden from the optimiser, which could otherwise turn masking into a branch on a secret.
        [std::hint::black_box((v[0] & 1).wrapping_neg()); 2]
    }

    #[inline(always)]
    fn sum_pairs<const TERMS: usize>(
        self,
        first: [Block; 2],
        mask: Block,
        terms: [&[Block; 2]; TERMS],
    ) -> [Block; 2] {
        let [left, right, mask]: [u128; 3] = bytemuck::cast([first[0], first[1], mask]);
        let mut sum = [left & mask, right & mask];
        for term in terms {
            let [first, second]: [u128; 2] = bytemuck::cast(*term);
            sum = [sum[0] ^ first, sum[1] ^ second];
        }
        bytemuck::cast(sum)
    }

    #[inline]
    fn encrypt(self, vs: &mut [Self::V]) {
        for vs in vs.chunks_mut(8) {
            let mut blocks = [aes::Block::default(); 8];
            for (block, v) in blocks.iter_mut().zip(&*vs) {
                *block = bytemuck::cast::<_, [u8; 16]>(v.map(u64::to_le)).into();
            }
            self.0.encrypt_blocks(&mut blocks[..vs.len()]);
            for (v, block) in vs.iter_mut().zip(blocks) {
                *v = self.splat(Block(block.into()));
            }
        }
    }

    fn encrypt_under(self, key: ExpandedKey<'_>, vs: &mut [Self::V]) {
        #[allow(irrefutable_let_patterns)]
        let ExpandedKey::Portable(cipher) = key else { unreachable!("a key of another path") };
        Portable(cipher).encrypt(vs);
    }
}
