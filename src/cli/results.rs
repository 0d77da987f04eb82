//! Showing an opened result: as text, as bars on a terminal, and as a picture.

use std::ops::Range;
use std::path::Path;

use super::console::Console;
use super::destination::Destination;
use super::flags::{Output, Plot};
use super::{bars, plot};
use crate::data::{Contents, Groups, Kind, Labels, Ranks};
use crate::error::counted;
use crate::table::{self, Escaped, Schema, Style};
use crate::{Error, Opened, Result};

/// Where a result goes.
pub(super) struct Outlets {
    text: Destination,
    plot: Option<Destination>,
    raw: bool,
}

/// What a side prints beside its own ranks.
#[derive(Default)]
pub(super) struct Beside {
    /// The numbers of the data rows that were skipped for having no key.
    pub(super) skipped: Vec<Range<usize>>,
    /// The carried cells of all rows, where each row's end, and what they are.
    pub(super) cells: (Vec<u8>, Vec<usize>),
    pub(super) schema: Option<Schema>,
}

impl Outlets {
    /// Checks that they can be written, and are none of `kept`.
    pub(super) fn check(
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

    pub(super) fn write(&self, opened: &Opened, beside: &Beside, console: &Console) -> Result<()> {
        let (style, mut escaped) =
            (Style { raw: self.raw, terminal: self.text.is_terminal() }, Escaped::default());
        match &opened.0 {
            Contents::Ranks(..) if self.plot.is_some() => return Err(plot::not_drawn()),
            Contents::Ranks(sides, groups) => {
                let (schema, ranks) =
                    (beside.schema(groups)?, sides.iter().flat_map(Ranks::in_input_order));
                self.text.write(|out| {
                    table::write_ranks(out, &schema, beside.lines(ranks), style)
                        .map(|it| escaped = it)
                })?;
            }
            Contents::Table(table) => {
                let schema = Schema::of(&table.labels, table.key_bits)?;
                self.plot.iter().try_for_each(|_| plot::height(table, &schema).map(drop))?;
                self.text.write(|out| match table.kind {
                    Kind::Counts | Kind::Runs | Kind::Weighted { .. } | Kind::Bins(_)
                        if style.terminal =>
                    {
                        bars::write(out, table, &schema)
                    }
                    _ => table::write_table(out, table, &schema, style)
                        .map(|counts| escaped = counts),
                })?;
                if let Some(to) = &self.plot {
                    let svg = plot::draw(table, &schema)?;
                    to.write(|out| out.write_all(svg.as_bytes()))?;
                }
            }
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
    fn schema(&self, groups: &Groups) -> Result<Schema> {
        let bare = Labels { groups: groups.clone(), ..Labels::default() };
        self.schema.clone().map_or_else(|| Ok(Schema::of(&bare, 1)?), Ok)
    }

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
