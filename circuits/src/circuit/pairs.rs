//! One stage of a switching or sorting network: disjoint pairs of positions in a regular pattern.

use std::ops::Range;

use super::plane::{blank, weightless};

/// The pairs `(i, i + distance)` for each `i` in `window` with `(i + shift) % period < run`.
#[derive(Clone, Debug)]
pub struct Pairs {
    pub distance: usize,
    pub window: Range<usize>,
    pub shift: usize,
    pub period: usize,
    pub run: usize,
}

impl Pairs {
    /// How many pairs there are.
    pub fn len(&self) -> usize {
        self.before(self.window.end)
    }

    /// How many pairs start before `position`.
    pub fn before(&self, position: usize) -> usize {
        self.rank(position.min(self.window.end)).saturating_sub(self.rank(self.window.start))
    }

    /// The first positions of the pairs numbered `range`, as runs of neighbours.
    ///
    /// Where the `T` at those positions has no size, one run of the right length stands for all.
    pub fn runs<T>(&self, range: Range<usize>) -> impl Iterator<Item = Range<usize>> + use<T> {
        let (period, run, mut left) = (self.period, self.run, range.len());
        let rank = self.rank(self.window.start) + range.start;
        let (mut start, mut room) = match (weightless::<T>(), left) {
            (true, _) | (_, 0) => (0, left),
            _ => (rank / run * period + rank % run - self.shift, run - rank % run),
        };
        std::iter::from_fn(move || {
            let len = room.min(left);
            let positions = start..start + len;
            (start, room, left) = (start + len + period - run, run, left - len);
            (len > 0).then_some(positions)
        })
    }

    /// For the pairs numbered `range`, the rows at their first positions. A row has so many `slots`.
    pub fn collect<T: Copy + Default>(
        &self,
        range: Range<usize>,
        rows: &[T],
        slots: usize,
    ) -> Vec<T> {
        let mut packed = blank(range.len() * slots);
        for Stripe { spread, at, run, count } in self.stripes::<T>(range, slots) {
            copy_runs((&rows[spread..], self.period * slots), (&mut packed[at..], run), run, count);
        }
        packed
    }

    /// The inverse of [`Pairs::collect`].
    pub fn restore<T: Copy>(
        &self,
        range: Range<usize>,
        packed: &[T],
        rows: &mut [T],
        slots: usize,
    ) {
        for Stripe { spread, at, run, count } in self.stripes::<T>(range, slots) {
            copy_runs((&packed[at..], run), (&mut rows[spread..], self.period * slots), run, count);
        }
    }

    /// [`Pairs::runs`] as a short one, many whole ones, and a short one.
    fn stripes<T>(&self, range: Range<usize>, slots: usize) -> Vec<Stripe> {
        let (mut stripes, mut next) = (Vec::new(), range.start);
        while let Some(run) = self.runs::<T>(next..range.end).next().filter(|_| !weightless::<T>())
        {
            let count = if run.len() == self.run { (range.end - next) / self.run } else { 1 };
            let (spread, at) = (run.start * slots, (next - range.start) * slots);
            stripes.push(Stripe { spread, at, run: run.len() * slots, count });
            next += count * run.len();
        }
        stripes
    }

    /// How many shifted positions below `position` fit the pattern, whatever the window.
    fn rank(&self, position: usize) -> usize {
        let shifted = position + self.shift;
        shifted / self.period * self.run + (shifted % self.period).min(self.run)
    }
}

/// `count` runs of slots, a period apart from `spread` in the rows, and together from `at` when packed.
struct Stripe {
    spread: usize,
    at: usize,
    run: usize,
    count: usize,
}

/// Copies `count` runs, each a stride after the one before.
fn copy_runs<T: Copy>(from: (&[T], usize), to: (&mut [T], usize), run: usize, count: usize) {
    #[inline(always)]
    fn copy<T: Copy>(from: (&[T], usize), to: (&mut [T], usize), run: usize, count: usize) {
        for i in 0..count {
            to.0[i * to.1..][..run].copy_from_slice(&from.0[i * from.1..][..run]);
        }
    }
    // A call to copy memory costs more than a short run, so those are copied at a known length.
    match run {
        1 => copy(from, to, 1, count),
        2 => copy(from, to, 2, count),
        3 => copy(from, to, 3, count),
        4 => copy(from, to, 4, count),
        8 => copy(from, to, 8, count),
        16 => copy(from, to, 16, count),
        _ => copy(from, to, run, count),
    }
}
