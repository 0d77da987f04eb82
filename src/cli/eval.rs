//! Running Bristol files, in the clear or between two sides.

use std::collections::BTreeMap;
use std::io::{BufReader, Read};

use obsort_protocols::{Holder, Side};

use super::args::Eval;
use super::console::Console;
use super::inputs::open;
use crate::backend::Plain;
use crate::bristol::{Circuit, parse_hex, to_hex};
use crate::circuit::cargo::Carrier;
use crate::data::Packed;
use crate::error::{Bytes, counted};
use crate::party::agree::Offer;
use crate::party::session::{Session, settings};
use crate::party::yao::Yao;
use crate::plan::{BASE_MEMORY, Choices, Mode, Supply};
use crate::{Error, ErrorKind, Recipients, Result, machine};

/// The input values that a side gives, by their numbers, first wire first.
type Values = BTreeMap<usize, Vec<bool>>;

pub(super) fn eval(args: &Eval, console: &Console) -> Result<()> {
    let Eval { circuit: path, input, msb_first, peer, to } = args;
    let (connection, to, msb_first) =
        (peer.resolve(&[path], console)?, to.recipients(), *msb_first);
    if connection.is_none() && to != Some(Recipients::Both) {
        return Err(Error::input(
            "--reveal-to needs two sides; add --listen or --connect, or leave it out",
        ));
    }
    let (name, source) = open(path)?;
    // A circuit takes less memory than its text, so this bounds the one by the other.
    let max_memory = peer.max_memory.unwrap_or_else(machine::memory);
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
    let (widths, side) =
        (circuit.input_widths(), connection.as_ref().map(|connection| connection.side));
    let mut values = parse_values(input, widths, side).map_err(|error| error.at(&name))?;
    values.values_mut().filter(|_| msb_first).for_each(|bits| bits.reverse());
    let print = |mut outputs: Vec<Vec<bool>>| {
        outputs.iter_mut().filter(|_| msb_first).for_each(|bits| bits.reverse());
        super::print(&outputs.iter().map(|value| to_hex(value) + "\n").collect::<String>())
    };

    let Some(connection) = connection else {
        let inputs = widths.iter().enumerate().map(|(number, width)| {
            let value = values.remove(&number).or_else(|| (*width == 0).then(Vec::new));
            value.ok_or_else(|| Error::input(not_given(number)).at(&name))
        });
        return print(circuit.run(&mut Plain::new(), inputs.collect::<Result<_>>()?));
    };
    let mut party = connection.open()?;
    let outputs = party.with_session(move |session| {
        let holders = agree(session, &circuit, &values, (to, msb_first))?;
        garbled(session, &circuit, (&holders, &values), to)
    })?;
    let (stats, prints) = (party.close(), to.is_none_or(|to| to.includes(connection.side)));
    prints.then(|| print(outputs)).transpose()?;
    connection.report(&stats)?;
    let who = match to {
        None => "Nobody learned the output: each side printed an XOR share of it",
        Some(Recipients::Both) => "Both sides learned the output",
        _ if prints => "Only this side learned the output",
        _ => "Only the other side learned the output",
    };
    console.say(format_args!("done in {:.2} s. {who}.", stats.elapsed.as_secs_f64()));
    Ok(())
}

/// Checks that the sides mean the same, and gives the side that has each input value.
fn agree(
    session: &mut Session,
    circuit: &Circuit,
    own: &Values,
    (to, msb_first): (Option<Recipients>, bool),
) -> Result<Vec<Side>> {
    let digest = circuit.digest().map(|byte| format!("{byte:02x}")).concat();
    let (to, first) = (Recipients::name(to), if msb_first { "highest bit" } else { "lowest bit" });
    let settings = settings([
        ("job", "eval"),
        ("circuit", &digest),
        ("recipients", to),
        ("first wire", first),
    ]);
    let channel = session.engine.channel();
    Offer { settings, ..Offer::default() }.agree(channel, None)?;
    let (theirs, side): (Vec<usize>, _) =
        (channel.exchange(&own.keys().copied().collect())?, channel.side());
    let refuse = |cause: String| Err(Error::new(ErrorKind::Disagreement, cause));
    let holders = circuit.input_widths().iter().enumerate().map(|(number, width)| {
        match (own.contains_key(&number), theirs.binary_search(&number).is_ok()) {
            _ if *width == 0 => Ok(Side::Listener),
            (true, false) => Ok(side),
            (false, true) => Ok(side.other()),
            (true, true) => {
                refuse(format!("both sides give input value {number}; leave it out on one"))
            }
            (false, false) => refuse(not_given(number) + " on one side"),
        }
    });
    holders.collect()
}

/// Runs `circuit`, and gives its outputs, or this side's shares of them if it is not among `to`.
fn garbled(
    session: &mut Session,
    circuit: &Circuit,
    (holders, own): (&[Side], &Values),
    to: Option<Recipients>,
) -> Result<Vec<Vec<bool>>> {
    let widths = circuit.input_widths();
    // A side's values go in together, so that any number of them take one round trip.
    let bits = [Side::Listener, Side::Connector].map(|side| {
        let numbers = (0..widths.len()).filter(|number| holders[*number] == side);
        let value =
            |number| own.get(&number).cloned().unwrap_or_else(|| vec![false; widths[number]]);
        (Holder::Only(side), Vec::from_iter(numbers.flat_map(value).map(u8::from)))
    });
    let wires = widths.iter().sum::<usize>() as u64 + circuit.gates();
    let (supply, estimate) = Supply::best(Choices::default(), Mode::Garbled, 0, |estimate| {
        estimate.traffic.input(bits[1].0, bits[1].1.len());
        estimate.traffic.and(circuit.and_gates() as usize);
    });
    let plan =
        format!("a Bristol circuit of {}, all garbled", counted(circuit.and_gates(), "AND gate"));
    session.choose(plan.clone(), &[BASE_MEMORY + 32 * wires])?;
    session.begin(plan, 0, supply, estimate.traffic.bytes());

    let yao = &mut Yao(&mut session.engine);
    let mut wires = bits.map(|(holder, bits)| yao.0.input(holder, &bits).into_iter());
    let inputs = holders
        .iter()
        .zip(widths)
        .map(|(side, width)| wires[*side as usize].by_ref().take(*width).collect());
    let inputs = inputs.collect();
    drop(wires);
    let outputs = circuit.run(yao, inputs).concat();
    let mut share = Packed::from_bits(yao.slots_of(outputs));
    if to.is_none() {
        session.engine.mask_with_common(&mut share.slots);
    }
    session.open_and_finish(&mut [(&mut share, to)])?;
    let mut bits = share.slots.into_iter().map(|bit| bit & 1 == 1);
    Ok(circuit.output_widths().iter().map(|width| bits.by_ref().take(*width).collect()).collect())
}

/// Values without numbers are all the circuit's in order, or between two sides the one that is `side`'s.
fn parse_values(given: &[String], widths: &[usize], side: Option<Side>) -> Result<Values> {
    let numbered = given.iter().filter(|value| value.contains('=')).count();
    let needed = widths.iter().rposition(|width| *width > 0).map_or(0, |last| last + 1);
    let takes = format!("it takes {}", counted(needed as u64, "input value"));
    match side {
        _ if numbered == given.len() && (numbered > 0 || side.is_some()) => {}
        None if numbered == 0 && (needed..=widths.len()).contains(&given.len()) => {}
        None if numbered == 0 => {
            return Err(Error::input(format_args!(
                "{takes}, not {}; give --input HEX for each",
                given.len()
            )));
        }
        Some(_) if given.len() == 1 => {}
        _ => {
            return Err(Error::input(format_args!(
                "{takes}; say which each one is, as --input N=HEX with N from 0"
            )));
        }
    }
    let mut values = Values::new();
    for (place, text) in given.iter().enumerate() {
        // An error names a value by its place, since its text may be secret.
        let refuse = |cause: &str| Error::input(cause).at(format_args!("--input {}", place + 1));
        let (number, hex) = match text.split_once('=') {
            None => (side.map_or(place, |side| side as usize), text.as_str()),
            Some((number, hex)) => {
                let number = number.parse().ok().filter(|number| *number < widths.len());
                (
                    number.ok_or_else(|| {
                        refuse(&format!("N in N=HEX goes from 0 to {}", widths.len() - 1))
                    })?,
                    hex,
                )
            }
        };
        let bits = parse_hex(hex, widths.get(number).copied().unwrap_or(0))
            .map_err(|cause| refuse(&cause))?;
        if values.insert(number, bits).is_some() {
            return Err(refuse(&format!("value {number} is given twice; give it once")));
        }
    }
    Ok(values)
}

fn not_given(number: usize) -> String {
    format!("input value {number} is not given; add --input {number}=HEX")
}
