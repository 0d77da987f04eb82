//! `obsort cost`, and how near real runs come to it.

use crate::support::relay::Settings;
use crate::support::scratch::{Process, Scratch, on_lan};

/// Each job runs, and is priced, with the very same flags.
#[test]
fn cost_takes_every_jobs_own_flags_and_prices_the_run_that_they_make() {
    let (s, key) = (Scratch::new(), "--column k --range=-5..250");
    for (inputs, columns, job) in [
        ("own", "", "histogram --bins 0,10,99 --by g=0..2 --min-count 2"),
        ("own", "--weight w", "quantile --at 0.5,0.9 --interpolate --by g=0..2"),
        ("own", "--carry text --row-bytes 9", "top --count 5 --skip 1 --smallest --hide-key"),
        ("own", "--carry text", "rank --descending"),
        ("own", "", "sort --descending --unique"),
        ("own", "", "quantile --at 0.5 --link 1Mbit,1ms"),
        ("shares", "", "sort --descending --link 1Mbit,1ms"),
        ("shares", "", "sort --circuit counting --link wan"),
        ("shares", "", "histogram --bins 17,99 --link 1Mbit,1ms"),
        ("shares", "--weight w", "summary --show stddev"),
        ("shares", "--weight w", "summary --show mean,mode --by g=0..2 --circuit radix"),
        ("shares", "--weight w", "histogram --bin-width 25 --circuit radix"),
        ("shares", "--carry text --row-bytes 9", "shuffle"),
        ("shares", "", "rank --by g=0..2 --circuit radix"),
        ("shares", "", "rank --all-garbled"),
        ("shares", "", "bands --count 4 --by g=0..2 --min-count 3 --circuit radix"),
    ] {
        let by = if job.contains("--by") { "--by g=0..2" } else { "" };
        let files = s.random_inputs(inputs, (600, 7, 3), &format!("{key} {columns}"), by);
        assert_priced(&s, job, files, &format!("--n 600 --inputs {inputs} {key} {columns}"));
    }
}

#[test]
fn cost_prices_the_conversions_around_a_job() {
    let s = Scratch::new();
    s.random_list("a", 3000, 16, 1);
    s.random_list("b", 3000, 16, 2);
    let job = "sort --range=1..200 --circuit radix --input-shares add:16 --output-shares add:32 --reveal-to nobody";
    assert_priced(&s, job, ["a -o x", "b -o y"].map(str::to_owned), "--n 3000");
    s.run("cost --n 9 --key-bits 8 --output-shares add:8").refused(&["--reveal-to nobody"]);
    s.run("cost --n 9 --key-bits 8 --job histogram --output-shares add:8 --reveal-to nobody")
        .refused(&["a list of keys"]);
}

#[test]
fn cost_refuses_flags_that_its_job_does_not_take() {
    let s = Scratch::new();
    for (flags, phrase) in [
        ("--count 3", "--count goes with --job top or bands, not sort"),
        ("--job top --count 3 --bins 1,2", "--bins goes with --job histogram, not top"),
        ("--job top", "--count"),
        ("--job shuffle --weight w", "takes rows one by one"),
        ("--column k --carry text", "--row-bytes"),
        ("--job summary --by g", "public list"),
    ] {
        s.run(&format!("cost --n 9 --key-bits 8 {flags}")).refused(&[phrase]);
    }
}

/// A run of `job` on each side's `inputs` has the plan, the gates and the bytes that `cost` gives for `shape`.
#[track_caller]
fn assert_priced(s: &Scratch, job: &str, [first, second]: [String; 2], shape: &str) {
    let sides =
        s.pair(&on_lan(&format!("{job} {first} --stats stats.json")), &format!("{job} {second}"));
    sides.into_iter().for_each(|side| drop(side.succeeded()));
    let (stats, cost) = (s.json("stats.json"), s.cost(&format!("{shape} --job {job}")));
    assert_eq!((&cost["plan"], &cost["and_gates"]), (&stats["plan"], &stats["and_gates"]), "{job}");
    let bytes = stats["bytes_sent"].as_u64().unwrap() + stats["bytes_received"].as_u64().unwrap();
    assert!(
        100 * cost["bytes"].as_u64().unwrap().abs_diff(bytes) <= bytes,
        "{job}: {cost} for {stats}"
    );
}

#[test]
fn cost_says_when_its_figures_are_an_expectation() {
    let s = Scratch::new();
    for (key_bits, expectation) in [(32, true), (4, false)] {
        let command =
            format!("cost --n 65536 --key-bits {key_bits} --inputs shares --reveal-to nobody");
        assert_eq!(s.run(&command).succeeded().contains("an expectation"), expectation);
        let json = s.run(&format!("{command} --json")).succeeded();
        assert_eq!(
            serde_json::from_str::<serde_json::Value>(&json).unwrap()["expectation"],
            expectation
        );
    }
    s.run("cost --n 9 --key-bits 8 --circuit shuffled --all-garbled")
        .refused(&["protocol on shares"]);
    s.run("export --n 9 --key-bits 8 --circuit shuffled").refused(&["nor exported"]);
    s.run("cost --n 9 --key-bits 8 --link 10MB,1ms").refused(&["bits a second"]);
}

#[test]
fn cost_explains_itself() {
    let s = Scratch::new();
    let text = s.run("cost --n 65536 --key-bits 8 --inputs shares").succeeded();
    assert!(
        [
            "radix, payload on shares",
            "network, all garbled",
            "point functions",
            "least time on a lan"
        ]
        .iter()
        .all(|phrase| text.contains(phrase)),
        "{text}"
    );
    let json = s.run("cost --n 2 --key-bits 8 --circuit network --depth --json").succeeded();
    let json: serde_json::Value = serde_json::from_str(&json).unwrap();
    assert_eq!((json["and_gates"].as_u64(), json["and_depth"].as_u64()), (Some(16), Some(9)));
    // The best plans here are protocols on shares.
    for rows in ["--n 5000 --key-bits 8", "--n 3000 --key-bits 4 --inputs shares --link wan"] {
        assert!(
            s.cost(&format!("{rows} --reveal-to nobody --depth"))["and_depth"].as_u64() > Some(9)
        );
    }
    s.run("cost --n 9 --key-bits 8 --circuit shuffled --depth").refused(&["no circuit"]);
}

#[test]
fn stats_report_what_crossed_the_socket_and_cost_predicts_it() {
    let s = Scratch::new();
    for (len, key_bits, flags) in [
        (2, 1, ""),
        (9001, 8, ""),
        (9001, 8, "--all-garbled"),
        (3000, 24, "--circuit network"),
        (3000, 24, "--link wan --circuit network"),
        (30_000, 24, "--link 10Mbit,1ms"),
        (30_000, 8, "--link 10Mbit,1ms --no-lpn"),
        (20_000, 3, "--reveal-to nobody"),
    ] {
        s.random_list("a", len - len / 2, key_bits, 1);
        s.random_list("b", len / 2, key_bits, 2);
        let commands = ["a", "b"].map(|side| {
            on_lan(&format!(
                "sort {side} --key-bits {key_bits} {flags} --stats {side}.json -o {side}.out"
            ))
        });
        let (sides, relay) = s.relayed(commands, Settings::default());
        sides.map(Process::finish).into_iter().for_each(|side| drop(side.succeeded()));
        let [sent, received] = relay.sizes().map(|sizes| sizes.iter().sum::<usize>() as u64);
        let stats = s.json("a.json");
        assert_eq!(
            [&stats["bytes_sent"], &stats["bytes_received"], &stats["n"]],
            [sent, received, len as u64]
        );

        let cost = s.cost(&format!("--n {len} --key-bits {key_bits} {flags}"));
        assert_eq!((&cost["plan"], &cost["and_gates"]), (&stats["plan"], &stats["and_gates"]));
        assert!(
            100 * cost["bytes"].as_u64().unwrap().abs_diff(sent + received) <= sent + received,
            "{cost} for {stats}"
        );
    }
}
