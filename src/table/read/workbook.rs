//! A workbook's sheet as CSV.
//!
//! The reader of workbooks allocates what a file claims: a few hundred bytes can ask for gigabytes of empty
//! cells. So it runs in a process of its own, whose memory and time are capped.

use std::ffi::OsString;
use std::io::{self, BufWriter, Cursor, Read, Write};
use std::process::{Child, Command, Stdio};

use calamine::{Data, Reader, SheetType, SheetVisible, Sheets};
use clap::Parser;

use crate::table::values::DecimalMark;
use crate::text::{Bytes, csv_cell, fold};

/// The first argument of that process. It is no part of the command line.
pub(crate) const ROLE: &str = "--unpack-workbook";
const MAX_LEN: u64 = 256 << 20;
const MAX_MEMORY: u64 = 4 << 30;
/// The seconds of CPU time that any workbook may take, and the bytes of it that earn one more.
const SECONDS: (u64, u64) = (5, 200_000);

type Book<'a> = Sheets<Cursor<&'a [u8]>>;
/// Takes a cell's row, column and value, and says whether it wants more.
type Visit<'a> = &'a mut dyn FnMut(u32, u32, &Data) -> bool;

/// Which sheet to read, and how.
pub(crate) struct SheetOptions<'a> {
    /// Starts a process that passes its arguments to [`serve`] if the first is [`ROLE`].
    pub(crate) launch: fn() -> Command,
    /// Without one, the workbook must have only one sheet with cells.
    pub(crate) name: Option<&'a str>,
    pub(crate) decimal_mark: Option<DecimalMark>,
    /// Whether numbers keep every digit of their doubles.
    pub(crate) exact_floats: bool,
    pub(crate) max_memory: u64,
}

/// The arguments of the other process.
#[derive(Parser)]
struct Arguments {
    memory: u64,
    seconds: u64,
    /// The decimal mark to write numbers with.
    mark: char,
    /// The significant digits of a number. A spreadsheet shows and saves 15.
    digits: usize,
    sheet: Option<String>,
}

/// A zip archive, or a compound file as older workbooks are.
pub(crate) fn starts_like_one(start: &[u8]) -> bool {
    matches!(start, [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..])
}

/// One sheet of the workbook in `source`. Its row numbers are line numbers.
pub(crate) fn sheet_as_csv(
    source: impl Read,
    options: &SheetOptions<'_>,
) -> io::Result<Box<dyn Read>> {
    let SheetOptions { launch, name, decimal_mark, exact_floats, max_memory } = *options;
    let (mut bytes, most) = (Vec::new(), MAX_LEN.min(max_memory / 4));
    if source.take(most + 1).read_to_end(&mut bytes)? as u64 > most {
        return Err(refusal(format!(
            "a workbook may have up to {}; save the sheet as CSV",
            Bytes(most)
        )));
    }
    let (memory, seconds) =
        (max_memory.min(MAX_MEMORY), SECONDS.0 + bytes.len() as u64 / SECONDS.1);
    let (mark, digits) =
        (decimal_mark.unwrap_or(DecimalMark::Point).symbol(), if exact_floats { 17 } else { 15 });
    let mut command = launch();
    command.args([
        ROLE,
        "--",
        &memory.to_string(),
        &seconds.to_string(),
        &mark.to_string(),
        &digits.to_string(),
    ]);
    command.args(name).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut unpacker =
        Unpacker { child: command.env("RUST_BACKTRACE", "0").spawn()?, memory, seconds };
    // It reads all before it writes. If it stops early, its exit says why.
    let _ = unpacker.child.stdin.take().expect("it is piped").write_all(&bytes);
    Ok(Box::new(unpacker))
}

struct Unpacker {
    child: Child,
    memory: u64,
    seconds: u64,
}

impl Read for Unpacker {
    /// The sheet has ended only once the process has ended well.
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.child.stdout.as_mut().expect("it is piped").read(buffer)?;
        if len > 0 || buffer.is_empty() {
            return Ok(len);
        }
        let mut message = Vec::new();
        self.child
            .stderr
            .take()
            .map(|stderr| stderr.take(4096).read_to_end(&mut message))
            .transpose()?;
        match self.child.wait()?.code() {
            Some(0) => Ok(0),
            Some(2) => Err(refusal(String::from_utf8_lossy(&message).into_owned())),
            _ => Err(refusal(format!(
                "this workbook is damaged, or takes more than the limit of {} or {} s to unpack; save the sheet as CSV",
                Bytes(self.memory),
                self.seconds
            ))),
        }
    }
}

impl Drop for Unpacker {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

fn refusal(message: String) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, message)
}

/// The other process: from a workbook on standard input to CSV on standard output.
pub(crate) fn serve(arguments: Vec<OsString>) -> u8 {
    let settings = Arguments::parse_from(arguments);
    #[cfg(unix)]
    {
        use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
        // A core dump would have the rows in it.
        for (resource, most) in [
            (Resource::As, settings.memory),
            (Resource::Cpu, settings.seconds),
            (Resource::Core, 0),
        ] {
            let most = Some(getrlimit(resource).current.map_or(most, |current| current.min(most)));
            // Some systems have no limit on address space.
            let _ = setrlimit(resource, Rlimit { current: most, maximum: most });
        }
    }
    let Err(message) = convert(&settings) else { return 0 };
    let _ = io::stderr().write_all(message.as_bytes());
    2
}

fn convert(settings: &Arguments) -> Result<(), String> {
    let mut bytes = Vec::new();
    io::stdin().read_to_end(&mut bytes).map_err(|error| error.to_string())?;
    let mut book = calamine::open_workbook_auto_from_rs(Cursor::new(bytes.as_slice())).map_err(|_| {
        "this is no workbook that can be read: it is damaged, has a password, or is another kind of archive; \
         save or unpack the table as CSV"
    })?;
    let name = choose(&mut book, settings.sheet.as_deref())?;
    let (mut out, mut place, mut outcome) = (BufWriter::new(io::stdout().lock()), (0, 0), Ok(()));
    visit(&mut book, &name, &mut |row, column, value| {
        outcome = put(&mut out, &mut place, (row, column), &text(value, settings));
        outcome.is_ok()
    })?;
    outcome
        .and_then(|()| out.write_all(b"\n"))
        .and_then(|()| out.flush())
        .map_err(|error| error.to_string())
}

/// Writes a cell at its row and column, from the `place` of the one before.
fn put(
    out: &mut impl Write,
    place: &mut (u32, u32),
    (row, column): (u32, u32),
    cell: &str,
) -> io::Result<()> {
    if (row, column) < *place {
        return Err(io::Error::other("the sheet's cells are out of order; save it as CSV"));
    }
    let commas = column - if row == place.0 { place.1 } else { 0 };
    io::copy(&mut io::repeat(b'\n').take((row - place.0).into()), out)?;
    io::copy(&mut io::repeat(b',').take(commas.into()), out)?;
    *place = (row, column);
    out.write_all(csv_cell(cell.trim()).as_bytes())
}

fn choose(book: &mut Book<'_>, wanted: Option<&str>) -> Result<String, String> {
    let sheets = Vec::from_iter(
        book.sheets_metadata().iter().filter(|it| it.typ == SheetType::WorkSheet).cloned(),
    );
    let listed = |names: &[String]| {
        names.iter().take(20).map(|name| format!("{name:?}")).collect::<Vec<_>>().join(", ")
    };
    let mut names: Vec<_> = sheets.iter().map(|sheet| sheet.name.clone()).collect();
    if let Some(wanted) = wanted {
        let found = names
            .iter()
            .find(|name| *name == wanted)
            .or_else(|| names.iter().find(|name| fold(name) == fold(wanted)));
        return found.cloned().ok_or_else(|| {
            format!("no sheet is named {wanted:?}; choose from {}", listed(&names))
        });
    }
    let mut filled = Vec::new();
    for sheet in sheets.iter().filter(|sheet| sheet.visible == SheetVisible::Visible) {
        visit(book, &sheet.name, &mut |_, _, _| {
            filled.push(sheet.name.clone());
            false
        })?;
    }
    match filled.len() {
        0 if names.len() == 1 => Ok(names.remove(0)),
        1 => Ok(filled.remove(0)),
        _ => Err(format!("it has several sheets; pass --sheet with one of {}", listed(&names))),
    }
}

/// The cells of a sheet that hold something, by rows. Columns count from the first that is in use.
fn visit(book: &mut Book<'_>, name: &str, each: Visit<'_>) -> Result<(), String> {
    let damaged = |error: &dyn std::fmt::Display| {
        format!("the sheet {name:?} cannot be read ({error}); save it as CSV")
    };
    // The commonest kind can be read a cell at a time, and so needs no room for empty ones.
    if let Sheets::Xlsx(book) = book {
        let mut cells = book.worksheet_cells_reader(name).map_err(|error| damaged(&error))?;
        let first = cells.dimensions().start.1;
        while let Some(cell) = cells.next_cell().map_err(|error| damaged(&error))? {
            let ((row, column), value) =
                (cell.get_position(), Data::from(cell.get_value().clone()));
            let column =
                column.checked_sub(first).ok_or_else(|| damaged(&"a cell is outside it"))?;
            if value != Data::Empty && !each(row, column, &value) {
                break;
            }
        }
        return Ok(());
    }
    let range = book.worksheet_range(name).map_err(|error| damaged(&error))?;
    let top = range.start().map_or(0, |(row, _)| row);
    range.used_cells().all(|(row, column, value)| each(top + row as u32, column as u32, value));
    Ok(())
}

fn text(value: &Data, settings: &Arguments) -> String {
    match value {
        Data::Float(number) => {
            let is_exact = number.fract() == 0.0 && number.abs() <= (1u64 << 53) as f64;
            let shown =
                format!("{number:.*e}", settings.digits - 1).parse().ok().filter(|_| !is_exact);
            shown.unwrap_or(*number).to_string().replace('.', &settings.mark.to_string())
        }
        Data::DateTime(moment) if moment.is_datetime() => {
            let (year, month, day, hour, minute, second, milli) = moment.to_ymd_hms_milli();
            let (date, time) = (
                format!("{year:04}-{month:02}-{day:02}"),
                format!("{hour:02}:{minute:02}:{second:02}"),
            );
            match (time.as_str(), milli) {
                _ if moment.as_f64() < 1.0 => time,
                ("00:00:00", 0) => date,
                (_, 0) => format!("{date}T{time}"),
                _ => format!("{date}T{time}.{milli:03}"),
            }
        }
        Data::DateTimeIso(moment) => moment.trim_end_matches("T00:00:00").to_owned(),
        Data::Bool(truth) => truth.to_string().to_uppercase(),
        other => other.to_string(),
    }
}
