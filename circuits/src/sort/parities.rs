//! For each mask, how many keys are *odd* under it: have an odd number of ones where it has its own.
//!
//! A key's parity is a function of the mask, of degree 1. The parities are summed by levels of full adders, each of
//! which keeps its sums and passes its carries to the next. A sum has its terms' degree, and a carry twice that. So
//! the first levels, which have most of the adders, need AND gates only at the masks with few ones (see `masks`).
//!
//! A level's adders are chained: each adds two rows to the running sum. Those sums are running XORs, which need no
//! AND gate, so all the carries of a level are one batch.

use super::masks::Masks;
use crate::circuit::{BitRows, Carrier, Sheet, Wire, Word, bit_len, pieces, plane};

/// How the adders are computed where gates are on shares. There OTs take the time, and each level waits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Levels {
    /// So many levels multiply whole polynomials. That takes a pair of OTs for each coefficient of one factor,
    /// where AND gates take one for each of the product's. It sends fewer bytes on the first level, and more later.
    pub by_coefficients: usize,
    /// The rows of this level are not added by gates. Each bit becomes additive shares, for one OT, and each side
    /// sums its own. That sends more, and saves the waits of all higher levels.
    pub additive: Option<usize>,
}

impl Levels {
    /// AND gates throughout.
    pub const GATES: Self = Self { by_coefficients: 0, additive: None };

    /// The level that is summed in additive shares, if so many keys have one with more than a few rows.
    pub fn additive_for(self, len: usize) -> Option<usize> {
        self.additive.filter(|level| level + 2 <= bit_len(len))
    }
}

/// The wires that a level gathers before it is added up, where a back end's pieces have `piece_len`.
pub(super) fn batch_len(piece_len: usize) -> usize {
    piece_len.saturating_mul(4)
}

/// The odd keys under each of the `masks`, in the masks' own order as numbers, for each of so many interleaved
/// `lists` of `keys`. A mask's lists are together. With an additive level there must be one list, and the counts are
/// the sums of the two words; otherwise the second has no numbers.
pub(super) fn odd_keys<C: Carrier>(
    c: &mut C,
    masks: &Masks,
    (keys, lists): (&Word<Wire<C>>, usize),
    how: Levels,
) -> [Word<Wire<C>>; 2] {
    let (len, batch_len) = (keys.len() / lists, batch_len(c.piece_len()));
    let mut adders = Adders::new(masks, (len, lists), how, batch_len);
    for rows in pieces(len, lists * masks.planes(adders.degree(1)), batch_len) {
        if c.halted() {
            break;
        }
        let bits = keys.planes().iter().map(|plane| &plane[rows.start * lists..rows.end * lists]);
        adders.add(c, 0, Sheet::new(keys.width(), rows.len() * lists, plane::join(bits)));
    }
    adders.finish(c)
}

/// The most wires that [`odd_keys`] holds at a time for `len` keys, besides those and its result.
pub(super) fn wires_held(key_bits: usize, len: usize, how: Levels, batch_len: usize) -> u64 {
    let masks = Masks::new(key_bits);
    let adders = Adders::<()>::new(&masks, (len, 1), how, batch_len);
    let [mut waiting, mut working] = [0; 2];
    for level in 0..adders.levels.len() {
        let [held, widened] = [level, level + 1].map(|level| masks.planes(adders.degree(level)));
        if Some(level) == adders.additive {
            working = working.max(2 * (len >> level) * masks.planes(key_bits));
            break;
        }
        let rows = (len >> level).min(2 * (batch_len / widened).max(3));
        (waiting, working) = (waiting + rows * held / 2, working.max(3 * rows * widened));
    }
    (waiting + working) as u64
}

/// The levels of adders. A level with `r` rows in all has `r / 2` adders, however those rows arrive.
struct Adders<'a, W> {
    masks: &'a Masks,
    lists: usize,
    by_coefficients: usize,
    additive: Option<usize>,
    batch_len: usize,
    /// For each level, the rows that wait to be added, as their values at the masks of its degree. A row is a wire
    /// for each list. Once any have been added, the first is their sum.
    levels: Vec<Sheet<W>>,
}

impl<'a, W: Copy + Default> Adders<'a, W> {
    fn new(masks: &'a Masks, (len, lists): (usize, usize), how: Levels, batch_len: usize) -> Self {
        let (by_coefficients, additive) = (how.by_coefficients, how.additive_for(len));
        let mut adders =
            Self { masks, lists, by_coefficients, additive, batch_len, levels: Vec::new() };
        let empty = |level| Sheet::new(masks.planes(adders.degree(level)), 0, Vec::new());
        adders.levels = (0..bit_len(len)).map(empty).collect();
        adders
    }

    fn degree(&self, level: usize) -> usize {
        self.masks.key_bits.min(1 << level)
    }

    fn add<C: Carrier<Wire = W>>(&mut self, c: &mut C, level: usize, rows: Sheet<W>) {
        self.levels[level] = self.levels[level].followed_by(rows);
        let (len, planes) = (self.levels[level].len(), self.masks.planes(self.degree(level + 1)));
        if Some(level) != self.additive
            && len >= 3 * self.lists
            && (len + self.lists) * planes > self.batch_len
        {
            self.add_up(c, level);
        }
    }

    fn finish<C: Carrier<Wire = W>>(mut self, c: &mut C) -> [Word<W>; 2] {
        let (masks, lists, width) = (self.masks, self.lists, self.levels.len());
        let (planes, mut sums) = (masks.planes(masks.key_bits), Vec::new());
        let mut addends = [planes * lists, 0].map(|len| Word::new(len, Vec::new()));
        for level in 0..width {
            if c.halted() {
                return [planes * lists, planes].map(|len| Word::filled(W::default(), len, width));
            }
            let is_additive = Some(level) == self.additive;
            if !is_additive && self.levels[level].len() > lists {
                // A last row that has no partner gets a half adder, which is a full one whose third row is zeros.
                let (rows, len) = (&mut self.levels[level], lists);
                if (rows.len() / lists).is_multiple_of(2) {
                    let zeros = plane::constant(c, false, rows.planes() * len);
                    *rows = rows.followed_by(Sheet::new(rows.planes(), len, zeros));
                }
                self.add_up(c, level);
            }
            let mut rows = self.take(level);
            masks.extend(c, &mut rows, self.degree(level), masks.key_bits);
            if is_additive {
                let bits = c.slots_of(rows.wires);
                let shares = c.sharing().expect("only shares are additive");
                addends = shares.count(&bits, planes, width - level).map(|sums| sums.into_word(c));
                break;
            }
            sums.push(rows.wires);
        }
        let [first, second] = addends;
        let zeros = Word::constant(c, 0, second.len(), sums.len());
        [Word::new(planes * lists, sums).stack(first), zeros.stack(second)]
            .map(|it| it.pick(it.len(), |i| masks.plane(i / lists + 1) * lists + i % lists))
    }

    fn take(&mut self, level: usize) -> Sheet<W> {
        let empty = Sheet::new(self.levels[level].planes(), 0, Vec::new());
        std::mem::replace(&mut self.levels[level], empty)
    }

    /// Adds up the rows of a `level`, two at a time, and hands their carries to the next.
    fn add_up<C: Carrier<Wire = W>>(&mut self, c: &mut C, level: usize) {
        let (masks, lists, mut rows) = (self.masks, self.lists, self.take(level));
        let ([degree, doubled], planes) =
            ([level, level + 1].map(|it| self.degree(it)), rows.planes());
        let by_coefficients = level < self.by_coefficients && degree < doubled;
        match by_coefficients {
            true => masks.transform(c, &mut rows, degree),
            false => masks.extend(c, &mut rows, degree, doubled),
        }

        // With the running sum `s` and the rows `x` and `y`, the carry is x ^ (x ^ y)·(x ^ s).
        let half = (rows.len() / lists - 1) / 2 * lists;
        let [x, mut differs] = [lists, lists + half].map(|start| rows.slice(start..start + half));
        c.xor(&mut differs.wires, &x.wires);
        let mut sums = Sheet::of_parts(rows.planes(), &[(&rows, 0..lists), (&differs, 0..half)]);
        sums.scan(c, lists);
        let left = [(&sums, half..half + lists), (&rows, lists + 2 * half..rows.len())];
        self.levels[level] = Sheet::of_parts(planes, &left);
        drop(rows);
        let mut carries = sums.slice(0..half);
        drop(sums);
        c.xor(&mut carries.wires, &x.wires);

        if by_coefficients {
            masks.transform(c, &mut self.levels[level], degree);
            carries = product(c, masks, [differs, carries], doubled);
            c.xor(&mut carries.wires[..x.wires.len()], &x.wires);
            masks.transform(c, &mut carries, doubled);
        } else {
            c.and(&mut carries.wires, &differs.wires);
            c.xor(&mut carries.wires, &x.wires);
            drop(differs);
        }
        drop(x);
        self.add(c, level + 1, carries);
    }
}

/// The coefficients of the products of two sheets of polynomials, from theirs. The products have this `degree`.
/// Each coefficient of the first is the control of a row that has all of the second's.
fn product<C: Carrier>(
    c: &mut C,
    masks: &Masks,
    [first, second]: [Sheet<Wire<C>>; 2],
    degree: usize,
) -> Sheet<Wire<C>> {
    let (planes, len) = (first.planes(), first.len());
    let second = Word::new(len, (0..planes).map(|it| second.plane(it).to_vec()).collect());
    let mut rows = BitRows::new(
        planes * len,
        planes,
        plane::tile(&BitRows::from_word(c, second).slots, planes),
    );
    let controls = c.slots_of(first.wires);
    rows.keep(c, &controls);
    let mut products = Sheet::new(0, len, Vec::new());
    products.pad(c, masks.planes(degree));
    for first in (0..planes).step_by(8) {
        for (j, terms) in (first..).zip(rows.to_word(c, first..planes.min(first + 8)).into_planes())
        {
            let terms = Sheet::new(planes, len, terms);
            products.add_to(c, &terms, |i| masks.plane(masks.mask(i) | masks.mask(j)));
        }
    }
    products
}
