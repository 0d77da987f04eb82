//! Which of its [tickets](super::tickets) each comparison of a row takes. All of this is public.

/// The tickets that one hash of each of a key's OTs makes room for, twice over.
pub(super) const SHEET: usize = 64;

/// Counts the tickets that each row has left.
pub struct Ledger {
    stock: usize,
    accounts: Vec<Account>,
}

#[derive(Clone, Copy, Default)]
struct Account {
    /// During a draw: how many tickets the row needs, and then where its next fresh one is.
    cursor: u32,
    left: u8,
    fresh: bool,
}

/// A row whose tickets do not last through a draw. New OTs give it all that it needs there, and more.
#[derive(Clone, Copy)]
pub(super) struct Refill {
    pub(super) row: u32,
    /// Its first tickets are for this draw, and go to the fresh ones from `first`.
    pub(super) first: u32,
    pub(super) used: u32,
    /// The next are kept.
    pub(super) kept: u8,
}

/// Where the first of a comparison's tickets for a row is. Any second follows it.
#[derive(Clone, Copy)]
pub(super) enum Slot {
    Fresh(u32),
    Kept(u8),
}

/// The tickets for some comparisons.
#[derive(Default)]
pub(super) struct Draw {
    /// In the order of their number of sheets.
    pub(super) refills: Vec<Refill>,
    pub(super) slots: Vec<[Slot; 2]>,
    pub(super) fresh: usize,
}

impl Refill {
    pub(super) fn sheets(self) -> usize {
        (self.used as usize + usize::from(self.kept)).div_ceil(SHEET)
    }
}

impl Ledger {
    /// For so many `rows`, each of which can keep up to `stock` tickets: at most 64.
    pub fn new(rows: usize, stock: usize) -> Self {
        assert!(stock <= SHEET, "a row keeps at most a sheet");
        Self { stock, accounts: vec![Account::default(); rows] }
    }

    /// Takes `each` ticket from both rows of all `pairs`, and says how many rows needed new OTs.
    pub fn refills(&mut self, pairs: &[[u32; 2]], each: usize) -> usize {
        let mut draw = Draw::default();
        self.draw(pairs, each, &mut draw);
        draw.refills.len()
    }

    /// No ticket is given out twice.
    pub(super) fn draw(&mut self, pairs: &[[u32; 2]], each: usize, draw: &mut Draw) {
        draw.refills.clear();
        draw.slots.clear();
        for row in pairs.as_flattened() {
            let account = &mut self.accounts[*row as usize];
            account.cursor += each as u32;
            if !account.fresh && account.cursor > account.left.into() {
                account.fresh = true;
                draw.refills.push(Refill { row: *row, first: 0, used: 0, kept: 0 });
            }
        }
        draw.fresh = 0;
        for refill in &mut draw.refills {
            let account = &mut self.accounts[refill.row as usize];
            let used = account.cursor as usize;
            let kept = ((used + self.stock / 2).next_multiple_of(SHEET) - used).min(self.stock);
            (refill.first, refill.used, refill.kept) = (draw.fresh as u32, used as u32, kept as u8);
            (account.cursor, account.left) = (refill.first, refill.kept);
            draw.fresh += used;
        }
        let mut slot = |row: u32| {
            let account = &mut self.accounts[row as usize];
            if account.fresh {
                account.cursor += each as u32;
                return Slot::Fresh(account.cursor - each as u32);
            }
            (account.cursor, account.left) = (0, account.left - each as u8);
            Slot::Kept(account.left)
        };
        draw.slots.extend(pairs.iter().map(|pair| pair.map(&mut slot)));
        for refill in &draw.refills {
            self.accounts[refill.row as usize] = Account { cursor: 0, left: refill.kept, fresh: false };
        }
        draw.refills.sort_by_key(|refill| refill.sheets());
    }
}
