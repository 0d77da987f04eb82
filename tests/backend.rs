//! The library as the back end of another program: its shares, secret orders, and counted rows.

use obsort::blocking::Party;
use obsort::{ErrorKind, Job, Options, Recipients, Records, Result, ShareForm, Shared};
use rand_chacha::ChaCha8Rng;
use rand_core::{RngCore, SeedableRng};

/// Runs `work` on both sides. It is told which, from 0.
fn both<T: Send>(all_garbled: bool, work: impl Fn(&mut Party, usize) -> T + Sync) -> [T; 2] {
    let (mut left, mut right) = Party::pair(Options::new().all_garbled(all_garbled)).unwrap();
    std::thread::scope(|scope| {
        let other = scope.spawn(|| work(&mut right, 1));
        [work(&mut left, 0), other.join().unwrap()]
    })
}

fn random(len: usize, seed: u64) -> Vec<u64> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    (0..len).map(|_| rng.next_u64()).collect()
}

fn sent(party: &Party) -> u64 {
    party.stats().bytes_sent + party.stats().bytes_received
}

fn joined([first, second]: [Shared; 2]) -> obsort::Opened {
    first.join(second).unwrap()
}

#[test]
fn shares_of_every_form_go_in_and_come_out() {
    use ShareForm::{Add, Xor};
    for (range, len, into, out) in [
        (i64::MIN..=i64::MAX, 9, Add(64), Xor(64)),
        (-1000..=1000, 20_000, Add(32), Add(61)),
        (-4..=3, 40, Xor(3), Add(3)),
        (0..=255, 40, Xor(8), Xor(13)),
        (200..=255, 40, Add(8), Xor(8)),
        (0..=1, 5, Add(1), Add(64)),
        (-9..=-9, 1, Xor(64), Add(5)),
        (0..=9, 0, Add(16), Add(16)),
    ] {
        let span = i128::from(*range.end()) - i128::from(*range.start()) + 1;
        let keys = random(len, 1)
            .into_iter()
            .map(|it| (i128::from(*range.start()) + i128::from(it) % span) as i64);
        let mut keys: Vec<i64> = keys.collect();
        let low = |form, number: u64| match form {
            Add(bits) | Xor(bits) => number & u64::MAX >> (64 - bits),
            _ => unreachable!(),
        };
        let masks = Vec::from_iter(random(len, 2).into_iter().map(|mask| low(into, mask)));
        let rest = |(key, mask): (&i64, &u64)| {
            if let Add(_) = into { (*key as u64).wrapping_sub(*mask) } else { *key as u64 ^ mask }
        };
        let shares = [Vec::from_iter(keys.iter().zip(&masks).map(|it| low(into, rest(it)))), masks];
        keys.sort();
        for all_garbled in [false, len < 100] {
            let [first, second] = both(all_garbled, |party, side| {
                let shared = party.import(&shares[side], into, range.clone()).unwrap();
                let sorted = party.run(Job::sort().over(shared).unwrap()).unwrap();
                party.export(sorted, out).unwrap()
            });
            let whole = first
                .iter()
                .zip(&second)
                .map(|(x, y)| low(out, if let Add(_) = out { x.wrapping_add(*y) } else { x ^ y }));
            assert!(whole.eq(keys.iter().map(|key| low(out, *key as u64))), "{into} to {out}");
            // Alone, a side's are in no order, and use all their bits.
            for shares in [first, second].iter().filter(|_| len >= 40) {
                assert!(
                    !shares.is_sorted()
                        && shares.iter().fold(0, |all, it| all | it) == low(out, u64::MAX)
                );
            }
        }
    }
}

#[test]
fn shares_that_cannot_be_right_are_refused() {
    let kinds = |shares: [&[u64]; 2], forms: [ShareForm; 2]| {
        both(false, |party, side| {
            party.import(shares[side], forms[side], -100..=100).unwrap_err().kind()
        })
    };
    let (add, xor) = (ShareForm::Add(8), ShareForm::Xor(8));
    assert_eq!(kinds([&[1, 2], &[1]], [add; 2]), [ErrorKind::Disagreement; 2]);
    assert_eq!(kinds([&[1], &[1]], [add, xor]), [ErrorKind::Disagreement; 2]);
    assert_eq!(kinds([&[256], &[256]], [add; 2]), [ErrorKind::Input; 2]);
    for form in [ShareForm::Add(7), ShareForm::Add(0), ShareForm::Xor(200)] {
        assert_eq!(kinds([&[1], &[1]], [form; 2]), [ErrorKind::Input; 2]);
    }
}

#[test]
fn a_permutation_moves_more_columns_for_a_shuffle_each_and_moves_them_back() {
    for (len, all_garbled) in [(5000, false), (77, true), (2, false), (1, true), (0, false)] {
        let keys = Vec::from_iter(random(len, 1).into_iter().map(|key| key as u8));
        let mut order = Vec::from_iter(0..len);
        order.sort_by_key(|row| std::cmp::Reverse(keys[*row]));
        let columns = [2, 3, 4].map(|seed| random(len, seed));
        let halves = columns.each_ref().map(|column| {
            let mut rows = Records::in_range(0..=u32::MAX).unwrap();
            column.iter().for_each(|it| rows.push(*it as u32, &it.to_le_bytes()[5..]).unwrap());
            rows.share().unwrap()
        });
        let keys = Records::from_keys(&keys).share().unwrap();

        let [first, second] = both(all_garbled, |party, side| {
            let permutation = party
                .permutation(Job::sort().descending().over(keys[side].clone()).unwrap())
                .unwrap();
            let before = sent(party);
            party.run(Job::shuffle().over(halves[0][side].clone()).unwrap()).unwrap();
            let shuffle = sent(party) - before;
            halves.each_ref().map(|half| {
                let before = sent(party);
                let moved = party.permute(&permutation, half[side].clone()).unwrap();
                assert!(
                    len < 50 || 100 * (sent(party) - before) <= 102 * shuffle,
                    "{} of {shuffle}",
                    sent(party) - before
                );
                [moved.clone(), party.permute(&permutation.inverse(), moved).unwrap()]
            })
        });
        for ((column, first), second) in columns.iter().zip(first).zip(second) {
            for ((first, second), order) in
                first.into_iter().zip(second).zip([order.clone(), (0..len).collect()])
            {
                let expected = order
                    .iter()
                    .map(|row| (column[*row] as u32, column[*row].to_le_bytes()[5..].to_vec()));
                assert!(
                    joined([first, second])
                        .rows::<u32>()
                        .unwrap()
                        .into_iter()
                        .map(|(key, it)| (key, it.to_vec()))
                        .eq(expected)
                );
            }
        }
    }
}

#[test]
fn the_sides_must_mean_one_permutation() {
    let [keys, longer] = [3, 4].map(|len| Records::from_keys(&vec![1u8; len]).share().unwrap());
    let [first, second] = both(false, |party, side| {
        [(); 2].map(|()| party.permutation(Job::sort().over(keys[side].clone()).unwrap()).unwrap())
    });
    let kinds = |orders: [&obsort::Permutation; 2], rows: &[Shared; 2]| {
        both(false, |party, side| {
            party.permute(orders[side], rows[side].clone()).err().map(|error| error.kind())
        })
    };
    assert_eq!(kinds([&first[0], &second[0]], &keys), [None; 2]);
    assert_eq!(kinds([&first[0], &second[1]], &keys), [Some(ErrorKind::Disagreement); 2]);
    assert_eq!(kinds([&first[0], &second[0].inverse()], &keys), [Some(ErrorKind::Disagreement); 2]);
    assert_eq!(kinds([&second[0], &first[0]], &keys), [Some(ErrorKind::Input); 2]);
    assert_eq!(kinds([&first[0], &second[0]], &longer), [Some(ErrorKind::Input); 2]);
}

#[test]
fn the_ranks_of_shared_rows_stay_shared() -> Result<()> {
    for (len, all_garbled) in [(3000, false), (65, true), (1, false), (0, true)] {
        let rows = Vec::from_iter(
            random(len, 5)
                .into_iter()
                .map(|it| (["a", "b", "c"][it as usize % 3], (it >> 58) as i8 - 20)),
        );
        let mut records = Records::in_range(-20..=43)?.grouped("g", ["a", "b", "c"])?;
        rows.iter().try_for_each(|(group, key)| records.push_in(&[group], *key, b"unused"))?;
        let halves = records.share()?;
        for (job, grouped, sign) in
            [(Job::rank(), false, 1), (Job::rank_descending().by("g"), true, -1)]
        {
            let ranks = both(all_garbled, |party, side| {
                party.run(job.clone().over(halves[side].clone()).unwrap()).unwrap()
            });
            let rank = |(group, key): &(&str, i8)| {
                1 + rows
                    .iter()
                    .filter(|it| (!grouped || it.0 == *group) && sign * it.1 < sign * key)
                    .count() as u64
            };
            let expected = Vec::from_iter(rows.iter().map(rank));
            let [last, _] = both(all_garbled, |party, side| {
                party
                    .open(Job::top(1).over(ranks[side].clone()).unwrap(), Recipients::Both)
                    .unwrap()
            });
            assert_eq!(
                last.unwrap().keys::<u64>()?,
                Vec::from_iter(expected.iter().copied().max())
            );
            assert_eq!(joined(ranks).ranks()?, expected);
        }
    }
    Ok(())
}

#[test]
fn a_median_over_weights_of_ten_billion_is_exact() {
    // One row more or less on either side moves it.
    for (more, expected) in [(0, 15.0), (1, 20.0), (-1, 10.0)] {
        let sides = [
            [(10, 4_999_999_999), (15, 0), (30, 2)],
            [(20, (4_999_999_998i64 + more) as u64), (5, 1), (99, 0)],
        ];
        for (all_garbled, to) in
            [(false, Recipients::Both), (false, Recipients::Listener), (true, Recipients::Both)]
        {
            let [median, _] = both(all_garbled, |party, side| {
                let mut rows = Records::in_range(0..=99).unwrap().weighted().unwrap();
                sides[side]
                    .iter()
                    .for_each(|(key, weight)| rows.push_weighted(&[], *key, *weight).unwrap());
                party.open(Job::quantiles(&[0.5]).interpolate().over(rows).unwrap(), to).unwrap()
            });
            assert_eq!(median.unwrap().quantiles().unwrap(), [expected]);
        }
    }
}

#[test]
fn weights_have_a_limit_and_their_own_jobs() -> Result<()> {
    let mut rows = Records::in_range(0..=9)?.weighted()?;
    rows.push_weighted(&[], 1, (1 << 48) - 1)?;
    assert!(
        rows.push(1, b"").is_err()
            && Job::sort().over(rows.clone()).is_err()
            && Job::histogram().over(rows.clone()).is_ok()
    );
    rows.push_weighted(&[], 1, 1)?;
    assert_eq!(Job::histogram().over(rows).unwrap_err().kind(), ErrorKind::TooLarge);
    Ok(())
}
