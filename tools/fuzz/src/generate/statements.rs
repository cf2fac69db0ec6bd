//! Sequences of bindings and effects, with variables and regions.

use super::Generator;
use super::patterns::can_be_matched;
use super::scope::{Binding, Scope};
use super::types::Ty;
use crate::marked;
use std::rc::Rc;

impl Generator {
    pub(super) fn block(&mut self, scope: &Scope, ty: &Ty, size: usize) -> String {
        let before = self.rng.usize(size / 2..=size * 4 / 5);
        let (statements, inside) = self.statements(scope, before);
        let inside = self.for_result(&inside, scope, ty);
        format!("({statements}{})", self.term(&inside, ty, size.saturating_sub(before + 1)))
    }

    /// What a result may use, if it leaves for `outside`.
    pub(super) fn for_result(&mut self, inside: &Scope, outside: &Scope, ty: &Ty) -> Scope {
        match ty.is_absolute() {
            true => inside.clone(),
            false => self.restricted(inside, |inside| inside.outliving(outside.depth)),
        }
    }

    /// Text that a term must follow, and that term's scope.
    pub(super) fn statements(&mut self, scope: &Scope, mut size: usize) -> (String, Scope) {
        let (mut text, mut scope) = (String::new(), scope.clone());
        while size > 0 {
            let share = if self.chance(35) { size } else { self.rng.usize(1..=size.min(6)) };
            if let Some(statement) = self.statement(&mut scope, share) {
                text += &marked::optional(&statement);
                size -= share;
            }
        }
        (text, scope)
    }

    fn statement(&mut self, scope: &mut Scope, size: usize) -> Option<String> {
        let (small, large) = (u32::from(size < 8), u32::from(size > 4));
        let weights = [2 + 12 * large, 22 * small, 14 * small, 4 * small, 14 * small];
        match self.weighted(&[&weights[..], &[small, 3 * large, small]].concat()) {
            0 => {
                let ty = self.any_type(scope);
                let term = self.term(scope, &ty, size);
                Some(self.bind_result(scope, term, &ty))
            }
            1 => {
                let (term, ty) = self.perform(scope, None, size)?;
                Some(self.bind_result(scope, term, &ty))
            }
            2 => {
                let has_code = |it: &&Rc<Binding>| !it.ty.is_data();
                let binding = self.pick(scope.bindings().filter(has_code).cloned().collect());
                let binding = binding.filter(|_| self.chance(80)).or_else(|| self.any_global())?;
                self.consume(scope, &binding, size)
            }
            3 => Some(self.declare_variable(scope, size)),
            4 => self.assign(scope, size),
            5 => {
                self.note("region");
                let name = self.local("r");
                let region = scope.open(&name, &Ty::Region, false);
                Some(format!("region {name} in\n  {}", self.consume(scope, &region, size)?))
            }
            6 => Some(format!("{};\n  ", self.repetition(scope, size))),
            _ => Some(format!("print \"{} \"; ", self.number())),
        }
    }

    /// Statements that use a function, a capability or the like that needs no new handler.
    pub(super) fn use_code(&mut self, scope: &mut Scope) -> String {
        let code = self.pick(scope.usable().filter(|it| !it.ty.is_data()).cloned().collect());
        let code = code.filter(|_| self.terms_left > 0);
        marked::optional(&code.and_then(|it| self.consume(scope, &it, 3)).unwrap_or_default())
    }

    /// Names a result, and often shows or uses it at once.
    pub(super) fn bind_result(&mut self, scope: &mut Scope, term: String, ty: &Ty) -> String {
        if *ty == Ty::Unit {
            return format!("({term} : 1);\n  ");
        }
        let (name, term) = (self.local("x"), self.annotated(term, ty));
        let binding = scope.bind(&name, ty);
        let is_observed = self.chance(if ty.is_data() { 55 } else { 75 });
        let observation = is_observed.then(|| self.consume(scope, &binding, 2)).flatten();
        format!("let {name} = {term} in\n  {}", marked::optional(&observation.unwrap_or_default()))
    }

    /// Statements that make a value matter to the trace.
    pub(super) fn consume(
        &mut self,
        scope: &mut Scope,
        it: &Binding,
        size: usize,
    ) -> Option<String> {
        if let Some(home) = it.home.as_ref().filter(|_| !self.lapse()) {
            let route = self.route(scope, home)?;
            if !route.is_empty() {
                let travelled = self.travel(scope, &route, &Ty::Unit, size, &mut |this, inside| {
                    let it = Binding { home: None, ..it.clone() };
                    format!(
                        "({}())",
                        this.consume(&mut inside.clone(), &it, size).unwrap_or_default()
                    )
                });
                return Some(format!("{travelled};\n  "));
            }
        }
        let text = &it.text;
        let (term, ty) = match &it.ty {
            ty if ty.is_data() => (format!("println (show {text})"), Ty::Unit),
            Ty::Capability(label) => self.operation(scope, label, Some(text), None, size)?,
            Ty::Region => {
                let (name, ty) = (self.local("c"), self.data_type(scope));
                let initial = self.typed_term(scope, &ty, size - 1);
                let cell = Binding { text: name.clone(), ty: Ty::Ref(ty.into()), ..it.clone() };
                scope.add(cell);
                return Some(format!("let {name} = newRef {text} {initial} in\n  "));
            }
            Ty::Ref(ty) if self.chance(50) => (format!("(getRef {text})"), (**ty).clone()),
            Ty::Ref(ty) => (format!("setRef {text} {}", self.term(scope, ty, size)), Ty::Unit),
            Ty::Array(item) => (format!("(Array.get {text} 1)"), (**item).clone()),
            Ty::Stream(_) | Ty::List(_) if self.chance(60) => {
                (self.walk(scope, it, size), Ty::Unit)
            }
            ty if can_be_matched(ty) => {
                let arm =
                    &mut |this: &mut Self, inside: &Scope, _| this.consume_new(inside, scope, ty);
                (self.case(scope, text, ty, size, arm), Ty::Unit)
            }
            _ => self.call(scope, it, None, size)?,
        };
        Some(self.bind_result(scope, term, &ty))
    }

    /// A term of type `1` that uses a part of a `whole`, which `outside` does not have.
    pub(super) fn consume_new(&mut self, inside: &Scope, outside: &Scope, whole: &Ty) -> String {
        let new = inside.bindings().skip(outside.bindings().count());
        let new: Vec<_> = new.filter(|it| it.ty != *whole).collect();
        let code = self.pick(new.iter().filter(|it| !it.ty.is_data()).collect());
        let chosen = code.copied().or_else(|| new.first().copied());
        let statements = chosen.and_then(|it| self.consume(&mut inside.clone(), it, 1));
        format!("({}())", marked::optional(&statements.unwrap_or_default()))
    }

    pub(super) fn declare_variable(&mut self, scope: &mut Scope, size: usize) -> String {
        self.note("variable");
        let ty = if self.chance(85) { self.data_type(scope) } else { self.any_type(scope) };
        let (name, initial) = (self.local("v"), self.typed_term(scope, &ty, size - 1));
        scope.open(&name, &ty, true);
        format!("var {name} = {initial} in\n  ")
    }

    fn assign(&mut self, scope: &Scope, size: usize) -> Option<String> {
        let variable = self.pick(scope.usable().filter(|it| it.is_variable).collect())?;
        let Binding { text: name, ty, depth, .. } = &**variable;
        self.note("assignment");
        let value = match ty {
            Ty::Int if self.chance(60) => self.fill(scope, &format!("{name} * 2 + $"), &[ty], size),
            Ty::Text if self.chance(60) => self.fill(scope, &format!("{name} ++ $"), &[ty], size),
            Ty::List(item) if ty.is_data() && self.chance(60) => {
                self.fill(scope, &format!("$ :: {name}"), &[item], size)
            }
            Ty::Array(item) if ty.is_data() && self.chance(70) => {
                self.note("array update");
                self.fill(scope, &format!("Array.set {name} 1 $"), &[item], size)
            }
            _ if ty.is_absolute() => self.term(scope, ty, size),
            // A function that could read the variable could call itself.
            _ => {
                let outside = self.restricted(scope, |scope| scope.outliving(depth - 1));
                self.term(&outside, ty, size)
            }
        };
        let is_shown = ty.is_data() && self.chance(30);
        let shown = if is_shown { format!("println (show {name}); ") } else { String::new() };
        Some(format!("{name} := {value}; {shown}\n  "))
    }

    fn repetition(&mut self, scope: &Scope, size: usize) -> String {
        self.note("loop");
        let (name, times, mut inside) = (self.local("i"), self.count(scope), scope.clone());
        if self.chance(60) {
            inside.bind(&name, &Ty::Int);
            return format!(
                "for 0 {times} (fun {name} -> {})",
                self.body(&inside, &Ty::Unit, size)
            );
        }
        // The body may read the counter, but not write it.
        inside.depth += 1;
        let (text, depth) = (name.clone(), inside.depth);
        inside.add(Binding { text, ty: Ty::Int, is_variable: false, home: None, depth });
        let body = self.body(&inside, &Ty::Unit, size);
        format!("(var {name} = {times} in while {{{name} > 0}} {{{name} := {name} - 1; {body}}})")
    }

    /// A small number of rounds.
    pub(super) fn count(&mut self, scope: &Scope) -> String {
        match self.variable(scope, &Ty::Int).filter(|_| self.chance(25)) {
            Some(number) => format!("(bitAnd {number} 3)"),
            None => marked::term("rounds", "1", self.one_of(&["1", "2", "2", "3", "3", "4"])),
        }
    }
}
