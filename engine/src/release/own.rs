//! A side's offers from its own rows.
//!
//! The other side can take its own rows out of any count or sum. So each table must be safe by itself, and its owner sees to that before
//! connecting: it offers a cell only if its rows still hold K disjoint bases for all that it has offered.

use super::elimination::Elimination;
use super::grid::Grid;
use super::{Ledgers, Offer, Offers};
use crate::jobs::Parts;
use crate::rows::Table;

impl Ledgers {
    /// The offers of the side that has these `rows`.
    pub fn offers_of(&self, rows: &Table) -> Offers {
        let mut offers = self.all_offered();
        for ledger in &self.ledgers {
            let grid = Grid::new(&Vec::from_iter(&ledger.divisions));
            let (kinds, copies) = grid.kinds_in(rows);
            let mut sizes = vec![0; grid.len()];
            for (kind, copies) in copies.iter().enumerate() {
                grid.cells_of(kinds.get(kind)).for_each(|cell| sizes[cell] += *copies as usize);
            }
            let mut elimination = Elimination::new(&grid, &kinds, copies, self.min_count(ledger));
            let mut is_taken = vec![false; grid.len()];
            for &(question, division) in &ledger.questions {
                let (bound, rest) = (&self.bounds[question], self.without(ledger, question));
                let is_short = |cell: usize| (1..bound.rule.rows).contains(&sizes[cell]);
                let is_lost =
                    bound.leakage().withheld == Parts::Whole && grid.cells(division).any(is_short);
                for (offer, cell) in offers[question].iter_mut().zip(grid.cells(division)) {
                    if is_lost || sizes[cell] < bound.rule.rows {
                        *offer = Offer::Nothing;
                    } else if *offer != Offer::Nothing {
                        is_taken[cell] = is_taken[cell] || elimination.take(cell);
                        *offer = if is_taken[cell] { *offer } else { rest };
                    }
                }
            }
        }
        offers
    }
}
