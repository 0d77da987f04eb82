//! Exporting Bristol files, and running them.

use std::io::{BufReader, Read};

use obsort_protocols::{Holder, Side};

use super::args::{Eval, Export};
use super::blueprint::Blueprint;
use super::console::Console;
use super::destination::Destination;
use super::inputs::open;
use super::values::FileFormat;
use crate::backend::{Cost, Plain};
use crate::bristol::{
    self, Circuit, Format, MAX_GATES, MAX_INPUT_WIRES, Recorder, parse_hex, to_hex,
};
use crate::circuit::cargo::Carrier;
use crate::data::Packed;
use crate::error::{Bytes, counted};
use crate::limits::machine_memory;
use crate::party::agree::Offer;
use crate::party::session::{Session, settings};
use crate::party::yao::Yao;
use crate::plan::{BASE_MEMORY, Choices, Mode, Supply};
use crate::{Error, ErrorKind, Recipients, Result};

/// A file of this many bytes is announced before it is written.
const BIG_FILE: u64 = 1_000_000;

pub(super) fn export(
    Export { shape, layout, format, output }: &Export,
    console: &Console,
) -> Result<()> {
    let destination = Destination::check(output.as_deref(), &[])?;
    let blueprint = Blueprint::new(shape, *layout)?;
    let mut cost = Cost::new();
    blueprint.run(&mut cost, blueprint.input_widths.iter().map(|width| vec![(); *width]).collect());

    let inputs = blueprint.input_widths.iter().sum::<usize>() as u64;
    let (and, xor, not) = (cost.and_gates(), cost.xor_gates(), cost.not_gates());
    let (len, memory) = (
        bristol::estimate_len(inputs, and, xor, not),
        bristol::estimate_memory(inputs, and, xor, not),
    );
    let size = format!("about {}, in about {}", counted(and + xor + not, "gate"), Bytes(len));
    if and + xor + not > MAX_GATES as u64
        || inputs > MAX_INPUT_WIRES as u64
        || memory > machine_memory()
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
    let inputs = blueprint.input_widths.iter().map(|width| recorder.input(*width)).collect();
    let output = blueprint.run(&mut recorder, inputs);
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

pub(super) fn eval(Eval { circuit: path, input, peer }: &Eval, console: &Console) -> Result<()> {
    let connection = peer.resolve(&[path], console)?;
    let (name, source) = open(path)?;
    // A circuit takes less memory than its text, so this bounds the one by the other.
    let max_memory = peer.max_memory.unwrap_or_else(machine_memory);
    let mut source = source.take(max_memory);
    let circuit = Circuit::read(BufReader::with_capacity(1 << 16, &mut source));
    if source.limit() == 0 {
        let message = format_args!(
            "this circuit needs more than {} of memory; raise --max-memory",
            Bytes(max_memory)
        );
        return Err(Error::new(ErrorKind::TooLarge, message).at(&name));
    }
    let circuit = circuit.map_err(|error| Error::input(error).at(&name))?;
    let widths = circuit.input_widths().to_vec();

    let Some(connection) = connection else {
        let outputs = circuit.run(
            &mut Plain::new(),
            parse_values(input, &widths, "it takes").map_err(|error| error.at(&name))?,
        );
        return print_values(&outputs);
    };
    if widths.len() > 2 {
        return Err(Error::input(format_args!(
            "it has {} input values, and two sides can give only one each",
            widths.len()
        ))
        .at(&name));
    }
    let own_width = widths.get(connection.side as usize).copied().unwrap_or(0);
    let own = parse_values(input, &[own_width], "this side gives")
        .map_err(|error| error.at(&name))?
        .concat();
    let mut party = connection.open()?;
    let outputs = party.with_session(move |session| garbled(session, &circuit, &own))?;
    let stats = party.close();
    print_values(&outputs)?;
    connection.report(&stats)?;
    console.say(format_args!(
        "done in {:.2} s. Both sides learned the output.",
        stats.elapsed.as_secs_f64()
    ));
    Ok(())
}

/// Runs `circuit` with `own` as this side's input value, and opens its outputs to both.
fn garbled(session: &mut Session, circuit: &Circuit, own: &[bool]) -> Result<Vec<Vec<bool>>> {
    let digest = circuit.digest().map(|byte| format!("{byte:02x}")).concat();
    let offer =
        Offer { settings: settings([("job", "eval"), ("circuit", &digest)]), ..Offer::default() };
    offer.agree(session.engine.channel(), None)?;
    let widths = circuit.input_widths();
    let wires = widths.iter().sum::<usize>() as u64 + circuit.gates();
    let (supply, estimate) = Supply::best(Choices::default(), Mode::Garbled, 0, |estimate| {
        estimate.traffic.input(Holder::Only(Side::Connector), widths.get(1).copied().unwrap_or(0));
        estimate.traffic.and(circuit.and_gates() as usize);
    });
    let plan =
        format!("a Bristol circuit of {}, all garbled", counted(circuit.and_gates(), "AND gate"));
    session.choose(plan.clone(), &[BASE_MEMORY + 32 * wires])?;
    session.begin(plan, 0, supply, estimate.traffic.bytes());

    let (side, yao) = (session.engine.side(), &mut Yao(&mut session.engine));
    let inputs =
        [Side::Listener, Side::Connector].into_iter().zip(widths).map(|(holder, width)| {
            let bits: Vec<u8> = if holder == side {
                own.iter().map(|bit| u8::from(*bit)).collect()
            } else {
                vec![0; *width]
            };
            yao.0.input(Holder::Only(holder), &bits)
        });
    let inputs = inputs.collect();
    let outputs = circuit.run(yao, inputs).concat();
    let mut share = Packed::from_bits(yao.stow(outputs));
    session.open_and_finish(&mut [(&mut share, Some(Recipients::Both))])?;
    let mut bits = share.cells.into_iter().map(|bit| bit == 1);
    Ok(circuit.output_widths().iter().map(|width| bits.by_ref().take(*width).collect()).collect())
}

/// One value for each of `widths`. Those of no bits at the end may be left out.
fn parse_values(given: &[String], widths: &[usize], who: &str) -> Result<Vec<Vec<bool>>> {
    let needed = widths.iter().rposition(|width| *width > 0).map_or(0, |last| last + 1);
    if !(needed..=widths.len()).contains(&given.len()) {
        let values = counted(needed as u64, "input value");
        return Err(Error::input(format_args!(
            "{who} {values}, not {}; give --input HEX for each",
            given.len()
        )));
    }
    let values = widths.iter().enumerate().map(|(i, width)| {
        let value = parse_hex(given.get(i).map_or("", String::as_str), *width);
        value.map_err(|cause| Error::input(cause).at(format_args!("--input {}", i + 1)))
    });
    values.collect()
}

fn print_values(values: &[Vec<bool>]) -> Result<()> {
    super::print(&values.iter().map(|value| to_hex(value) + "\n").collect::<String>())
}
