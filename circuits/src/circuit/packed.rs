//! Payload that is packed in bytes, and what a side can do with it alone.

use super::bit_rows::BitRows;

/// Rows packed in bytes: in the clear, or one side's XOR share of them.
pub type Packed = BitRows<u8>;

impl Packed {
    /// `len` rows of `width` zeros.
    pub fn zeros(len: usize, width: usize) -> Self {
        Self::filled(0, len, width)
    }

    /// Rows that are the lowest `width` bits of each number, for a width of up to 128.
    pub fn from_numbers(
        numbers: impl ExactSizeIterator<Item = impl Into<u128>>,
        width: usize,
    ) -> Self {
        let (len, bytes) = (numbers.len(), width.div_ceil(8));
        // A copy of a fixed length is one instruction. Each number overwrites the excess of the one before.
        let mut slots = vec![0; len * bytes + 16];
        for (row, number) in numbers.enumerate() {
            slots[row * bytes..][..16].copy_from_slice(&number.into().to_le_bytes());
        }
        slots.truncate(len * bytes);
        Self::new(len, width, slots)
    }

    /// All the rows as numbers, for a width of up to 64. The bits that pad them must be clear.
    pub fn numbers(&self) -> impl ExactSizeIterator<Item = u64> {
        let bytes = self.row_slots();
        let mask = ((1u128 << (8 * bytes)) - 1) as u64;
        (0..self.len()).map(move |row| match self.slots[row * bytes..].first_chunk() {
            Some(chunk) => u64::from_le_bytes(*chunk) & mask,
            None => self.number(row) as u64,
        })
    }

    /// The inverse of [`into_bits`](Self::into_bits), for rows of this length and width.
    pub fn from_rows_of_bits(bits: &[u8], (len, width): (usize, usize)) -> Self {
        let bytes = bits.chunks(width.max(1)).flat_map(|row| row.chunks(8));
        Self::new(
            len,
            width,
            bytes.map(|bits| bits.iter().rfold(0, |high, bit| high << 1 | bit & 1)).collect(),
        )
    }

    /// Row `i` as a number. The bits that pad it must be clear.
    #[inline]
    pub fn number(&self, i: usize) -> u128 {
        self.rows(i..i + 1).iter().rev().fold(0, |number, byte| number << 8 | u128::from(*byte))
    }

    /// How many of these sorted numbers are below `threshold`, given that at least `known` are. The number
    /// of its steps does not depend on them.
    pub fn rows_below(&self, threshold: u128, known: usize) -> usize {
        let (mut below, mut len) = (known, self.len() - known + 1);
        while len > 1 {
            let half = len / 2;
            below += half * usize::from(self.number(below + half - 1) < threshold);
            len -= half;
        }
        below
    }

    /// These numbers from the least, by a counting sort on each byte. The number of its steps does not depend on
    /// them. The bits that pad them must be clear.
    pub fn sorted(mut self) -> Self {
        let (bytes, mut moved) = (self.row_slots(), self.clone());
        for byte in 0..bytes {
            let mut starts = [0; 257];
            self.slots
                .chunks_exact(bytes)
                .for_each(|row| starts[usize::from(row[byte]) + 1] += bytes);
            (1..256).for_each(|value| starts[value] += starts[value - 1]);
            for row in self.slots.chunks_exact(bytes) {
                let start = &mut starts[usize::from(row[byte])];
                moved.slots[*start..][..bytes].copy_from_slice(row);
                *start += bytes;
            }
            std::mem::swap(&mut self, &mut moved);
        }
        self
    }

    /// Clears the bits that pad each row to a whole byte.
    pub fn clear_padding(&mut self) {
        let (bytes, used) = (self.row_slots(), self.width() % 8);
        if used > 0 {
            self.slots.chunks_exact_mut(bytes).for_each(|row| row[bytes - 1] &= (1 << used) - 1);
        }
    }

    /// Inverts the lowest `bits` of each row. Of two shares, only one is inverted.
    pub fn complement(&mut self, bits: usize) {
        let (bytes, ones) = (self.row_slots(), (!(u128::MAX << bits)).to_le_bytes());
        for row in self.slots.chunks_exact_mut(bytes) {
            row.iter_mut().zip(ones).for_each(|(byte, ones)| *byte ^= ones);
        }
    }

    /// These rows, which have at most so many `bytes`, padded with zeros to that many.
    pub fn widened(mut self, bytes: usize) -> Self {
        self.clear_padding();
        match bytes - self.row_slots() {
            0 => Self::new(self.len(), 8 * bytes, self.slots),
            more => {
                let padding = Self::zeros(self.len(), 8 * more);
                self.beside(padding)
            }
        }
    }
}
