//! A remote source over three axes.

use super::Remote;
use super::wire::{Question, VolumeQuestion, encoded};
use crate::data::layout::volume_limits;
use crate::data::{Sums, Want, Weighting};
use crate::spline::Volume;
use crate::volume::{Census, Draw, Gram, VolumeSource};
use crate::{Event, Fit, Options, Result, fit};

/// The fit of what some `events` leave, and its verdict.
pub(super) fn solve(
    remote: &mut Remote,
    [_, values]: [usize; 2],
    events: &[Event],
    options: &Options,
    progress: fit::Watch,
) -> Result<(Fit, Vec<u8>)> {
    let merge = |(own, count): (Census, usize), (other, more)| (own.merge(other), count + more);
    let (census, count) = remote.ask(Question::Census(volume_limits(options)?), merge)?;
    let census = fit::volume::with_events(census, events)?;
    let (mut fit, verdict, _) =
        fit::volume::solve(&mut (&mut *remote, census), values, &census, options, progress)?;
    let verdict = encoded(&verdict)?;
    fit.report.skipped = count - fit.report.points;
    fit.report.outliers = remote.count(&verdict)?[0];
    Ok((fit, verdict))
}

impl VolumeSource for (&mut Remote<'_>, Census) {
    fn draw(&mut self, draw: &Draw) -> Result<Vec<f64>> {
        let question = Question::OfVolume(Box::new((self.1, VolumeQuestion::Draw(draw.clone()))));
        self.0.ask(question, |rows: Vec<f64>, others| [rows, others].concat())
    }

    fn sums(&mut self, volume: &Volume, weighting: &Weighting, want: Want) -> Result<Sums<Gram>> {
        let question = VolumeQuestion::Sums(volume.clone().into(), weighting.clone().into(), want);
        self.0.ask(Question::OfVolume(Box::new((self.1, question))), Sums::joined)
    }
}
