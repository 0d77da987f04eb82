//! Bristol files, the text format in which secure computation frameworks exchange circuits.
//!
//! A [`Recorder`] turns any circuit function into a [`Circuit`], a list of gates that can be
//! written, read back and run on any back end.
//!
//! ```
//! use obsort_circuits::backend::Plain;
//! use obsort_circuits::bristol::{Circuit, Format, Recorder};
//! use obsort_circuits::circuit::Backend;
//!
//! let mut recorder = Recorder::new();
//! let (mut x, y) = (recorder.input(1), recorder.input(1));
//! recorder.and(&mut x, &y);
//! recorder.not(&mut x);
//!
//! let mut file = Vec::new();
//! recorder.finish(&[x])?.write(&mut file, Format::Fashion)?;
//! assert_eq!(file, b"2 4\n2 1 1\n1 1\n\n2 1 0 1 2 AND\n1 1 2 3 INV\n");
//!
//! let nand = Circuit::read(file.as_slice())?;
//! assert_eq!(nand.run(&mut Plain::new(), vec![vec![true], vec![false]]), [[true]]);
//! # Ok::<(), obsort_circuits::bristol::Error>(())
//! ```

#[cfg(any(test, fuzzing, feature = "testing"))]
mod fuzz;
mod gate;
mod hex;
mod lines;
mod portable;
mod read;
mod record;
mod run;
#[cfg(test)]
mod testing;
mod wire;
mod write;

#[cfg(any(test, fuzzing, feature = "testing"))]
#[doc(hidden)]
pub use fuzz::fuzz;
#[doc(hidden)]
pub use hex::{parse_hex, to_hex};
pub use record::Recorder;
#[doc(hidden)]
pub use record::estimate_memory;
pub use wire::Wire;
#[doc(hidden)]
pub use write::estimate_len;

use std::{fmt, io};

use gate::{Gate, Kind};
use ring::digest::{Context, SHA256};

/// The most gates in a circuit. A file of this many takes about 9 GB.
pub const MAX_GATES: usize = 1 << 28;
/// The most input wires in a circuit, all values together.
pub const MAX_INPUT_WIRES: usize = 1 << 26;
/// The most wires that a file's header may declare, used or not.
pub const MAX_WIRES: usize = 1 << 30;
/// The most bytes in a line of a file, its ending included.
pub const MAX_LINE_BYTES: usize = 1 << 24;

/// A list of AND, XOR and INV gates, from some input values to some output values.
///
/// Whether it was recorded or read, its constants are folded and each gate leads to an output.
#[derive(Clone, PartialEq, Eq)]
pub struct Circuit {
    input_widths: Vec<usize>,
    output_widths: Vec<usize>,
    /// Gate `i` writes wire `input_wires() + i` and reads earlier ones. The last gates are the
    /// outputs, in order, and nothing reads them.
    gates: Vec<Gate>,
}

/// The two Bristol formats. What obsort writes in them differs in the header alone.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Bristol Fashion, with any number of input and output values.
    #[default]
    Fashion,
    /// The older Bristol Format, which always has two inputs and one output. All input values
    /// after the first are joined into the second, and all output values into one.
    Old,
}

/// Why a circuit could not be recorded or read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The file breaks a rule of the format, or one of this module's limits.
    #[error("line {line}: {cause}")]
    #[non_exhaustive]
    Malformed {
        /// The line at fault, counted from 1.
        line: u64,
        /// What is wrong there, for people to read.
        cause: String,
    },
    /// The circuit has more than [`MAX_GATES`] gates.
    #[error("the circuit has more than {MAX_GATES} gates, the limit for a Bristol file")]
    TooManyGates,
    /// The circuit has more than [`MAX_INPUT_WIRES`] input wires.
    #[error(
        "the circuit has more than {MAX_INPUT_WIRES} input wires, the limit for a Bristol file"
    )]
    TooManyInputs,
    /// The circuit has no input wire, and without one AND, XOR and INV gates can compute nothing.
    #[error("the circuit has no input wires; it needs at least one")]
    NoInputs,
    /// The system refused the memory for the gates.
    #[error("there is not enough memory to hold the circuit's gates")]
    OutOfMemory,
    /// The file could not be read.
    #[error(transparent)]
    Io(#[from] io::Error),
}

impl Circuit {
    /// The bits in each input value. A file in the older format gives two, and either may be 0.
    pub fn input_widths(&self) -> &[usize] {
        &self.input_widths
    }

    /// The bits in each output value.
    pub fn output_widths(&self) -> &[usize] {
        &self.output_widths
    }

    /// The gates of every kind.
    pub fn gates(&self) -> u64 {
        self.gates.len() as u64
    }

    /// The AND gates, which are all that a garbled run pays for.
    pub fn and_gates(&self) -> u64 {
        self.gates.iter().filter(|gate| gate.kind() == Kind::And).count() as u64
    }

    /// SHA-256 of the widths and the gates. A file's spacing and wire numbers do not affect it.
    #[doc(hidden)]
    pub fn digest(&self) -> [u8; 32] {
        let mut hash = Context::new(&SHA256);
        hash.update(b"obsort bristol circuit 1");
        for widths in [&self.input_widths, &self.output_widths] {
            hash.update(&(widths.len() as u64).to_le_bytes());
            widths.iter().for_each(|width| hash.update(&(*width as u64).to_le_bytes()));
        }
        for gates in self.gates.chunks(1 << 12) {
            let bytes: Vec<_> = gates.iter().map(|gate| gate.to_bytes()).collect();
            hash.update(bytes.as_flattened());
        }
        hash.finish().as_ref().try_into().expect("SHA-256 gives 32 bytes")
    }

    fn input_wires(&self) -> usize {
        self.input_widths.iter().sum()
    }

    fn output_wires(&self) -> usize {
        self.output_widths.iter().sum()
    }

    fn wires(&self) -> usize {
        self.input_wires() + self.gates.len()
    }
}

/// Counts the gates, since a list of them could run to gigabytes.
impl fmt::Debug for Circuit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Circuit")
            .field("input_widths", &self.input_widths)
            .field("output_widths", &self.output_widths)
            .field("gates", &self.gates.len())
            .finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_digest_follows_the_circuit_and_not_its_spelling() {
        let digest = |text: &str| Circuit::read(text.as_bytes()).unwrap().digest();
        let first = digest("1 4\n2 1 2\n1 1\n\n2 1 0 1 3 AND\n");
        assert_eq!(first, digest("1 9\r\n1 2   1\r\n2 1 0 1 8 AND"));
        assert_ne!(first, digest("1 4\n2 1 2\n1 1\n\n2 1 0 1 3 XOR\n"));
        assert_ne!(first, digest("1 4\n2 1 2\n1 1\n\n2 1 0 2 3 AND\n"));
        assert_ne!(first, digest("1 4\n2 2 1\n1 1\n\n2 1 0 1 3 AND\n"));
        assert_ne!(first, digest("1 4\n2 1 2\n2 0 1\n\n2 1 0 1 3 AND\n"));
    }
}
