//! Work that other threads may do ahead, and that its owner does itself if they have not.

use std::collections::VecDeque;
use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Mutex, Weak};

/// Helper threads. They end when this is dropped.
pub(super) struct Workers(Option<Sender<Weak<dyn Work>>>);

impl Workers {
    /// Starts up to `helpers` threads. Where the system refuses one, the owner does its work.
    pub(super) fn new(helpers: usize) -> Self {
        let (sender, receiver) = mpsc::channel::<Weak<dyn Work>>();
        let receiver = Arc::new(Mutex::new(receiver));
        for receiver in std::iter::repeat_n(receiver, helpers) {
            let next = move || receiver.lock().ok()?.recv().ok();
            drop(std::thread::Builder::new().name("obsort-ot".into()).spawn(move || {
                while let Some(work) = next() {
                    work.upgrade().inspect(|work| work.attempt());
                }
            }));
        }
        Self((helpers > 0).then_some(sender))
    }
}

/// Results in the order in which they were asked for. Work that is dropped is not begun.
pub(super) struct Queue<T>(VecDeque<Arc<Mutex<Slot<T>>>>);

impl<T: Send + 'static> Queue<T> {
    pub(super) fn new() -> Self {
        Self(VecDeque::new())
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn push(&mut self, workers: &Workers, work: impl FnOnce() -> T + Send + 'static) {
        let slot = Arc::new(Mutex::new(Slot { work: Some(Box::new(work)), result: None }));
        if let Some(helpers) = &workers.0 {
            drop(helpers.send(Arc::downgrade(&slot) as Weak<dyn Work>));
        }
        self.0.push_back(slot);
    }

    /// The oldest result. While a helper is busy with it, this thread gets on with later ones.
    pub(super) fn pop(&mut self) -> Option<T> {
        let oldest = self.0.pop_front()?;
        let mut later = self.0.iter();
        let mut slot = loop {
            match (oldest.try_lock(), later.next()) {
                (Ok(slot), _) => break slot,
                (Err(_), Some(other)) => other.attempt(),
                (Err(_), None) => break oldest.lock().expect("a helper thread panicked"),
            }
        };
        slot.run();
        slot.result.take()
    }
}

struct Slot<T> {
    work: Option<Box<dyn FnOnce() -> T + Send>>,
    result: Option<T>,
}

impl<T> Slot<T> {
    fn run(&mut self) {
        if let Some(work) = self.work.take() {
            self.result = Some(work());
        }
    }
}

trait Work: Send + Sync {
    /// Does the work, unless another thread has it.
    fn attempt(&self);
}

impl<T: Send> Work for Mutex<Slot<T>> {
    fn attempt(&self) {
        if let Ok(mut slot) = self.try_lock() {
            slot.run();
        }
    }
}
