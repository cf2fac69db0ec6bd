//! Calls to the C library by name.
//!
//! On x86-64, AArch64 and RISC-V, words and floats are passed in separate sequences and a callee
//! ignores those it does not take, so one signature serves every function.

use std::ffi::{CStr, CString, c_char, c_void};
use std::mem::transmute;

/// How many words, and how many floats, a call can pass.
pub const MAX_ARGUMENTS: usize = 8;

#[rustfmt::skip]
type Signature<R> = unsafe extern "C" fn(
    i64, i64, i64, i64, i64, i64, i64, i64,
    f64, f64, f64, f64, f64, f64, f64, f64,
) -> R;

/// The arguments of one call.
#[derive(Default)]
pub struct Arguments {
    words: Vec<i64>,
    floats: Vec<f64>,
    buffers: Vec<Vec<u8>>,
}

impl Arguments {
    pub fn push_word(&mut self, word: i64) {
        self.words.push(word);
    }

    pub fn push_float(&mut self, float: f64) {
        self.floats.push(float);
    }

    /// Passes a pointer to a copy of the bytes, which ends in a zero byte.
    pub fn push_bytes(&mut self, bytes: &[u8]) {
        let buffer = [bytes, &[0]].concat();
        self.words.push(buffer.as_ptr() as i64);
        self.buffers.push(buffer);
    }

    /// Whether a call can pass them all.
    pub fn fit(&self) -> bool {
        self.words.len().max(self.floats.len()) <= MAX_ARGUMENTS
    }
}

/// A function of libc or libm. As in C, whoever declares it answers for its type.
#[derive(Clone, Copy)]
pub struct Function(*mut c_void);

impl Function {
    pub fn find(symbol: &str) -> Option<Function> {
        let symbol = CString::new(symbol).ok()?;
        // SAFETY: both names end in a zero byte, and libm is never closed. A search of libm goes
        // on to libc; if it cannot be opened, the null handle searches the whole process.
        let address = unsafe {
            libc::dlsym(libc::dlopen(c"libm.so.6".as_ptr(), libc::RTLD_LAZY), symbol.as_ptr())
        };
        (!address.is_null()).then_some(Function(address))
    }

    pub fn call_for_word(self, arguments: &Arguments) -> i64 {
        self.call(arguments)
    }

    pub fn call_for_float(self, arguments: &Arguments) -> f64 {
        self.call(arguments)
    }

    /// A copy of the C string that the function returns; a null pointer counts as empty.
    pub fn call_for_text(self, arguments: &Arguments) -> Vec<u8> {
        let text: *const c_char = self.call(arguments);
        if text.is_null() {
            return Vec::new();
        }
        // SAFETY: the program declared that the result is a C string.
        unsafe { CStr::from_ptr(text) }.to_bytes().to_vec()
    }

    #[rustfmt::skip]
    fn call<R>(self, arguments: &Arguments) -> R {
        let w = |index: usize| arguments.words.get(index).copied().unwrap_or(0);
        let f = |index: usize| arguments.floats.get(index).copied().unwrap_or(0.0);
        // SAFETY: the program's `extern` declaration vouches for the type, and the arguments keep
        // their buffers alive. Flushing keeps what C prints in order with the program's output.
        unsafe {
            let result = transmute::<*mut c_void, Signature<R>>(self.0)(
                w(0), w(1), w(2), w(3), w(4), w(5), w(6), w(7),
                f(0), f(1), f(2), f(3), f(4), f(5), f(6), f(7),
            );
            libc::fflush(std::ptr::null_mut());
            result
        }
    }
}
