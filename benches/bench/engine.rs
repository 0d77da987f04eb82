//! The layers under a job, each between two threads over TLS on loopback.

use std::time::{Duration, Instant};

use obsort_protocols::net::{self, Channel, Secret, Secured};
use obsort_protocols::{AesPath, Block, Demand, Engine, Holder, Ot, Side, Speed};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::runtime::Runtime;

const TIMEOUT: Duration = Duration::from_secs(60);
pub const FAST: Speed = Speed::new(10_000_000_000, 50);

/// Runs `work` on both ends of a new connection, and gives the longer of the times that it reports.
fn on_both_ends(work: impl Fn(&Runtime, Side, Secured) -> Duration + Sync) -> Duration {
    let runtime = || {
        tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build().unwrap()
    };
    let (secret, ours, theirs) = (Secret::generate().unwrap(), runtime(), runtime());
    let listener = ours.block_on(net::Listener::bind("127.0.0.1:0")).unwrap();
    std::thread::scope(|scope| {
        let other = scope.spawn(|| {
            let address = listener.address().to_string();
            work(
                &theirs,
                Side::Connector,
                theirs.block_on(net::connect(&address, &secret, TIMEOUT, TIMEOUT, drop)).unwrap(),
            )
        });
        let secured = ours.block_on(listener.accept(&secret, TIMEOUT, TIMEOUT, drop)).unwrap();
        work(&ours, Side::Listener, secured).max(other.join().unwrap())
    })
}

/// Bytes written straight to the TLS stream and read straight off it: no frames, and no queues.
pub fn bare_link(bytes: u64) -> Duration {
    on_both_ends(|runtime, side, secured| {
        let transfer = async move {
            let (mut stream, mut buffer, start) =
                (secured.into_stream(), vec![0; 1 << 18], Instant::now());
            for done in (0..bytes).step_by(buffer.len()) {
                let part = &mut buffer[..(bytes - done).min(1 << 18) as usize];
                match side {
                    Side::Listener => stream.write_all(part).await.unwrap(),
                    Side::Connector => drop(stream.read_exact(part).await.unwrap()),
                }
            }
            stream.flush().await.unwrap();
            start.elapsed()
        };
        runtime.block_on(runtime.spawn(transfer)).unwrap()
    })
}

pub fn on_engines(path: AesPath, work: impl Fn(&mut Engine) + Sync) -> Duration {
    on_both_ends(|runtime, _, secured| {
        let channel = runtime.block_on(async { Channel::open(secured, TIMEOUT) });
        let (mut engine, start) = (Engine::start(channel, path).unwrap(), Instant::now());
        engine.supply(Ot::default(), Demand::default(), FAST, 1);
        work(&mut engine);
        engine.status().unwrap();
        engine.channel().exchange(&()).unwrap();
        start.elapsed()
    })
}

pub fn and_gates(path: AesPath, count: usize) -> Duration {
    on_engines(path, |engine| {
        let [mut x, y] = [(); 2].map(|()| engine.input(Holder::Both, &[0; 1024]));
        (0..count / x.len()).for_each(|_| engine.and(&mut x, &y));
    })
}

/// The usual way to sort in a garbled circuit, on our own engine and link. `n` is a power of two.
pub fn bitonic_one_gate_at_a_time(n: usize, key_bits: usize) -> Duration {
    let bit = |i: usize| (i.wrapping_mul(0x9E37_79B9) >> 17 & 1) as u8;
    on_engines(AesPath::fastest(), |engine| {
        let ours = engine.side() == Side::Connector;
        let bits: Vec<u8> = (0..n * key_bits).map(|i| if ours { bit(i) } else { 0 }).collect();
        let mut wires = engine.input(Holder::Only(Side::Connector), &bits);
        for size in (1..=n.ilog2()).map(|log| 1 << log) {
            for distance in (0..usize::ilog2(size)).rev().map(|log| 1 << log) {
                for i in (0..n).filter(|i| i & distance == 0) {
                    let (low, high) =
                        if i & size == 0 { (i, i + distance) } else { (i + distance, i) };
                    compare_and_swap(engine, &mut wires, low * key_bits, high * key_bits, key_bits);
                }
            }
        }

        let mut share: Vec<u8> = wires.iter().map(|wire| wire.colour()).collect();
        if !ours {
            return engine.channel().send(&share).unwrap();
        }
        engine.channel().receive(&mut share).unwrap();
        let key = |i: usize, bit: &dyn Fn(usize) -> u8| {
            (0..key_bits).map(|j| u64::from(bit(i * key_bits + j)) << j).sum::<u64>()
        };
        let mut expected: Vec<u64> = (0..n).map(|i| key(i, &bit)).collect();
        expected.sort_unstable();
        assert!((0..n).map(|i| key(i, &|at| share[at] ^ wires[at].colour())).eq(expected));
    })
}

fn compare_and_swap(
    engine: &mut Engine,
    wires: &mut [Block],
    low: usize,
    high: usize,
    key_bits: usize,
) {
    let mut greater = engine.constant(false);
    let mut and = |x: Block, y: Block| {
        let mut acc = [x];
        engine.and(&mut acc, &[y]);
        acc[0]
    };
    for j in 0..key_bits {
        greater ^= and(wires[low + j] ^ greater, wires[low + j] ^ wires[high + j]);
    }
    for j in 0..key_bits {
        let change = and(wires[low + j] ^ wires[high + j], greater);
        wires[low + j] ^= change;
        wires[high + j] ^= change;
    }
}
