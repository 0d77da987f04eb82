//! The library as an application uses it.

mod connections;
mod foreign_shares;
mod permutations;
mod results;
mod steps;
mod support;
mod weights;
