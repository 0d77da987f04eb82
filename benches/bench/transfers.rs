//! Each way to make OTs: on one side alone, and under products between two sides.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use obsort_protocols::net::Lane;
use obsort_protocols::{AesPath, Demand, Error, Ot, Side, Traffic};

use crate::engine::{FAST, on_engines};
use crate::processes::Bench;
use crate::seconds;

const PAIRS: usize = 1 << 24;

/// Stands in for the other side, at no cost: its messages have the sizes of this side's own.
#[derive(Default)]
struct Echo(VecDeque<Vec<u8>>);

impl Lane for Echo {
    fn send_aside(&mut self, message: &[u8], _: bool) -> Result<(), Error> {
        self.0.push_back(message.to_vec());
        Ok(())
    }

    fn take_aside(&mut self, _: usize) -> Result<Vec<u8>, Error> {
        self.0.pop_front().ok_or(Error::Closed)
    }
}

pub fn section(_: &Bench) {
    println!(
        "{:<34}{:>10}{:>22}{:>13}{:>22}",
        "millions a second", "bytes/OT", "OTs alone, 1 thread", "2 threads", "products, two sides"
    );
    // Those that start Ferret differ too little to show.
    for ot in Ot::all().filter(|ot| ot.lpn().is_none() || ot.to_string().ends_with('8')) {
        let demand = Demand { pairs: PAIRS as u64, ..Demand::default() };
        let mut traffic = Traffic::new(FAST);
        traffic.supply(ot, demand);
        let [one, two] = [1, 2].map(|threads| seconds(5, || alone(ot, threads)));
        let products = seconds(3, || {
            on_engines(AesPath::fastest(), |engine| {
                engine.supply(ot, demand, FAST, 1);
                let (controls, mut rows) = (vec![1; 1 << 20], vec![5; 1 << 20]);
                (0..PAIRS >> 20).for_each(|_| engine.multiply(&controls, &mut rows, 8));
            })
        });
        let millions = PAIRS as f64 / 1e6;
        println!(
            "{:<34}{:>10.2}{:>22.0}{:>7.2} times{:>22.1}",
            ot.to_string(),
            traffic.bytes() as f64 / (2 * PAIRS) as f64,
            2.0 * millions / one,
            one / two,
            millions / products
        );
    }
}

fn alone(ot: Ot, threads: usize) -> Duration {
    let time = std::sync::OnceLock::new();
    on_engines(AesPath::fastest(), |engine| {
        if engine.side() == Side::Listener {
            let start = Instant::now();
            engine.make_alone(&mut Echo::default(), ot, PAIRS, threads).unwrap();
            time.set(start.elapsed()).unwrap();
        }
    });
    time.into_inner().unwrap()
}
