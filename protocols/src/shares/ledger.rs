//! Which of its [pad sets](super::pad_sets) each comparison of a row takes. All of this is public.
//!
//! Pad sets are numbered by where they are stored. Each row has `stock` places for those that it
//! keeps. After the last row's places come those for pad sets that one assignment both makes and
//! uses.

/// A row's pad sets are made this many at a time, from half a block of the pads of each of its OTs.
pub(crate) const SETS_PER_HALF_BLOCK: usize = 64;

/// Counts the pad sets that each row has left. A *pad set* is the one-time pads for every bit of a
/// key.
pub struct Ledger {
    stock: usize,
    tallies: Vec<Tally>,
    assignment: Assignment,
}

#[derive(Clone, Copy, Default)]
struct Tally {
    /// During an assignment: first how many pad sets the row needs, and then which one it takes
    /// next.
    cursor: u32,
    /// The pad sets that the row has in stock.
    left: u8,
    refilled: bool,
}

/// A row whose pad sets do not last through an assignment. New OTs give it all that the assignment
/// needs, and more to keep.
#[derive(Clone, Copy)]
pub(crate) struct Refill {
    pub(crate) row: u32,
    /// The number of the first new pad set that the assignment uses, and how many it uses.
    pub(crate) first: usize,
    pub(crate) used: usize,
    /// How many more pad sets are made, for the row to keep.
    pub(crate) kept: usize,
}

/// Which pad sets some comparisons take, and which rows need new ones first.
#[derive(Default)]
pub(crate) struct Assignment {
    /// Sorted by how many half blocks of pads they take.
    pub(crate) refills: Vec<Refill>,
    /// For the pairs' first rows and for their second rows, the number of the pad set that each
    /// takes. A row that takes two also takes the next number.
    pub(crate) pad_sets: [Vec<usize>; 2],
}

impl Refill {
    pub(crate) fn half_blocks(self) -> usize {
        (self.used + self.kept).div_ceil(SETS_PER_HALF_BLOCK)
    }
}

impl Ledger {
    /// For so many `rows`, each of which can keep up to `stock` pad sets: at most 64.
    pub fn new(rows: usize, stock: usize) -> Self {
        assert!(stock <= SETS_PER_HALF_BLOCK, "a row keeps at most 64 pad sets");
        Self { stock, tallies: vec![Tally::default(); rows], assignment: Assignment::default() }
    }

    pub(crate) fn rows(&self) -> usize {
        self.tallies.len()
    }

    /// For every one of `pairs`, takes `each` pad sets from both rows, and says how many rows
    /// needed new OTs.
    pub fn refills(&mut self, pairs: &[[u32; 2]], each: usize) -> usize {
        self.assign(pairs, each).refills.len()
    }

    /// Assigns `each` pad sets to both rows of every one of `pairs`. No number is assigned again
    /// before a refill has replaced its pad set.
    pub(crate) fn assign(&mut self, pairs: &[[u32; 2]], each: usize) -> &Assignment {
        let Self { stock, tallies, assignment: Assignment { refills, pad_sets } } = self;
        // A pivot is the second row of many pairs in succession, so those are counted together.
        let seconds = || pairs.chunk_by(|a, b| a[1] == b[1]).map(|run| (run[0][1], run.len()));
        refills.clear();
        let mut count = |(row, times): (u32, usize)| {
            let tally = &mut tallies[row as usize];
            tally.cursor += (each * times) as u32;
            if tally.cursor > tally.left.into() && !tally.refilled {
                tally.refilled = true;
                refills.push(Refill { row, first: 0, used: 0, kept: 0 });
            }
        };
        pairs.iter().for_each(|pair| count((pair[0], 1)));
        seconds().for_each(count);

        let (fresh, mut next) = (tallies.len() * *stock, 0);
        for refill in refills.iter_mut() {
            let tally = &mut tallies[refill.row as usize];
            let used = tally.cursor as usize;
            let kept =
                ((used + *stock / 2).next_multiple_of(SETS_PER_HALF_BLOCK) - used).min(*stock);
            *refill = Refill { first: fresh + next, used, kept, ..*refill };
            (tally.cursor, next) = (next as u32, next + used);
        }
        let mut take = |row: u32, count: usize| {
            let tally = &mut tallies[row as usize];
            if tally.refilled {
                tally.cursor += count as u32;
                return fresh + tally.cursor as usize - count;
            }
            (tally.cursor, tally.left) = (0, tally.left - count as u8);
            row as usize * *stock + usize::from(tally.left)
        };
        pad_sets.iter_mut().for_each(Vec::clear);
        pad_sets[0].extend(pairs.iter().map(|pair| take(pair[0], each)));
        for (row, times) in seconds() {
            let first = take(row, each * times);
            pad_sets[1].extend((0..times).map(|i| first + each * i));
        }

        for Refill { row, kept, .. } in refills.iter() {
            tallies[*row as usize] = Tally { cursor: 0, left: *kept as u8, refilled: false };
        }
        refills.sort_by_key(|refill| refill.half_blocks());
        &self.assignment
    }
}
