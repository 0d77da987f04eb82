//! Writing a file, and knowing its length beforehand.

use std::io::{self, Write};

use super::gate::Kind;
use super::{Circuit, Format};

/// Text is handed to the writer in pieces of about this many bytes.
const PIECE_BYTES: usize = 1 << 16;

// The bytes of a gate's line, apart from the digits of its wires.
const BINARY_LINE: u64 = "2 1    AND\n".len() as u64;
const UNARY_LINE: u64 = "1 1   INV\n".len() as u64;

impl Circuit {
    /// Writes the circuit and flushes `out`, which needs no buffer of its own.
    ///
    /// The text keeps to what other readers agree on: AND, XOR and INV gates only, an empty line
    /// after the header, single spaces, every wire written once, and a gate for each output.
    ///
    /// # Errors
    /// Those of `out`.
    pub fn write(&self, mut out: impl Write, format: Format) -> io::Result<()> {
        let mut text = self.header(format).into_bytes();
        for (gate, wire) in self.gates.iter().zip(self.input_wires() as u32..) {
            let [left, right] = gate.reads();
            if gate.kind() == Kind::Inv {
                text.extend_from_slice(b"1 1 ");
            } else {
                text.extend_from_slice(b"2 1 ");
                push_number(&mut text, left);
            }
            push_number(&mut text, right);
            push_number(&mut text, wire);
            text.extend_from_slice(match gate.kind() {
                Kind::And => b"AND\n",
                Kind::Xor => b"XOR\n",
                Kind::Inv => b"INV\n",
            });
            if text.len() >= PIECE_BYTES {
                out.write_all(&text)?;
                text.clear();
            }
        }
        out.write_all(&text)?;
        out.flush()
    }

    /// The exact number of bytes that [`write`](Self::write) writes.
    pub fn written_len(&self, format: Format) -> u64 {
        let lines = self.gates.iter().zip(self.input_wires() as u32..).map(|(gate, wire)| {
            let [left, right] = gate.reads().map(digits);
            match gate.kind() {
                Kind::Inv => UNARY_LINE + right + digits(wire),
                Kind::And | Kind::Xor => BINARY_LINE + left + right + digits(wire),
            }
        });
        self.header(format).len() as u64 + lines.sum::<u64>()
    }

    fn header(&self, format: Format) -> String {
        let list = |widths: &[usize]| {
            widths.iter().fold(widths.len().to_string(), |line, width| line + &format!(" {width}"))
        };
        let values = match format {
            Format::Fashion => list(&self.input_widths) + "\n" + &list(&self.output_widths),
            Format::Old => {
                let first = self.input_widths[0];
                format!("{first} {} {}", self.input_wires() - first, self.output_wires())
            }
        };
        format!("{} {}\n{values}\n\n", self.gates.len(), self.wires())
    }
}

/// About how many bytes the file takes for a circuit with this many input wires and gates, as
/// [`Cost`](crate::backend::Cost) counts them. Folding makes the real file somewhat smaller.
pub fn estimate_len(inputs: u64, and: u64, xor: u64, not: u64) -> u64 {
    const HEADER: f64 = 40.0;
    let (binary, unary) = (and as f64 + xor as f64, not as f64);
    let wires = (inputs as f64 + binary + unary).max(1.0);
    // Each power of ten adds a digit to the wires from there on.
    let longer: f64 = (1..=20).map(|power| (wires - 10f64.powi(power)).max(0.0)).sum();
    let mean_digits = 1.0 + longer / wires;
    let lines = binary * (BINARY_LINE as f64 + 3.0 * mean_digits)
        + unary * (UNARY_LINE as f64 + 2.0 * mean_digits);
    (HEADER + lines) as u64
}

fn digits(number: u32) -> u64 {
    u64::from(number.max(1).ilog10()) + 1
}

/// Appends `number` and a space. The formatting machinery would take most of the writer's time.
fn push_number(text: &mut Vec<u8>, mut number: u32) {
    let (start, len) = (text.len(), digits(number) as usize);
    // A copy of fixed length needs no call.
    text.extend_from_slice(&[b' '; 11]);
    text.truncate(start + len + 1);
    for digit in text[start..start + len].iter_mut().rev() {
        *digit = b'0' + (number % 10) as u8;
        number /= 10;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::backend::Cost;
    use crate::bristol::Recorder;
    use crate::bristol::testing::{sort_records, sorter, text};

    #[test]
    fn the_older_format_joins_values() {
        let mut r = Recorder::new();
        let (x, y, z) = (r.input(1)[0], r.input(2)[1], r.input(8)[7]);
        let outputs = [vec![r.and_gate(x, y)], vec![r.xor_gate(y, z), r.not_gate(z)]];
        let circuit = r.finish(&outputs).unwrap();
        let gates = "2 1 0 2 11 AND\n2 1 2 10 12 XOR\n1 1 10 13 INV\n";
        assert_eq!(text(&circuit, Format::Fashion), format!("3 14\n3 1 2 8\n2 1 2\n\n{gates}"));
        assert_eq!(text(&circuit, Format::Old), format!("3 14\n1 10 3\n\n{gates}"));
    }

    #[test]
    fn numbers_match_the_standard_library() {
        let edges = (0..10).flat_map(|power| [10u32.pow(power) - 1, 10u32.pow(power)]);
        for number in edges.chain([u32::MAX]) {
            let mut text = b"x".to_vec();
            push_number(&mut text, number);
            assert_eq!(text, format!("x{number} ").as_bytes());
        }
    }

    #[test]
    fn the_length_is_exact() {
        for circuit in [sorter(1, 5, 0), sorter(100, 8, 2)] {
            for format in [Format::Fashion, Format::Old] {
                assert_eq!(circuit.written_len(format), text(&circuit, format).len() as u64);
            }
        }
    }

    #[test]
    fn the_estimate_is_close() {
        for (n, key_bits) in [(20, 8), (300, 16)] {
            let (mut cost, inputs) = (Cost::new(), n * key_bits);
            sort_records(&mut cost, &vec![(); inputs], key_bits, 0);
            let estimate =
                estimate_len(inputs as u64, cost.and_gates(), cost.xor_gates(), cost.not_gates());
            let exact = sorter(n, key_bits, 0).written_len(Format::Fashion);
            assert!((exact..exact * 11 / 10).contains(&estimate), "{estimate} for {exact}");
        }
        assert_eq!(estimate_len(1, u64::MAX, u64::MAX, 0), u64::MAX);
    }

    #[test]
    fn a_full_disk_is_reported() {
        let error = sorter(4, 4, 0).write(&mut [0; 100][..], Format::Fashion).unwrap_err();
        assert_eq!(error.kind(), io::ErrorKind::WriteZero);
    }
}
