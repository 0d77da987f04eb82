//! A port that the system picked. It is held from one call to the next, since it might not be had again.

use std::process;
use std::sync::Arc;

use crate::blocking::Listener;
use crate::{Error, Result};

pub(super) struct Port {
    listener: Arc<Listener>,
    /// The process that bound it. One that is forked from that has its socket, and not the thread that serves it.
    owner: u32,
}

impl Port {
    pub(super) fn bind(address: &str) -> Result<Self> {
        Ok(Self { listener: Arc::new(Listener::bind(address)?), owner: process::id() })
    }

    pub(super) fn listener(&self) -> Result<Arc<Listener>> {
        let forked = "this party took its port before the process forked, so it is the parent's; make a new one";
        (self.owner == process::id())
            .then(|| self.listener.clone())
            .ok_or_else(|| Error::input(forked))
    }
}

impl Drop for Port {
    /// In a forked process, ending the listener would wait for a thread that is not there, and would take the
    /// socket off the list of events that the parent waits for.
    fn drop(&mut self) {
        if self.owner != process::id() {
            std::mem::forget(self.listener.clone());
        }
    }
}
