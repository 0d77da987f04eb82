//! `obsort cost`: what a job would take, and the plans that lost.

use obsort_protocols::{Holder, Side, Speed, Traffic};
use serde_json::json;

use super::args::Cost;
use super::blueprint::Blueprint;
use super::circuits::Named;
use super::questions::summary;
use super::values::{Inputs, JobName, Layout};
use crate::backend::{Depth, Level};
use crate::circuit::cargo::Cargo;
use crate::circuit::on_wires::CargoOnWires;
use crate::error::{Bytes, counted, grouped};
use crate::machine;
use crate::party::session::predict;
use crate::plan::{Choices, Estimate, Method, Mode, Plan, Shape, Source, Supply, candidates, link};
use crate::{Circuit, Error, ErrorKind, Job, Result};

/// Finding the depth visits every gate. This many take about a minute.
const MAX_DEPTH_GATES: u64 = 1 << 35;

/// Plans with their whole cost, the best first.
struct Findings {
    plans: Vec<Weighed>,
    depth: Option<Level>,
}

struct Weighed {
    name: String,
    estimate: Estimate,
    memory: Option<u64>,
    /// Whether the figures are an expectation, because the run depends on fresh randomness.
    expected: bool,
}

pub(super) fn run(args: &Cost) -> Result<()> {
    let findings = match args.shape.circuit {
        Named::Sorter(circuit) => of_job(args, circuit)?,
        Named::Part(part) => of_part(args, part.name())?,
    };
    let link = args.planning.choices(Circuit::Best).link;
    super::print(&if args.json {
        as_json(&findings)
    } else {
        as_text(&findings, link, args.shape.n)
    })
}

fn of_job(args: &Cost, circuit: Circuit) -> Result<Findings> {
    let job = job(args)?;
    let (n, first) = (args.shape.n, args.listener_rows.unwrap_or(args.shape.n.div_ceil(2)));
    let source = match args.inputs {
        Inputs::Own if first > n => {
            return Err(Error::input("--listener-rows cannot be more than --n"));
        }
        Inputs::Own => Source::Own([first, n - first]),
        Inputs::Shares => Source::Shares(n),
    };
    let shape = args.shape.of(job, source, args.groups)?.opened_to(args.to.recipients());
    let choices = args.planning.choices(circuit);
    let found = candidates(&shape, choices).map_err(Error::input)?;
    let weighed = found.iter().map(|candidate| Weighed {
        name: candidate.plan.to_string(),
        estimate: predict(&candidate.plan, &shape, args.to.recipients(), choices),
        memory: Some(candidate.plan.memory(&shape)),
        expected: candidate.plan.is_random(),
    });
    let (best, plans) = (found[0].plan, weighed.collect::<Vec<_>>());
    let depth = args.depth.then(|| {
        if best.is_random() || best.method == Method::Bisect {
            return Err(Error::input(
                "the best plan opens its comparisons, so it is no circuit and has no depth; \
                 add --all-garbled, or name another --circuit",
            ));
        }
        let circuit = Plan { mode: Mode::Garbled, garbles_totals: false, ..best };
        check_measurable(&plans[0].estimate, circuit.memory(&shape) / 2)?;
        Ok(depth_of(&circuit, &shape))
    });
    Ok(Findings { depth: depth.transpose()?, plans })
}

/// The job that the flags describe.
fn job(args: &Cost) -> Result<Job> {
    let flags = [
        (JobName::Top, args.count.is_some() || args.skip.is_some() || args.hide_key),
        (JobName::Quantile, args.interpolate || !args.at.is_empty()),
        (JobName::Summary, !args.show.is_empty()),
        (JobName::Histogram, args.bin_width.is_some()),
        (JobName::Sort, args.unique),
    ];
    if flags.iter().any(|(job, given)| *given && *job != args.job) {
        return Err(Error::input(
            "--count, --skip and --hide-key go with --job top, --at and --interpolate with --job quantile, \
             --show with --job summary, --bin-width with --job histogram, and --unique with --job sort",
        ));
    }
    let job = match args.job {
        JobName::Sort => Job::sort().with(args.unique, Job::unique),
        JobName::Top => {
            let job = Job::top(args.count.expect("the arguments require it"))
                .skip(args.skip.unwrap_or(0));
            job.with(args.hide_key, Job::hide_key)
        }
        JobName::Quantile => {
            Job::billionths(args.at.clone()).with(args.interpolate, Job::interpolate)
        }
        JobName::Summary => summary(&args.show),
        JobName::Histogram => args.bin_width.into_iter().fold(Job::histogram(), Job::bin_width),
        JobName::Rank => Job::rank(),
        JobName::Shuffle => Job::shuffle(),
    };
    Ok(args.least.on(job))
}

/// A part costs what `obsort eval` of its export would, before constants are folded.
fn of_part(args: &Cost, name: &str) -> Result<Findings> {
    let blueprint = Blueprint::new(&args.shape, Layout::Halves)?;
    let widths = &blueprint.input_widths;
    let input = |estimate: &mut Estimate| {
        estimate.traffic.input(Holder::Only(Side::Connector), widths.get(1).copied().unwrap_or(0));
    };
    let (supply, _) = Supply::best(Choices::default(), Mode::Garbled, 0, input);
    let link = args.planning.choices(Circuit::Best).link;
    let mut estimate = Estimate::after(Traffic::start(link), supply);
    input(&mut estimate);
    let output =
        blueprint.run(&mut estimate, widths.iter().map(|width| vec![(); *width]).collect());
    for from in [Side::Listener, Side::Connector] {
        estimate.traffic.send(from, output.len().div_ceil(8) as u64);
    }
    let depth = args.depth.then(|| {
        check_measurable(&estimate, 0)?;
        let inputs = widths.iter().map(|width| vec![Level::default(); *width]).collect();
        Ok::<_, Error>(Level::deepest(&blueprint.run(&mut Depth::new(), inputs)))
    });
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

fn depth_of(plan: &Plan, shape: &Shape) -> Level {
    let inputs = plan
        .inputs(shape)
        .into_iter()
        .map(|input| Cargo::filled([Level::default()], input.len, input.width));
    let mut deepest = Level::default();
    plan.run(&mut CargoOnWires(&mut Depth::new()), shape, inputs.collect(), &mut |_, output| {
        deepest = Level::deepest(output.rows.slots.as_flattened().iter().chain([&deepest]));
    });
    deepest
}

fn seconds(estimate: &Estimate) -> f64 {
    estimate.traffic.time() as f64 / 1e12
}

fn as_json(Findings { plans, depth }: &Findings) -> String {
    let describe = |Weighed { name, estimate, memory, expected }: &Weighed| {
        let mut json = json!({
            "plan": name,
            "and_gates": estimate.and_gates(),
            "garbled_gates": estimate.gates.and_gates(),
            "xor_gates": estimate.xor_gates(),
            "bytes": estimate.traffic.bytes(),
            "round_trips": estimate.traffic.round_trips(),
            "link_seconds": seconds(estimate),
            "expectation": expected,
        });
        memory.inspect(|memory| json["memory"] = json!(memory));
        json
    };
    let mut json = describe(&plans[0]);
    json["candidates"] = plans.iter().map(describe).collect();
    if let Some(depth) = depth {
        (json["depth"], json["and_depth"]) = (json!(depth.depth()), json!(depth.and_depth()));
    }
    format!("{json:#}\n")
}

fn as_text(Findings { plans, depth }: &Findings, link: Speed, rows: usize) -> String {
    let Weighed { name: plan, estimate: best, memory, expected } = &plans[0];
    let each = |total: u64| {
        if rows == 0 {
            String::new()
        } else {
            format!(" ({:.1} a row)", total as f64 / rows as f64)
        }
    };
    let (gates, bytes) = (best.and_gates(), best.traffic.bytes());
    let mut lines = vec![
        format!("plan         {plan}"),
        format!(
            "AND gates    {}{}, of which {} are garbled",
            grouped(gates),
            each(gates),
            grouped(best.gates.and_gates())
        ),
        format!("XOR gates    {}", grouped(best.xor_gates())),
        format!("bytes        {}{}, both directions together", grouped(bytes), each(bytes)),
        format!("round trips  {}", grouped(best.traffic.round_trips())),
        format!("time         about {:.3} s, on the link and the CPU together", seconds(best)),
    ];
    lines.extend(depth.map(|depth| {
        format!(
            "depth        {}, or {}",
            counted(depth.depth().into(), "gate"),
            counted(depth.and_depth().into(), "AND gate")
        )
    }));
    lines.extend(memory.map(|memory| format!("memory       up to about {} a side", Bytes(memory))));
    if *expected {
        lines.push("These figures are an expectation: a run's own depend on its random shuffle, and not on the keys.".to_owned());
    }
    if plans.len() > 1 {
        lines.push(format!(
            "\nThis plan takes the least time on a {} link ({}):",
            link::name(link),
            link::describe(link)
        ));
        lines.push(format!(
            "{:>12}{:>11}{:>13}{:>18}{:>11}  plan",
            "seconds", "bytes", "round trips", "AND gates", "memory"
        ));
        lines.extend(plans.iter().map(|Weighed { name, estimate, memory, expected }| {
            let (bytes, trips) =
                (Bytes(estimate.traffic.bytes()), grouped(estimate.traffic.round_trips()));
            format!(
                "{:>12.3}{bytes:>11}{trips:>13}{:>18}{:>11}  {name}{}",
                seconds(estimate),
                grouped(estimate.and_gates()),
                Bytes(memory.unwrap_or(0)),
                if *expected { " (expected)" } else { "" }
            )
        }));
    }
    if plans.iter().any(|other| other.estimate.traffic.time() < best.traffic.time()) {
        lines.push("Where times are close, fewer bytes win. Round trips are weighed as at the power of two below.".to_owned());
    }
    lines.join("\n") + "\n"
}
