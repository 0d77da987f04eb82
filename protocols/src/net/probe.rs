//! Measuring the link. What is sent depends on the link alone, and both sides reach the same figures from it.
//!
//! A message that answers another gives the round trip. The gaps within a *train*, which is a few frames of zeros
//! that are sent at once, give the rate.

use std::time::Instant;

use super::Channel;
use crate::{Error, Speed};

/// The gaps in a train, which has one frame more.
const GAPS: usize = 7;
/// The bytes in each frame of the first train, and of the second.
const FRAME_LENS: [usize; 2] = [4 << 10, 32 << 10];
/// Below this round trip, more of them cost next to nothing, and a busy machine can distort the first.
const NEAR_MICROS: u64 = 5_000;
/// How many more messages are then exchanged.
const MORE_EXCHANGES: usize = 6;
/// Past this rate in bits a second, the first train is too short to trust on a near link, and on a far one.
const TRUSTED_RATES: [u64; 2] = [30_000_000, 200_000_000];

/// What one side has seen, in microseconds.
#[derive(Clone, Copy)]
struct Seen {
    round_trip: u32,
    gaps: [u32; GAPS],
}

/// The link's round trip and about its rate. It takes one and a half round trips and 32 KiB each way, and on a fast
/// link a few more and 256 KiB.
pub fn measure(channel: &mut Channel) -> Result<Speed, Error> {
    // The other side sends its train once it has this message.
    let start = Instant::now();
    channel.exchange(&())?;
    let mut seen = train(channel, FRAME_LENS[0], start)?;
    let speed = agree(channel, seen, FRAME_LENS[0])?;
    let is_near = speed.round_trip_micros() < NEAR_MICROS;
    if speed.bits_per_second() < TRUSTED_RATES[usize::from(!is_near)] {
        return Ok(speed);
    }

    let mut sent = [start; 2];
    for _ in (0..MORE_EXCHANGES).take_while(|_| is_near) {
        sent = [sent[1], Instant::now()];
        channel.send(&[0])?;
        channel.receive(&mut [0])?;
        seen.round_trip = seen.round_trip.min(micros(sent[0], channel.arrival()));
    }
    let gaps = train(channel, FRAME_LENS[1], start)?.gaps;
    agree(channel, Seen { gaps, ..seen }, FRAME_LENS[1])
}

/// Sends a train of frames of `len` bytes, and times the other side's, which answers what was sent at `asked`.
fn train(channel: &mut Channel, len: usize, asked: Instant) -> Result<Seen, Error> {
    for _ in 0..=GAPS {
        channel.reserve(len)?.fill(0);
        channel.flush()?;
    }
    let mut arrivals = [asked; GAPS + 1];
    for arrival in &mut arrivals {
        channel.take(len)?;
        *arrival = channel.arrival();
    }
    let gaps = std::array::from_fn(|i| micros(arrivals[i], arrivals[i + 1]));
    // The first frame has also taken its time on the link.
    let round_trip = micros(asked, arrivals[0]).saturating_sub(median(gaps));
    Ok(Seen { round_trip, gaps })
}

/// Trades what each side has seen, in a message of a fixed length, and gives the link that follows.
fn agree(channel: &mut Channel, ours: Seen, frame_len: usize) -> Result<Speed, Error> {
    let mut numbers = [ours.round_trip.to_le_bytes(); GAPS + 1];
    numbers[1..].copy_from_slice(&ours.gaps.map(u32::to_le_bytes));
    channel.send(numbers.as_flattened())?;
    channel.receive(numbers.as_flattened_mut())?;
    let [round_trip, gaps @ ..] = numbers.map(u32::from_le_bytes);
    Ok(speed([ours, Seen { round_trip, gaps }], frame_len))
}

/// The link that both sides have seen, with trains of frames of `frame_len` bytes.
fn speed(both: [Seen; 2], frame_len: usize) -> Speed {
    // The side that began first has also waited for the other.
    let round_trip = u64::from(both[0].round_trip.min(both[1].round_trip));
    let is_near = round_trip < NEAR_MICROS;
    let [first, second] = both.map(|Seen { gaps, .. }| {
        // While TCP's window opens, a train stops for most of a round trip, however fast the link is.
        let usual = u64::from(median(gaps));
        let is_stop = |gap: u64| !is_near && gap > round_trip / 2 && gap > 4 * usual;
        let gaps = gaps.map(u64::from).map(|gap| if is_stop(gap) { usual } else { gap });
        (8_000_000 * GAPS as u64 * frame_len as u64) / gaps.iter().sum::<u64>().max(1)
    });
    // A far link may be slower one way. On a near one, a slow train is more likely a busy machine.
    Speed::new(if is_near { first.max(second) } else { first.min(second) }, round_trip)
}

fn median(mut gaps: [u32; GAPS]) -> u32 {
    gaps.sort_unstable();
    gaps[GAPS / 2]
}

fn micros(from: Instant, to: Instant) -> u32 {
    to.saturating_duration_since(from).as_micros().try_into().unwrap_or(u32::MAX)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The megabits a second and the round trip, from frames of 1,000 bytes. It is the same for both sides.
    fn found(sides: [(u32, [u32; GAPS]); 2]) -> (u64, u64) {
        let [first, second] = sides.map(|(round_trip, gaps)| Seen { round_trip, gaps });
        let found = speed([first, second], 1000);
        assert_eq!(found, speed([second, first], 1000));
        (found.bits_per_second() / 1_000_000, found.round_trip_micros())
    }

    #[test]
    fn a_side_that_waited_and_a_window_that_opens_do_not_make_the_link_slower() {
        let opening = [80, 80, 79_000, 80, 80, 80, 78_000];
        assert_eq!(found([(80_000, opening), (950_000, [80; GAPS])]), (100, 80_000));
        // These gaps are as long, but they are the link's own.
        assert_eq!(found([(10_000, [8000; GAPS]); 2]), (1, 10_000));
    }

    #[test]
    fn the_slower_way_counts_unless_the_link_is_near() {
        assert_eq!(found([(30_000, [800; GAPS]), (30_000, [80; GAPS])]), (10, 30_000));
        assert_eq!(found([(100, [8, 8, 8, 3000, 8, 8, 8]), (100, [8; GAPS])]), (1000, 100));
    }

    #[test]
    fn any_claim_gives_a_link() {
        assert_eq!(found([(0, [0; GAPS]); 2]), (56_000, 0));
        assert_eq!(found([(u32::MAX, [u32::MAX; GAPS]); 2]), (0, u32::MAX.into()));
    }
}
