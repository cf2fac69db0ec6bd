//! The parts of terms, patterns and types.

use crate::*;
use std::collections::BTreeSet;

/// Defines the visitors of a term's parts, once for `&` and once for `&mut`.
macro_rules! term_visitors {
    ($subterms:ident, $patterns:ident, $life:lifetime, $($mutable:tt)?) => {
        /// Visits each immediate subterm, in the order of the source.
        pub fn $subterms<$life>(&$life $($mutable)? self, mut visit: impl FnMut(&$life $($mutable)? Term)) {
            match &$($mutable)? self.kind {
                TermKind::Literal(_)
                | TermKind::Local(_)
                | TermKind::Global(_)
                | TermKind::Read(_)
                | TermKind::Error => {}
                TermKind::Lambda(_, only)
                | TermKind::TypeLambda(_, only)
                | TermKind::TypeApply(only, _)
                | TermKind::Mod(only)
                | TermKind::Unbox(only)
                | TermKind::Mask(_, only)
                | TermKind::Write(_, only)
                | TermKind::Region(_, only) => visit(only),
                TermKind::Apply(first, second)
                | TermKind::Let(_, first, second)
                | TermKind::Var(_, first, second) => {
                    visit(first);
                    visit(second);
                }
                TermKind::LetRec(bindings, body) => {
                    for (_, value) in bindings {
                        visit(value);
                    }
                    visit(body);
                }
                TermKind::Case(scrutinees, arms) => {
                    for scrutinee in scrutinees {
                        visit(scrutinee);
                    }
                    for Arm { guard, body, .. } in arms {
                        if let Some(guard) = guard {
                            visit(guard);
                        }
                        visit(body);
                    }
                }
                TermKind::Construct(_, terms)
                | TermKind::List(terms)
                | TermKind::Primitive(_, terms) => {
                    for term in terms {
                        visit(term);
                    }
                }
                TermKind::Do { capability, argument, .. } => {
                    if let Some(capability) = capability {
                        visit(capability);
                    }
                    visit(argument);
                }
                TermKind::Handle(handler) => {
                    let Handler { body, on_return, clauses, .. } = &$($mutable)? **handler;
                    visit(body);
                    visit(on_return);
                    for Clause { body, .. } in clauses {
                        visit(body);
                    }
                }
            }
        }

        /// Visits each pattern that belongs to this node itself.
        pub fn $patterns<$life>(&$life $($mutable)? self, mut visit: impl FnMut(&$life $($mutable)? Pattern)) {
            match &$($mutable)? self.kind {
                TermKind::Lambda(pattern, _) | TermKind::Let(pattern, ..) => visit(pattern),
                TermKind::LetRec(bindings, _) => {
                    for (pattern, _) in bindings {
                        visit(pattern);
                    }
                }
                TermKind::Case(_, arms) => {
                    for Arm { patterns, .. } in arms {
                        for pattern in patterns {
                            visit(pattern);
                        }
                    }
                }
                TermKind::Handle(handler) => {
                    let Handler { result, clauses, .. } = &$($mutable)? **handler;
                    visit(result);
                    for Clause { parameter, resumption, .. } in clauses {
                        visit(parameter);
                        visit(resumption);
                    }
                }
                _ => {}
            }
        }
    };
}

impl Term {
    term_visitors!(for_each_subterm, for_each_pattern, 't,);
    term_visitors!(for_each_subterm_mut, for_each_pattern_mut, 't, mut);

    /// Visits this term and all below it, parents first.
    pub fn walk<'t>(&'t self, visit: &mut impl FnMut(&'t Term)) {
        visit(self);
        self.for_each_subterm(|subterm| subterm.walk(visit));
    }

    /// Whether it may stand under `mod` or a type abstraction: computing it performs nothing.
    pub fn is_value(&self) -> bool {
        self.first_computation().is_none()
    }

    /// The first part that keeps the term from being a value. Binding and matching values count as
    /// values, since they are how a box is opened and closed again.
    pub fn first_computation(&self) -> Option<&Term> {
        match &self.kind {
            // The body of a box or an abstraction is checked where it stands.
            TermKind::Lambda(..) | TermKind::Mod(_) | TermKind::TypeLambda(..) => None,
            TermKind::Apply(..)
            | TermKind::Primitive(..)
            | TermKind::Do { .. }
            | TermKind::Mask(..)
            | TermKind::Handle(_)
            | TermKind::Var(..)
            | TermKind::Read(_)
            | TermKind::Write(..)
            | TermKind::Region(..) => Some(self),
            _ => {
                let mut found = None;
                self.for_each_subterm(|subterm| {
                    found = found.or_else(|| subterm.first_computation())
                });
                found
            }
        }
    }
}

impl Pattern {
    /// The patterns immediately inside this one.
    pub fn subpatterns(&self) -> &[Pattern] {
        match &self.kind {
            PatternKind::Wildcard | PatternKind::Bind(_) | PatternKind::Literal(_) => &[],
            PatternKind::As(inner, _) | PatternKind::Mod(inner) => std::slice::from_ref(inner),
            PatternKind::Construct(_, patterns) | PatternKind::Or(patterns) => patterns,
        }
    }

    pub fn subpatterns_mut(&mut self) -> &mut [Pattern] {
        match &mut self.kind {
            PatternKind::Wildcard | PatternKind::Bind(_) | PatternKind::Literal(_) => &mut [],
            PatternKind::As(inner, _) | PatternKind::Mod(inner) => std::slice::from_mut(inner),
            PatternKind::Construct(_, patterns) | PatternKind::Or(patterns) => patterns,
        }
    }

    /// Visits each variable that the pattern binds, once, with its type.
    pub fn for_each_binder<'p>(&'p self, visit: &mut impl FnMut(LocalId, &'p Type)) {
        let limit = if matches!(self.kind, PatternKind::Or(_)) { 1 } else { usize::MAX };
        self.subpatterns().iter().take(limit).for_each(|inner| inner.for_each_binder(visit));
        if let PatternKind::Bind(local) | PatternKind::As(_, local) = self.kind {
            visit(local, &self.ty);
        }
    }
}

impl Type {
    /// Visits each type immediately inside this one, the arguments of labels included.
    pub fn for_each_part<'t>(&'t self, mut visit: impl FnMut(&'t Type)) {
        let later = self.row().into_iter().flat_map(|row| row.all_labels().skip(row.labels.len()));
        self.labels().iter().chain(later).flat_map(|label| &label.arguments).for_each(&mut visit);
        match self {
            Type::Data(_, arguments) => arguments.iter().for_each(visit),
            Type::Fun(parameter, result) => {
                visit(parameter);
                visit(result);
            }
            Type::Forall(_, inner) | Type::Modal(_, inner) | Type::Marked(_, inner) => visit(inner),
            Type::Var(_) | Type::Meta(_) | Type::Capability(_) | Type::Row(_) | Type::Error => {}
        }
    }

    /// The labels of this node itself.
    pub fn labels(&self) -> &[Label] {
        match self {
            Type::Modal(modality, _) => modality.labels(),
            Type::Capability(label) => std::slice::from_ref(label),
            Type::Row(row) => &row.labels,
            _ => &[],
        }
    }

    /// The type variables and effect variables that it mentions and does not bind.
    pub fn free_variables(&self) -> Vec<TypeVar> {
        let of_row = self.row().into_iter().flat_map(Row::variables).filter_map(|it| match it {
            RowVariable::Var(variable) => Some(variable),
            RowVariable::Meta(_) => None,
        });
        let mut found: Vec<TypeVar> = of_row.collect();
        self.for_each_part(|part| found.extend(part.free_variables()));
        match self {
            Type::Var(variable) => found.push(*variable),
            Type::Forall(bound, _) => found.retain(|it| !bound.contains(it)),
            _ => {}
        }
        found
    }

    /// Whether this type or one inside it passes the test.
    pub fn contains(&self, test: &mut impl FnMut(&Type) -> bool) -> bool {
        let mut found = test(self);
        self.for_each_part(|part| found = found || part.contains(test));
        found
    }
}

impl Global {
    /// Whether an error has been reported in it, so that later passes should leave it alone.
    pub fn has_error(&self) -> bool {
        let broken = |ty: &Type| ty.contains(&mut |part| matches!(part, Type::Error));
        let mut found = broken(&self.ty);
        if let Definition::Term(term) = &self.definition {
            term.walk(&mut |term| {
                found = found || matches!(term.kind, TermKind::Error) || broken(&term.ty);
                term.for_each_pattern(|pattern| found = found || broken(&pattern.ty));
            });
        }
        found
    }
}

impl Program {
    /// Finds facts about data types that depend on those of their fields' types. `update` says
    /// whether it has changed what is known of a type, and is then called again for its users.
    pub fn settle_datas(&self, mut update: impl FnMut(DataId) -> bool) {
        let mut users = vec![Vec::new(); self.datas.len()];
        for constructor in &self.constructors {
            for field in &constructor.fields {
                field.contains(&mut |part| {
                    if let Type::Data(data, _) = part {
                        users[data.index()].push(constructor.data);
                    }
                    false
                });
            }
        }
        let mut pending: BTreeSet<DataId> = (0..self.datas.len()).map(DataId::new).collect();
        while let Some(data) = pending.pop_first() {
            if update(data) {
                pending.extend(&users[data.index()]);
            }
        }
    }
}
