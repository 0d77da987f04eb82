//! Small stages that join the larger ones together.

use super::{Chain, Column, Gates, Holding, Io, Stage};
use obsort_circuits::circuit::cargo::{Cargo, Carrier};
use obsort_circuits::circuit::fields::inverted;
use obsort_circuits::circuit::{add_in_place, plane};
use obsort_circuits::sort::lookup::{self, rows_at};

impl Chain {
    /// These public `values`.
    pub fn constants(&mut self, values: &[u64], width: usize) -> Column {
        self.repeated(values, values.len(), width)
    }

    /// `len` bits that are all set.
    pub fn ones(&mut self, len: usize) -> Column {
        self.repeated(&[1], len, 1)
    }

    /// The numbers from 0, so many of them.
    pub fn row_numbers(&mut self, len: usize, width: usize) -> Column {
        let numbers = self.cargo(len, width);
        self.push(RowNumbers { numbers }, Gates::None.on([]));
        numbers
    }

    /// The rows of one column, and then those of another.
    pub fn concat(&mut self, parts: [Column; 2]) -> Column {
        let all = self.cargo(parts[0].len + parts[1].len, parts[0].width);
        self.push(Concat { parts, all }, Gates::None.on(parts));
        all
    }

    /// These `rows`, the last first.
    pub fn reverse(&mut self, rows: Column) -> Column {
        let reversed = self.cargo(rows.len, rows.width);
        self.push(Reverse { rows, reversed }, Gates::None.on([rows]));
        reversed
    }

    /// For each of `rows`, whether any of its bits is set.
    pub fn any(&mut self, rows: Column) -> Column {
        if rows.width == 1 {
            return rows;
        }
        let found = self.cargo(rows.len, 1);
        self.push(Any { rows, found }, Gates::None.on([rows]));
        found
    }

    /// Each row of `low`, with that of `high` in the next bits.
    pub fn stack(&mut self, low: Column, high: Column) -> Column {
        let both = self.cargo(low.len, low.width + high.width);
        self.push(Stack { low, high, both }, Gates::None.on([low, high]));
        both
    }

    /// Which rows are real and no `padding`. If some are not `real`, those must be no padding either.
    pub fn real_among(&mut self, padding: Column, real: Option<Column>) -> Column {
        let terms = [padding, real.unwrap_or_else(|| self.ones(padding.len))];
        let xor = self.cargo(padding.len, 1);
        self.push(Xor { terms, xor }, Gates::None.on(terms));
        xor
    }

    /// The sums of two `terms`, modulo `2^width`. A plan calls the stage by this `name`.
    pub fn add(&mut self, name: &str, terms: [Column; 2], width: usize) -> Column {
        let sums = self.wires(terms[0].len, width);
        self.push(Add { terms, sums }, Gates::Wide.on(terms).named(name));
        sums
    }

    /// `values` with zeros where they are not `shown`, and for each whether it is. Each bit of `shown`
    /// stands for an equal run of the values.
    pub fn hide(&mut self, values: Column, shown: Column) -> (Column, Column) {
        let (hidden, real) = (self.cargo(values.len, values.width), self.cargo(values.len, 1));
        self.push(
            Hide { values, shown, hidden, real },
            Gates::None.on([values, shown]).passing_on(),
        );
        (hidden, real)
    }

    /// The row of `rows` at each of some secret `places`, which are in order.
    pub fn rows_at(&mut self, rows: Column, places: Column) -> Column {
        let found = self.cargo(places.len, rows.width);
        self.push(RowsAt { rows, places, found }, Gates::Narrow.on([rows, places]));
        found
    }

    /// These public `values`, over and over, to make `len`.
    pub fn repeated(&mut self, values: &[u64], len: usize, width: usize) -> Column {
        let all = self.cargo(len, width);
        self.push(Constants { values: values.into(), all }, Gates::None.on([]));
        all
    }
}

pub struct Constants {
    /// They are repeated to fill the column.
    values: Vec<u64>,
    all: Column,
}

impl Stage for Constants {
    fn memory(&self, holding: Holding) -> u64 {
        holding.cargo(self.all)
    }

    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        let (slots, len) = ([c.zero(), c.one()], self.values.len());
        let mut values = Cargo::filled(slots[0], len, self.all.width);
        for bit in 0..self.all.width {
            let plane = self
                .values
                .iter()
                .map(|value| slots[(value.checked_shr(bit as u32).unwrap_or(0) & 1) as usize]);
            values.set_plane(bit, &Vec::from_iter(plane));
        }
        io.give(self.all, values.pick(self.all.len, |row| row % len));
    }
}

pub struct RowNumbers {
    numbers: Column,
}

impl Stage for RowNumbers {
    fn memory(&self, holding: Holding) -> u64 {
        holding.cargo(self.numbers) + holding.cargo(self.numbers.bits(0..1))
    }

    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        let slots = [c.zero(), c.one()];
        for bit in 0..self.numbers.width {
            let plane = plane::pick(&slots, self.numbers.len, |row| row >> bit & 1);
            io.give_plane(self.numbers, bit, &Cargo::from_bits(plane));
        }
    }
}

pub struct Concat {
    parts: [Column; 2],
    all: Column,
}

impl Stage for Concat {
    fn memory(&self, holding: Holding) -> u64 {
        2 * holding.cargo(self.all)
    }

    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        let [mut all, second] = self.parts.map(|part| io.cargo(c, part));
        all.append(second);
        io.give(self.all, all);
    }
}

pub struct Reverse {
    rows: Column,
    reversed: Column,
}

impl Stage for Reverse {
    fn memory(&self, holding: Holding) -> u64 {
        2 * holding.cargo(self.rows)
    }

    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        let rows = io.read(c, self.rows);
        io.give(self.reversed, rows.reversed());
    }
}

pub struct Any {
    rows: Column,
    found: Column,
}

impl Stage for Any {
    fn memory(&self, holding: Holding) -> u64 {
        holding.cargo(self.rows) + 3 * holding.cargo(self.found)
    }

    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        let rows = io.read(c, self.rows);
        let mut none = Cargo::from_bits(inverted(c, &rows.plane(0)));
        for bit in 1..rows.width() {
            let is_clear = inverted(c, &rows.plane(bit));
            none.keep(c, &is_clear);
        }
        io.give(self.found, Cargo::from_bits(inverted(c, &none.slots)));
    }
}

pub struct Stack {
    low: Column,
    high: Column,
    both: Column,
}

impl Stage for Stack {
    fn memory(&self, holding: Holding) -> u64 {
        2 * holding.cargo(self.both)
    }

    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        let [low, high] = [self.low, self.high].map(|part| io.read(c, part));
        io.give(self.both, low.stack(&high));
    }
}

pub struct Xor {
    terms: [Column; 2],
    xor: Column,
}

impl Stage for Xor {
    fn memory(&self, holding: Holding) -> u64 {
        2 * holding.cargo(self.xor)
    }

    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        let (mut xor, other) = (io.cargo(c, self.terms[0]), io.read(c, self.terms[1]));
        c.xor_slots(&mut xor.slots, &other.slots);
        io.give(self.xor, xor);
    }
}

pub struct Add {
    terms: [Column; 2],
    sums: Column,
}

impl Stage for Add {
    fn memory(&self, holding: Holding) -> u64 {
        7 * holding.wires(self.sums) / 2
    }

    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        let [first, second] = self.terms.map(|term| io.word(c, term));
        let sums = add_in_place(c, first, second, self.sums.width);
        io.give_word(c, self.sums, sums);
    }
}

pub struct Hide {
    values: Column,
    shown: Column,
    hidden: Column,
    real: Column,
}

impl Stage for Hide {
    fn memory(&self, holding: Holding) -> u64 {
        3 * holding.cargo(self.hidden)
    }

    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        let (mut values, shown) = (io.cargo(c, self.values), io.read(c, self.shown));
        let real = plane::stretch(&shown.slots, values.len() / shown.len().max(1));
        values.keep(c, &real);
        io.give(self.hidden, values);
        io.give(self.real, Cargo::from_bits(real));
    }
}

pub struct RowsAt {
    rows: Column,
    places: Column,
    found: Column,
}

impl Stage for RowsAt {
    fn memory(&self, holding: Holding) -> u64 {
        let [rows, found] =
            [self.rows, self.found].map(|it| lookup::memory(holding.of(it), it.width));
        rows + found + 16 * holding.wires(self.places)
    }

    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        let (rows, places) = (io.read(c, self.rows), io.word(c, self.places));
        io.give(self.found, rows_at(c, &rows, places, 1));
    }
}
