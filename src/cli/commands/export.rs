//! Exporting Bristol files.

use super::named_circuit::NamedCircuit;
use crate::backend::Cost;
use crate::bristol::{self, Format, MAX_GATES, MAX_INPUT_WIRES, Recorder};
use crate::cli::args::{Export, FileFormat};
use crate::cli::output::Console;
use crate::files::Destination;
use crate::text::{Bytes, counted};
use crate::{Error, ErrorKind, Result, machine};

/// A file of this many bytes is announced before it is written.
const BIG_FILE: u64 = 1_000_000;

pub(crate) fn export(
    Export { size, key_bits, unstable, layout, format, output }: &Export,
    console: &Console,
) -> Result<()> {
    let destination = Destination::check(output.as_deref(), &[])?;
    let named = NamedCircuit::new(size, *key_bits, *unstable, *layout)?;
    let mut cost = Cost::new();
    named.run(&mut cost, named.input_widths.iter().map(|width| vec![(); *width]).collect());

    let inputs = named.input_widths.iter().sum::<usize>() as u64;
    let (and, xor, not) = (cost.and_gates(), cost.xor_gates(), cost.not_gates());
    let (len, memory) = (
        bristol::estimate_len(inputs, and, xor, not),
        bristol::estimate_memory(inputs, and, xor, not),
    );
    let size = format!("about {}, in about {}", counted(and + xor + not, "gate"), Bytes(len));
    if and + xor + not > MAX_GATES as u64
        || inputs > MAX_INPUT_WIRES as u64
        || memory > machine::memory()
    {
        let limit = format!(
            "the limit is {}, {} and this machine's memory",
            counted(MAX_GATES as u64, "gate"),
            counted(MAX_INPUT_WIRES as u64, "input wire")
        );
        return Err(Error::new(
            ErrorKind::TooLarge,
            format_args!("the file would have {size}; {limit}; use a smaller --n"),
        ));
    }
    if len >= BIG_FILE {
        console.notice(format_args!("the file will have {size}"));
    }

    let mut recorder = Recorder::new();
    let inputs = named.input_widths.iter().map(|width| recorder.input(*width)).collect();
    let output = named.run(&mut recorder, inputs);
    let circuit = recorder.finish(&[output]).map_err(Error::input)?;
    let format = if *format == FileFormat::Old { Format::Old } else { Format::Fashion };
    destination.write(|out| circuit.write(out, format))?;
    let (gates, and_gates) =
        (counted(circuit.gates(), "gate"), counted(circuit.and_gates(), "AND gate"));
    console.say(format_args!(
        "wrote {gates}, with {and_gates}, in {}",
        Bytes(circuit.written_len(format))
    ));
    Ok(())
}
