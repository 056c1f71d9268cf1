//! The palette. Its colours stay apart for readers with any common colour blindness.

/// Red, green, blue and opacity.
pub(super) type Colour = [u8; 4];

pub(super) const INK: Colour = [34, 38, 44, 255];
pub(super) const MUTED: Colour = [96, 103, 112, 255];
pub(super) const RULE: Colour = [226, 229, 233, 255];
pub(super) const BLANK: Colour = [238, 239, 241, 255];
pub(super) const WHITE: Colour = [255; 4];
pub(super) const POINT: Colour = [112, 128, 148, 255];
pub(super) const FIT: Colour = [0, 84, 170, 255];
pub(super) const OUTLIER: Colour = [226, 48, 28, 255];
/// Of an event that the fit follows.
pub(super) const KEPT: Colour = [240, 170, 0, 255];
pub(super) const SERIES: [Colour; 4] = [FIT, [213, 94, 0, 255], [0, 158, 115, 255], INK];

/// The colour of a value, from 0 to 1.
pub(super) fn height(share: f64) -> Colour {
    sample(colorous::VIRIDIS, share)
}

/// The colour of a weight, from 0 to 1. It stops short of white, so that points show on paper.
pub(super) fn weight(share: f64) -> Colour {
    sample(colorous::INFERNO, 0.04 + 0.82 * share.clamp(0.0, 1.0))
}

/// Blue below the middle and red above it.
pub(super) fn signed(share: f64) -> Colour {
    sample(colorous::RED_YELLOW_BLUE, 1.0 - share)
}

fn sample(gradient: colorous::Gradient, share: f64) -> Colour {
    let colorous::Color { r, g, b } = gradient.eval_continuous(share.clamp(0.0, 1.0));
    [r, g, b, 255]
}

/// `from` at share 0, and `to` at share 1.
pub(super) fn mix(from: Colour, to: Colour, share: f64) -> Colour {
    let channel = |k: usize| f64::from(from[k]) * (1.0 - share) + f64::from(to[k]) * share;
    std::array::from_fn(|k| (channel(k) + 0.5) as u8)
}

/// Darker below a `light` of 1 and paler above it.
pub(super) fn lit(colour: Colour, light: f64) -> Colour {
    let toward = if light < 1.0 { [0, 0, 0, 255] } else { WHITE };
    mix(colour, toward, (light - 1.0).abs().min(1.0))
}

pub(super) fn translucent([r, g, b, _]: Colour, opacity: f64) -> Colour {
    [r, g, b, (255.0 * opacity) as u8]
}
