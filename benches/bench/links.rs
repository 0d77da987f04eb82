//! Whole jobs on loopback and on slower links, each beside the release and beside what `cost` says.

use crate::job::{DEFAULT, Job, LAN, LOOPBACK, Route, WAN};
use crate::processes::{Bench, Binary, Run};

const N: usize = 1 << 16;

/// From a handful of rows up.
fn every_size() -> Vec<Job> {
    vec![
        Job::own(10, 20).median(),
        Job::shares(100, 8),
        Job::own(1000, 20),
        Job::shares(1000, 20),
        Job::own(N, 8),
        Job::own(N, 8).garbled(),
        Job::own(N, 32).median(),
        Job::own(N, 8).carrying(32),
        Job::shares(N, 8),
        Job::shares(N, 8).carrying(32),
        Job::own(N, 32),
        Job::shares(N, 20),
        Job::shares(N, 32),
        Job::shares(N, 20).median(),
    ]
}

pub fn default_flags(bench: &Bench) {
    let jobs = [8, 20, 32].map(|key_bits| [Job::own(N, key_bits), Job::shares(N, key_bits)]);
    table(bench, DEFAULT, jobs.as_flattened());
}

pub fn loopback(bench: &Bench) {
    table(bench, LOOPBACK, &every_size());
}

pub fn lan(bench: &Bench) {
    let long = [
        Job::shares(N, 8).garbled(),
        Job::shares(16 * N, 8),
        Job::shares(16 * N, 20),
        Job::own(4 * N, 32),
    ];
    table(bench, LAN, &[every_size(), long.into()].concat());
}

pub fn wan(bench: &Bench) {
    table(bench, WAN, &every_size());
}

pub fn wan_with_default_flags(bench: &Bench) {
    table(
        bench,
        WAN.untold("wan, default flags"),
        &[Job::own(N, 8), Job::shares(N, 8), Job::shares(N, 32)],
    );
}

pub fn million(bench: &Bench) {
    table(bench, WAN, &[Job::shares(1 << 20, 20), Job::shares(1 << 20, 20).median()]);
}

fn table(bench: &Bench, route: Route, jobs: &[Job]) {
    println!(
        "{:<48}{:>9}{:>9}{:>8}{:>10}{:>10}{:>11}{:>10}{:>9}",
        route.name,
        "seconds",
        "release",
        "faster",
        "bytes/row",
        "release",
        "gates/row",
        "release",
        "of cost"
    );
    for job in jobs {
        bench.prepare(job);
        let [today, release] = alternating(bench, job, route);
        let said = bench.cost(job, route)["link_seconds"].as_f64().unwrap();
        let [ours, theirs] = [&today, &release].map(|run| run.wall.as_secs_f64());
        let [sent, sent_then] = [&today, &release].map(|run| run.bytes as f64 / job.rows as f64);
        let [gates, gates_then] =
            [&today, &release].map(|run| run.and_gates as f64 / job.rows as f64);
        // `cost` is for the link that it was told of.
        let of_cost = route.limits.and(route.link).map_or(String::new(), |_| {
            format!("{:.0}%", 100.0 * today.connected.as_secs_f64() / said)
        });
        println!(
            "{job:<48}{ours:>9.3}{theirs:>9.3}{:>8.2}{sent:>10.1}{sent_then:>10.1}{gates:>11.1}{gates_then:>10.1}{of_cost:>9}",
            theirs / ours
        );
    }
}

/// The median run of each binary. They take turns, for three seconds or 21 turns.
fn alternating(bench: &Bench, job: &Job, route: Route) -> [Run; 2] {
    let (start, mut runs) = (std::time::Instant::now(), [Vec::new(), Vec::new()]);
    let least = if route.limits.is_some() { 1 } else { 5 };
    while runs[0].len() < least || runs[0].len() < 21 && start.elapsed().as_secs() < 3 {
        for (runs, binary) in runs.iter_mut().zip([Binary::Today, Binary::Release]) {
            runs.push(bench.run(job, route, binary));
        }
    }
    runs.map(|mut runs| {
        runs.sort_by_key(|run| run.wall);
        runs.swap_remove(runs.len() / 2)
    })
}
