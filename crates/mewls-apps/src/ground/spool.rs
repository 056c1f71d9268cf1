//! Bytes that are put aside, in memory or in a file, until they are needed.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::{Mutex, PoisonError};

use mewls::{Error, Result};

pub trait Store: Read + Write + Seek + Send {}
impl<T: Read + Write + Seek + Send> Store for T {}

pub(super) struct Spool(Mutex<Box<dyn Store>>);

/// Where some bytes start, and how many they are.
#[derive(Clone, Copy)]
pub(super) struct Ticket(u64, usize);

impl Spool {
    pub(super) fn new(store: impl Store + 'static) -> Self {
        Self(Mutex::new(Box::new(store)))
    }

    pub(super) fn put(&self, bytes: &[u8]) -> Result<Ticket> {
        self.with(|store| {
            let start = store.seek(SeekFrom::End(0))?;
            store.write_all(bytes).map(|()| Ticket(start, bytes.len()))
        })
    }

    pub(super) fn get(&self, Ticket(start, length): Ticket) -> Result<Vec<u8>> {
        let mut bytes = vec![0; length];
        self.with(|store| {
            store.seek(SeekFrom::Start(start)).and_then(|_| store.read_exact(&mut bytes))
        })?;
        Ok(bytes)
    }

    fn with<T>(&self, act: impl FnOnce(&mut dyn Store) -> io::Result<T>) -> Result<T> {
        let mut store = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        act(store.as_mut()).map_err(|cause| {
            Error::data(format!(
                "the temporary file failed ({cause}); set TMPDIR to a folder with more room"
            ))
        })
    }
}
