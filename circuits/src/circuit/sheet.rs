//! Sheets: many planes of one length, kept as one list of wires.
//!
//! A [`Word`](super::Word) has a list for each plane, and so takes a step for each even on wires of no size. A
//! sheet can have thousands of planes, and all that is here takes constant time on those wires.

use std::ops::Range;

use super::Backend;
use super::plane::{blank, weightless};

/// So many `planes` of `len` wires each, one after another.
#[derive(Clone)]
pub struct Sheet<W> {
    planes: usize,
    len: usize,
    pub wires: Vec<W>,
}

impl<W: Copy + Default> Sheet<W> {
    pub fn new(planes: usize, len: usize, wires: Vec<W>) -> Self {
        assert_eq!(wires.len(), planes * len, "wires do not fill the planes");
        Self { planes, len, wires }
    }

    pub fn planes(&self) -> usize {
        self.planes
    }

    /// The wires in each plane.
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn plane(&self, plane: usize) -> &[W] {
        &self.wires[plane * self.len..][..self.len]
    }

    /// The first so many `planes` of these `parts`. Each plane has the wires in each part's range, one part after
    /// another.
    pub fn of_parts(planes: usize, parts: &[(&Self, Range<usize>)]) -> Self {
        let len = parts.iter().map(|(_, range)| range.len()).sum();
        if const { weightless::<W>() } {
            return Self::new(planes, len, blank(planes * len));
        }
        let mut wires = Vec::with_capacity(planes * len);
        for plane in 0..planes {
            for (sheet, range) in parts {
                wires.extend_from_slice(&sheet.plane(plane)[range.clone()]);
            }
        }
        Self::new(planes, len, wires)
    }

    /// The wires in `range` of each plane.
    pub fn slice(&self, range: Range<usize>) -> Self {
        Self::of_parts(self.planes, &[(self, range)])
    }

    /// Each plane of this sheet, followed by that of `more`.
    pub fn followed_by(&self, more: Self) -> Self {
        match self.len {
            0 => more,
            len => Self::of_parts(self.planes, &[(self, 0..len), (&more, 0..more.len)]),
        }
    }

    /// Adds planes of zeros, to make so many `planes`.
    pub fn pad<B: Backend<Wire = W>>(&mut self, b: &mut B, planes: usize) {
        let len = std::mem::replace(&mut self.planes, planes).max(planes) * self.len;
        if const { weightless::<W>() } {
            self.wires = blank(len);
        } else {
            self.wires.reserve_exact(len - self.wires.len());
            self.wires.resize(len, b.constant(false));
        }
    }

    /// [`Backend::scan`] within each plane.
    pub fn scan<B: Backend<Wire = W>>(&mut self, b: &mut B, stride: usize) {
        if const { weightless::<W>() } {
            return count_xors(b, self.planes * self.len.saturating_sub(stride));
        }
        self.wires.chunks_mut(self.len.max(1)).for_each(|plane| b.scan(plane, stride));
    }

    /// For each of so many `pairs` in turn, XORs the earlier plane, which is named second, into the later one.
    pub fn add_earlier<B: Backend<Wire = W>, I: Iterator<Item = [usize; 2]>>(
        &mut self,
        b: &mut B,
        count: usize,
        pairs: impl FnOnce() -> I,
    ) {
        if const { weightless::<W>() } {
            return count_xors(b, count * self.len);
        }
        for [later, earlier] in pairs() {
            let (front, back) = self.wires.split_at_mut(later * self.len);
            b.xor(&mut back[..self.len], &front[earlier * self.len..][..self.len]);
        }
    }

    /// XORs each plane `i` of `other` into plane `target(i)` of this sheet.
    pub fn add_to<B: Backend<Wire = W>>(
        &mut self,
        b: &mut B,
        other: &Self,
        target: impl Fn(usize) -> usize,
    ) {
        if const { weightless::<W>() } {
            return count_xors(b, other.wires.len());
        }
        for plane in 0..other.planes {
            b.xor(&mut self.wires[target(plane) * self.len..][..self.len], other.plane(plane));
        }
    }
}

/// So many XOR gates on wires of no size, in one batch.
fn count_xors<B: Backend>(b: &mut B, count: usize) {
    b.xor(&mut blank(count), &blank(count));
}
