//! Sealed-bid, second-price auctions of several lots, run by two servers. For each lot they open who won
//! and the second bid, which is the price. No winning bid is opened, nor who came second, nor which lots
//! anyone else bid for. Of equal highest bids the earlier wins, and pays that bid in full.

use obsort::{Job, Options, Party, Recipients, Records, Result, Shared};

const LOTS: [&str; 3] = ["clock", "map", "violin"];
const BIDS: [(&str, &str, u16); 5] = [
    ("Ada", "violin", 980),
    ("Bo", "clock", 410),
    ("Cy", "violin", 1250),
    ("Dee", "clock", 655),
    ("Eli", "violin", 700),
];

/// The winner of a lot if anyone bid, and its price if two did.
type Sale = (Option<String>, Option<u16>);

/// What a bidder does on their own machine. One share goes to each server.
fn seal(bidder: &str, lot: &str, bid: u16) -> Result<[Shared; 2]> {
    let mut record = Records::in_range(0..=10_000)?.grouped("lot", LOTS)?;
    // Without padding, a share would show the length of the name.
    record.pad_to(16)?;
    record.push_in(&[lot], bid, bidder.as_bytes())?;
    record.share()
}

/// One server's part.
async fn serve(mut party: Party, shares: Vec<Shared>) -> Result<Vec<Sale>> {
    let bids = Shared::concat(shares)?;
    let winners = Job::top(1).hide_key().by("lot").over(bids.clone())?;
    let prices = Job::top(1).skip(1).by("lot").over(bids.without_payloads())?;
    let winners = party.open(winners, Recipients::Both).await?.expect("both get it").groups()?;
    let prices = party.open(prices, Recipients::Both).await?.expect("both get it").groups()?;

    let name = |padded: &&[u8]| String::from_utf8_lossy(padded).trim_end_matches('\0').to_owned();
    let sales = winners.iter().zip(&prices).map(|((_, winner), (_, price))| {
        Ok((winner.payloads()?.first().map(name), price.keys()?.first().copied()))
    });
    sales.collect()
}

async fn run(bids: &[(&str, &str, u16)]) -> Result<Vec<Sale>> {
    let (mut first, mut second) = (Vec::new(), Vec::new());
    for &(bidder, lot, bid) in bids {
        let [a, b] = seal(bidder, lot, bid)?;
        first.push(a);
        second.push(b);
    }
    let (left, right) = Party::pair(Options::new()).await?;
    Ok(tokio::try_join!(serve(left, first), serve(right, second))?.0)
}

#[tokio::main]
async fn main() -> Result<()> {
    for (lot, sale) in LOTS.iter().zip(run(&BIDS).await?) {
        match sale {
            (Some(winner), Some(price)) => println!("{lot}: {winner} wins, and pays {price}"),
            (Some(winner), None) => println!("{lot}: {winner} was the only bidder"),
            (None, _) => println!("{lot}: no bids"),
        }
    }
    Ok(())
}

#[tokio::test]
async fn the_highest_bidder_pays_the_second_bid() {
    let sold = |winner: &str, price| (Some(winner.to_owned()), Some(price));
    assert_eq!(run(&BIDS).await.unwrap(), [sold("Dee", 410), (None, None), sold("Cy", 980)]);
}

#[tokio::test]
async fn the_earlier_of_two_equal_bids_wins_and_pays_in_full() {
    for [first, second] in [["Bo", "Cy"], ["Cy", "Bo"]] {
        let bids = [("Ada", "clock", 90), (first, "clock", 410), (second, "clock", 410)];
        assert_eq!(run(&bids).await.unwrap()[0], (Some(first.to_owned()), Some(410)));
    }
}
