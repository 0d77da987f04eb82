//! Every plan on plain bits, against `slice::sort`; and the counts that the plans come to.

pub(crate) mod case;
mod clear;
mod counts;
mod halting;
pub(crate) mod oracle;
pub(crate) mod questions;
mod secrets;
mod weights;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use self::case::{Case, PATTERNS, Pattern};
use super::{Choices, Circuit, Method, Mode, Plan, Source, candidates};
use crate::Job;
use crate::backend::Plain;
use crate::circuit::Word;
use crate::circuit::cargo::Cargo;
use crate::circuit::on_wires::CargoOnWires;
use crate::sort::decompress::Tuning;
use crate::sort::waksman::{Network, switch_count};

/// Sizes on both sides of each power of two, and a few odd ones.
fn sizes(max_log: u32) -> impl Iterator<Item = usize> {
    [0, 1, 2, 11, 45]
        .into_iter()
        .chain((2..=max_log).flat_map(|log| (1 << log) - 1..=(1 << log) + 1))
}

/// Every construction that the planner would weigh, in every mode. In the clear there are no OTs.
fn every_plan(case: &Case) -> Vec<Plan> {
    let found = candidates(&case.shape(), Choices { avoid_lpn: true, ..Choices::default() });
    found.unwrap_or_default().into_iter().map(|candidate| candidate.plan).collect()
}

fn check_every_plan(case: &Case) {
    let (plans, expected) = (every_plan(case), case.expected());
    assert!(plans.len() >= 2 || case.shape().is_withheld(), "{case:?}");
    for plan in plans {
        assert_eq!(case.run_plain(&plan), expected, "{plan} on {case:?}");
    }
}

/// The listener's part of `len` rows: a third, none or all; or `None` for shares.
fn splits(len: usize) -> [Option<usize>; 4] {
    [Some(len / 3), Some(0), Some(len), None]
}

#[test]
fn every_plan_sorts_keys() {
    for (len, key_bits) in sizes(9).flat_map(|len| [1, 3, 8].map(|key_bits| (len, key_bits))) {
        for (seed, pattern) in (0..).zip(PATTERNS) {
            for split in splits(len) {
                check_every_plan(&Case {
                    job: Job::sort(),
                    len,
                    split,
                    key_bits,
                    payload_bytes: 0,
                    pattern,
                    seed,
                });
            }
        }
    }
}

/// The oracle is a stable sort and each payload is its row's number, so this also shows that all
/// plans give the same output.
#[test]
fn every_plan_is_stable_upwards_and_downwards() {
    for (len, key_bits) in sizes(8).flat_map(|len| [1, 2, 5, 64].map(|key_bits| (len, key_bits))) {
        for (job, pattern) in PATTERNS
            .into_iter()
            .flat_map(|pattern| [Job::sort(), Job::sort().descending()].map(|job| (job, pattern)))
        {
            for split in splits(len) {
                check_every_plan(&Case {
                    job: job.clone(),
                    len,
                    split,
                    key_bits,
                    payload_bytes: 3,
                    pattern,
                    seed: 7,
                });
            }
        }
    }
}

#[test]
fn decompression_is_right_for_every_block_size() {
    for (len, key_bits) in [(63, 2), (1023, 4), (1024, 7), (1025, 9), (4097, 3), (300, 11)] {
        let forms = [(0, Mode::Cargo), (200, Mode::Cargo), (0, Mode::Garbled), (0, Mode::Shares)];
        for (bias, (least_shared, mode)) in (0..=12).flat_map(|bias| forms.map(|form| (bias, form)))
        {
            let tuning = Tuning { bias, least_shared };
            let plan = Plan::new(
                Method::Counting { blocks: None, tuning, moments_on_shares: false },
                mode,
            );
            for pattern in [Pattern::Random, Pattern::Extremes, Pattern::Equal] {
                let case = Case {
                    job: Job::sort(),
                    len,
                    split: Some(len / 2),
                    key_bits,
                    payload_bytes: 0,
                    pattern,
                    seed: bias as u64,
                };
                assert_eq!(case.run_plain(&plan), case.expected(), "{plan} on {case:?}");
            }
        }
    }
}

#[test]
fn a_merge_on_shares_is_right_for_every_number_of_chunks() {
    for (key_bits, payload_bytes) in [(1, 0), (7, 1), (20, 0), (64, 2)] {
        for (chunks, pattern) in (1..=key_bits + 1).zip(PATTERNS.into_iter().cycle()) {
            let (job, seed) = (Job::sort(), chunks as u64);
            let case =
                Case { job, len: 90, split: Some(37), key_bits, payload_bytes, pattern, seed };
            let plan = Plan::new(Method::Merge { chunks }, Mode::Shares);
            assert_eq!(case.run_plain(&plan), case.expected(), "{plan} on {case:?}");
        }
    }
}

#[test]
fn a_garbled_shuffle_goes_through_the_networks_of_both_sides() {
    let shape = Job::shuffle().shape(Source::Shares(5), 3, 0);
    let (c, mut order) = (&mut CargoOnWires(&mut Plain::new()), Vec::new());
    let mut table = |values: &[u64], width| Cargo::from_word(c, Word::from_values(values, width));
    let mut inputs = vec![table(&[0, 1, 2, 3, 4], 3), table(&[0; 5], 0)];
    for sources in [vec![1, 2, 3, 4, 0], vec![0, 3, 1, 4, 2]] {
        let settings = Network::new(sources).settings(0..switch_count(5));
        inputs.push(table(&settings.into_iter().map(u64::from).collect::<Vec<_>>(), 1));
    }
    Plan::new(Method::Permute, Mode::Garbled).run(c, &shape, inputs, &mut |c, output| {
        order.push(output.rows.into_owned().into_word(c).values());
    });
    assert_eq!(order[0], [1, 4, 2, 0, 3]);
}

#[test]
fn the_planned_fast_count_sorts() {
    for (len, pattern) in
        [(8191, Pattern::Random), (16_385, Pattern::Extremes), (20_000, Pattern::Sorted)]
    {
        let case = Case {
            job: Job::sort(),
            len,
            split: None,
            key_bits: 8,
            payload_bytes: 0,
            pattern,
            seed: 3,
        };
        let fast = every_plan(&case)
            .into_iter()
            .filter(|plan| matches!(plan.method, Method::Counting { blocks: Some(_), .. }));
        assert_eq!(
            fast.inspect(|plan| assert_eq!(case.run_plain(plan), case.expected())).count(),
            4
        );
    }
}

#[test]
fn every_plan_finds_every_rank() {
    for (len, split) in
        (1..=14).flat_map(|len| (0..=len).map(Some).chain([None]).map(move |split| (len, split)))
    {
        let at: Vec<f64> = (0..=len).map(|rank| rank as f64 / len as f64).collect();
        for (key_bits, seed) in [(2, 1), (6, 2)] {
            check_every_plan(&Case {
                job: Job::quantiles(&at),
                len,
                split,
                key_bits,
                payload_bytes: 0,
                pattern: Pattern::Random,
                seed,
            });
        }
    }
}

#[test]
fn the_circuits_of_the_paper_sort_as_plans() {
    for (circuit, key_bits, payload_bytes) in [
        (Circuit::Aks, 3, 2),
        (Circuit::PaperSort, 2, 0),
        (Circuit::PaperPartialSort, 2, 0),
        (Circuit::PippengerSort, 1, 0),
        (Circuit::IterativeSort, 1, 0),
    ] {
        for (len, split) in [(0, None), (1, Some(1)), (77, Some(30)), (256, None)] {
            let case = Case {
                job: Job::sort().descending(),
                len,
                split,
                key_bits,
                payload_bytes,
                pattern: Pattern::Random,
                seed: 5,
            };
            let plan = candidates(&case.shape(), Choices { circuit, ..Choices::default() })
                .unwrap()[0]
                .plan;
            assert_eq!(case.run_plain(&plan), case.expected(), "{plan} on {case:?}");
        }
    }
}

pub(crate) fn any_case(max_len: usize) -> impl Strategy<Value = Case> {
    let quantiles =
        prop::collection::vec(prop_oneof![Just(0.0), Just(0.5), Just(1.0), 0.0..1.0], 1..4);
    let job = prop_oneof![
        Just(Job::sort()),
        Just(Job::sort().descending()),
        (1..20usize).prop_map(Job::top),
        (1..max_len).prop_map(|count| Job::top(count).ascending()),
        quantiles.clone().prop_map(|at| Job::quantiles(&at)),
        quantiles.prop_map(|at| Job::quantiles(&at).interpolate()),
        Just(Job::histogram()),
        Just(Job::rank()),
        Just(Job::shuffle()),
    ];
    let key_bits = prop_oneof![3 => 1..=9usize, 1 => 1..=64usize];
    let (split, pattern) = (prop::option::of(0.0..1.0), prop::sample::select(&PATTERNS[..]));
    (job, 1..max_len, split, key_bits, 0..4usize, pattern, any::<u64>()).prop_map(
        |(job, len, split, key_bits, payload_bytes, pattern, seed)| {
            let split = if job.goal.ranks_shares() { split.or(Some(0.5)) } else { split };
            let split = split.map(|part: f64| (part * (len + 1) as f64) as usize);
            // Wide counters are slow and add nothing new.
            let key_bits = if (12..=20).contains(&key_bits) { key_bits + 9 } else { key_bits };
            Case { job, len, split, key_bits, payload_bytes, pattern, seed }
        },
    )
}

pub(crate) fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 20,
        ..ProptestConfig::default()
    }
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn every_plan_of_every_job_matches_the_oracle(case in any_case(400)) {
        check_every_plan(&case);
    }
}
