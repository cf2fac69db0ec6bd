//! Records: construction, selection and update.

use super::application::Operand;
use super::build;
use super::context::composed;
use super::deferred::Goal;
use crate::names::{Binding, Entity, suggestion};
use crate::{Elaborator, listed};
use effc_met::*;
use effc_source::{Diagnostic, Span};
use effc_syntax::ast::{Expr, Field, Ident, Path};

/// One constructor of a record that is being taken apart.
struct Shape {
    constructor: ConId,
    fields: Vec<Binding>,
    /// Where the fields of interest are.
    positions: Vec<usize>,
}

impl Elaborator<'_> {
    fn field_names(&self, constructor: ConId) -> &[Name] {
        match &self.program[constructor].notation {
            Notation::Record(names) => names,
            Notation::Prefix | Notation::Tuple => &[],
        }
    }

    fn position_of(&self, constructor: ConId, field: &Ident) -> Option<usize> {
        self.field_names(constructor).iter().position(|name| *name == field.text)
    }

    fn report_unknown_field(&mut self, owner: &str, constructors: &[ConId], field: &Ident) {
        let message = format!("`{owner}` has no field `{}`", field.text);
        let mut diagnostic = Diagnostic::error("unknown-field", field.span, message);
        let names = constructors.iter().flat_map(|&constructor| self.field_names(constructor));
        diagnostic.hints.extend(suggestion(&field.text, names));
        self.report(diagnostic);
    }

    /// The constructor of `point { ... }`, and the positions of the fields that are written.
    pub(super) fn record_constructor<T>(
        &mut self,
        path: &Path,
        fields: &[Field<T>],
    ) -> Option<(ConId, Vec<usize>)> {
        let (constructor, failures) = (self.lookup_constructor(path)?, self.failures);
        self.require_distinct(fields.iter().map(|field| &field.name));
        self.mention_fields(self.program[constructor].data, fields.iter().map(|it| &it.name));
        let mut positions = Vec::new();
        for field in fields {
            match self.position_of(constructor, &field.name) {
                Some(position) => positions.push(position),
                None => self.report_unknown_field(&path.name.text, &[constructor], &field.name),
            }
        }
        (self.failures == failures).then_some((constructor, positions))
    }

    /// The fields are evaluated in the order in which they are written.
    pub(super) fn record(
        &mut self,
        path: &Path,
        fields: &[Field<Expr>],
        hint: Option<&Type>,
        span: Span,
    ) -> Term {
        let operands: Vec<Operand> =
            fields.iter().map(|field| Operand::Value(&field.value)).collect();
        let Some((constructor, positions)) = self.record_constructor(path, fields) else {
            return self.abandon(&operands, span);
        };
        let names = self.field_names(constructor).iter().enumerate();
        let missing = listed(names.filter(|(at, _)| !positions.contains(at)).map(|(_, name)| name));
        if !missing.is_empty() {
            let message = format!("this `{}` lacks {missing}", path.name.text);
            self.report(Diagnostic::error("missing-field", span, message));
            return self.abandon(&operands, span);
        }
        let (ty, types) = self.instantiate_constructor(constructor, &mut &[][..]);
        let arguments: Vec<_> =
            operands.into_iter().zip(positions.iter().map(|&at| types[at].clone())).collect();
        let mut terms = self.check_arguments(&arguments, &ty, hint);
        let evaluated =
            if positions.is_sorted() { Vec::new() } else { self.evaluate_first(&mut terms) };
        let mut placed: Vec<(usize, Term)> = positions.into_iter().zip(terms).collect();
        placed.sort_by_key(|&(position, _)| position);
        let terms = placed.into_iter().map(|(_, term)| term).collect();
        build::lets(evaluated, Term { kind: TermKind::Construct(constructor, terms), ty, span })
    }

    /// The record types with all these fields. With `prefer_own`, the module's own hide others.
    fn owners(&self, fields: &[&Ident], prefer_own: bool) -> Vec<DataId> {
        let has_all = |&data: &DataId| {
            let constructors = &self.program[data].constructors;
            fields
                .iter()
                .all(|it| constructors.iter().any(|&id| self.position_of(id, it).is_some()))
        };
        let [own, imported] = self.names.owners_of_field(&fields[0].text).map(|entities| {
            let datas = entities.into_iter().filter_map(|entity| match entity {
                Entity::Data(data) => Some(data),
                _ => None,
            });
            datas.filter(has_all).collect::<Vec<_>>()
        });
        if prefer_own && !own.is_empty() { own } else { [own, imported].concat() }
    }

    /// Decides an unknown record type by the names of its fields, if they suffice. If they do not
    /// and this is the `last_chance`, that is an error.
    pub(super) fn guess_record(&mut self, ty: &Type, fields: &[&Ident], last_chance: bool) {
        let unknown @ Type::Meta(_) = self.unknowns.guarded(ty) else { return };
        let mut owners = self.owners(fields, last_chance);
        if owners.is_empty() {
            owners = self.owners(&fields[..1], last_chance);
        }
        let (name, span) = (&fields[0].text, fields[0].span);
        let guess = match owners[..] {
            [data] => {
                Type::data(data, self.fresh_arguments(&self.program[data].parameters.clone()))
            }
            _ if !last_chance => return,
            [] => {
                let path = Path { module: None, name: fields[0].clone(), span };
                self.lookup(crate::names::Sort::Field, &path);
                Type::Error
            }
            _ => {
                let owners = listed(owners.iter().map(|&data| &self.program[data].name));
                let message =
                    format!("`{name}` is a field of {owners}, and nothing says which this is");
                let diagnostic = Diagnostic::error("ambiguous-name", span, message);
                self.report(diagnostic.hint("annotate the record with its type"));
                Type::Error
            }
        };
        self.unify(&unknown, &guess);
    }

    /// The constructors of a record whose type is known, if each has all the fields.
    fn shapes(&mut self, record: &Term, fields: &[&Ident]) -> Option<Vec<Shape>> {
        let (modalities, ty) = self.unknowns.peel(&record.ty);
        let constructors = self.visible_constructors(&ty, fields[0])?;
        let Type::Data(data, arguments) = &ty else { return None };
        self.mention_fields(*data, fields.iter().copied());
        for field in fields {
            self.require_field(&ty, &constructors, field)?;
        }
        let outer = composed(&Modality::IDENTITY, &modalities);
        let shape = |constructor: ConId| {
            let positions =
                fields.iter().filter_map(|it| self.position_of(constructor, it)).collect();
            let names = self.field_names(constructor).to_vec();
            let fields = (names.into_iter().zip(self.program.fields_at(constructor, arguments)))
                .map(|(name, ty)| Binding {
                    outer: outer.clone(),
                    ..self.new_binding(name, ty, record.span)
                })
                .collect();
            Shape { constructor, fields, positions }
        };
        Some(constructors.into_iter().map(shape).collect())
    }

    fn visible_constructors(&mut self, ty: &Type, field: &Ident) -> Option<Vec<ConId>> {
        let data = match ty {
            Type::Error => return None,
            Type::Data(data, _) => *data,
            _ => {
                self.report_unknown_field(&self.show(ty), &[], field);
                return None;
            }
        };
        if let Some(&(home, opaque)) = self.declarations.homes.get(&data) {
            self.names.use_module(home);
            if opaque && home != self.names.position() {
                let message =
                    format!("`{}` is opaque, so its fields are private", self.program[data].name);
                self.report(Diagnostic::error("private-name", field.span, message));
                return None;
            }
        }
        Some(self.program[data].constructors.clone())
    }

    fn require_field(&mut self, ty: &Type, constructors: &[ConId], field: &Ident) -> Option<()> {
        let lacking: Vec<_> =
            constructors.iter().filter(|&&id| self.position_of(id, field).is_none()).collect();
        if lacking.len() == constructors.len() {
            self.report_unknown_field(&self.show(ty), constructors, field);
            return None;
        }
        let Some(&&first) = lacking.first() else { return Some(()) };
        let (name, ty) = (&self.program[first].name, self.show(ty));
        let message = format!("the constructor `{name}` of `{ty}` has no field `{}`", field.text);
        let diagnostic = Diagnostic::error("unknown-field", field.span, message);
        self.report(diagnostic.hint("take it apart with `case`"));
        None
    }

    pub(super) fn select(&mut self, record: &Expr, field: &Ident, span: Span) -> Term {
        let record = self.scrutinee(record);
        self.guess_record(&record.ty, &[field], false);
        if !matches!(self.unknowns.guarded(&record.ty), Type::Meta(_)) {
            return self.select_known(record, field, None, span);
        }
        let result = self.fresh();
        let (hole, term) = self.hole(result.clone(), span);
        self.solve_or_defer(Goal::Select { record, field: field.clone(), result, hole }, span);
        term
    }

    /// `p.x`, where the type of `p` is known.
    pub(super) fn select_known(
        &mut self,
        record: Term,
        field: &Ident,
        expected: Option<&Type>,
        span: Span,
    ) -> Term {
        let Some(shapes) = self.shapes(&record, &[field]) else {
            self.poison(expected.unwrap_or(&Type::Error));
            return self.failed(span);
        };
        let mut ty = expected.cloned();
        let mut arms = Vec::new();
        for shape in &shapes {
            let selected = &shape.fields[shape.positions[0]];
            let body = match &ty {
                Some(ty) => self.coerce_local(selected, ty, span),
                None => self.use_local(selected, span),
            };
            ty = Some(body.ty.clone());
            arms.push(shape.arm(&record, |at| at == shape.positions[0], body));
        }
        Term { kind: TermKind::Case(vec![record], arms), ty: ty.unwrap_or(Type::Error), span }
    }

    /// `{ p with x = M }`. The record is taken apart before `M` runs, so that what `M` updates may
    /// have no other holder. With several constructors it runs first, or it would be copied.
    pub(super) fn update(
        &mut self,
        record: &Expr,
        fields: &[Field<Expr>],
        hint: Option<&Type>,
        span: Span,
    ) -> Term {
        let names: Vec<&Ident> = fields.iter().map(|field| &field.name).collect();
        self.require_distinct(names.iter().copied());
        let mut record = self.scrutinee(record);
        self.follow_hint(&self.unknowns.guarded(&record.ty), hint);
        self.guess_record(&record.ty, &names, true);
        let Some(shapes) = self.shapes(&record, &names) else {
            let operands: Vec<_> =
                fields.iter().map(|field| Operand::Value(&field.value)).collect();
            return self.abandon(&operands, span);
        };
        let ty = self.unknowns.guarded(&record.ty);
        let mut values: Vec<Term> = (fields.iter().zip(&shapes[0].positions))
            .map(|(field, &at)| self.check(&field.value, &shapes[0].fields[at].ty))
            .collect();
        let (mut before, mut inside) = (Vec::new(), Vec::new());
        if shapes.len() > 1 {
            before = self.evaluate_first(std::slice::from_mut(&mut record));
            before.extend(self.evaluate_first(&mut values));
        } else if !shapes[0].positions.is_sorted() {
            inside = self.evaluate_first(&mut values);
        }
        let mut arms = Vec::new();
        for (at, shape) in shapes.iter().enumerate() {
            let values =
                if at + 1 < shapes.len() { values.clone() } else { std::mem::take(&mut values) };
            let kind =
                TermKind::Construct(shape.constructor, self.updated_fields(shape, values, span));
            let body =
                build::lets(std::mem::take(&mut inside), Term { kind, ty: ty.clone(), span });
            arms.push(shape.arm(&record, |at| !shape.positions.contains(&at), body));
        }
        build::lets(before, Term { kind: TermKind::Case(vec![record], arms), ty, span })
    }

    fn updated_fields(&mut self, shape: &Shape, values: Vec<Term>, span: Span) -> Vec<Term> {
        let mut terms: Vec<Term> =
            shape.fields.iter().map(|it| build::variable(it, span)).collect();
        for (&at, value) in shape.positions.iter().zip(values) {
            self.expect(&value.ty, &shape.fields[at].ty, value.span);
            terms[at] = value;
        }
        terms
    }
}

impl Shape {
    /// The arm for this constructor, which binds the fields that pass the test.
    fn arm(&self, record: &Term, binds: impl Fn(usize) -> bool, body: Term) -> Arm {
        let span = record.span;
        let part = |(at, field): (usize, &Binding)| match binds(at) {
            true => build::binder(field, span),
            false => build::wildcard(field.ty.clone(), span),
        };
        let kind = PatternKind::Construct(
            self.constructor,
            self.fields.iter().enumerate().map(part).collect(),
        );
        Arm { patterns: vec![Pattern { kind, ty: record.ty.clone(), span }], guard: None, body }
    }
}
