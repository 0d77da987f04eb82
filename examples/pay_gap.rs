//! Two employers learn the mean and median pay of women and of men across both.
//!
//! Neither learns a salary of the other's, or how many women and men the other employs. A group in which
//! either has fewer than two people is withheld, since the other could subtract its own.

use obsort::Statistic::{Mean, Median};
use obsort::{Job, Options, Party, Recipients, Records, Result, Summary, Task};

const GENDERS: [&str; 3] = ["women", "men", "other"];

/// What an employer does before it connects.
fn prepare(payroll: &[(&str, u32)]) -> Result<Task> {
    let mut records = Records::in_range(0..=1_000_000)?.grouped("gender", GENDERS)?;
    payroll.iter().try_for_each(|(gender, pay)| records.push_in(&[gender], *pay, &[]))?;
    Job::summary(&[Mean, Median]).by("gender").min_count(2).over(records)
}

/// Between two machines, `party` comes from `Party::listen` or `Party::connect`.
async fn compare(mut party: Party, task: Task) -> Result<Vec<Summary>> {
    let opened = party.open(task, Recipients::Both).await?.expect("both sides get it");
    opened.groups()?.iter().map(|(_, group)| group.summary()).collect()
}

async fn run() -> Result<Vec<Summary>> {
    let bakery =
        [("women", 31_000), ("men", 36_000), ("women", 44_500), ("men", 52_000), ("women", 38_000)];
    let brewery = [
        ("men", 39_500),
        ("women", 41_000),
        ("men", 61_000),
        ("other", 48_000),
        ("women", 40_000),
        ("men", 47_000),
    ];
    let (bakery, brewery) = (prepare(&bakery)?, prepare(&brewery)?);
    let (left, right) = Party::pair(Options::new()).await?;
    Ok(tokio::try_join!(compare(left, bakery), compare(right, brewery))?.0)
}

#[tokio::main]
async fn main() -> Result<()> {
    let summaries = run().await?;
    for (gender, summary) in GENDERS.iter().zip(&summaries) {
        match summary.mean.zip(summary.median) {
            Some((mean, median)) => println!("{gender}: mean {mean}, median {median}"),
            None => println!("{gender}: withheld"),
        }
    }
    if let Some((women, men)) = summaries[0].median.zip(summaries[1].median) {
        println!("the gap in median pay is {:.1}%", 100.0 * (1.0 - women / men));
    }
    Ok(())
}

#[tokio::test]
async fn the_figures_are_right_and_no_count_is_opened() {
    let figures: Vec<_> =
        run().await.unwrap().iter().map(|it| (it.mean, it.median, it.count)).collect();
    let (women, men) =
        ((Some(38_900.0), Some(40_000.0), None), (Some(47_100.0), Some(47_000.0), None));
    assert_eq!(figures, [women, men, (None, None, None)]);
}
