//! The link that a plan should be fastest on, as people write it.

use obsort_protocols::Speed;

/// The kind of link that a plan should be fastest on. For any other, there is
/// [`Options::link_speed`](crate::Options::link_speed).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Link {
    /// 1 Gbit/s, and 1 ms a round trip.
    #[default]
    Lan,
    /// 100 Mbit/s, and 80 ms a round trip.
    Wan,
}

const NAMED: [(Link, &str); 2] = [(Link::Lan, "lan"), (Link::Wan, "wan")];
/// In bits a second.
const RATES: [(&str, u64); 5] = [
    ("Tbit", 1_000_000_000_000),
    ("Gbit", 1_000_000_000),
    ("Mbit", 1_000_000),
    ("kbit", 1_000),
    ("bit", 1),
];
/// In microseconds.
const DELAYS: [(&str, u64); 4] = [("s", 1_000_000), ("ms", 1_000), ("us", 1), ("µs", 1)];

impl Link {
    pub(crate) const fn speed(self) -> Speed {
        match self {
            Self::Lan => Speed::new(1_000_000_000, 1_000),
            Self::Wan => Speed::new(100_000_000, 80_000),
        }
    }
}

/// `lan`, `wan`, or a rate and a round trip, such as `10Mbit,1ms`.
pub(crate) fn parse(text: &str) -> Result<Speed, String> {
    if let Some((link, _)) = NAMED.iter().find(|(_, name)| name.eq_ignore_ascii_case(text)) {
        return Ok(link.speed());
    }
    let (rate, delay) = text.split_once(',').ok_or(
        "expected lan, wan, or a rate and a round trip with a comma between, such as 10Mbit,1ms",
    )?;
    let rate = rate.trim().to_lowercase();
    let rate = rate.strip_suffix("/s").unwrap_or(&rate).replace("bps", "bit");
    let rate = quantity(&rate, &RATES).filter(|rate| (1e3..=1e13).contains(rate)).ok_or(
        "expected a rate in bits a second, from 1kbit to 10Tbit, such as 100Mbit or 2.5Gbit",
    )?;
    let delay = quantity(delay, &DELAYS)
        .filter(|delay| (0.0..=6e7).contains(delay))
        .ok_or("expected a round trip of up to 60s, such as 80ms or 0.1ms")?;
    Ok(Speed::new(rate.round() as u64, delay.round() as u64))
}

/// What [`parse`] reads as `speed`, in one way for each, so that two sides can compare it.
pub(crate) fn name(speed: Speed) -> String {
    let named = NAMED.iter().find(|(link, _)| link.speed() == speed);
    named.map_or_else(
        || {
            let ((rate, unit), delay) = (rate_of(speed), delay_of(speed));
            format!("{rate}{unit},{delay}ms")
        },
        |(_, name)| (*name).to_owned(),
    )
}

/// Its rate and its delay, for people.
pub(crate) fn describe(speed: Speed) -> String {
    let ((rate, unit), delay) = (rate_of(speed), delay_of(speed));
    format!("{rate} {unit}/s, {delay} ms a round trip")
}

fn rate_of(speed: Speed) -> (f64, &'static str) {
    let rate = speed.bits_per_second();
    let (unit, scale) = RATES.into_iter().find(|(_, scale)| rate >= *scale).unwrap_or(("bit", 1));
    (rate as f64 / scale as f64, unit)
}

fn delay_of(speed: Speed) -> f64 {
    speed.round_trip_micros() as f64 / 1e3
}

fn quantity(text: &str, units: &[(&str, u64)]) -> Option<f64> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic)?);
    let (_, scale) = units.iter().find(|(name, _)| name.eq_ignore_ascii_case(unit.trim()))?;
    Some(number.trim().parse::<f64>().ok()? * *scale as f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_link_has_one_name_however_it_is_written() {
        for (text, rate, delay, known_as) in [
            ("10Mbit,1ms", 10_000_000, 1000, "10Mbit,1ms"),
            ("10Gbit,0.1ms", 10_000_000_000, 100, "10Gbit,0.1ms"),
            ("2500 mbps, 250us", 2_500_000_000, 250, "2.5Gbit,0.25ms"),
            ("64kbit/s,1.2s", 64_000, 1_200_000, "64kbit,1200ms"),
            ("0.1Gbit,80ms", 100_000_000, 80_000, "wan"),
            ("LAN", 1_000_000_000, 1000, "lan"),
        ] {
            let speed = Speed::new(rate, delay);
            assert_eq!((parse(text), name(speed).as_str()), (Ok(speed), known_as));
            assert_eq!(parse(known_as), Ok(speed));
        }
        for text in [
            "",
            "dsl",
            "10Mbit",
            "10MB,1ms",
            "10,1ms",
            "0Mbit,1ms",
            "1Mbit,1",
            "1Mbit,-1ms",
            "nanbit,1s",
        ] {
            assert!(parse(text).is_err(), "{text}");
        }
    }
}
