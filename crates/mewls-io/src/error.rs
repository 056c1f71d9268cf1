//! What can go wrong in reading and writing files.

use std::io;
use std::path::Path;

/// A failure to read or write a file. Each message names the cause and, if there is one, the cure.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The operating system refused a read.
    #[error("cannot read {file}: {cause}")]
    Read {
        /// The file, as the user named it.
        file: String,
        /// What the system said.
        cause: io::Error,
    },
    /// The operating system refused a write.
    #[error("cannot write {file}: {cause}")]
    Write {
        /// The file, as the user named it.
        file: String,
        /// What the system said.
        cause: io::Error,
    },
    /// The content of a file is wrong or ambiguous.
    #[error("{0}")]
    Invalid(String),
    /// The request is wrong, such as an unknown extension or column.
    #[error("{0}")]
    Usage(String),
    /// A file is past a documented limit.
    #[error("{0}")]
    TooLarge(String),
    /// A file needs more memory than there is.
    #[error("{0}")]
    OutOfMemory(String),
    /// A picture could not be drawn.
    #[error("cannot draw the plot: {0}")]
    Plot(String),
}

/// The result of reading or writing a file.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// A failed read of `path`.
    #[doc(hidden)]
    pub fn read(path: &Path, cause: io::Error) -> Self {
        let file = input_name(path);
        match cause.kind() {
            io::ErrorKind::FileTooLarge => Self::TooLarge(format!("{file}: {cause}")),
            io::ErrorKind::OutOfMemory => Self::OutOfMemory(format!("{file}: {cause}")),
            _ => Self::Read { file, cause },
        }
    }

    /// A failed write of `path`.
    #[doc(hidden)]
    pub fn write(path: &Path, cause: io::Error) -> Self {
        let file = display_name(path, "standard output");
        Self::Write { file, cause }
    }

    /// Says which input a complaint about content refers to.
    #[must_use]
    #[doc(hidden)]
    pub fn in_file(self, path: &Path) -> Self {
        match self {
            Self::Invalid(message) => Self::Invalid(format!("{}: {message}", input_name(path))),
            Self::TooLarge(message) => Self::TooLarge(format!("{}: {message}", input_name(path))),
            Self::OutOfMemory(message) => {
                Self::OutOfMemory(format!("{}: {message}", input_name(path)))
            }
            other => other,
        }
    }
}

/// How messages refer to an input.
pub fn input_name(path: &Path) -> String {
    display_name(path, "standard input")
}

fn display_name(path: &Path, stream: &str) -> String {
    if crate::output::is_standard_stream(path) {
        stream.to_owned()
    } else {
        path.display().to_string()
    }
}

/// Whether a decoder's complaint is about something that it lacks.
pub(crate) fn is_unsupported(cause: &str) -> bool {
    let signs =
        ["unsupported", "not supported", "not yet", "not implemented", "disabled feature", "nyi:"];
    signs.iter().any(|sign| cause.to_lowercase().contains(sign))
}

/// A decoder has refused the content.
pub(crate) fn damaged(format: &str, cause: impl std::fmt::Display) -> Error {
    if is_unsupported(&cause.to_string()) {
        return Error::Invalid(format!(
            "this {format} file has a feature that is not read ({cause}); save it again with the usual settings"
        ));
    }
    Error::Invalid(format!(
        "this {format} file is damaged or cut short ({cause}); get it again from its source"
    ))
}

/// The index of the page with that `number`, or of the first with a note if there are more.
pub(crate) fn chosen_page(
    number: Option<usize>,
    count: usize,
    what: &str,
) -> Result<(usize, Option<String>)> {
    let note =
        || format!("the file has {count} {what}, and the first is read; --page chooses another");
    match number {
        None => Ok((0, (count > 1).then(note))),
        Some(number) if (1..=count).contains(&number) => Ok((number - 1, None)),
        Some(_) => Err(no_such_page(count, what)),
    }
}

pub(crate) fn no_such_page(count: usize, what: &str) -> Error {
    Error::Usage(format!("--page: the file has {count} {what}, counted from 1"))
}
