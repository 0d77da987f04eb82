//! Which formulas have no real value. A program that cannot work formulas out stores nothing for them, or 0.

use std::collections::HashSet;

use calamine::{Data, Dimensions};

use super::format::Shown;

/// What is stored for a formula.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kept {
    Nothing,
    /// 0, or empty text in a kind of workbook in which that can also stand for nothing.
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

/// Those of a sheet's `formulas` that may have no real value: all of them in a workbook that says that it `is_stale`, and
/// otherwise those of a column in which none has stored anything but 0.
pub(super) fn marks(formulas: Vec<(Dimensions, Kept)>, is_stale: bool) -> Vec<(Dimensions, Shown)> {
    let with_values = formulas.iter().filter(|(_, kept)| *kept == Kept::Other);
    let worked_out: HashSet<u32> = with_values.map(|(cells, _)| cells.start.1).collect();
    let is_unworked = |(cells, kept): &(Dimensions, Kept)| {
        is_stale || *kept == Kept::Nothing || !worked_out.contains(&cells.start.1)
    };
    formulas.into_iter().filter(is_unworked).map(|(cells, _)| (cells, Shown::Unworked)).collect()
}
