//! Measures the paper's circuits, redraws `docs/figures/paper.svg` and rewrites the tables of
//! `docs/paper.md`: `cargo run --release --example paper_figures`.

use std::fmt::Write;
use std::path::Path;

use Circuit::*;
use obsort::backend::{Cost, Depth, Level};
use obsort::circuit::{Backend, Word};
use obsort::paper::{self, Network, OneBitSorter, Options};

fn main() -> std::io::Result<()> {
    let docs = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs");
    let mut page = std::fs::read_to_string(docs.join("paper.md"))?;
    for (name, table) in
        [("lemmas", lemma_table()), ("keys", key_table()), ("records", record_table())]
    {
        let (open, close) = (format!("<!-- {name} -->\n"), format!("<!-- /{name} -->"));
        let missing = || std::io::Error::other(format!("paper.md has no markers for `{name}`"));
        let start = page.find(&open).ok_or_else(missing)? + open.len();
        let end = page.find(&close).ok_or_else(missing)?;
        page.replace_range(start..end, &table);
    }
    std::fs::write(docs.join("paper.md"), page)?;
    std::fs::write(docs.join("figures/paper.svg"), plot())
}

#[derive(Clone, Copy)]
enum Circuit {
    Add,
    Sub,
    Sum,
    Switch,
    OnesDeep,
    Ones,
    Count,
    Decompress,
    Sort(Network),
    FastCount,
    FastDecompress,
    Theorem1,
    Route,
    Pippenger,
    Iterative,
    Theorem2(OneBitSorter),
}

/// `2^log_n` records of `m` bits, of which `k` are the key.
#[derive(Clone, Copy)]
struct Shape {
    log_n: usize,
    m: usize,
    k: usize,
}

fn keys(log_n: usize, m: usize) -> Shape {
    Shape { log_n, m, k: m }
}

fn records(log_n: usize, m: usize, k: usize) -> Shape {
    Shape { log_n, m, k }
}

impl Circuit {
    /// Runs the circuit on blank inputs, and returns the planes of its output.
    fn run<B: Backend>(self, b: &mut B, Shape { log_n, m, k }: Shape) -> Vec<Vec<B::Wire>> {
        let (n, mut options) = (1 << log_n, Options::default());
        let blank = |len, width| Word::filled(B::Wire::default(), len, width);
        let (x, payload) = (blank(n, k), blank(n, m - k));
        let both = |(low, high): (Word<B::Wire>, Word<B::Wire>)| low.stack(high);
        let out = match self {
            Add => paper::add(b, &x, &x),
            Sub => paper::sub(b, &x, &x),
            Sum => paper::sum(b, &x),
            Switch => both(paper::switch(b, &x, &x)),
            OnesDeep => return vec![paper::ones_deep(b, &blank(1, log_n + 1))],
            Ones => return vec![paper::ones(b, &blank(1, log_n + 1))],
            Count => paper::count(b, &x),
            Decompress => paper::decompress(b, &blank(1 << m, log_n + 1), n),
            Sort(network) => both(network.sort(b, &x, &payload)),
            FastCount => paper::fast_count(b, &x, &options),
            FastDecompress => paper::fast_decompress(b, &blank(1 << m, log_n + 1), n, &options),
            Theorem1 => paper::sort(b, &x, &options),
            Route => {
                let routing = paper::route(b, &x.planes()[0], &x.planes()[0]);
                return vec![routing.edges, vec![routing.all_routed]];
            }
            Pippenger => both(paper::pippenger_sort(b, &x, &payload)),
            Iterative => both(paper::iterative_sort(b, &x, &payload)),
            Theorem2(sorter) => {
                options.one_bit_sorter = sorter;
                both(paper::partial_sort(b, &x, &payload, &options))
            }
        };
        out.into_planes()
    }

    /// The lemma's bounds on size and depth, with every logarithm at least 1.
    fn bounds(self, shape: Shape) -> (f64, f64) {
        let log = |x: f64| x.log2().max(1.0);
        let log_star = |x: f64| {
            std::iter::successors(Some(x), |x| Some(x.log2())).take_while(|x| *x > 1.0).count()
        };
        let (log_n, m, k) = (shape.log_n as f64, shape.m as f64, shape.k as f64);
        let (n, values) = (log_n.exp2(), m.exp2());
        let iterations = (1 + log_star(n).saturating_sub(log_star(m))) as f64;
        match self {
            Add | Sub | Switch => (m, log(m)),
            Sum => (n * m, log_n + log(m)),
            OnesDeep => (n, log_n),
            Ones => (n, log(log_n)),
            Count => (n * m * values, log_n + log(m)),
            Decompress => (n * m * values + values * values * log_n, m + log(log_n)),
            Sort(_) => (n * m * log_n, log_n * log(k)),
            FastCount | Theorem1 => (n * m * m, log_n + m * log(m)),
            FastDecompress => (n * m * m, m * log(m) + log(log_n)),
            Route => (n * log_n, log_n.powi(2)),
            Pippenger => (n * m + n * log_n, log_n.powi(2)),
            Iterative => (n * m * iterations, log_n.powi(2)),
            Theorem2(_) => (k * n * m * iterations, log_n.powi(3)),
        }
    }

    fn cost(self, shape: Shape) -> Cost {
        let mut cost = Cost::new();
        self.run(&mut cost, shape);
        cost
    }

    fn size(self, shape: Shape) -> f64 {
        let cost = self.cost(shape);
        (cost.and_gates() + cost.xor_gates() + cost.not_gates()) as f64
    }

    /// Depth is found by visiting every gate, so it is left out above `max_size` of them.
    fn depth(self, shape: Shape, max_size: f64) -> Option<f64> {
        (self.size(shape) <= max_size).then(|| {
            let out = self.run(&mut Depth::new(), shape);
            f64::from(Level::deepest(out.iter().flatten()).depth())
        })
    }

    fn and_gates_per_row(self, shape: Shape) -> f64 {
        per_row(&self.cost(shape), shape.log_n)
    }
}

fn per_row(cost: &Cost, log_n: usize) -> f64 {
    cost.and_gates() as f64 / (log_n as f64).exp2()
}

/// AND gates a row of Batcher's network with the leanest comparator: two for each key bit, and one
/// for each other bit.
fn batcher(shape: Shape) -> f64 {
    let comparators = Sort(Network::Batcher).and_gates_per_row(keys(shape.log_n, 1)) / 2.0;
    comparators * (shape.m + shape.k) as f64
}

/// AND gates a key of Theorem 1 with the best sizes. Its two halves can be tuned one at a time.
fn best_theorem1(Shape { log_n, m, .. }: Shape) -> f64 {
    let (keys, mut options) = (Word::filled((), 1 << log_n, m), Options::default());
    let sizes = (0..=log_n).flat_map(|block| (0..=block / 2).map(move |part| (block, part)));
    let sizes = sizes.map(|(block, part)| (Some(block), Some(part))).min_by_key(|sizes| {
        (options.log_block_len, options.log_part_len) = *sizes;
        let mut cost = Cost::new();
        paper::fast_count(&mut cost, &keys, &options);
        cost.and_gates()
    });
    (options.log_block_len, options.log_part_len) = sizes.unwrap_or_default();
    let costs = (0..=log_n).map(|log_blocks| {
        options.log_output_blocks = Some(log_blocks);
        let mut cost = Cost::new();
        paper::sort(&mut cost, &keys, &options);
        per_row(&cost, log_n)
    });
    costs.fold(f64::INFINITY, f64::min)
}

/// Three significant digits, or the whole number up to a million.
fn number(x: f64) -> String {
    match x {
        1e6.. => format!("{x:.2e}"),
        100.0.. => format!("{x:.0}"),
        10.0.. => format!("{x:.1}"),
        _ => format!("{x:.2}"),
    }
}

fn lemma_table() -> String {
    let widths = [16, 256, 4096].map(|m| keys(0, m)).to_vec();
    let lengths = [5, 10, 20].map(|log_n| keys(log_n, 1)).to_vec();
    let of = |shapes: &[(usize, usize)]| shapes.iter().map(|(n, m)| keys(*n, *m)).collect();
    let plain: Vec<_> = of(&[(8, 2), (16, 2), (16, 6)]);
    let fast: Vec<_> = of(&[(11, 1), (22, 1), (22, 2), (33, 3), (44, 4)]);
    let one_bit = [(10, 8), (14, 8), (28, 8), (28, 512)].map(|(n, m)| records(n, m, 1)).to_vec();
    let medians = [(8, 2), (12, 2), (22, 2), (22, 8)].map(|(n, k)| records(n, 16, k)).to_vec();
    let rows = [
        ("ADD", Add, widths.clone()),
        ("SUB", Sub, widths.clone()),
        ("SUM", Sum, of(&[(8, 8), (16, 8), (16, 256)])),
        ("SWITCH", Switch, widths),
        ("ONES'", OnesDeep, lengths.clone()),
        ("ONES", Ones, lengths),
        ("COUNT", Count, plain.clone()),
        ("DECOMPRESS", Decompress, plain),
        ("AKS, exact halvers", Sort(Network::Aks), of(&[(8, 4), (12, 4), (28, 4), (12, 16)])),
        ("AKS, expanders", Sort(Network::AksExpanders), of(&[(20, 4), (28, 4), (36, 4)])),
        ("PARTIAL_AKS", Sort(Network::Aks), vec![records(8, 16, 2), records(12, 16, 2)]),
        ("Batcher, by AKS's bounds", Sort(Network::Batcher), of(&[(12, 4), (11, 1), (22, 1)])),
        ("FAST_COUNT", FastCount, fast.clone()),
        ("FAST_DECOMPRESS", FastDecompress, fast.clone()),
        ("Theorem 1", Theorem1, fast),
        ("ROUTE", Route, of(&[(10, 1), (16, 1), (28, 1)])),
        ("PIPPENGER_SORT", Pippenger, one_bit.clone()),
        ("ITERATIVE_SORT", Iterative, one_bit),
        ("Theorem 2", Theorem2(OneBitSorter::Iterative), medians.clone()),
        ("Theorem 2, split", Theorem2(OneBitSorter::Split), medians),
    ];
    let mut table =
        "| circuit | n | m | k | AND gates | size | size / bound | depth | depth / bound |\n\
                     |---|--:|--:|--:|--:|--:|--:|--:|--:|\n"
            .to_owned();
    for (mut name, circuit, shapes) in rows {
        for shape in shapes {
            let (size, (size_bound, depth_bound)) = (circuit.size(shape), circuit.bounds(shape));
            let depth = circuit.depth(shape, 7e9);
            let whole = |x: f64| if x < 1e6 { x.to_string() } else { number(x) };
            let shown = |show: bool, text: String| if show { text } else { String::new() };
            let cells = [
                std::mem::take(&mut name).to_owned(),
                shown(shape.log_n > 0, format!("2^{}", shape.log_n)),
                shown(!matches!(circuit, Ones | OnesDeep | Route), shape.m.to_string()),
                shown(shape.k < shape.m, shape.k.to_string()),
                whole(circuit.cost(shape).and_gates() as f64),
                whole(size),
                number(size / size_bound),
                depth.map(whole).unwrap_or_default(),
                depth.map(|depth| number(depth / depth_bound)).unwrap_or_default(),
            ];
            table += &format!("| {} |\n", cells.join(" | "));
        }
    }
    table
}

type Measure = Box<dyn Fn(Shape) -> f64>;

fn and_gates(circuit: Circuit) -> Measure {
    Box::new(move |shape| circuit.and_gates_per_row(shape))
}

/// AND gates a row, for each width and circuit, and the length from which it beats Batcher.
fn comparison(groups: Vec<(Shape, Vec<(&str, Measure)>)>) -> String {
    let mut table = "| m | k | circuit | n = 2^10 | 2^16 | 2^22 | 2^28 | beats Batcher from |\n\
                     |--:|--:|---|--:|--:|--:|--:|---|\n"
        .to_owned();
    for (shape, circuits) in groups {
        let at = |log_n| Shape { log_n, ..shape };
        let cells =
            |f: &dyn Fn(Shape) -> f64| [10, 16, 22, 28].map(|n| number(f(at(n)))).join(" | ");
        table += &format!("| {} | {} | Batcher | {} | |\n", shape.m, shape.k, cells(&batcher));
        for (name, measure) in circuits {
            let wins = (2..=28).rev().take_while(|log_n| measure(at(*log_n)) < batcher(at(*log_n)));
            let from = wins.last().map_or("never".to_owned(), |log_n| format!("2^{log_n}"));
            table += &format!("| | | {name} | {} | {from} |\n", cells(&measure));
        }
    }
    table
}

fn key_table() -> String {
    let circuits =
        || vec![("Theorem 1", and_gates(Theorem1)), ("best sizes", Box::new(best_theorem1) as _)];
    comparison([1, 2, 4, 8].map(|m| (keys(0, m), circuits())).into())
}

fn record_table() -> String {
    let one_bit =
        vec![("PIPPENGER_SORT", and_gates(Pippenger)), ("ITERATIVE_SORT", and_gates(Iterative))];
    let two_bits = vec![
        ("PARTIAL_AKS", and_gates(Sort(Network::Aks))),
        ("with expanders", and_gates(Sort(Network::AksExpanders))),
        ("Theorem 2", and_gates(Theorem2(OneBitSorter::Iterative))),
        ("with the split", and_gates(Theorem2(OneBitSorter::Split))),
    ];
    comparison(vec![(records(0, 64, 1), one_bit), (records(0, 64, 2), two_bits)])
}

fn plot() -> String {
    let lines = [
        ("Theorem 1, m = 1", Theorem1, keys(0, 1)),
        ("Theorem 1, m = 2", Theorem1, keys(0, 2)),
        ("Theorem 1, m = 4", Theorem1, keys(0, 4)),
        ("AKS, exact halvers, m = 4", Sort(Network::Aks), keys(0, 4)),
        ("PIPPENGER_SORT, m = 8", Pippenger, records(0, 8, 1)),
        ("ITERATIVE_SORT, m = 8", Iterative, records(0, 8, 1)),
        ("Theorem 2, m = 16, k = 2", Theorem2(OneBitSorter::Iterative), records(0, 16, 2)),
        ("the same, with the split", Theorem2(OneBitSorter::Split), records(0, 16, 2)),
    ];
    let colours =
        ["#08306b", "#2b7bba", "#7fb8e0", "#777777", "#009e73", "#e69f00", "#c0271b", "#cc79a7"];
    type Value = fn(Circuit, Shape) -> Option<f64>;
    let panels: [(&str, std::ops::RangeInclusive<i32>, Value); 3] = [
        ("size / bound", 1..=5, |c, shape| Some(c.size(shape) / c.bounds(shape).0)),
        ("depth / bound", 0..=4, |c, shape| Some(c.depth(shape, 3e9)? / c.bounds(shape).1)),
        ("AND gates / Batcher's", -1..=4, |c, s| Some(c.and_gates_per_row(s) / batcher(s))),
    ];

    let mut svg = "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 1000 400' \
                   font-family='sans-serif' font-size='13'>\n\
                   <rect width='1000' height='400' fill='white'/>\n"
        .to_owned();
    for (panel, (title, decades, value)) in (0..).zip(panels) {
        let (low, high) = (f64::from(*decades.start()), f64::from(*decades.end()));
        let x = |log_n: usize| (58 + 330 * panel + 11 * (log_n - 4)) as f64;
        let y = |value: f64| 295.0 - 260.0 * (value.log10() - low) / (high - low);
        text(&mut svg, (x(16), 20.0), "middle", title);
        text(&mut svg, (x(16), 331.0), "middle", "log₂ n");
        for log_n in (4..=28).step_by(4) {
            text(&mut svg, (x(log_n), 313.0), "middle", &log_n.to_string());
        }
        for level in decades.map(|decade| 10_f64.powi(decade)) {
            let colour = if panel == 2 && level == 1.0 { "black" } else { "#dddddd" };
            line(&mut svg, [(x(4), y(level)), (x(28), y(level))], colour, 1);
            text(&mut svg, (x(4) - 6.0, y(level) + 4.0), "end", &level.to_string());
        }
        for ((_, circuit, shape), colour) in lines.iter().zip(colours) {
            let point = |log_n| Some((x(log_n), y(value(*circuit, Shape { log_n, ..*shape })?)));
            line(&mut svg, (4..=28).step_by(2).map_while(point), colour, 2);
        }
    }
    for (i, ((name, ..), colour)) in (0..).zip(lines.iter().zip(colours)) {
        let (x, y) = (f64::from(40 + 235 * (i % 4)), f64::from(358 + 22 * (i / 4)));
        line(&mut svg, [(x, y), (x + 22.0, y)], colour, 3);
        text(&mut svg, (x + 28.0, y + 4.0), "start", name);
    }
    svg + "</svg>\n"
}

fn text(svg: &mut String, (x, y): (f64, f64), anchor: &str, words: &str) {
    let _ = writeln!(svg, "<text x='{x:.0}' y='{y:.0}' text-anchor='{anchor}'>{words}</text>");
}

fn line(svg: &mut String, points: impl IntoIterator<Item = (f64, f64)>, colour: &str, width: u8) {
    let points: Vec<_> = points.into_iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
    let style = format!("fill='none' stroke='{colour}' stroke-width='{width}'");
    let _ = writeln!(svg, "<polyline points='{}' {style}/>", points.join(" "));
}
