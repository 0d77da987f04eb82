//! Which formulas have no real value. A program that cannot work formulas out stores nothing for them, or 0.

use std::collections::HashSet;

use calamine::{Data, Dimensions};

use super::format::Shown;

/// What is stored for a formula.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kept {
    Nothing,
    /// Empty text, in a kind of workbook in which that can also stand for nothing.
    EmptyText,
    Zero,
    Other,
}

impl Kept {
    pub(super) fn of(value: &Data) -> Self {
        match value {
            Data::Empty => Self::Nothing,
            Data::Int(0) | Data::Float(0.0) => Self::Zero,
            Data::DateTime(serial) if serial.as_f64() == 0.0 => Self::Zero,
            _ => Self::Other,
        }
    }
}

/// How those of a sheet's `formulas` are to be read that may have no real value. A workbook that `is_stale` says
/// itself that they have yet to be worked out. Otherwise it is only suspect that all in a column have one value.
pub(super) fn marks(formulas: Vec<(Dimensions, Kept)>, is_stale: bool) -> Vec<(Dimensions, Shown)> {
    let with_values = formulas.iter().filter(|(_, kept)| *kept == Kept::Other);
    let worked_out: HashSet<u32> = with_values.map(|(cells, _)| cells.start.1).collect();
    let mark = |(cells, kept): (Dimensions, Kept)| match kept {
        Kept::Nothing => Some((cells, Shown::Unworked)),
        Kept::Zero if is_stale => Some((cells, Shown::Unworked)),
        _ if worked_out.contains(&cells.start.1) => None,
        Kept::EmptyText => Some((cells, Shown::Unworked)),
        _ => Some((cells, Shown::ZeroFormula)),
    };
    formulas.into_iter().filter_map(mark).collect()
}
