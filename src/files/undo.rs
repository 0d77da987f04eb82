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
        Self::dismiss_all(&[self], || {});
    }

    /// Dismisses `all`, and takes the step that `follows`. No interruption comes between any of that.
    pub(crate) fn dismiss_all(all: &[Self], follows: impl FnOnce()) {
        let mut pending = pending();
        all.iter().for_each(|undo| drop(pending.remove(&undo.0)));
        follows();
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

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;

    #[test]
    fn no_interruption_comes_between_dismissing_several_and_the_step_that_follows() {
        let undone = Arc::new(AtomicU64::new(0));
        let undo = || {
            let undone = undone.clone();
            let action = move || _ = undone.fetch_add(1, Ordering::Relaxed);
            Undo::after(|| Ok(((), action))).unwrap().1
        };
        Undo::dismiss_all(&[undo(), undo()], || assert!(PENDING.try_lock().is_err()));
        assert_eq!(undone.load(Ordering::Relaxed), 0);
        drop(undo());
        assert_eq!(undone.load(Ordering::Relaxed), 1);
    }
}
