//! The Rust side of `benches/python.py`. For each line of input, which is a number of bits, two threads sort
//! 2^20 keys over loopback, from vectors to a vector. It prints the seconds that took.

use std::time::Instant;

use obsort::blocking::{Listener, Party};
use obsort::{Job, Key, Options, Recipients, Records, Result, Secret};
use rand_chacha::ChaCha8Rng;
use rand_core::{RngCore, SeedableRng};

fn main() -> Result<()> {
    for bits in std::io::stdin().lines().map_while(Result::ok) {
        let seconds = match bits.as_str() {
            "8" => sort(|key| key as u8)?,
            "16" => sort(|key| key as u16)?,
            _ => sort(|key| key)?,
        };
        println!("{seconds}");
    }
    Ok(())
}

fn sort<K: Key + Ord + Send + Sync>(narrow: fn(u32) -> K) -> Result<f64> {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let keys = Vec::from_iter((0..1 << 20).map(|_| narrow(rng.next_u32())));
    let (start, secret, listener) =
        (Instant::now(), Secret::generate()?, Listener::bind("127.0.0.1:0")?);
    let side = |keys: &[K], connect: &(dyn Fn() -> Result<Party> + Sync)| {
        let (task, mut party) = (Job::sort().over(Records::from_keys(keys))?, connect()?);
        let opened = party.open(task, Recipients::Both)?;
        party.close();
        opened.expect("both sides get it").keys::<K>()
    };
    let ((first, second), address) =
        (keys.split_at(keys.len() / 2), listener.address().to_string());
    let sorted = std::thread::scope(|scope| {
        scope.spawn(|| side(second, &|| Party::connect(&address, &secret, Options::new())));
        side(first, &|| listener.accept(&secret, Options::new()))
    })?;
    let seconds = start.elapsed().as_secs_f64();
    assert!(sorted.len() == keys.len() && sorted.is_sorted());
    Ok(seconds)
}
