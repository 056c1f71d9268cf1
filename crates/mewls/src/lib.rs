//! Robust B-spline curves and surfaces.
