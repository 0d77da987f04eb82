//! Which of its [tickets](super::pad_sets) each comparison of a row takes. All of this is public.
//!
//! Pad sets have numbers. Each row has `stock` of them for those that it keeps, and after the last
//! row's come those that are made for one draw alone.

/// The pad sets that are made at a time for a row. One hash of each of its OTs gives two sheets.
pub(crate) const SETS_PER_HALF_BLOCK: usize = 64;

/// Counts the pad sets that each row has left.
pub struct Ledger {
    stock: usize,
    tallies: Vec<Tally>,
    assignment: Assignment,
}

#[derive(Clone, Copy, Default)]
struct Tally {
    /// During a draw: how many pad sets the row needs, and then which is its next.
    cursor: u32,
    left: u8,
    refilled: bool,
}

/// A row whose pad sets do not last through a draw. New OTs give it all that it needs there, and more.
#[derive(Clone, Copy)]
pub(crate) struct Refill {
    pub(crate) row: u32,
    /// The number of the first that the draw uses, and how many it does.
    pub(crate) first: usize,
    pub(crate) used: usize,
    /// How many more are kept.
    pub(crate) kept: usize,
}

/// The pad sets for some comparisons.
#[derive(Default)]
pub(crate) struct Assignment {
    /// In the order of their number of sheets.
    pub(crate) refills: Vec<Refill>,
    /// For each side of the pairs, the number of each one's first pad set. Any second follows it.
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
        assert!(stock <= SETS_PER_HALF_BLOCK, "a row keeps at most a half_block");
        Self { stock, tallies: vec![Tally::default(); rows], assignment: Assignment::default() }
    }

    pub(crate) fn rows(&self) -> usize {
        self.tallies.len()
    }

    /// Takes `each` pad set from both rows of all `pairs`, and says how many rows needed new OTs.
    pub fn refills(&mut self, pairs: &[[u32; 2]], each: usize) -> usize {
        self.assign(pairs, each).refills.len()
    }

    /// No pad set is given out again before a refill has replaced it.
    pub(crate) fn assign(&mut self, pairs: &[[u32; 2]], each: usize) -> &Assignment {
        let Self { stock, tallies, assignment: Assignment { refills, pad_sets } } = self;
        // A pivot is the second row of many pairs running.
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
