//! Rows of totals. A label alone proves nothing, since Total is also a company: the figure must add up too.

use super::column::Value;
use super::record::Record;
use crate::table::values::number::is_number;

const LABELS: [&str; 14] = [
    "total",
    "totals",
    "subtotal",
    "sum",
    "summe",
    "gesamt",
    "gesamtsumme",
    "zwischensumme",
    "totaal",
    "totale",
    "итого",
    "合計",
    "合计",
    "합계",
];

/// The sums of the keys so far.
#[derive(Default)]
pub(crate) struct Totals {
    /// Since the latest total, since the latest header, and of the whole file.
    sums: [Sum; 3],
    /// The lines of the first few totals, and how many there are.
    pub(crate) lines: Vec<u64>,
    pub(crate) count: usize,
    /// The first line that has a label and does not add up, or that adds up and has no name.
    pub(crate) doubtful: Option<u64>,
    /// Whether the latest row had its first cell filled.
    named: bool,
}

#[derive(Clone, Copy, Default)]
struct Sum {
    value: i128,
    rows: usize,
    /// Each rounded key may be off by a half.
    rounded: u128,
}

impl Totals {
    /// Whether `row` is a total of the rows above it. If it is not, its `value` is added to theirs.
    pub(crate) fn is_total(
        &mut self,
        row: &Record,
        (value, rounded): Value,
        lines_noted: usize,
    ) -> bool {
        let adds_up =
            |sum: &&Sum| value.abs_diff(sum.value) <= (sum.rounded + u128::from(rounded)) / 2;
        let rows = self.sums.iter().filter(adds_up).map(|sum| sum.rows).max().unwrap_or(0);
        let label = row.cells().find(|cell| !cell.is_empty()).unwrap_or_default();
        let label = label.strip_suffix(':').unwrap_or(label);
        let labelled = is_label(label) || label.eq_ignore_ascii_case("grand total");
        // The less that a row looks like a total, the more it takes for its sum to be no coincidence.
        let unnamed = self.named && row.cell(0).is_empty();
        let is_total = match rows {
            0 => false,
            _ if labelled => true,
            _ if value == 0 || rows == 1 && self.count == 0 => false,
            _ if row.cells().flat_map(|cell| cell.split([' ', ':', '-'])).any(is_label) => true,
            _ if label == "All" && rows > 1 => true,
            _ => rows > 2 && unnamed && row.cells().all(|it| it.is_empty() || is_number(it)),
        };
        if is_total {
            self.lines.extend((self.count < lines_noted).then_some(row.line));
            (self.sums[0], self.count) = (Sum::default(), self.count + 1);
            return true;
        }
        for sum in &mut self.sums {
            *sum = Sum {
                value: sum.value.saturating_add(value),
                rows: sum.rows + 1,
                rounded: sum.rounded + u128::from(rounded),
            };
        }
        let is_statistic =
            ["average", "mean", "median"].iter().any(|word| word.eq_ignore_ascii_case(label));
        self.doubtful =
            self.doubtful.or((labelled || is_statistic || unnamed && rows > 1).then_some(row.line));
        self.named = !row.cell(0).is_empty();
        false
    }

    /// Another table starts.
    pub(crate) fn restart(&mut self) {
        self.sums[..2].fill(Sum::default());
    }
}

fn is_label(word: &str) -> bool {
    word.len() > 2
        && !word.as_bytes()[0].is_ascii_digit()
        && LABELS.iter().any(|label| label.eq_ignore_ascii_case(word))
        || word == "Итого"
}
