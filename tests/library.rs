//! The library as an application uses it.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use obsort::circuit::{Backend, Word};
use obsort::{
    Cancel, Circuit, ErrorKind, Event, Job, Key, Listener, Opened, Options, Party, Recipients,
    Records, Result, Secret, Side, Statistic, Step, Task,
};

async fn open(job: Job, [first, second]: [Records; 2]) -> Result<Opened> {
    let (mut left, mut right) = Party::pair(Options::new()).await?;
    let (first, second) = (job.clone().over(first)?, job.over(second)?);
    Ok(tokio::try_join!(left.open(first, Recipients::Both), right.open(second, Recipients::Both))?
        .0
        .unwrap())
}

async fn sorts<K: Key + Ord + std::fmt::Debug>(mut keys: [K; 4]) {
    let opened =
        open(Job::sort(), [Records::from_keys(&keys[..1]), Records::from_keys(&keys[1..])])
            .await
            .unwrap();
    keys.sort();
    assert_eq!(opened.keys::<K>().unwrap(), keys);
}

/// A sort that sends about 4 GB.
fn long_task() -> Task {
    Job::sort().over(Records::from_keys(&vec![1u64; 60_000])).unwrap()
}

#[tokio::test]
async fn every_key_type_sorts_to_its_extremes() {
    macro_rules! each {
        ($($type:ty),*) => {$(sorts::<$type>([1, <$type>::MAX, <$type>::MIN, 0]).await;)*};
    }
    each!(u8, u16, u32, u64, i8, i16, i32, i64);
}

#[tokio::test]
async fn a_quantile_at_a_fraction_has_the_rank_of_that_fraction() {
    for len in [3u8, 7, 100] {
        let (keys, at): (Vec<_>, Vec<_>) =
            (1..=len).map(|rank| (rank, f64::from(rank) / f64::from(len))).unzip();
        let found = open(
            Job::quantiles(&at),
            [Records::from_keys(&keys[..1]), Records::from_keys(&keys[1..])],
        );
        assert_eq!(found.await.unwrap().keys::<u8>().unwrap(), keys);
    }
}

#[tokio::test]
async fn results_come_in_their_own_forms() {
    let lists = || [Records::from_keys(&[-4i16, 9, -4]), Records::from_keys(&[-1i16])];
    let median = open(Job::quantiles(&[0.5, 0.1]).interpolate(), lists()).await.unwrap();
    assert_eq!(median.quantiles().unwrap(), [-2.5, -4.0]);
    assert_eq!(median.keys::<i16>().unwrap_err().kind(), ErrorKind::Input);
    let histogram = open(Job::histogram(), lists()).await.unwrap();
    assert_eq!(histogram.histogram::<i8>().unwrap(), [(-4, 2), (-1, 1), (9, 1)]);
    assert!(histogram.histogram::<u8>().is_err());
    assert_eq!(open(Job::rank(), lists()).await.unwrap().ranks().unwrap(), [1, 4, 1]);

    let mut sides = [(); 2].map(|()| Records::in_range(10..=20).unwrap());
    sides[0].push(12, b"long").and(sides[1].push(19, b"x")).unwrap();
    assert_eq!(
        open(Job::top(5), sides).await.unwrap().rows::<u8>().unwrap(),
        [(19, &b"x\0\0\0"[..]), (12, b"long")]
    );
}

#[tokio::test]
async fn wrong_arguments_are_errors() {
    let none = || Records::from_keys::<u8>(&[]);
    for job in [
        Job::quantiles(&[]),
        Job::quantiles(&[1.5]),
        Job::quantiles(&[f64::NAN]),
        Job::sort().interpolate(),
        Job::rank().descending(),
        Job::sort().by("x"),
        Job::histogram().by("x"),
        Job::rank().min_count(2),
        Job::histogram().min_count(0),
        Job::histogram().bins(&[5, 5]),
        Job::histogram().bin_width(0),
        Job::sort().skip(1),
        Job::top(1).unique(),
        Job::summary(&[]),
    ] {
        assert_eq!(job.over(none()).unwrap_err().kind(), ErrorKind::Input);
    }
    assert_eq!(
        open(Job::quantiles(&[0.5]), [none(), none()]).await.unwrap_err().kind(),
        ErrorKind::Input
    );
    assert_eq!(
        open(Job::sort(), [none(), Records::from_keys(&[1i8])]).await.unwrap_err().kind(),
        ErrorKind::Disagreement
    );
    assert_eq!(none().push(1, &[0; 4097]).unwrap_err().kind(), ErrorKind::TooLarge);
}

#[tokio::test]
async fn it_runs_over_a_stream_that_the_application_brings_and_reports_progress() {
    let (secret, events) = (Secret::generate().unwrap(), Arc::new(Mutex::new(Vec::new())));
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let (outgoing, incoming) = tokio::try_join!(
        tokio::net::TcpStream::connect(listener.local_addr().unwrap()),
        listener.accept()
    )
    .unwrap();
    let seen = events.clone();
    let watched = Options::new().on_event(move |event| seen.lock().unwrap().push(event));
    let sides =
        [(incoming.0, Side::Listener, watched), (outgoing, Side::Connector, Options::new())].map(
            |(stream, side, options)| {
                let secret = secret.clone();
                // Spawning shows that the futures can move between threads.
                tokio::spawn(async move {
                    let mut party = Party::over(stream, side, &secret, options).await?;
                    let sorted =
                        party.run(Job::sort().over(Records::from_keys(&[side as u8, 7]))?).await?;
                    let top = party.run(Job::top(3).ascending().over(sorted)?).await?;
                    party
                        .reveal(top, Recipients::Connector)
                        .await?
                        .map(|opened| opened.keys::<u8>())
                        .transpose()
                })
            },
        );
    for (side, expected) in sides.into_iter().zip([None, Some(vec![0, 1, 7])]) {
        assert_eq!(side.await.unwrap().unwrap(), expected);
    }
    let events = events.lock().unwrap();
    assert!(matches!(events[0], Event::Planned { rows: 4, .. }));
    assert!(matches!(events.last(), Some(Event::Progress { done, total, .. }) if done == total));
}

#[tokio::test]
async fn cancelling_stops_a_wait_and_a_run() {
    let cancel = Cancel::new();
    let on_start = cancel.clone();
    let options =
        Options::new().all_garbled(true).cancel_with(&cancel).on_event(move |_| on_start.cancel());
    let (mut left, mut right) = Party::pair(options.clone()).await.unwrap();
    let (left_run, right_run) = tokio::join!(left.run(long_task()), right.run(long_task()));
    assert_eq!(
        [left_run.unwrap_err().kind(), right_run.unwrap_err().kind()],
        [ErrorKind::Cancelled; 2]
    );

    let listener = Listener::bind("127.0.0.1:0").await.unwrap();
    assert_eq!(
        listener.accept(&Secret::generate().unwrap(), options).await.unwrap_err().kind(),
        ErrorKind::Cancelled
    );
}

#[tokio::test]
async fn dropping_a_future_ends_the_run_on_both_sides() {
    let (mut left, mut right) = Party::pair(Options::new().all_garbled(true)).await.unwrap();
    let (gave_up, other) = tokio::join!(
        tokio::time::timeout(Duration::from_millis(20), left.run(long_task())),
        right.run(long_task())
    );
    assert!(gave_up.is_err());
    assert_eq!(
        [other.unwrap_err().kind(), left.run(long_task()).await.unwrap_err().kind()],
        [ErrorKind::Peer; 2]
    );
}

/// Here the making of OTs runs on helper threads, which must end too.
#[tokio::test]
async fn giving_up_in_any_phase_on_shares_ends_the_run_on_both_sides() {
    let keys: Vec<u32> = (0..200_000).collect();
    for percent in [0, 3, 15, 50] {
        let cancel = Cancel::new();
        let in_time = cancel.clone();
        let options = Options::new().threads(3).circuit(Circuit::Shuffled);
        let watched = options.clone().cancel_with(&cancel).on_event(move |event| match event {
            Event::Planned { .. } if percent == 0 => in_time.cancel(),
            Event::Progress { done, total, .. } if 100 * done >= percent * total => {
                in_time.cancel()
            }
            _ => {}
        });
        let (secret, (near, far)) = (Secret::generate().unwrap(), tokio::io::duplex(1 << 16));
        let [a, b] = Records::from_keys(&keys).share().unwrap();
        let side = async |stream, side, options, half| {
            let mut party = Party::over(stream, side, &secret, options).await.unwrap();
            party.run(Job::sort().over(half).unwrap()).await.unwrap_err().kind()
        };
        let kinds = tokio::join!(
            side(near, Side::Listener, watched, a),
            side(far, Side::Connector, options, b)
        );
        assert_eq!(kinds, (ErrorKind::Cancelled, ErrorKind::Peer));
    }
}

#[tokio::test]
async fn a_wide_step_runs_on_shares_and_a_deep_one_is_garbled() {
    /// Doubles each key so many times, by adding it to itself.
    struct Doubled(usize);

    impl Step for Doubled {
        fn name(&self) -> String {
            format!("doubled {} times", self.0)
        }

        fn apply<B: Backend>(
            &self,
            b: &mut B,
            keys: Word<B::Wire>,
            rest: Word<B::Wire>,
        ) -> (Word<B::Wire>, Word<B::Wire>) {
            ((0..self.0).fold(keys, |keys, _| obsort::circuit::add(b, &keys, &keys, 16)), rest)
        }
    }

    for (len, times, all_garbled, on_shares) in
        [(30_000, 1, false, true), (30_000, 1, true, false), (3, 9, false, false)]
    {
        let options = Options::new().link_speed(10_000_000, Duration::from_millis(5));
        let (mut left, mut right) = Party::pair(options.all_garbled(all_garbled)).await.unwrap();
        let mut records = Records::in_range(0..=u16::MAX).unwrap();
        (0..len).for_each(|key| records.push(key, &[key as u8]).unwrap());
        let [a, b] = records.share().unwrap();
        let (a, b) =
            tokio::try_join!(left.apply(Doubled(times), a), right.apply(Doubled(times), b))
                .unwrap();
        let opened = a.join(b).unwrap();
        let rows =
            opened.rows::<u16>().unwrap().into_iter().map(|(key, payload)| (key, payload[0]));
        assert!(rows.eq((0..len).map(|key| (key << times, key as u8))));
        assert_eq!(left.stats().garbled_gates == 0, on_shares, "{}", left.stats().plan);
    }
}

#[tokio::test]
async fn two_different_circuits_under_one_name_are_refused() {
    struct Squares(usize);

    impl Step for Squares {
        fn name(&self) -> String {
            "squares".into()
        }

        fn apply<B: Backend>(
            &self,
            b: &mut B,
            keys: Word<B::Wire>,
            rest: Word<B::Wire>,
        ) -> (Word<B::Wire>, Word<B::Wire>) {
            (0..self.0).for_each(|_| b.and(&mut keys.planes()[0].clone(), &keys.planes()[0]));
            (keys, rest)
        }
    }

    let (mut left, mut right) = Party::pair(Options::new()).await.unwrap();
    let [a, b] = Records::from_keys(&[1u8]).share().unwrap();
    let (left, right) = tokio::join!(left.apply(Squares(1), a), right.apply(Squares(2), b));
    assert_eq!([left.unwrap_err().kind(), right.unwrap_err().kind()], [ErrorKind::Disagreement; 2]);
}

#[test]
fn debug_output_holds_no_secrets() {
    let records = Records::from_keys(&[123_456u32]);
    let [a, b] = records.share().unwrap();
    let task = Job::sort().over(records.clone()).unwrap();
    let text = format!(
        "{records:?} {task:?} {:?} {:?}",
        a.join(b).unwrap(),
        Secret::from_bytes([201; 32])
    );
    assert!(!text.contains("123456") && !text.contains("201") && !text.contains("226"), "{text}");
}

#[tokio::test]
async fn a_result_by_group_is_taken_apart_first() {
    let sides = || {
        [&[("a", 1, -4), ("a", 1, 9), ("b", 2, 7)][..], &[("A", 1, -1)]].map(|rows| {
            let records = Records::in_range(-5..=10).and_then(|it| it.grouped("x", ["a", "b"]));
            let mut records = records.and_then(|it| it.grouped("y", 1..=2)).unwrap();
            for (x, y, key) in rows {
                records.push_in(&[x, &y.to_string()], *key, x.as_bytes()).unwrap();
            }
            records
        })
    };
    let medians = open(Job::quantiles(&[0.5]).by("y").by("x"), sides()).await.unwrap();
    assert_eq!(medians.quantiles().unwrap_err().kind(), ErrorKind::Input);
    let medians = medians
        .groups()
        .unwrap()
        .into_iter()
        .map(|(names, it)| (names.join(" "), it.keys::<i8>().unwrap()));
    let expected = [("1 a", vec![-1]), ("1 b", vec![]), ("2 a", vec![]), ("2 b", vec![7])];
    assert_eq!(medians.collect::<Vec<_>>(), expected.map(|(names, keys)| (names.to_owned(), keys)));

    let summary = open(Job::summary(&[Statistic::Sum, Statistic::Stddev]), sides())
        .await
        .unwrap()
        .summary()
        .unwrap();
    assert_eq!((summary.sum, summary.stddev, summary.count), (Some(11), Some(6.24), None));
    let bins = open(Job::histogram().bins(&[0]).by("x").min_count(1), sides())
        .await
        .unwrap()
        .groups()
        .unwrap();
    assert_eq!(bins[0].1.bins::<i8>().unwrap(), [(-5, 0, Some(2)), (0, 10, None)]);
    let winners = open(Job::top(2).hide_key(), sides()).await.unwrap();
    assert!(winners.payloads().unwrap() == [b"a", b"b"] && winners.keys::<i8>().is_err());
    assert_eq!(
        open(Job::rank_descending().by("x"), sides()).await.unwrap().ranks().unwrap(),
        [3, 1, 1]
    );

    let [mut records, _] = sides();
    assert!(records.push(1, &[]).is_err() && records.push_in(&["c", "1"], 1, &[]).is_err());
    assert!(records.grouped("late", [1]).is_err());
}
