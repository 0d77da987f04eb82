//! The parts of a workbook that is a zip archive, for what the reader of workbooks leaves out.

use std::error::Error;
use std::io::{BufReader, Read};

use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use super::book::File;

pub(super) type Outcome<T> = Result<T, Box<dyn Error>>;

pub(super) const NO_SHEET: &str = "it is not where the workbook says";

/// The value of the attribute with this `name`, whatever its prefix is.
pub(super) fn attribute(element: &BytesStart<'_>, name: &str) -> Option<String> {
    let found = element.attributes().flatten().find(|it| it.key.local_name().as_ref() == name)?;
    Some(quick_xml::escape::unescape(&found.value).ok()?.into_owned())
}

pub(super) fn each_element(
    part: impl Read,
    name: &str,
    mut each: impl FnMut(&BytesStart<'_>),
) -> Outcome<()> {
    let (mut xml, mut buffer) = (quick_xml::Reader::from_reader(BufReader::new(part)), Vec::new());
    xml.config_mut().check_end_names = false;
    loop {
        buffer.clear();
        match xml.read_event_into(&mut buffer)? {
            Event::Start(it) | Event::Empty(it) if it.local_name().as_ref() == name => each(&it),
            Event::Eof => return Ok(()),
            _ => {}
        }
    }
}

/// The index of the part whose path ends in `name`. Some programs write other letter case, or backslashes.
pub(super) fn part_named(archive: &ZipArchive<File>, name: &str) -> Outcome<usize> {
    let plain = |path: &str| {
        format!("/{}", path.replace('\\', "/").trim_start_matches(['/', '.'])).to_lowercase()
    };
    let is_it = |index: &usize| {
        archive
            .name_for_index(*index)
            .is_some_and(|it| it.is_ok_and(|it| plain(&it).ends_with(&plain(name))))
    };
    Ok((0..archive.len()).find(is_it).ok_or(NO_SHEET)?)
}

/// The index of the part that has this `id` in the workbook's list of `relationships`.
pub(super) fn related_part(
    archive: &mut ZipArchive<File>,
    relationships: &str,
    id: Option<String>,
) -> Outcome<usize> {
    let (list, mut target) = (part_named(archive, relationships)?, None);
    each_element(archive.by_index(list)?, "Relationship", |it| {
        if attribute(it, "Id") == id {
            target = attribute(it, "Target");
        }
    })?;
    part_named(archive, &target.ok_or(NO_SHEET)?)
}

pub(super) fn whole(mut part: impl Read) -> Outcome<Vec<u8>> {
    let mut bytes = Vec::new();
    part.read_to_end(&mut bytes)?;
    Ok(bytes)
}
