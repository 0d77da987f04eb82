//! Groups, summaries, bins, least counts and the rest, under every plan.

use proptest::prelude::*;
use proptest::sample::{select, subsequence};

use super::case::{Case, PATTERNS, Pattern};
use super::{check_every_plan, seeded};
use crate::limits::{MAX_GROUPS, MAX_ROWS};
use crate::plan::{Choices, Circuit, Source, Total, candidates};
use crate::{Job, Statistic};

const COLUMNS: &[&[&str]] = &[&[], &["1"], &["2"], &["5"], &["8"], &["3", "3'"], &["2", "1", "7"]];

pub(crate) fn any_question(max_len: usize) -> impl Strategy<Value = Case> {
    let fraction = prop_oneof![select(&[0.0, 0.1, 0.25, 0.5, 0.75, 1.0][..]), 0.0..1.0];
    let with = |job: Job, set: bool, change: fn(Job) -> Job| if set { change(job) } else { job };
    let job = prop_oneof![
        3 => (prop::collection::vec(fraction, 1..4), any::<bool>())
            .prop_map(move |(at, set)| with(Job::quantiles(&at), set, Job::interpolate)),
        4 => subsequence(&Statistic::ALL[..], 1..4).prop_shuffle().prop_map(|show| Job::summary(&show)),
        1 => Just(Job::summary(&Statistic::ALL)),
        2 => Just(Job::histogram()),
        2 => prop::collection::btree_set(-3..70i64, 1..6)
            .prop_map(|edges| Job::histogram().bins(&Vec::from_iter(edges))),
        3 => (1..9usize, 0..4usize, any::<[bool; 2]>()).prop_map(move |(count, skip, [low, hidden])| {
            with(with(Job::top(count).skip(skip), low, Job::ascending), hidden, Job::hide_key)
        }),
        2 => select(vec![Job::rank(), Job::rank_descending()]),
        1 => any::<bool>().prop_map(move |set| with(Job::sort().unique(), set, Job::descending)),
    ];
    let by = select(COLUMNS);
    let key_bits = prop_oneof![3 => 1..=6usize, 1 => 21..=64usize, 1 => Just(64)];
    let (len, split) = (prop_oneof![0..12usize, 0..max_len], prop::option::of(0.0..1.0));
    let rest = (key_bits, 0..3usize, select(&PATTERNS[..]), any::<u64>());
    (job, by, select(&[0, 0, 1, 2, 5][..]), len, split, rest).prop_map(
        |(mut job, by, least, len, split, rest)| {
            if job.goal.takes_groups() {
                job = by.iter().fold(job, |job, name| job.by(name));
            }
            if job.goal.takes_min_count() && least > 0 {
                job = job.min_count(least);
            }
            let split = if job.goal.ranks_shares() { split.or(Some(0.5)) } else { split };
            // Only quantiles of no rows at all are an error.
            let len = len.max(usize::from(job.goal.name() == "quantile" && by.is_empty()));
            let (split, (key_bits, payload_bytes, pattern, seed)) =
                (split.map(|part: f64| (part * (len + 1) as f64) as usize), rest);
            Case { job, len, split, key_bits, payload_bytes, pattern, seed }
        },
    )
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn every_plan_of_every_question_matches_the_oracle(case in any_question(300)) {
        check_every_plan(&case);
    }
}

fn case(job: Job, len: usize, split: Option<usize>, key_bits: usize, pattern: Pattern) -> Case {
    Case { job, len, split, key_bits, payload_bytes: 1, pattern, seed: 4 }
}

fn grouped_jobs() -> [Job; 6] {
    let quartiles = Job::quantiles(&[0.75, 0.25, 0.5]);
    let summary = Job::summary(&Statistic::ALL);
    [
        quartiles.clone(),
        quartiles.interpolate(),
        summary,
        Job::histogram().bin_width(9),
        Job::histogram(),
        Job::top(2),
    ]
}

/// At this size the blocks of a lookup have many rows.
#[test]
fn long_lists_are_looked_up_in_blocks() {
    for (job, len) in grouped_jobs().into_iter().zip([4095, 4096, 4097].into_iter().cycle()) {
        for split in [None, Some(1000)] {
            check_every_plan(&case(
                job.clone().by("3").min_count(40),
                len,
                split,
                5,
                Pattern::Random,
            ));
        }
    }
}

#[test]
fn a_job_has_up_to_4096_groups() {
    for job in
        [Job::quantiles(&[0.5]), Job::summary(&[Statistic::Mean, Statistic::Count]), Job::top(1)]
    {
        for split in [None, Some(90)] {
            let case = case(job.clone().by("64").by("64'"), 200, split, 9, Pattern::Random);
            assert_eq!(case.groups(), MAX_GROUPS);
            let plan = candidates(&case.shape(), Choices::default()).unwrap()[0].plan;
            assert_eq!(case.run_plain(&plan), case.expected(), "{plan}");
        }
    }
}

#[test]
fn a_construction_that_is_asked_for_answers_by_group_too() {
    for (circuit, job) in [Circuit::Aks, Circuit::Shuffled]
        .into_iter()
        .flat_map(|it| grouped_jobs().map(|job| (it, job)))
    {
        let case = case(job.by("5").min_count(2), 70, Some(30), 4, Pattern::Random);
        for found in candidates(&case.shape(), Choices { circuit, ..Choices::default() }).unwrap() {
            assert_eq!(case.run_plain(&found.plan), case.expected(), "{} on {case:?}", found.plan);
        }
    }
}

/// 2^28 rows are too many to make, so the owners' totals for them are worked out here.
#[test]
fn sums_do_not_overflow_at_the_limits_of_rows_and_keys() {
    use crate::backend::Plain;
    use crate::data::{Figure, Labels, Packed};
    use crate::party::task::result;
    use crate::party::yao::Tables;
    use crate::plan::Part;
    use num_bigint::BigUint;

    let (n, top) = (MAX_ROWS as u128, u128::from(u64::MAX));
    // Each side has half the rows, and all of a side's keys are equal.
    for (keys, least) in [
        ([top, top], 10i128.pow(28) - 1),
        ([0, top], 1 - 10i128.pow(28)),
        ([0, 0], i64::MIN.into()),
    ] {
        let labels = Labels::for_range(&(least..=least + top as i128));
        let mut job = Job::summary(&Statistic::ALL[..4]);
        job.fit(&labels).unwrap();
        let shape = job.shape(Source::Own([MAX_ROWS / 2; 2]), 64, 0);
        let found = candidates(
            &shape,
            Choices { link: obsort_protocols::Speed::new(1000, 0), ..Choices::default() },
        );
        let plan = found.unwrap()[0].plan;
        let inputs =
            plan.inputs(&shape).into_iter().zip(keys.into_iter().cycle()).map(|(input, key)| {
                let power = 1 + u32::from(input.part == Part::Total(Total::Squares));
                let total = BigUint::from(key).pow(power) * (n / 2);
                assert!(total.bits() <= input.width as u64);
                Packed::from_row(
                    (0..input.width).map(|bit| u8::from(total.bit(bit as u64))).collect(),
                    0,
                )
            });
        let mut tables = Tables::new(&plan, &shape);
        plan.run_on_shares(&mut Plain::new(), &shape, inputs.collect(), &mut |output| {
            tables.put_packed(output)
        });
        let mut table = result((&plan, &shape), labels, tables.0, crate::Side::Listener);
        table.keys.clear_padding();

        let figures: Vec<_> =
            table.sections()[0].summary(least).into_iter().map(|it| it.1.unwrap()).collect();
        let sum = keys[0] + keys[1];
        assert_eq!(
            figures[..3],
            [
                Figure::new(0, n, 1),
                Figure::new(least * n as i128, sum * n / 2, 1),
                Figure::new(least, sum, 2)
            ]
        );
        let deviation = (keys[1] - keys[0]) as f64 / 2.0 * (n as f64 / (n - 1) as f64).sqrt();
        assert!((figures[3].to_float() - deviation).abs() <= 1e-14 * deviation, "{figures:?}");
    }

    // Here the owners' own sums of squares pass 128 bits, and so do those of shares.
    for (split, pattern) in
        [(Some(255), Pattern::Extremes), (None, Pattern::Extremes), (None, Pattern::Random)]
    {
        for by in [Job::summary(&Statistic::ALL[..4]), Job::summary(&Statistic::ALL[..4]).by("2")] {
            check_every_plan(&case(by, 511, split, 64, pattern));
        }
    }
}
