//! The best parameters of one construction, and the best way to make its OTs.

use obsort_protocols::{Holder, Picos, Traffic};

use super::search::Candidate;
use super::{Choices, Circuit, Estimate, Method, Mode, Plan, Shape, Source, Supply};
use crate::circuit::bit_len;
use crate::circuit::cargo::{Cargo, Wired};
use crate::circuit::on_shares::OnShares;
use crate::circuit::sharing::Quick;
use crate::sort::count::{Blocks, moments};
use crate::sort::decompress::Tuning;

/// The widest keys whose every moment is summed on shares. Each piece has its own round trips, and
/// wider keys have so many pieces that it would take long even to count them.
const MAX_PLAIN_MOMENT_BITS: usize = 6;

/// How many tickets a row may keep. Fewer take less memory, and more OTs.
pub(super) const STOCKS: [usize; 5] = [64, 48, 32, 20, 12];

/// A level cuts a part at most 64 ways.
const MAX_LOG_PIVOTS: usize = 5;

/// `plan` with its best parameters, and its cost. A quicksort keeps to the bound on memory, and comes
/// with its leanest form too. If even that is over the bound, it is left out unless it was asked for.
pub(super) fn tuned(plan: Plan, shape: &Shape, choices: Choices) -> Vec<Candidate> {
    let Method::Shuffled(_) = plan.method else { return vec![fastest(plan, shape, choices)] };
    let with = |quick| Plan { method: Method::Shuffled(quick), ..plan };
    let fits = |plan: &Plan| plan.memory(shape) <= shape.memory_bound();
    let stocks = STOCKS.into_iter().filter(|stock| fits(&with(Quick { pivots: 1, stock: *stock })));
    let stocks: Vec<_> = stocks.collect();
    // With one fewer than a power of two, a level cuts a part evenly.
    let with_pivots = |[log]: [usize; 1]| {
        let quicks = stocks.iter().map(|stock| Quick { pivots: (2 << log) - 1, stock: *stock });
        let plans = quicks.map(with).filter(|plan| log <= MAX_LOG_PIVOTS && fits(plan));
        plans.map(|plan| measure(plan, shape, choices)).find(|candidate| fits(&candidate.plan))
    };
    let mut found = Vec::from_iter(descend([0], with_pivots, |candidate| candidate.time));
    let leanest = with(Quick { pivots: 1, stock: STOCKS[STOCKS.len() - 1] });
    let wanted = choices.circuit == Circuit::Shuffled || !found.is_empty();
    if wanted && found.iter().all(|best| best.plan.method != leanest.method) {
        found.push(measure(leanest, shape, choices));
    }
    found
}

fn fastest(plan: Plan, shape: &Shape, choices: Choices) -> Candidate {
    let with = |method| measure(Plan { method, ..plan }, shape, choices);
    match plan.method {
        Method::Counting { moments_on_shares, .. } => {
            let blocks = match shape.source {
                Source::Shares(len) => best_blocks(&plan, len, shape.key_bits, choices),
                Source::Own(_) => None,
            };
            // A garbled stage costs 16 bytes for each bit of its cargo, and one on shares a wait.
            let least_shared = match plan.mode {
                Mode::Cargo => (choices.link.bytes_in_flight() / 32).min(1 << 30) as usize,
                _ => 0,
            };
            let with_bias = |[bias]: [usize; 1]| {
                let tuning = Tuning { bias, least_shared };
                (bias <= 12).then(|| with(Method::Counting { blocks, tuning, moments_on_shares }))
            };
            descend([3], with_bias, |candidate| candidate.time).expect("the start is allowed")
        }
        Method::Merge { .. } if plan.mode == Mode::Shares => {
            let with_chunks = |[log]: [usize; 1]| {
                let chunks = shape.key_bits.min(1 << log);
                (log <= bit_len(shape.key_bits)).then(|| with(Method::Merge { chunks }))
            };
            descend([1], with_chunks, |candidate| candidate.time).expect("the start is allowed")
        }
        method => with(method),
    }
}

/// `plan` with the best way to make its OTs, and its cost.
pub(super) fn measure(plan: Plan, shape: &Shape, choices: Choices) -> Candidate {
    let (supply, Estimate { traffic, .. }) =
        Supply::best(choices, plan.mode, |estimate| estimate.add(&plan, shape));
    Candidate {
        plan: Plan { supply, ..plan },
        time: traffic.time(),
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
fn best_blocks(plan: &Plan, len: usize, key_bits: usize, choices: Choices) -> Option<Blocks> {
    let on_shares = matches!(plan.method, Method::Counting { moments_on_shares: true, .. });
    let time = |blocks| {
        let (_, estimate) = Supply::best(choices, plan.mode, |estimate| {
            let keys = Cargo::filled((), len, key_bits);
            if on_shares {
                moments(&mut OnShares::new(estimate, len), keys, blocks);
            } else if plan.mode == Mode::Cargo {
                moments(estimate, keys, blocks);
            } else {
                estimate.traffic.input(Holder::Both, len * key_bits);
                moments(&mut Wired(estimate), Cargo::filled([()], len, key_bits), blocks);
            }
        });
        estimate.traffic.time()
    };
    let log_len = bit_len(len);
    if key_bits < 2 || log_len < 6 {
        return None;
    }
    let start = [key_bits / 2, (log_len / 2).min(8), (log_len / 2).min(key_bits)];
    let timed = |[top_bits, log_part_len, log_parts]: [usize; 3]| {
        let blocks = Blocks { top_bits, log_part_len, log_parts };
        let fits = (1..key_bits).contains(&top_bits)
            && (1..=8).contains(&log_part_len)
            && log_parts + log_part_len <= log_len;
        fits.then(|| (blocks, time(Some(blocks))))
    };
    let (best, best_time) = descend(start, timed, |(_, time)| *time)?;
    (on_shares && key_bits > MAX_PLAIN_MOMENT_BITS || best_time < time(None)).then_some(best)
}

/// Walks downhill from `start`, changing one coordinate at a time by 1 or 2. `at` gives nothing outside
/// the allowed region.
fn descend<const N: usize, T>(
    start: [usize; N],
    at: impl Fn([usize; N]) -> Option<T>,
    cost: impl Fn(&T) -> Picos,
) -> Option<T> {
    let (mut place, mut best, mut seen) = (start, at(start), vec![start]);
    loop {
        let before = place;
        for (axis, step) in (0..N).flat_map(|axis| [-1, 1, -2, 2].map(|step| (axis, step))) {
            let mut point = place;
            point[axis] = point[axis].saturating_add_signed(step);
            if !seen.contains(&point) {
                seen.push(point);
                let better = |found: &T| best.as_ref().is_none_or(|best| cost(found) < cost(best));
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
