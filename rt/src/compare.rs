//! Structural comparison and hashing, without recursion.

use crate::fail::{self, Place};
use crate::value::{Items, Value};
use alloc::vec::Vec;
use core::cmp::Ordering::{self, Equal, Greater, Less};
use effc_layout::hash::{SEED, mix, mix_bytes, mix_float, mix_object};
use effc_layout::{Kind, Rep, WORD, Word, constructor};

/// The items that are left of two objects, and their order if all those are equal.
type Rest = (Items, Items, Ordering);

static mut COMPARING: Vec<Rest> = Vec::new();
static mut HASHING: Vec<Items> = Vec::new();

unsafe fn refuse(place: Place) -> ! {
    fail::stop(place, &[b"cannot compare functions"])
}

/// `-0.0` equals `0.0`, and NaN equals itself and is the greatest.
fn total_order(left: f64, right: f64) -> Ordering {
    left.partial_cmp(&right).unwrap_or_else(|| left.is_nan().cmp(&right.is_nan()))
}

/// Most keys differ in their first word, which spares a call of `memcmp`.
#[inline(always)]
unsafe fn compare_bytes(left: Value, right: Value) -> Ordering {
    let (left, right) = (left.bytes(), right.bytes());
    let shared = left.len().min(right.len());
    // The bytes and their NUL fill whole words, so the first word is there.
    let start = |bytes: &[u8]| {
        let word = Word::from_be(bytes.as_ptr().cast::<Word>().read_unaligned());
        word.checked_shr(8 * WORD.saturating_sub(shared) as u32).unwrap_or(0)
    };
    match start(left).cmp(&start(right)) {
        Equal if shared <= WORD => left.len().cmp(&right.len()),
        Equal => left[WORD..].cmp(&right[WORD..]),
        order => order,
    }
}

/// Compares two references but for their items, which it gives if they are to decide.
#[inline(always)]
unsafe fn outside(place: Place, left: Value, right: Value) -> Result<Rest, Ordering> {
    if !left.is_object() || !right.is_object() {
        return Err(left.number().cmp(&right.number()));
    }
    match left.layout().kind {
        Kind::Data if left.number() != right.number() => Err(left.number().cmp(&right.number())),
        Kind::Data => Ok((left.items(), right.items(), Equal)),
        Kind::String | Kind::Bytes => Err(compare_bytes(left, right)),
        Kind::Array => Ok((left.items(), right.items(), left.length().cmp(&right.length()))),
        Kind::Cell | Kind::Region | Kind::Descriptor => Err(left.0.cmp(&right.0)),
        _ => refuse(place),
    }
}

#[inline(always)]
unsafe fn step(place: Place, rep: Rep, left: Value, right: Value) -> Result<Rest, Ordering> {
    match rep {
        Rep::Int => Err((left.0 as i64).cmp(&(right.0 as i64))),
        Rep::Float => Err(total_order(left.to_float(), right.to_float())),
        Rep::Ref => outside(place, left, right),
    }
}

/// The total order of `compare`. Strings and flat objects, as most keys are, need no stack.
#[inline(always)]
pub unsafe fn compare(place: Place, rep: Rep, left: Value, right: Value) -> Ordering {
    let (lefts, rights, tie) = match step(place, rep, left, right) {
        Ok(rest) => rest,
        Err(order) => return order,
    };
    for ((rep, left_item), (_, right_item)) in lefts.zip(rights) {
        match step(place, rep, left_item, right_item) {
            Ok(_) => return compare_nested(place, left, right),
            Err(Equal) => {}
            Err(order) => return order,
        }
    }
    tie
}

#[inline(never)]
unsafe fn compare_nested(place: Place, mut left: Value, mut right: Value) -> Ordering {
    let mut rep = Rep::Ref;
    COMPARING.clear();
    loop {
        let order =
            step(place, rep, left, right).map(|rest| COMPARING.push(rest)).err().unwrap_or(Equal);
        if order != Equal {
            return order;
        }
        ((rep, left), (_, right)) = loop {
            let Some((lefts, rights, tie)) = COMPARING.last_mut() else { return Equal };
            let next = lefts.next().zip(rights.next());
            if next.is_none() && *tie != Equal {
                return *tie;
            }
            // Nothing is kept for a last item, so a list takes no room.
            if lefts.remaining == 0 && *tie == Equal {
                COMPARING.pop();
            }
            if let Some(pair) = next {
                break pair;
            }
        };
    }
}

/// -1, 0 or 1.
#[unsafe(no_mangle)]
unsafe extern "C" fn effc_relate(place: Place, left: Value, right: Value) -> i64 {
    compare(place, Rep::Ref, left, right) as i64
}

/// As `effc_relate`, for a caller that asks only whether the result is 0.
#[unsafe(no_mangle)]
unsafe extern "C" fn effc_differ(place: Place, left: Value, right: Value) -> i64 {
    if left.is_object() && matches!(left.layout().kind, Kind::String | Kind::Bytes) {
        return (left.bytes() != right.bytes()).into();
    }
    effc_relate(place, left, right)
}

fn order_tag(order: Ordering) -> Value {
    Value::tag(match order {
        Less => constructor::LESS,
        Equal => constructor::EQUAL,
        Greater => constructor::GREATER,
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_order(place: Place, left: Value, right: Value) -> Value {
    order_tag(compare(place, Rep::Ref, left, right))
}

#[unsafe(no_mangle)]
extern "C" fn effc_order_floats(left: Value, right: Value) -> Value {
    order_tag(total_order(left.to_float(), right.to_float()))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_string_equal(left: Value, right: Value) -> Value {
    Value::boolean(left.bytes() == right.bytes())
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_hash(place: Place, mut rep: Rep, mut value: Value) -> Word {
    let mut state = SEED;
    loop {
        state = match rep {
            Rep::Float => mix_float(state, value.to_float()),
            Rep::Ref if value.is_object() => match value.layout().kind {
                Kind::String | Kind::Bytes => mix_bytes(state, value.bytes()),
                Kind::Data | Kind::Array => {
                    let items = value.items();
                    HASHING.extend(Some(items).filter(|items| items.remaining > 0));
                    mix_object(state, value.number(), items.remaining)
                }
                Kind::Cell | Kind::Region | Kind::Descriptor => mix(state, value.0),
                _ => refuse(place),
            },
            _ => mix(state, value.0),
        };
        let Some(items) = HASHING.last_mut() else { return mix(state, SEED) };
        (rep, value) = items.next().unwrap_unchecked();
        if items.remaining == 0 {
            HASHING.pop();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn floats_that_are_equal_in_the_total_order_hash_alike() {
        for (left, right) in [(0.0, -0.0), (f64::NAN, -f64::NAN)] {
            assert_eq!(total_order(left, right), Equal);
            assert_eq!(mix_float(SEED, left), mix_float(SEED, right));
        }
        assert_eq!(total_order(f64::NAN, f64::INFINITY), Greater);
        assert_eq!(total_order(-1.0, f64::NAN), Less);
    }

    #[test]
    fn hashes_of_bytes_see_every_byte_and_the_length() {
        let texts: [&[u8]; 6] = [b"", b"\0", b"\0\0", b"abcdefgh", b"abcdefghi", b"abcdefghj"];
        let hashes: std::collections::HashSet<_> = texts.map(|text| mix_bytes(1, text)).into();
        assert_eq!(hashes.len(), texts.len());
    }
}
