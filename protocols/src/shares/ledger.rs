//! Which of its [tickets](super::tickets) each comparison of a row takes. All of this is public.
//!
//! Tickets have numbers. Each row has `stock` of them for those that it keeps, and after the last
//! row's come those that are made for one draw alone.

/// The tickets that are made at a time for a row. One hash of each of its OTs gives two sheets.
pub(crate) const SHEET: usize = 64;

/// Counts the tickets that each row has left.
pub struct Ledger {
    stock: usize,
    accounts: Vec<Account>,
    draw: Draw,
}

#[derive(Clone, Copy, Default)]
struct Account {
    /// During a draw: how many tickets the row needs, and then which is its next.
    cursor: u32,
    left: u8,
    refilled: bool,
}

/// A row whose tickets do not last through a draw. New OTs give it all that it needs there, and more.
#[derive(Clone, Copy)]
pub(crate) struct Refill {
    pub(crate) row: u32,
    /// The number of the first that the draw uses, and how many it does.
    pub(crate) first: usize,
    pub(crate) used: usize,
    /// How many more are kept.
    pub(crate) kept: usize,
}

/// The tickets for some comparisons.
#[derive(Default)]
pub(crate) struct Draw {
    /// In the order of their number of sheets.
    pub(crate) refills: Vec<Refill>,
    /// For each side of the pairs, the number of each one's first ticket. Any second follows it.
    pub(crate) tickets: [Vec<usize>; 2],
}

impl Refill {
    pub(crate) fn sheets(self) -> usize {
        (self.used + self.kept).div_ceil(SHEET)
    }
}

impl Ledger {
    /// For so many `rows`, each of which can keep up to `stock` tickets: at most 64.
    pub fn new(rows: usize, stock: usize) -> Self {
        assert!(stock <= SHEET, "a row keeps at most a sheet");
        Self { stock, accounts: vec![Account::default(); rows], draw: Draw::default() }
    }

    pub(crate) fn rows(&self) -> usize {
        self.accounts.len()
    }

    /// Takes `each` ticket from both rows of all `pairs`, and says how many rows needed new OTs.
    pub fn refills(&mut self, pairs: &[[u32; 2]], each: usize) -> usize {
        self.draw(pairs, each).refills.len()
    }

    /// No ticket is given out again before a refill has replaced it.
    pub(crate) fn draw(&mut self, pairs: &[[u32; 2]], each: usize) -> &Draw {
        let Self { stock, accounts, draw: Draw { refills, tickets } } = self;
        // A pivot is the second row of many pairs running.
        let seconds = || pairs.chunk_by(|a, b| a[1] == b[1]).map(|run| (run[0][1], run.len()));
        refills.clear();
        let mut count = |(row, times): (u32, usize)| {
            let account = &mut accounts[row as usize];
            account.cursor += (each * times) as u32;
            if account.cursor > account.left.into() && !account.refilled {
                account.refilled = true;
                refills.push(Refill { row, first: 0, used: 0, kept: 0 });
            }
        };
        pairs.iter().for_each(|pair| count((pair[0], 1)));
        seconds().for_each(count);

        let (fresh, mut next) = (accounts.len() * *stock, 0);
        for refill in refills.iter_mut() {
            let account = &mut accounts[refill.row as usize];
            let used = account.cursor as usize;
            let kept = ((used + *stock / 2).next_multiple_of(SHEET) - used).min(*stock);
            *refill = Refill { first: fresh + next, used, kept, ..*refill };
            (account.cursor, next) = (next as u32, next + used);
        }
        let mut take = |row: u32, count: usize| {
            let account = &mut accounts[row as usize];
            if account.refilled {
                account.cursor += count as u32;
                return fresh + account.cursor as usize - count;
            }
            (account.cursor, account.left) = (0, account.left - count as u8);
            row as usize * *stock + usize::from(account.left)
        };
        tickets.iter_mut().for_each(Vec::clear);
        tickets[0].extend(pairs.iter().map(|pair| take(pair[0], each)));
        for (row, times) in seconds() {
            let first = take(row, each * times);
            tickets[1].extend((0..times).map(|i| first + each * i));
        }

        for Refill { row, kept, .. } in refills.iter() {
            accounts[*row as usize] = Account { cursor: 0, left: *kept as u8, refilled: false };
        }
        refills.sort_by_key(|refill| refill.sheets());
        &self.draw
    }
}
