//! Why a job stopped, in words that name its settings by their flags.

use mewls::Error;

pub type Result<T> = std::result::Result<T, Failure>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// The call is wrong, or asks for more than a limit.
    Usage,
    Memory,
    Other,
}

#[derive(Clone, Debug)]
pub struct Failure {
    pub message: String,
    pub cause: Cause,
}

impl Failure {
    pub fn usage(message: impl Into<String>) -> Self {
        Self { message: message.into(), cause: Cause::Usage }
    }

    pub fn other(message: impl Into<String>) -> Self {
        Self { message: message.into(), cause: Cause::Other }
    }

    /// With `more` words after its own.
    pub(super) fn and(self, more: &str) -> Self {
        Self { message: self.message + more, ..self }
    }
}

/// For work that is done while a file is written.
impl From<Failure> for std::io::Error {
    fn from(failure: Failure) -> Self {
        Self::other(failure.message)
    }
}

impl From<crate::Error> for Failure {
    fn from(error: crate::Error) -> Self {
        match error {
            crate::Error::Usage(message) | crate::Error::TooLarge(message) => Self::usage(message),
            crate::Error::OutOfMemory(message) => Self { message, cause: Cause::Memory },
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
            Error::TooLarge { .. } => Self::usage(error.to_string()),
            Error::OutOfMemory { .. } => Self { message: error.to_string(), cause: Cause::Memory },
            other => Self::other(other.to_string()),
        }
    }
}
