//! Small stages that join the larger ones together.

use super::{Chain, Column, Gates, Holding, stage};
use obsort_circuits::circuit::cargo::Cargo;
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
        let memory =
            move |holding: Holding| holding.cargo(numbers) + holding.cargo(numbers.bits(0..1));
        let stage = stage!(memory, |c, io, numbers| {
            let slots = [c.zero(), c.one()];
            for bit in 0..numbers.width {
                let plane = plane::pick(&slots, numbers.len, |row| row >> bit & 1);
                io.give_plane(numbers, bit, &Cargo::from_bits(plane));
            }
        });
        self.push(stage, Gates::None.on([]));
        numbers
    }

    /// The rows of one column, and then those of another.
    pub fn concat(&mut self, parts: [Column; 2]) -> Column {
        let all = self.cargo(parts[0].len + parts[1].len, parts[0].width);
        let memory = move |holding: Holding| 2 * holding.cargo(all);
        let stage = stage!(memory, |c, io, parts: [Column; 2], all| {
            let [mut rows, second] = parts.map(|part| io.cargo(c, part));
            rows.append(second);
            io.give(all, rows);
        });
        self.push(stage, Gates::None.on(parts));
        all
    }

    /// These `rows`, the last first.
    pub fn reverse(&mut self, rows: Column) -> Column {
        let reversed = self.cargo(rows.len, rows.width);
        let memory = move |holding: Holding| 2 * holding.cargo(rows);
        let stage = stage!(memory, |c, io, rows, reversed| {
            let rows = io.read(c, rows);
            io.give(reversed, rows.reversed());
        });
        self.push(stage, Gates::None.on([rows]));
        reversed
    }

    /// For each of `rows`, whether any of its bits is set.
    pub fn any(&mut self, rows: Column) -> Column {
        if rows.width == 1 {
            return rows;
        }
        let found = self.cargo(rows.len, 1);
        let memory = move |holding: Holding| holding.cargo(rows) + 3 * holding.cargo(found);
        let stage = stage!(memory, |c, io, rows, found| {
            let rows = io.read(c, rows);
            let mut none = Cargo::from_bits(inverted(c, &rows.plane(0)));
            for bit in 1..rows.width() {
                let is_clear = inverted(c, &rows.plane(bit));
                none.keep(c, &is_clear);
            }
            io.give(found, Cargo::from_bits(inverted(c, &none.slots)));
        });
        self.push(stage, Gates::None.on([rows]));
        found
    }

    /// Each row of `low`, with that of `high` in the next bits.
    pub fn stack(&mut self, low: Column, high: Column) -> Column {
        let both = self.cargo(low.len, low.width + high.width);
        let memory = move |holding: Holding| 2 * holding.cargo(both);
        let stage = stage!(memory, |c, io, low, high, both| {
            let [low, high] = [low, high].map(|part| io.read(c, part));
            io.give(both, low.stack(&high));
        });
        self.push(stage, Gates::None.on([low, high]));
        both
    }

    /// Which rows are real and no `padding`. If some are not `real`, those must be no padding either.
    pub fn real_among(&mut self, padding: Column, real: Option<Column>) -> Column {
        let terms = [padding, real.unwrap_or_else(|| self.ones(padding.len))];
        let xor = self.cargo(padding.len, 1);
        let memory = move |holding: Holding| 2 * holding.cargo(xor);
        let stage = stage!(memory, |c, io, terms: [Column; 2], xor| {
            let (mut bits, other) = (io.cargo(c, terms[0]), io.read(c, terms[1]));
            c.xor_slots(&mut bits.slots, &other.slots);
            io.give(xor, bits);
        });
        self.push(stage, Gates::None.on(terms));
        xor
    }

    /// The sums of two `terms`, modulo `2^width`. A plan calls the stage by this `name`.
    pub fn add(&mut self, name: &str, terms: [Column; 2], width: usize) -> Column {
        let sums = self.wires(terms[0].len, width);
        let memory = move |holding: Holding| 7 * holding.wires(sums) / 2;
        let stage = stage!(memory, |c, io, terms: [Column; 2], sums| {
            let [first, second] = terms.map(|term| io.word(c, term));
            let added = add_in_place(c, first, second, sums.width);
            io.give_word(c, sums, added);
        });
        self.push(stage, Gates::Wide.on(terms).named(name));
        sums
    }

    /// `values` with zeros where they are not `shown`, and for each whether it is. Each bit of `shown`
    /// stands for an equal run of the values.
    pub fn hide(&mut self, values: Column, shown: Column) -> (Column, Column) {
        let (hidden, real) = (self.cargo(values.len, values.width), self.cargo(values.len, 1));
        let memory = move |holding: Holding| 3 * holding.cargo(hidden);
        let stage = stage!(memory, |c, io, values, shown, hidden, real| {
            let (mut values, shown) = (io.cargo(c, values), io.read(c, shown));
            let controls = plane::stretch(&shown.slots, values.len() / shown.len().max(1));
            values.keep(c, &controls);
            io.give(hidden, values);
            io.give(real, Cargo::from_bits(controls));
        });
        self.push(stage, Gates::None.on([values, shown]).passing_on());
        (hidden, real)
    }

    /// The row of `rows` at each of some secret `places`, which are in order.
    pub fn rows_at(&mut self, rows: Column, places: Column) -> Column {
        let found = self.cargo(places.len, rows.width);
        let memory = move |holding: Holding| {
            let [rows, found] = [rows, found].map(|it| lookup::memory(holding.of(it), it.width));
            rows + found + 16 * holding.wires(places)
        };
        let stage = stage!(memory, |c, io, rows, places, found| {
            let (rows, places) = (io.read(c, rows), io.word(c, places));
            io.give(found, rows_at(c, &rows, places, 1));
        });
        self.push(stage, Gates::Narrow.on([rows, places]));
        found
    }

    /// These public `values`, over and over, to make `len`.
    pub fn repeated(&mut self, values: &[u64], len: usize, width: usize) -> Column {
        let all = self.cargo(len, width);
        let values = values.to_vec();
        let memory = move |holding: Holding| holding.cargo(all);
        let stage = stage!(memory, |c, io, values: Vec<u64>, all| {
            let (slots, len) = ([c.zero(), c.one()], values.len());
            let mut rows = Cargo::filled(slots[0], len, all.width);
            for bit in 0..all.width {
                let plane = values
                    .iter()
                    .map(|value| slots[(value.checked_shr(bit as u32).unwrap_or(0) & 1) as usize]);
                rows.set_plane(bit, &Vec::from_iter(plane));
            }
            io.give(all, rows.pick(all.len, |row| row % len));
        });
        self.push(stage, Gates::None.on([]));
        all
    }
}
