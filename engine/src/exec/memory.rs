//! About the most memory that a plan needs on a side, erring on the high side.
//!
//! Each stage states its own need. `tests/cli/memory.rs` holds the sums against real peaks.

use std::ops::Range;

use obsort_circuits::circuit::on_shares;

use super::{Plan, authenticated, yao};
use crate::stages::{Layout, Mode, Storage};

/// The memory of a process that holds next to no rows: code, frames and working pieces.
pub const BASE_MEMORY: u64 = 32 << 20;
/// The bytes of a garbled wire. One on shares takes a byte.
const LABEL_LEN: u64 = 16;

impl Plan {
    /// Its peak on any link, in bytes. A side's limit is held to this.
    pub fn memory(&self) -> u64 {
        let stages = self.chain.stages.iter().enumerate();
        let on_long_links =
            stages.map(|(place, (stage, _))| stage.memory_on_long_links(self.layout_in(place)));
        self.memory_in(0..self.chain.stages.len()) + on_long_links.max().unwrap_or(0)
    }

    /// Its peak while some of its `stages` run on a link with short round trips, in bytes. Plans are tuned by this.
    pub fn memory_in(&self, stages: Range<usize>) -> u64 {
        let chain = &self.chain;
        let packed = |len: usize, bits: usize| len as u64 * bits.div_ceil(8) as u64;
        let result = chain.outputs.iter().map(|it| packed(it.column.len, it.column.width)).sum();
        // The rows or the result with a copy, and the keys as they were read.
        let rows = 2 * packed(chain.extent.len, chain.extent.row_bits).max(result)
            + 8 * chain.extent.len as u64;
        let stages = stages.map(|stage| self.memory_of_stage(stage));
        let stages = stages.max().unwrap_or(0);
        let more = if self.mode == Mode::Authenticated { authenticated::memory(chain) } else { 0 };
        BASE_MEMORY + more + self.supply.memory() + rows + stages
    }

    /// The memory of one `stage`, and of the earlier columns that wait for a later stage.
    fn memory_of_stage(&self, stage: usize) -> u64 {
        let waits =
            |column: &&Storage| column.ready_at <= stage && column.last_taken_at > Some(stage);
        let waiting = self.chain.columns.iter().filter(waits).map(|column| match column.on_wires {
            true => self.layout_in(column.ready_at - 1).wires(column.whole),
            false => self.layout_in(stage).rows(column.whole),
        });
        self.chain.stages[stage].0.memory(self.layout_in(stage)) + waiting.sum::<u64>()
    }

    fn layout_in(&self, stage: usize) -> Layout {
        let on_shares = self.chain.stages[stage].1.gates.are_on_shares(self.mode);
        let rows = self.chain.extent.len;
        let (wire_len, piece_len) = match self.mode {
            Mode::Authenticated => (authenticated::WIRE_LEN, authenticated::piece_len(rows)),
            _ if on_shares => (1, on_shares::piece_len(rows)),
            _ => (LABEL_LEN, yao::PIECE_LEN),
        };
        let rows_on_wires = self.mode.is_all_on_wires();
        let waits = on_shares || self.mode == Mode::Authenticated;
        Layout { wire_len, rows_on_wires, waits, piece_len, tuning: self.tuning }
    }
}
