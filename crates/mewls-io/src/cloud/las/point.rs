//! What a point's record says of its place, its class and its pulse.

use super::header::Header;

/// The fields that tell terrain from what stands on it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LasPoint {
    /// x, y and z.
    pub position: [f64; 3],
    /// The ASPRS class.
    pub class: u8,
    /// Whether a later return of the same pulse followed.
    pub is_early: bool,
    /// Such a point counts as deleted.
    pub is_withheld: bool,
}

impl Header {
    pub(super) fn point(&self, record: &[u8]) -> LasPoint {
        let (class_at, class_bits) = self.class_field();
        let [number, count, withheld] = match self.format {
            ..6 => [record[14] & 7, record[14] >> 3 & 7, record[15] & 128],
            _ => [record[14] & 15, record[14] >> 4, record[15] & 4],
        };
        LasPoint {
            position: [0, 1, 2].map(|k| {
                f64::from(i32::from_le_bytes(record.as_chunks().0[k])) * self.scale[k]
                    + self.offset[k]
            }),
            class: record[class_at] & class_bits,
            is_early: (1..count).contains(&number),
            is_withheld: withheld != 0,
        }
    }
}
