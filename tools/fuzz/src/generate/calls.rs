//! Calls, and the top-level definitions that are made for them.

use super::Generator;
use super::scope::{Binding, Context, Route, Scope};
use super::types::{Label, Ty, join};
use crate::marked;
use std::rc::Rc;

/// Whether some number of arguments takes a value of one type to the other.
fn can_yield(ty: &Ty, wanted: &Ty) -> bool {
    match ty {
        Ty::Fun(_, result) => **result == *wanted || can_yield(result, wanted),
        Ty::Absolute(_, inner) => can_yield(inner, wanted),
        Ty::Forall(variable, inner) => can_yield(&inner.substitute(*variable, wanted), wanted),
        _ => false,
    }
}

impl Generator {
    pub(super) fn any_global(&mut self) -> Option<Rc<Binding>> {
        self.pick(self.globals.clone()).map(Rc::new)
    }

    /// An operation or a call that gives the type.
    pub(super) fn elimination_for(
        &mut self,
        scope: &Scope,
        ty: &Ty,
        size: usize,
    ) -> Option<String> {
        if self.chance(40) {
            return self.perform(scope, Some(ty), size).map(|(term, _)| term);
        }
        let known = self.globals.iter().chain(scope.bindings().map(|it| &**it));
        let fitting = known.filter(|it| can_yield(&it.ty, ty) && it.ty != *ty).cloned().collect();
        let function = self.pick(fitting)?;
        self.call_anywhere(scope, &function, ty, size)
    }

    /// A call under whatever masks and handlers the function needs.
    pub(super) fn call_anywhere(
        &mut self,
        scope: &Scope,
        function: &Binding,
        ty: &Ty,
        size: usize,
    ) -> Option<String> {
        let home = function.home.as_ref().filter(|_| !self.lapse());
        let route = home.map_or(Some(Route::default()), |home| self.route(scope, home))?;
        if !route.is_empty() && (!ty.is_absolute() || size == 0 && !route.handlers.is_empty()) {
            return None;
        }
        Some(self.travel(scope, &route, ty, size, &mut |this, inside| {
            let call = this.call(inside, function, Some(ty), size);
            call.map_or_else(|| this.term(inside, ty, 0), |(term, _)| term)
        }))
    }

    /// The way to a value's home, if the algebra allows its masks.
    pub(super) fn route(&self, scope: &Scope, home: &Context) -> Option<Route> {
        scope.route(home).filter(|route| route.masks.iter().all(|it| self.may_mask(scope, it)))
    }

    /// Puts a term of an absolute type under the masks and handlers of a route.
    pub(super) fn travel(
        &mut self,
        scope: &Scope,
        route: &Route,
        ty: &Ty,
        size: usize,
        inner: &mut dyn FnMut(&mut Self, &Scope) -> String,
    ) -> String {
        let inside = route.masks.iter().fold(scope.clone(), |scope, label| scope.masked(label));
        let term = self.under_handlers(&inside, &route.handlers, ty, size, inner);
        self.features.extend((!route.masks.is_empty()).then_some("mask"));
        route.masks.iter().fold(term, |term, label| format!("(mask<{}>({term}))", label.name))
    }

    /// Applies a function that is at home in the scope: to give `wanted`, or to any arguments.
    pub(super) fn call(
        &mut self,
        scope: &Scope,
        function: &Binding,
        wanted: Option<&Ty>,
        size: usize,
    ) -> Option<(String, Ty)> {
        let mut ty = function.ty.clone();
        if let Ty::Absolute(row, inner) = &function.ty {
            ty = (**inner).clone();
            if !scope.offers(row) && !self.lapse() {
                let opened = Binding { ty, ..function.clone() };
                return self.call_handled(scope, row, &opened, wanted, size);
            }
        }
        if let Ty::Forall(variable, inner) = &ty {
            let fits = |it: &&Ty| !it.is_modal() && (it.is_data() || !variable.is_absolute);
            let instance = match wanted.filter(|wanted| !can_yield(inner, wanted)) {
                Some(wanted) => Some(wanted).filter(fits)?.clone(),
                None if self.chance(20) && !variable.is_absolute => self.function_type(scope),
                None => self.data_type(scope),
            };
            ty = inner.substitute(*variable, Some(&instance).filter(fits)?);
        }
        let mut parameters = Vec::new();
        while let Ty::Fun(parameter, result) = ty.clone() {
            parameters.push(parameter);
            ty = (*result).clone();
            if wanted.map_or_else(|| !ty.is_modal() && self.chance(12), |wanted| *wanted == ty) {
                break;
            }
        }
        let is_available = |parameter: &Rc<Ty>| match &**parameter {
            Ty::Masked(label, _) => scope.offers(std::slice::from_ref(label)),
            other => !other.is_resource() || scope.bindings().any(|it| it.ty == *other),
        };
        let keeps_resource = !ty.is_absolute() && parameters.iter().any(|it| it.is_resource());
        let is_wanted = wanted.is_none_or(|wanted| *wanted == ty);
        if parameters.is_empty()
            || !parameters.iter().all(is_available)
            || keeps_resource
            || !is_wanted
        {
            return None;
        }
        let share = size.saturating_sub(1) / parameters.len();
        let arguments: Vec<_> =
            parameters.iter().map(|it| self.argument(scope, function, it, share)).collect();
        Some((format!("({} {})", function.text, join(arguments, " ")), ty))
    }

    fn argument(&mut self, scope: &Scope, function: &Binding, ty: &Ty, size: usize) -> String {
        match ty {
            Ty::Relative(..) | Ty::Masked(..) | Ty::Forall(..) | Ty::Fun(..) | Ty::Stream(_)
                if self.globals.iter().any(|it| it.text == function.text) =>
            {
                self.term(scope, ty, size + 2)
            }
            _ if ty.is_resource() || ty.is_modal() && ty.is_absolute() => {
                self.term(scope, ty, size)
            }
            _ if ty.is_absolute() => self.typed_term(scope, ty, size),
            // A local function may keep its argument for as long as it lives.
            _ => {
                let outside = self.restricted(scope, |scope| scope.outliving(function.depth));
                self.term(&outside, ty, size)
            }
        }
    }

    /// Calls the contents of an absolute box under new handlers for its effects.
    fn call_handled(
        &mut self,
        scope: &Scope,
        row: &[Label],
        function: &Binding,
        wanted: Option<&Ty>,
        size: usize,
    ) -> Option<(String, Ty)> {
        let ty = wanted.unwrap_or(&Ty::Unit);
        if !ty.is_absolute() || size == 0 {
            return None;
        }
        let term = self.under_handlers(scope, row, ty, size, &mut |this, inside| match this
            .call(inside, function, wanted, size)
        {
            Some((term, _)) if wanted.is_some() => term,
            Some((term, ty)) => format!("({}())", this.bind_result(&mut inside.clone(), term, &ty)),
            None => this.term(inside, ty, 0),
        });
        Some((term, ty.clone()))
    }

    pub(super) fn call_new_function(
        &mut self,
        scope: &Scope,
        ty: &Ty,
        size: usize,
    ) -> Option<String> {
        if ty.contains(&|it| matches!(it, Ty::Var(_))) {
            return None;
        }
        match self.weighted(&[30, 3, 2, 4 * u32::from(self.flavour.dynamic)]) {
            0 => {}
            1 => return self.top_level_value(ty, size),
            2 => return self.call_with_implicit(scope, ty, size),
            _ => return self.call_with_effect_variable(scope, ty, size),
        }
        let variable = (!ty.is_modal() && self.chance(30)).then(|| {
            self.note("polymorphic function");
            let is_absolute = ty.is_data() && self.chance(50);
            self.type_variable(is_absolute)
        });
        let result = variable.filter(|_| self.chance(70)).map_or(ty.clone(), Ty::Var);
        let mut row = scope.nearest();
        row.retain(|label| self.labels.contains(label) && self.chance(75));
        let mut parameters: Vec<Ty> = variable.into_iter().map(Ty::Var).collect();
        let mut inside = self.under_box(&self.top_level(), &row);
        for _ in parameters.len()..=self.weighted(&[3, 4, 2]) {
            parameters.iter().for_each(|it| drop(inside.bind("", it)));
            parameters.push(self.parameter_type(scope, &inside, &result));
        }
        let (size, rest) = (size * 2 / 3, size / 3);
        let function = self.define(&row, variable, &parameters, &result, size);
        self.globals.push(function.clone());
        // With a second call, the function is not simply moved to its only use.
        let mut inside = scope.clone();
        let first =
            self.chance(50).then(|| self.consume(&mut inside, &function, rest + 1)).flatten();
        let (last, _) = self.call(&inside, &function, Some(ty), rest)?;
        Some(format!("({}{last})", marked::optional(&first.unwrap_or_default())))
    }

    fn parameter_type(&mut self, caller: &Scope, inside: &Scope, result: &Ty) -> Ty {
        let is_closed = |ty: &Ty| match ty {
            Ty::Capability(label) => self.labels.contains(label),
            _ => !ty.contains(&|it| matches!(it, Ty::Var(_))),
        };
        let resources = caller.bindings().map(|it| it.ty.clone());
        let resources = resources.filter(|it| it.is_resource() && is_closed(it)).collect();
        let answer = if result.is_absolute() { result.clone() } else { self.data_type(inside) };
        let thunk = Rc::new(Ty::function(Ty::Unit, answer));
        let special = match self.weighted(&[4, 5, 6, 2, 7, 1]) {
            0 => None,
            1 => Some(self.function_type(inside)),
            2 => self.pick(self.labels.clone()).map(|label| Ty::Relative(label, thunk)),
            3 => self
                .pick(inside.nearest())
                .filter(|it| {
                    !(self.flavour.maskless || self.flavour.by_arguments && it.text != it.name)
                })
                .map(|label| Ty::Masked(label, thunk)),
            4 => self.pick(resources).filter(|_| result.is_absolute()),
            _ => {
                let variable = self.type_variable(false);
                let own = Ty::Var(variable);
                let list = Ty::List(own.clone().into());
                let result = if self.chance(50) { own.clone() } else { list };
                Some(Ty::Forall(variable, Ty::curried(&[own.clone(), own], result).into()))
            }
        };
        special.unwrap_or_else(|| self.any_type(inside))
    }

    fn top_level_value(&mut self, ty: &Ty, size: usize) -> Option<String> {
        if ty.is_modal() {
            return None;
        }
        self.note("top-level value");
        // Every program of an executable computes it, so it must be quick and must not stop.
        let scope = self.top_level();
        let (name, value) = (self.global("g"), self.introduce(&scope, ty, 0));
        let value = match ty {
            Ty::Fun(..) => self.abstraction(&scope, ty, size),
            Ty::List(_) | Ty::Text => format!("{value} ++ {}", self.introduce(&scope, ty, 0)),
            _ => value,
        };
        self.item(format!("{name} : {ty}\n{name} = {value}"));
        Some(name)
    }

    fn call_with_implicit(&mut self, scope: &Scope, ty: &Ty, size: usize) -> Option<String> {
        if !ty.is_data() {
            return None;
        }
        self.note("implicit parameter");
        let (name, mut inside) = (self.global("f"), self.top_level());
        let given = Ty::function(Ty::Int, self.data_type(&inside));
        inside.bind("given", &given);
        let body = self.body(&inside, ty, size / 2);
        self.item(format!("{name} : ?{given} -> 1 -> {ty}\n{name} ?given () = {body}"));
        let value = self.abstraction(scope, &given, size / 2);
        Some(format!("(let ?{} = ({value} : {given}) in {name} ())", self.local("x")))
    }

    fn call_with_effect_variable(&mut self, scope: &Scope, ty: &Ty, size: usize) -> Option<String> {
        if !ty.is_data() {
            return None;
        }
        self.note("effect variable");
        let name = self.global("f");
        let signature = format!("forall {{e}} . [e]([e]{{{ty}}} -> {ty})");
        self.item(format!("{name} : {signature}\n{name} m = let _ = m! in m!"));
        let row = scope.nearest();
        let boxed = Ty::Absolute(row, Ty::function(Ty::Unit, ty.clone()).into());
        Some(format!("({name} ({} : {boxed}))", self.abstraction(scope, &boxed, size - 1)))
    }
}
