//! The best parameters of one construction, and the best way to make its OTs.

use obsort_protocols::{Holder, Ot, Picos, Traffic};

use super::search::Candidate;
use super::{Choices, Circuit, Estimate, Method, Mode, Plan, Shape, Source, Supply};
use crate::circuit::bit_len;
use crate::circuit::cargo::Cargo;
use crate::circuit::on_shares::OnShares;
use crate::circuit::on_wires::CargoOnWires;
use crate::circuit::sharing::Quick;
use crate::sort::count::{Blocks, moments};
use crate::sort::decompress::Tuning;

/// The widest keys whose every moment is summed on shares. Each piece has its own round trips, and
/// wider keys have so many pieces that it would take long even to count them.
const MAX_PLAIN_MOMENT_BITS: usize = 6;
/// How many tickets a row may keep. Fewer take less memory, and more OTs.
const STOCKS: [usize; 5] = [64, 48, 32, 20, 12];
/// How many pivots a level may have. The search starts from the third.
const PIVOTS: [usize; 8] = [1, 2, 3, 5, 7, 15, 31, 63];

/// `plan` with parameters that are seldom far from the best, and its cost. A quicksort that cannot keep
/// to the bound on memory has none, unless it was asked for.
pub(super) fn guessed(plan: Plan, shape: &Shape, choices: Choices) -> Option<Candidate> {
    let with = |method| measure(Plan { method, ..plan }, shape, choices);
    match plan.method {
        Method::Counting { moments_on_shares, .. } => {
            // A garbled stage costs 16 bytes for each bit of its cargo, and one on shares a wait.
            let (bias, least_shared) = match plan.mode {
                Mode::Garbled => (3, 0),
                Mode::Cargo => (4, (choices.link.bytes_in_flight() / 32).min(1 << 30) as usize),
                Mode::Shares => (8, 0),
            };
            let tuning = Tuning { bias, least_shared };
            let fast = allowed_blocks(usual_blocks(shape), shape);
            let plain = (fast.is_none() || sums_plainly(&plan, shape)).then_some(None);
            let both = plain.into_iter().chain(fast.map(Some));
            let both =
                both.map(|blocks| with(Method::Counting { blocks, tuning, moments_on_shares }));
            both.min_by_key(|candidate| candidate.time)
        }
        Method::Merge { .. } if plan.mode == Mode::Shares => {
            Some(with(Method::Merge { chunks: shape.key_bits.min(2) }))
        }
        Method::Shuffled(_) => {
            let asked = || (choices.circuit == Circuit::Shuffled).then(|| with(leanest()));
            let fitting = [2, 0].into_iter().find_map(|step| quicksort(plan, step, shape, choices));
            fitting.or_else(asked)
        }
        method => Some(with(method)),
    }
}

/// Whether tuning could take `guess` below the `best` time so far. Planning is part of every run's
/// time, so what cannot win is not tuned.
pub(super) fn may_win(guess: &Candidate, best: Picos) -> bool {
    let percent = if matches!(guess.plan.method, Method::Counting { .. }) { 135 } else { 200 };
    100 * guess.time <= percent * best
}

/// `guess` with its best parameters.
pub(super) fn tuned(guess: Candidate, shape: &Shape, choices: Choices) -> Candidate {
    let plan = guess.plan;
    // The best way to make OTs hardly changes with the parameters, so it is chosen again only at the end.
    let timed =
        |method| (method, estimate(&Plan { method, ..plan }, shape, choices).traffic.time());
    let best = match plan.method {
        Method::Counting { tuning, moments_on_shares, .. } => {
            let blocks = best_blocks(&plan, shape, choices);
            let with_bias = |[bias]: [usize; 1]| {
                let tuning = Tuning { bias, ..tuning };
                (bias <= 12).then(|| timed(Method::Counting { blocks, tuning, moments_on_shares }))
            };
            descend([tuning.bias], with_bias)
        }
        Method::Merge { .. } if plan.mode == Mode::Shares => descend([1], |[log]| {
            let chunks = shape.key_bits.min(1 << log);
            (log <= bit_len(shape.key_bits)).then(|| timed(Method::Merge { chunks }))
        }),
        Method::Shuffled(_) => descend([2], |[step]| {
            let candidate = if step == 2 { None } else { quicksort(plan, step, shape, choices) };
            let Candidate { plan, time, .. } = candidate.unwrap_or(guess);
            Some((plan.method, time))
        }),
        _ => None,
    };
    let changed = best.filter(|(method, _)| *method != plan.method);
    let tuned = changed.map(|(method, _)| measure(Plan { method, ..plan }, shape, choices));
    tuned.filter(|tuned| tuned.time < guess.time).unwrap_or(guess)
}

/// The quicksort that takes the least memory.
pub(super) fn leanest() -> Method {
    Method::Shuffled(Quick { pivots: 1, stock: STOCKS[STOCKS.len() - 1] })
}

/// `plan` with the pivots at `step` of [`PIVOTS`], and as many tickets as the bound on memory allows.
fn quicksort(plan: Plan, step: usize, shape: &Shape, choices: Choices) -> Option<Candidate> {
    let pivots = *PIVOTS.get(step)?;
    let methods = STOCKS.into_iter().map(|stock| Method::Shuffled(Quick { pivots, stock }));
    let mut plans = methods.map(|method| Plan { method, supply: Supply::default(), ..plan });
    let plan = plans.find(|plan| plan.memory(shape) + Ot::SMALL_MEMORY <= shape.memory_bound())?;
    Some(measure(plan, shape, choices))
}

/// `plan` with the best way to make its OTs, and its cost.
pub(super) fn measure(plan: Plan, shape: &Shape, choices: Choices) -> Candidate {
    // A plan that is over the bound in any case was asked for, and may as well be fast.
    let room =
        shape.memory_bound().checked_sub(Plan { supply: Supply::default(), ..plan }.memory(shape));
    let add = |estimate: &mut Estimate| estimate.add(&plan, shape);
    let (supply, estimate) = Supply::best(choices, plan.mode, room.unwrap_or(u64::MAX), add);
    candidate(Plan { supply, ..plan }, &estimate)
}

/// `plan`, which has been measured, with the best way to make its OTs that is not Ferret.
pub(super) fn without_lpn(mut plan: Plan, shape: &Shape, choices: Choices) -> Candidate {
    plan.supply.ot = Ot::best(plan.supply.demand, choices.link, 0);
    candidate(plan, &estimate(&plan, shape, choices))
}

fn candidate(plan: Plan, Estimate { traffic, .. }: &Estimate) -> Candidate {
    Candidate {
        plan,
        time: traffic.time(),
        bytes: traffic.bytes(),
        round_trips: traffic.round_trips(),
    }
}

/// The cost of `plan` as it stands.
pub(super) fn estimate(plan: &Plan, shape: &Shape, choices: Choices) -> Estimate {
    let mut estimate = Estimate::after(Traffic::new(choices.link), plan.supply);
    estimate.add(plan, shape);
    estimate
}

/// The best parameters of FAST_COUNT, or none if plain COUNT is faster.
fn best_blocks(plan: &Plan, shape: &Shape, choices: Choices) -> Option<Blocks> {
    let (len, key_bits) = (shape.source.len(), shape.key_bits);
    let time = |blocks| {
        let estimate = &mut Estimate::after(Traffic::new(choices.link), plan.supply);
        let keys = Cargo::filled((), len, key_bits);
        if matches!(plan.method, Method::Counting { moments_on_shares: true, .. }) {
            moments(&mut OnShares::new(estimate, len), keys, blocks);
        } else if plan.mode == Mode::Cargo {
            moments(estimate, keys, blocks);
        } else {
            estimate.traffic.input(Holder::Both, len * key_bits);
            moments(&mut CargoOnWires(estimate), Cargo::filled([()], len, key_bits), blocks);
        }
        estimate.traffic.time()
    };
    let (best, best_time) = descend(usual_blocks(shape), |point| {
        allowed_blocks(point, shape).map(|blocks| (blocks, time(Some(blocks))))
    })?;
    (!sums_plainly(plan, shape) || best_time < time(None)).then_some(best)
}

/// Whether plain COUNT is worth weighing.
fn sums_plainly(plan: &Plan, shape: &Shape) -> bool {
    !matches!(plan.method, Method::Counting { moments_on_shares: true, .. })
        || shape.key_bits <= MAX_PLAIN_MOMENT_BITS
}

fn usual_blocks(shape: &Shape) -> [usize; 3] {
    let (log_len, key_bits) = (bit_len(shape.source.len()), shape.key_bits);
    [((key_bits - 1) / 2).max(1), (log_len / 2).min(8), (log_len / 2).min(key_bits)]
}

/// Own lists are counted in the clear, and so have no blocks.
fn allowed_blocks(
    [top_bits, log_part_len, log_parts]: [usize; 3],
    shape: &Shape,
) -> Option<Blocks> {
    let log_len = bit_len(shape.source.len());
    let allowed = matches!(shape.source, Source::Shares(_))
        && (1..shape.key_bits).contains(&top_bits)
        && (1..=8).contains(&log_part_len)
        && (log_parts + log_part_len).max(6) <= log_len;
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
