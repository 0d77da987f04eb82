//! Rows as they cross the link: one after another, without the bits that pad each to a whole byte.

/// The widest row that is packed. Wider ones keep their padding, which is under an eighth of them.
const MAX_PACKED_WIDTH: usize = 56;

/// The bytes that `count` rows of `width` bits take on the link.
pub(crate) fn packed_len(count: usize, width: usize) -> usize {
    if width > MAX_PACKED_WIDTH { count * width.div_ceil(8) } else { (count * width).div_ceil(8) }
}

/// Fills `out`, of [`packed_len`], from `rows`, each of which starts in a new byte.
pub(crate) fn pack(rows: &[u8], width: usize, out: &mut [u8]) {
    if width.is_multiple_of(8) || width > MAX_PACKED_WIDTH {
        return out.copy_from_slice(rows);
    }
    if width == 1 {
        let (eights, rest) = rows.as_chunks::<8>();
        // The product gathers the lowest bit of each byte into the top byte.
        let gather = |word: u64| {
            ((word & 0x0101_0101_0101_0101).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8
        };
        out.iter_mut()
            .zip(eights)
            .for_each(|(byte, bits)| *byte = gather(u64::from_le_bytes(*bits)));
        return out.iter_mut().skip(eights.len()).for_each(|byte| *byte = gather(word_at(rest, 0)));
    }
    if width < 8 {
        // Eight rows at a time: the gaps close between rows, then between twos, then between fours.
        let [ones, twos, fours] = runs(width);
        for (i, at) in (0..out.len()).step_by(width).enumerate() {
            let word = word_at(rows, 8 * i);
            let word = word & ones | (word >> 8 & ones) << width;
            let word = word & twos | (word >> 16 & twos) << (2 * width);
            put_word(out, at, word & fours | (word >> 32) << (4 * width));
        }
        return;
    }
    let (row_len, mask) = (width.div_ceil(8), (1 << width) - 1);
    let (mut held, mut count, mut at) = (0, 0, 0);
    for row in (0..rows.len()).step_by(row_len) {
        (held, count) = (held | (word_at(rows, row) & mask) << count, count + width);
        put_word(out, at, held);
        (held, at, count) = (held >> (count & !7), at + count / 8, count % 8);
    }
}

/// The inverse of [`pack`].
pub(crate) fn unpack(packed: &[u8], width: usize, rows: &mut [u8]) {
    if width.is_multiple_of(8) || width > MAX_PACKED_WIDTH {
        return rows.copy_from_slice(packed);
    }
    if width == 1 {
        for (i, byte) in packed.iter().enumerate() {
            // Byte `j` of eight copies keeps only bit `j`, and the addition carries that to its top
            // bit.
            let spread = (u64::from(*byte) * 0x0101_0101_0101_0101) & 0x8040_2010_0804_0201;
            put_word(rows, 8 * i, (spread + 0x7F7F_7F7F_7F7F_7F7F) >> 7 & 0x0101_0101_0101_0101);
        }
        return;
    }
    if width < 8 {
        let [ones, twos, fours] = runs(width);
        for (i, at) in (0..packed.len()).step_by(width).enumerate() {
            let word = word_at(packed, at);
            let word = word & fours | (word >> (4 * width) & fours) << 32;
            let word = word & twos | (word >> (2 * width) & twos) << 16;
            put_word(rows, 8 * i, word & ones | (word >> width & ones) << 8);
        }
        return;
    }
    let (row_len, mask) = (width.div_ceil(8), (1 << width) - 1);
    for (row, bit) in (0..rows.len()).step_by(row_len).zip((0..).step_by(width)) {
        put_word(rows, row, word_at(packed, bit / 8) >> (bit % 8) & mask);
    }
}

/// [`pack`] for rows that are the lowest `width` bits of some `numbers`, with a `width` of up to 32.
pub(crate) fn pack_numbers(numbers: &[u32], width: usize, out: &mut [u8]) {
    let (mask, mut held, mut count) = (u64::MAX >> (64 - width), 0, 0);
    let (mut words, rest) = (out.as_chunks_mut::<4>().0.iter_mut(), numbers.len() * width / 32 * 4);
    for number in numbers {
        (held, count) = (held | (u64::from(*number) & mask) << count, count + width);
        if count >= 32 {
            *words.next().expect("room for all the bits") = (held as u32).to_le_bytes();
            (held, count) = (held >> 32, count - 32);
        }
    }
    put_word(out, rest, held);
}

/// The inverse of [`pack_numbers`].
pub(crate) fn unpack_numbers(packed: &[u8], width: usize, numbers: &mut [u32]) {
    let mask = u64::MAX >> (64 - width);
    for (number, bit) in numbers.iter_mut().zip((0..).step_by(width)) {
        *number = (word_at(packed, bit / 8) >> (bit % 8) & mask) as u32;
    }
}

/// Masks for one row in every 16 bits, for two in every 32, and for four in the word.
fn runs(width: usize) -> [u64; 3] {
    let bits = |rows: usize| (1u64 << (rows * width)) - 1;
    [bits(1) * 0x0001_0001_0001_0001, bits(2) * 0x0000_0001_0000_0001, bits(4)]
}

/// The eight bytes from `at`, with zeros past the end.
#[inline]
pub(crate) fn word_at(bytes: &[u8], at: usize) -> u64 {
    let bytes = &bytes[at..];
    u64::from_le_bytes(bytes.first_chunk().copied().unwrap_or_else(|| {
        let mut word = [0; 8];
        word[..bytes.len()].copy_from_slice(bytes);
        word
    }))
}

/// Overwrites the eight bytes from `at`, or as many as there are.
#[inline]
pub(crate) fn put_word(bytes: &mut [u8], at: usize, word: u64) {
    let bytes = &mut bytes[at..];
    match bytes.first_chunk_mut() {
        Some(whole) => *whole = word.to_le_bytes(),
        None => bytes.copy_from_slice(&word.to_le_bytes()[..bytes.len()]),
    }
}
