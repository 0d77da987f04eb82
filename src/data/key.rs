//! Integer types as keys. A circuit sees a key's distance from the least value of its range.

use std::ops::RangeInclusive;

use super::{KEY_FORM, KEY_RANGE, Labels};
use crate::{Error, Result};

/// The note that marks keys as ranks.
const RANKS: &str = "ranks";

/// An integer type that can be a key: `u8` to `u64`, and `i8` to `i64`.
pub trait Key: Copy + sealed::Integer {}

pub(crate) mod sealed {
    pub trait Integer: Sized {
        const RANGE: std::ops::RangeInclusive<i128>;

        fn widen(self) -> i128;
        fn narrow(value: i128) -> Option<Self>;
    }
}

macro_rules! keys {
    ($($type:ty),*) => {$(
        impl Key for $type {}

        impl sealed::Integer for $type {
            const RANGE: RangeInclusive<i128> = <$type>::MIN as i128..=<$type>::MAX as i128;

            fn widen(self) -> i128 {
                self.into()
            }

            fn narrow(value: i128) -> Option<Self> {
                value.try_into().ok()
            }
        }
    )*};
}

keys!(u8, u16, u32, u64, i8, i16, i32, i64);

impl Labels {
    /// The labels of whole numbers in `range`.
    pub(crate) fn for_range(range: &RangeInclusive<i128>) -> Self {
        let value = format!("{}..{}", range.start(), range.end());
        Self { settings: vec![(KEY_RANGE.to_owned(), value)], ..Self::default() }
    }

    /// The labels of the ranks of so many shared `rows`. They are keys like any others.
    pub(crate) fn for_ranks(rows: usize) -> Self {
        Self {
            notes: vec![(RANKS.to_owned(), String::new())],
            ..Self::for_range(&(1..=rows.max(1) as i128))
        }
    }

    pub(super) fn are_ranks(&self) -> bool {
        self.notes.iter().any(|(name, _)| name == RANKS)
    }

    /// The range of the keys in units of their last decimal place, if they are one column.
    pub(crate) fn key_range(&self) -> Option<RangeInclusive<i128>> {
        let range = self.setting(KEY_RANGE)?;
        // Both ends are written with all their decimals.
        let units = |end: &str| end.replace('.', "").parse::<i128>().ok();
        let (start, end) =
            range.split_once("..").and_then(|(start, end)| units(start).zip(units(end)))?;
        let fits = start.unsigned_abs() < 1 << 123
            && end.checked_sub(start).is_some_and(|span| u64::try_from(span).is_ok());
        fits.then_some(start..=end)
    }

    /// The least key, if the keys are whole numbers in one range.
    pub(super) fn least_key(&self) -> Result<i128> {
        let range = self.setting(KEY_RANGE).filter(|_| self.setting(KEY_FORM).is_none());
        let least = range.and_then(|range| range.split_once("..")?.0.parse().ok());
        let least = least.filter(|least: &i128| least.unsigned_abs() < 1 << 120);
        least.ok_or_else(|| {
            Error::input(
                "these keys are not whole numbers in one column; open them with `obsort reveal`",
            )
        })
    }
}

/// The key at `offset` from `least`.
pub(super) fn decode<K: Key>(least: i128, offset: u64) -> Result<K> {
    K::narrow(least + i128::from(offset)).ok_or_else(|| {
        Error::input(format_args!(
            "a key does not fit in {}; ask for a wider type",
            std::any::type_name::<K>()
        ))
    })
}
