//! The primitives on arrays, bytes, strings and characters.

use super::Entry;
use crate::show::show;
use crate::stop::{Outcome, Stop, out_of_memory};
use crate::value::{Value, Values};
use smallvec::SmallVec;
use std::borrow::Cow;
use std::ops::Range;
use std::rc::Rc;

pub const DATA: &[Entry] = &[
    ("show", 1, |world, a| Ok(show(world.program, &a[0])?.into())),
    ("display", 1, |world, a| match a[0].take() {
        text @ Value::Text(_) => Ok(text),
        other => Ok(show(world.program, &other)?.into()),
    }),
    ("heap_cell", 1, |_, a| Ok(Value::HeapCell(Rc::new(a[0].take().into())))),
    ("array_length", 1, |_, a| Ok(a[0].elements()?.len().into())),
    ("array_get", 2, |_, a| Ok(element(a[0].elements()?, &a[1])?.clone())),
    ("array_set", 3, |_, a| {
        let (index, element) = (index(&a[1], a[0].elements()?.len())?, a[2].take());
        a[0].elements_mut()?[index] = element;
        Ok(a[0].take())
    }),
    ("array_vacate", 2, |_, a| {
        let index = index(&a[1], a[0].elements()?.len())?;
        a[0].elements_mut()?[index] = Value::Vacant;
        Ok(a[0].take())
    }),
    ("array_make", 2, |_, a| Ok(array(SmallVec::from_elem(a[1].take(), length(&a[0])?)))),
    ("array_with_capacity", 1, |_, a| Ok(array(SmallVec::with_capacity(count(&a[0])?)))),
    ("array_push", 2, |_, a| {
        let element = a[1].take();
        a[0].elements_mut()?.push(element);
        Ok(a[0].take())
    }),
    ("array_take", 2, |_, a| {
        let kept = a[1].int()?.max(0) as usize;
        a[0].elements_mut()?.truncate(kept);
        Ok(a[0].take())
    }),
    ("byte_length", 1, |_, a| Ok(a[0].bytes()?.len().into())),
    ("byte_get", 2, |_, a| Ok(i64::from(*element(a[0].bytes()?, &a[1])?).into())),
    ("bytes_set", 3, |_, a| {
        let (index, byte) = (index(&a[1], a[0].bytes()?.len())?, a[2].int()? as u8);
        a[0].bytes_mut()?[index] = byte;
        Ok(a[0].take())
    }),
    ("bytes_make", 2, |_, a| Ok(vec![a[1].int()? as u8; length(&a[0])?].into())),
    ("bytes_push", 2, |_, a| {
        let byte = a[1].int()? as u8;
        append(&mut a[0], &[byte])
    }),
    ("string_push", 2, |_, a| {
        let char = a[1].char()?;
        append(&mut a[0], char.encode_utf8(&mut [0; 4]).as_bytes())
    }),
    ("string_append", 2, |_, a| {
        let second = a[1].take();
        append(&mut a[0], second.bytes()?)
    }),
    ("bytes_slice", 3, |_, a| Ok(a[0].bytes()?[range(a)?].to_vec().into())),
    ("string_slice", 3, |_, a| slice_text(a[0].bytes()?, range(a)?)),
    ("bytes_search", 3, |_, a| {
        let (from, part) = (a[2].int()? as usize, a[1].bytes()?);
        let found = a[0].bytes()?.get(from..).and_then(|rest| memchr::memmem::find(rest, part));
        Ok(found.map_or(-1, |offset| (from + offset) as i64).into())
    }),
    ("string_to_bytes", 1, |_, a| Ok(Value::Bytes(a[0].bytes()?.clone()))),
    ("bytes_valid_length", 1, |_, a| {
        Ok(a[0].bytes()?.utf8_chunks().next().map_or(0, |chunk| chunk.valid().len()).into())
    }),
    ("bytes_decode", 1, |_, a| match String::from_utf8_lossy(a[0].bytes()?) {
        Cow::Borrowed(_) => Ok(Value::Text(a[0].bytes()?.clone())),
        Cow::Owned(mended) => Ok(mended.into()),
    }),
    ("string_upper", 1, |_, a| Ok(a[0].str()?.to_uppercase().into())),
    ("string_lower", 1, |_, a| Ok(a[0].str()?.to_lowercase().into())),
    ("char_properties", 1, |_, a| {
        let it = a[0].char()?;
        let (upper, lower) = (it.is_uppercase(), it.is_lowercase());
        let properties = [it.is_alphabetic(), it.is_numeric(), it.is_whitespace(), upper, lower];
        Ok(properties.iter().rev().fold(0, |sum, &holds| 2 * sum + i64::from(holds)).into())
    }),
];

fn array(elements: SmallVec<[Value; 2]>) -> Value {
    Value::Array(Rc::new(Values(elements)))
}

fn append(first: &mut Value, second: &[u8]) -> Outcome<Value> {
    first.bytes_mut()?.extend_from_slice(second);
    Ok(first.take())
}

fn index(index: &Value, length: usize) -> Outcome<usize> {
    let index = index.int()?;
    let found = usize::try_from(index).ok().filter(|&index| index < length);
    found.ok_or_else(|| Stop::failure(format!("index {index} is out of range for length {length}")))
}

fn element<'e, T>(elements: &'e [T], at: &Value) -> Outcome<&'e T> {
    Ok(&elements[index(at, elements.len())?])
}

fn length(length: &Value) -> Outcome<usize> {
    match length.int()? {
        negative @ ..0 => Err(Stop::failure(format!("length {negative} is negative"))),
        _ => count(length),
    }
}

/// A number of things to make room for. Their size in bytes must not overflow.
fn count(count: &Value) -> Outcome<usize> {
    match count.int()? {
        count if count >= 1 << 56 => out_of_memory(),
        count => Ok(count.max(0) as usize),
    }
}

/// The range of `slice bytes from below`.
fn range(arguments: &[Value]) -> Outcome<Range<usize>> {
    let length = arguments[0].bytes()?.len();
    let (from, below) = (arguments[1].int()?, arguments[2].int()?);
    if 0 <= from && from <= below && below as usize <= length {
        return Ok(from as usize..below as usize);
    }
    Err(Stop::failure(format!("range {from} to {below} is out of range for length {length}")))
}

fn slice_text(text: &[u8], range: Range<usize>) -> Outcome<Value> {
    let continues = |offset: &usize| text.get(*offset).is_some_and(|byte| byte & 0xc0 == 0x80);
    match [range.start, range.end].into_iter().find(continues) {
        Some(offset) => Err(Stop::failure(format!("offset {offset} is inside a character"))),
        None => Ok(Value::Text(Rc::new(text[range].to_vec()))),
    }
}
