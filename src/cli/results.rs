//! Writing an opened result as text.

use std::io::{BufWriter, Write};
use std::ops::Range;

use super::console::Console;
use super::destination::Destination;
use crate::data::{Contents, Kind, Labels, Table};
use crate::error::counted;
use crate::jobs::quantile_text;
use crate::table::{self, Escaped, Schema, Style};
use crate::{Opened, Result};

/// How rows with these labels are written.
pub(crate) fn schema(labels: &Labels, key_bits: usize) -> Result<Schema> {
    Ok(Schema::from_labels(&labels.settings, &labels.notes, key_bits)?)
}

/// Writes `opened`. Ranks get an empty line for each of the `skipped` rows, to stay beside the input.
pub(super) fn write(
    opened: &Opened,
    skipped: &[Range<usize>],
    to: &Destination,
    raw: bool,
    console: &Console,
) -> Result<()> {
    let table = match &opened.0 {
        Contents::Table(table) => table,
        Contents::Ranks(ranks) => {
            return to.write(|out| write_ranks(out, &ranks.in_input_order(), skipped));
        }
    };
    let (schema, style) =
        (schema(&table.labels, table.key_bits)?, Style { raw, terminal: to.is_terminal() });
    let mut escaped = Escaped::default();
    to.write(|out| write_table(out, table, &schema, style).map(|counts| escaped = counts))?;
    if escaped.formulas > 0 {
        let cells = counted(escaped.formulas as u64, "cell");
        console.notice(format_args!("put ' before {cells} that a spreadsheet would run as a formula; --raw leaves them as they are"));
    }
    if escaped.controls > 0 {
        let cells = counted(escaped.controls as u64, "cell");
        console.notice(format_args!(
            "showed the control characters in {cells} as escapes; -o FILE keeps them"
        ));
    }
    Ok(())
}

pub(crate) fn write_table(
    out: &mut dyn Write,
    table: &Table,
    schema: &Schema,
    style: Style,
) -> std::io::Result<Escaped> {
    match &table.kind {
        Kind::Rows => table::write_rows(out, schema, table.rows(), style),
        Kind::Counts | Kind::Runs => {
            table::write_histogram(out, schema, table.histogram().into_iter(), style)
        }
        Kind::Quantiles { at, .. } => {
            let names: Vec<_> = at.iter().map(|at| quantile_text(*at)).collect();
            table::write_quantiles(
                out,
                schema,
                names.iter().map(String::as_str).zip(table.billionths()),
                style,
            )
        }
    }
}

fn write_ranks(
    out: &mut dyn Write,
    ranks: &[u64],
    skipped: &[Range<usize>],
) -> std::io::Result<()> {
    let (mut out, mut ranks, mut row) = (BufWriter::with_capacity(1 << 16, out), ranks.iter(), 0);
    for gap in skipped {
        ranks.by_ref().take(gap.start - row).try_for_each(|rank| writeln!(out, "{rank}"))?;
        gap.clone().try_for_each(|_| writeln!(out))?;
        row = gap.end;
    }
    ranks.try_for_each(|rank| writeln!(out, "{rank}"))?;
    out.flush()
}
