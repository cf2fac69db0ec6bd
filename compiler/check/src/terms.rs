//! The typing rules for terms.

use crate::context::{Cause, Checker, Origin};
use crate::coverage::Construct;
use crate::explain::Use;
use effc_met::*;
use effc_source::Span;

impl<'p> Checker<'p> {
    /// The body of a global, whose type abstraction may hold a computation.
    pub fn root(&mut self, term: &'p Term) {
        match &term.kind {
            TermKind::TypeLambda(variables, body) => {
                self.abstraction_type(term, variables, body);
                self.root(body);
            }
            TermKind::Mod(value) => self.boxed(term, value, Cause::Signature),
            _ => self.term(term),
        }
    }

    pub fn term_of(&mut self, term: &'p Term, ty: &Type) {
        self.term(term);
        self.expect(&term.ty, ty, term.span);
    }

    pub fn term(&mut self, term: &'p Term) {
        let Term { ty, span, .. } = term;
        match &term.kind {
            TermKind::Error => {}
            TermKind::Literal(literal) => self.expect(ty, &literal_type(literal), *span),
            TermKind::Local(_)
            | TermKind::Read(_)
            | TermKind::Global(_)
            | TermKind::Unbox(_)
            | TermKind::TypeApply(..) => self.access(term),
            TermKind::Lambda(parameter, body) => {
                self.well_kinded(&parameter.ty, parameter.span);
                self.irrefutable(parameter, Origin::Pattern, Construct::Parameter);
                self.term(body);
                self.expect(ty, &Type::function(parameter.ty.clone(), body.ty.clone()), *span);
            }
            TermKind::Apply(function, argument) => {
                self.term_of(function, &Type::function(argument.ty.clone(), ty.clone()));
                self.term(argument);
            }
            TermKind::TypeLambda(variables, body) => {
                self.abstraction_type(term, variables, body);
                self.value(body, ty);
            }
            TermKind::Mod(value) => self.boxed(term, value, Cause::Box(ty)),
            TermKind::Let(pattern, bound, body) => {
                self.term_of(bound, &pattern.ty);
                self.irrefutable(pattern, Origin::Value(bound), Construct::Let);
                self.term_of(body, ty);
            }
            TermKind::LetRec(bindings, body) => {
                bindings.iter().for_each(|(pattern, _)| self.bind(pattern, Origin::Pattern));
                bindings.iter().for_each(|(pattern, value)| self.term_of(value, &pattern.ty));
                self.term_of(body, ty);
            }
            TermKind::Case(scrutinees, arms) => self.case(term, scrutinees, arms),
            TermKind::Construct(constructor, arguments) => {
                self.well_kinded_head(ty, *span);
                let fields = self.fields(*constructor, ty, arguments.len(), *span);
                arguments.iter().zip(&fields).for_each(|(one, field)| self.term_of(one, field));
            }
            TermKind::List(items) => {
                if let Some(element) = self.fields(ConId::CONS, ty, 2, *span).first() {
                    items.iter().for_each(|item| self.term_of(item, element));
                }
            }
            TermKind::Primitive(primitive, operands) => self.primitive(term, primitive, operands),
            TermKind::Do { capability, op, type_arguments, argument, .. } => {
                self.perform(term, capability.as_deref(), *op, type_arguments, argument);
            }
            TermKind::Mask(effects, body) => self.mask(term, effects, body),
            TermKind::Handle(handler) => self.handle(term, handler),
            TermKind::Var(variable, first, body) => {
                self.term(first);
                self.declare(*variable, &first.ty);
                self.term_of(body, ty);
            }
            TermKind::Write(variable, value) => self.write(term, *variable, value),
            TermKind::Region(region, body) => {
                self.declare_token(*region);
                self.term_of(body, ty);
            }
        }
    }

    /// Declares a capability or a region. No lock hides it, and its uses carry its type.
    pub fn declare_token(&mut self, local: LocalId) {
        self.declare(local, &Type::Error);
    }

    fn abstraction_type(&mut self, term: &Term, variables: &[TypeVar], body: &Term) {
        self.expect(&term.ty, &Type::Forall(variables.into(), body.ty.clone().into()), term.span);
    }

    /// T-Mod.
    fn boxed(&mut self, term: &'p Term, value: &'p Term, cause: Cause<'p>) {
        let Type::Modal(modality, inner) = term.ty.unmarked() else {
            return self.ill_formed(&term.ty, "a box", term.span);
        };
        self.well_kinded_head(&term.ty, term.span);
        self.expect(&value.ty, inner, value.span);
        self.under_lock((**modality).clone(), cause, term.span, |this| this.value(value, &term.ty));
    }

    /// Checks the body of a box or of a type abstraction, whose type is `whole`.
    fn value(&mut self, term: &'p Term, whole: &Type) {
        match term.first_computation() {
            Some(computation) => self.not_a_value(computation, whole),
            None => self.term(term),
        }
    }

    /// T-Var and T-LetMod. The boxes opened on the way to a variable count as opened where it is
    /// bound, which is the same rule with `let mod` moved up to the binder.
    fn access(&mut self, term: &'p Term) {
        let (head, opened) = self.path(term);
        let (depth, bound) = match head.kind {
            TermKind::Local(local) | TermKind::Read(local) => {
                let Some(binding) = self.bindings.get(&local).cloned() else {
                    return self.internal(head.span, "a variable is not bound");
                };
                self.expect(&head.ty, binding.ty, head.span);
                (binding.depth, binding.modality)
            }
            TermKind::Global(global) => {
                self.expect(&head.ty, &self.program[global].ty, head.span);
                (self.locks.len(), Modality::PURE)
            }
            _ => {
                self.term(head);
                (self.locks.len(), Modality::IDENTITY)
            }
        };
        if !term.ty.is_absolute(self.program) {
            let modality = self.algebra.compose(&bound, &opened);
            let (locks, context) = (self.locks_since(depth), self.context_at(depth));
            if let Err(why) =
                self.algebra.transform(&modality, &locks, &context, &mut self.equality())
            {
                self.inaccessible(&Use { head, depth, modality, ty: &term.ty }, &why);
            } else if !self.algebra.is_default() && matches!(modality, Modality::Relative { .. }) {
                self.widened(&Use { head, depth, modality, ty: &term.ty }, &locks, &context);
            }
        }
    }

    /// The term under a run of unboxings and type applications, and the modality that they open.
    fn path(&mut self, term: &'p Term) -> (&'p Term, Modality) {
        match &term.kind {
            TermKind::Unbox(boxed) => {
                let (head, opened) = self.path(boxed);
                let Type::Modal(modality, inner) = boxed.ty.unmarked() else {
                    self.ill_formed(&boxed.ty, "a box", boxed.span);
                    return (head, opened);
                };
                self.expect(&term.ty, inner, term.span);
                (head, self.algebra.compose(&opened, modality))
            }
            TermKind::TypeApply(polymorphic, arguments) => {
                let (head, opened) = self.path(polymorphic);
                match polymorphic.ty.unmarked() {
                    Type::Forall(variables, body) if variables.len() == arguments.len() => {
                        self.type_arguments(&self.subject(head), variables, arguments, term.span);
                        self.structural_global(head, arguments);
                        let instance = Substitution::new(variables, arguments).ty(body);
                        self.expect(&term.ty, &instance, term.span);
                    }
                    other => self.ill_formed(other, "a `forall`", polymorphic.span),
                }
                (head, opened)
            }
            _ => (term, Modality::IDENTITY),
        }
    }

    /// What is written here is read at the declaration's context, so the locks between the two
    /// must be undone by a transformation as well as made by one.
    fn write(&mut self, term: &'p Term, variable: LocalId, value: &'p Term) {
        let Some(binding) = self.bindings.get(&variable).cloned() else {
            return self.internal(term.span, "a variable is not bound");
        };
        self.term_of(value, binding.ty);
        self.expect(&term.ty, &builtin(DataId::UNIT), term.span);
        if binding.ty.is_absolute(self.program) {
            return;
        }
        let (depth, modality) = (binding.depth, Modality::IDENTITY);
        let (locks, context) = (self.locks_since(depth), self.context_at(depth));
        let transform = |from, to| self.algebra.transform(from, to, &context, &mut self.equality());
        if let Err(why) = transform(&modality, &locks).and_then(|()| transform(&locks, &modality)) {
            self.inaccessible(&Use { head: term, depth, modality, ty: binding.ty }, &why);
        }
    }

    fn case(&mut self, term: &'p Term, scrutinees: &'p [Term], arms: &'p [Arm]) {
        scrutinees.iter().for_each(|scrutinee| self.term(scrutinee));
        if arms.iter().any(|arm| arm.patterns.len() != scrutinees.len()) {
            return self.internal(term.span, "an arm has the wrong number of patterns");
        }
        for arm in arms {
            for (pattern, scrutinee) in arm.patterns.iter().zip(scrutinees) {
                self.expect(&pattern.ty, &scrutinee.ty, pattern.span);
                self.bind(pattern, Origin::Pattern);
            }
            if let Some(guard) = &arm.guard {
                self.term_of(guard, &builtin(DataId::BOOL));
            }
            self.term_of(&arm.body, &term.ty);
        }
        self.cover_arms(term.span, scrutinees, arms);
    }

    /// The types of the fields of a constructor that makes a `ty` from `count` of them.
    pub fn fields(&mut self, constructor: ConId, ty: &Type, count: usize, span: Span) -> Vec<Type> {
        let declared = &self.program[constructor];
        match ty.unmarked() {
            Type::Data(data, arguments)
                if *data == declared.data && declared.fields.len() == count =>
            {
                self.program.fields_at(constructor, arguments)
            }
            _ => {
                self.ill_formed(ty, &format!("a whole `{}`", declared.name), span);
                Vec::new()
            }
        }
    }

    fn primitive(&mut self, term: &'p Term, primitive: &Primitive, operands: &'p [Term]) {
        let (operand, result) = match (primitive, operands) {
            (Primitive::Int(_) | Primitive::Bitwise(_), _) => (builtin(DataId::INT), DataId::INT),
            (Primitive::Float(_) | Primitive::FloatNegate | Primitive::FloatSqrt, _) => {
                (builtin(DataId::FLOAT), DataId::FLOAT)
            }
            (Primitive::Compare(_) | Primitive::Order, [first, _]) => {
                self.structural(primitive.name(), "compare", &first.ty, term.span);
                let is_order = *primitive == Primitive::Order;
                (first.ty.clone(), if is_order { DataId::ORDER } else { DataId::BOOL })
            }
            // The others are typed by their `extern` declarations.
            _ => return operands.iter().for_each(|operand| self.term(operand)),
        };
        operands.iter().for_each(|one| self.term_of(one, &operand));
        self.expect(&term.ty, &builtin(result), term.span);
    }
}

fn builtin(data: DataId) -> Type {
    Type::data(data, [])
}

pub(crate) fn literal_type(literal: &Literal) -> Type {
    builtin(match literal {
        Literal::Int(_) => DataId::INT,
        Literal::Float(_) => DataId::FLOAT,
        Literal::Char(_) => DataId::CHAR,
        Literal::String(_) => DataId::STRING,
    })
}
