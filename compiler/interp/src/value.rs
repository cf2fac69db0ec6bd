//! Values, and how they are released.

use crate::builtins::Descriptor;
use crate::code::FunctionId;
use crate::stack::Resumption;
use crate::stop::{Outcome, Stop};
use effc_met::{ConId, Literal};
use smallvec::SmallVec;
use std::any::Any;
use std::cell::{Cell, RefCell};
use std::rc::Rc;

/// Made afresh by each run of a named handler, a `var`, a region, a `newRef` or a `finally`. A
/// later one is greater.
pub type Label = u64;

#[derive(Clone, Default)]
pub enum Value {
    /// In a slot whose value has been moved out.
    #[default]
    Vacant,
    Int(i64),
    Float(f64),
    Char(char),
    /// A constructor without fields.
    Tag(ConId),
    Data(ConId, Rc<Values>),
    /// Always valid UTF-8.
    Text(Rc<Vec<u8>>),
    Bytes(Rc<Vec<u8>>),
    Array(Rc<Values>),
    /// A function with its first inputs: what it captured, then the arguments so far.
    Closure(FunctionId, Rc<Values>),
    Resumption(Rc<Resumption>),
    Capability(Label),
    /// A variable or a region: its position in its chunk of the stack, and its label.
    Cell(u32, Label),
    Ref(Rc<Reference>),
    /// A cell that belongs to no region.
    HeapCell(Rc<RefCell<Value>>),
    Guard(#[expect(dead_code, reason = "it acts when it is dropped")] Rc<Guard>),
    Descriptor(Rc<Descriptor>),
}

/// What `newRef` gives.
pub struct Reference {
    pub region: Value,
    pub position: usize,
    pub label: Label,
}

/// Defines a method that gives the contents of one kind of value, or else is stuck.
macro_rules! accessors {
    ($($name:ident -> $ty:ty, $what:literal: $pattern:pat => $contents:expr;)*) => {$(
        #[inline]
        pub fn $name(&self) -> Outcome<$ty> {
            match self {
                $pattern => Ok($contents),
                _ => Err(Stop::expected($what)),
            }
        }
    )*};
}

impl Value {
    pub const UNIT: Value = Value::Tag(ConId::UNIT);

    accessors! {
        int -> i64, "an integer": Value::Int(int) => *int;
        float -> f64, "a float": Value::Float(float) => *float;
        char -> char, "a character": Value::Char(char) => *char;
        bool -> bool, "a Boolean":
            Value::Tag(tag @ (ConId::FALSE | ConId::TRUE)) => *tag == ConId::TRUE;
        bytes -> &Rc<Vec<u8>>, "a string or bytes": Value::Text(bytes) | Value::Bytes(bytes) => bytes;
        elements -> &[Value], "an array": Value::Array(elements) => &elements.0[..];
        fields -> &[Value], "a constructor with fields": Value::Data(_, fields) => &fields.0[..];
        capability -> Label, "a capability": Value::Capability(label) => *label;
        reference -> &Reference, "a cell": Value::Ref(reference) => reference;
        descriptor -> &Descriptor, "a descriptor": Value::Descriptor(descriptor) => descriptor;
    }

    pub fn str(&self) -> Outcome<&str> {
        std::str::from_utf8(self.bytes()?).map_err(|_| Stop::expected("UTF-8"))
    }

    /// The bytes to update, copied first if they are shared.
    pub fn bytes_mut(&mut self) -> Outcome<&mut Vec<u8>> {
        match self {
            Value::Text(bytes) | Value::Bytes(bytes) => Ok(Rc::make_mut(bytes)),
            _ => Err(Stop::expected("a string or bytes")),
        }
    }

    /// The elements to update, copied first if they are shared.
    pub fn elements_mut(&mut self) -> Outcome<&mut SmallVec<[Value; 2]>> {
        match self {
            Value::Array(elements) => Ok(&mut Rc::make_mut(elements).0),
            _ => Err(Stop::expected("an array")),
        }
    }

    #[inline]
    pub fn take(&mut self) -> Value {
        std::mem::take(self)
    }

    pub fn cons(head: Value, tail: Value) -> Value {
        Value::Data(ConId::CONS, Rc::new(Values(SmallVec::from_buf([head, tail]))))
    }
}

/// Defines the value of a Rust one.
macro_rules! conversions {
    ($($name:ident: $ty:ty => $value:expr;)*) => {$(
        impl From<$ty> for Value {
            #[inline]
            fn from($name: $ty) -> Value {
                $value
            }
        }
    )*};
}

conversions! {
    _unit: () => Value::UNIT;
    int: i64 => Value::Int(int);
    count: usize => Value::Int(count as i64);
    float: f64 => Value::Float(float);
    bool: bool => Value::Tag(if bool { ConId::TRUE } else { ConId::FALSE });
    text: String => Value::Text(Rc::new(text.into_bytes()));
    bytes: Vec<u8> => Value::Bytes(Rc::new(bytes));
    descriptor: Descriptor => Value::Descriptor(Rc::new(descriptor));
    literal: &Literal => match literal {
        Literal::Int(int) => Value::Int(*int),
        Literal::Float(float) => Value::Float(*float),
        Literal::Char(char) => Value::Char(*char),
        Literal::String(text) => text.to_string().into(),
    };
}

/// The values inside another.
#[derive(Clone, Default)]
pub struct Values(pub SmallVec<[Value; 2]>);

impl Drop for Values {
    fn drop(&mut self) {
        if !self.0.is_empty() {
            release(std::mem::take(&mut self.0));
        }
    }
}

/// How deep [`release`] nests before it puts work off.
const RELEASE_DEPTH: u32 = 32;

thread_local! {
    static DEPTH: Cell<u32> = const { Cell::new(0) };
    static ANY_PUT_OFF: Cell<bool> = const { Cell::new(false) };
    static PUT_OFF: RefCell<Vec<Box<dyn Any>>> = const { RefCell::new(Vec::new()) };
    static ANY_DUE: Cell<bool> = const { Cell::new(false) };
    static DUE: RefCell<Vec<(Label, Value)>> = const { RefCell::new(Vec::new()) };
}

/// Drops the contents of a value in bounded native stack, however long a chain they start.
pub fn release<T: 'static>(contents: T) {
    let depth = DEPTH.get();
    if depth == RELEASE_DEPTH {
        ANY_PUT_OFF.set(true);
        return PUT_OFF.with_borrow_mut(|put_off| put_off.push(Box::new(contents)));
    }
    DEPTH.set(depth + 1);
    drop(contents);
    if depth == 0 && ANY_PUT_OFF.get() {
        while let Some(next) = PUT_OFF.with_borrow_mut(Vec::pop) {
            drop(next);
        }
        ANY_PUT_OFF.set(false);
    }
    DEPTH.set(depth);
}

/// Held by the frame of a `finally` and by each copy of that frame. When the last one lets go, the
/// finaliser is due.
pub struct Guard {
    pub label: Label,
    pub finaliser: Value,
}

impl Drop for Guard {
    fn drop(&mut self) {
        ANY_DUE.set(true);
        DUE.with_borrow_mut(|due| due.push((self.label, self.finaliser.take())));
    }
}

#[inline]
pub fn finalisers_are_due() -> bool {
    ANY_DUE.get()
}

/// The finalisers that are due, oldest first.
pub fn take_finalisers() -> Vec<Value> {
    ANY_DUE.set(false);
    let mut due = DUE.take();
    due.sort_by_key(|(label, _)| *label);
    due.into_iter().map(|(_, finaliser)| finaliser).collect()
}

/// None runs once the program has stopped.
pub fn forget_finalisers() {
    while finalisers_are_due() {
        take_finalisers();
    }
}
