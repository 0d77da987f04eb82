//! Telling Python how a call is going.

use pyo3::prelude::*;

use super::error::in_python;
use crate::{Event, Stats};

/// An `Observer` of `_progress.py`.
pub(super) type Observer<'a, 'py> = &'a Bound<'py, PyAny>;

pub(super) fn tell(observer: Observer<'_, '_>, event: Event) -> PyResult<()> {
    let told = match event {
        Event::Progress { done, total, .. } => observer.call_method1("progress", (done, total)),
        Event::EmptySide { .. } | Event::TurnedAway { .. } => {
            observer.call_method1("notice", (in_python(&event.to_string()),))
        }
        _ => observer.call_method1("say", (in_python(&event.to_string()),)),
    };
    told.map(drop)
}

pub(super) fn tell_stats(observer: Observer<'_, '_>, stats: Stats) -> PyResult<()> {
    let Stats {
        plan,
        link,
        rows,
        and_gates,
        garbled_gates,
        bytes_sent,
        bytes_received,
        round_trips,
        elapsed,
        ..
    } = stats;
    let fields = (
        plan,
        rows,
        and_gates,
        garbled_gates,
        bytes_sent,
        bytes_received,
        round_trips,
        elapsed.as_secs_f64(),
        link,
    );
    observer.call_method1("finished", fields).map(drop)
}
