//! From a row's cells to the payload of a dataset, in which any value may be missing.

use super::rows::{RowReader, Sink};
use crate::rows::Holds;
use crate::table::error::{Error, counted};
use crate::table::values::payload;

impl<S: Sink> RowReader<'_, S> {
    /// Gives the sink the row in hand, with all its cells in its payload. Columns of values come before those of text.
    pub(super) fn take_cells(&mut self) -> Result<(), Error> {
        let (columns, mut text) = (&self.wanted.schema.declared, Vec::new());
        self.payload.clear();
        for (index, column) in columns.iter().enumerate() {
            let cell = self.record.at(self.places[index].position);
            let outcome = match column.holds {
                Holds::Values(_) => self.keys[index]
                    .key_or_gap(cell, self.held[index], self.wanted.name)
                    .map(|key| column.push_value(key, &mut self.payload)),
                Holds::Text(bytes) if cell.text.len() > bytes => Err(format!(
                    "this text takes {}, and the job file allows {bytes}; shorten it, or raise that on both sides",
                    counted(cell.text.len(), "byte")
                )),
                Holds::Text(bytes) => {
                    payload::encode([cell.text].into_iter(), &mut text);
                    text.resize(bytes, 0);
                    self.payload.extend(&text);
                    Ok(())
                }
            };
            outcome.map_err(|message| self.at(&self.places[index], message))?;
        }
        self.give(0, 0)
    }
}
