//! Errors in the command line's own terms: flags and exit codes.

use mewls::Error;

use crate::terminal;

pub(crate) const WRONG_CALL: u8 = 2;
const OTHER: u8 = 1;

pub(crate) type Result<T> = std::result::Result<T, Failure>;

/// Why a command stopped.
#[derive(Clone, Debug)]
pub(crate) struct Failure {
    message: String,
    code: u8,
}

impl Failure {
    pub(crate) fn usage(message: impl Into<String>) -> Self {
        Self { message: message.into(), code: WRONG_CALL }
    }

    pub(crate) fn other(message: impl Into<String>) -> Self {
        Self { message: message.into(), code: OTHER }
    }

    pub(crate) fn message(&self) -> &str {
        &self.message
    }

    /// Prints the message, and returns the exit code.
    pub(crate) fn report(&self) -> u8 {
        terminal::say("error", &self.message);
        self.code
    }
}

/// For work that is done while a file is written.
impl From<Failure> for std::io::Error {
    fn from(failure: Failure) -> Self {
        Self::other(failure.message)
    }
}

impl From<mewls_io::Error> for Failure {
    fn from(error: mewls_io::Error) -> Self {
        match error {
            mewls_io::Error::Usage(message) | mewls_io::Error::TooLarge(message) => {
                Self::usage(message)
            }
            other => Self::other(other.to_string()),
        }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::InvalidOption { option, reason, .. } => {
                Self::usage(format!("--{}: {reason}", option.replace('_', "-")))
            }
            Error::TooLarge { .. } | Error::OutOfMemory { .. } => {
                Self::usage(format!("{error} (--control, --spacing)"))
            }
            other => Self::other(other.to_string()),
        }
    }
}
