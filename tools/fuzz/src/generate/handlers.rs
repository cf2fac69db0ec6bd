//! Effects, operations and handlers.

use super::Generator;
use super::scope::Scope;
use super::types::{Effect, Label, Operation, Ty, TypeVar, join};
use crate::marked;

/// The type variable of every polymorphic operation.
pub const OPERATION_VARIABLE: TypeVar = TypeVar { id: 0, is_absolute: true, is_nameless: true };

/// What the clauses of one handler have in common.
#[derive(Clone, Copy)]
pub struct Style<'a> {
    pub answer: &'a Ty,
    /// The types of the states that the clauses thread through `fun s ->`.
    pub states: &'a [Ty],
    /// The variable that holds resumptions of this type.
    pub store: Option<(&'a str, &'a Ty)>,
}

impl<'a> Style<'a> {
    pub fn plain(answer: &'a Ty) -> Self {
        Style { answer, states: &[], store: None }
    }

    pub fn whole_answer(&self) -> Ty {
        Ty::curried(self.states, self.answer.clone())
    }
}

impl Generator {
    /// Adds labels for a new effect, and gives its declaration.
    pub(super) fn declare_effect(&mut self) -> String {
        let (name, nothing) = (self.global("E"), Scope::default());
        let parameter = self.chance(30).then(|| self.type_variable(true));
        let count = 1 + self.weighted(&[5, 4, 1]);
        let operations: Vec<_> = (0..count).map(|at| self.signature(parameter, at == 0)).collect();
        let declare = |it: &Operation| {
            let result = it.result.as_ref().map_or("t0".into(), Ty::to_string);
            let is_general = it.variable.is_some() || it.result.is_none();
            let binder = if is_general { "forall t0 . " } else { "" };
            format!("{} : {binder}{} => {result}", it.name, it.parameter)
        };
        let declared = join(operations.iter().map(declare), " | ");
        let Some(parameter) = parameter else {
            self.labels.push(Effect { name: name.clone(), text: name.clone(), operations }.into());
            return format!("effect {name} = {declared}");
        };
        for argument in [Ty::Int, self.absolute_type(&nothing)] {
            let instance = |it: &Operation| it.substitute(parameter, &argument);
            let (text, operations) =
                (format!("{name} {argument}"), operations.iter().map(instance));
            self.labels
                .push(Effect { name: name.clone(), text, operations: operations.collect() }.into());
        }
        format!("effect {name} {parameter} = {declared}")
    }

    fn signature(&mut self, own: Option<TypeVar>, is_first: bool) -> Operation {
        let part = |this: &mut Self| match (own, this.weighted(&[3, 3, 3])) {
            (_, 0) => Ty::Unit,
            (Some(own), _) => Ty::Var(own),
            (_, 1) => Ty::Int,
            _ => this.absolute_type(&Scope::default()),
        };
        let (name, parameter, result) = (self.global("op"), part(self), part(self));
        match self.weighted(&[if is_first { 30 } else { 8 }, 2, 2]) {
            0 => Operation { name, parameter, result: Some(result), variable: None },
            1 => Operation { name, parameter, result: None, variable: None },
            _ => {
                let own = Ty::Var(OPERATION_VARIABLE);
                let result =
                    if self.chance(70) { own.clone() } else { Ty::List(own.clone().into()) };
                let parameter =
                    if self.chance(50) { own } else { Ty::Tuple(vec![own.clone(), own]) };
                Operation {
                    name,
                    parameter,
                    result: Some(result),
                    variable: Some(OPERATION_VARIABLE),
                }
            }
        }
    }

    /// An operation of some handler in scope, with its type.
    pub(super) fn perform(
        &mut self,
        scope: &Scope,
        wanted: Option<&Ty>,
        size: usize,
    ) -> Option<(String, Ty)> {
        let in_reach = if self.flavour.by_arguments { scope.labels() } else { scope.nearest() };
        let labels = if self.lapse() && self.chance(10) { self.labels.clone() } else { in_reach };
        let mut targets: Vec<(Label, Option<&str>)> =
            labels.into_iter().map(|it| (it, None)).collect();
        for binding in scope.bindings() {
            if let Ty::Capability(label) = &binding.ty {
                targets.push((label.clone(), Some(&binding.text)));
            }
        }
        let (label, capability) = self.pick(targets)?;
        let outer = scope.masked(&label);
        let hidden = outer.nearest().into_iter().find(|it| it.name == label.name);
        let hidden = hidden.filter(|_| self.may_mask(scope, &label));
        if let Some(hidden) =
            hidden.filter(|_| wanted.is_none_or(Ty::is_absolute) && self.chance(35))
        {
            self.note("masked operation");
            let (term, ty) = self.operation(&outer, &hidden, None, wanted, size)?;
            return Some((format!("(mask<{}>({term}))", label.name), ty));
        }
        self.operation(scope, &label, capability, wanted, size)
    }

    pub(super) fn operation(
        &mut self,
        scope: &Scope,
        label: &Label,
        capability: Option<&str>,
        wanted: Option<&Ty>,
        size: usize,
    ) -> Option<(String, Ty)> {
        let operation = &label.operations[self.rng.usize(..label.operations.len())];
        let target = capability.map_or(String::new(), |it| format!("{it}."));
        let instance = wanted.filter(|it| it.is_data()).cloned();
        let instance = instance.unwrap_or_else(|| self.data_type(scope));
        let Operation { parameter, result, .. } =
            operation.substitute(OPERATION_VARIABLE, &instance);
        if result.as_ref().zip(wanted).is_some_and(|(result, wanted)| result != wanted) {
            return None;
        }
        self.features.extend(operation.variable.map(|_| "polymorphic operation"));
        let argument = self.term(scope, &parameter, size.saturating_sub(1));
        let argument = if operation.variable.is_some() {
            self.annotated(argument, &parameter)
        } else {
            argument
        };
        let term = format!("(do {target}{} {argument})", operation.name);
        Some(match (result, wanted) {
            (Some(result), _) => (term, result),
            (None, Some(wanted)) => {
                Some((term, wanted.clone())).filter(|_| !wanted.is_modal() && self.chance(30))?
            }
            (None, None) => {
                (format!("(if {} then {term} else ())", self.condition(scope, 1)), Ty::Unit)
            }
        })
    }

    pub(super) fn handle(&mut self, scope: &Scope, ty: &Ty, size: usize) -> String {
        let label = self.pick(self.labels.clone()).expect("a program has an effect");
        self.handle_label(scope, &label, ty, size)
    }

    pub(super) fn handle_label(
        &mut self,
        scope: &Scope,
        label: &Label,
        ty: &Ty,
        size: usize,
    ) -> String {
        let dynamic = u32::from(self.flavour.dynamic);
        match self.weighted(&[10, 4, 4, 3, 2, 4 * dynamic, 1 + 4 * dynamic]) {
            1 if ty.is_absolute() => {
                let mut inside = scope.clone();
                let variable = self.declare_variable(&mut inside, 2);
                format!("({variable}{})", self.handler(&inside, label, Style::plain(ty), size - 1))
            }
            2 => {
                self.note("state-passing handler");
                let states: Vec<Ty> =
                    (0..=self.weighted(&[4, 1])).map(|_| self.data_type(scope)).collect();
                let handler =
                    self.handler(scope, label, Style { states: &states, ..Style::plain(ty) }, size);
                let initial = self.fill(
                    scope,
                    &" $".repeat(states.len()),
                    &states.iter().collect::<Vec<_>>(),
                    3,
                );
                format!("({}{initial})", self.annotated(handler, &Ty::curried(&states, ty.clone())))
            }
            3 if ty.is_absolute() => self.storing_handler(scope, label, ty, size),
            4 => {
                let (mut inside, stream) =
                    (scope.clone(), Ty::Stream(self.data_type(scope).into()));
                let handler = self.handler(scope, label, Style::plain(&stream), size * 3 / 4);
                let binding = self.bind_result(&mut inside, handler, &stream);
                format!("({}{})", marked::optional(&binding), self.term(&inside, ty, size / 4))
            }
            5 => self.shallow_handler(scope, label, ty, size),
            6 if ty.is_data() => self.local_effect(scope, ty, size),
            _ => self.handler(scope, label, Style::plain(ty), size),
        }
    }

    fn local_effect(&mut self, scope: &Scope, ty: &Ty, size: usize) -> String {
        self.note("local effect");
        let (name, operation) = (self.global("E"), self.global("op"));
        let declaration = format!("effect {name} = {operation} : Int => Int");
        let operation = Operation {
            name: operation,
            parameter: Ty::Int,
            result: Some(Ty::Int),
            variable: None,
        };
        let label = Effect { text: name.clone(), name, operations: vec![operation] }.into();
        // With no other handler and no mask, a shallow one can be made deep.
        let handler = match self.flavour.dynamic && self.chance(80) {
            true => self.shallow_handler(scope, &label, ty, size),
            false => self.handler(scope, &label, Style::plain(ty), size),
        };
        format!("(let {declaration} in {handler})")
    }

    /// A deep handler, named or not, around a new body.
    fn handler(&mut self, scope: &Scope, label: &Label, style: Style, size: usize) -> String {
        let (body_size, rest) = (size * 2 / 3, size / 2);
        let mut labels = vec![label.clone()];
        let (inside, heading) = if self.chance(25) {
            self.note("named handler");
            let (name, mut inside) = (self.local("h"), scope.clone());
            inside.open(&name, &Ty::Capability(label.clone()), false);
            (inside, format!("{name} : {}", label.text))
        } else {
            let second = self
                .pick(self.labels.clone())
                .filter(|it| it.name != label.name && self.chance(25));
            self.features.extend(second.as_ref().map(|_| "handler of two effects"));
            labels.extend(second);
            let handler = Some(self.number());
            let inside = labels.iter().fold(scope.clone(), |inside, it| inside.under(it, handler));
            (inside, join(labels.iter().map(|it| &it.text), ", "))
        };
        self.features.extend((!scope.context.is_empty()).then_some("nested handlers"));
        let may_leave = self.flavour.dynamic || inside.depth > scope.depth || self.flavour.reckless;
        let result = match self.weighted(&[4, 4, 3 * u32::from(may_leave)]) {
            0 if style.answer.is_absolute() => style.answer.clone(),
            2 if self.chance(30) => Ty::Stream(self.data_type(scope).into()),
            2 => self.function_type(&scope.locked(Vec::new())),
            _ => self.absolute_type(scope),
        };
        let body = self.handled_body(&inside, scope, &result, body_size);
        let on_return = self.return_clause(scope, &inside, &result, style, rest / 3);
        let clauses = self.clauses(scope, &labels, style, None, rest * 2 / 3);
        format!("(handle<{heading}> {body} with {{{on_return}{clauses} }})")
    }

    fn handled_body(&mut self, inside: &Scope, outside: &Scope, ty: &Ty, size: usize) -> String {
        let mut inside = inside.clone();
        let first = self.chance(60).then(|| self.perform(&inside, None, 1)).flatten();
        let first =
            first.map_or(String::new(), |(term, ty)| self.bind_result(&mut inside, term, &ty));
        let first = marked::optional(&first) + &self.use_code(&mut inside);
        let is_nested = size > 6 && self.chance(40);
        let before = if is_nested { 1 } else { self.rng.usize(size / 4..=size * 3 / 4) };
        let (statements, inside) = self.statements(&inside, before);
        let inside = self.for_result(&inside, outside, ty);
        let last = match is_nested && !ty.is_modal() {
            true => marked::term(&ty.to_string(), &ty.least(), &self.handle(&inside, ty, size)),
            false => self.term(&inside, ty, size - before),
        };
        let body = format!("({first}{statements}{last})");
        self.annotated(marked::term(&ty.to_string(), &ty.least(), &body), ty)
    }

    /// A result that is not absolute belongs under the handler that it has left.
    fn return_clause(
        &mut self,
        scope: &Scope,
        body: &Scope,
        result: &Ty,
        style: Style,
        size: usize,
    ) -> String {
        if *result == style.whole_answer() && result.is_absolute() && self.chance(50) {
            return String::new();
        }
        let (name, mut inside, mut home) = (self.local("x"), scope.clone(), body.clone());
        home.depth = scope.depth;
        let returned = inside.add((*home.bind(&name, result)).clone());
        let is_rehandled = !result.is_absolute() && body.context.len() > scope.context.len();
        self.features.extend(is_rehandled.then_some("re-handled result"));
        let (binders, mut inside) = self.state_binders(&inside, style);
        let first = self.chance(75).then(|| self.consume(&mut inside, &returned, 2)).flatten();
        let first = marked::optional(&first.unwrap_or_default());
        format!(
            "\n  return {name} => {}({first}{}),",
            binders,
            self.term(&inside, style.answer, size)
        )
    }

    /// Handlers that leave the type alone, the first outermost, around a given term.
    pub(super) fn under_handlers(
        &mut self,
        scope: &Scope,
        labels: &[Label],
        ty: &Ty,
        size: usize,
        inner: &mut dyn FnMut(&mut Self, &Scope) -> String,
    ) -> String {
        let [label, rest @ ..] = labels else { return inner(self, scope) };
        let inside = scope.under(label, Some(self.number()));
        let body = self.under_handlers(&inside, rest, ty, size, inner);
        // The clauses see nothing that would need yet another handler.
        let outside = if size < 4 { scope.locked(scope.context.clone()) } else { scope.clone() };
        let clauses = self.clauses(&outside, &labels[..1], Style::plain(ty), None, size / 2);
        format!("(handle<{}> {} with {{{clauses} }})", label.text, self.annotated(body, ty))
    }

    /// Its clauses may store their resumptions, which anything may call while there is fuel.
    fn storing_handler(&mut self, scope: &Scope, label: &Label, ty: &Ty, size: usize) -> String {
        let fitting = label.operations.iter().find(|it| it.variable.is_none());
        let Some(resumed_with) = fitting.and_then(|it| it.result.clone()) else {
            return self.handler(scope, label, Style::plain(ty), size);
        };
        let [fuel, saved, again, argument] =
            ["fuel", "saved", "again", "x"].map(|it| self.local(it));
        let resumption = Ty::function(resumed_with, ty.clone());
        let (idle, mut inside) = (self.term(scope, ty, 0), scope.clone());
        let initial = self.annotated(format!("(fun _ -> {idle})"), &resumption);
        let call =
            format!("if {fuel} > 0 then ({fuel} := {fuel} - 1; {saved} {argument}) else {idle}");
        let call = self.annotated(format!("(fun {argument} -> {call})"), &resumption);
        inside.depth += 2;
        let binding = inside.bind(&again, &resumption);
        let style = Style { store: Some((&saved, &resumption)), ..Style::plain(ty) };
        let handler = self.handler(&inside, label, style, size * 3 / 4);
        let mut rest = self.bind_result(&mut inside, handler, ty);
        for _ in 0..self.weighted(&[1, 3, 2]) {
            rest += &marked::optional(&self.consume(&mut inside, &binding, 2).unwrap_or_default());
        }
        let declared =
            format!("var {fuel} = 3 in var {saved} = {initial} in\n  let {again} = {call} in");
        format!("({declared}\n  {rest}{})", self.term(&inside, ty, size / 8))
    }

    /// Either once, or as a loop that installs the handler again around each resumption.
    fn shallow_handler(&mut self, scope: &Scope, label: &Label, ty: &Ty, size: usize) -> String {
        self.note("shallow handler");
        let (result, handler) = (self.data_type(scope), self.number());
        let inside = scope.under(label, Some(handler));
        let body = self.handled_body(&inside, scope, &result, size / 2);
        let on_return = self.return_clause(scope, &inside, &result, Style::plain(ty), size / 8);
        let thunk = Ty::Relative(label.clone(), Ty::function(Ty::Unit, result.clone()).into());
        let signature = Ty::function(thunk, ty.clone());
        let is_loop = !self.annotated(String::new(), &signature).is_empty() && self.chance(70);
        let name = self.local("run");
        let shallow =
            super::clauses::Shallow { label, result: &result, again: is_loop.then_some(&name) };
        let clauses = self.clauses(
            scope,
            std::slice::from_ref(label),
            Style::plain(ty),
            Some(shallow),
            size / 3,
        );
        let handle = |body: &str| {
            format!("(handle shallow<{}> {body} with {{{on_return}{clauses} }})", label.text)
        };
        match is_loop {
            true => format!(
                "(letrec {name} : {signature} = fun m -> {} in\n  {name} {{{body}}})",
                handle("m!")
            ),
            false => handle(&body),
        }
    }

    /// `fun s t -> `, and the scope under it.
    pub(super) fn state_binders(&mut self, scope: &Scope, style: Style) -> (String, Scope) {
        let mut inside = scope.clone();
        let mut binders = String::new();
        for ty in style.states {
            binders += &format!("fun {} -> ", self.irrefutable(&mut inside, ty));
        }
        (binders, inside)
    }
}
