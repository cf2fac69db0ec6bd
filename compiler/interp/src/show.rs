//! Values as they are typed.

use crate::stop::{Outcome, Stop};
use crate::value::Value;
use effc_met::{ConId, Notation, Program};

/// What is left to write.
enum Piece<'a> {
    Text(&'a str),
    Value(&'a Value),
    /// A field of a prefix constructor, which may need parentheses.
    Argument(&'a Value),
    /// The tail of a list whose head has been written.
    ListTail(&'a Value),
    /// Values with a comma before each.
    Rest(&'a [Value]),
}

struct Printer<'a> {
    program: &'a Program,
    text: String,
    /// The last comes first.
    later: Vec<Piece<'a>>,
}

pub fn show(program: &Program, value: &Value) -> Outcome<String> {
    let mut printer = Printer { program, text: String::new(), later: vec![Piece::Value(value)] };
    while let Some(piece) = printer.later.pop() {
        printer.piece(piece)?;
    }
    Ok(printer.text)
}

impl<'a> Printer<'a> {
    fn then(&mut self, pieces: impl IntoIterator<Item = Piece<'a>, IntoIter: DoubleEndedIterator>) {
        self.later.extend(pieces.into_iter().rev());
    }

    fn piece(&mut self, piece: Piece<'a>) -> Outcome<()> {
        use Piece::{ListTail, Rest, Text};
        match piece {
            Text(text) => self.text += text,
            Piece::Argument(value) if self.needs_parentheses(value) => {
                self.then([Text("("), Piece::Value(value), Text(")")]);
            }
            Piece::Value(value) | Piece::Argument(value) => return self.value(value),
            ListTail(Value::Data(_, cell)) => {
                self.then([Text(", "), Piece::Value(&cell.0[0]), ListTail(&cell.0[1])]);
            }
            ListTail(_) => self.text += "]",
            Rest([first, rest @ ..]) => self.then([Text(", "), Piece::Value(first), Rest(rest)]),
            Rest([]) => {}
        }
        Ok(())
    }

    fn needs_parentheses(&self, value: &Value) -> bool {
        match value {
            Value::Int(int) => *int < 0,
            Value::Float(float) => float.is_sign_negative() && !float.is_nan(),
            Value::Array(_) | Value::Bytes(_) => true,
            Value::Data(constructor, _) => {
                *constructor != ConId::CONS
                    && self.program[*constructor].notation != Notation::Tuple
            }
            _ => false,
        }
    }

    fn value(&mut self, value: &'a Value) -> Outcome<()> {
        match value {
            Value::Int(int) => self.text += &int.to_string(),
            Value::Float(float) if float.is_nan() => self.text += "nan",
            Value::Float(float) => self.text += &format!("{float:?}"),
            Value::Char(char) => self.quoted('\'', char.encode_utf8(&mut [0; 4])),
            Value::Text(_) => self.quoted('"', value.str()?),
            Value::Bytes(bytes) => self.text += &format!("Bytes.fromList {bytes:?}"),
            Value::Array(elements) => self.sequence("Array.fromList [", &elements.0, "]"),
            Value::Tag(constructor) => self.constructor(*constructor, &[]),
            Value::Data(constructor, fields) => self.constructor(*constructor, &fields.0),
            Value::Capability(_) | Value::Cell(..) => self.text += "<capability>",
            Value::Ref(_) | Value::HeapCell(_) => self.text += "<ref>",
            Value::Descriptor(_) => self.text += "<descriptor>",
            Value::Closure(..) | Value::Resumption(_) => {
                return Err(Stop::failure("cannot show a function"));
            }
            Value::Vacant | Value::Guard(_) => return Err(Stop::expected("a value")),
        }
        Ok(())
    }

    fn constructor(&mut self, constructor: ConId, fields: &'a [Value]) {
        use Piece::{Argument, ListTail, Text};
        let declared = &self.program[constructor];
        match (constructor, &declared.notation) {
            (ConId::NIL, _) => self.text += "[]",
            (ConId::CONS, _) => {
                self.then([Text("["), Piece::Value(&fields[0]), ListTail(&fields[1])]);
            }
            (_, Notation::Tuple) => self.sequence("(", fields, ")"),
            (_, Notation::Record(names)) if !names.is_empty() => {
                self.text += &declared.name;
                self.later.push(Text(" }"));
                for (index, (name, field)) in names.iter().zip(fields).enumerate().rev() {
                    let before = Text(if index == 0 { " { " } else { ", " });
                    self.then([before, Text(name), Text(" = "), Piece::Value(field)]);
                }
            }
            _ => {
                self.text += &declared.name;
                self.then(fields.iter().flat_map(|field| [Text(" "), Argument(field)]));
            }
        }
    }

    fn sequence(&mut self, open: &str, values: &'a [Value], close: &'a str) {
        self.text += open;
        self.later.push(Piece::Text(close));
        if let [first, rest @ ..] = values {
            self.then([Piece::Value(first), Piece::Rest(rest)]);
        }
    }

    fn quoted(&mut self, quote: char, text: &str) {
        self.text.push(quote);
        for char in text.chars() {
            match char {
                '\n' => self.text += "\\n",
                '\r' => self.text += "\\r",
                '\t' => self.text += "\\t",
                '\0' => self.text += "\\0",
                _ if char == quote || char == '\\' => self.text.extend(['\\', char]),
                _ if char.is_ascii_control() => self.text.extend(char.escape_unicode()),
                _ => self.text.push(char),
            }
        }
        self.text.push(quote);
    }
}
