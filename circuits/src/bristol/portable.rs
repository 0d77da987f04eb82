//! From recorded gates to the portable form: no dead gates, and a last gate for each output.
//!
//! The form has no gate that copies a wire or sets a constant. So a free gate is repeated, any
//! other wire is negated twice, and 1 is `x ^ !x` for the first input wire. None of that adds an
//! AND gate, and all of it folds away again when the file is read.

use super::Error;
use super::gate::{Gate, Kind};
use super::wire::{Source, Wire};

// How a gate is used. The marks are ordered: each includes what the one before it demands.
const DEAD: u32 = 0;
/// It is needed only among the last gates.
const OUTPUT: u32 = 1;
/// It keeps its place, ahead of the last gates.
const INNER: u32 = 2;

/// Renumbers `gates`, which read [`Wire`]s, as the gates of a circuit with these outputs.
///
/// It works in place, since the list may fill most of the machine's memory.
pub(super) fn arrange(
    input_wires: usize,
    mut gates: Vec<Gate>,
    outputs: &[Wire],
) -> Result<Vec<Gate>, Error> {
    let marks = mark(&gates, outputs)?;
    let repeats: Vec<_> = outputs.iter().map(|wire| repeatable(*wire, &gates, &marks)).collect();

    // Each inner gate's mark gives way to its wire's number before any gate reads that wire.
    let mut numbers = marks;
    let mut kept = 0;
    for index in 0..gates.len() {
        if numbers[index] == INNER {
            gates[kept] = gates[index].rewired(|wire| number(Wire(wire), &numbers));
            numbers[index] = (input_wires + kept) as u32;
            kept += 1;
        }
    }
    gates.truncate(kept);
    // An output takes two gates at the most, and the constants share two more.
    gates.try_reserve_exact(2 * outputs.len() + 2).map_err(|_| Error::OutOfMemory)?;

    let mut push = |gate| {
        gates.push(gate);
        (input_wires + gates.len() - 1) as u32
    };
    let (mut not_first, mut one) = (None, None);
    let mut last_gates = Vec::with_capacity(outputs.len());
    for (wire, repeat) in outputs.iter().zip(repeats) {
        last_gates.push(match (repeat, wire.source()) {
            (Some(gate), _) => gate.rewired(|wire| number(Wire(wire), &numbers)),
            (None, Source::Constant(bit)) => {
                let not_first = *not_first.get_or_insert_with(|| push(Gate::inv(0)));
                let set = Gate::new(Kind::Xor, 0, not_first);
                if bit { set } else { Gate::inv(*one.get_or_insert_with(|| push(set))) }
            }
            (None, _) => Gate::inv(push(Gate::inv(number(*wire, &numbers)))),
        });
    }
    gates.append(&mut last_gates);
    gates.shrink_to_fit();
    Ok(gates)
}

/// How each gate is used.
fn mark(gates: &[Gate], outputs: &[Wire]) -> Result<Vec<u32>, Error> {
    let mut marks = Vec::new();
    marks.try_reserve_exact(gates.len()).map_err(|_| Error::OutOfMemory)?;
    marks.resize(gates.len(), DEAD);
    for wire in outputs {
        if let Source::Gate(index) = wire.source() {
            let second_and = marks[index] != DEAD && gates[index].kind() == Kind::And;
            marks[index] = if second_and { INNER } else { OUTPUT };
        }
    }
    for (index, gate) in gates.iter().enumerate().rev() {
        if marks[index] != DEAD {
            for wire in gate.reads() {
                if let Source::Gate(read) = Wire(wire).source() {
                    marks[read] = INNER;
                }
            }
        }
    }
    Ok(marks)
}

/// The gate that drives `output`, if it can stand among the last gates at no further AND gate.
fn repeatable(output: Wire, gates: &[Gate], marks: &[u32]) -> Option<Gate> {
    let Source::Gate(index) = output.source() else { return None };
    (marks[index] == OUTPUT || gates[index].kind() != Kind::And).then_some(gates[index])
}

fn number(wire: Wire, numbers: &[u32]) -> u32 {
    match wire.source() {
        Source::Input(index) => index,
        Source::Gate(index) => numbers[index],
        Source::Constant(_) => unreachable!("the recorder folds every gate that reads a constant"),
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use proptest::prelude::*;

    use crate::backend::Plain;
    use crate::bristol::testing::{Program, seeded, sorter, text};
    use crate::bristol::{Circuit, Format, Recorder};
    use crate::circuit::Backend;

    /// The first rule of the portable form that `text` breaks. It shares no code with the reader.
    fn check(text: &str, format: Format) -> Result<(), &'static str> {
        let rule = |holds: bool, name| if holds { Ok(()) } else { Err(name) };
        let (header, body) = text.split_once("\n\n").ok_or("empty line")?;
        rule(text.ends_with('\n') && !text.contains(['\r', '\t']), "line ends")?;
        let mut lines = header.lines().chain(body.lines());
        rule(lines.all(|line| line.split(' ').all(|word| !word.is_empty())), "spaces")?;

        let numbers = |line: &str| line.split(' ').map(|word| word.parse().unwrap()).collect();
        let header: Vec<Vec<usize>> = header.lines().map(numbers).collect();
        let (inputs, outputs) = match (format, &header[1..]) {
            (Format::Old, [line]) if line.len() == 3 => (line[0] + line[1], line[2]),
            (Format::Fashion, [ins, outs])
                if ins[0] + 1 == ins.len() && outs[0] + 1 == outs.len() =>
            {
                (ins[1..].iter().sum(), outs[1..].iter().sum())
            }
            _ => return Err("header"),
        };
        let gates = body.lines().count();
        rule(header[0] == [gates, inputs + gates], "counts")?;
        rule(outputs <= gates, "a gate for each output")?;

        let mut written: HashSet<usize> = (0..inputs).collect();
        let mut read = HashSet::new();
        for line in body.lines() {
            let (wires, name) = line.rsplit_once(' ').unwrap();
            let (reads, write) = match (name, &numbers(wires)[..]) {
                ("AND" | "XOR", &[2, 1, left, right, write]) => (vec![left, right], write),
                ("INV", &[1, 1, only, write]) => (vec![only], write),
                _ => return Err("gate kinds"),
            };
            rule(reads.iter().all(|wire| written.contains(wire)), "read before written")?;
            rule(reads.get(1) != Some(&reads[0]), "one wire twice")?;
            rule(write < inputs + gates && written.insert(write), "written once")?;
            read.extend(reads);
        }
        let first_output = inputs + gates - outputs;
        rule((inputs..first_output).all(|wire| read.contains(&wire)), "dead gate")?;
        rule(read.iter().all(|wire| *wire < first_output), "output read")
    }

    fn assert_portable(circuit: &Circuit) {
        for format in [Format::Fashion, Format::Old] {
            assert_eq!(check(&text(circuit, format), format), Ok(()));
        }
    }

    #[test]
    fn the_checker_notices_each_broken_rule() {
        let good = "2 4\n2 1 1\n1 1\n\n2 1 0 1 2 AND\n1 1 2 3 INV\n";
        assert_eq!(check(good, Format::Fashion), Ok(()));
        for (from, to, rule) in [
            ("\n\n", "\n", "empty line"),
            ("INV\n", "INV", "line ends"),
            ("AND", "AND ", "spaces"),
            ("2 4", "2  4", "spaces"),
            ("2 1 1\n", "3 1 1\n", "header"),
            ("2 4", "2 5", "counts"),
            ("1 1\n\n", "1 3\n\n", "a gate for each output"),
            ("INV", "EQW", "gate kinds"),
            ("0 1 2", "0 3 2", "read before written"),
            ("0 1 2", "0 0 2", "one wire twice"),
            ("2 3 INV", "2 2 INV", "written once"),
            ("2 3 INV", "0 3 INV", "dead gate"),
            ("1 1\n\n", "1 2\n\n", "output read"),
        ] {
            assert_eq!(check(&good.replace(from, to), Format::Fashion), Err(rule));
        }
    }

    #[test]
    fn sorting_circuits_are_portable() {
        for (n, key_bits, payload_bits) in [(1, 3, 0), (2, 1, 0), (7, 4, 3), (32, 8, 0)] {
            assert_portable(&sorter(n, key_bits, payload_bits));
        }
    }

    #[test]
    fn inputs_constants_and_repeats_become_outputs_at_no_and_gate() {
        let mut r = Recorder::new();
        let (x, y) = (r.input(1)[0], r.input(1)[0]);
        let (zero, one) = (r.constant(false), r.constant(true));
        let (and, xor) = (r.and_gate(x, y), r.xor_gate(x, y));
        let or = r.xor_gate(and, xor);
        let _dead = r.and_gate(or, x);
        let outputs = [vec![x, x, zero, one, zero], vec![and, and, xor, xor, or]];
        let circuit = r.finish(&outputs).unwrap();
        assert_portable(&circuit);
        assert_eq!(circuit.and_gates(), 1);
        for (x, y) in [(false, false), (false, true), (true, false), (true, true)] {
            let expected = [[x, x, false, true, false], [x & y, x & y, x ^ y, x ^ y, x | y]];
            assert_eq!(circuit.run(&mut Plain::new(), vec![vec![x], vec![y]]), expected);
        }
    }

    proptest! {
        #![proptest_config(seeded(500))]

        #[test]
        fn random_circuits_are_portable(program in Program::any()) {
            assert_portable(&program.record());
        }
    }
}
