//! Literals, constructors and the operations on data.

use super::Generator;
use super::scope::Scope;
use super::types::{Ty, join};

const EDGES: &[&str] = &[
    "(-1)",
    "(-7)",
    "64",
    "255",
    "4294967296",
    "4611686018427387904",
    "9223372036854775807",
    "(-9223372036854775807 - 1)",
];
const FLOATS: &[&str] = &["0.0", "1.0", "0.5", "(-2.25)", "3.0e10", "0.1", "(-0.0)", "1.0e308"];
const TEXTS: &[&str] = &["\"\"", "\"a\"", "\"bc\"", "\"é\\n\"", "\"a longer piece of text\""];

impl Generator {
    /// Builds a value by the outermost form of its type.
    pub(super) fn introduce(&mut self, scope: &Scope, ty: &Ty, size: usize) -> String {
        let (first, second) = self.split(size);
        let is_empty = self.chance(if size == 0 { 30 } else { 5 });
        match ty {
            Ty::Int | Ty::Float | Ty::Bool | Ty::Text if size > 1 => self.compute(scope, ty, size),
            Ty::Unit if size > 0 => format!("(print \"{} \")", self.number()),
            Ty::Unit => "()".into(),
            Ty::Int if self.chance(5) => self.one_of(EDGES).into(),
            // The optimiser cannot see through the runtime.
            Ty::Int if self.chance(15) => {
                format!("(String.byteLength (show {}))", self.one_of(&["1", "10", "100"]))
            }
            Ty::Int => self.rng.u32(..8).to_string(),
            Ty::Bool => self.rng.bool().to_string(),
            Ty::Float => self.one_of(FLOATS).into(),
            Ty::Char => self.one_of(&["'a'", "'b'", "'é'", "'\\n'"]).into(),
            Ty::Text => self.one_of(TEXTS).into(),
            Ty::Color => self.one_of(&["red", "green", "blue"]).into(),
            Ty::Shape => match self.weighted(&[1, 1, 1, 1]) {
                0 => "dot".into(),
                1 => self.fill(scope, "(circle $)", &[&Ty::Float], size),
                2 => self.fill(scope, "(rect $ $)", &[&Ty::Int, &Ty::Int], size),
                _ => self.fill(scope, "(tagged $ $)", &[&Ty::Text, ty], size),
            },
            Ty::List(_) | Ty::Maybe(_) | Ty::Tree(_) | Ty::Stream(_) if is_empty => ty.least(),
            Ty::List(item) if size > 0 && self.chance(50) => {
                self.fill(scope, "($ :: $)", &[item, ty], size)
            }
            Ty::List(item) => self.list(scope, item, size),
            Ty::Maybe(item) => self.fill(scope, "(just $)", &[item], size),
            // One subtree is small, so that no loop doubles a tree.
            Ty::Tree(item) if size == 0 => self.fill(scope, "(node leaf $ leaf)", &[item], size),
            Ty::Tree(item) if self.chance(50) => {
                self.fill(scope, "(node $ $ leaf)", &[ty, item], size)
            }
            Ty::Tree(item) => {
                self.fill(scope, "(node (node leaf $ leaf) $ $)", &[item, item, ty], size)
            }
            Ty::Stream(item) => {
                let rest = if size == 0 { ty.least() } else { self.term(scope, ty, second) };
                format!("(more {} {{{rest}}})", self.term(scope, item, first))
            }
            Ty::Array(item) => {
                self.note("array");
                match self.chance(50) {
                    true => self.fill(scope, "(Array.make 3 $)", &[item], size),
                    false => {
                        self.fill(scope, "(Array.push (Array.make 2 $) $)", &[item, item], size)
                    }
                }
            }
            Ty::Entry(item) => {
                self.note("record");
                let form = "(entry { item = $, key = $, weight = $ })";
                self.fill(scope, form, &[item, &Ty::Int, &Ty::Float], size)
            }
            Ty::Tuple(parts) => {
                self.note("tuple");
                let form = format!("({})", join(parts.iter().map(|_| "$"), ", "));
                self.fill(scope, &form, &parts.iter().collect::<Vec<_>>(), size)
            }
            Ty::Var(_) | Ty::Capability(_) | Ty::Region | Ty::Ref(_) => {
                self.variable(scope, ty).unwrap_or_else(|| ty.least())
            }
            Ty::Fun(..) | Ty::Absolute(..) | Ty::Relative(..) | Ty::Masked(..) | Ty::Forall(..) => {
                self.abstraction(scope, ty, size)
            }
        }
    }

    pub(super) fn list(&mut self, scope: &Scope, item: &Ty, size: usize) -> String {
        let items = vec![item; self.rng.usize(1..=3)];
        self.fill(scope, &format!("[{}]", join(items.iter().map(|_| "$"), ", ")), &items, size)
    }

    /// Puts a term of each type in place of each `$`, and an annotated one in place of each `#`.
    pub(super) fn fill(&mut self, scope: &Scope, form: &str, types: &[&Ty], size: usize) -> String {
        let (mut text, mut holes) = (String::new(), types.iter());
        let share = size.saturating_sub(1).div_ceil(types.len().max(1));
        for letter in form.chars() {
            if letter != '$' && letter != '#' {
                text.push(letter);
                continue;
            }
            let ty = holes.next().expect("each hole has a type");
            if ty.contains(&|it| matches!(it, Ty::Fun(..))) && !form.starts_with("(fun") {
                self.note("closure in data");
            }
            let term = match letter {
                '$' => self.term(scope, ty, share),
                _ => self.typed_term(scope, ty, share),
            };
            // An interpolation stays on its line.
            text += &if form.starts_with('"') { term.replace('\n', "") } else { term };
        }
        text
    }

    fn compute(&mut self, scope: &Scope, ty: &Ty, size: usize) -> String {
        let other = self.data_type(scope);
        let (form, types): (String, Vec<&Ty>) = match (ty, self.weighted(&[10, 2, 2, 1, 1])) {
            (Ty::Int, 0) => (format!("($ {} $)", self.one_of(&["+", "+", "-", "*"])), vec![ty, ty]),
            (Ty::Int, 1) => {
                let divisor = self.one_of(&["/ 2", "% 3", "/ (-1)", "% (-1)", "/ 7", "% 4"]);
                (format!("($ {divisor})"), vec![ty])
            }
            (Ty::Int, 2) => ("(String.byteLength (show #))".into(), vec![&other]),
            (Ty::Int, 3) => {
                let name = self.one_of(&["bitXor", "bitAnd", "shiftLeft", "shiftRight", "max"]);
                (format!("({name} $ $)"), vec![ty, ty])
            }
            (Ty::Int, _) if self.chance(40) => ("($ / $)".into(), vec![ty, ty]),
            (Ty::Int, _) => ("(truncate $)".into(), vec![&Ty::Float]),
            (Ty::Float, 0 | 1) => {
                self.note("float");
                (format!("(# {} $)", self.one_of(&["+", "-", "*", "/"])), vec![ty, ty])
            }
            (Ty::Float, _) => ("(toFloat $)".into(), vec![&Ty::Int]),
            (Ty::Bool, 0) => {
                let relation = self.one_of(&["==", "/=", "<", "<=", ">", ">="]);
                (format!("(# {relation} $)"), vec![&other, &other])
            }
            (Ty::Bool, 1) => ("($ && $)".into(), vec![ty, ty]),
            (Ty::Bool, 2) => ("($ || $)".into(), vec![ty, ty]),
            (Ty::Bool, 3) => ("(not $)".into(), vec![ty]),
            (Ty::Bool, _) => ("(compare # $ == less)".into(), vec![&other, &other]),
            (_, choice) => {
                self.note("string");
                match choice {
                    0 => ("(# ++ $)".into(), vec![ty, ty]),
                    1 => ("(String.push $ $)".into(), vec![ty, &Ty::Char]),
                    2 => ("\"<\\(#)>\"".into(), vec![&other]),
                    _ => ("(show #)".into(), vec![&other]),
                }
            }
        };
        self.fill(scope, &form, &types, size)
    }

    /// Computes a value from others of its type, or takes it out of a container.
    pub(super) fn operate(&mut self, scope: &Scope, ty: &Ty, size: usize) -> Option<String> {
        let index = self.one_of(&["0", "1", "2"]);
        Some(match ty {
            Ty::List(_) => self.fill(scope, "(# ++ $)", &[ty, ty], size),
            Ty::Array(item) => {
                self.note("array update");
                match self.chance(70) {
                    true => {
                        self.fill(scope, &format!("(Array.set $ {index} $)"), &[ty, item], size)
                    }
                    false => self.fill(scope, "(Array.push $ $)", &[ty, item], size),
                }
            }
            Ty::Entry(item) => {
                self.note("record update");
                match self.chance(50) {
                    true => self.fill(scope, "{ # with key = $ }", &[ty, &Ty::Int], size),
                    false => self.fill(scope, "{ # with item = $ }", &[ty, item], size),
                }
            }
            _ if ty.is_modal() || self.chance(75) => return None,
            _ => match self.weighted(&[1, 1, 1]) {
                0 => {
                    let array = Ty::Array(ty.clone().into());
                    self.fill(scope, &format!("(Array.get # {index})"), &[&array], size)
                }
                1 => self.fill(scope, "(#.item)", &[&Ty::Entry(ty.clone().into())], size),
                _ => {
                    let pair = Ty::Tuple(vec![self.data_type(scope), ty.clone()]);
                    self.fill(scope, "(snd #)", &[&pair], size)
                }
            },
        })
    }
}
