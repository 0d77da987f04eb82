//! Rows in their three states: a side's own ([`Records`]), shared between the two sides ([`Shared`]), and
//! opened ([`Opened`]). For a [`Join`], a side's own are [`JoinRows`]. A [`Schema`] says what their columns hold, and a [`Table`] has their bits.

mod alike;
mod bins;
mod categories;
mod declared;
mod domain;
mod group_rows;
mod groups;
mod join;
mod join_rows;
mod joined;
mod key;
mod opened;
mod ranks;
mod records;
mod schema;
pub(crate) mod seal;
mod selection;
mod shared;
pub(crate) mod stored;
mod submissions;
mod summary;
mod table;
mod weighted;

pub(crate) use bins::Bins;
pub(crate) use categories::Categories;
pub(crate) use declared::{Declared, Holds};
pub(crate) use domain::{Domain, Field};
pub(crate) use group_rows::GroupRows;
pub(crate) use groups::{GroupColumn, Groups};
pub use join::Join;
pub(crate) use join::{
    EXACT, ID_ORDER, Matching, Role, are_in_one_order, find_column, side_name, side_of_column,
};
pub use join_rows::{Cell, JoinRows};
pub(crate) use join_rows::{Id, hash_id};
pub(crate) use joined::only_for_jobs;
pub use key::Key;
pub use opened::Opened;
pub(crate) use ranks::Place;
pub use records::Records;
pub(crate) use records::check_rows;
pub(crate) use schema::{
    CURRENCY, DAY, Form, KeyType, MAX_BOUND, MAX_DECIMALS, MINUTE, Schema, float_at, float_place,
    share_a_currency,
};
pub(crate) use seal::Seal;
pub(crate) use selection::Selection;
pub use shared::Shared;
pub(crate) use shared::{Half, Origin, Submission};
pub(crate) use summary::Figure;
pub use summary::{Statistic, Summary};
pub(crate) use table::{Kind, Name, Table, quantile_text};
pub(crate) use weighted::{WEIGHT_BYTES, Weights, not_added_up};
