//! What each name in the source stands for, for editors. A compilation records none of it.
//!
//! It is recorded as names are resolved, so it also covers definitions with errors.

use crate::Elaborator;
use crate::names::{Entity, Sort};
use crate::terms::Locks;
use crate::types::Unknowns;
use effc_met::*;
use effc_source::{FileId, Span};
use effc_syntax::ast::Ident;
use rustc_hash::FxHashMap;
use std::rc::Rc;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Symbol {
    Global(GlobalId),
    Constructor(ConId),
    Data(DataId),
    Field(DataId, Name),
    Alias(usize),
    Effect(EffectId),
    Operation(OpId),
    /// By the place of its binder.
    Local(Span),
}

impl Symbol {
    pub(crate) fn of(sort: Sort, name: &Name, entity: Entity) -> Option<Symbol> {
        Some(match entity {
            Entity::Global(id) => Symbol::Global(id),
            Entity::Constructor(id) => Symbol::Constructor(id),
            Entity::Data(id) if sort == Sort::Field => Symbol::Field(id, name.clone()),
            Entity::Data(id) => Symbol::Data(id),
            Entity::Alias(id) => Symbol::Alias(id),
            Entity::Effect(id) => Symbol::Effect(id),
            Entity::Operation(id) => Symbol::Operation(id),
            Entity::Broken => return None,
        })
    }
}

/// A name in the source. Of those at one place the last counts, beside that of a field.
pub struct Mention {
    pub span: Span,
    /// `None` if the name is unknown.
    pub symbol: Option<Symbol>,
    locks: Rc<Locks>,
    innermost: Option<LocalId>,
}

struct Variable {
    ty: Type,
    /// The variable that was innermost where this one was bound.
    outer: Option<LocalId>,
}

/// The top-level names that a module can use.
#[derive(Default)]
pub struct Visible {
    pub unqualified: Vec<(Name, Symbol)>,
    /// What each import exports, by its qualifier.
    pub qualified: Vec<(Name, Vec<(Name, Symbol)>)>,
}

#[derive(Default)]
pub struct Index {
    pub mentions: Vec<Mention>,
    /// The name in each declaration. Local variables and what is built in are not here.
    pub declarations: FxHashMap<Symbol, Span>,
    pub visible: FxHashMap<FileId, Visible>,
    variables: FxHashMap<LocalId, Variable>,
    pub(crate) unknowns: Unknowns,
}

impl Index {
    /// The effect context in which the name stands.
    pub fn context(&self, mention: &Mention) -> Row {
        self.unknowns.expand(&Type::Row(mention.locks.context.clone().into())).to_row()
    }

    /// The variables that are in scope at the name, innermost first.
    pub fn scope(&self, mention: &Mention) -> impl Iterator<Item = LocalId> {
        std::iter::successors(mention.innermost, |local| self.variables.get(local)?.outer)
    }

    pub fn type_of(&self, local: LocalId) -> Option<Type> {
        Some(self.unknowns.expand(&self.variables.get(&local)?.ty))
    }
}

impl Elaborator<'_> {
    pub(crate) fn mention(&mut self, span: Span, symbol: impl FnOnce(&Self) -> Option<Symbol>) {
        if self.index.is_some() {
            let (locks, innermost) = (self.site.locks.clone(), self.scope.innermost_local());
            let mention = Mention { span, symbol: symbol(self), locks, innermost };
            self.index.get_or_insert_default().mentions.push(mention);
        }
    }

    pub(crate) fn mention_local(&mut self, span: Span, local: LocalId) {
        self.mention(span, |this| Some(Symbol::Local(this.program[local].span)));
    }

    pub(crate) fn mention_fields<'a>(
        &mut self,
        data: DataId,
        fields: impl IntoIterator<Item = &'a Ident>,
    ) {
        for field in fields {
            self.mention(field.span, |_| Some(Symbol::Field(data, field.text.clone())));
        }
    }

    pub(crate) fn index_declaration(&mut self, sort: Sort, name: &Ident, entity: Entity) {
        if let Some(index) = &mut self.index
            && let Some(symbol) = Symbol::of(sort, &name.text, entity)
        {
            index.declarations.insert(symbol.clone(), name.span);
            self.mention(name.span, |_| Some(symbol));
        }
    }

    /// Comes just before the variable is put in scope.
    pub(crate) fn index_variable(&mut self, local: LocalId, ty: &Type) {
        if let Some(index) = &mut self.index {
            let variable = Variable { ty: ty.clone(), outer: self.scope.innermost_local() };
            index.variables.insert(local, variable);
            self.mention_local(self.program[local].span, local);
        }
    }
}
