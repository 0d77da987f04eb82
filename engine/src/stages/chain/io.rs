//! How a running stage takes its inputs and gives its outputs.

use std::borrow::Cow;
use std::rc::Rc;

use obsort_circuits::circuit::{BitRows, Carrier, Packed, Slot, Wire, Word};

use crate::stages::{Column, Storage, Tuning};

/// The bits of a whole column. The last stage to take them gets them without a copy.
pub enum Held<W, S> {
    BitRows(Rc<BitRows<S>>),
    Wires(Rc<Word<W>>),
}

/// Takes some bits of each row of a whole column, from the given bit on.
pub type Sink<'a, T> = &'a mut dyn FnMut(Column, usize, Cow<'_, BitRows<T>>);

/// A running stage's inputs, and the way out for its outputs.
pub struct Ports<'a, W, S: Clone> {
    pub tuning: Tuning,
    pub columns: &'a [Storage],
    /// The declared inputs that the stage has not taken yet.
    pub inputs: Vec<(Column, Held<W, S>)>,
    /// This side's share of each private column.
    pub private: &'a [(Column, Packed)],
    pub rows_out: Sink<'a, S>,
    /// The outputs that stay on wires.
    pub wires_out: Vec<(Column, Word<W>)>,
}

/// The ports of a stage that runs on `C`.
pub type Io<'a, C> = Ports<'a, Wire<C>, <C as Carrier>::Slot>;

impl<'a, W: Copy + Default, S: Slot> Ports<'a, W, S> {
    /// Finds the private columns. Only their holder's work in the clear may ask for one.
    pub fn private(&self) -> impl Fn(Column) -> &'a Packed + use<'a, W, S> {
        let private = self.private;
        move |column| &private.iter().find(|it| it.0 == column).expect("it is a private column").1
    }

    /// Takes an input as rows that the stage owns.
    pub fn rows(&mut self, c: &mut impl Carrier<Wire = W, Slot = S>, column: Column) -> BitRows<S> {
        Rc::unwrap_or_clone(self.read(c, column))
    }

    /// Takes an input as rows that the stage will only read, which can save a copy.
    pub fn read(
        &mut self,
        c: &mut impl Carrier<Wire = W, Slot = S>,
        column: Column,
    ) -> Rc<BitRows<S>> {
        match self.take(column) {
            Held::BitRows(whole) => window(whole, column),
            Held::Wires(whole) => Rc::new(BitRows::from_word(c, window_on_wires(whole, column))),
        }
    }

    /// Takes an input as numbers on wires.
    pub fn word(&mut self, c: &mut impl Carrier<Wire = W, Slot = S>, column: Column) -> Word<W> {
        match self.take(column) {
            Held::BitRows(whole) => window(whole, column).to_word(c, 0..column.width),
            Held::Wires(whole) => window_on_wires(whole, column),
        }
    }

    /// Takes an input of one bit a row as wires.
    pub fn plane(&mut self, c: &mut impl Carrier<Wire = W, Slot = S>, column: Column) -> Vec<W> {
        self.word(c, column).into_planes().remove(0)
    }

    /// Whether a later stage or the result needs an output. One that is not needed need not be given.
    pub fn is_wanted(&self, column: Column) -> bool {
        let storage = &self.columns[column.id];
        storage.is_output || storage.last_taken_at.is_some()
    }

    /// Gives an output.
    pub fn give(&mut self, column: Column, rows: BitRows<S>) {
        assert_eq!((rows.len(), rows.width()), (column.len, column.width), "not the declared size");
        (self.rows_out)(column, 0, Cow::Owned(rows));
    }

    /// Gives one `bit` of each row of an output, so that the stage need never hold all of them.
    pub fn give_plane(&mut self, column: Column, bit: usize, plane: &BitRows<S>) {
        assert!(plane.len() == column.len && bit < column.width, "not the declared size");
        (self.rows_out)(column, bit, Cow::Borrowed(plane));
    }

    /// Gives an output that is on wires.
    pub fn give_word(
        &mut self,
        c: &mut impl Carrier<Wire = W, Slot = S>,
        column: Column,
        word: Word<W>,
    ) {
        assert_eq!((word.len(), word.width()), (column.len, column.width), "not the declared size");
        if !self.is_wanted(column) {
            return;
        }
        if self.columns[column.id].on_wires {
            return self.wires_out.push((column, word));
        }
        for (bit, plane) in word.into_planes().into_iter().enumerate() {
            self.give_plane(column, bit, &BitRows::from_bits(c.slots_of(plane)));
        }
    }

    fn take(&mut self, column: Column) -> Held<W, S> {
        let place = self.inputs.iter().position(|(declared, _)| *declared == column);
        self.inputs.swap_remove(place.expect("a stage takes what it has declared, once each")).1
    }
}

impl Column {
    /// What this window shows of the bits of the `whole` column.
    pub fn of<T: Slot>(self, whole: Rc<BitRows<T>>) -> BitRows<T> {
        Rc::unwrap_or_clone(window(whole, self))
    }
}

fn window<T: Slot>(mut whole: Rc<BitRows<T>>, column: Column) -> Rc<BitRows<T>> {
    let [rows, bits] = column.window();
    if rows.len() < whole.len() {
        whole = Rc::new(whole.slice(rows));
    }
    if bits.len() < whole.width() { Rc::new(whole.bits(bits)) } else { whole }
}

fn window_on_wires<W: Copy + Default>(mut word: Rc<Word<W>>, column: Column) -> Word<W> {
    let [rows, bits] = column.window();
    if rows.len() < word.len() {
        word = Rc::new(word.slice(rows));
    }
    if bits.len() < word.width() { word.bits(bits) } else { Rc::unwrap_or_clone(word) }
}
