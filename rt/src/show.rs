//! Writes a value as it is typed, without recursion.

use crate::fail::{self, Place};
use crate::output::Decimal;
use crate::start::PROGRAM;
use crate::value::{Items, Value};
use alloc::vec::Vec;
use core::ffi::CStr;
use core::fmt::{self, Write};
use effc_layout::{CHAR_BITS, Kind, Notation, Rep, constructor};

/// UTF-8 being built.
#[derive(Default)]
pub struct Text(pub Vec<u8>);

impl Write for Text {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.add(text.as_bytes());
        Ok(())
    }
}

impl Text {
    fn add(&mut self, text: &[u8]) {
        self.0.extend_from_slice(text);
    }

    fn add_float(&mut self, float: f64) {
        let _ = if float.is_nan() { self.write_str("nan") } else { write!(self, "{float:?}") };
    }

    fn add_quoted(&mut self, text: &[u8], quote: u8) {
        self.0.push(quote);
        for &byte in text {
            match byte {
                b'\n' => self.add(b"\\n"),
                b'\r' => self.add(b"\\r"),
                b'\t' => self.add(b"\\t"),
                0 => self.add(b"\\0"),
                _ if byte == quote || byte == b'\\' => self.add(&[b'\\', byte]),
                _ if byte.is_ascii_control() => {
                    let digits =
                        [byte >> 4, byte & 15].map(|digit| b"0123456789abcdef"[usize::from(digit)]);
                    self.add(b"\\u{");
                    self.add(&digits[usize::from(byte < 16)..]);
                    self.add(b"}");
                }
                _ => self.0.push(byte),
            }
        }
        self.0.push(quote);
    }
}

/// What remains to be written of a value whose parts are being written.
enum Rest {
    Text(&'static [u8]),
    /// The arguments of a constructor.
    Arguments(Items),
    /// Items with commas between them, and whether the next is the first.
    Separated(Items, bool),
    /// As `Separated`, with the name of the next field.
    Fields(Items, bool, *const u8),
    /// The tail of a list.
    List(Value),
}

struct Writer {
    place: Place,
    text: Text,
    rest: Vec<Rest>,
}

/// A name, and the address of the one after it.
unsafe fn name_at(names: *const u8) -> (&'static [u8], *const u8) {
    let name = CStr::from_ptr(names.cast()).to_bytes();
    (name, names.add(name.len() + 1))
}

impl Writer {
    fn open(&mut self, opening: &[u8], closing: &'static [u8]) {
        self.text.add(opening);
        self.rest.push(Rest::Text(closing));
    }

    fn parenthesise(&mut self, needed: bool) {
        if needed {
            self.open(b"(", b")");
        }
    }

    /// Writes the start of a value, and leaves the rest for later.
    unsafe fn begin(&mut self, (rep, value): (Rep, Value), is_argument: bool) {
        match rep {
            Rep::Int => {
                self.parenthesise(is_argument && (value.0 as i64) < 0);
                self.text.add(&Decimal::new(value.0 as i64));
            }
            Rep::Float => {
                let float = value.to_float();
                self.parenthesise(is_argument && float.is_sign_negative() && !float.is_nan());
                self.text.add_float(float);
            }
            Rep::Ref if value.0 & CHAR_BITS == CHAR_BITS => {
                self.text.add_quoted(value.to_char().encode_utf8(&mut [0; 4]).as_bytes(), b'\'');
            }
            Rep::Ref if value.is_object() => self.begin_object(value, is_argument),
            Rep::Ref => match value.number() as u16 {
                constructor::NIL => self.text.add(b"[]"),
                constructor::UNIT => self.text.add(b"()"),
                _ => self.text.add(name_at((*PROGRAM.constructors.add(value.number())).names).0),
            },
        }
    }

    unsafe fn begin_object(&mut self, object: Value, is_argument: bool) {
        match object.layout().kind {
            Kind::Data => self.begin_data(object, is_argument),
            Kind::String => self.text.add_quoted(object.bytes(), b'"'),
            Kind::Bytes => {
                self.parenthesise(is_argument);
                self.open(b"Bytes.fromList [", b"]");
                for (at, &byte) in object.bytes().iter().enumerate() {
                    self.separate(at == 0);
                    self.text.add(&Decimal::new(byte.into()));
                }
            }
            Kind::Array => {
                self.parenthesise(is_argument);
                self.open(b"Array.fromList [", b"]");
                self.rest.push(Rest::Separated(object.items(), true));
            }
            Kind::Cell => self.text.add(b"<ref>"),
            Kind::Region => self.text.add(b"<capability>"),
            Kind::Descriptor => self.text.add(b"<descriptor>"),
            _ => fail::stop(self.place, &[b"cannot show a function"]),
        }
    }

    unsafe fn begin_data(&mut self, object: Value, is_argument: bool) {
        if object.header().constructor == constructor::CONS {
            self.open(b"[", b"]");
            return self.rest.push(Rest::List(object));
        }
        let constructor = &*PROGRAM.constructors.add(object.number());
        let (name, field_names) = name_at(constructor.names);
        if constructor.notation != Notation::Tuple {
            self.parenthesise(is_argument);
            self.text.add(name);
        }
        let rest = match constructor.notation {
            Notation::Prefix => Rest::Arguments(object.items()),
            Notation::Tuple => {
                self.open(b"(", b")");
                Rest::Separated(object.items(), true)
            }
            Notation::Record => {
                self.open(b" { ", b" }");
                Rest::Fields(object.items(), true, field_names)
            }
        };
        self.rest.push(rest);
    }

    fn separate(&mut self, is_first: bool) {
        if !is_first {
            self.text.add(b", ");
        }
    }

    /// Writes up to the next part of a value, and gives that part and whether it is an argument.
    unsafe fn advance(&mut self, rest: Rest) -> Option<((Rep, Value), bool)> {
        match rest {
            Rest::Text(text) => {
                self.text.add(text);
                None
            }
            Rest::Arguments(mut items) => {
                let item = items.next()?;
                self.text.add(b" ");
                self.rest.push(Rest::Arguments(items));
                Some((item, true))
            }
            Rest::Separated(mut items, is_first) => {
                let item = items.next()?;
                self.separate(is_first);
                self.rest.push(Rest::Separated(items, false));
                Some((item, false))
            }
            Rest::Fields(mut items, is_first, names) => {
                let item = items.next()?;
                let (name, later) = name_at(names);
                self.separate(is_first);
                self.text.add(name);
                self.text.add(b" = ");
                self.rest.push(Rest::Fields(items, false, later));
                Some((item, false))
            }
            Rest::List(list) => {
                let mut items = list.items();
                let (head, (_, tail)) = items.next().zip(items.next())?;
                if tail.is_object() {
                    self.rest.extend([Rest::List(tail), Rest::Text(b", ")]);
                }
                Some((head, false))
            }
        }
    }
}

pub unsafe fn show(place: Place, rep: Rep, value: Value) -> Text {
    let mut writer = Writer { place, text: Text::default(), rest: Vec::new() };
    writer.begin((rep, value), false);
    while let Some(rest) = writer.rest.pop() {
        if let Some((part, is_argument)) = writer.advance(rest) {
            writer.begin(part, is_argument);
        }
    }
    writer.text
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_show(place: Place, rep: Rep, value: Value) -> Value {
    match rep {
        Rep::Int => Value::string(&Decimal::new(value.0 as i64)),
        _ => Value::string(&show(place, rep, value).0),
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_display(place: Place, rep: Rep, value: Value) -> Value {
    let is_string = rep == Rep::Ref && value.is_object() && value.layout().kind == Kind::String;
    if is_string { value.dup() } else { effc_show(place, rep, value) }
}

#[cfg(test)]
mod tests {
    use super::Text;

    fn written(write: impl FnOnce(&mut Text)) -> String {
        let mut text = Text::default();
        write(&mut text);
        String::from_utf8(text.0).unwrap()
    }

    #[test]
    fn floats_are_the_shortest_text_that_reads_back() {
        let floats = [1.0, 0.0001, 0.00001, 1.5e16, -0.0, f64::NEG_INFINITY, f64::NAN];
        let texts = floats.map(|float| written(|text| text.add_float(float)));
        assert_eq!(texts, ["1.0", "0.0001", "1e-5", "1.5e16", "-0.0", "-inf", "nan"]);
    }

    #[test]
    fn text_escapes_its_own_quote_and_controls() {
        let quoted = written(|text| text.add_quoted("'\"\\\n\0\x01\x1bé".as_bytes(), b'"'));
        assert_eq!(quoted, r#""'\"\\\n\0\u{1}\u{1b}é""#);
    }
}
