//! A plan's construction, from which each job builds its circuit.

use std::borrow::Cow;

use super::{Method, Mode, Plan, Shape, Source, Total};
use crate::circuit::cargo::{Cargo, Carrier, Wire};
use crate::circuit::on_shares::OnShares;
use crate::circuit::{Word, add_in_place, bit_len, ceil_log2};
use crate::sort::compare::merge;
use crate::sort::count::{Blocks, counts, moments, running_sums};
use crate::sort::decompress::{Tuning, decompress};
use crate::sort::network::network_sort;
use crate::sort::radix::radix_sort;
use crate::sort::search::{gather_smallest, ranks_in_unsorted};
use crate::sort::select::{rank_in_ends, ranks_in_sorted};
use crate::sort::shuffled::shuffled_sort;
use crate::sort::split::{Route, unsplit};
use crate::sort::weights;

/// Some columns of one of the tables in [`Plan::outputs`]. They leave the circuit as soon as they
/// are ready, so that their wires can be freed.
pub(crate) struct Output<'a, T: Clone> {
    pub(crate) table: usize,
    pub(crate) first_column: usize,
    /// The table's rows, and perhaps more after them, which are not part of the result.
    pub(crate) rows: Cow<'a, Cargo<T>>,
}

pub(crate) type Emit<'a, C> = &'a mut dyn FnMut(&mut C, Output<'_, <C as Carrier>::Slot>);
/// Gives the keys of some ranks.
type Find<'a, C> = &'a dyn Fn(&mut C, &[usize]) -> Word<Wire<C>>;
pub(crate) type Rows<C> = Cargo<<C as Carrier>::Slot>;

pub(crate) const KEYS: usize = 0;
pub(crate) const PAYLOAD: usize = 1;

/// Runs gates that are narrow and deep, on the carrier that the plan has for them. Cargo goes in and out.
macro_rules! narrow {
    ($run:expr, |$c:ident| $gates:expr) => {
        if $run.plan.garbles_totals {
            let $c = $run.c.beneath();
            $gates
        } else {
            let $c = &mut *$run.c;
            $gates
        }
    };
}
pub(crate) use narrow;

impl Plan {
    /// [`Plan::run`], for a carrier whose cargo is not on its wires.
    pub(crate) fn run_on_shares<C: Carrier>(
        &self,
        c: &mut C,
        shape: &Shape,
        inputs: Vec<Rows<C>>,
        emit: &mut dyn FnMut(Output<'_, C::Slot>),
    ) {
        if self.mode == Mode::Shares {
            let c = &mut OnShares::new(c, shape.entering().len());
            return self.run(c, shape, inputs, &mut |_, output| emit(output));
        }
        self.run(c, shape, inputs, &mut |_, output| emit(output));
    }

    /// Computes the job on the tables of [`Plan::inputs`].
    pub(crate) fn run<C: Carrier>(
        &self,
        c: &mut C,
        shape: &Shape,
        inputs: Vec<Rows<C>>,
        emit: Emit<'_, C>,
    ) {
        // Tables that nothing is emitted to stay zeros, in which no row is shown.
        if shape.is_withheld() {
            return;
        }
        shape.job.goal.run(&mut Run::new(c, *self, shape, inputs), emit);
    }
}

/// A circuit that is under way, with the inputs that it has yet to take.
pub(crate) struct Run<'a, C: Carrier> {
    pub(crate) c: &'a mut C,
    pub(crate) plan: Plan,
    pub(crate) shape: &'a Shape,
    /// Once weighted rows are sorted: the weight before each, and that of all.
    pub(crate) before: Option<Rows<C>>,
    totals: Vec<(Total, [Rows<C>; 2])>,
    inputs: std::vec::IntoIter<Rows<C>>,
}

impl<'a, C: Carrier> Run<'a, C> {
    pub(crate) fn new(c: &'a mut C, plan: Plan, shape: &'a Shape, inputs: Vec<Rows<C>>) -> Self {
        let mut run =
            Self { c, plan, shape, before: None, totals: Vec::new(), inputs: inputs.into_iter() };
        if shape.is_own() {
            run.totals = shape.job.totals().into_iter().map(|it| (it, run.next_pair())).collect();
        }
        run
    }

    /// Emits the rows in order.
    pub(crate) fn sort(&mut self, emit: Emit<'_, C>) {
        match self.plan.method {
            Method::Counting { blocks, tuning, .. } => self.counting_sort(blocks, tuning, emit),
            Method::Merge { .. } => self.merge(emit),
            _ => {
                let mut rows = (self.whole(), self.whole());
                if self.plan.gather_first {
                    rows = gather_smallest(self.c, rows, self.shape.sorted_len());
                }
                self.sort_rows(rows, emit);
            }
        }
    }

    /// The keys and the payloads, in order.
    pub(crate) fn sorted(&mut self) -> [Rows<C>; 2] {
        let len = self.shape.sorted_len();
        let widths = [self.shape.key_bits, self.shape.payload_bits];
        let mut tables = [(); 2].map(|()| Cargo::filled(self.c.zero(), len, 0));
        self.sort(&mut |c, Output { table, first_column, rows }| {
            if rows.width() == widths[table] {
                tables[table] = rows.into_owned();
                return tables[table].truncate(len);
            }
            if tables[table].width() == 0 {
                tables[table] = Cargo::filled(c.zero(), len, widths[table]);
            }
            tables[table].set_bits(first_column, &rows);
        });
        if self.shape.job.is_weighted() {
            self.before = Some(weights::before(self.c, &tables[PAYLOAD], self.shape.count_bits()));
        }
        tables
    }

    /// Theorem 1. With a payload, the lists are each side's own and the key gains the side as its
    /// lowest bit. That bit of the output says where the sorted rows of each side go.
    fn counting_sort(&mut self, blocks: Option<Blocks>, tuning: Tuning, emit: Emit<'_, C>) {
        let (ends, len) = (self.ends(blocks), self.shape.entering().len());
        let (tag_bits, mut sides) = (usize::from(self.shape.payload_bits > 0), None);
        decompress(self.c, &ends, len, tuning, |c, bit, plane| match bit.checked_sub(tag_bits) {
            Some(first_column) => {
                emit(c, Output { table: KEYS, first_column, rows: Cow::Borrowed(plane) })
            }
            None => sides = Some(plane.slots.clone()),
        });
        if let Some(sides) = sides {
            let mut rows = self.payloads_as_split();
            unsplit(self.c, sides, &mut rows);
            emit_rows(self.c, PAYLOAD, rows, emit);
        }
    }

    fn merge(&mut self, emit: Emit<'_, C>) {
        let (lists, first_len) = self.both_lists();
        if self.shape.payload_bits == 0 {
            let keys = self.merged(lists, first_len, None);
            return emit_word(self.c, keys, emit);
        }
        let (sides, keys) = self.merged(lists, first_len, Some([false, true])).split_bits(1);
        emit_word(self.c, keys, emit);
        let (sides, mut rows) = (sides.into_planes().remove(0), self.payloads_as_split());
        Route::on_wires(self.c, sides, 1, usize::MAX).unsplit(self.c, &mut rows);
        emit_rows(self.c, PAYLOAD, rows, emit);
    }

    /// Each side's sorted keys, one list after the other, and the length of the first.
    pub(crate) fn both_lists(&mut self) -> (Word<Wire<C>>, usize) {
        let [mut keys, second] = self.next_pair().map(|list| list.into_word(self.c));
        let first_len = keys.len();
        keys.append(&second);
        (keys, first_len)
    }

    /// Those lists as one. With `tags`, each list's keys first get its tag as their lowest bit.
    pub(crate) fn merged(
        &mut self,
        mut keys: Word<Wire<C>>,
        first_len: usize,
        tags: Option<[bool; 2]>,
    ) -> Word<Wire<C>> {
        if let Some(tags) = tags {
            let tag = |i| u64::from(tags[usize::from(i >= first_len)]);
            keys = Word::public(self.c.gates(), keys.len(), 1, tag).stack(keys);
        }
        let chunks = match (self.plan.method, self.plan.mode) {
            (Method::Merge { chunks }, Mode::Shares) => Some(chunks),
            _ => None,
        };
        merge(self.c, keys, first_len, chunks)
    }

    /// Each side's sorted payloads, as a split of the result by side would leave them. Undoing that
    /// split sends each to the place of its key.
    fn payloads_as_split(&mut self) -> Rows<C> {
        let [mut rows, mut second] = self.next_pair();
        second = second.reversed();
        rows.append(second);
        rows
    }

    fn sort_rows(&mut self, (keys, mut payload): (Rows<C>, Rows<C>), emit: Emit<'_, C>) {
        let (c, len, stable) = (&mut *self.c, keys.len(), self.shape.keeps_ties());
        let (key_bits, payload_bits) = (keys.width(), payload.width());
        if self.plan.method == Method::Radix {
            let mut rows = payload.beside(keys);
            let key = rows.width() - key_bits..rows.width();
            radix_sort(c, &mut rows, key, stable, 1);
            return emit_both(c, rows.apart(payload_bits), emit);
        }
        if let Method::Shuffled(quick) = self.plan.method {
            let shares = c.sharing().expect("this is planned only on shares");
            let sorted = shuffled_sort(shares, payload, keys, quick);
            return emit_both(c, sorted, emit);
        }
        let mut keys = keys.into_word(c);
        if let Method::Paper(sorter) = self.plan.method {
            // Comparisons keep equal keys in order when each ends in its row's number.
            let index_bits = if stable { ceil_log2(len) } else { 0 };
            let numbered = Word::public(c.gates(), len, index_bits, |i| i as u64).stack(keys);
            let on_wires = payload.into_word(c);
            let sorted = sorter.sort(c.gates(), numbered, on_wires);
            (keys, payload) = (sorted.0.split_bits(index_bits).1, Cargo::from_word(c, sorted.1));
        } else {
            keys = network_sort(c, keys, &mut payload, stable);
        }
        emit_word(c, keys, emit);
        emit_rows(c, PAYLOAD, payload, emit);
    }

    /// The key of each of `ranks`.
    pub(crate) fn keys_of(&mut self, ranks: &[usize]) -> Word<Wire<C>> {
        let key_bits = self.shape.key_bits;
        let each = |c: &mut C, together: usize, find: Find<'_, C>| {
            let blank = |len| Word::filled(Default::default(), len, key_bits);
            let mut found = blank(0);
            for ranks in ranks.chunks(together) {
                found.append(&if c.stopped() { blank(ranks.len()) } else { find(c, ranks) });
            }
            found
        };
        match (self.plan.method, self.shape.source) {
            (Method::Counting { blocks, .. }, _) => {
                let ends = self.ends(blocks);
                each(self.c, 1, &|c, ranks| rank_in_ends(c.gates(), &ends, ranks[0]))
            }
            (Method::Select { together }, Source::Own(_)) => {
                let [first, second] = self.next_pair();
                each(self.c, together, &|c, ranks| ranks_in_sorted(c, [&first, &second], ranks))
            }
            (Method::Select { together }, Source::Shares(_)) => {
                let keys = self.whole();
                each(self.c, together, &|c, ranks| ranks_in_unsorted(c, &keys, ranks))
            }
            _ => {
                let mut keys = Cargo::filled(self.c.zero(), ranks.len(), key_bits);
                self.sort(&mut |_, Output { first_column, rows, .. }| {
                    keys.set_bits(first_column, &rows.pick(ranks.len(), |i| ranks[i]));
                });
                keys.into_word(self.c)
            }
        }
    }

    /// For each value, how many keys have it.
    pub(crate) fn counts(&mut self, blocks: Option<Blocks>) -> Word<Wire<C>> {
        if let Source::Own(_) = self.shape.source {
            return self.added();
        }
        let (keys, len) = (self.whole(), self.shape.source.len());
        let moments = if let Method::Counting { moments_on_shares: true, .. } = self.plan.method {
            let shares = &mut OnShares::new(self.c, len);
            let moments = moments(shares, keys, blocks);
            Cargo::from_word(shares, moments).into_word(self.c)
        } else {
            moments(self.c, keys, blocks)
        };
        counts(self.c.gates(), &moments, len)
    }

    /// For each value but the largest, how many keys are no larger.
    pub(super) fn ends(&mut self, blocks: Option<Blocks>) -> Word<Wire<C>> {
        if let Source::Own(_) = self.shape.source {
            return self.added();
        }
        let counts = self.counts(blocks);
        let sums = running_sums(self.c.gates(), counts);
        let len = sums.len() - 1;
        sums.truncated(len)
    }

    /// The sum of the next table of each side.
    pub(crate) fn added(&mut self) -> Word<Wire<C>> {
        let [first, second] = self.next_pair().map(|table| table.into_word(self.c));
        add_in_place(self.c.gates(), first, second, bit_len(self.shape.entering().len()))
    }

    /// Each side's table of `total`, if the job has it. It can be taken once.
    pub(crate) fn total(&mut self, total: Total) -> Option<[Rows<C>; 2]> {
        let at = self.totals.iter().position(|(known, _)| *known == total)?;
        Some(self.totals.swap_remove(at).1)
    }

    /// The shared keys as they came in, before anything has taken them.
    pub(crate) fn unsorted(&mut self) -> (&mut C, &Rows<C>) {
        (self.c, &self.inputs.as_slice()[0])
    }

    /// The next part of all the rows: one table of shares, or each side's one after the other.
    pub(crate) fn whole(&mut self) -> Rows<C> {
        let mut rows = self.next();
        if let Source::Own(_) = self.shape.source {
            rows.append(self.next());
        }
        rows
    }

    pub(crate) fn next_pair(&mut self) -> [Rows<C>; 2] {
        [self.next(), self.next()]
    }

    fn next(&mut self) -> Rows<C> {
        self.inputs.next().expect("the layout lists every input that the circuit takes")
    }
}

pub(crate) fn emit_rows<C: Carrier>(c: &mut C, table: usize, rows: Rows<C>, emit: Emit<'_, C>) {
    emit(c, Output { table, first_column: 0, rows: Cow::Owned(rows) });
}

pub(crate) fn emit_both<C: Carrier>(
    c: &mut C,
    (payload, keys): (Rows<C>, Rows<C>),
    emit: Emit<'_, C>,
) {
    emit_rows(c, KEYS, keys, emit);
    emit_rows(c, PAYLOAD, payload, emit);
}

pub(crate) fn emit_word<C: Carrier>(c: &mut C, keys: Word<Wire<C>>, emit: Emit<'_, C>) {
    for (first_column, plane) in keys.into_planes().into_iter().enumerate() {
        let rows = Cow::Owned(Cargo::from_bits(c.slots_of(plane)));
        emit(c, Output { table: KEYS, first_column, rows });
    }
}
