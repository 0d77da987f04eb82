//! Where each knob of a chain should stand.

use std::rc::Rc;

use obsort_protocols::{Ot, Picos, Traffic};

use super::Choices;
use super::price::{Candidate, with_best_ots};
use crate::circuit::bit_len;
use crate::circuit::sharing::Quick;
use crate::exec::{Estimate, Plan, Supply};
use crate::query::Circuit;
use crate::sort::count::Blocks;
use crate::sort::decompress;
use crate::stages::{Chain, Column, Gates, Knob, Mode, Stage, Tuning};

/// The widest keys whose every moment is summed on shares. Each piece has its own round trips, and
/// wider keys have so many pieces that it would take long even to count them.
const MAX_PLAIN_MOMENT_BITS: usize = 6;
/// How many pad sets a row of a quicksort may keep. Fewer take less memory, and more OTs.
const STOCKS: [usize; 5] = [64, 48, 32, 20, 12];
/// How many pivots a level of a quicksort may have, and the place in that list to start from.
const PIVOTS: [usize; 8] = [1, 2, 3, 5, 7, 15, 31, 63];
const USUAL_PIVOTS: usize = 2;
/// The quicksort that takes the least memory.
pub(super) const LEANEST: Quick = Quick { pivots: 1, stock: STOCKS[STOCKS.len() - 1] };

/// `chain` in `mode`, with a tuning that is seldom far from the best. A quicksort that cannot keep to the
/// bound on memory has none, unless it was asked for.
pub(super) fn guessed<S: Stage>(
    chain: &Rc<Chain<S>>,
    mode: Mode,
    choices: Choices,
) -> Option<Candidate<S>> {
    // A garbled stage of a split costs 16 bytes for each bit of its cargo, and one on shares a wait.
    let (bias, least_shared) = match mode {
        Mode::Garbled => (3, 0),
        Mode::Cargo => (4, (choices.link.bytes_in_flight() / 32).min(1 << 30) as usize),
        Mode::Mixed | Mode::Shares => (8, 0),
    };
    let decompress = decompress::Tuning { bias, least_shared };
    let tuning = Tuning { blocks: None, decompress, chunks: 1, quick: LEANEST };
    let plan = Plan { chain: chain.clone(), mode, tuning, supply: Supply::default(), and_gates: 0 };
    match knobs(&plan).next() {
        Some((stage, Knob::Blocks(keys))) => {
            let fast = allowed_blocks(usual_blocks(keys), keys);
            let plain = (fast.is_none() || sums_plainly(&plan, stage, keys)).then_some(None);
            let both = plain.into_iter().chain(fast.map(Some));
            both.map(|blocks| with_best_ots(&plan, |it| it.blocks = blocks, choices))
                .min_by_key(|it| it.time)
        }
        Some((_, Knob::Chunks(bits))) => {
            Some(with_best_ots(&plan, |it| it.chunks = bits.min(2), choices))
        }
        Some((stage, Knob::Quick)) => {
            let asked = || {
                (choices.circuit == Circuit::Shuffled)
                    .then(|| with_best_ots(&plan, |_| {}, choices))
            };
            [USUAL_PIVOTS, 0]
                .into_iter()
                .find_map(|step| quicksort(&plan, stage, step, choices))
                .or_else(asked)
        }
        Some((_, Knob::Bias)) | None => Some(with_best_ots(&plan, |_| {}, choices)),
    }
}

/// Whether tuning could take `guess` below the `best` time so far. Planning is part of every run's
/// time, so what cannot win is not tuned.
pub(super) fn may_win<S>(guess: &Candidate<S>, best: Picos) -> bool {
    let percent = match knobs(&guess.plan).next() {
        Some((_, Knob::Blocks(_) | Knob::Bias)) => 135,
        Some((_, Knob::Chunks(_) | Knob::Quick)) => 200,
        None => return false,
    };
    100 * guess.time <= percent * best
}

/// `guess` with its best tuning, found one knob after another.
pub(super) fn tuned<S: Stage>(guess: &Candidate<S>, choices: Choices) -> Candidate<S> {
    // The best way to make OTs hardly changes with the tuning, so it is chosen again only at the end.
    let timed = |tuning| {
        (tuning, Estimate::of(&Plan { tuning, ..guess.plan.clone() }, choices.link).traffic.time())
    };
    let mut tuning = guess.plan.tuning;
    for (stage, knob) in knobs(&guess.plan) {
        let best = match knob {
            Knob::Blocks(keys) => {
                tuning.blocks = best_blocks(&guess.plan, stage, keys, choices);
                continue;
            }
            Knob::Bias => descend([tuning.decompress.bias], |[bias]| {
                let decompress = decompress::Tuning { bias, ..tuning.decompress };
                (bias <= 12).then(|| timed(Tuning { decompress, ..tuning }))
            }),
            Knob::Chunks(bits) => descend([1], |[log]| {
                (log <= bit_len(bits))
                    .then(|| timed(Tuning { chunks: bits.min(1 << log), ..tuning }))
            }),
            Knob::Quick => descend([USUAL_PIVOTS], |[step]| {
                let other =
                    (step != USUAL_PIVOTS).then(|| quicksort(&guess.plan, stage, step, choices));
                let Candidate { plan, time, .. } = other.flatten().unwrap_or_else(|| guess.clone());
                Some((plan.tuning, time))
            }),
        };
        tuning = best.map_or(tuning, |(best, _)| best);
    }
    let tuned = (tuning != guess.plan.tuning)
        .then(|| with_best_ots(&guess.plan, |it| *it = tuning, choices));
    tuned.filter(|tuned| tuned.time < guess.time).unwrap_or_else(|| guess.clone())
}

/// Each knob that changes something in `plan`, with the first stage that has it.
fn knobs<S>(plan: &Plan<S>) -> impl Iterator<Item = (usize, Knob)> + use<S> {
    let mut knobs: Vec<(usize, Knob)> = Vec::new();
    for (stage, declaration) in plan.chain.declarations().enumerate() {
        // A garbled merge compares whole keys.
        let is_idle = |knob: &Knob| {
            matches!(knob, Knob::Chunks(_)) && !declaration.gates.are_on_shares(plan.mode)
        };
        let knob =
            declaration.knob.filter(|knob| !is_idle(knob) && knobs.iter().all(|it| it.1 != *knob));
        knobs.extend(knob.map(|knob| (stage, knob)));
    }
    knobs.into_iter()
}

/// `plan` with the pivots at `step` of [`PIVOTS`], and as many pad sets as the bound on memory allows
/// the `stage` that sorts.
fn quicksort<S: Stage>(
    plan: &Plan<S>,
    stage: usize,
    step: usize,
    choices: Choices,
) -> Option<Candidate<S>> {
    let pivots = *PIVOTS.get(step)?;
    let quick = STOCKS.into_iter().map(|stock| Quick { pivots, stock }).find(|&quick| {
        let plan = Plan {
            tuning: Tuning { quick, ..plan.tuning },
            supply: Supply::default(),
            ..plan.clone()
        };
        plan.memory_in(stage..stage + 1) + Ot::SMALL_MEMORY <= plan.chain.memory_bound
    })?;
    Some(with_best_ots(plan, |it| it.quick = quick, choices))
}

/// The best parameters of FAST_COUNT for the `stage` that counts `keys`, or none if plain COUNT is faster.
fn best_blocks<S: Stage>(
    plan: &Plan<S>,
    stage: usize,
    keys: Column,
    choices: Choices,
) -> Option<Blocks> {
    // The later stages cost the same whatever the blocks, so they are left out.
    let time = |blocks| {
        let mut estimate = Estimate::after(Traffic::new(choices.link));
        estimate.begin(plan.supply);
        estimate.add_stages(
            &Plan { tuning: Tuning { blocks, ..plan.tuning }, ..plan.clone() },
            stage + 1,
        );
        estimate.traffic.time()
    };
    let (best, best_time) = descend(usual_blocks(keys), |point| {
        allowed_blocks(point, keys).map(|blocks| (blocks, time(Some(blocks))))
    })?;
    (!sums_plainly(plan, stage, keys) || best_time < time(None)).then_some(best)
}

/// Whether plain COUNT is worth weighing, for the `stage` that counts `keys`.
fn sums_plainly<S>(plan: &Plan<S>, stage: usize, keys: Column) -> bool {
    plan.chain.stages[stage].1.gates != Gates::OnShares || keys.width <= MAX_PLAIN_MOMENT_BITS
}

fn usual_blocks(keys: Column) -> [usize; 3] {
    let log_len = bit_len(keys.len);
    [((keys.width - 1) / 2).max(1), (log_len / 2).min(8), (log_len / 2).min(keys.width)]
}

fn allowed_blocks([top_bits, log_part_len, log_parts]: [usize; 3], keys: Column) -> Option<Blocks> {
    let allowed = (1..keys.width).contains(&top_bits)
        && (1..=8).contains(&log_part_len)
        && (log_parts + log_part_len).max(6) <= bit_len(keys.len);
    allowed.then_some(Blocks { top_bits, log_part_len, log_parts })
}

/// Walks downhill from `start`, changing one coordinate at a time by 1 or 2. `at` gives what is at a
/// point and its time, or nothing outside the allowed region.
fn descend<const N: usize, T>(
    start: [usize; N],
    at: impl Fn([usize; N]) -> Option<(T, Picos)>,
) -> Option<(T, Picos)> {
    let (mut place, mut best, mut seen) = (start, at(start), vec![start]);
    loop {
        let before = place;
        for (axis, step) in (0..N).flat_map(|axis| [-1, 1, -2, 2].map(|step| (axis, step))) {
            let mut point = place;
            point[axis] = point[axis].saturating_add_signed(step);
            if !seen.contains(&point) {
                seen.push(point);
                let better = |found: &(T, Picos)| best.as_ref().is_none_or(|best| found.1 < best.1);
                if let Some(found) = at(point).filter(better) {
                    (place, best) = (point, Some(found));
                }
            }
        }
        if place == before {
            return best;
        }
    }
}
