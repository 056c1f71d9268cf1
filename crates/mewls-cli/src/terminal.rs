//! What the user sees on standard error.

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use mewls_io::job::Audience;

/// The bar appears once a run has become this long, and only on a terminal.
const DELAY: Duration = Duration::from_millis(500);
const STEPS: u64 = 1000;

pub(crate) struct Terminal;

impl Audience for Terminal {
    fn note(&self, text: &str) {
        say("note", text);
    }

    fn warn(&self, text: &str, flags: &str) {
        say("warning", &format!("{text}{flags}"));
    }

    fn progress(&self, share: f64, detail: &dyn Fn() -> String) -> ControlFlow<()> {
        let mut held = bar();
        let bar = held.get_or_insert_with(|| {
            let style = ProgressStyle::with_template("{bar:30} {percent:>3} %  {elapsed}  {msg}");
            ProgressBar::new(STEPS)
                .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        });
        if !bar.is_hidden() && bar.elapsed() > DELAY {
            bar.set_position((share * STEPS as f64) as u64);
            bar.set_message(detail());
        }
        ControlFlow::Continue(())
    }
}

fn bar() -> MutexGuard<'static, Option<ProgressBar>> {
    static BAR: Mutex<Option<ProgressBar>> = Mutex::new(None);
    BAR.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Takes the bar away, to make room for text.
pub(crate) fn clear() {
    bar().take().iter().for_each(ProgressBar::finish_and_clear);
}

/// Prints `label: message`. Control characters from a file must not reach the terminal.
pub(crate) fn say(label: &str, message: &str) {
    print(&format!("{label}: {}\n", message.replace(char::is_control, " ")));
}

pub(crate) fn print(text: &str) {
    clear();
    // A closed standard error is no reason to stop.
    let _ = io::stderr().write_all(text.as_bytes());
}

/// The arguments as they would be typed into a POSIX shell.
pub(crate) fn command_line(args: &[std::ffi::OsString]) -> String {
    let is_plain = |word: &str| {
        !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "-_./:,=+".contains(c))
    };
    let words = args.iter().skip(1).map(|word| word.to_string_lossy());
    words.fold("mewls".into(), |line, word| {
        if is_plain(&word) {
            format!("{line} {word}")
        } else {
            format!("{line} '{}'", word.replace('\'', r"'\''"))
        }
    })
}
