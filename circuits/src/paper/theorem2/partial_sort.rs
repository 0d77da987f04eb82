//! Theorem 2: sorting records by `k` key bits, by splitting at the median again and again.
//!
//! The subproblems of one depth have one length, and those with equally many key bits left are the
//! lists of one table. So the recursion makes O(k log n) calls, however many subproblems it has.

use crate::circuit::{Backend, Word, differs, plane};
use crate::paper::arithmetic::binary::greater;
use crate::paper::layout::{Table, mask};
use crate::paper::{self, OneBitSorter, Options};

/// Theorem 2: `keys` in ascending order, and `payload` moved with them. It is not stable.
///
/// For records of `m` bits with `k` of key, its size is O(knm (1 + log* n - log* m)) and its depth
/// O(log³ n). It splits at medians for every `k`, where the paper turns to PARTIAL_AKS once
/// `k > (log n) / 11`.
///
/// # Panics
/// If the words differ in length.
pub fn partial_sort<B: Backend>(
    b: &mut B,
    keys: &Word<B::Wire>,
    payload: &Word<B::Wire>,
    options: &Options,
) -> (Word<B::Wire>, Word<B::Wire>) {
    assert_eq!(keys.len(), payload.len(), "one payload for each key");
    let (n, key_bits) = (keys.len(), keys.width());
    if n <= 1 || key_bits == 0 {
        return (keys.clone(), payload.clone());
    }
    if key_bits == 1 {
        return options.one_bit_sorter.sort_words(b, keys, payload);
    }
    let padding = n.next_power_of_two() - n;
    // Padding must not tie with a real key, so it gets a key bit of its own.
    let wide = key_bits + usize::from(padding > 0);
    let sorted = paper::sort(b, keys, options).resized(b, wide);
    let records = keys.clone().resized(b, wide).stack(payload.clone());
    let [records, sorted] = [records, sorted].map(|mut word| {
        word.append(&Word::filled(b.constant(true), padding, word.width()));
        Table::from_word(&word)
    });

    let none = |bits: usize| Problems::none(records.len, records.width, bits);
    let mut groups: Vec<_> = (1..wide).map(none).collect();
    groups.push(Problems { records, sorted });
    let mut solved = solve(b, groups, options.one_bit_sorter);
    let (keys, payload) = solved.remove(wide - 1).slice(0..n).to_word().split_bits(wide);
    (keys.split_bits(key_bits).0, payload)
}

/// Lists to sort by their first `sorted.width` wires, with those keys already in order beside them.
struct Problems<W> {
    records: Table<W>,
    sorted: Table<W>,
}

impl<W: Copy + Default> Problems<W> {
    fn none(len: usize, width: usize, key_bits: usize) -> Self {
        let empty = |width| Table::new(0, len, width, Vec::new());
        Self { records: empty(width), sorted: empty(key_bits) }
    }

    fn push(&mut self, records: &Table<W>, sorted: &Table<W>) {
        self.records.push_lists(records);
        self.sorted.push_lists(&sorted.bits(0..self.sorted.width));
    }
}

/// Sorts every list of every group. Group `i` has `i + 1` key bits left.
fn solve<B: Backend>(
    b: &mut B,
    groups: Vec<Problems<B::Wire>>,
    sorter: OneBitSorter,
) -> Vec<Table<B::Wire>> {
    let (len, width) = (groups[0].records.len, groups[0].records.width);
    if len == 1 || b.halted() {
        return groups.into_iter().map(|group| group.records).collect();
    }
    let half = len / 2;
    let mut halves: Vec<_> = (1..=groups.len()).map(|k| Problems::none(half, width, k)).collect();
    let (mut results, mut top_bits) = (Vec::new(), Vec::new());
    for (i, Problems { records, sorted }) in groups.into_iter().enumerate() {
        if i == 0 || records.lists == 0 {
            results.push(sorter.sort(b, records));
            continue;
        }
        let median = sorted.slice(half - 1..half);
        let (mut narrow, mut wide) = split_at_median(b, records, &median, sorter);
        let (mut narrow_keys, mut wide_keys) = (sorted.slice(0..half), sorted.slice(half..len));
        // The median's top bit is shared by the low half if it is 0, and by the high half if 1.
        let top = median.plane(i);
        swap_lists(b, &top, &mut narrow, &mut wide);
        swap_lists(b, &top, &mut narrow_keys, &mut wide_keys);
        halves[i - 1].push(&narrow, &narrow_keys);
        halves[i].push(&wide, &wide_keys);
        results.push(Table::new(0, len, width, Vec::new()));
        top_bits.push((i, top));
    }

    let mut halves = solve(b, halves, sorter);
    for (i, top) in top_bits.into_iter().rev() {
        let mut low = halves[i - 1].pop_lists(top.len());
        let mut high = halves[i].pop_lists(top.len());
        swap_lists(b, &top, &mut low, &mut high);
        results[i] = low.then(&high);
    }
    results
}

/// Two halves of each list, with no key above its median in the first, or below it in the second.
fn split_at_median<B: Backend>(
    b: &mut B,
    records: Table<B::Wire>,
    median: &Table<B::Wire>,
    sorter: OneBitSorter,
) -> (Table<B::Wire>, Table<B::Wire>) {
    let (lists, len, half) = (records.lists, records.len, records.len / 2);
    let keys = records.bits(0..median.width).to_word();
    let median = median.to_word().map(keys.len(), |bits| plane::stretch(bits, len));
    let (above, unequal) = (greater(b, &keys, &median), differs(b, &keys, &median));
    let mut not_below = plane::xor(b, &above, &unequal);
    b.not(&mut not_below);

    // The paper's L, M and R. Marks of 1 are dummies in L and M, and real records in R.
    let mut all = records.marked(&not_below);
    all.push_lists(&records.marked(&unequal));
    all.push_lists(&records.marked(&above));
    let mut all = sorter.sort(b, all);
    let right = all.pop_lists(lists).slice(half..len);
    let middle = all.pop_lists(lists);
    let left = all.slice(0..half);

    // L's gaps are at its end, and M's records at its start.
    let gaps = left.bits(0..1);
    let low = choose(b, &gaps.wires, &middle.slice(0..half).reversed(), &left);
    let front = middle.slice(0..half);
    // Only real records of M went into gaps, so this sets their marks.
    let spent = plane::xor(b, &front.plane(0), &gaps.reversed().wires);
    let middle = front.unmarked().marked(&spent).then(&middle.slice(half..len));
    let middle = sorter.sort(b, middle).slice(0..half);
    (low, choose(b, &right.plane(0), &right, &middle))
}

/// The records of `x` where `choice` is set and of `y` elsewhere, without their marks.
fn choose<B: Backend>(
    b: &mut B,
    choice: &[B::Wire],
    x: &Table<B::Wire>,
    y: &Table<B::Wire>,
) -> Table<B::Wire> {
    let (mut out, y) = (x.unmarked(), y.unmarked());
    b.xor(&mut out.wires, &y.wires);
    mask(b, choice, &mut out.wires);
    b.xor(&mut out.wires, &y.wires);
    out
}

/// Exchanges the lists of `x` and `y` whose control is set.
fn swap_lists<B: Backend>(
    b: &mut B,
    controls: &[B::Wire],
    x: &mut Table<B::Wire>,
    y: &mut Table<B::Wire>,
) {
    let mut change = plane::xor(b, &x.wires, &y.wires);
    mask(b, controls, &mut change);
    b.xor(&mut x.wires, &change);
    b.xor(&mut y.wires, &change);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::backend::Plain;
    use crate::paper::Network;
    use crate::paper::testing::{
        all_lists, and_gates, blank, check_sort, depth, hard_lists, random,
    };

    fn with(one_bit_sorter: OneBitSorter) -> Options {
        Options { one_bit_sorter, ..Options::default() }
    }

    fn check(keys: &[u64], key_bits: usize, options: &Options) {
        check_sort(keys, key_bits, |b, keys, payload| partial_sort(b, keys, payload, options));
    }

    #[test]
    fn every_tiny_input() {
        for (k, most) in [(0, 2), (1, 5), (2, 5), (3, 3)] {
            for keys in (0..=most).flat_map(|n| all_lists(n, k)) {
                check(&keys, k, &Options::default());
            }
        }
    }

    #[test]
    fn each_one_bit_sorter() {
        for sorter in [OneBitSorter::Iterative, OneBitSorter::Pippenger, OneBitSorter::Split] {
            for (n, k) in [(16, 6), (37, 2), (64, 4), (100, 3), (9, 12)] {
                hard_lists(n, k).iter().for_each(|keys| check(keys, k, &with(sorter)));
            }
        }
        let options = Options { network: Network::Aks, ..with(OneBitSorter::Split) };
        hard_lists(2048, 4).iter().for_each(|keys| check(keys, 4, &options));
    }

    #[test]
    fn the_papers_sorter_at_a_size_with_expanders() {
        // ITERATIVE_SORT then moves 1,024 parts of two records, too many for a complete graph.
        assert!(crate::paper::Superconcentrator::new(1024).top().inner().is_some());
        check(&random(3, 2048, 2), 2, &Options::default());
    }

    /// Keys equal to the median are shared between the halves in every possible way.
    #[test]
    fn many_keys_equal_the_median() {
        for (below, above) in (0..8).flat_map(|below| (0..=8).map(move |above| (below, above))) {
            let keys = [vec![3; above], vec![1; 16 - below - above], vec![0; below]].concat();
            check(&keys, 2, &Options::default());
        }
    }

    #[test]
    fn it_is_not_stable() {
        let places: Vec<u64> = (0..16).collect();
        let (keys, payload) = (Word::from_values(&[2; 16], 2), Word::from_values(&places, 4));
        let (_, moved) = partial_sort(&mut Plain::new(), &keys, &payload, &Options::default());
        assert_ne!(moved.values(), places);
    }

    /// Were the depths of the two halves added, as the paper's recurrence has it, each further key
    /// bit would multiply the depth.
    #[test]
    fn the_halves_are_sorted_side_by_side() {
        let options = with(OneBitSorter::Split);
        let of = |k| depth(|b| partial_sort(b, &blank(1024, k), &blank(1024, 1), &options).1);
        assert!(of(5) < of(2) * 3 / 2);
        assert!(of(5) < 3 * 10 * 10 * 10);
    }

    #[test]
    fn size_is_linear_in_the_key_width() {
        let (n, options) = (1 << 16, Options::default());
        let of =
            |k: usize| and_gates(|b| partial_sort(b, &blank(n, k), &blank(n, 32 - k), &options));
        assert!(of(4) - of(3) <= of(3) - of(2) && of(3) - of(2) <= of(2));
    }
}
