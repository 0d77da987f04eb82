//! Both ends of the protocols, joined in memory.

use std::collections::HashSet;
use std::time::Duration;

use aes::cipher::{BlockCipherEncrypt, KeyInit};
use rand_chacha::ChaCha20Rng;
use rand_core::{RngCore, SeedableRng};

use crate::hash::{self, TWEAKS_PER_KEY, Tweaks};
use crate::net::{Channel, Secret, secure};
use crate::simd::Aes;
use crate::simd::kernels::{Evaluate, Garble, Map, Step, Transpose};
use crate::{AesPath, Block, Engine, Error, Holder, Side, Traffic};

const TIMEOUT: Duration = Duration::from_secs(30);

/// Runs `work` on both ends of a channel, over a pipe that holds `capacity` bytes.
fn on_channels<T: Send>(
    capacity: usize,
    timeout: Duration,
    work: impl Fn(Channel) -> T + Sync,
) -> [T; 2] {
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let secret = Secret::generate().unwrap();
    let (left, right) = tokio::io::duplex(capacity);
    let channels = runtime.block_on(async {
        let left = secure(left, Side::Listener, &secret, TIMEOUT);
        let (left, right) = tokio::join!(left, secure(right, Side::Connector, &secret, TIMEOUT));
        [left, right].map(|secured| Channel::open(secured.unwrap(), timeout))
    });
    std::thread::scope(|scope| {
        channels.map(|channel| scope.spawn(|| work(channel))).map(|thread| thread.join().unwrap())
    })
}

fn on_engines<T: Send>(paths: [AesPath; 2], work: impl Fn(&mut Engine) -> T + Sync) -> [T; 2] {
    on_channels(4096, TIMEOUT, |channel| {
        let path = paths[channel.side() as usize];
        let mut engine = Engine::start(channel, path).unwrap();
        let result = work(&mut engine);
        engine.status().unwrap();
        engine.channel().exchange(&true).unwrap();
        engine.channel().close();
        result
    })
}

fn random_bytes(seed: u64, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    ChaCha20Rng::seed_from_u64(seed).fill_bytes(&mut bytes);
    bytes
}

fn random_blocks(seed: u64, len: usize) -> Vec<Block> {
    bytemuck::cast_slice(&random_bytes(seed, 16 * len)).to_vec()
}

fn portable() -> AesPath {
    *AesPath::available().last().unwrap()
}

/// The hash, straight from its definition.
fn reference_hash(key: Block, x: Block, tweak: u64) -> Block {
    let permute = |x: Block| {
        let mut block = x.0.into();
        aes::Aes128::new(&key.0.into()).encrypt_block(&mut block);
        Block(block.into())
    };
    permute(permute(x) ^ tweak.into()) ^ permute(x)
}

#[test]
fn every_path_gives_the_vector_of_fips_197() {
    let block = |value: u128| Block(value.to_be_bytes());
    for path in AesPath::available() {
        let mut blocks = [block(0x00112233445566778899aabbccddeeff); 37];
        let aes = Aes::new(path, block(0x000102030405060708090a0b0c0d0e0f));
        aes.run(Map(Step::Permute(Block::default()), &mut blocks));
        assert!(blocks == [block(0x69c4e0d86a7b0430d8cdb78070b4c55a); 37], "{path:?}");
    }
}

#[test]
fn every_path_gives_the_portable_tables_and_those_follow_the_paper() {
    let [key, mut delta] = random_blocks(0, 2)[..] else { unreachable!() };
    delta.0[0] |= 1;
    // The tweaks cross 2^32, where a narrow counter would wrap.
    let tweak = (1 << 32) - 20;
    for n in (1..=40).chain([511, 512]) {
        let (a, b) = (random_blocks(1, n), random_blocks(2, n));
        let garble = |path| {
            let (mut acc, mut tables) = (a.clone(), vec![Block::default(); 2 * n]);
            Aes::new(path, key).run(Garble {
                delta,
                tweak,
                acc: &mut acc,
                rhs: &b,
                tables: &mut tables,
            });
            (acc, tables)
        };
        let (zeros, tables) = garble(portable());
        for i in 0..n {
            let both =
                |x, at: usize| [x, x ^ delta].map(|x| reference_hash(key, x, tweak + at as u64));
            let ([a0, a1], [b0, b1]) = (both(a[i], i), both(b[i], n + i));
            assert!(tables[i] == a0 ^ a1 ^ delta.times(b[i].colour()));
            assert!(tables[n + i] == b0 ^ b1 ^ a[i]);
        }
        for path in AesPath::available() {
            assert!(garble(path) == (zeros.clone(), tables.clone()), "{path:?}, {n} gates");
            for (x, y) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                let active = |labels: &[Block], bit| {
                    labels.iter().map(|l| *l ^ delta.times(bit)).collect::<Vec<_>>()
                };
                let mut acc = active(&a, x);
                Aes::new(path, key).run(Evaluate {
                    tweak,
                    acc: &mut acc,
                    rhs: &active(&b, y),
                    tables: &tables,
                });
                assert!(acc == active(&zeros, x & y), "{path:?}, {n} gates");
            }
        }
    }
}

#[test]
fn every_path_expands_by_the_definition_of_the_hash() {
    let ([key, offset], inputs) = ([1, 2].map(Block::from), random_blocks(3, 45));
    for (path, each) in AesPath::available().into_iter().flat_map(|path| [(path, 1), (path, 3)]) {
        let mut out = Vec::new();
        hash::expand(&Aes::new(path, key), 7, &inputs, offset, each, &mut out);
        let expected =
            (0..45 * each).map(|i| reference_hash(key, inputs[i / each] ^ offset, 7 + i as u64));
        assert!(out.into_iter().eq(expected), "{path:?}");
    }
}

#[test]
fn every_path_transposes() {
    for (path, tiles) in AesPath::available().into_iter().flat_map(|path| [(path, 1), (path, 7)]) {
        let (rows, mut out) = (random_blocks(4, 128 * tiles), vec![Block::default(); 128 * tiles]);
        Aes::new(path, Block::default()).run(Transpose {
            rows: &rows,
            stride: tiles,
            out: &mut out,
        });
        for (i, column) in out.iter().enumerate() {
            let expected: Vec<u8> =
                (0..128).map(|j| rows[j * tiles + i / 128].bits()[i % 128]).collect();
            assert_eq!(column.bits()[..], expected, "{path:?}");
        }
    }
}

#[test]
fn no_tweak_repeats_and_keys_wear_out() {
    let mut tweaks = Tweaks::new(AesPath::fastest(), Block::from(9));
    let (mut unused, mut uses) = (0, std::collections::HashMap::<Block, u64>::new());
    for count in random_bytes(5, 2000).into_iter().map(|byte| 1 + 40 * usize::from(byte)) {
        let (aes, first) = tweaks.take(count);
        assert!(first >= unused);
        unused = first + count as u64;
        let mut fingerprint = [Block::default()];
        aes.run(Map(Step::Counter(0), &mut fingerprint));
        *uses.entry(fingerprint[0]).or_default() += count as u64;
    }
    assert!(uses.len() >= 9 && uses.values().all(|uses| *uses <= TWEAKS_PER_KEY));
}

#[test]
fn any_two_paths_compute_together() {
    let n = 5000;
    for paths in AesPath::available()
        .into_iter()
        .flat_map(|a| AesPath::available().into_iter().map(move |b| [a, b]))
    {
        let bits =
            |seed| random_bytes(seed, n).into_iter().map(|byte| byte & 1).collect::<Vec<_>>();
        let [left, right] = on_engines(paths, |engine| {
            let side = engine.side();
            let own = |holder| if side == holder { bits(side as u64) } else { vec![0; n] };
            let mut x = engine.input(Holder::Only(Side::Listener), &own(Side::Listener));
            let mut y = engine.input(Holder::Only(Side::Connector), &own(Side::Connector));
            let z = engine.input(Holder::Both, &bits(2 + side as u64));
            engine.not(&mut y);
            engine.and(&mut x, &y);
            engine.and(&mut x, &z);
            engine.and(&mut x, &vec![engine.constant(true); n]);
            x.iter().map(|label| label.colour()).collect::<Vec<_>>()
        });
        let [x, y, z0, z1] = [0, 1, 2, 3].map(bits);
        assert!((0..n).all(|i| left[i] ^ right[i] == x[i] & !y[i] & (z0[i] ^ z1[i])), "{paths:?}");
    }
}

#[test]
fn products_are_right_over_a_tiny_pipe_and_cost_what_was_predicted() {
    let shapes: [(usize, usize); 8] = [
        (1, 1),
        (9, 16),
        (4097, 32),
        (70_000, 3),
        (300_000, 8),
        (500, 130),
        (40, 64),
        (1100, 32_832),
    ];
    for (count, width) in shapes {
        let row_len = width.div_ceil(8);
        let share =
            |side: u64| (random_bytes(side, count), random_bytes(2 + side, count * row_len));
        let [(left, trips, monitor), (right, ..)] = on_engines([AesPath::fastest(); 2], |engine| {
            let (controls, mut rows) = share(engine.side() as u64);
            engine.multiply(&controls, &mut rows, width);
            engine.channel().exchange(&true).unwrap();
            engine.channel().exchange(&true).unwrap();
            (rows, engine.channel().round_trips(), engine.channel().monitor().clone())
        });
        let ((c0, d0), (c1, d1)) = (share(0), share(1));
        let control = |i: usize| (c0[i / row_len] ^ c1[i / row_len]) & 1;
        assert!((0..left.len()).all(|i| left[i] ^ right[i] == control(i) * (d0[i] ^ d1[i])));

        let mut traffic = Traffic::start();
        traffic.multiply(count, width);
        (0..2).for_each(|_| traffic.exchange(5));
        assert!(traffic.round_trips().abs_diff(trips) <= 1, "{count} rows");
        let bytes = monitor.bytes_sent() + monitor.bytes_received();
        assert!(traffic.bytes().abs_diff(bytes) * 50 < bytes, "{} for {bytes}", traffic.bytes());
    }
}

#[test]
fn two_runs_share_no_label_mask_or_key() {
    let mut seen = HashSet::new();
    for _ in 0..2 {
        let [garbler, evaluator] = on_engines([AesPath::fastest(); 2], |engine| {
            let mut blocks = engine.input(Holder::Only(Side::Listener), &[0; 100]);
            let mut product = engine.input(Holder::Both, &[0; 100]);
            blocks.extend(&product);
            engine.and(&mut product, &blocks[..100]);
            let mut others = [Block::default(); 3];
            engine.mask_with_common(&mut others[0].0);
            engine.tweaks.take(1).0.run(Map(Step::Counter(0), &mut others[1..2]));
            others[2] = engine.constant(false);
            (engine.sender.delta(), [blocks, product, others.to_vec()].concat())
        });
        // Every wire is 0, so both sides hold the same labels.
        assert!(garbler.1 == evaluator.1);
        assert!(
            garbler.1.into_iter().chain([garbler.0, evaluator.0]).all(|block| seen.insert(block))
        );
    }
}

/// What `Engine::start` says on one side when the other sends `messages` and no more.
fn start_against(side: Side, messages: &[&[u8]]) -> Error {
    let errors = on_channels(1 << 16, TIMEOUT, |mut channel| {
        if channel.side() == side {
            return Engine::start(channel, AesPath::fastest()).err();
        }
        messages.iter().for_each(|message| channel.send(message).unwrap());
        channel.flush().unwrap();
        while channel.take(1).is_ok() {}
        None
    });
    errors.into_iter().flatten().next().unwrap()
}

#[test]
fn another_version_and_bad_points_are_refused() {
    let error = start_against(Side::Listener, &[&9u32.to_le_bytes()]);
    assert!(error.to_string().contains("protocol version: 1 here, 9 on the other side"));
    let hello = [&crate::PROTOCOL_VERSION.to_le_bytes()[..], &[0xFF; 40]].concat();
    // All zeros is the identity, and all ones is no point at all.
    for byte in [0, 0xFF] {
        for (side, len) in [(Side::Listener, 32), (Side::Connector, 4096)] {
            let error = start_against(side, &[&hello, &vec![byte; len]]);
            assert!(error.to_string().contains("invalid point"), "{error}");
        }
    }
}

#[test]
fn two_sides_that_both_wait_time_out() {
    let errors = on_channels(4096, Duration::from_millis(200), |mut channel| {
        channel.set_peer_timeout(channel.timeout());
        channel.monitor().set_working(true);
        channel.receive(&mut [0]).unwrap_err()
    });
    assert!(errors.iter().any(|error| matches!(error, Error::TimedOut(_))));
}

#[test]
fn a_side_that_works_for_longer_than_the_timeout_is_waited_for() {
    on_channels(4096, Duration::from_secs(1), |mut channel| {
        channel.set_peer_timeout(channel.timeout());
        channel.monitor().set_working(true);
        if channel.side() == Side::Listener {
            std::thread::sleep(Duration::from_millis(2500));
        }
        assert_eq!(channel.exchange(&7u8).unwrap(), 7);
        channel.close();
    });
}
