//! Where the cells of a result go.

use std::io;

use obsort_engine::rows::{Figure, Form, KeyType};

use crate::table::values::KeyText;

/// Something that takes a result a cell at a time, row by row.
pub(crate) trait Sheet {
    /// Comes first. A list has one heading, without a name.
    fn begin(&mut self, headings: &[Heading<'_>]) -> io::Result<()>;

    /// A cell with no value, such as one that was withheld.
    fn blank(&mut self);

    fn text(&mut self, text: &str);

    /// The number `units / 10^decimals`.
    fn number(&mut self, units: i128, decimals: u32) {
        self.figure(Figure { whole: units, billionths: 0 }, decimals, 0);
    }

    /// The number `figure / 10^decimals`. It is shown with at least so many `more` places, and exactly.
    fn figure(&mut self, figure: Figure, decimals: u32, more: usize);

    /// A value of a key column that is no plain number: a date, a duration, a double or a word.
    fn value(&mut self, key_type: &KeyType, figure: Figure) {
        self.text(&key_type.text(figure, 0));
    }

    fn end_row(&mut self) -> io::Result<()>;
}

/// One column of a result.
#[derive(Clone, Copy)]
pub(crate) struct Heading<'a> {
    pub(crate) name: Option<&'a str>,
    pub(crate) cells: CellType,
}

/// What the cells of a column are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum CellType {
    Whole,
    /// Numbers with the decimals of the keys.
    Decimal,
    /// Other numbers, such as means.
    Float,
    Date,
    /// A date with a time of day.
    Time,
    Duration,
    /// The listed words that are keys.
    Level,
    /// The listed values of a group column.
    Group,
    /// Text that was carried along.
    Carried,
}

impl CellType {
    pub(super) fn of(key: &KeyType) -> Self {
        match key.form {
            Form::Number if key.decimals == 0 => Self::Whole,
            Form::Number => Self::Decimal,
            Form::Float => Self::Float,
            Form::Time { unit: 1, .. } => Self::Time,
            Form::Time { .. } => Self::Date,
            Form::Duration { .. } => Self::Duration,
            Form::Level(_) => Self::Level,
        }
    }

    /// The type of a value that may lie between two of this type.
    pub(super) fn between(self) -> Self {
        match self {
            Self::Date | Self::Time => Self::Time,
            Self::Duration => Self::Duration,
            _ => Self::Float,
        }
    }

    pub(super) fn named(self, name: &str) -> Heading<'_> {
        Heading { name: Some(name), cells: self }
    }
}
