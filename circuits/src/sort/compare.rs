//! Comparators on payload, which trade a few bits for far fewer round trips.

use super::network::{merge_stages, run_network};
use super::split::switch;
use crate::circuit::pairs::Pairs;
use crate::circuit::{BitRows, Carrier, Footprint, Wire, Word, plane};

/// The first `first_len` of `keys` and the rest, which are each sorted, as one list. With `chunks` they
/// are compared on payload, and otherwise on wires.
pub fn merge<C: Carrier>(
    c: &mut C,
    mut keys: Word<Wire<C>>,
    first_len: usize,
    chunks: Option<usize>,
) -> Word<Wire<C>> {
    let stages = merge_stages(first_len, keys.len() - first_len);
    if let Some(chunks) = chunks {
        let mut rows = BitRows::from_word(c, keys);
        run_network_on_rows(c, stages, &mut rows, chunks);
        return rows.into_word(c);
    }
    let mut nothing = BitRows::new(keys.len(), 0, Vec::new());
    run_network(c, stages, &mut keys, &mut nothing);
    keys
}

/// Runs the comparators of `stages` on `keys`. With keys of `m` bits in `k` chunks, a stage takes
/// `m + k` products a pair, in `m / k + log k + 1` batches.
fn run_network_on_rows<C: Carrier>(
    c: &mut C,
    stages: impl IntoIterator<Item = Pairs>,
    keys: &mut BitRows<C::Slot>,
    chunks: usize,
) {
    for pairs in stages {
        if c.halted() {
            return;
        }
        let [first, mut differences] = [0, pairs.distance].map(|offset| {
            let slots =
                pairs.collect(0..pairs.len(), keys.rows(offset..keys.len()), keys.row_slots());
            BitRows::new(pairs.len(), keys.width(), slots)
        });
        c.xor_slots(&mut differences.slots, &first.slots);
        let swaps = greater(c, &first, &differences, chunks);
        drop((first, differences));
        switch(c, keys, &pairs, &swaps);
    }
}

/// Whether each of `first` is greater than the number from which it has these `differences`.
///
/// A chunk's state is a row of two bits: whether it is greater so far, and whether it is equal. Each
/// step is one product, since a bit that differs decides the first and clears the second.
fn greater<C: Carrier>(
    c: &mut C,
    first: &BitRows<C::Slot>,
    differences: &BitRows<C::Slot>,
    chunks: usize,
) -> Vec<C::Slot> {
    let (len, width) = (first.len(), first.width());
    let (steps, zero) = (width.div_ceil(chunks), c.zero());
    let mut chunks = width.div_ceil(steps);
    let state_bits = chunks.min(2);
    let mut state = BitRows::filled(zero, chunks * len, state_bits);
    if chunks > 1 {
        state.set_plane(1, &vec![c.one(); chunks * len]);
    }
    for step in 0..steps {
        // The highest chunk may be short, and is then done early.
        let bits = |rows: &BitRows<C::Slot>| {
            plane::join((step..width).step_by(steps).map(|j| rows.plane(j)))
        };
        let controls = bits(differences);
        let mut change = BitRows::filled(zero, controls.len(), state_bits);
        change.set_plane(0, &bits(first));
        let state = state.rows_mut(0..controls.len());
        c.xor_slots(&mut change.slots, state);
        c.mask(&controls, &mut change.slots, state_bits);
        c.xor_slots(state, &change.slots);
    }

    // Of two neighbouring chunks the higher decides, unless it is equal.
    while chunks > 1 {
        let [mut low, high] = [0, 1].map(|which| {
            let parts = (0..chunks / 2).map(|pair| (2 * pair + which) * len);
            let slots = plane::join(parts.map(|start| state.rows(start..start + len)));
            BitRows::new(chunks / 2 * len, state_bits, slots)
        });
        c.mask(&high.plane(1), &mut low.slots, state_bits);
        let mut decided = low.plane(0);
        c.xor_slots(&mut decided, &high.plane(0));
        low.set_plane(0, &decided);
        low.append(state.slice(chunks / 2 * 2 * len..chunks * len));
        (state, chunks) = (low, chunks.div_ceil(2));
    }
    state.plane(0)
}

/// The memory of a merge by `run_network_on_rows`: tagged keys in planes and in rows, and the states.
pub fn memory(size: Footprint, chunks: usize) -> u64 {
    let width = size.key_bits + 1;
    size.wires(3 * width + 3 * chunks) + 3 * size.packed(width)
}
