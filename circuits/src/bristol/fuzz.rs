//! What must hold of any bytes that are read as a circuit, for fuzzers and property tests.

use super::{Circuit, Error, Format};
use crate::backend::Plain;

/// A short file can declare millions of inputs, and running those would only slow a fuzzer down.
const MAX_RUN_WIRES: usize = 1 << 16;

/// Reads `data` and, if it is a small circuit, checks that it survives a trip through each format.
///
/// # Panics
/// Only on a bug in this module.
pub fn fuzz(data: &[u8]) {
    let circuit = match Circuit::read(data) {
        Ok(circuit) if circuit.wires() <= MAX_RUN_WIRES => circuit,
        Err(Error::Malformed { line, .. }) => {
            let lines = data.split(|byte| *byte == b'\n').count() as u64;
            return assert!((1..=lines).contains(&line), "line {line} is not in the file");
        }
        _ => return,
    };
    let seed = circuit.digest();
    let run = |circuit: &Circuit| {
        let mut bits = (0..).map(|at: usize| seed[at / 8 % seed.len()] >> (at % 8) & 1 == 1);
        let inputs =
            circuit.input_widths().iter().map(|width| bits.by_ref().take(*width).collect());
        circuit.run(&mut Plain::new(), inputs.collect()).concat()
    };
    let outputs = run(&circuit);
    for format in [Format::Fashion, Format::Old] {
        let mut text = Vec::new();
        circuit.write(&mut text, format).expect("a vector takes any write");
        assert_eq!(circuit.written_len(format), text.len() as u64);
        let again = Circuit::read(text.as_slice()).expect("a written file can be read");
        assert!(again.gates == circuit.gates, "the gates changed in {format:?}");
        assert!(format == Format::Old || again.digest() == seed, "the digest changed");
        assert_eq!(run(&again), outputs);
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::sample::{Index, select};

    use super::*;
    use crate::bristol::testing::{Program, seeded, text};

    const EVERY_GATE: &str = "6 11\n2 2 2\n2 1 2\n\n4 2 0 1 2 3 4 5 MAND\n1 1 1 6 EQ\n\
                              1 1 4 7 EQW\n2 1 6 5 8 XOR\n2 1 7 8 9 AND\n1 1 9 10 INV\n";
    const WORDS: &[&str] = &[
        "",
        "0",
        "1",
        "2",
        "3",
        "5",
        "8",
        "\n",
        "\r",
        "-",
        "AND",
        "XOR",
        "INV",
        "EQ",
        "EQW",
        "MAND",
        "67108864",
        "268435456",
        "1073741824",
        "4294967295",
        "18446744073709551616",
    ];

    fn file() -> impl Strategy<Value = String> {
        let written = (Program::any(), select(&[Format::Fashion, Format::Old][..]))
            .prop_map(|(program, format)| text(&program.record(), format));
        prop_oneof![Just(EVERY_GATE.to_owned()), written]
    }

    proptest! {
        #![proptest_config(seeded(2000))]

        #[test]
        fn a_file_computes_what_was_recorded(program in Program::any(), value: u64) {
            let mut bits = (0..64).map(|j| value >> j & 1 == 1);
            let inputs: Vec<Vec<_>> =
                program.input_widths.iter().map(|w| bits.by_ref().take(*w).collect()).collect();
            let expected = program.run(&mut Plain::new(), &inputs);
            let file = text(&program.record(), Format::Fashion);
            let circuit = Circuit::read(file.as_bytes()).unwrap();
            assert_eq!(circuit.run(&mut Plain::new(), inputs), expected);
            fuzz(file.as_bytes());
        }

        #[test]
        fn files_with_changed_words_are_read_or_refused(
            file in file(),
            edits in vec((any::<Index>(), select(WORDS)), 1..4),
        ) {
            let file = file.replace('\n', " \n ");
            let mut words: Vec<_> = file.split(' ').collect();
            for (at, word) in edits {
                *at.get_mut(&mut words) = word;
            }
            fuzz(words.join(" ").as_bytes());
        }

        #[test]
        fn files_with_changed_or_missing_bytes_are_read_or_refused(
            file in file(),
            edits in vec(any::<(Index, u8)>(), 0..4),
            end: Index,
        ) {
            let mut bytes = file.into_bytes();
            for (at, byte) in edits {
                *at.get_mut(&mut bytes) = byte;
            }
            fuzz(&bytes);
            fuzz(&bytes[..end.index(bytes.len())]);
        }
    }
}
