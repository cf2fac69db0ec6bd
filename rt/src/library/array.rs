//! Arrays. Compiled code reads and sets elements itself.

use crate::fail::{self, Place};
use crate::free;
use crate::sequence::size;
use crate::value::Value;
use effc_layout::{Rep, STATIC_COUNT, builtin};

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_array_make(place: Place, rep: Rep, length: i64, element: Value) -> Value {
    let length = fail::check_length(place, length);
    if rep == Rep::Ref && element.is_object() {
        if length >= STATIC_COUNT as usize / 2 {
            fail::out_of_memory();
        }
        element.header().count += length as u32;
    }
    let array = Value::with_capacity::<Value>(builtin::array(rep), length);
    (0..length).for_each(|at| array.data::<Value>().add(at).write(element));
    array.set_length::<Value>(length);
    array
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_array_with_capacity(rep: Rep, capacity: i64) -> Value {
    Value::with_capacity::<Value>(builtin::array(rep), size(capacity))
}

/// Consumes the array, as do those below.
#[unsafe(no_mangle)]
unsafe extern "C" fn effc_unshare_array(array: Value) -> Value {
    array.writable::<Value>(0)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_array_push(rep: Rep, array: Value, element: Value) -> Value {
    array.extend(&[element.dup_as(rep)])
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_array_take(rep: Rep, array: Value, count: i64) -> Value {
    let count = size(count);
    let Some(dropped @ [_, ..]) = array.elements().get(count..) else { return array };
    if !array.is_unique() {
        return array.copy_prefix::<Value>(count, count);
    }
    array.set_length::<Value>(count);
    if rep == Rep::Ref {
        dropped.iter().for_each(|&element| free::drop_later(element));
        free::finish();
    }
    array
}
