//! Each release's Rust items, used as a program would use them. The check is that this compiles.

#![allow(dead_code, unused_parens, clippy::all)]

mod e782184 {
    include!("e782184.in");
}
