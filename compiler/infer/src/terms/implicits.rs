//! Implicit arguments: the nearest binding of the type, or else a top-level default.

use super::application::Operand;
use super::build;
use super::deferred::{Goal, Guess};
use crate::names::Binding;
use crate::types::is_implicit;
use crate::{Elaborator, listed};
use effc_met::*;
use effc_source::{Diagnostic, Span};
use std::cell::Cell;
use std::rc::Rc;

/// The most bindings that one implicit argument may be composed of, and how deep they may nest.
const SEARCH_LIMIT: usize = 5_000;
const DEPTH_LIMIT: usize = 200;

/// The local implicit bindings, nearest first.
#[derive(Clone, Default)]
pub(crate) struct Implicits {
    nearest: Option<Rc<(Binding, Implicits)>>,
    /// The request whose solution is being made, and may need more.
    serving: Option<Rc<Request>>,
}

#[derive(Clone)]
pub(super) struct Request {
    pub ty: Type,
    hole: LocalId,
    /// The type that the program itself has asked for.
    root: Type,
    depth: usize,
    /// The bindings used so far for that.
    spent: Rc<Cell<usize>>,
}

enum Provider {
    Local(Binding),
    Default(GlobalId),
}

impl Elaborator<'_> {
    pub(super) fn provide_implicit(&mut self, binding: &Binding) {
        let outer = self.site.implicits.clone();
        self.site.implicits.nearest = Some(Rc::new((binding.clone(), outer)));
    }

    /// The argument for an implicit parameter, to be found when its type is known.
    pub(super) fn request_implicit(&mut self, parameter: &Type, span: Span) -> Term {
        let ty = parameter.unmarked().clone();
        let (hole, term) = self.hole(ty.clone(), span);
        let request = match self.site.implicits.serving.as_deref() {
            Some(parent) => Request { ty, hole, depth: parent.depth + 1, ..parent.clone() },
            None => Request { root: ty.clone(), ty, hole, depth: 0, spent: Rc::default() },
        };
        self.defer(Goal::Implicit(request), span);
        term
    }

    /// Whether a binding of type `offered` can give the wanted type, once it has its own implicits.
    fn can_provide(&mut self, offered: &Type, wanted: &Type) -> bool {
        self.probe(|this| {
            let (mut offered, wanted) = (offered.clone(), this.unknowns.guarded(wanted));
            loop {
                offered = match this.unknowns.guarded(&offered) {
                    other if matches!(other, Type::Forall(..)) && this.unify(&other, &wanted) => {
                        return true;
                    }
                    Type::Forall(variables, body) => {
                        Substitution::new(&variables, &this.fresh_arguments(&variables)).ty(&body)
                    }
                    Type::Fun(parameter, result) if is_implicit(&parameter) => (*result).clone(),
                    other => return this.unify(&other, &wanted),
                };
            }
        })
    }

    /// What could provide the type: each local binding is a rank of its own, nearest first; then
    /// come the module's defaults, and then the imported ones.
    fn providers(&mut self, wanted: &Type) -> Vec<Vec<Provider>> {
        let mut ranks = Vec::new();
        let mut next = self.site.implicits.nearest.clone();
        while let Some(link) = next {
            if self.can_provide(&link.0.ty, wanted) {
                ranks.push(vec![Provider::Local(link.0.clone())]);
            }
            next = link.1.nearest.clone();
        }
        for mut defaults in self.names.default_implicits() {
            defaults
                .retain(|&it| self.global_type(it).is_some_and(|ty| self.can_provide(&ty, wanted)));
            ranks.push(defaults.into_iter().map(Provider::Default).collect());
        }
        ranks.retain(|rank| !rank.is_empty());
        ranks
    }

    /// Gives the request back if it must wait.
    pub(super) fn resolve_implicit(
        &mut self,
        request: Request,
        guess: Guess,
        span: Span,
    ) -> Option<Request> {
        if self.is_poisoned(&request.ty) || request.spent.get() > SEARCH_LIMIT {
            self.failures += 1;
            return None;
        }
        let is_known = self.unknowns_in(&request.ty).is_empty();
        if !is_known && !matches!(guess, Guess::OnlyImplicit | Guess::NearestImplicit) {
            return Some(request);
        }
        let ranks = self.providers(&request.ty);
        let choices: usize = ranks.iter().map(Vec::len).sum();
        if !is_known && guess == Guess::OnlyImplicit && choices != 1 {
            return Some(request);
        }
        let is_broken = |provider: &Provider| self.is_poisoned(self.type_of_provider(provider));
        if ranks.first().is_some_and(|nearest| nearest.iter().any(is_broken)) {
            self.failures += 1;
            return None;
        }
        let diagnostic = match ranks.first().map(Vec::as_slice) {
            _ if request.depth > DEPTH_LIMIT || request.spent.get() == SEARCH_LIMIT => {
                self.endless_search(&request, span)
            }
            Some([provider]) => {
                self.serve(request, provider, span);
                return None;
            }
            Some(several) => self.ambiguous_implicit(&request, several, span),
            None => self.missing_implicit(&request, span),
        };
        self.report(diagnostic);
        request.spent.set(SEARCH_LIMIT + 1);
        self.poison(&request.ty);
        None
    }

    fn type_of_provider<'p>(&'p self, provider: &'p Provider) -> &'p Type {
        match provider {
            Provider::Local(binding) => &binding.ty,
            Provider::Default(global) => &self.program[*global].ty,
        }
    }

    fn serve(&mut self, request: Request, provider: &Provider, span: Span) {
        request.spent.set(request.spent.get() + 1);
        let (ty, hole) = (request.ty.clone(), request.hole);
        self.site.implicits.serving = Some(Rc::new(request));
        let mut provided = |this: &mut Self, ty: &Type| {
            let term = match provider {
                Provider::Local(binding) => this.use_local(binding, span),
                Provider::Default(global) => this.use_global(*global, span),
            };
            let term = this.apply(term, &[], Some(ty), span);
            this.coerce(term, ty)
        };
        let is_value = !self.takes_implicit(self.type_of_provider(provider));
        let term = if is_value { self.introduce(&ty, &mut provided) } else { provided(self, &ty) };
        self.fill(hole, term);
    }

    fn endless_search(&self, request: &Request, span: Span) -> Diagnostic {
        let message =
            format!("the search for an implicit `{}` does not end", self.show(&request.root));
        Diagnostic::error("missing-implicit", span, message)
            .hint("a default should need only implicits of smaller types than its own")
    }

    fn missing_implicit(&self, request: &Request, span: Span) -> Diagnostic {
        let ty = self.show(&request.ty);
        let mut diagnostic =
            Diagnostic::error("missing-implicit", span, format!("no implicit `{ty}` is in scope"));
        if request.depth > 0 {
            diagnostic =
                diagnostic.here(format!("it is needed for `{}`", self.show(&request.root)));
        }
        diagnostic
            .hint(format!("provide one with `let ?name = ... in`, or take a parameter `?{ty}`"))
    }

    fn ambiguous_implicit(
        &self,
        request: &Request,
        providers: &[Provider],
        span: Span,
    ) -> Diagnostic {
        let defaults = providers.iter().filter_map(|provider| match provider {
            Provider::Default(global) => Some(&self.program[*global]),
            Provider::Local(_) => None,
        });
        let (ty, names) = (self.show(&request.ty), listed(defaults.clone().map(|it| &it.name)));
        let message = format!("the implicit `{ty}` is ambiguous: {names} fit");
        let diagnostic = Diagnostic::error("ambiguous-implicit", span, message)
            .hint("pass one by hand, as in `f ?name`, or annotate the types");
        defaults.fold(diagnostic, |diagnostic, default| diagnostic.label(default.span, "this fits"))
    }

    /// Whether implicit parameters are needed or offered, so that the function must be adapted.
    pub(super) fn involves_implicits(&self, found: &Type, expected: &Type) -> bool {
        match (self.body_of(found), self.unknowns.head(expected)) {
            (Type::Meta(_) | Type::Error, _) | (_, Type::Meta(_) | Type::Error) => false,
            (Type::Fun(a, found), Type::Fun(b, expected)) if is_implicit(&a) == is_implicit(&b) => {
                is_implicit(&a) || self.involves_implicits(&found, &expected)
            }
            (found, expected) => [found, expected]
                .iter()
                .any(|ty| matches!(ty, Type::Fun(parameter, _) if is_implicit(parameter))),
        }
    }

    /// Wraps a function so that it takes the implicits that are offered and gets those it needs.
    pub(super) fn adapt_implicits(
        &mut self,
        function: &Binding,
        expected: &Type,
        span: Span,
    ) -> Term {
        let term = self.use_local(function, span);
        let Type::Fun(parameter, result) = self.unknowns.head(expected) else {
            let term = self.apply(term, &[], Some(expected), span);
            return self.coerce(term, expected);
        };
        let argument = self.temporary((*parameter).clone(), span);
        let body = self.scoped(|this, _| {
            let call = if is_implicit(&parameter) {
                this.provide_implicit(&argument);
                this.apply_unless_offered(term, &[], &result, span)
            } else {
                this.apply_unless_offered(
                    term,
                    &[Operand::Evaluated(&argument, span)],
                    &result,
                    span,
                )
            };
            this.coerce(call, &result)
        });
        Term { ty: expected.clone(), ..build::lambda(build::binder(&argument, span), body) }
    }

    /// As [`Elaborator::apply`], but leaves the implicits that come next if more are offered first.
    fn apply_unless_offered(
        &mut self,
        function: Term,
        operands: &[Operand],
        result: &Type,
        span: Span,
    ) -> Term {
        let offered = self.takes_implicit(result);
        self.apply_with(function, operands, Some(result), !offered, span)
    }
}
