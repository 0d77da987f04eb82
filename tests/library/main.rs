//! The library as an application uses it.

mod connections;
mod foreign_shares;
mod frames;
mod joins;
mod permutations;
mod results;
mod security;
mod steps;
mod support;
mod weights;
