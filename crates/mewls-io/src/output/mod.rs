//! Outputs that are written whole or not at all.
//!
//! A command [reserves](Outputs::reserve) its outputs before the work starts, [stages](Outputs::stage)
//! each in a temporary file beside its destination, and [commits](Outputs::commit) them together.

mod unfinished;

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use same_file::Handle;
use tempfile::{NamedTempFile, TempPath};

pub use unfinished::abandon_outputs;

use crate::{Error, Result};

/// A file in which a writer can go back to fill in an offset.
pub trait Seekable: Write + Seek + Send + Sync {}

impl<T: Write + Seek + Send + Sync> Seekable for T {}

/// Whether `path` is `-`, which stands for standard input or output.
pub fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// The extension of `path` in lower case, or nothing if it has none.
pub fn extension(path: &Path) -> String {
    let extension = path.extension().unwrap_or_default();
    extension.to_string_lossy().to_lowercase()
}

/// Picks the format that the extension of `path` names. Streams and devices get the first.
pub fn format_of<T: Copy>(flag: &str, path: &Path, formats: &[(&str, T)]) -> Result<T> {
    let extension = extension(path);
    let named = formats.iter().find(|(name, _)| *name == extension);
    let found = named.or_else(|| formats.first().filter(|_| is_stream(path)));
    found.map(|&(_, format)| format).ok_or_else(|| {
        let known: Vec<_> = formats.iter().map(|(name, _)| format!(".{name}")).collect();
        Error::Usage(format!(
            "{flag} {}: the extension picks the format; use {}",
            path.display(),
            known.join(", ")
        ))
    })
}

/// Writes to standard output. A reader that has gone away, as `head` does, is no error.
pub fn to_stdout(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    write_stream(Path::new("-"), write)
}

/// The outputs of one command.
#[derive(Debug, Default)]
pub struct Outputs {
    inputs: Vec<PathBuf>,
    reserved: Vec<(String, PathBuf)>,
    files: Vec<(PathBuf, TempPath)>,
    streams: Vec<(PathBuf, File)>,
    outdated: Vec<PathBuf>,
}

impl Outputs {
    /// Starts a set of outputs that must not overwrite any of `inputs`.
    pub fn new<'a>(inputs: impl IntoIterator<Item = &'a Path>) -> Self {
        Self { inputs: inputs.into_iter().map(Path::to_owned).collect(), ..Self::default() }
    }

    /// Checks that `path`, given with `flag`, can be written and is no input or other output.
    pub fn reserve(&mut self, flag: &str, path: &Path) -> Result<()> {
        self.check(flag, path)?;
        self.reserved.push((flag.to_owned(), path.to_owned()));
        Ok(())
    }

    /// The same for one of many outputs that are known to differ from each other.
    pub fn check(&self, flag: &str, path: &Path) -> Result<()> {
        let shown = path.display();
        if self.inputs.iter().any(|input| is_input(input, path)) {
            return Err(Error::Usage(format!(
                "{flag} {shown} would overwrite an input; choose another name"
            )));
        }
        if let Some((other, _)) = self.reserved.iter().find(|(_, taken)| is_same(taken, path)) {
            let place = if is_standard_stream(path) {
                "standard output".to_owned()
            } else {
                shown.to_string()
            };
            return Err(Error::Usage(format!(
                "{other} and {flag} would both write to {place}; give each its own file"
            )));
        }
        if !is_stream(path) {
            // The trial file goes at once, so that an interrupted fit leaves nothing behind.
            temporary_beside(path).map_err(|cause| Error::write(path, cause))?;
        }
        Ok(())
    }

    /// Writes the content of `path`, which appears there at [`commit`](Self::commit).
    pub fn stage(
        &mut self,
        path: &Path,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        self.stage_seekable(path, |out| write(out))
    }

    pub(crate) fn stage_seekable(
        &mut self,
        path: &Path,
        write: impl FnOnce(&mut dyn Seekable) -> io::Result<()>,
    ) -> Result<()> {
        let failed = |cause| Error::write(path, cause);
        if is_stream(path) {
            let mut spool = tempfile::tempfile().map_err(failed)?;
            write_buffered(&mut spool, |out| write(out)).map_err(failed)?;
            spool.rewind().map_err(failed)?;
            self.streams.push((path.to_owned(), spool));
        } else {
            let mut file = temporary_beside(path).map_err(failed)?;
            write_buffered(file.as_file_mut(), |out| write(out)).map_err(failed)?;
            self.files.push((path.to_owned(), file.into_temp_path()));
        }
        Ok(())
    }

    /// Has the file at `path` removed at the commit, unless it is an input.
    pub(crate) fn outdate(&mut self, path: PathBuf) {
        if !self.inputs.iter().any(|input| is_input(input, &path)) {
            self.outdated.push(path);
        }
    }

    /// Stages `bytes` as the content of `path`.
    pub fn stage_bytes(&mut self, path: &Path, bytes: &[u8]) -> Result<()> {
        self.stage(path, |out| out.write_all(bytes))
    }

    /// Writes one last output and commits. A stream gets its content as it is made.
    pub fn commit_with(
        mut self,
        path: &Path,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        if is_stream(path) {
            write_stream(path, write)?;
        } else {
            self.stage(path, write)?;
        }
        self.commit()
    }

    /// Puts every staged output in its place. Dropping the set instead leaves nothing behind.
    pub fn commit(self) -> Result<()> {
        // Streams go first: they can still fail, where a rename within a folder hardly can.
        for (path, mut spool) in self.streams {
            write_stream(&path, |out| io::copy(&mut spool, out).map(drop))?;
        }
        // A signal waits until all files are in place.
        let mut temporary = unfinished::paths();
        for path in self.outdated.iter().filter(|path| path.is_file()) {
            fs::remove_file(path).map_err(|cause| Error::write(path, cause))?;
        }
        for (path, file) in self.files {
            unfinished::forget(&mut temporary, &file);
            file.persist(destination(&path))
                .map_err(|failure| Error::write(&path, failure.error))?;
        }
        Ok(())
    }
}

fn write_buffered<W: Write>(
    sink: W,
    write: impl FnOnce(&mut BufWriter<W>) -> io::Result<()>,
) -> io::Result<()> {
    let mut out = BufWriter::new(sink);
    write(&mut out)?;
    out.flush()
}

fn write_stream(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let written = if is_standard_stream(path) {
        write_buffered(io::stdout().lock(), |out| write(out))
    } else {
        let device = OpenOptions::new().write(true).open(path);
        device.and_then(|device| write_buffered(device, |out| write(out)))
    };
    match written {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => Err(Error::write(path, cause)),
        _ => Ok(()),
    }
}

/// Standard streams, pipes and devices cannot be replaced by renaming.
fn is_stream(path: &Path) -> bool {
    is_standard_stream(path)
        || fs::metadata(path).is_ok_and(|meta| !meta.is_file() && !meta.is_dir())
}

/// Standard input may come from a file too.
fn is_input(input: &Path, output: &Path) -> bool {
    if is_stream(output) {
        return false;
    }
    let is_redirected = || Some(Handle::stdin().ok()? == Handle::from_path(output).ok()?);
    if is_standard_stream(input) { is_redirected() == Some(true) } else { is_same(input, output) }
}

fn is_same(a: &Path, b: &Path) -> bool {
    if is_stream(a) || is_stream(b) {
        return is_standard_stream(a) && is_standard_stream(b);
    }
    destination(a) == destination(b) || same_file::is_same_file(a, b).unwrap_or(false)
}

/// The file that writing to `path` reaches, through links, whether or not it exists yet.
fn destination(path: &Path) -> PathBuf {
    const MAX_LINKS: usize = 40;
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        match fs::read_link(&path) {
            Ok(target) => path = folder_of(&path).join(target),
            Err(_) => break,
        }
    }
    match (folder_of(&path).canonicalize(), path.file_name()) {
        (Ok(folder), Some(name)) => folder.join(name),
        _ => path,
    }
}

fn folder_of(path: &Path) -> &Path {
    let parent = path.parent().filter(|parent| !parent.as_os_str().is_empty());
    parent.unwrap_or(Path::new("."))
}

/// An empty file in the destination's folder, with the permissions that the result should have.
fn temporary_beside(path: &Path) -> io::Result<NamedTempFile> {
    let destination = destination(path);
    let folder = folder_of(&destination);
    if destination.is_dir() {
        return Err(io::Error::other("it is a folder; name a file"));
    }
    if !folder.is_dir() {
        let message = format!("the folder {} does not exist", folder.display());
        return Err(io::Error::new(io::ErrorKind::NotFound, message));
    }
    let existing = fs::metadata(&destination).ok().map(|meta| meta.permissions());
    if existing.as_ref().is_some_and(fs::Permissions::readonly) {
        return Err(io::Error::new(io::ErrorKind::PermissionDenied, "it is read-only"));
    }
    let mut temporary = unfinished::paths();
    // Opening it ourselves gives the usual permissions, where the default is owner-only.
    let file = tempfile::Builder::new()
        .prefix(".mewls-")
        .make_in(folder, |name| File::create_new(name))?;
    temporary.push(file.path().to_owned());
    if let Some(permissions) = existing {
        // Some file systems have no permissions to set.
        let _ = file.as_file().set_permissions(permissions);
    }
    Ok(file)
}
