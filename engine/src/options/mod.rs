//! The one table of options. Flags, the keys of a job file and Python's arguments are all made from it, and a message names an
//! option by its entry here, for each front end to [spell](spelled) in its own way.

mod given;
mod spelling;
mod table;

pub use given::Given;
pub use spelling::{Dialect, first_named, spelled};
pub use table::*;

/// One option.
#[derive(Debug, PartialEq, Eq)]
pub struct Opt {
    /// Its flag without the dashes, which is also its key in a job file.
    pub name: &'static str,
    pub takes: Takes,
    /// What stands for its value in the help.
    pub placeholder: &'static str,
    /// Its name in Python, if that is not its own with underscores.
    pub python: Option<&'static str>,
    pub help: &'static str,
}

/// What kind of value an option takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Takes {
    /// None: it is on or off.
    Switch,
    /// One whole number.
    Number,
    /// One value.
    Text,
    /// Any number of values, each after a flag of its own.
    Many,
    /// Any number of values, which a flag has with commas between.
    List,
    /// The same, where a flag has them as a row of CSV or as `LO..HI`.
    Row,
    /// It is no option, but other words that each front end has its own of.
    Words,
}
