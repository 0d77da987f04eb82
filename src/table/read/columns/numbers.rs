//! The numbers of one column, whether they were typed as text or stored as numbers.

use obsort_engine::rows::{Form, KeyType, float_place};

use super::cell::{Cell, Stored};
use crate::table::read::options::ReadOptions;
use crate::table::values::DecimalMark;
use crate::table::values::fault::Fault;
use crate::table::values::money::{Unit, unit};
use crate::table::values::number::NumberReader;

/// A cell's value, in the units of its range. It may be outside that range.
#[derive(Clone, Copy)]
pub(crate) struct Value {
    pub(crate) units: i128,
    pub(crate) is_rounded: bool,
}

#[derive(Clone)]
pub(crate) struct Numbers<'a> {
    range: &'a KeyType,
    /// Reads the numbers that are text, and holds them to one decimal mark.
    pub(crate) typed: NumberReader,
    stored: NumberReader,
    /// Whether `--percent` has said that a workbook's 8% is 8.
    takes_percentages: bool,
    /// Whether a workbook's number was read as the percentage that it is shown as, and whether one was shown plainly.
    has_percentage: bool,
    has_plain: bool,
}

impl Value {
    pub(crate) fn exact(units: i128) -> Self {
        Self { units, is_rounded: false }
    }
}

impl<'a> Numbers<'a> {
    pub(crate) fn new(range: &'a KeyType, options: &ReadOptions, delimiter: Option<u8>) -> Self {
        let decimals =
            if range.form == Form::Float { NumberReader::ANY_DECIMALS } else { range.decimals };
        let mut typed = NumberReader::new(decimals, options.decimal_mark, delimiter);
        typed.takes_fractions = options.fractions;
        let stored = NumberReader::new(decimals, Some(DecimalMark::Point), None);
        Self {
            range,
            typed,
            stored,
            takes_percentages: options.percent,
            has_percentage: false,
            has_plain: false,
        }
    }

    /// The currencies or units that `cell`, the latest, was written or shown with.
    #[inline]
    pub(crate) fn units(&self, cell: Cell<'_>) -> impl Iterator<Item = Unit> {
        let (typed, shown) = match cell.stored {
            Stored::Text => (&self.typed.units[..], None),
            Stored::Money(sign) => (&[][..], unit(sign)),
            Stored::Percent => (&[][..], Some("%")),
            _ => (&[][..], None),
        };
        let percent = if self.typed.takes_fractions { "fractions" } else { "%" };
        typed.iter().copied().chain(shown).map(move |unit| if unit == "%" { percent } else { unit })
    }

    /// The value of `cell`, which may be rounded if the column `rounds`.
    pub(crate) fn read(&mut self, cell: Cell<'_>, rounds: bool) -> Result<Value, Fault> {
        let digits = cell.text.trim_end_matches('%');
        match cell.stored {
            Stored::Text | Stored::Date | Stored::Duration => return self.read_typed(cell, rounds),
            _ if digits == "0" || self.typed.takes_fractions => {}
            Stored::Percent if !self.takes_percentages => return Err(Fault::Percentage),
            Stored::Percent => self.has_percentage = true,
            Stored::Number => self.has_plain = true,
            _ => {}
        }
        if self.has_percentage && self.has_plain {
            return Err(Fault::SomePercentages);
        }
        // A workbook's numbers have the mark of --decimal-mark, since carried ones are shown with it.
        let with_point = digits.contains(',').then(|| digits.replace(',', "."));
        let digits = with_point.as_deref().unwrap_or(digits);
        let value = read_number(&mut self.stored, digits, self.range, rounds)?;
        // In memory, it is the floats past 10^16 that are printed with an exponent.
        let was_double =
            *cell.stored != Stored::Exact || digits.contains('e') && !digits.contains("e-");
        match was_double && self.range.form == Form::Number && has_lost_digits(digits, value) {
            true => rounds.then_some(Value { is_rounded: true, ..value }).ok_or(Fault::LostDigits),
            false => Ok(value),
        }
    }

    fn read_typed(&mut self, cell: Cell<'_>, rounds: bool) -> Result<Value, Fault> {
        let value = read_number(&mut self.typed, cell.text, self.range, rounds);
        // Elsewhere a FALSE is likelier to be what a formula gives for no value.
        let is_yes_or_no = || self.range.is_whole() && (self.range.min, self.range.span) == (0, 1);
        value.or_else(|fault| {
            let truth = ["false", "true"].iter().position(|it| it.eq_ignore_ascii_case(cell.text));
            truth.filter(|_| is_yes_or_no()).map(|truth| Value::exact(truth as i128)).ok_or(fault)
        })
    }
}

fn read_number(
    reader: &mut NumberReader,
    text: &str,
    range: &KeyType,
    rounds: bool,
) -> Result<Value, Fault> {
    if range.form == Form::Float {
        let value = reader.read_float(text)?;
        return value.is_finite().then(|| Value::exact(float_place(value))).ok_or(Fault::TooLarge);
    }
    let value = match reader.read(text) {
        Err(Fault::NeedsDecimals(_)) if rounds => {
            reader.read_rounded(text).map(|units| Value { units, is_rounded: true })
        }
        units => units.map(Value::exact),
    };
    // It is past any range, and so is refused or clipped as other keys outside the range are.
    value.or_else(|fault| match fault {
        Fault::TooLarge => {
            reader.read_float(text).map(|value| Value::exact(i128::MAX * value.signum() as i128))
        }
        _ => Err(fault),
    })
}

/// Whether a double with these `digits` is too long for its `value` to be right to the last place. One that ends
/// in several zeros is taken to be round.
fn has_lost_digits(digits: &str, value: Value) -> bool {
    let is_exact = || digits.parse::<i64>().is_ok_and(|whole| whole.unsigned_abs() <= 1 << 53);
    let mantissa = || digits.split('e').next().unwrap_or_default().replace(['-', '.'], "");
    value.units.unsigned_abs() >= 10u128.pow(15)
        && !is_exact()
        && mantissa().trim_matches('0').len() > 12
}
