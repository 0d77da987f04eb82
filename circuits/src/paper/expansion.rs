//! The probability, over the public seed, that an expander is not good enough for some input.
//!
//! These are union bounds over every input, with the permutations taken as uniform and independent.
//! They check the constants of the constructions, and no circuit depends on them.

use std::f64::consts::LN_2;

use super::networks::separator::HALVER_DEGREE;
use super::routing::route::ROUNDS;
use super::routing::superconcentrator::{
    BANKS, DIRECT_DEGREE, LEFT_OVER, MAX_COMPLETE, MAX_INPUTS, SLOT_DEGREE,
};

#[test]
fn routing_fails_with_probability_below_two_to_the_minus_forty() {
    let mut failure = 0.0;
    for n in (MAX_COMPLETE.ilog2() + 1..=MAX_INPUTS.ilog2()).map(|log| 1_usize << log) {
        let mut waiting = n / LEFT_OVER;
        failure += no_direct_edge(n, waiting + 1).exp();
        // Whoever is stuck in a set is stuck in any larger one, so sets of the largest size
        // suffice.
        for _ in 0..ROUNDS {
            if waiting <= 1 {
                waiting = 0;
                break;
            }
            let (mut likely, mut unlikely) = (0, waiting);
            while unlikely - likely > 1 {
                let middle = (likely + unlikely) / 2;
                let rare = stuck(n, waiting, middle) < -48.0 * LN_2;
                *(if rare { &mut unlikely } else { &mut likely }) = middle;
            }
            failure += stuck(n, waiting, unlikely).exp();
            waiting = unlikely - 1;
        }
        assert_eq!(waiting, 0, "too few rounds for n = {n}");
    }
    assert!(failure.log2() < -40.0, "2^{}", failure.log2());
}

/// A halver with `h` rows a side misplaces at most `ε` of any extreme set, unless some `k` rows on
/// one side have all their neighbours among `min(k / ε, h) - k` on the other.
#[test]
fn a_halver_fails_with_probability_below_two_to_the_minus_hundred() {
    let inverse_epsilon = 8 * 99;
    let near = (1..2000).map(|extra| HALVER_DEGREE + extra);
    for h in near.chain((15..=27).flat_map(|log| [1 << log, 3 << (log - 1)])) {
        let failure: f64 = (1..=h / inverse_epsilon + 1)
            .map(|k| {
                let few = (k * inverse_epsilon).min(h) - k;
                let inside = (k * HALVER_DEGREE) as f64 * (few as f64 / h as f64).ln();
                2.0 * (ln_choose(h, k) + ln_choose(h, few) + inside).exp()
            })
            .sum();
        assert!(failure.log2() < -100.0, "2^{} at h = {h}", failure.log2());
    }
}

#[test]
fn binomials_match_known_values() {
    assert!((ln_choose(52, 5).exp() - 2_598_960.0).abs() < 1.0);
    assert!((ln_choose(1000, 500) / 10_f64.ln() - 299.4318).abs() < 1e-3);
}

/// The logarithm of a bound on the chance that some `k` inputs and `k` outputs have no direct edge.
fn no_direct_edge(n: usize, k: usize) -> f64 {
    2.0 * ln_choose(n, k) + DIRECT_DEGREE as f64 * (ln_choose(n - k, k) - ln_choose(n, k))
}

/// The logarithm of a bound on the chance that, of some `k` waiting vertices, some `u` have no slot
/// to themselves.
///
/// In one bank, with `g` vertices to each of `w` slots, the placements that leave none of the `u`
/// alone are counted by the coefficient of `x^u y^(k-u)` in `((1 + x + y)^g - g x)^w`. Any positive
/// `x` and `y` bound that coefficient, and the search only makes the bound tight.
fn stuck(n: usize, k: usize, u: usize) -> f64 {
    let (g, w) = (SLOT_DEGREE as f64, (n / SLOT_DEGREE) as f64);
    let choices = ln_choose(n, k) + ln_choose(k, u);
    let bound = |ln_x: f64, ln_y: f64| {
        let (x, y) = (ln_x.exp(), ln_y.exp());
        let seat = ((g * (x + y).ln_1p()).exp_m1() - g * x).ln_1p();
        w * seat - u as f64 * ln_x - (k - u) as f64 * ln_y
    };
    let in_one_bank = match k {
        2 => ((g - 1.0) / (n as f64 - 1.0)).ln(),
        _ => minimum(|ln_x| minimum(|ln_y| bound(ln_x, ln_y))) - choices,
    };
    choices + BANKS as f64 * in_one_bank.min(0.0)
}

/// A value near the least that the convex function `f` takes between -25 and 1.
fn minimum(f: impl Fn(f64) -> f64) -> f64 {
    let (mut low, mut high) = (-25.0, 1.0);
    for _ in 0..20 {
        let (left, right) = (low + 0.45 * (high - low), low + 0.55 * (high - low));
        if f(left) < f(right) { high = right } else { low = left }
    }
    f(low)
}

fn ln_choose(n: usize, k: usize) -> f64 {
    let ln_factorial = |n: usize| match n as f64 {
        x if x < 20.0 => (2..=n).map(|i| (i as f64).ln()).sum(),
        x => x * x.ln() - x + 0.5 * (std::f64::consts::TAU * x).ln() + 1.0 / (12.0 * x),
    };
    ln_factorial(n) - ln_factorial(k) - ln_factorial(n - k)
}
