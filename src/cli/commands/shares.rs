//! Splitting a file into share files, and joining them.

use std::io::{BufReader, Read};
use std::path::Path;

use crate::cli::args::{Reveal, Share};
use crate::cli::input::{ForJob, InputFiles, Loaded, Reading, Sources, load, open};
use crate::cli::output::{Beside, Console, Outlets};
use crate::files::{Destination, Placed, Staged};
use crate::rows::stored::MAGIC;
use crate::text::counted;
use crate::{Error, JobFile, Result, Shared, machine};

pub(crate) fn share(
    Share { input, a, b, job, seal, key, files, by }: &Share,
    console: &Console,
) -> Result<()> {
    let inputs = InputFiles::list(std::slice::from_ref(input), None, console)?;
    let check = |path, other| {
        let kept = inputs.paths().chain(by.files()).chain(job.as_deref()).chain([other]);
        Destination::check_private(path, &kept.collect::<Vec<_>>())
    };
    let destinations = [check(a, b)?, check(b, a)?];
    // `obsort share *.csv` on three tables would otherwise replace two of them.
    for path in [a, b].into_iter().filter(|path| path.is_file()) {
        let mut start = Vec::new();
        open(path)?.1.take(MAGIC.len() as u64).read_to_end(&mut start).map_err(Error::system)?;
        if !start.is_empty() && start != MAGIC {
            return Err(Error::input(
                "this exists and is not a share file, so it is not replaced; choose another name",
            )
            .at(path.display()));
        }
    }
    // Sharing holds the rows twice more than a job's reading does.
    let max_memory = machine::memory() / 2;
    let halves = match job.as_ref().map(JobFile::load).transpose()? {
        Some(ref job) => match (ForJob { job, files, side: None, max_memory }).load(&inputs)? {
            Sources::Tables(dataset) => {
                Some(dataset.split(*seal).map_err(|error| error.at(input.display()))?)
            }
            Sources::Shares(_) => None,
        },
        None => match load(&inputs, &Reading { key, files, by, max_memory })? {
            Loaded::Own(records, _) => Some(records.split(*seal)?),
            _ => None,
        },
    };
    let halves =
        halves.ok_or_else(|| Error::input("this is a share file already").at(input.display()))?;
    let (rows, longest) = (halves[0].len(), halves[0].submissions[0].payload_bytes);

    // One new half beside one old half would be two useless files, so both change or neither.
    let halves = destinations.iter().zip(halves);
    let staged =
        halves.map(|(to, half)| to.stage(|out| half.write_to(out).map_err(std::io::Error::other)));
    let staged: Vec<Option<Staged>> = staged.collect::<Result<_>>()?;
    let placed: Vec<_> = staged
        .into_iter()
        .flatten()
        .map(|staged| staged.expendable().place())
        .collect::<Result<_>>()?;
    Placed::confirm(placed);

    let rows = counted(rows as u64, "row");
    console.say(format_args!(
        "shared {rows}: give {} to one side and {} to the other, never both to one",
        a.display(),
        b.display()
    ));
    if job.is_none() && key.row_bytes.is_none() && longest > 0 {
        let longest = counted(longest.into(), "byte");
        console.say(format_args!(
            "each half shows that the longest row has {longest}; --row-bytes hides that"
        ));
    }
    Ok(())
}

pub(crate) fn reveal(Reveal { a, b, output, plot }: &Reveal, console: &Console) -> Result<()> {
    let outlets = Outlets::check(output, plot, &[a, b])?;
    let read = |path: &Path| {
        let (name, source) = open(path)?;
        Shared::read_within(BufReader::new(source), machine::memory() / 2)
            .map_err(|error| error.at(name))
    };
    let (first, second) = (read(a)?, read(b)?);
    // Sides with their own rows may each have a name for a lone key or group column, so a seal cannot cover those.
    let names = [&first, &second].map(|half| {
        let schema = &half.table.schema;
        [schema.key_names.clone(), schema.groups.columns().map(|it| it.name.clone()).collect()]
    });
    for (place, column) in ["key", "group column"].into_iter().enumerate() {
        if first.is_sealed() && names[0][place] != names[1][place] {
            console.notice(format_args!(
                "note: the halves name the {column} differently, and no seal covers names; the output has that of {}",
                a.display()
            ));
        }
    }
    let opened = first
        .join(second)
        .map_err(|error| error.at(format_args!("{} and {}", a.display(), b.display())))?;
    outlets.write(&opened, &Beside::default(), console)
}
