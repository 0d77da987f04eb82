//! What a person is told before a job runs: all that it will open, and where it may not do what they expect.

use obsort_protocols::Side;

use super::{Bound, Told};
use crate::query::Recipients;
use crate::rows::Schema;
use crate::text::{and_listed, counted, printable};

const OPENS_ALL_KEYS: &str = "note: whoever sees all the keys of both sides, and owns one list, knows the other; \
     summary, quantile, top, wider bins, --min-count and --reveal-to nobody open less";

const FEW_PAIRS: &str = "note: a side picks its ids, so it can make a join about a few people, or one; \
     --min-count withholds an answer from too few pairs";

/// Share files do not say whether a side could repeat ids in the join that made them.
const KEPT_PAIRS: &str = "note: a side picks its ids, so it can make a join about a few people, or one; \
     --min-count withholds an answer from too few pairs, but does not hold against a side that the join let repeat ids";

const REPEATED_PAIRS: &str = "note: the side that repeats ids can make any number of pairs from one person, \
     so no --min-count keeps it from learning about that person";

impl Bound {
    /// The lines before a run, for this `side`: who will learn what.
    pub(crate) fn opening_lines(&self, to: Option<Recipients>, side: Side) -> Vec<String> {
        let (mut what, min_count) = (self.reveals(u64::MAX), self.query.min_count);
        if min_count > 0 {
            let who = if self.are_own { "each side has" } else { "there are" };
            what += &format!(", only where {who} at least {}", counted(min_count as u64, "row"));
        }
        vec![will_open(&what, to, side), format!("both sides will know {}.", self.sizes_shown())]
    }

    /// The notes that follow those lines.
    pub(crate) fn cautions(&self, to: Option<Recipients>) -> Vec<&'static str> {
        let opens_all_keys =
            self.are_own && self.query.profile().opens_all_keys && self.query.min_count == 0;
        let opens_all_keys = (opens_all_keys && to.is_some()).then_some(OPENS_ALL_KEYS);
        let opens_statistics = self.query.profile().takes_min_count && to.is_some();
        let few_pairs = match &self.matching {
            Some(matching) if matching.repeats.is_some() => Some(REPEATED_PAIRS),
            Some(_) => (opens_statistics && self.query.min_count == 0).then_some(FEW_PAIRS),
            None => (opens_statistics && self.is_padded).then_some(KEPT_PAIRS),
        };
        let own = self.query.kind().caution(&self.schema);
        own.into_iter().chain(opens_all_keys).chain(few_pairs).collect()
    }

    /// What its recipients learn, if there are so many `rows` on both sides together.
    pub(crate) fn reveals(&self, rows: u64) -> String {
        let noun = if self.carries_cells() || self.schema.is_keyless { "row" } else { "key" };
        let mut what = self.query.kind().reveals(Told { count: rows, noun, are_own: self.are_own });
        if self.is_grouped() && !self.query.profile().keeps_groups {
            what += &format!(" in each of {}", counted(self.categories.groups() as u64, "group"));
        }
        if self.carries_cells() {
            let has_keys = !self.query.profile().hides_keys && !self.schema.is_keyless;
            what += &with_columns(&self.schema, has_keys);
        }
        if self.is_padded {
            what += ", over the pairs of rows with equal ids";
        }
        what
    }

    /// What both sides learn besides the result.
    pub(crate) fn sizes_shown(&self) -> &'static str {
        match self.carries_cells() {
            true if self.is_padded => {
                "the number of rows on each side, and the padded length of each carried column"
            }
            true => "the number of rows on each side, and their padded length",
            false => "the number of rows on each side",
        }
    }

    /// Whether named cells travel with the keys into the result.
    pub(crate) fn carries_cells(&self) -> bool {
        self.schema.has_carried() && self.query.profile().carries
    }
}

#[cfg(feature = "python")]
impl crate::Shared {
    /// The line before it is revealed, for this `side`.
    pub(crate) fn opening_line(&self, to: Recipients, side: Side) -> String {
        use crate::rows::{Kind, Name};
        let mut what = match self.table.kind {
            Kind::Rows => "all the shared rows",
            Kind::Quantiles(_) => "the shared quantiles",
            Kind::Bands(_) => "the shared bands",
            Kind::Summary => "the shared summary",
            Kind::Ranks { .. } => "the ranks of their own rows",
            Kind::Counts | Kind::Runs | Kind::Weighted(_) | Kind::Bins(_) => "the shared histogram",
        }
        .to_owned();
        if self.table.has(Name::Carried) && self.table.schema.has_carried() {
            what += &with_columns(&self.table.schema, self.table.has(Name::Key));
        }
        will_open(&what, Some(to), side)
    }
}

fn will_open(what: &str, to: Option<Recipients>, side: Side) -> String {
    match to {
        None => format!("will open nothing. Each side will keep one half of {what}."),
        Some(Recipients::Both) => format!("will open to both sides {what}."),
        Some(to) if to.includes(side) => format!("will open to this side alone {what}."),
        Some(_) => format!("will open to the other side alone {what}."),
    }
}

/// Names the carried columns of `schema`, after its key columns if the rows have their `keys`.
fn with_columns(schema: &Schema, keys: bool) -> String {
    let keys = schema.key_headers().into_iter().filter(|_| keys);
    let names = Vec::from_iter(
        keys.chain(schema.carried.iter().map(String::as_str)).map(|it| format!("\"{it}\"")),
    );
    format!(
        ", with the column{} {}",
        if names.len() > 1 { "s" } else { "" },
        printable(&and_listed(names))
    )
}
