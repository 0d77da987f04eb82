//! A relay on loopback that makes one connection as slow as a real link.

use std::io::{Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::mpsc;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

/// How long to wait for either side to turn up.
const PATIENCE: Duration = Duration::from_secs(120);

/// A rate in each direction, and a round trip.
#[derive(Clone, Copy)]
pub struct Limits {
    pub bits_per_second: u64,
    pub round_trip: Duration,
}

/// Passes the first connection to the address that it gives on to `target`, until both ends close.
pub fn start(target: SocketAddr, limits: Limits) -> (SocketAddr, JoinHandle<()>) {
    let door = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = door.local_addr().unwrap();
    door.set_nonblocking(true).unwrap();
    let relay = thread::spawn(move || {
        let ends =
            [retry(|| door.accept().map(|(end, _)| end)), retry(|| TcpStream::connect(target))];
        for end in &ends {
            end.set_nonblocking(false).and(end.set_nodelay(true)).unwrap();
        }
        thread::scope(|scope| {
            scope.spawn(|| forward(&ends[0], &ends[1], limits));
            forward(&ends[1], &ends[0], limits);
        });
    });
    (address, relay)
}

fn retry(attempt: impl Fn() -> std::io::Result<TcpStream>) -> TcpStream {
    let start = Instant::now();
    loop {
        match attempt() {
            Ok(stream) => return stream,
            Err(error) => assert!(start.elapsed() < PATIENCE, "{error}"),
        }
        thread::sleep(Duration::from_micros(500));
    }
}

/// Each packet arrives half a round trip after the link has had time to carry it and all before it.
fn forward(
    mut from: &TcpStream,
    mut to: &TcpStream,
    Limits { bits_per_second, round_trip }: Limits,
) {
    let carrying = |len: usize| Duration::from_secs_f64(8.0 * len as f64 / bits_per_second as f64);
    // Half a millisecond of the link.
    let mut packet = vec![0; (bits_per_second / 16_000).clamp(1500, 1 << 16) as usize];
    let (queue, due) = mpsc::channel::<(Instant, Vec<u8>)>();
    thread::scope(|scope| {
        scope.spawn(move || {
            for (time, packet) in due {
                thread::sleep(time.saturating_duration_since(Instant::now()));
                let _ = to.write_all(&packet);
            }
            let _ = to.shutdown(Shutdown::Write);
        });
        let mut free = Instant::now();
        while let Ok(len @ 1..) = from.read(&mut packet) {
            free = free.max(Instant::now()) + carrying(len);
            queue.send((free + round_trip / 2, packet[..len].to_vec())).unwrap();
            // The link's own queue holds 10 ms, and past that the sender has to wait.
            let queued = free.saturating_duration_since(Instant::now());
            if queued > Duration::from_millis(10) {
                thread::sleep(queued / 2);
            }
        }
        drop(queue);
    });
}
