//! Quicksort in few levels, for keys that all differ and come in a random order.
//!
//! A level's comparisons are asked for together, since each level costs round trips. Every part
//! keeps a sorted sample of its rows and takes its pivots from it, so it is cut evenly. A level has a
//! budget of comparisons: as rows settle, the rest get more pivots, and the last parts end at once.

/// The most rows in a sample that is kept for its own sake. Its pivots are then all but perfect.
const MAX_SAMPLE: usize = 127;
/// So many rows meet all their pivots in turn, while what is kept for them is still in cache.
const BLOCK_LEN: usize = 128;

/// The sort so far. It knows rows by their numbers, and of their keys only what it has been told.
pub struct Quicksort {
    order: Vec<u32>,
    parts: Vec<Part>,
    budget: usize,
}

/// Rows that are in their final range of places, but not yet in order.
#[derive(Clone, Copy)]
struct Part {
    start: usize,
    len: usize,
    /// How many rows at its start are in order among themselves.
    sorted: usize,
}

/// What a level does with a part.
struct Cut {
    /// The rows at its start that are then in order. Each new one meets all the others.
    sample: usize,
    /// Those of the sample that every other row meets.
    pivots: Vec<usize>,
}

impl Quicksort {
    /// For `len` rows, with about so many `pivots` for each at a level.
    pub fn new(len: usize, pivots: usize) -> Self {
        let parts = Vec::from_iter((len > 1).then_some(Part { start: 0, len, sorted: 1 }));
        Self { order: (0..len as u32).collect(), parts, budget: pivots * len }
    }

    /// Replaces `pairs` by those that the next level compares. If there are none, the sort is done.
    pub fn ask(&self, pairs: &mut Vec<[u32; 2]>) {
        let (pivots, mut cut) = (self.pivots(), Cut { sample: 0, pivots: Vec::new() });
        pairs.clear();
        for part in &self.parts {
            let rows = &self.order[part.start..][..part.len];
            cut.plan(part, pivots);
            for new in part.sorted..cut.sample {
                pairs.extend(rows[..new].iter().map(|earlier| [rows[new], *earlier]));
            }
            for block in rows[cut.sample..].chunks(BLOCK_LEN) {
                for pivot in &cut.pivots {
                    pairs.extend(block.iter().map(|row| [*row, rows[*pivot]]));
                }
            }
        }
    }

    /// Takes the answers to [`Quicksort::ask`]: 1 where the first row is the greater, and otherwise 0.
    /// Answers that no keys give lead to some order all the same.
    pub fn tell(&mut self, mut answers: &[u8]) {
        let (pivots, mut cut) = (self.pivots(), Cut { sample: 0, pivots: Vec::new() });
        let mut take = |count: usize| answers.split_off(..count).expect("an answer for each pair");
        let (mut ranks, mut buckets, mut places) = (Vec::new(), Vec::new(), Vec::new());
        let mut moved = Vec::new();
        for part in std::mem::take(&mut self.parts) {
            let rows = &mut self.order[part.start..][..part.len];
            cut.plan(&part, pivots);
            ranks.clear();
            ranks.extend((0..cut.sample).map(|i| (if i < part.sorted { i } else { 0 }, i)));
            for new in part.sorted..cut.sample {
                for (earlier, answer) in take(new).iter().enumerate() {
                    ranks[if *answer == 1 { new } else { earlier }].0 += 1;
                }
            }
            ranks.sort_unstable();
            // A row's bucket is the number of pivots below it.
            buckets.clear();
            buckets.resize(part.len - cut.sample, 0u16);
            for block in buckets.chunks_mut(BLOCK_LEN) {
                for answers in take(block.len() * cut.pivots.len()).chunks(block.len()) {
                    block
                        .iter_mut()
                        .zip(answers)
                        .for_each(|(sum, answer)| *sum += u16::from(*answer));
                }
            }
            places.clear();
            places.resize(cut.pivots.len() + 1, 0);
            buckets.iter().for_each(|bucket| places[usize::from(*bucket)] += 1);

            // Each bucket gets its run of the sample, then room for its other rows, then its pivot.
            moved.clear();
            let mut sample = ranks.iter().map(|(_, i)| *i);
            for place in &mut places {
                let (start, mut pivot) = (moved.len(), None);
                for i in sample.by_ref() {
                    if cut.pivots.binary_search(&i).is_ok() {
                        pivot = Some(rows[i]);
                        break;
                    }
                    moved.push(rows[i]);
                }
                let (sorted, others) = (moved.len() - start, std::mem::replace(place, moved.len()));
                let new =
                    Part { start: part.start + start, len: sorted + others, sorted: sorted.max(1) };
                self.parts.extend((new.sorted < new.len).then_some(new));
                moved.resize(moved.len() + others, 0);
                moved.extend(pivot);
            }
            for (row, bucket) in rows[cut.sample..].iter().zip(&buckets) {
                let place = &mut places[usize::from(*bucket)];
                moved[*place] = *row;
                *place += 1;
            }
            rows.copy_from_slice(&moved);
        }
    }

    /// The rows' numbers, from that of the least key once the sort is done.
    pub fn into_order(self) -> Vec<u32> {
        self.order
    }

    /// How many pivots the budget allows each part.
    fn pivots(&self) -> usize {
        let unsettled: usize = self.parts.iter().map(|part| part.len - part.sorted).sum();
        (self.budget / unsettled.max(1)).clamp(1, MAX_SAMPLE)
    }
}

impl Cut {
    fn plan(&mut self, &Part { len, sorted, .. }: &Part, pivots: usize) {
        self.pivots.clear();
        // Comparing all with all ends a part, and for a small one that takes hardly more.
        if len + sorted <= 2 * pivots + 3 {
            self.sample = len;
            return;
        }
        let worthwhile = ((len * pivots).isqrt() * 2 / 5).min(MAX_SAMPLE * pivots.isqrt()) | 1;
        self.sample = worthwhile.max(sorted).max(pivots).min(len);
        if sorted < pivots {
            return self.pivots.extend(0..pivots);
        }
        self.pivots.extend((1..=pivots).map(|i| i * (sorted + 1) / (pivots + 1) - 1));
    }
}
