//! Holding the numbers of a column to one currency.

use crate::table::values::money::Unit;

/// The currencies that all the numbers of a column so far can be in, and the number that showed it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Currency {
    codes: Vec<&'static str>,
    shown_by: String,
}

impl Currency {
    /// Its codes, with spaces between.
    pub(crate) fn codes(&self) -> String {
        self.codes.join(" ")
    }
}

/// Narrows what is `known` by the `unit` of a number. `shown` quotes that, and `place` says where it is.
pub(crate) fn narrow(
    known: &mut Option<Currency>,
    unit: Unit,
    shown: impl Fn() -> String,
    place: impl Fn() -> String,
) -> Result<(), String> {
    let fits = |code: &&str| known.as_ref().is_none_or(|known| known.codes.contains(code));
    let codes: Vec<_> = unit.split(' ').filter(fits).collect();
    match known {
        Some(Currency { shown_by, .. }) if codes.is_empty() => {
            return Err(format!(
                "{} and {shown_by} are in two currencies or units; convert all the keys to one",
                shown()
            ));
        }
        Some(known) if known.codes.len() == codes.len() => {}
        _ => *known = Some(Currency { codes, shown_by: format!("{} on {}", shown(), place()) }),
    }
    Ok(())
}
