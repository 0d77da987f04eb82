//! The memory that each construction states, against real peaks.

use crate::support::scratch::Scratch;

/// What the estimate allows a process that holds next to no rows.
const BASE: u64 = 32 << 20;

/// Each job is large enough that its own need is at least the base.
#[test]
fn a_plan_needs_no_more_than_it_states_and_not_far_less() {
    let s = Scratch::new();
    for (len, key_bits, inputs, job) in [
        (1 << 21, 6, "own", "sort --circuit counting --all-garbled"),
        (1 << 16, 40, "own", "sort --all-garbled"),
        (1 << 17, 40, "own", "sort --link 10Mbit,1ms"),
        (1 << 16, 40, "own", "rank --all-garbled"),
        (1 << 17, 40, "own", "quantile --at 0.5 --all-garbled"),
        (1 << 19, 4, "shares", "sort --circuit counting --all-garbled"),
        (1 << 18, 3, "shares", "sort --circuit radix --all-garbled"),
        (1 << 16, 32, "shares", "sort --circuit shuffled"),
        (1 << 16, 32, "shares", "quantile --at 0.5 --all-garbled"),
        (1 << 16, 32, "shares", "top --count 10 --all-garbled"),
        (1 << 16, 8, "shares", "shuffle --all-garbled"),
        (1 << 16, 20, "own", "summary --show mode --all-garbled"),
        (1 << 16, 20, "own", "histogram --min-count 2 --all-garbled"),
        (1 << 16, 24, "shares", "summary --show sum --all-garbled"),
        (1 << 10, 20, "own", "histogram --bin-width 8 --all-garbled"),
        (1 << 10, 20, "shares", "histogram --bin-width 64 --all-garbled"),
    ] {
        let key = format!("--key-bits {key_bits}");
        let files = if inputs == "own" {
            s.random_list("a", len / 2, key_bits, 1);
            s.random_list("b", len / 2, key_bits, 2);
            ["a", "b"]
        } else {
            s.random_list("all", len, key_bits, 1);
            s.run(&format!("share all all.a all.b {key}")).succeeded();
            ["all.a", "all.b"]
        };
        let [first, second] = files.map(|file| format!("{job} {file} {key} --stats {file}.json"));
        s.pair(&first, &second).into_iter().for_each(|side| drop(side.succeeded()));
        let peaks = files.map(|file| s.json(&format!("{file}.json"))["peak_memory"].as_u64());
        let cost = s.run(&format!("cost --json --n {len} {key} --inputs {inputs} --job {job}"));
        let cost: serde_json::Value = serde_json::from_str(&cost.succeeded()).unwrap();
        let (peak, stated) = (peaks[0].max(peaks[1]).unwrap(), cost["memory"].as_u64().unwrap());
        assert!(stated >= 2 * BASE, "{job} on {inputs}: {stated} is too little to tell");
        assert!(
            peak <= stated && stated - BASE <= 4 * peak,
            "{job} on {inputs}: {peak} of {stated}"
        );
    }
}
