//! A histogram as bars, for a terminal. The picture of one is made from the same bars.

use std::io::{self, BufWriter, Write};

use crate::rows::{Figure, GroupRows, Kind, Table};
use crate::text::{printable, thousands};

/// The characters of the longest bar.
const LONGEST: u64 = 40;
const EIGHTHS: [&str; 8] = ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"];

pub(crate) struct Bar {
    pub(crate) label: String,
    /// Its lower and upper edge. A single key has both.
    pub(crate) edges: [Figure; 2],
    /// None if it is withheld.
    pub(crate) count: Option<u64>,
}

/// The name of the group of some `rows`, safe to show, such as `cut = Fair, color = D`.
pub(crate) fn title(table: &Table, rows: &GroupRows<'_>) -> String {
    let (groups, values) = (&table.schema.groups, table.schema.groups.values(rows.group));
    let parts =
        groups.columns().zip(values).map(|(column, value)| format!("{} = {value}", column.name));
    printable(&parts.collect::<Vec<_>>().join(", "))
}

/// The bars of each group of a histogram, with the group's name.
pub(crate) fn by_group(table: &Table) -> Vec<(String, Vec<Bar>)> {
    let schema = &table.schema;
    let bars = |rows: &GroupRows<'_>| match table.kind {
        Kind::Bins(_) => Vec::from_iter(rows.bins().into_iter().map(|(from, to, count)| {
            let edges = [from, to].map(|whole| Figure { whole, billionths: 0 });
            Bar {
                label: printable(&edges.map(|edge| schema.text(edge)).join(" to ")),
                edges,
                count,
            }
        })),
        _ => Vec::from_iter(rows.histogram().into_iter().map(|(key, count)| Bar {
            label: printable(&schema.key_text(key)),
            edges: [schema.figure(key.into(), 1); 2],
            count: Some(count),
        })),
    };
    table.by_group().iter().map(|rows| (title(table, rows), bars(rows))).collect()
}

/// All groups are drawn to one scale.
pub(crate) fn write(out: impl Write, table: &Table) -> io::Result<()> {
    let (groups, mut out) = (by_group(table), BufWriter::new(out));
    let all = || groups.iter().flat_map(|(_, bars)| bars);
    let most = all().filter_map(|bar| bar.count).max().unwrap_or(0).max(1);
    let (label_width, count_width) =
        (all().map(|bar| bar.label.chars().count()).max().unwrap_or(0), thousands(most).len());
    for (place, (title, bars)) in groups.iter().enumerate() {
        if !title.is_empty() {
            writeln!(out, "{}{title}", if place > 0 { "\n" } else { "" })?;
        }
        if bars.is_empty() {
            writeln!(out, "  no rows to show")?;
        }
        for Bar { label, count, .. } in bars {
            let Some(count) = count else {
                writeln!(out, "  {label:>label_width$}  withheld")?;
                continue;
            };
            // A single row must not look like none.
            let eighths = (8 * LONGEST * count).div_ceil(most) as usize;
            let line = format!(
                "  {label:>label_width$}  {:>count_width$} {}{}",
                thousands(*count),
                "█".repeat(eighths / 8),
                EIGHTHS[eighths % 8]
            );
            writeln!(out, "{}", line.trim_end())?;
        }
    }
    out.flush()
}

#[cfg(test)]
mod tests {
    use crate::Shared;

    fn drawn(halves: [&[u8]; 2]) -> String {
        let [a, b] = halves.map(|half| Shared::read_from(half).unwrap());
        let mut out = Vec::new();
        super::write(&mut out, &a.join(b).unwrap().0).unwrap();
        String::from_utf8(out).unwrap()
    }

    macro_rules! sample {
        ($name:literal) => {
            drawn([
                include_bytes!(concat!("../../../tests/samples/", $name, ".a")),
                include_bytes!(concat!("../../../tests/samples/", $name, ".b")),
            ])
        };
    }

    #[test]
    fn bars_are_to_scale_and_say_what_is_withheld() {
        let (whole, third) = ("█".repeat(40), "█".repeat(13) + "▍");
        assert_eq!(
            sample!("v2-widths"),
            format!("  -10.0 to 20.0  3 {whole}\n   20.0 to 40.0  1 {third}\n")
        );
        assert!(sample!("v2-edges").ends_with("   5.0 to 40.0  withheld\n"));
        assert!(
            sample!("v2-runs")
                .starts_with(&format!("city = Oslo\n  -3.5  2 {whole}\n\ncity = Köln\n  no rows"))
        );
    }
}
