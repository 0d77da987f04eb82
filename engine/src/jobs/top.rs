//! `top`: the first rows in order, of all or of each group.

use super::builder::method::Sorting;
use super::builder::release::{Figures, withheld};
use super::{Ask, Job, JobKind, Leakage, Needs, Order, Outline, Profile, Shape};
use crate::Result;
use crate::rows::{Kind, Name};
use crate::settings::Settings;
use crate::stages::{Chain, KeyedRows};
use crate::text::counted;

/// The `count` rows that follow the first `skip`, in order.
#[derive(Clone, Debug, PartialEq)]
pub struct Top {
    pub order: Order,
    pub count: usize,
    pub skip: usize,
    pub hides_key: bool,
}

impl Job {
    /// The `count` rows with the largest keys, the largest first, or all if there are fewer.
    pub fn top(count: usize) -> Self {
        let order = Order { descending: true, stable: true };
        Self::new(Ask::Top(Top { order, count, skip: 0, hides_key: false }))
            .refused_if(count == 0, "ask for at least one row")
    }

    /// Leaves so many of the top rows unopened, and gives those that follow them.
    pub fn skip(self, rows: usize) -> Self {
        self.with_top(|top| top.skip = rows)
    }

    /// Opens only the payloads of the top rows, in their order. See [`Opened::payloads`](crate::Opened::payloads).
    pub fn hide_key(self) -> Self {
        self.with_top(|top| top.hides_key = true)
    }

    fn with_top(mut self, change: impl FnOnce(&mut Top)) -> Self {
        let Ask::Top(top) = &mut self.query.ask else {
            return self.refused("only the top rows can skip some, or hide their keys");
        };
        change(top);
        self
    }
}

impl JobKind for Top {
    fn profile(&self) -> Profile {
        Profile { carries: true, ..Profile::by_group("top") }
    }

    fn settings(&self) -> Settings {
        (self.order.settings().with("count", self.count))
            .with_some("skip", (self.skip > 0).then_some(self.skip))
            .with_some("hide-key", self.hides_key.then_some("on"))
    }

    fn leakage(&self, column: &str) -> Leakage {
        let rows = counted(self.count, "row");
        let end = if self.order.descending { "largest" } else { "least" };
        let skipped =
            if self.skip > 0 { format!(", after the first {}", self.skip) } else { String::new() };
        let shown = if self.hides_key { "but not that value" } else { "and that value" };
        Leakage::of_rows(format_args!("the {rows} with the {end} {column}{skipped}, {shown}"))
    }

    fn bind(&mut self, rows: &Outline, min_count: usize) -> Result<Needs> {
        let (most, descending) = (self.skip.saturating_add(self.count), self.order.descending);
        // An owner's rows of a group are counted as they enter, so at least the least count of them do.
        let most = if rows.has_secret_counts() { most.max(min_count) } else { most };
        Ok(Needs { descending, leading: Some(most), ..Needs::default() })
    }

    fn chains(&self, shape: &Shape) -> Result<Vec<Chain>> {
        let sorting = Sorting { stable: self.order.stable, ..Sorting::of(shape) };
        let left = if shape.is_withheld() { 0 } else { shape.len().saturating_sub(self.skip) };
        let (methods, count) = (sorting.methods()?, left.min(self.count));
        let skip = if count > 0 { self.skip } else { 0 };

        let chains = sorting.chains(methods, |builder| {
            let mut rows = builder.sorted();
            let key_bits = if self.hides_key { 0 } else { shape.key_bits() };
            rows.keys = rows.keys.split(shape.key_bits() - key_bits).1;
            let (rows, real) = if shape.bound.counts_top_rows() {
                let groups = builder.cells();
                // No dummy is in a group.
                rows.keys = rows.keys.bits(0..key_bits + shape.bound.schema.groups.bits());
                let (rows, real) = builder.chain.first_of_each_group(rows, groups, (skip, count));
                (rows, Some(real))
            } else {
                let [keys, payloads] =
                    [rows.keys, rows.payloads].map(|it| it.rows(skip..skip + count));
                if !self.hides_key {
                    return Figures::of_rows(shape, KeyedRows { keys, payloads });
                }
                // Rows without keys can go into no other job, and that is what this column marks.
                let real = builder.chain.ones(count);
                let (keys, real) = shape.without_dummies(&mut builder.chain, keys, Some(real));
                (KeyedRows { keys, payloads }, real)
            };
            let (keys, codes) = rows.keys.split(key_bits);
            let parts =
                vec![(Name::Key, keys), (Name::Group, codes), (Name::Carried, rows.payloads)];
            Figures::Rows { kind: Kind::Rows, parts, real }
        });
        Ok(if count == 0 { withheld(chains) } else { chains })
    }
}
