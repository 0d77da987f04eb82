//! Functions from the masks of a key's bits to one bit, which are 0 at the empty mask.
//!
//! Such a function is a polynomial in the mask's bits. If its degree is at most `d`, its values at the masks with
//! up to `d` ones fix all the others, by XOR alone. A [`Sheet`] holds many such functions side by side, with a plane
//! for each mask. The masks come by their number of ones, so those of a lower degree are the first planes.

use std::cell::OnceCell;

use crate::circuit::{Backend, Sheet};

/// The masks of keys of some width, but for the empty one.
pub(super) struct Masks {
    pub(super) key_bits: usize,
    /// Each plane's mask, and each mask's plane. A circuit that is only counted never makes them.
    tables: OnceCell<[Vec<u32>; 2]>,
}

impl Masks {
    pub(super) fn new(key_bits: usize) -> Self {
        Self { key_bits, tables: OnceCell::new() }
    }

    /// How many masks have up to `degree` ones.
    pub(super) fn planes(&self, degree: usize) -> usize {
        self.with_ones(degree).map(|(_, masks)| masks).sum()
    }

    pub(super) fn mask(&self, plane: usize) -> usize {
        self.tables()[0][plane] as usize
    }

    pub(super) fn plane(&self, mask: usize) -> usize {
        self.tables()[1][mask] as usize
    }

    /// Turns the values of `functions` of this `degree` into their coefficients, or those back into values: the
    /// Möbius transform, which is its own inverse.
    pub(super) fn transform<B: Backend>(
        &self,
        b: &mut B,
        functions: &mut Sheet<B::Wire>,
        degree: usize,
    ) {
        let count = self.with_ones(degree).skip(1).map(|(ones, masks)| ones * masks).sum();
        let planes = self.key_bits..functions.planes();
        functions.add_earlier(b, count, || {
            (0..self.key_bits).flat_map(|bit| {
                let with_bit =
                    planes.clone().filter(move |plane| self.mask(*plane) >> bit & 1 == 1);
                with_bit.map(move |plane| [plane, self.plane(self.mask(plane) ^ 1 << bit)])
            })
        });
    }

    /// Gives `functions` of this `degree` their values at all masks with up to so many `ones`.
    pub(super) fn extend<B: Backend>(
        &self,
        b: &mut B,
        functions: &mut Sheet<B::Wire>,
        degree: usize,
        ones: usize,
    ) {
        if degree < ones {
            self.transform(b, functions, degree);
            functions.pad(b, self.planes(ones));
            self.transform(b, functions, ones);
        }
    }

    /// Each number of ones from 1 to `most`, and how many masks have it.
    fn with_ones(&self, most: usize) -> impl Iterator<Item = (usize, usize)> {
        (1..=most).scan(1, |masks, ones| {
            *masks = *masks * (self.key_bits + 1 - ones) / ones;
            Some((ones, *masks))
        })
    }

    fn tables(&self) -> &[Vec<u32>; 2] {
        self.tables.get_or_init(|| {
            let mut masks = Vec::from_iter(1..1u32 << self.key_bits);
            masks.sort_by_key(|mask| mask.count_ones());
            let mut planes = vec![0; 1 << self.key_bits];
            (0..).zip(&masks).for_each(|(plane, mask)| planes[*mask as usize] = plane);
            [masks, planes]
        })
    }
}
