//! Times fits of the points in a file, for the scripts beside it.
//!
//! `timed_fit FILE CONTROL RATIO SMOOTHING REPEATS` reads x, y and z as three runs of little-endian doubles,
//! and prints one line of JSON. A CONTROL or RATIO of 0, or a negative SMOOTHING, is automatic.

use std::io::Read;
use std::ops::ControlFlow;
use std::time::Instant;

use mewls::{Data, Evaluation, Options, Resolution, Smoothing, Target};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [path, control, ratio, smoothing, repeats] = &arguments[..] else {
        return Err("run benches/speed.py, which calls this program".into());
    };
    let mut file = std::fs::File::open(path)?;
    let count = usize::try_from(file.metadata()?.len())? / 24;
    let mut numbers = vec![0.0; 3 * count];
    file.read_exact(bytemuck::cast_slice_mut(&mut numbers))?;
    let data = Data::scattered(numbers.chunks(count).take(2), [&numbers[2 * count..]])?;
    let mut options = Options::default().domain([[0.0, 1.0]]);
    let (control, ratio, smoothing): (usize, f64, f64) =
        (control.parse()?, ratio.parse()?, smoothing.parse()?);
    if control > 0 {
        options.resolution = Resolution::Control(vec![control]);
    }
    if ratio > 0.0 {
        options.target = Target::Ratio(ratio);
    }
    if smoothing >= 0.0 {
        options.smoothing = Smoothing::Fixed(smoothing);
    }

    let (mut seconds, mut passes, mut outcome) = (Vec::new(), Vec::new(), String::new());
    for _ in 0..repeats.parse()? {
        let (start, mut ends) = (Instant::now(), Vec::new());
        // On a thread of the pool, as `mewls::fit` runs.
        let fit = rayon::scope(|_| {
            mewls::fit_with_progress(&data, &options, |_| {
                ends.push(start.elapsed().as_secs_f64());
                ControlFlow::Continue(())
            })
        })?;
        seconds.push(start.elapsed().as_secs_f64());
        passes = ends.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let steps: Vec<f64> = (0..=20).map(|k| f64::from(k) / 20.0).collect();
        let surface = fit.spline.grid([&steps; 2], &Evaluation::default())?;
        outcome = format!(r#""converged": {}, "surface": {surface:?}"#, fit.report.converged());
    }
    // Linux alone tells the peak memory of this program apart from that of its parent.
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB"));
    let peak = peak.unwrap_or("null").trim();
    println!(r#"{{"seconds": {seconds:?}, "passes": {passes:?}, "peak_kib": {peak}, {outcome}}}"#);
    Ok(())
}
