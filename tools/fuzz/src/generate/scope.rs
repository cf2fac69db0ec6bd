//! What a term may use: a conservative model of MET's locks and of escape analysis.

use super::types::{Label, Ty};
use std::rc::Rc;

/// A label of an effect context.
#[derive(Clone, Debug)]
pub struct Handled {
    pub label: Label,
    /// Tells handlers apart. A relative box fits any.
    pub handler: Option<usize>,
}

/// An effect context, with the nearest handler last.
pub type Context = Vec<Handled>;

#[derive(Clone, Debug)]
pub struct Binding {
    /// A name or, for a recursive function, its application to a smaller argument.
    pub text: String,
    pub ty: Ty,
    pub is_variable: bool,
    /// The context in which it can be used, unless that is any.
    pub home: Option<Context>,
    /// The depth of the innermost variable, region or capability that it may capture.
    pub depth: usize,
}

#[derive(Clone, Default)]
pub struct Scope {
    bindings: Vec<Rc<Binding>>,
    pub context: Context,
    /// How many variables, regions and capabilities are open.
    pub depth: usize,
    /// Whether a value may run under other handlers than it closed over.
    pub may_rehandle: bool,
}

/// The masks, and then the handlers, that lead from one context to another.
#[derive(Default)]
pub struct Route {
    pub masks: Vec<Label>,
    pub handlers: Vec<Label>,
}

impl Route {
    pub fn is_empty(&self) -> bool {
        self.masks.is_empty() && self.handlers.is_empty()
    }
}

fn named<'a>(context: &'a [Handled], name: &str) -> Vec<&'a Handled> {
    context.iter().filter(|it| it.label.name == name).collect()
}

impl Scope {
    pub fn bindings(&self) -> impl Iterator<Item = &Rc<Binding>> {
        self.bindings.iter()
    }

    /// The bindings that need no mask and no handler.
    pub fn usable(&self) -> impl Iterator<Item = &Rc<Binding>> {
        let is_usable = |home: &Context| self.route(home).is_some_and(|route| route.is_empty());
        self.bindings().filter(move |it| it.home.as_ref().is_none_or(is_usable))
    }

    /// Adds a value that was made in this scope.
    pub fn bind(&mut self, text: &str, ty: &Ty) -> Rc<Binding> {
        let (home, ty) = match ty {
            Ty::Relative(label, inner) => (Some(self.under(label, None).context), &**inner),
            Ty::Masked(label, inner) => (Some(self.masked(label).context), &**inner),
            _ if ty.is_absolute() || ty.is_resource() => (None, ty),
            _ => (Some(self.context.clone()), ty),
        };
        let depth = if ty.is_absolute() { 0 } else { self.depth };
        self.add(Binding { text: text.into(), ty: ty.clone(), is_variable: false, home, depth })
    }

    /// Adds a variable, region or capability.
    pub fn open(&mut self, text: &str, ty: &Ty, is_variable: bool) -> Rc<Binding> {
        self.depth += 1;
        let home = (!ty.is_absolute() && !ty.is_resource()).then(|| self.context.clone());
        self.add(Binding {
            text: text.into(),
            ty: ty.clone(),
            is_variable,
            home,
            depth: self.depth,
        })
    }

    pub fn add(&mut self, binding: Binding) -> Rc<Binding> {
        self.bindings.push(binding.into());
        self.bindings[self.bindings.len() - 1].clone()
    }

    pub fn under(&self, label: &Label, handler: Option<usize>) -> Scope {
        let mut scope = self.clone();
        scope.context.push(Handled { label: label.clone(), handler });
        scope
    }

    pub fn masked(&self, label: &Label) -> Scope {
        let mut scope = self.clone();
        if let Some(nearest) = scope.context.iter().rposition(|it| it.label.name == label.name) {
            scope.context.remove(nearest);
        }
        scope
    }

    /// The scope under an absolute box.
    pub fn locked(&self, context: Context) -> Scope {
        let mut scope = self.outliving(0);
        scope.bindings.retain(|it| it.home.is_none());
        Scope { context, ..scope }
    }

    /// The scope of a value that must outlive everything deeper.
    pub fn outliving(&self, depth: usize) -> Scope {
        let mut scope = self.clone();
        scope.bindings.retain(|it| it.depth <= depth);
        Scope { depth: depth.min(self.depth), ..scope }
    }

    pub fn labels(&self) -> Vec<Label> {
        self.context.iter().map(|it| it.label.clone()).collect()
    }

    /// The labels that an operation can reach without a mask.
    pub fn nearest(&self) -> Vec<Label> {
        let is_nearest = |(at, it): &(usize, &Handled)| {
            named(&self.context[at + 1..], &it.label.name).is_empty()
        };
        self.context.iter().enumerate().filter(is_nearest).map(|(_, it)| it.label.clone()).collect()
    }

    /// Whether a value of `[row]A` can be used here.
    pub fn offers(&self, row: &[Label]) -> bool {
        row.iter().all(|label| {
            let wanted: Vec<&Label> = row.iter().filter(|it| it.name == label.name).collect();
            let given = named(&self.context, &label.name);
            given.iter().map(|it| &it.label).collect::<Vec<_>>().ends_with(&wanted)
        })
    }

    /// Nothing if the route needs a handler that the value did not close over, and must not.
    pub fn route(&self, home: &Context) -> Option<Route> {
        let agree = |here: &Handled, there: &Handled| {
            let is_same = there.handler.is_none() || here.handler == there.handler;
            here.label.text == there.label.text && (is_same || self.may_rehandle)
        };
        let mut names: Vec<&str> =
            self.context.iter().chain(home).map(|it| &*it.label.name).collect();
        names.sort();
        names.dedup();
        let mut route = Route::default();
        for name in names {
            let (here, there) = (named(&self.context, name), named(home, name));
            let common = here.iter().zip(&there).take_while(|(a, b)| agree(a, b)).count();
            if there[common..].iter().any(|it| it.handler.is_some()) && !self.may_rehandle {
                return None;
            }
            route.masks.extend(here[common..].iter().map(|it| it.label.clone()));
            route.handlers.extend(there[common..].iter().map(|it| it.label.clone()));
        }
        Some(route)
    }
}
