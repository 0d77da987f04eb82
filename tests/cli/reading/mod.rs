//! Tables and workbooks as people save them.

mod doubts;
mod fitting;
mod ids;
mod misreads;
mod packed;
mod tables;
mod workbooks;
