//! Regions and their cells.
//!
//! Every copy of a region's segment shares the region and its cells. One copy is *installed*: the
//! cells hold its values. Each of the others has its own in `saved`. Values move only when another
//! copy comes to the top, so a region that is never copied costs nothing to capture and resume.

use crate::value::Value;
use crate::{free, heap};
use alloc::vec::Vec;
use core::ptr::null_mut;
use effc_layout::{Header, Rep, Segment, builtin};

#[repr(C)]
pub struct Region {
    header: Header,
    /// The cells of the installed copy, each counted.
    cells: Vec<Value>,
    /// Whether a segment declares it, so that it may be copied.
    is_segmented: bool,
    installed: *mut Segment,
    /// The copy nearest the top of the stack, or null.
    nearest: *mut Segment,
}

unsafe fn region_of<'a>(segment: *mut Segment) -> &'a mut Region {
    &mut *Value((*segment).subject).pointer()
}

unsafe fn content_rep(cell: Value) -> Rep {
    *cell.layout().reps
}

unsafe fn new(installed: *mut Segment) -> Value {
    Value::from_pointer(heap::place(Region {
        header: Header::unique(0, builtin::REGION),
        cells: Vec::new(),
        is_segmented: !installed.is_null(),
        installed,
        nearest: null_mut(),
    }))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_new_region() -> Value {
    new(null_mut())
}

/// Makes a region that the segment owns.
pub unsafe fn declare(segment: *mut Segment) -> Value {
    let region = new(segment);
    ((*segment).subject, (*segment).saved) = (region.0, Value::UNIT.0);
    region
}

/// Consumes the value.
#[unsafe(no_mangle)]
unsafe extern "C" fn effc_new_ref(rep: Rep, region: &mut Region, value: Value) -> Value {
    let cell = Value::object(builtin::cell(rep), &[value]);
    // A number is in no cycle, so its cell is listed only for the sake of copying.
    if rep == Rep::Ref || region.is_segmented {
        region.cells.push(cell.dup());
    }
    cell
}

/// A cell of no region, which lives for as long as it is held. Consumes the value.
#[unsafe(no_mangle)]
unsafe extern "C" fn effc_heap_cell(rep: Rep, value: Value) -> Value {
    Value::object(builtin::cell(rep), &[value])
}

/// Takes away the values of the installed copy. The caller must call [`free::finish`].
unsafe fn empty(region: &mut Region) {
    while let Some(cell) = region.cells.pop() {
        if content_rep(cell) == Rep::Ref {
            free::drop_later(cell.fields().replace(Value::UNIT));
        }
        free::drop_later(cell);
    }
    region.installed = null_mut();
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_close_region(region: *mut Region) {
    empty(&mut *region);
    free::finish();
}

/// What a copy holds, as an array of pairs of a cell and its value.
pub unsafe fn contents(segment: *mut Segment) -> Value {
    let region = region_of(segment);
    if region.installed != segment {
        return Value((*segment).saved).dup();
    }
    let pairs = Value::with_capacity::<Value>(builtin::array(Rep::Ref), region.cells.len());
    region.cells.iter().fold(pairs, |pairs, &cell| {
        let rep = content_rep(cell);
        let fields = [cell.dup(), (*cell.fields()).dup_as(rep)];
        pairs.extend(&[Value::object(builtin::binary(Rep::Ref, rep), &fields)])
    })
}

/// Every value that this drops is held elsewhere too, so no finaliser runs.
unsafe fn install(segment: *mut Segment) {
    let region = region_of(segment);
    if region.installed == segment {
        return;
    }
    if !region.installed.is_null() {
        (*region.installed).saved = contents(region.installed).0;
        empty(region);
    }
    let pairs = Value(core::mem::replace(&mut (*segment).saved, Value::UNIT.0));
    for pair in pairs.elements() {
        let [cell, value] = *pair.fields().cast::<[Value; 2]>();
        *cell.fields() = value.dup_as(content_rep(cell));
        region.cells.push(cell.dup());
    }
    region.installed = segment;
    pairs.drop();
}

pub unsafe fn link(segment: *mut Segment) {
    (*segment).shadowed = core::mem::replace(&mut region_of(segment).nearest, segment);
    install(segment);
}

pub unsafe fn unlink(segment: *mut Segment) {
    region_of(segment).nearest = (*segment).shadowed;
    if !(*segment).shadowed.is_null() {
        install((*segment).shadowed);
    }
}

/// Drops the values of a copy that has ended.
pub unsafe fn discard(segment: *mut Segment) {
    let region = region_of(segment);
    if region.installed == segment {
        empty(region);
    }
    free::drop_later(Value((*segment).saved));
}

pub unsafe fn free(region: *mut Region) {
    (*region).cells.iter().for_each(|&cell| free::drop_later(cell));
    heap::remove(region);
}
