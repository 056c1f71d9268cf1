//! Several files, or the files of a folder, as one input.

use std::path::{Path, PathBuf};

use super::{Input, Observations, Points, Reading, same_system};
use crate::job::{Audience, Failure, Result};
use crate::output::extension;
use crate::table::{Request, Table};

/// The files that were named, and those in the folders, in the order of their names. Of a folder it takes the
/// first of the `kinds` that it has, each of which is a list of extensions.
pub fn listed(given: &[PathBuf], kinds: &[&[&str]]) -> Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for path in given {
        if !path.is_dir() {
            paths.push(path.clone());
            continue;
        }
        let entries = path.read_dir().and_then(Iterator::collect::<std::io::Result<Vec<_>>>);
        let entries = entries.map_err(|cause| crate::Error::read(path, cause))?;
        let is_shown =
            |entry: &&std::fs::DirEntry| !entry.file_name().as_encoded_bytes().starts_with(b".");
        let mut files =
            Vec::from_iter(entries.iter().filter(is_shown).map(std::fs::DirEntry::path));
        files.sort();
        let of_kind = |kind: &&[&str]| {
            Vec::from_iter(
                files.iter().filter(|file| kind.contains(&&extension(file)[..])).cloned(),
            )
        };
        let found = kinds.iter().map(of_kind).find(|found| !found.is_empty());
        paths.extend(found.ok_or_else(|| {
            let known = kinds.concat().join(", ").to_uppercase();
            Failure::usage(format!("{} holds no {known} file; name the files", path.display()))
        })?);
    }
    Ok(paths)
}

/// What a folder may hold for a fit or for baselines. Text files come last, since one may only describe the others.
pub const ANY_KIND: [&[&str]; 5] = [
    &["las", "laz"],
    &["csv", "tsv", "xyz", "xy", "dat", "xlsx", "parquet"],
    &["ply", "pcd", "obj", "stl"],
    &["tif", "tiff", "asc", "nc", "fits", "npy"],
    &["txt", "json"],
];

/// It says which file each note is about.
pub(crate) struct About<'a>(pub(crate) &'a Path, pub(crate) &'a dyn Audience);

impl Audience for About<'_> {
    fn note(&self, text: &str) {
        self.1.note(&format!("{}: {text}", self.0.display()));
    }

    fn warn(&self, text: &str, flags: &str) {
        self.1.warn(text, flags);
    }

    fn progress(&self, share: f64, detail: &dyn Fn() -> String) -> std::ops::ControlFlow<()> {
        self.1.progress(share, detail)
    }
}

impl Reading {
    /// Tables are joined row by row. Of other files, the points that the `request` chooses are.
    pub fn open_all(
        &self,
        paths: &[PathBuf],
        request: &Request,
        audience: &dyn Audience,
    ) -> Result<Input> {
        if let [only] = paths {
            return self.open_for(only, request, audience);
        }
        let mut tables = Vec::new();
        let mut joined: Option<Points> = None;
        for path in paths {
            let about = &About(path, audience);
            let points = match self.open_for(path, request, about)? {
                Input::Table(table) if joined.is_none() => {
                    tables.push(table);
                    continue;
                }
                _ if !tables.is_empty() => {
                    let reason = "it is no table, and others are; join files of one kind";
                    return Err(Failure::usage(format!("{}: {reason}", path.display())));
                }
                other => other.choose(request, self, about)?.into_points(),
            };
            match &mut joined {
                Some(all) => {
                    same_system(&path.display().to_string(), &points.reference, &all.reference)?;
                    all.append(points)
                        .map_err(|failure| failure.and(&format!(" ({})", path.display())))?;
                }
                None => joined = Some(points),
            }
        }
        Ok(match joined {
            Some(points) => Input::Chosen(Box::new(Observations::Points(points))),
            None => Input::Table(Table::join(&tables, &self.options)?),
        })
    }
}
