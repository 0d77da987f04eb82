//! Products in GF(2^64), at 729 AND gates each and all in one batch.

use obsort_circuits::circuit::{Backend, Word, plane};
use obsort_protocols::field::MODULUS_64;

const BITS: usize = 64;

/// `x * y`, lane by lane. Bit `i` of a number is the coefficient of `t^i`.
pub fn multiply<B: Backend>(b: &mut B, x: &Word<B::Wire>, y: &Word<B::Wire>) -> Word<B::Wire> {
    let lanes = x.len();
    let [mut products, others] = [x, y].map(|it| factors(b, it.planes().concat(), BITS));
    b.and(&mut products, &others);
    let mut long = recombined(b, &products, BITS, lanes);
    for bit in (BITS..2 * BITS - 1).rev() {
        let high = long.split_off(bit * lanes);
        for term in (0..8).filter(|term| MODULUS_64 >> term & 1 == 1) {
            b.xor(&mut long[(bit - BITS + term) * lanes..][..lanes], &high);
        }
    }
    Word::new(lanes, (0..BITS).map(|bit| long[bit * lanes..][..lanes].to_vec()).collect())
}

/// Karatsuba's factors of a polynomial with so many `bits`, whose planes come one after another: those of its low
/// half, of its high half, and of their sum.
fn factors<B: Backend>(b: &mut B, mut low: Vec<B::Wire>, bits: usize) -> Vec<B::Wire> {
    if bits == 1 {
        return low;
    }
    let high = low.split_off(low.len() / 2);
    let sum = plane::xor(b, &low, &high);
    [low, high, sum].map(|half| factors(b, half, bits / 2)).concat()
}

/// The `2 * bits - 1` planes of the product whose factors have these `products`.
fn recombined<B: Backend>(
    b: &mut B,
    products: &[B::Wire],
    bits: usize,
    lanes: usize,
) -> Vec<B::Wire> {
    if bits == 1 {
        return products.to_vec();
    }
    let third = products.len() / 3;
    let [mut all, high, mut middle] =
        [0, 1, 2].map(|part| recombined(b, &products[part * third..][..third], bits / 2, lanes));
    b.xor(&mut middle, &all);
    b.xor(&mut middle, &high);
    all.extend_from_slice(&plane::constant(b, false, lanes));
    all.extend_from_slice(&high);
    b.xor(&mut all[bits / 2 * lanes..][..middle.len()], &middle);
    all
}

#[cfg(test)]
mod tests {
    use obsort_protocols::field::multiply_64;

    use super::*;
    use obsort_circuits::backend::{Cost, Plain};

    #[test]
    fn products_match_the_field_and_take_729_gates() {
        let xs = [0, 1, u64::MAX, 1 << 63, 0x9E37_79B9_7F4A_7C15];
        let ys = [5, 7, u64::MAX, 2, 0xBF58_476D_1CE4_E5B9];
        let [x, y] = [xs, ys].map(|values| Word::from_values(&values, 64));
        let expected = Vec::from_iter(xs.into_iter().zip(ys).map(|(x, y)| multiply_64(x, y)));
        assert_eq!(multiply(&mut Plain::new(), &x, &y).values(), expected);

        let (mut cost, blank) = (Cost::new(), Word::filled((), 3, 64));
        multiply(&mut cost, &blank, &blank);
        assert_eq!(cost.and_gates(), 3 * 729);
    }
}
