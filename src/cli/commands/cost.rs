//! `obsort cost`: what a job would take, and the plans that lost.

use obsort_protocols::Side;

use super::export::named;

use crate::cli::args::{CarriedCells, Cost, InputLayout, Inputs, Named, Request};
use crate::cli::output::findings::{Findings, Weighed, as_json, as_text};
use crate::cli::output::print;
use crate::exec::{Estimate, Plan};
use crate::jobs::conversion::{Conversion, Direction};
use crate::jobs::{Outline, Shape, Sizes};
use crate::limits::MAX_WEIGHT_BITS;
use crate::party::{Prediction, holders};
use crate::planner::{Candidate, candidates};
use crate::rows::{Weights, side_of_column};
use crate::stages::{Mode, Sealing};
use crate::{Circuit, Error, ErrorKind, Job, Join, Result, machine};

/// Finding the depth visits every gate. This many take about a minute.
const MAX_DEPTH_GATES: u64 = 1 << 35;

const NO_ROW_BYTES: &str = "say how long the carried cells of a row are, with --row-bytes B";

pub(crate) fn run(args: &Cost) -> Result<()> {
    let is_part = matches!(args.size.circuit, Named::Part(_));
    if args.planning.choices(Circuit::Best).is_malicious() && (is_part || args.depth) {
        return Err(Error::input(
            "--depth and the parts of the paper are for garbled circuits; leave out --security",
        ));
    }
    let findings = match args.size.circuit {
        Named::Sorter(circuit) => of_job(args, circuit)?,
        Named::Part(part) => of_part(args, part.name())?,
    };
    let link = args.planning.choices(Circuit::Best).link;
    print(&if args.json { as_json(&findings) } else { as_text(&findings, link, args.size.n) })
}

fn of_job(args: &Cost, circuit: Circuit) -> Result<Findings> {
    let (shape, choices) = (shape(args, circuit)?, args.planning.choices(circuit));
    let found = candidates(shape.chains()?, choices)?;
    let prediction = Prediction::new(&shape, conversions(args, &shape)?, choices)?;
    let plans = Vec::from_iter(found.iter().map(|it| Weighed {
        name: it.plan.to_string(),
        estimate: prediction.cost(&it.plan),
        memory: Some(prediction.memory(&it.plan)),
        expected: it.plan.is_random(),
    }));
    let depth = args.depth.then(|| {
        let is_circuit = |(it, _): &(&Candidate, _)| it.plan.chain.modes.contains(&Mode::Garbled);
        let (best, weighed) = found.iter().zip(&plans).find(is_circuit).ok_or_else(|| {
            Error::input("a shuffled sort opens its comparisons, so it is no circuit and has no depth; name another --circuit")
        })?;
        let memory = Plan { mode: Mode::Garbled, ..best.plan.clone() }.memory();
check_measurable(&weighed.estimate, memory).map(|()| best.plan.depth())
    });
    Ok(Findings { depth: depth.transpose()?, plans })
}

/// The shape that a real run with these flags would have.
fn shape(args: &Cost, circuit: Circuit) -> Result<Shape> {
    let (Request { job, bins, by, cells, .. }, key, n) =
        (args.job.request()?, &args.key, args.size.n);
    by.check_lists()?;
    let mut groups = by.listed()?;
    if let Some(count) = args.groups {
        groups.push("group", (0..count).map(|group| group.to_string()).collect())?;
    }
    let job = groups.columns().fold(job, |job, column| job.by(&column.name));
    if !args.join.join.is_empty() {
        let join = args.join.describe(key, groups)?;
        return joined_shape(args, join.schema.binned(job, &bins)?, join, circuit);
    }
    let schema = key.grouped_schema(groups)?;
    let job = schema.binned(job, &bins)?;

    let (is_weighted, given_bits) =
        (key.weight.is_some(), args.size.payload_bits.max(8 * key.row_bytes.unwrap_or(0)));
    let payload_bits = match given_bits {
        _ if is_weighted && (given_bits > 0 || schema.has_carried()) => {
            return Err(Error::input(
                "a row with a weight stands for many, so it carries nothing; leave out the payload",
            ));
        }
        _ if is_weighted => MAX_WEIGHT_BITS,
        _ if cells != CarriedCells::Carried => 0,
        0 if schema.has_carried() => return Err(Error::input(NO_ROW_BYTES)),
        bits => bits,
    };
    let (outline, sizes) = if args.inputs == Inputs::Own && args.input_shares.is_none() {
        (Outline::of_own(schema, is_weighted), Sizes::Own(rows_of_sides(args)?))
    } else {
        let weights = is_weighted.then_some(Weights { total_bits: MAX_WEIGHT_BITS, bins: None });
        (Outline::of_shares(schema, weights), Sizes::Shared(n))
    };
    // Shares are priced as one sealed file.
    let sealing = match args.input_shares {
        Some(_) => Sealing::default(),
        None => {
            Sealing { checked: usize::from(args.inputs != Inputs::Own && n > 0), ..Sealing::OWN }
        }
    };
    let shape = job.bind(outline)?.shape(sizes, payload_bits, args.to.recipients(), circuit);
    Ok(shape.under(args.planning.choices(circuit).security, sealing))
}

/// The shape of `job` on a `join`. A column that is not named with its side is priced where it costs more: on the side
/// whose cells are looked up.
fn joined_shape(args: &Cost, job: Job, join: Join, circuit: Circuit) -> Result<Shape> {
    if args.inputs != Inputs::Own || args.size.payload_bits > 0 {
        return Err(Error::input(
            "a join is of each side's own table; leave out --inputs, and price carried cells with --carry and --row-bytes",
        ));
    }
    let (rows, bound) = (rows_of_sides(args)?, job.bind_join(join)?);
    let cell_bytes = args.key.row_bytes.or((!bound.schema.has_carried()).then_some(0));
    let cell_bytes = cell_bytes.ok_or_else(|| Error::input(NO_ROW_BYTES))? as u32;
    let dearer = bound.kept_side(rows).other();
    let held = [Side::Listener, Side::Connector].map(|side| {
        let columns = bound.schema.joined_columns().into_iter();
        let is_held = columns.map(|column| side_of_column(column.name).0.unwrap_or(dearer) == side);
        is_held.map(|is_held| is_held.then_some(cell_bytes)).collect()
    });
    let shape =
        bound.joined_shape(rows, &holders(&bound.schema, held)?, args.to.recipients(), circuit);
    Ok(shape.under(args.planning.choices(circuit).security, Sealing::OWN))
}

/// The listener's own rows, and the connector's.
fn rows_of_sides(args: &Cost) -> Result<[usize; 2]> {
    let first = args.listener_rows.unwrap_or(args.size.n.div_ceil(2));
    let second = args.size.n.checked_sub(first);
    Ok([first, second.ok_or_else(|| Error::input("--listener-rows cannot be more than --n"))?])
}

/// The conversions of other programs' shares around the job.
fn conversions(args: &Cost, shape: &Shape) -> Result<Vec<Conversion>> {
    if args.output_shares.is_some() && shape.to.is_some() {
        return Err(Error::input(
            "--output-shares is for a result that stays shared; add --reveal-to nobody",
        ));
    }
    let before = args
        .input_shares
        .map(|form| Conversion::new(Direction::In, form, &shape.bound.schema, shape.len()));
    before
        .into_iter()
        .chain(args.output_shares.map(|form| Conversion::of_result(shape, form)))
        .collect()
}

/// A part costs what `obsort eval` of its export would, before constants are folded.
fn of_part(args: &Cost, name: &str) -> Result<Findings> {
    let part = named(&args.size, args.key.key_bits, args.job.is_unstable(), InputLayout::Halves)?;
    let estimate = part.estimate(args.planning.choices(Circuit::Best).link);
    let depth = args.depth.then(|| check_measurable(&estimate, 0).map(|()| part.depth()));
    let plan =
        Weighed { name: format!("{name}, all garbled"), estimate, memory: None, expected: false };
    Ok(Findings { depth: depth.transpose()?, plans: vec![plan] })
}

fn check_measurable(estimate: &Estimate, memory: u64) -> Result<()> {
    if estimate.and_gates() + estimate.xor_gates() > MAX_DEPTH_GATES || memory > machine::memory() {
        let message =
            "this circuit is too large for --depth, which visits every gate; use a smaller --n";
        return Err(Error::new(ErrorKind::TooLarge, message));
    }
    Ok(())
}
