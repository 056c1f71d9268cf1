//! What the user sees on standard error, and numbers made short enough to read.

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

/// Prints `label: message`. Control characters from a file must not reach the terminal.
pub(crate) fn say(label: &str, message: &str) {
    print(&format!("{label}: {}\n", message.replace(char::is_control, " ")));
}

pub(crate) fn print(text: &str) {
    // A closed standard error is no reason to stop.
    let _ = io::stderr().write_all(text.as_bytes());
}

pub(crate) fn notes(notes: &[String]) {
    notes.iter().for_each(|note| say("note", note));
}

/// A bar that appears once a run has become long, and only on a terminal.
pub(crate) struct Progress(ProgressBar);

impl Progress {
    const DELAY: Duration = Duration::from_millis(500);
    const STEPS: u64 = 1000;

    pub(crate) fn start() -> Self {
        let style = ProgressStyle::with_template("{bar:30} {percent:>3} %  {elapsed}  {msg}");
        let style = style.unwrap_or_else(|_| ProgressStyle::default_bar());
        Self(ProgressBar::new(Self::STEPS).with_style(style))
    }

    pub(crate) fn show(&self, fraction: f64, message: impl FnOnce() -> String) {
        if !self.0.is_hidden() && self.0.elapsed() > Self::DELAY {
            self.0.set_position((fraction * Self::STEPS as f64) as u64);
            self.0.set_message(message());
        }
    }
}

/// Runs a `job` that tells the share that it has done.
pub(crate) fn with_bar<T>(job: impl FnOnce(mewls_apps::Listener) -> T) -> T {
    let bar = Progress::start();
    job(&mut |share| {
        bar.show(share, String::new);
        ControlFlow::Continue(())
    })
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}

/// `number` to this many significant digits, with an exponent if it is very large or small.
pub(crate) fn rounded(number: f64, digits: usize) -> String {
    let number = format!("{number:.*e}", digits - 1).parse().unwrap_or(number);
    let is_moderate = number == 0.0 || (1e-3..1e9).contains(&f64::abs(number));
    if is_moderate { number.to_string() } else { format!("{number:e}") }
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
