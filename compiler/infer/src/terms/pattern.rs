//! Patterns.

use super::context::composed;
use super::{build, literal};
use crate::names::{Binding, Entity, Mark, Sort};
use crate::types::Absoluteness;
use crate::{Elaborator, counted};
use effc_met::*;
use effc_source::{Diagnostic, Span};
use effc_syntax::ast::{self, Ident, Path, PatternKind as Written};

/// Where a pattern stands.
#[derive(Clone, Copy)]
struct Place<'p> {
    /// The boxes that the patterns around it have opened.
    outer: &'p Modality,
    /// The start of the patterns whose variables must differ.
    start: &'p Mark,
}

/// Built-in constructors whose names are also natural ones for variables.
const COMMON_WORDS: [ConId; 4] = [ConId::UNIT, ConId::LESS, ConId::EQUAL, ConId::GREATER];

fn rename(pattern: &mut Pattern, renaming: &[(LocalId, LocalId)]) {
    if let PatternKind::Bind(local) | PatternKind::As(_, local) = &mut pattern.kind
        && let Some(&(_, new)) = renaming.iter().find(|(old, _)| old == local)
    {
        *local = new;
    }
    pattern.subpatterns_mut().iter_mut().for_each(|inner| rename(inner, renaming));
}

impl Elaborator<'_> {
    /// Checks the pattern and brings its variables into scope.
    pub(super) fn pattern(&mut self, pattern: &ast::Pattern, ty: &Type, start: &Mark) -> Pattern {
        self.pattern_at(pattern, ty, Place { outer: &Modality::IDENTITY, start })
    }

    /// A pattern with no other to fall back on. Here the name of a constructor that cannot be all
    /// of the pattern is that of a variable, as in `sortBy less node`.
    pub(super) fn sole_pattern(
        &mut self,
        pattern: &ast::Pattern,
        ty: &Type,
        start: &Mark,
    ) -> Pattern {
        let place = Place { outer: &Modality::IDENTITY, start };
        if let Written::Name(path @ Path { module: None, name, .. }, parts) = &pattern.kind
            && parts.is_empty()
            && let [Entity::Constructor(id)] = self.names.find(Sort::Value, path)[..]
            && let Constructor { data, fields, .. } = &self.program[id]
            && (!fields.is_empty() || COMMON_WORDS.contains(&id) && !self.is(ty, *data))
        {
            let binding = self.bind_at(name, ty, place);
            return build::binder(&binding, pattern.span);
        }
        self.pattern_at(pattern, ty, place)
    }

    fn pattern_at(&mut self, pattern: &ast::Pattern, ty: &Type, place: Place) -> Pattern {
        let (span, ty) = (pattern.span, ty.unmarked());
        let (modalities, guarded) = self.unknowns.peel(ty);
        let inside = Place { outer: &composed(place.outer, &modalities), ..place };
        let kind = match &pattern.kind {
            Written::Wildcard => PatternKind::Wildcard,
            Written::Name(path, parts) if parts.is_empty() && self.is_binder(path, &guarded) => {
                PatternKind::Bind(self.bind_at(&path.name, ty, place).id)
            }
            Written::Implicit(name) => {
                let binding = self.bind_at(name, ty, place);
                self.scope.mark_used(&name.text);
                self.provide_implicit(&binding);
                PatternKind::Bind(binding.id)
            }
            Written::Literal(written) => {
                let (value, own) = literal(written);
                self.expect(&own, &guarded, span);
                PatternKind::Literal(value)
            }
            Written::Name(path, parts) => self.named_pattern(path, parts, &guarded, inside, span),
            Written::Record(path, fields) => self.record_pattern(path, fields, &guarded, inside),
            Written::Tuple(parts) => {
                let constructor = self.tuple_constructor(parts.len());
                self.constructor_pattern(
                    constructor,
                    parts.iter().map(Some),
                    &guarded,
                    inside,
                    span,
                )
            }
            Written::Cons(head, tail) => {
                let parts = [Some(&**head), Some(&**tail)];
                self.constructor_pattern(ConId::CONS, parts, &guarded, inside, span)
            }
            Written::List(items) => self.list_pattern(items, &guarded, inside, span),
            Written::Or(choices) => self.or_pattern(choices, &guarded, inside),
            Written::As(inner, name) => {
                let inner = self.pattern_at(inner, &guarded, inside);
                PatternKind::As(inner.into(), self.bind_at(name, ty, place).id)
            }
            Written::Annotated(inner, annotation) => {
                self.require_annotation(annotation, ty, span);
                return self.pattern_at(inner, ty, place);
            }
        };
        Pattern { kind, ty: ty.clone(), span }
    }

    /// An annotation may leave out boxes, since they are opened in any case.
    fn require_annotation(&mut self, annotation: &ast::Type, ty: &Type, span: Span) {
        let (written, guarded) = (self.lower_annotation(annotation), self.unknowns.guarded(ty));
        let boxes_matter = self.absoluteness(&guarded) != Absoluteness::Always;
        let unboxed = if boxes_matter { written.clone() } else { written.guarded().clone() };
        if !self.unify(&written, ty) && !self.unify(&unboxed, &guarded) {
            self.expect(&written, ty, span);
        }
    }

    fn bind_at(&mut self, name: &Ident, ty: &Type, place: Place) -> Binding {
        if let Some(first) = self.scope.bound_since(place.start, &name.text)
            && &*name.text != "_"
        {
            self.report_duplicate(name, first);
        }
        let binding = self.new_binding(name.text.clone(), ty.clone(), name.span);
        let binding = Binding { outer: place.outer.clone(), ..binding };
        self.put_in_scope(name, binding.clone());
        binding
    }

    pub(super) fn find_constructors(&mut self, path: &Path) -> Vec<Entity> {
        let wanted = |entity| matches!(entity, Entity::Constructor(_) | Entity::Broken);
        self.names.find_where(Sort::Value, path, wanted)
    }

    /// Whether a name on its own binds a variable, where it matches a value of the type. That of a
    /// constructor does if it cannot be meant as the constructor.
    fn is_binder(&mut self, path: &Path, ty: &Type) -> bool {
        let found = self.names.find(Sort::Value, path);
        match found[..] {
            _ if path.module.is_some() => false,
            [Entity::Constructor(id)] => {
                let Constructor { data, fields, .. } = &self.program[id];
                if COMMON_WORDS.contains(&id) {
                    return !matches!(ty, Type::Meta(_)) && !self.is(ty, *data);
                }
                // `just` alone is a mistake where a `Maybe` is matched.
                let has_siblings = self.program[*data].constructors.len() > 1;
                !(fields.is_empty() || has_siblings && self.is(ty, *data))
            }
            _ => !found.iter().any(|entity| matches!(entity, Entity::Constructor(_))),
        }
    }

    pub(super) fn lookup_constructor(&mut self, path: &Path) -> Option<ConId> {
        let found = self.find_constructors(path);
        let is_other = self.scope.get(&path.name.text).is_some()
            || !self.names.find(Sort::Value, path).is_empty();
        if found.is_empty() && is_other {
            let message = format!("`{}` is not a constructor", path.name.text);
            self.report(Diagnostic::error("unknown-name", path.span, message));
            return None;
        }
        match self.only_one(Sort::Value, path, &found) {
            Some(Entity::Constructor(constructor)) => Some(constructor),
            _ => None,
        }
    }

    fn named_pattern(
        &mut self,
        path: &Path,
        parts: &[ast::Pattern],
        ty: &Type,
        place: Place,
        span: Span,
    ) -> PatternKind {
        let Some(constructor) = self.lookup_constructor(path) else {
            return self.abandon_pattern(parts, place);
        };
        let wanted = self.program[constructor].fields.len();
        if parts.len() != wanted {
            let (name, has) = (&path.name.text, counted(wanted, "field"));
            let message = format!("`{name}` has {has}, but this pattern gives it {}", parts.len());
            self.report(Diagnostic::error("wrong-arity", span, message));
            return self.abandon_pattern(parts, place);
        }
        self.constructor_pattern(constructor, parts.iter().map(Some), ty, place, span)
    }

    /// Binds the variables of a pattern that has an error.
    fn abandon_pattern<'p>(
        &mut self,
        parts: impl IntoIterator<Item = &'p ast::Pattern>,
        place: Place,
    ) -> PatternKind {
        for part in parts {
            self.pattern_at(part, &Type::Error, place);
        }
        PatternKind::Wildcard
    }

    /// The types of the constructor's fields, where it matches a value of the type.
    fn matched_fields(&mut self, constructor: ConId, ty: &Type, span: Span) -> Vec<Type> {
        let (own, fields) = self.instantiate_constructor(constructor, &mut &[][..]);
        if !self.expect(&own, ty, span)
            && fields.is_empty()
            && let Constructor { name, notation: Notation::Prefix, .. } = &self.program[constructor]
            && let Some(diagnostic) = self.diagnostics.last_mut()
        {
            diagnostic.hints = vec![format!("`{name}` is a constructor, so it binds no variable")];
        }
        fields
    }

    fn constructor_pattern<'p>(
        &mut self,
        constructor: ConId,
        parts: impl IntoIterator<Item = Option<&'p ast::Pattern>>,
        ty: &Type,
        place: Place,
        span: Span,
    ) -> PatternKind {
        let fields = self.matched_fields(constructor, ty, span);
        let part = |(part, field): (Option<&ast::Pattern>, Type)| match part {
            Some(part) => self.pattern_at(part, &field, place),
            None => build::wildcard(field, span),
        };
        PatternKind::Construct(constructor, parts.into_iter().zip(fields).map(part).collect())
    }

    fn record_pattern(
        &mut self,
        path: &Path,
        fields: &[ast::Field<ast::Pattern>],
        ty: &Type,
        place: Place,
    ) -> PatternKind {
        let Some((constructor, positions)) = self.record_constructor(path, fields) else {
            return self.abandon_pattern(fields.iter().map(|field| &field.value), place);
        };
        let mut parts = vec![None; self.program[constructor].fields.len()];
        fields.iter().zip(positions).for_each(|(field, at)| parts[at] = Some(&field.value));
        self.constructor_pattern(constructor, parts, ty, place, path.span)
    }

    fn list_pattern(
        &mut self,
        items: &[ast::Pattern],
        ty: &Type,
        place: Place,
        span: Span,
    ) -> PatternKind {
        let fields = self.matched_fields(ConId::CONS, ty, span);
        let items: Vec<_> =
            items.iter().map(|item| self.pattern_at(item, &fields[0], place)).collect();
        items.into_iter().rfold(PatternKind::Construct(ConId::NIL, Vec::new()), |kind, item| {
            let rest = Pattern { kind, ty: fields[1].clone(), span };
            PatternKind::Construct(ConId::CONS, vec![item, rest])
        })
    }

    /// The first choice binds the variables, and the others are renamed to agree with it.
    fn or_pattern(&mut self, choices: &[ast::Pattern], ty: &Type, place: Place) -> PatternKind {
        let before = self.mark();
        let mut patterns = vec![self.pattern_at(&choices[0], ty, place)];
        let first = self.scope.since(&before);
        for choice in &choices[1..] {
            let start = self.mark();
            let mut pattern = self.pattern_at(choice, ty, Place { start: &start, ..place });
            let own = self.scope.since(&start);
            self.unbind(start);
            self.require_bound_in(&first, &own, choice.span);
            self.require_bound_in(&own, &first, choices[0].span);
            let mut renaming = Vec::new();
            for (name, binding) in &own {
                if let Some((_, original)) = first.iter().find(|(it, _)| it.text == name.text) {
                    self.expect(&binding.ty, &original.ty, name.span);
                    self.mention_local(name.span, original.id);
                    renaming.push((binding.id, original.id));
                }
            }
            rename(&mut pattern, &renaming);
            patterns.push(pattern);
        }
        PatternKind::Or(patterns)
    }

    fn require_bound_in(
        &mut self,
        wanted: &[(Ident, Binding)],
        bound: &[(Ident, Binding)],
        span: Span,
    ) {
        for (name, _) in wanted {
            if bound.iter().all(|(other, _)| other.text != name.text) {
                let message = format!("this choice of the pattern does not bind `{}`", name.text);
                let diagnostic = Diagnostic::error("uneven-pattern", span, message);
                self.report(diagnostic.label(name.span, "another choice does"));
            }
        }
    }
}
