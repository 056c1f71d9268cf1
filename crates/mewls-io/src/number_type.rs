//! The binary numbers of PLY and TIFF files.

/// Each with its number of bits, up to 64.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NumberType {
    Unsigned(usize),
    Signed(usize),
    Float(usize),
}

impl NumberType {
    pub(crate) fn bits(self) -> usize {
        let (Self::Unsigned(bits) | Self::Signed(bits) | Self::Float(bits)) = self;
        bits
    }

    pub(crate) fn bytes(self) -> usize {
        self.bits() / 8
    }

    pub(crate) fn read(self, bytes: &[u8], is_big_endian: bool) -> f64 {
        self.value(Self::word(bytes, is_big_endian))
    }

    pub(crate) fn word(bytes: &[u8], is_big_endian: bool) -> u64 {
        let shift = |word: u64, byte: &u8| word << 8 | u64::from(*byte);
        if is_big_endian { bytes.iter().fold(0, shift) } else { bytes.iter().rfold(0, shift) }
    }

    /// The number that the low bits of `word` stand for.
    pub(crate) fn value(self, word: u64) -> f64 {
        match self {
            Self::Unsigned(_) => word as f64,
            Self::Signed(bits) => ((word << (64 - bits)).cast_signed() >> (64 - bits)) as f64,
            Self::Float(16) => half::f16::from_bits(word as u16).into(),
            Self::Float(32) => f32::from_bits(word as u32).into(),
            Self::Float(_) => f64::from_bits(word),
        }
    }

    /// A number from text, as this type would hold it.
    pub(crate) fn rounded(self, number: f64) -> f64 {
        if self == Self::Float(32) { f64::from(number as f32) } else { number }
    }
}
