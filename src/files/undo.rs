//! Undoing unfinished work, after an error, Ctrl-C and a hangup alike.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

type Actions = BTreeMap<u64, Box<dyn FnOnce() + Send>>;

static PENDING: Mutex<Actions> = Mutex::new(BTreeMap::new());

/// An action that runs when this is dropped or the process is interrupted, unless it is dismissed.
pub(crate) struct Undo(u64);

impl Undo {
    /// Takes `step`, and keeps the action that it gives for undoing it. No interruption comes
    /// between the two.
    pub(crate) fn after<T, A: FnOnce() + Send + 'static>(
        step: impl FnOnce() -> std::io::Result<(T, A)>,
    ) -> std::io::Result<(T, Self)> {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        let mut pending = pending();
        let ((value, action), id) = (step()?, NEXT.fetch_add(1, Ordering::Relaxed));
        pending.insert(id, Box::new(action));
        Ok((value, Self(id)))
    }

    pub(crate) fn dismiss(self) {
        pending().remove(&self.0);
    }
}

impl Drop for Undo {
    fn drop(&mut self) {
        let mut pending = pending();
        if let Some(action) = pending.remove(&self.0) {
            action();
        }
    }
}

/// Undoes all that is pending, and then does the `last` thing of the process. No new step starts meanwhile.
pub(crate) fn undo_all_and(last: impl FnOnce()) {
    let mut pending = pending();
    std::mem::take(&mut *pending).into_values().rev().for_each(|action| action());
    last();
}

fn pending() -> MutexGuard<'static, Actions> {
    PENDING.lock().unwrap_or_else(PoisonError::into_inner)
}
