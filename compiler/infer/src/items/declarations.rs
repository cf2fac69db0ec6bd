//! Data types, effects and aliases.

use crate::Elaborator;
use crate::names::{Entity, Sort};
use crate::types::Unbound;
use effc_met::*;
use effc_source::Diagnostic;
use effc_syntax::ast::{self, Fields, Ident, ItemKind};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

#[derive(Default)]
pub(crate) struct Declarations<'m> {
    aliases: Vec<Alias<'m>>,
    pub(super) tuples: FxHashMap<usize, DataId>,
    /// The module of each declared data type, and whether the type is opaque outside it.
    pub homes: FxHashMap<DataId, (usize, bool)>,
    pub local_effects: FxHashSet<EffectId>,
}

/// An alias is expanded at its first use, so that aliases may come in any order.
enum Alias<'m> {
    Written(&'m ast::Item),
    Expanding(&'m Ident),
    /// An alias of effects has a [`Type::Row`].
    Expanded(Vec<TypeVar>, Type),
    Broken,
}

impl<'m> Elaborator<'m> {
    /// Names every type and effect first, since they may refer to each other.
    pub(super) fn declare_types(&mut self, items: &'m [ast::Item]) {
        let (mut datas, mut effects) = (Vec::new(), Vec::new());
        let first_alias = self.declarations.aliases.len();
        for item in items {
            match &item.kind {
                ItemKind::Data(data) => datas.push((self.name_data(data, item.public), data, item)),
                ItemKind::Effect(effect) => {
                    let id = self.new_effect(effect);
                    self.define(Sort::Effect, &effect.name, Entity::Effect(id), item.public);
                    effects.push((id, effect, item));
                }
                ItemKind::TypeAlias { name, .. } => self.name_alias(Sort::Type, name, item),
                ItemKind::EffectAlias { name, .. } => self.name_alias(Sort::Effect, name, item),
                ItemKind::Broken(names) => self.name_broken(names),
                ItemKind::Value(_) | ItemKind::Extern { .. } | ItemKind::Test { .. } => {}
            }
        }
        for alias in first_alias..self.declarations.aliases.len() {
            self.alias(alias);
        }
        for &(id, data, item) in &datas {
            self.declare_constructors(id, data, item.public && !data.opaque);
        }
        self.infer_kinds(&datas.iter().map(|&(id, ..)| id).collect::<Vec<_>>());
        for (id, effect, item) in effects {
            self.declare_operations(id, effect);
            for (op, written) in self.program[id].operations.clone().iter().zip(&effect.operations)
            {
                self.define(Sort::Operation, &written.name, Entity::Operation(*op), item.public);
            }
        }
    }

    fn name_broken(&mut self, names: &[Ident]) {
        self.failures += 1;
        for name in names {
            Sort::ALL.into_iter().for_each(|sort| self.define(sort, name, Entity::Broken, true));
        }
    }

    fn name_alias(&mut self, sort: Sort, name: &Ident, item: &'m ast::Item) {
        self.define(sort, name, Entity::Alias(self.declarations.aliases.len()), item.public);
        self.declarations.aliases.push(Alias::Written(item));
    }

    /// The parameters and the body of an alias. If it has none, that has been reported.
    pub(crate) fn alias(&mut self, alias: usize) -> Option<(Vec<TypeVar>, Type)> {
        match &self.declarations.aliases[alias] {
            Alias::Expanded(parameters, body) => return Some((parameters.clone(), body.clone())),
            Alias::Broken => self.failures += 1,
            Alias::Expanding(name) => {
                let message = format!("the alias `{}` is defined by itself", name.text);
                let diagnostic = Diagnostic::error("recursive-alias", name.span, message);
                self.report(diagnostic.hint("only `data` and operations may be recursive"));
            }
            &Alias::Written(item) => {
                let outer = std::mem::take(&mut self.scope);
                self.declarations.aliases[alias] = self.expand_alias(alias, item);
                self.scope = outer;
                return self.alias(alias);
            }
        }
        None
    }

    fn expand_alias(&mut self, alias: usize, item: &'m ast::Item) -> Alias<'m> {
        let (ItemKind::TypeAlias { name, parameters, .. }
        | ItemKind::EffectAlias { name, parameters, .. }) = &item.kind
        else {
            return Alias::Broken;
        };
        let failures = self.failures;
        self.declarations.aliases[alias] = Alias::Expanding(name);
        let parameters = self.new_variables(parameters);
        self.name_variables(&parameters);
        let body = match &item.kind {
            ItemKind::TypeAlias { body, .. } => self.lower(body, &mut Unbound::Error),
            ItemKind::EffectAlias { body, .. } => {
                Type::Row(self.lower_row(body, &mut Unbound::Error).into())
            }
            _ => Type::Error,
        };
        let body = self.unknowns.expand(&body);
        self.report_overflow(name.span);
        if self.failures > failures { Alias::Broken } else { Alias::Expanded(parameters, body) }
    }

    fn name_data(&mut self, data: &ast::Data, public: bool) -> DataId {
        let id = DataId::new(self.program.datas.len());
        let parameters = self.new_variables(&data.parameters);
        self.program.datas.push(Data {
            name: data.name.text.clone(),
            parameters,
            constructors: Vec::new(),
            absolute_if: Some(Vec::new()),
            span: data.name.span,
        });
        self.declarations.homes.insert(id, (self.names.position(), data.opaque));
        self.define(Sort::Type, &data.name, Entity::Data(id), public);
        id
    }

    fn declare_constructors(&mut self, id: DataId, data: &ast::Data, public: bool) {
        // A field may make a tuple type, whose constructor must not come between these.
        let constructors: Vec<Constructor> = self.scoped(|this, _| {
            this.name_variables(&this.program[id].parameters.clone());
            data.constructors.iter().map(|written| this.lower_constructor(id, written)).collect()
        });
        self.report_overflow(data.name.span);
        let mut field_names = FxHashSet::default();
        for (constructor, written) in constructors.into_iter().zip(&data.constructors) {
            let constructor = self.add_constructor(constructor);
            self.define(Sort::Value, &written.name, Entity::Constructor(constructor), public);
            if let Fields::Named(fields) = &written.fields {
                for field in fields.iter().filter(|field| field_names.insert(&field.name.text)) {
                    self.define(Sort::Field, &field.name, Entity::Data(id), public);
                }
            }
        }
    }

    fn lower_constructor(&mut self, data: DataId, written: &ast::Constructor) -> Constructor {
        let (types, notation): (Vec<&ast::Type>, _) = match &written.fields {
            Fields::Positional(types) => (types.iter().collect(), Notation::Prefix),
            Fields::Named(fields) => {
                self.require_distinct(fields.iter().map(|field| &field.name));
                self.mention_fields(data, fields.iter().map(|field| &field.name));
                let names = fields.iter().map(|field| field.name.text.clone()).collect();
                (fields.iter().map(|field| &field.value).collect(), Notation::Record(names))
            }
        };
        let fields = types.into_iter().map(|ty| self.lower(ty, &mut Unbound::Error)).collect();
        Constructor { name: written.name.text.clone(), data, fields, notation, span: written.span }
    }

    /// Finds when each type is absolute: it is, until one of its fields says otherwise.
    fn infer_kinds(&mut self, datas: &[DataId]) {
        let mut users: FxHashMap<DataId, Vec<DataId>> = FxHashMap::default();
        for &user in datas {
            for field in self.fields_of(user) {
                field.contains(&mut |part| {
                    if let Type::Data(used, _) = part {
                        users.entry(*used).or_default().push(user);
                    }
                    false
                });
            }
        }
        let mut stale: BTreeSet<DataId> = datas.iter().copied().collect();
        while let Some(data) = stale.pop_first() {
            let mut needed = BTreeSet::new();
            let possible =
                self.fields_of(data).all(|ty| self.can_be_absolute(ty, data, &mut needed));
            let absolute_if = possible.then(|| needed.into_iter().collect());
            if absolute_if != self.program[data].absolute_if {
                self.program[data].absolute_if = absolute_if;
                stale.extend(users.get(&data).into_iter().flatten());
            }
        }
    }

    fn fields_of(&self, data: DataId) -> impl Iterator<Item = &Type> {
        self.program[data].constructors.iter().flat_map(|&id| &self.program[id].fields)
    }

    /// Adds the positions of the parameters of `owner` that must be absolute for its field to be.
    fn can_be_absolute(&self, ty: &Type, owner: DataId, needed: &mut BTreeSet<usize>) -> bool {
        match ty {
            Type::Var(variable) if self.program[*variable].kind == Kind::Any => {
                let position = self.program[owner].parameters.iter().position(|it| it == variable);
                needed.extend(position);
                position.is_some()
            }
            Type::Data(data, arguments) => {
                self.program[*data].absolute_if.as_ref().is_some_and(|positions| {
                    positions.iter().all(|&at| self.can_be_absolute(&arguments[at], owner, needed))
                })
            }
            Type::Modal(modality, _) if matches!(**modality, Modality::Absolute(_)) => true,
            Type::Modal(_, inner) | Type::Forall(_, inner) | Type::Marked(_, inner) => {
                self.can_be_absolute(inner, owner, needed)
            }
            other => other.is_absolute(&self.program),
        }
    }

    pub(crate) fn new_effect(&mut self, effect: &ast::Effect) -> EffectId {
        let parameters = self.new_variables(&effect.parameters);
        parameters.iter().for_each(|&parameter| self.make_absolute(parameter));
        let Ident { text: name, span } = effect.name.clone();
        self.program.effects.push(Effect { name, parameters, operations: Vec::new(), span });
        let id = EffectId::new(self.program.effects.len() - 1);
        self.index_declaration(Sort::Effect, &effect.name, Entity::Effect(id));
        id
    }

    fn make_absolute(&mut self, variable: TypeVar) {
        if self.program[variable].kind == Kind::Any {
            self.program[variable].kind = Kind::Abs;
        }
    }

    pub(crate) fn declare_operations(&mut self, id: EffectId, effect: &ast::Effect) {
        self.require_distinct(effect.operations.iter().map(|operation| &operation.name));
        for written in &effect.operations {
            let operation = self.scoped(|this, _| this.lower_operation(id, written));
            self.report_overflow(written.span);
            let op = OpId::new(self.program.operations.len());
            self.index_declaration(Sort::Operation, &written.name, Entity::Operation(op));
            self.program[id].operations.push(op);
            self.program.operations.push(operation);
        }
    }

    fn lower_operation(&mut self, effect: EffectId, written: &ast::Operation) -> Operation {
        let type_parameters = self.new_variables(&written.type_parameters);
        self.name_variables(&self.program[effect].parameters.clone());
        self.name_variables(&type_parameters);
        let parameter = self.lower(&written.parameter, &mut Unbound::Error);
        let result = self.lower(&written.result, &mut Unbound::Error);
        for &variable in &type_parameters {
            if parameter.contains(&mut |part| *part == Type::Var(variable)) {
                self.make_absolute(variable);
            }
        }
        let name = written.name.text.clone();
        Operation { name, effect, type_parameters, parameter, result, span: written.span }
    }
}
