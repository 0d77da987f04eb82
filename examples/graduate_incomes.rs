//! A university and a tax office learn the median income for each degree. Neither learns which of its people the other knows.
//!
//! Run it with `cargo run --example graduate_incomes`. Both sides are in this process.

use obsort::{Cell, Job, Join, Options, Party, Recipients, Result, Statistic};

const GRADUATES: [(&str, &str); 6] =
    [("A1", "Law"), ("A2", "Law"), ("A3", "Law"), ("A4", "Art"), ("A5", "Art"), ("A6", "Music")];
const INCOMES: [(&str, i128); 6] = [
    ("A1", 52_000),
    ("A3", 61_000),
    ("A4", 30_000),
    ("A5", 41_000),
    ("A6", 28_000),
    ("B7", 99_000),
];

/// Each degree, with its median unless fewer than two of its graduates have an income.
async fn medians() -> Result<Vec<(String, Option<f64>)>> {
    // Both sides describe the joined rows alike, and each then brings its own columns.
    let join =
        Join::new().key("income", 0..=500_000)?.grouped("degree", ["Law", "Art", "Music"])?;
    let job = Job::summary(&[Statistic::Median]).by("degree").min_count(2);

    let mut graduates = join.rows(&["degree"])?;
    for (id, degree) in GRADUATES {
        graduates.push(&[id], &[Cell::Group(degree)])?;
    }
    let mut incomes = join.rows(&["income"])?;
    for (id, income) in INCOMES {
        incomes.push(&[id], &[Cell::Key(income)])?;
    }
    let (ours, theirs) = (job.clone().over(graduates)?, job.over(incomes)?);

    let (mut university, mut tax_office) = Party::pair(Options::new()).await?;
    let to = Recipients::Listener;
    let (opened, _) = tokio::try_join!(university.open(ours, to), tax_office.open(theirs, to))?;
    let degrees = opened.expect("the university is the listener").groups()?.into_iter();
    degrees.map(|(degree, figures)| Ok((degree.concat(), figures.summary()?.median))).collect()
}

#[tokio::main]
async fn main() -> Result<()> {
    for (degree, median) in medians().await? {
        println!("{degree}: {}", median.map_or("withheld".to_owned(), |median| median.to_string()));
    }
    Ok(())
}

#[tokio::test]
async fn a_degree_with_one_match_is_withheld() {
    let medians = Vec::from_iter(medians().await.unwrap().into_iter().map(|(_, median)| median));
    assert_eq!(medians, [Some(56_500.0), Some(35_500.0), None]);
}
