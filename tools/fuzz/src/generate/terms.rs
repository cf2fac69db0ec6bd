//! Chooses a form for a term of a given type.

use super::Generator;
use super::scope::{Handled, Route, Scope};
use super::types::{Label, Ty, join};
use crate::marked;
use crate::trace::{FINALISER, FINALISER_END, RETURNED};

impl Generator {
    pub(super) fn term(&mut self, scope: &Scope, ty: &Ty, size: usize) -> String {
        self.terms_left = self.terms_left.saturating_sub(1);
        let size = if self.terms_left == 0 { 0 } else { size };
        let text = loop {
            if let Some(text) = self.attempt(scope, ty, size) {
                break text;
            }
        };
        marked::term(&ty.to_string(), &ty.least(), &text)
    }

    /// A term with its type written out, for a place where none is expected.
    pub(super) fn typed_term(&mut self, scope: &Scope, ty: &Ty, size: usize) -> String {
        let term = self.term(scope, ty, size);
        self.annotated(term, ty)
    }

    fn attempt(&mut self, scope: &Scope, ty: &Ty, size: usize) -> Option<String> {
        // Only a value can be boxed or generalised.
        if ty.is_resource() || matches!(ty, Ty::Relative(..) | Ty::Masked(..) | Ty::Forall(..)) {
            return Some(self.introduce(scope, ty, size));
        }
        if size <= 1 {
            return match self.weighted(&[6, 2, size as u32 * 4]) {
                0 => self.variable(scope, ty),
                1 => Some(self.introduce(scope, ty, 0)),
                _ => self.elimination_for(scope, ty, 0),
            };
        }
        let large = u32::from(size > 5);
        let masks = 1 + 3 * u32::from(self.flavour.dynamic);
        let finalisers = 3 * u32::from(self.flavour.finalisers);
        let weights = [4 + 6 * large, 8 - 6 * large, 14 - 9 * large, 2, 4, 7 * large, masks];
        match self.weighted(&[&weights[..], &[8 * large, 6 * large, finalisers]].concat()) {
            0 => Some(self.block(scope, ty, size)),
            1 => Some(self.introduce(scope, ty, size)),
            2 => self.elimination_for(scope, ty, size),
            3 => {
                Some(self.branch(scope, size, &mut |this, scope, size| this.term(scope, ty, size)))
            }
            4 => self.operate(scope, ty, size),
            5 => Some(self.handle(scope, ty, size)),
            6 => self.mask(scope, ty, size),
            7 => self.call_new_function(scope, ty, size),
            8 => Some(self.recursion(scope, ty, size)),
            _ => Some(self.finally(scope, ty, size)),
        }
    }

    pub(super) fn variable(&mut self, scope: &Scope, ty: &Ty) -> Option<String> {
        let candidates: Vec<_> =
            if self.lapse() { scope.bindings().collect() } else { scope.usable().collect() };
        let fitting = candidates.into_iter().filter(|it| it.ty == *ty).collect();
        self.pick(fitting).map(|it| it.text.clone())
    }

    /// An `if` or a `case`, each of whose arms is made by `arm`.
    pub(super) fn branch(
        &mut self,
        scope: &Scope,
        size: usize,
        arm: &mut dyn FnMut(&mut Self, &Scope, usize) -> String,
    ) -> String {
        let (test, arms) = (size / 5 + 1, size.saturating_sub(size / 5 + 2));
        if self.chance(45) {
            let (first, second) = self.split(arms);
            let condition = self.condition(scope, test);
            let (yes, no) = (arm(self, scope, first), arm(self, scope, second));
            return format!("(if {condition} then {yes} else {no})");
        }
        let ty = self.any_type(scope);
        let subject = self.typed_term(scope, &ty, test);
        self.case(scope, &subject, &ty, arms, arm)
    }

    /// Seldom a constant, which would decide the branch at compile time.
    pub(super) fn condition(&mut self, scope: &Scope, size: usize) -> String {
        match self.variable(scope, &Ty::Int).filter(|_| size < 3) {
            Some(number) => {
                let test = self.one_of(&["% 2 == 0", "> 1", "< 3", "% 3 /= 1"]);
                marked::term("Bool", "true", &format!("({number} {test})"))
            }
            None => self.term(scope, &Ty::Bool, size),
        }
    }

    /// Whether the algebra allows the mask, and can tell which label it hides.
    pub(super) fn may_mask(&self, scope: &Scope, label: &Label) -> bool {
        let is_rival = |it: &Label| it.name == label.name && it.text != label.text;
        !(self.flavour.maskless || self.flavour.by_arguments && scope.labels().iter().any(is_rival))
    }

    fn mask(&mut self, scope: &Scope, ty: &Ty, size: usize) -> Option<String> {
        if !ty.is_absolute() && !self.lapse() {
            return None;
        }
        let label = self.pick(scope.nearest()).filter(|it| self.may_mask(scope, it))?;
        self.note("mask");
        if self.flavour.dynamic && ty.is_absolute() && self.chance(60) {
            self.note("replaced handler");
            let route = Route { masks: vec![label.clone()], handlers: vec![label] };
            return Some(self.travel(scope, &route, ty, size, &mut |this, inside| {
                let mut inside = inside.clone();
                let first = this.use_code(&mut inside);
                format!("({first}{})", this.body(&inside, ty, size / 2))
            }));
        }
        Some(format!("(mask<{}>({}))", label.name, self.term(&scope.masked(&label), ty, size - 1)))
    }

    fn finally(&mut self, scope: &Scope, ty: &Ty, size: usize) -> String {
        self.note("finaliser");
        let body = self.block(scope, ty, size - 1);
        let inside = self.restricted(scope, |scope| scope.locked(Vec::new()));
        let work =
            if self.chance(15) { self.term(&inside, &Ty::Unit, size / 3) } else { "()".into() };
        let (name, number, body) = (self.local("x"), self.number(), self.annotated(body, ty));
        let body = format!("let {name} = {body} in print \"{RETURNED}{number} \"; {name}");
        let finaliser =
            format!("print \"{FINALISER}{number} \"; {work}; print \"{FINALISER_END}\"");
        format!("(finally {{{body}}} {{{finaliser}}})")
    }

    /// A function, or a box or a type abstraction around one.
    pub(super) fn abstraction(&mut self, scope: &Scope, ty: &Ty, size: usize) -> String {
        if let Ty::Forall(variable, inner) = ty {
            // Translation copies each for every instance, so a nest of them grows exponentially.
            let size = if self.features.insert("higher-rank argument") { size } else { 0 };
            let own = self.type_variable(variable.is_absolute);
            let inner = inner.substitute(*variable, &Ty::Var(own));
            return self.abstraction(scope, &inner, size).replacen(
                "fun",
                &format!("fun @{own}"),
                1,
            );
        }
        let (mut scope, mut rest, mut binders) = (scope.clone(), ty, Vec::new());
        loop {
            rest = match rest {
                Ty::Fun(parameter, result) => {
                    let pattern = self.irrefutable(&mut scope, parameter);
                    binders.push(pattern);
                    if !matches!(**result, Ty::Fun(..)) || self.chance(30) {
                        let first = match ty {
                            Ty::Relative(..) if size > 1 => self.enter_handler(&mut scope),
                            _ => String::new(),
                        };
                        let body = first + &self.body(&scope, result, size.saturating_sub(1));
                        return format!("(fun {} -> {body})", join(binders, " "));
                    }
                    result
                }
                Ty::Absolute(row, inner) => {
                    self.note("absolute box");
                    scope = self.under_box(&scope, row);
                    inner
                }
                Ty::Relative(label, inner) => {
                    self.note("relative box");
                    scope = scope.under(label, Some(self.number()));
                    inner
                }
                Ty::Masked(label, inner) => {
                    self.note("masking box");
                    scope = scope.masked(label);
                    inner
                }
                _ => unreachable!("only functions are boxed"),
            };
        }
    }

    /// Statements that perform an operation, and may enter the same handler function again.
    fn enter_handler(&mut self, scope: &mut Scope) -> String {
        let performed = self.perform(scope, None, 1);
        let first = performed.map(|(term, ty)| self.bind_result(scope, term, &ty));
        let again = self.any_global().filter(|_| self.terms_left > 0 && self.chance(30));
        let second = again.and_then(|it| self.consume(scope, &it, 2));
        [first, second].map(|it| marked::optional(&it.unwrap_or_default())).concat()
    }

    pub(super) fn under_box(&mut self, scope: &Scope, row: &[super::Label]) -> Scope {
        let handled =
            |label: &super::Label| Handled { label: label.clone(), handler: Some(self.number()) };
        let context: Vec<Handled> = row.iter().map(handled).collect();
        let mut inside = self.restricted(scope, |scope| scope.locked(Vec::new()));
        inside.context = context;
        inside
    }

    /// Like a term, but more likely to use what has just been bound or handled.
    pub(super) fn body(&mut self, scope: &Scope, ty: &Ty, size: usize) -> String {
        if size < 3 || self.chance(25) {
            return self.term(scope, ty, size);
        }
        marked::term(&ty.to_string(), &ty.least(), &self.block(scope, ty, size))
    }
}
