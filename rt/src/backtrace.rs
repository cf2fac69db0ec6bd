//! The backtrace that a program built with `-g` prints when it stops.
//!
//! libc walks the native stack, and `addr2line` reads the line tables. Each run of segmented code
//! is one native frame, and the frames that it keeps on segments are put in after that one.

use crate::output::{Decimal, write_error};
use crate::value::Value;
use crate::{fail, segment};
use alloc::vec::Vec;
use core::ffi::{CStr, c_char, c_int, c_void};
use core::ops::Range;
use effc_layout::{Frame, TracedFrame};

const MOST_FRAMES: usize = 1 << 16;
const MOST_LINES: usize = 100;

static mut SEGMENTED: Range<usize> = 0..0;

/// The arguments are the bounds of the segmented code.
#[unsafe(no_mangle)]
unsafe extern "C" fn effc_enable_backtraces(start: usize, end: usize) -> Value {
    SEGMENTED = start..end;
    fail::AFTER_MESSAGE = Some(print);
    Value::UNIT
}

#[derive(PartialEq)]
enum Step {
    /// An address within a call.
    Native(usize),
    Segment(*const c_char),
}

/// Each step, with how often it occurs in a row, and whether there are more.
unsafe fn steps(code: &Range<usize>) -> (Vec<(Step, usize)>, bool) {
    let mut returns = alloc::vec![0usize; MOST_FRAMES];
    let count = libc::backtrace(returns.as_mut_ptr().cast(), MOST_FRAMES as c_int) as usize;
    let mut steps: Vec<(Step, usize)> = Vec::new();
    let mut add = |step| {
        let has_room = steps.len() <= MOST_LINES;
        match steps.last_mut() {
            Some((last, times)) if *last == step && has_room => *times += 1,
            _ if has_room => steps.push((step, 1)),
            _ => {}
        }
    };
    let mut frames = segment::frames();
    for &address in returns.iter().take(count).filter(|address| code.contains(address)) {
        add(Step::Native(address - 1));
        if SEGMENTED.contains(&(address - 1)) {
            // The frame that ends the run has no line.
            let line = |frame: *const Frame| (*frame.cast::<TracedFrame>()).line;
            let lines = frames.by_ref().map(line).take_while(|line| !line.is_null());
            lines.for_each(|line| add(Step::Segment(line.cast())));
        }
    }
    let is_cut = count == MOST_FRAMES || steps.len() > MOST_LINES;
    (steps, is_cut)
}

/// The executable or shared library that holds this runtime.
struct Object {
    path: *const c_char,
    /// What loading has added to its addresses.
    bias: usize,
    code: Range<usize>,
}

unsafe fn own_object() -> Option<Object> {
    unsafe extern "C" fn visit(
        info: *mut libc::dl_phdr_info,
        _: usize,
        found: *mut c_void,
    ) -> c_int {
        let (bias, name) = ((*info).dlpi_addr as usize, (*info).dlpi_name);
        let path = if *name == 0 { c"/proc/self/exe".as_ptr() } else { name };
        for part in core::slice::from_raw_parts((*info).dlpi_phdr, (*info).dlpi_phnum.into()) {
            let start = bias.wrapping_add(part.p_vaddr as usize);
            let code = start..start + part.p_memsz as usize;
            if code.contains(&(visit as *const () as usize)) {
                *found.cast() = Some(Object { path, bias, code });
            }
        }
        0
    }
    let mut found: Option<Object> = None;
    libc::dl_iterate_phdr(Some(visit), (&raw mut found).cast());
    found
}

/// What `addr2line` says: for each address, a line that starts with it, and then two lines, a name
/// and a place, for each function that is inlined there.
unsafe fn look_up(path: *const c_char, addresses: impl Iterator<Item = usize>) -> Vec<u8> {
    // The file is named by a descriptor, which needs no quoting and outlasts its deletion.
    let file = Decimal::new(libc::open(path, libc::O_RDONLY).into());
    let mut command = [b"addr2line 2>/dev/null -afi -e /proc/self/fd/", &*file].concat();
    addresses.for_each(|address| command.extend([b" ", &hexadecimal(address)[..]].concat()));
    command.push(0);
    let (pipe, mut said) = (libc::popen(command.as_ptr().cast(), c"r".as_ptr()), Vec::new());
    if !pipe.is_null() {
        said.extend(core::iter::from_fn(|| u8::try_from(libc::fgetc(pipe)).ok()));
        libc::pclose(pipe);
    }
    said
}

fn hexadecimal(number: usize) -> Vec<u8> {
    let digits = (0..=(number | 1).ilog2() / 4).rev();
    let digits = digits.map(|at| b"0123456789abcdef"[number >> (4 * at) & 15]);
    b"0x".iter().copied().chain(digits).collect()
}

/// The line for a function and its `FILE:LINE`, unless it belongs to effc or has no place.
fn describe(name: &[u8], place: &[u8]) -> Option<Vec<u8>> {
    let place = place.strip_suffix(b")").map_or(place, |noted| {
        noted.rsplitn(2, |&byte| byte == b'(').last().unwrap_or(noted).trim_ascii_end()
    });
    let mut parts = place.rsplitn(2, |&byte| byte == b':');
    let (line, file) = (parts.next()?, parts.next()?);
    let name_of_file = file.rsplit(|&byte| byte == b'/').next()?;
    let is_hidden = name.starts_with(b"effc.") || file.ends_with(b".rs");
    let is_known = line != b"?" && file != b"??";
    (is_known && !is_hidden).then(|| [name, b" at ", name_of_file, b":", line].concat())
}

unsafe fn print() {
    let Some(Object { path, bias, code }) = own_object() else { return };
    let (steps, is_cut) = steps(&code);
    let native = |(step, _): &(Step, usize)| match step {
        Step::Native(address) => Some(address - bias),
        Step::Segment(_) => None,
    };
    let said = look_up(path, steps.iter().filter_map(native));
    let said: Vec<&[u8]> = said.split(|&byte| byte == b'\n').collect();
    let mut answers = said.split(|line| line.starts_with(b"0x")).skip(1);
    write_error(b"backtrace:\n");
    for (step, times) in &steps {
        let lines: Vec<Vec<u8>> = match *step {
            Step::Segment(line) => {
                let line = CStr::from_ptr(line).to_bytes();
                let mut parts = line.splitn(2, |&byte| byte == b'\n');
                parts
                    .next()
                    .zip(parts.next())
                    .and_then(|it| describe(it.0, it.1))
                    .into_iter()
                    .collect()
            }
            Step::Native(address) => match answers.next() {
                Some(answer) => answer
                    .as_chunks()
                    .0
                    .iter()
                    .filter_map(|[name, place]| describe(name, place))
                    .collect(),
                None => alloc::vec![hexadecimal(address - bias)],
            },
        };
        let count = [b" (", &*Decimal::new(*times as i64), b" times)"].concat();
        let count = if *times > 1 { &count[..] } else { &[] };
        for line in lines {
            write_error(&[b"  ", &line[..], count, b"\n"].concat());
        }
    }
    if is_cut {
        write_error(b"  ...\n");
    }
}
