//! A survey on two servers, without `async`. Each person sends each server one share of their answer.
//! The servers talk over TCP, and learn only how often each answer was given.

use obsort::blocking::{Listener, Party};
use obsort::{Job, Options, Recipients, Records, Result, Secret, Shared};

/// One person's part: two share files, as bytes.
fn answer(rating: u8) -> Result<[Vec<u8>; 2]> {
    let mut record = Records::in_range(1..=5)?;
    record.push(rating, &[])?;
    let mut files = [Vec::new(), Vec::new()];
    record.share()?.iter().zip(&mut files).try_for_each(|(share, file)| share.write_to(file))?;
    Ok(files)
}

/// One server's part. Both list the files in the same order.
fn tally(mut party: Party, files: Vec<Vec<u8>>) -> Result<Vec<(u8, u64)>> {
    let shares = files.iter().map(|file| Shared::read_from(file.as_slice()));
    let task = Job::histogram().over(Shared::concat(shares.collect::<Result<Vec<_>>>()?)?)?;
    party.open(task, Recipients::Both)?.expect("both get it").histogram()
}

fn run() -> Result<Vec<(u8, u64)>> {
    let answers = [4, 5, 2, 4, 4, 1, 5, 4].into_iter().map(answer).collect::<Result<Vec<_>>>()?;
    let (first, second) = answers.into_iter().map(|[a, b]| (a, b)).unzip();

    let (secret, listener) = (Secret::generate()?, Listener::bind("127.0.0.1:0")?);
    let address = listener.address().to_string();
    std::thread::scope(|scope| {
        let other =
            scope.spawn(|| tally(Party::connect(&address, &secret, Options::new())?, second));
        let counts = tally(listener.accept(&secret, Options::new())?, first);
        other.join().expect("the other server does not panic").and(counts)
    })
}

fn main() -> Result<()> {
    run()?.iter().for_each(|(rating, people)| println!("{rating} of 5: {people}"));
    Ok(())
}

#[test]
fn the_counts_are_right() {
    assert_eq!(run().unwrap(), [(1, 1), (2, 1), (4, 4), (5, 2)]);
}
