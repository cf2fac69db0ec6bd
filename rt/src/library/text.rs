//! Strings, bytes and characters.

use crate::fail::{self, Place};
use crate::output::Decimal;
use crate::sequence::offset;
use crate::show::Text;
use crate::system;
use crate::value::Value;
use core::ffi::{CStr, c_char};
use core::fmt::Write;
use effc_layout::builtin;

const REPLACEMENT: &[u8] = "\u{fffd}".as_bytes();

/// Decodes UTF-8, with one U+FFFD for each maximal invalid sequence.
pub unsafe fn decode(bytes: &[u8]) -> Value {
    if core::str::from_utf8(bytes).is_ok() {
        return Value::string(bytes);
    }
    bytes.utf8_chunks().fold(Value::string(b""), |string, chunk| {
        let string = string.extend(chunk.valid().as_bytes());
        if chunk.invalid().is_empty() { string } else { string.extend(REPLACEMENT) }
    })
}

/// Consumes the first. Also joins bytes.
#[unsafe(no_mangle)]
unsafe extern "C" fn effc_string_append(first: Value, second: Value) -> Value {
    if first == second && first.is_unique() {
        let joined = first.dup().extend(second.bytes());
        second.drop();
        return joined;
    }
    if second.length() == 0 { first } else { first.extend(second.bytes()) }
}

/// Consumes the string.
#[unsafe(no_mangle)]
unsafe extern "C" fn effc_string_push(string: Value, character: Value) -> Value {
    match character.to_char() {
        ascii @ '\0'..='\x7f' => string.extend(&[ascii as u8]),
        other => string.extend(other.encode_utf8(&mut [0; 4]).as_bytes()),
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_string_slice(
    place: Place,
    string: Value,
    from: i64,
    below: i64,
) -> Value {
    let range = fail::check_range(place, from, below, string.length());
    for end in [range.start, range.end] {
        if !string.text().is_char_boundary(end) {
            fail::stop(place, &[b"offset ", &Decimal::new(end as i64), b" is inside a character"]);
        }
    }
    Value::string(string.bytes().get_unchecked(range))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_string_upper(string: Value) -> Value {
    Value::string(string.text().to_uppercase().as_bytes())
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_string_lower(string: Value) -> Value {
    if string.bytes().iter().all(|byte| byte.is_ascii() && !byte.is_ascii_uppercase()) {
        return string.dup();
    }
    Value::string(string.text().to_lowercase().as_bytes())
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_string_to_bytes(string: Value) -> Value {
    Value::from_bytes(string.bytes())
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_string_from_c(text: *const c_char) -> Value {
    decode(if text.is_null() { b"" } else { CStr::from_ptr(text).to_bytes() })
}

#[unsafe(no_mangle)]
extern "C" fn effc_char_from_c(number: u64) -> Value {
    Value::from_char(char::from_u32(number as u32).unwrap_or(char::REPLACEMENT_CHARACTER))
}

#[unsafe(no_mangle)]
extern "C" fn effc_char_properties(character: Value) -> u64 {
    let c = character.to_char();
    let holds =
        [c.is_alphabetic(), c.is_numeric(), c.is_whitespace(), c.is_uppercase(), c.is_lowercase()];
    holds.into_iter().enumerate().map(|(bit, holds)| u64::from(holds) << bit).sum()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_float_parse(string: Value) -> Value {
    Value::from_float(string.text().parse().unwrap_or(f64::NAN))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_float_fixed(digits: i64, float: Value) -> Value {
    let (digits, float) = (digits.clamp(0, 1100) as usize, float.to_float());
    if float.is_nan() {
        return Value::string(b"nan");
    }
    let mut text = Text::default();
    let _ = write!(text, "{float:.digits$}");
    Value::string(&text.0)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_bytes_make(place: Place, length: i64, byte: i64) -> Value {
    let length = fail::check_length(place, length);
    let bytes = Value::with_capacity::<u8>(builtin::BYTES, length);
    bytes.data::<u8>().write_bytes(byte as u8, length);
    bytes.set_length::<u8>(length);
    bytes
}

/// Consumes the bytes.
#[unsafe(no_mangle)]
unsafe extern "C" fn effc_bytes_set(place: Place, bytes: Value, index: i64, byte: i64) -> Value {
    let index = fail::check_index(place, index, bytes.length());
    let bytes = bytes.writable::<u8>(0);
    *bytes.data::<u8>().add(index) = byte as u8;
    bytes
}

/// Consumes the bytes.
#[unsafe(no_mangle)]
unsafe extern "C" fn effc_bytes_push(bytes: Value, byte: i64) -> Value {
    bytes.extend(&[byte as u8])
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_bytes_slice(place: Place, bytes: Value, from: i64, below: i64) -> Value {
    Value::from_bytes(bytes.bytes().get_unchecked(fail::check_range(
        place,
        from,
        below,
        bytes.length(),
    )))
}

pub fn search(bytes: &[u8], part: &[u8], from: usize) -> Option<usize> {
    let rest = bytes.get(from..)?;
    // SAFETY: both are slices.
    let found = unsafe {
        system::memmem(rest.as_ptr().cast(), rest.len(), part.as_ptr().cast(), part.len())
    };
    (!found.is_null()).then(|| found as usize - bytes.as_ptr() as usize)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_bytes_search(bytes: Value, part: Value, from: u64) -> i64 {
    search(bytes.bytes(), part.bytes(), offset(from)).map_or(-1, |at| at as i64)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_bytes_valid_length(bytes: Value) -> usize {
    core::str::from_utf8(bytes.bytes()).map_or_else(|error| error.valid_up_to(), str::len)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_bytes_decode(bytes: Value) -> Value {
    decode(bytes.bytes())
}

#[cfg(test)]
mod tests {
    use super::search;

    #[test]
    fn a_search_starts_at_its_offset_which_may_be_past_the_end() {
        assert_eq!(search(b"abcabc", b"bc", 2), Some(4));
        assert_eq!(search(b"abcabc", b"cb", 0), None);
        assert_eq!(search(b"abc", b"", 3), Some(3));
        assert_eq!(search(b"abc", b"", 4), None);
    }
}
