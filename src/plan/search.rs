//! The planner: it counts every construction that fits a job, and ranks them by time.
//!
//! It uses integers only, so that both sides reach the same plan on any machine.

use obsort_protocols::Picos;

use super::tuning::{estimate, guessed, leanest, may_win, measure, tuned, without_lpn};
use super::{BASE_MEMORY, Choices, Circuit, Method, Mode, Plan, Shape};
use crate::circuit::ceil_log2;
use crate::jobs::Tail;
use crate::limits::{MAX_COUNTED_BITS, MAX_RESULT_ROWS};
use crate::paper::Sorter;
use crate::sort::decompress::Tuning;

/// The widest shared keys whose moments are summed on shares. Past that, radix always wins.
const MAX_MOMENT_BITS: usize = 10;
/// Past this many ranks, a search for each costs more than one sort.
const MAX_SEARCHED_RANKS: usize = 32;
/// Times are estimates and bytes are exact, so among plans this close to the fastest the bytes decide.
const TIE_PERCENT: Picos = 4;

/// A plan, with the time that it takes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Candidate {
    pub(crate) plan: Plan,
    pub(crate) time: Picos,
    pub(super) bytes: u64,
    pub(super) round_trips: u64,
}

/// A plan of each construction and form, the best first. There is at least one.
pub(crate) fn candidates(shape: &Shape, choices: Choices) -> Result<Vec<Candidate>, String> {
    let goal = &shape.job.goal;
    if goal.ranks_shares() && !shape.is_own() {
        return Err("ranks of shares take several steps, and so have no one plan; they cost about a sort and two shuffles".to_owned());
    }
    if choices.circuit == Circuit::Shuffled && choices.all_garbled {
        return Err(
            "shuffled is a protocol on shares, so it can be neither all garbled nor exported; \
             use radix or network"
                .to_owned(),
        );
    }
    let mut methods = goal.methods(shape, choices.circuit)?;
    if shape.is_withheld() {
        methods = vec![Method::Totals];
    }
    let (plan, tail) = (Plan::new(methods[0], Mode::Garbled), goal.tail_for(shape));
    if tail == Tail::Totals && plan.outputs(shape)[0].0 > MAX_RESULT_ROWS {
        return Err(format!(
            "the result would have {} rows, and the limit for one by group is {MAX_RESULT_ROWS}; ask for fewer",
            plan.outputs(shape)[0].0
        ));
    }
    let plans = methods.into_iter().flat_map(|method| forms(method, shape));
    let plans = plans.filter(|plan| plan.mode == Mode::Garbled || !choices.all_garbled);
    // Counters for wide keys must not take more memory than garbling the keys would.
    let room = BASE_MEMORY + 32 * shape.source.len() as u64 * shape.key_bits as u64;
    let unasked = choices.circuit == Circuit::Best;
    let plans = plans.filter(|plan| {
        let counts = matches!(plan.method, Method::Counting { .. });
        !(unasked && counts) || plan.mode.wire_len() * shape.counter_wires() <= room
    });
    let mut found: Vec<_> = plans.filter_map(|plan| guessed(plan, shape, choices)).collect();
    let best = found.iter().map(|guess| guess.time).min().expect("a garbled plan is always there");
    for guess in found.iter_mut().filter(|guess| may_win(guess, best)) {
        *guess = tuned(*guess, shape, choices);
    }
    // Ferret's tables and tickets take memory, so what may win is weighed with less of each too.
    let near = found.iter().filter(|candidate| candidate.time <= 2 * best);
    let lean = near.filter(|it| it.plan.is_random() && it.plan.method != leanest());
    let lean: Vec<_> =
        lean.map(|it| measure(Plan { method: leanest(), ..it.plan }, shape, choices)).collect();
    found.extend(lean);
    let silent = found.iter().filter(|candidate| candidate.plan.supply.ot.lpn().is_some());
    let lean: Vec<_> = silent.map(|it| without_lpn(it.plan, shape, choices)).collect();
    found.extend(lean);

    smooth(&mut found, shape, choices);
    found.sort_by_key(|candidate| candidate.time);
    let close = found.partition_point(|it| 100 * it.time <= (100 + TIE_PERCENT) * found[0].time);
    found[..close].sort_by_key(|candidate| candidate.bytes);
    Ok(found)
}

/// The fastest of `candidates`, and then each that needs less memory than all faster ones. Two sides
/// take the first that fits both their limits.
pub(crate) fn fallbacks(candidates: &[Candidate], shape: &Shape) -> Vec<(Plan, u64)> {
    let mut ladder = Vec::from_iter(candidates.iter().map(|it| (it.plan, it.plan.memory(shape))));
    ladder.dedup_by(|slower, faster| slower.1 >= faster.1);
    ladder
}

/// One row past a power of two adds a stage to every split. Its round trips must not tip the choice to
/// a plan that sends far more, so round trips are weighed as at that power.
fn smooth(found: &mut [Candidate], shape: &Shape, choices: Choices) {
    let Some(rounded) = shape.rounded_down() else { return };
    let best = found.iter().map(|candidate| candidate.time).min().unwrap_or(0);
    let near = |it: &&mut Candidate| it.plan.mode != Mode::Garbled && 4 * it.time <= 5 * best;
    for candidate in found.iter_mut().filter(near) {
        let at_power = estimate(&candidate.plan, &rounded, choices);
        let saved = candidate.round_trips.saturating_sub(at_power.traffic.round_trips());
        // More than one stage in each split is a real difference between the two sizes.
        let saved = saved.min(candidate.round_trips.div_ceil(ceil_log2(shape.source.len()) as u64));
        candidate.time = candidate.time.saturating_sub(Picos::from(saved) * 2 * choices.link.hop());
    }
}

/// The ways to run `method`, before tuning.
fn forms(method: Method, shape: &Shape) -> Vec<Plan> {
    let plan = |mode| Plan::new(method, mode);
    let of_shares = !shape.is_own();
    let (mut plans, tail) =
        (vec![plan(Mode::Garbled), plan(Mode::Cargo)], shape.job.goal.tail_for(shape));
    match method {
        Method::Paper(_) => plans.truncate(1),
        Method::Counting { blocks, tuning, .. } if of_shares => {
            if shape.key_bits <= MAX_MOMENT_BITS {
                let method = Method::Counting { blocks, tuning, moments_on_shares: true };
                plans.extend([Mode::Cargo, Mode::Shares].map(|mode| Plan::new(method, mode)));
            }
        }
        Method::Counting { .. } | Method::Merge { .. } => plans.push(plan(Mode::Shares)),
        Method::Select { .. } => {
            plans.push(plan(Mode::Shares));
            let together = shape.job.goal.ranks(shape).len();
            let modes = [Mode::Cargo, Mode::Shares].into_iter().filter(|_| together > 1);
            plans.extend(modes.map(|mode| Plan::new(Method::Select { together }, mode)));
        }
        Method::Permute => plans[1].mode = Mode::Shares,
        Method::Shuffled(_) => plans = vec![plan(Mode::Shares)],
        Method::Bisect => plans = vec![plan(Mode::Cargo), plan(Mode::Shares)],
        Method::Totals if shape.is_withheld() => plans.truncate(1),
        Method::Totals => plans[1].mode = Mode::Shares,
        Method::Radix if tail != Tail::None => plans.push(plan(Mode::Shares)),
        Method::Radix | Method::Network => {}
    }
    let sorts = matches!(method, Method::Radix | Method::Network | Method::Shuffled(_));
    if sorts && of_shares && (1..shape.source.len()).contains(&shape.sorted_len()) {
        let modes = [Mode::Garbled, Mode::Cargo, Mode::Shares].into_iter();
        let modes = modes.filter(|mode| *mode != Mode::Garbled || !plan(*mode).is_random());
        plans.extend(modes.map(|mode| Plan { gather_first: true, ..plan(mode) }));
    }
    // Own totals and a bisection have no gates but the narrow ones.
    if tail == Tail::Totals && (of_shares || !matches!(method, Method::Totals | Method::Bisect)) {
        let on_shares = plans.iter().filter(|plan| plan.mode == Mode::Shares);
        plans.extend(Vec::from_iter(on_shares.map(|plan| Plan { garbles_totals: true, ..*plan })));
    }
    plans
}

/// The constructions that `circuit` allows and that can put the rows in order, or find its ranks.
pub(crate) fn sorting_methods(shape: &Shape, circuit: Circuit) -> Result<Vec<Method>, String> {
    let own = shape.is_own();
    let (name, key_bits) = (circuit.name(), shape.key_bits);
    let network = if own { Method::Merge { chunks: 1 } } else { Method::Network };
    let counting = if key_bits > MAX_COUNTED_BITS {
        Err(format!(
            "counting takes keys of up to {MAX_COUNTED_BITS} bits, not {key_bits}; use radix or network"
        ))
    } else if !own && shape.payload_bits > 0 {
        Err("counting cannot carry a payload that is in shares; use radix or network".to_owned())
    } else {
        let tuning = Tuning { bias: 0, least_shared: 0 };
        Ok(Method::Counting { blocks: None, tuning, moments_on_shares: false })
    };
    let shuffled = leanest();
    let sorter = match circuit {
        Circuit::Best => {
            let searched = (1..=MAX_SEARCHED_RANKS).contains(&shape.job.goal.ranks(shape).len());
            let select = searched.then_some(Method::Select { together: 1 });
            // Own lists are sorted already, and merging them is always less work.
            let shuffled = (!own).then_some(shuffled);
            let all = [Some(network), counting.ok(), Some(Method::Radix), select, shuffled];
            return Ok(all.into_iter().flatten().collect());
        }
        Circuit::Network => return Ok(vec![network]),
        Circuit::Counting => return Ok(vec![counting?]),
        Circuit::Radix => return Ok(vec![Method::Radix]),
        Circuit::Shuffled => return Ok(vec![shuffled]),
        Circuit::Aks => Sorter::Aks,
        Circuit::PaperSort => Sorter::Theorem1,
        Circuit::PaperPartialSort => Sorter::Theorem2,
        Circuit::PippengerSort => Sorter::Pippenger,
        Circuit::IterativeSort => Sorter::Iterative,
    };
    let len = shape.entering().len();
    let index_bits = if shape.keeps_ties() && sorter == Sorter::Aks { ceil_log2(len) } else { 0 };
    sorter.check(len, key_bits + index_bits, shape.payload_bits)?;
    if shape.keeps_ties() && sorter != Sorter::Aks {
        return Err(format!(
            "{name} does not keep equal keys in order; pass --unstable to accept that"
        ));
    }
    Ok(vec![Method::Paper(sorter)])
}
