//! The steps of the structural hash. A table shows its hashes, so the interpreter takes them too.

use crate::Word;

/// The first digits of pi.
pub const SEED: Word = 0x243f_6a88_85a3_08d3;

/// Multiplies by 2^64 over the golden ratio, and folds the high half of the product into the low.
#[inline]
pub fn mix(state: Word, word: Word) -> Word {
    let product = u128::from(state ^ word) * 0x9e37_79b9_7f4a_7c15;
    product as Word ^ (product >> 64) as Word
}

#[inline]
pub fn mix_bytes(state: Word, bytes: &[u8]) -> Word {
    let (words, rest) = bytes.as_chunks();
    let last = rest.iter().fold(0, |word, &byte| word << 8 | Word::from(byte));
    let words = words.iter().map(|&word| Word::from_le_bytes(word));
    words.chain([last]).fold(mix(state, bytes.len() as Word), mix)
}

/// Floats that `compare` finds equal mix alike.
#[inline]
pub fn mix_float(state: Word, float: f64) -> Word {
    mix(state, if float.is_nan() { f64::NAN.to_bits() } else { (float + 0.0).to_bits() })
}

/// For an object whose items follow. The constructor of an array is 0.
#[inline]
pub fn mix_object(state: Word, constructor: usize, items: usize) -> Word {
    mix(state, (items as Word) << 16 | constructor as Word)
}
