//! Jobs give their results in their own forms, and wrong arguments are errors.

use obsort::{
    ErrorKind, Job, Key, Opened, Options, Party, Recipients, Records, Result, Secret, Statistic,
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
    let medians = open(Job::quantiles(&[0.5]).by("y").by("x").min_count(0), sides()).await.unwrap();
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
