//! Patterns, and matches that cover every case.

use super::Generator;
use super::scope::Scope;
use super::types::{Ty, join};
use crate::marked;

/// The text of each constructor, with a `$` for each field, and the types of those.
fn constructors(ty: &Ty) -> Vec<(String, Vec<Ty>)> {
    let all = match ty {
        Ty::Unit => vec![("()", vec![])],
        Ty::Bool => vec![("true", vec![]), ("false", vec![])],
        Ty::Color => vec![("red", vec![]), ("green", vec![]), ("blue", vec![])],
        Ty::Shape => vec![
            ("dot", vec![]),
            ("(circle $)", vec![Ty::Float]),
            ("(rect $ $)", vec![Ty::Int, Ty::Int]),
            ("(tagged $ $)", vec![Ty::Text, Ty::Shape]),
        ],
        Ty::List(item) => vec![("[]", vec![]), ("($ :: $)", vec![(**item).clone(), ty.clone()])],
        Ty::Maybe(item) => vec![("nothing", vec![]), ("(just $)", vec![(**item).clone()])],
        Ty::Tree(item) => {
            vec![("leaf", vec![]), ("(node $ $ $)", vec![ty.clone(), (**item).clone(), ty.clone()])]
        }
        Ty::Stream(item) => {
            let rest = Ty::function(Ty::Unit, ty.clone());
            vec![("done", vec![]), ("(more $ $)", vec![(**item).clone(), rest])]
        }
        Ty::Entry(item) => {
            vec![(
                "(entry { key = $, item = $, weight = $ })",
                vec![Ty::Int, (**item).clone(), Ty::Float],
            )]
        }
        Ty::Tuple(parts) => {
            return vec![(format!("({})", join(parts.iter().map(|_| "$"), ", ")), parts.clone())];
        }
        _ => Vec::new(),
    };
    all.into_iter().map(|(form, fields)| (form.into(), fields)).collect()
}

pub fn can_be_matched(ty: &Ty) -> bool {
    !constructors(ty).is_empty()
}

fn with_fields(form: &str, fields: &[Ty], mut field: impl FnMut(&Ty) -> String) -> String {
    fields.iter().fold(form.into(), |text, ty| text.replacen('$', &field(ty), 1))
}

impl Generator {
    /// Adds its variables to the scope.
    pub(super) fn irrefutable(&mut self, scope: &mut Scope, ty: &Ty) -> String {
        if let [(form, fields)] = &constructors(ty)[..]
            && self.chance(50)
        {
            return with_fields(form, fields, |field| self.irrefutable(scope, field));
        }
        let name = self.local("x");
        match ty {
            Ty::Capability(_) | Ty::Region => scope.open(&name, ty, false),
            _ => scope.bind(&name, ty),
        };
        name
    }

    /// Without a scope, it binds nothing.
    fn refutable(&mut self, mut scope: Option<&mut Scope>, ty: &Ty, depth: usize) -> String {
        if depth == 0 {
            return scope.map_or("_".into(), |scope| self.irrefutable(scope, ty));
        }
        if self.chance(12) {
            self.note("or-pattern");
            let (left, right) = (self.refutable(None, ty, depth), self.refutable(None, ty, depth));
            return match scope {
                Some(scope) if !ty.is_modal() => {
                    let name = self.local("x");
                    scope.bind(&name, ty);
                    format!("(({left} | {right}) as {name})")
                }
                _ => format!("({left} | {right})"),
            };
        }
        match (ty, self.pick(constructors(ty))) {
            (Ty::Int, _) => self.one_of(&["0", "1", "2", "3", "(-1)"]).into(),
            (Ty::Char, _) => self.one_of(&["'a'", "'é'"]).into(),
            (Ty::Text, _) => self.one_of(&["\"\"", "\"a\"", "\"bc\""]).into(),
            (Ty::List(item), _) if self.chance(25) => {
                let first = self.refutable(scope.as_deref_mut(), item, depth - 1);
                format!("[{first}, {}]", self.refutable(scope, item, 0))
            }
            (_, Some((form, fields))) => with_fields(&form, &fields, |field| {
                let depth = self.rng.usize(..depth);
                self.features.extend((depth > 0).then_some("nested pattern"));
                self.refutable(scope.as_deref_mut(), field, depth)
            }),
            _ => self.refutable(scope, ty, 0),
        }
    }

    /// Some arms that may fail, then one for each constructor or one for everything.
    pub(super) fn case(
        &mut self,
        scope: &Scope,
        subject: &str,
        ty: &Ty,
        size: usize,
        arm: &mut dyn FnMut(&mut Self, &Scope, usize) -> String,
    ) -> String {
        let mut covering = constructors(ty);
        if covering.is_empty() || covering.len() > 2 && self.chance(70) || self.chance(15) {
            covering = vec![("$".into(), vec![ty.clone()])];
        }
        let partial = self.weighted(&[4, 3, 1, 1]).max(usize::from(covering.len() == 1));
        let share = size / (partial + covering.len());
        let mut arms = String::new();
        for _ in 0..partial {
            let mut inside = scope.clone();
            let mut pattern = self.refutable(Some(&mut inside), ty, 3);
            if self.chance(35) {
                self.note("guard");
                pattern +=
                    &marked::optional(&format!(" if {}", self.condition(&inside, share / 2)));
            }
            arms += &marked::optional(&format!("\n  {pattern} -> {},", arm(self, &inside, share)));
        }
        for (form, fields) in covering {
            let mut inside = scope.clone();
            let pattern = with_fields(&form, &fields, |field| self.irrefutable(&mut inside, field));
            arms += &format!("\n  {pattern} -> {},", arm(self, &inside, share));
        }
        format!("(case {subject} of {{{} }})", arms.trim_end_matches(','))
    }
}
