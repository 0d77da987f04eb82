//! Reading a file in either format.
//!
//! The gates go through a [`Recorder`], which folds EQ and EQW away and renumbers the wires.
//! Memory grows with the lines that have been read, never with what the header promises.

use std::collections::HashMap;
use std::io::BufRead;

use super::lines::{Lines, parse_numbers, quoted};
use super::{Circuit, Error, MAX_GATES, MAX_INPUT_WIRES, MAX_WIRES, Recorder, Wire};
use crate::circuit::Backend;

impl Circuit {
    /// Reads a file in Bristol Fashion or the older Bristol Format, whichever it is.
    ///
    /// The gates may be AND, XOR, OR (or LOR), their negations NAND, XNOR and NOR, INV (or NOT), EQ, EQW and
    /// MAND. Comments from `#`, blank lines, extra spaces, CRLF and a byte order mark are accepted. Constants
    /// are folded and dead gates dropped, and an OR becomes an AND and two XORs, so the circuit's gates
    /// need not be the file's.
    ///
    /// # Errors
    /// [`Error::Malformed`] names the line and the cause. No input causes a panic.
    pub fn read(source: impl BufRead) -> Result<Self, Error> {
        let mut lines = Lines::new(source);
        let header = Header::read(&mut lines)?;
        let mut recorder = Recorder::new();
        header.inputs.iter().for_each(|width| recorder.declare_input(*width));
        let mut wires = Wires::new(header.inputs.iter().sum(), header.wires);

        let (promised, mut numbers) = (header.gates, Vec::new());
        for found in 0..promised {
            if lines.at_end() {
                let cause = format!("the file ends after {found} of the header's {promised} gates");
                return Err(lines.error(cause));
            }
            let (text, name) = lines.split_last();
            parse_numbers(text, &mut numbers)
                .and_then(|()| add_gate(name, &numbers, &mut wires, &mut recorder))
                .map_err(|cause| lines.error(cause))?;
            if recorder.halted() {
                return recorder.finish(&[]);
            }
            lines.advance()?;
        }
        if !lines.at_end() {
            return Err(lines.error(format!("the file goes on past the header's {promised} gates")));
        }
        let outputs = header.find_outputs(&wires)?;
        drop(wires);
        recorder.finish(&outputs)
    }
}

/// A header whose numbers are within the limits and agree with each other.
struct Header {
    gates: usize,
    wires: usize,
    inputs: Vec<usize>,
    outputs: Vec<usize>,
    outputs_line: u64,
}

impl Header {
    /// Reads the header, and leaves `lines` at the first gate.
    fn read(lines: &mut Lines<impl BufRead>) -> Result<Self, Error> {
        lines.advance()?;
        let [gates, wires] = lines.numbers()?[..] else {
            return Err(lines.error("a Bristol file starts with two numbers: gates and wires"));
        };
        let counts_line = lines.number();
        within_limit(counts_line, gates as u64, MAX_GATES, "gates")?;
        within_limit(counts_line, wires as u64, MAX_WIRES, "wires")?;

        lines.advance()?;
        let (second, inputs_line) = (lines.numbers()?, lines.number());
        lines.advance()?;
        // `2 8 8` is a good second line in both formats. Only Bristol Fashion has a third line of
        // numbers alone; in the older format a gate follows, and it ends in a name.
        let third_is_numbers = lines.split_last().1.first().is_some_and(u8::is_ascii_digit);
        let (inputs, outputs, outputs_line) = match second[..] {
            [first, other, output] if !third_is_numbers => {
                (vec![first, other], vec![output], inputs_line)
            }
            _ => {
                let inputs = widths(inputs_line, &second, "input")?;
                let line = lines.number();
                if !third_is_numbers {
                    return Err(lines.error("expected the number of outputs and their widths"));
                }
                let outputs = widths(line, &lines.numbers()?, "output")?;
                lines.advance()?;
                (inputs, outputs, line)
            }
        };

        let [ins, outs] = [&inputs, &outputs].map(|list| list.iter().map(|w| *w as u64).sum());
        within_limit(inputs_line, ins, MAX_INPUT_WIRES, "input wires")?;
        if ins == 0 {
            return Err(malformed(inputs_line, Error::NoInputs.to_string()));
        }
        if ins + outs > wires as u64 {
            let cause = format!("{wires} wires are too few for {ins} inputs and {outs} outputs");
            return Err(malformed(counts_line, cause));
        }
        Ok(Self { gates, wires, inputs, outputs, outputs_line })
    }

    /// The output values, which lie on the last wires.
    fn find_outputs(&self, wires: &Wires) -> Result<Vec<Vec<Wire>>, Error> {
        let mut numbers = self.wires - self.outputs.iter().sum::<usize>()..self.wires;
        let find = |number| {
            wires.get(number).ok_or_else(|| {
                malformed(self.outputs_line, format!("output wire {number} is never written"))
            })
        };
        self.outputs.iter().map(|width| numbers.by_ref().take(*width).map(find).collect()).collect()
    }
}

/// The widths on a line that starts with their count.
fn widths(line: u64, numbers: &[usize], side: &str) -> Result<Vec<usize>, Error> {
    let cause = match numbers {
        [count, widths @ ..] if *count == widths.len() => return Ok(widths.to_vec()),
        [count, widths @ ..] => {
            format!("{count} {side} values are declared, but {} widths follow", widths.len())
        }
        [] => format!("the file ends before the {side} widths"),
    };
    Err(malformed(line, cause))
}

fn within_limit(line: u64, count: u64, limit: usize, what: &str) -> Result<(), Error> {
    if count > limit as u64 {
        return Err(malformed(line, format!("{count} {what} are more than the limit of {limit}")));
    }
    Ok(())
}

fn malformed(line: u64, cause: String) -> Error {
    Error::Malformed { line, cause }
}

/// Records the gate of one line.
fn add_gate(
    name: &[u8],
    numbers: &[usize],
    wires: &mut Wires,
    recorder: &mut Recorder,
) -> Result<(), String> {
    let (out, wire) = match (name, numbers) {
        (b"XOR", &[2, 1, x, y, out]) => (out, recorder.xor_gate(wires.read(x)?, wires.read(y)?)),
        (b"AND", &[2, 1, x, y, out]) => (out, recorder.and_gate(wires.read(x)?, wires.read(y)?)),
        (b"OR" | b"LOR" | b"NOR" | b"NAND" | b"XNOR", &[2, 1, x, y, out]) => {
            (out, derived_gate(name, [wires.read(x)?, wires.read(y)?], recorder))
        }
        (b"INV" | b"NOT", &[1, 1, x, out]) => (out, recorder.not_gate(wires.read(x)?)),
        (b"EQW", &[1, 1, x, out]) => (out, wires.read(x)?),
        (b"EQ", &[1, 1, bit @ (0 | 1), out]) => (out, recorder.constant(bit == 1)),
        (b"MAND", &[ins, outs, ref rest @ ..])
            if outs.checked_mul(3) == Some(rest.len()) && ins == 2 * outs =>
        {
            // All are read before any is written: the gates of one line are independent.
            let reads = rest[..ins].iter().map(|number| wires.read(*number));
            let mut reads = reads.collect::<Result<Vec<_>, _>>()?;
            let (left, right) = reads.split_at_mut(outs);
            recorder.and(left, right);
            return rest[ins..].iter().zip(left).try_for_each(|(out, and)| wires.write(*out, *and));
        }
        _ => return Err(misshapen(name)),
    };
    wires.write(out, wire)
}

/// A gate that is made of AND, XOR and INV.
fn derived_gate(name: &[u8], [x, y]: [Wire; 2], recorder: &mut Recorder) -> Wire {
    let wire = match name {
        b"NAND" => recorder.and_gate(x, y),
        b"XNOR" => recorder.xor_gate(x, y),
        _ => {
            let (one, both) = (recorder.xor_gate(x, y), recorder.and_gate(x, y));
            recorder.xor_gate(one, both)
        }
    };
    if matches!(name, b"OR" | b"LOR") { wire } else { recorder.not_gate(wire) }
}

#[cold]
fn misshapen(name: &[u8]) -> String {
    let shape = match name {
        b"AND" | b"XOR" | b"OR" | b"LOR" | b"NOR" | b"NAND" | b"XNOR" => {
            "`2 1`, two wires to read and one to write"
        }
        b"INV" | b"NOT" | b"EQW" => "`1 1`, a wire to read and one to write",
        b"EQ" => "`1 1`, the constant 0 or 1, and a wire to write",
        b"MAND" => "the counts 2k and k, then 2k wires to read and k to write",
        _ => {
            return format!(
                "unknown gate {}; expected AND, XOR, OR, NAND, XNOR, NOR, INV, EQ, EQW or MAND",
                quoted(name)
            );
        }
    };
    format!("{} takes {shape}", name.escape_ascii())
}

/// The recorder's wire for each wire number that the file has written so far.
struct Wires {
    inputs: usize,
    declared: usize,
    written: usize,
    /// By number, counted from the first wire after the inputs. It grows only in step with
    /// `written`, so that one line with a high number cannot claim gigabytes.
    near: Vec<Wire>,
    /// The wires that lay beyond the reach of `near` when they were written.
    far: HashMap<u32, Wire>,
}

impl Wires {
    /// No recorder makes this wire. An `Option` would double the table.
    const UNWRITTEN: Wire = Wire(u32::MAX);

    fn new(inputs: usize, declared: usize) -> Self {
        Self { inputs, declared, written: 0, near: Vec::new(), far: HashMap::new() }
    }

    fn read(&self, number: usize) -> Result<Wire, String> {
        self.check_range(number)?;
        self.get(number).ok_or_else(|| format!("wire {number} is read before it is written"))
    }

    fn write(&mut self, number: usize, wire: Wire) -> Result<(), String> {
        self.check_range(number)?;
        let Some(index) = number.checked_sub(self.inputs) else {
            return Err(format!("wire {number} is an input, and no gate may write it"));
        };
        if self.get(number).is_some() {
            return Err(format!("wire {number} is written twice"));
        }
        self.written += 1;
        let out_of_memory = |_| Error::OutOfMemory.to_string();
        if index < 4 * self.written + (1 << 16) {
            if let Some(gap) = index.checked_sub(self.near.len()) {
                self.near.try_reserve(gap + 1).map_err(out_of_memory)?;
                self.near.resize(index + 1, Self::UNWRITTEN);
            }
            self.near[index] = wire;
        } else {
            self.far.try_reserve(1).map_err(out_of_memory)?;
            self.far.insert(number as u32, wire);
        }
        Ok(())
    }

    fn get(&self, number: usize) -> Option<Wire> {
        let Some(index) = number.checked_sub(self.inputs) else {
            return Some(Wire::input(number));
        };
        let near = self.near.get(index).filter(|wire| **wire != Self::UNWRITTEN);
        near.or_else(|| self.far.get(&(number as u32))).copied()
    }

    fn check_range(&self, number: usize) -> Result<(), String> {
        if number >= self.declared {
            let last = self.declared - 1;
            return Err(format!("wire {number} is out of range: the header allows 0 to {last}"));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::backend::Plain;

    fn read(text: &str) -> Circuit {
        Circuit::read(text.as_bytes()).unwrap()
    }

    #[test]
    fn the_formats_are_told_apart_when_their_second_lines_agree() {
        let old = read("1 5\n2 1 1\n\n2 1 0 2 4 AND\n");
        assert_eq!((old.input_widths(), old.output_widths()), (&[2, 1][..], &[1][..]));
        let fashion = read("1 5\n2 1 1\n\n1 1\n2 1 0 1 4 AND\n");
        assert_eq!((fashion.input_widths(), fashion.output_widths()), (&[1, 1][..], &[1][..]));
        assert_eq!(read("1 3\n2 0 1\n2 1 0 1 2 AND").input_widths(), [2, 0]);
    }

    #[test]
    fn untidy_text_is_the_same_circuit() {
        let untidy =
            "\u{feff}\r\n2  4 \r\n 2 1\t1\r\n1 1\r\n2 1 0 1 2  AND \r\n\r\n1 1 2 3 NOT\n \n";
        assert_eq!(read(untidy), read("2 4\n2 1 1\n1 1\n\n2 1 0 1 2 AND\n1 1 2 3 INV\n"));
    }

    #[test]
    fn eq_eqw_and_mand_compute_what_they_should() {
        let circuit = read(
            "5 10\n1 4\n2 2 4\n\n4 2 0 1 2 3 4 5 MAND\n\
             1 1 0 6 EQ\n1 1 1 7 EQ\n1 1 1 8 EQW\n2 1 7 4 9 XOR\n",
        );
        assert_eq!(circuit.and_gates(), 2);
        for value in 0..16 {
            let x: Vec<_> = (0..4).map(|j| value >> j & 1 == 1).collect();
            let expected =
                [vec![x[0] & x[2], x[1] & x[3]], vec![false, true, x[1], !(x[0] & x[2])]];
            assert_eq!(circuit.run(&mut Plain::new(), vec![x]), expected);
        }
    }

    #[test]
    fn gates_of_two_wires_have_their_truth_tables() {
        for (name, table) in
            [("OR", 0b1110), ("LOR", 0b1110), ("NOR", 0b0001), ("NAND", 0b0111), ("XNOR", 0b1001)]
        {
            let circuit = read(&format!("# {name}\n1 3 # one gate\n1 1 1\n\n2 1 0 1 2 {name}#é"));
            assert!(circuit.and_gates() <= 1);
            for row in 0..4 {
                let outputs =
                    circuit.run(&mut Plain::new(), vec![vec![row & 1 == 1], vec![row > 1]]);
                assert_eq!(outputs, [[table >> row & 1 == 1]], "{name}");
            }
        }
    }

    #[test]
    fn a_malformed_file_gets_its_line_and_cause() {
        let good = "2 5\n2 1 1\n1 1\n\n2 1 0 1 2 AND\n1 1 2 4 INV\n";
        for (from, to, message) in [
            (good, "", "line 1: a Bristol file starts with two numbers"),
            (good, "2 5\n", "line 1: the file ends before the input widths"),
            (good, "2 5\n1 2\n", "line 2: expected the number of outputs"),
            ("2 5", "price,carat", "line 1: expected a number, found `price,carat`"),
            ("2 5", "2 99999999999", "line 1: the number `99999999999` is too large"),
            ("2 5", "268435457 5", "line 1: 268435457 gates are more than the limit"),
            ("2 5", "2 1073741825", "line 1: 1073741825 wires are more than the limit"),
            ("2 5", "2 2", "line 1: 2 wires are too few for 2 inputs and 1 outputs"),
            ("2 5", "3 5", "line 6: the file ends after 2 of the header's 3 gates"),
            ("2 5", "1 5", "line 6: the file goes on past the header's 1 gates"),
            ("2 5", "2 6", "line 3: output wire 5 is never written"),
            ("2 1 1\n", "3 1 1\n", "line 2: 3 input values are declared, but 2 widths follow"),
            ("2 1 1\n", "2 67108864 1\n", "line 2: 67108865 input wires are more than the limit"),
            ("2 1 1\n", "1 0\n", "line 2: the circuit has no input wires"),
            ("1 1\n\n", "2 1\n\n", "line 3: 2 output values are declared, but 1 widths follow"),
            ("0 1 2", "0 3 2", "line 5: wire 3 is read before it is written"),
            ("0 1 2", "0 5 2", "line 5: wire 5 is out of range: the header allows 0 to 4"),
            ("0 1 2", "0 1 5", "line 5: wire 5 is out of range"),
            ("0 1 2", "0 1 1", "line 5: wire 1 is an input"),
            ("0 1 2", "0 -1 2", "line 5: expected a number, found `-1`"),
            ("0 1 2", "0 2", "line 5: AND takes `2 1`"),
            ("2 4 INV", "2 2 INV", "line 6: wire 2 is written twice"),
            ("AND", "MUX", "line 5: unknown gate `MUX`"),
            ("INV", "EQ", "line 6: EQ takes `1 1`, the constant 0 or 1"),
            ("INV", "MAND", "line 6: MAND takes the counts 2k and k"),
            ("2 1 0 1 2 AND", "4 2 0 2 1 1 2 3 MAND", "line 5: wire 2 is read before"),
        ] {
            let error = Circuit::read(good.replace(from, to).as_bytes()).unwrap_err().to_string();
            assert!(error.starts_with(message), "{error:?} is not {message:?}");
        }
    }

    #[test]
    fn the_largest_header_is_accepted_and_then_held_to_its_word() {
        let text = format!("1 {MAX_WIRES}\n1 {MAX_INPUT_WIRES}\n1 1\n1 1 7 {} INV", MAX_WIRES - 1);
        assert_eq!(read(&text).gates(), 1);
        let error = Circuit::read(text.replace("\n1 1\n", "\n1 900000000\n").as_bytes());
        assert!(error.unwrap_err().to_string().ends_with("is never written"));
    }

    #[test]
    fn a_high_wire_number_takes_no_memory_and_is_found_later() {
        let mut wires = Wires::new(1, MAX_WIRES);
        wires.write(100_000, Wire::input(0)).unwrap();
        assert_eq!(wires.near.capacity(), 0);
        (1..100_000).chain([100_001]).for_each(|n| wires.write(n, Wire::default()).unwrap());
        assert_eq!((wires.far.len(), wires.read(100_000)), (1, Ok(Wire::input(0))));
        assert!(wires.write(100_000, Wire::default()).is_err());
    }
}
