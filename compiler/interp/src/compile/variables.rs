//! Who can see a `var`.

use super::{arrow, erased, parameters, spine};
use effc_met::{DataId, EffectId, GlobalId, LocalId, Modality, Program, Term, TermKind, Type};
use rustc_hash::{FxHashMap, FxHashSet};

/// The variables that are used from another frame than the one that declares them. Any other can
/// be a slot: it is copied with its frame, and that frame always sees its own copy.
pub fn shared(term: &Term) -> FxHashSet<LocalId> {
    fn visit(
        term: &Term,
        depth: usize,
        declared: &mut FxHashMap<LocalId, usize>,
        shared: &mut FxHashSet<LocalId>,
    ) {
        match term.kind {
            TermKind::Var(variable, ..) => _ = declared.insert(variable, depth),
            TermKind::Read(variable) | TermKind::Write(variable, _)
                if declared.get(&variable) != Some(&depth) =>
            {
                shared.insert(variable);
            }
            _ => {}
        }
        let new_frame =
            matches!(term.kind, TermKind::Lambda(..) | TermKind::Handle(_) | TermKind::Mask(..));
        term.for_each_subterm(|part| visit(part, depth + usize::from(new_frame), declared, shared));
    }
    let mut shared = FxHashSet::default();
    visit(term, 0, &mut FxHashMap::default(), &mut shared);
    shared
}

/// The variables that a call of a global may touch once it has its arguments, or `None` if it may
/// run unknown code or perform an operation.
///
/// A global captures no variable, so it reaches one only through an effect in its type or through
/// code among its arguments, and it cannot run a value whose type is a variable.
pub fn touched(program: &Program, global: GlobalId, arguments: &[&Term]) -> Option<Box<[LocalId]>> {
    let mut footprint = Footprint { program, variables: Vec::new() };
    footprint.call(global, arguments).then(|| footprint.variables.into())
}

/// Each method tells whether all the code that could run is in sight.
struct Footprint<'p> {
    program: &'p Program,
    variables: Vec<LocalId>,
}

impl Footprint<'_> {
    fn call(&mut self, global: GlobalId, arguments: &[&Term]) -> bool {
        let mut ty = &self.program[global].ty;
        arguments.iter().all(|argument| match arrow(ty) {
            Some((parameter, result)) if !may_perform(ty) => {
                ty = result;
                self.is_inert(parameter, &mut Vec::new()) || self.callback(parameter, argument)
            }
            _ => false,
        })
    }

    /// A function that is written in place, and whose result the callee cannot run.
    fn callback(&mut self, ty: &Type, argument: &Term) -> bool {
        let (parameters, body) = parameters(argument);
        let result = parameters.iter().try_fold(ty, |ty, _| Some(arrow(ty)?.1));
        result.is_some_and(|result| self.is_inert(result, &mut Vec::new())) && self.term(body)
    }

    fn term(&mut self, term: &Term) -> bool {
        match erased(term).kind {
            TermKind::Do { .. } => return false,
            TermKind::Read(variable) | TermKind::Write(variable, _) => {
                self.variables.push(variable);
            }
            // Making a closure runs nothing.
            TermKind::Lambda(..) => return true,
            TermKind::Apply(..) => {
                let (head, arguments) = spine(term);
                return matches!(head.kind, TermKind::Global(global) if self.call(global, &arguments))
                    && arguments.iter().all(|argument| self.term(argument));
            }
            _ => {}
        }
        let mut in_sight = true;
        erased(term).for_each_subterm(|part| in_sight = in_sight && self.term(part));
        in_sight
    }

    /// Whether no function or capability can be had from a value of the type.
    fn is_inert(&self, ty: &Type, seen: &mut Vec<DataId>) -> bool {
        !ty.contains(&mut |part| match part {
            Type::Fun(..) | Type::Capability(_) => true,
            Type::Data(data, _) if !seen.contains(data) => {
                seen.push(*data);
                let constructors = self.program[*data].constructors.iter();
                let mut fields = constructors.flat_map(|&it| &self.program[it].fields);
                !fields.all(|field| self.is_inert(field, seen))
            }
            _ => false,
        })
    }
}

/// Whether a modality in front of the type allows an operation that a handler could see.
fn may_perform(ty: &Type) -> bool {
    match ty {
        Type::Modal(modality, inner) => {
            matches!(&**modality, Modality::Absolute(row) if row.tail.is_some())
                || modality.labels().iter().any(|label| label.effect != EffectId::IO)
                || may_perform(inner)
        }
        Type::Forall(_, inner) | Type::Marked(_, inner) => may_perform(inner),
        _ => false,
    }
}
