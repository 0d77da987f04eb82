//! Showing an opened result: as text, as bars on a terminal, and as a picture.

use std::ops::Range;
use std::path::Path;

use super::console::Console;
use super::{bars, plot};
use crate::cli::args::{Output, Plot};
use crate::files::Destination;
use crate::rows::{Kind, Schema};
use crate::table::write::{Csv, Escaped, Style, write_ranks, write_result};
use crate::text::counted;
use crate::{Error, Opened, Result};

/// Where a result goes.
pub(crate) struct Outlets {
    text: Destination,
    plot: Option<Destination>,
    raw: bool,
}

/// What a side prints beside its own ranks.
#[derive(Default)]
pub(crate) struct Beside {
    /// The numbers of the data rows that were skipped for having no key.
    pub(crate) skipped: Vec<Range<usize>>,
    /// The names of the carried columns.
    pub(crate) carried: Vec<String>,
    /// The carried cells of all rows, and where each row's end.
    pub(crate) cells: (Vec<u8>, Vec<usize>),
}

impl Outlets {
    /// Checks that they can be written, and are none of `kept`.
    pub(crate) fn check(
        Output { output, raw }: &Output,
        Plot { plot }: &Plot,
        kept: &[&Path],
    ) -> Result<Self> {
        let plot = plot.as_deref().map(|path| {
            if !path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("svg")) {
                return Err(Error::input("--plot draws SVG; name a file that ends in .svg"));
            }
            Destination::check(Some(path), &[kept, output.as_deref().as_slice()].concat())
        });
        Ok(Self {
            text: Destination::check(output.as_deref(), kept)?,
            plot: plot.transpose()?,
            raw: *raw,
        })
    }

    pub(crate) fn write(&self, opened: &Opened, beside: &Beside, console: &Console) -> Result<()> {
        let (style, mut escaped) =
            (Style { raw: self.raw, terminal: self.text.is_terminal() }, Escaped::default());
        let table = &opened.0;
        self.plot.iter().try_for_each(|_| plot::height(table).map(drop))?;
        self.text.write(|out| {
            if style.terminal && (table.kind.counts_keys() || matches!(table.kind, Kind::Bins(_))) {
                return bars::write(out, table);
            }
            escaped = Csv::write(out, style, |csv| match table.own_ranks() {
                Some(ranks) => {
                    let schema = Schema { carried: beside.carried.clone(), ..table.schema.clone() };
                    write_ranks(csv, &schema, beside.lines(ranks.into_iter()))
                }
                None => write_result(csv, table),
            })?;
            Ok(())
        })?;
        if let Some(to) = &self.plot {
            let svg = plot::draw(table)?;
            to.write(|out| out.write_all(svg.as_bytes()))?;
        }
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
}

impl Beside {
    /// Each of `ranks` with its cells, and nothing for each row that was skipped.
    fn lines(
        &self,
        ranks: impl Iterator<Item = (u32, u64)>,
    ) -> impl Iterator<Item = Option<(u32, u64, &[u8])>> {
        let (bytes, ends) = &self.cells;
        let cells = move |row: usize| {
            let start =
                row.checked_sub(1).and_then(|before| ends.get(before)).map_or(0, |end| *end);
            ends.get(row).map_or(&[][..], |end| &bytes[start..*end])
        };
        let (mut ranks, mut gaps) =
            (ranks.enumerate(), self.skipped.iter().cloned().flatten().peekable());
        (0..).map_while(move |line| match gaps.next_if_eq(&line) {
            Some(_) => Some(None),
            None => ranks.next().map(|(row, (group, rank))| Some((group, rank, cells(row)))),
        })
    }
}
