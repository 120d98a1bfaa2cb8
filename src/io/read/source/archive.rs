//! Takes the graph's files out of a zip or tar archive, so that a download can be read as it came.

use std::collections::HashMap;
use std::io::{self, BufReader, Read};

use zip::result::ZipError;

use super::parts::{check_listing, choose, left_out};
use super::{Region, Source, Stream, snapshots, unreadable};
use crate::io::read::location::listed;
use crate::io::read::{Origin, ReadOptions, excerpt};
use crate::{Error, Result};

/// A callback that gets a file, and the number of files that were chosen.
type Visit<'a> = &'a mut dyn FnMut(Source, usize) -> Result<()>;

/// Visits the file that holds the graph, or each of its parts. `wanted` names a file or a folder.
/// It gives the note on those left out.
pub(in crate::io::read) fn for_each_part(
    source: Source,
    wanted: Option<&str>,
    options: &ReadOptions,
    visit: Visit,
) -> Result<Option<String>> {
    let (origin, packed_bytes) = (source.origin.clone(), source.packed_bytes.clone());
    let (is_zip, outer_compression) = (source.start.starts_with(b"PK"), source.compression);
    let region = Region::of(source, &options.control)?;
    let mut open = |name: &str, stream: Stream, count: usize| {
        let origin = Origin(format!("{}/{}", origin.0, name.trim_start_matches("./")));
        let mut member = Source::within(stream, origin, packed_bytes.clone())?;
        member.compression = member.compression.or(outer_compression).or(is_zip.then_some("zip"));
        visit(member, count)
    };
    let (names, chosen);
    if is_zip {
        let refuse = |cause: ZipError| match cause {
            ZipError::UnsupportedArchive(_) | ZipError::CompressionMethodNotSupported(_) => {
                Error::input(format!("cannot read it: {cause}; unpack it with another tool"))
            }
            cause => unreadable(&origin, io::Error::other(cause)),
        };
        let mut archive = zip::ZipArchive::new(BufReader::new(region)).map_err(refuse)?;
        check_listing(archive.len(), archive.file_names().flatten().map(|name| name.len()).sum())?;
        let listed = archive.file_names().map(|name| name.map(String::from).map_err(refuse));
        names = listed.collect::<Result<Vec<_>>>()?;
        chosen = select(&names, wanted)?;
        for &at in &chosen {
            open(&names[at], Box::new(archive.by_index(at).map_err(refuse)?), chosen.len())?;
        }
    } else {
        let members;
        (names, members) = list_tar(&region, &origin)?;
        chosen = select(&names, wanted)?;
        for &at in &chosen {
            let member = members[at].clone().ok_or_else(|| {
                Error::input(format!("{} is no file, and no link to one in the archive; unpack it, and give the folder", excerpt(&names[at])))
            })?;
            open(&names[at], Box::new(member), chosen.len())?;
        }
    }
    Ok(left_out(&origin, &names, &chosen).filter(|_| wanted.is_none()))
}

/// The names of all but the folders, and the content of those that are files or lead to one.
fn list_tar(region: &Region, origin: &Origin) -> Result<(Vec<String>, Vec<Option<Region>>)> {
    let failed = |cause| unreadable(origin, cause);
    let mut archive = tar::Archive::new(region.clone());
    let (mut names, mut members, mut name_bytes) = (Vec::new(), Vec::new(), 0);
    let mut links = Vec::new();
    for (count, entry) in (1..).zip(archive.entries_with_seek().map_err(failed)?) {
        let entry = entry.map_err(failed)?;
        let (kind, target) =
            (entry.header().entry_type(), entry.link_name_bytes().unwrap_or_default());
        name_bytes += entry.path_bytes().len() + target.len();
        check_listing(count, name_bytes)?;
        if kind.is_dir() || kind.is_pax_global_extensions() {
            continue;
        }
        let name = String::from_utf8_lossy(&entry.path_bytes()).into_owned();
        if kind.is_hard_link() || kind.is_symlink() {
            // A hard link's target is relative to the archive, and a symbolic one's to its folder.
            let folder = if kind.is_symlink() { format!("{name}/..") } else { String::new() };
            let target = String::from_utf8_lossy(&target);
            links.push((names.len(), normalized(&format!("{folder}/{target}"))));
        }
        names.push(name);
        let content = kind.is_file().then(|| region.slice(entry.raw_file_position(), entry.size()));
        members.push(content.transpose().map_err(failed)?);
    }
    let by_name: HashMap<_, _> =
        names.iter().filter(|_| !links.is_empty()).map(|name| normalized(name)).zip(0..).collect();
    for (link, target) in links {
        members[link] = by_name.get(&target).and_then(|&at: &usize| members[at].clone());
    }
    // Without its closing zeros, an archive may have lost whole files.
    let mut end = [1; 512];
    let last = region.slice(region.len().saturating_sub(512), 512);
    last.and_then(|mut last| last.read_exact(&mut end)).map_err(failed)?;
    if end != [0; 512] {
        return Err(failed(io::ErrorKind::UnexpectedEof.into()));
    }
    Ok((names, members))
}

/// The path without `.` and `..`.
fn normalized(path: &str) -> String {
    let mut parts = Vec::new();
    for part in path.split('/').filter(|part| !matches!(*part, "" | ".")) {
        if part != ".." || parts.pop_if(|last| *last != "..").is_none() {
            parts.push(part);
        }
    }
    parts.join("/")
}

fn select(names: &[String], wanted: Option<&str>) -> Result<Vec<usize>> {
    let wanted = wanted.map(|wanted| wanted.trim_matches('/'));
    let files = || (0..names.len()).filter(|&at| !names[at].ends_with('/'));
    let rooted = |at: usize| format!("/{}", names[at]);
    let matching = |fits: &dyn Fn(usize, &str) -> bool| -> Vec<usize> {
        files().filter(|&at| wanted.is_none_or(|wanted| fits(at, wanted))).collect()
    };
    let mut found = matching(&|at, wanted| names[at].trim_start_matches("./") == wanted);
    if found.is_empty() {
        found = matching(&|at, wanted| (rooted(at) + "/").contains(&format!("/{wanted}/")));
    }
    if wanted.is_some() && found.len() == 1 {
        return Ok(found);
    }
    found.sort_by_key(|&at| &names[at]);
    let is_read = |root: &str| {
        let after = found.partition_point(|&at| names[at].as_str() < root);
        found.get(after).is_some_and(|&at| names[at].starts_with(root))
    };
    names.iter().try_for_each(|name| snapshots::check(name, is_read))?;
    let found_names: Vec<_> = found.iter().map(|&at| names[at].clone()).collect();
    let chosen = choose(&found_names, wanted.is_some(), "name one with --member")?;
    if chosen.is_empty() {
        let missing = wanted.map_or("file that may be a graph".into(), excerpt);
        let all = listed(files().map(|at| &names[at]));
        return Err(Error::input(format!(
            "it has no {missing} among [{all}]; name one with --member"
        )));
    }
    Ok(chosen.into_iter().map(|at| found[at]).collect())
}
