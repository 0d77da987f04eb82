//! Makes this thread's side cheat, at the place that one check guards.

use std::cell::Cell;

use crate::{Block, Check};

thread_local! {
    /// The check to cheat on, and how many chances to let pass first.
    static PLAN: Cell<Option<(Check, usize)>> = Cell::default();
}

/// From now on, this thread cheats once on `check`, after letting so many chances pass.
pub(crate) fn on(check: Check, skipped: usize) {
    PLAN.set(Some((check, skipped)));
}

/// Flips the lowest bit of each of the `bytes` that `check` guards, if now is the time.
pub(crate) fn at(check: Check, bytes: &mut [u8]) {
    if let Some((_, skipped)) = PLAN.get().filter(|(planned, _)| *planned == check) {
        PLAN.set(skipped.checked_sub(1).map(|skipped| (check, skipped)));
        bytes.iter_mut().for_each(|byte| *byte ^= u8::from(skipped == 0));
    }
}

/// [`at`], for one block.
pub(crate) fn with(check: Check, mut block: Block) -> Block {
    at(check, &mut block.0);
    block
}
