//! Bugs that the harness plants in the compiler's IRs, to show that it would catch their like.

use effc_xi::{Atom, Mark, OpKind, Place, Program, Rep, Term};

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Bug {
    /// The masks of dynamic effects hide nothing.
    LostMask,
    /// A finaliser is not held until the end of its body.
    EarlyFinaliser,
    /// Every read of a variable moves the value out, whether or not a write follows.
    EagerTake,
    /// A variable that a resumption holds stays in its frame.
    SharedVariable,
    /// The last drop of each function is missing.
    MissingDrop,
}

fn each_operation(program: &mut Program, mut change: impl FnMut(&mut OpKind)) {
    program.body.rewrite(&mut |term| {
        if let Term::Let(_, op, _) = term {
            change(&mut op.kind);
        }
    });
}

impl Bug {
    /// Before the optimiser.
    pub fn plant_early(self, program: &mut Program) {
        match self {
            Bug::LostMask => each_operation(program, |kind| {
                if let OpKind::Prompt(_, marks) = kind {
                    marks.retain(|(_, mark)| !matches!(mark, Mark::Masks(_)));
                }
            }),
            Bug::EarlyFinaliser => program.body.rewrite(&mut |term| {
                if let Term::Let(results, op, rest) = term
                    && op.kind == OpKind::Guard
                {
                    let nothing = Term::Return(vec![Atom::UNIT]);
                    let body = std::mem::replace(&mut op.blocks[0].body, nothing);
                    let unit = vec![program.tables.fresh("", Rep::Tag)];
                    let results = std::mem::replace(results, unit);
                    **rest = body.then(results, std::mem::take(rest), &mut program.tables);
                }
            }),
            _ => {}
        }
    }

    /// After the optimiser.
    pub fn plant_late(self, program: &mut Program) {
        each_operation(program, |kind| match (self, &kind) {
            (Bug::EagerTake, OpKind::Get) => *kind = OpKind::Take,
            (Bug::SharedVariable, OpKind::Variable(_)) => *kind = OpKind::Variable(Place::Frame),
            _ => {}
        });
    }

    pub fn plant_in_ssa(self, program: &mut effc_ssa::Program) {
        for function in program.functions.iter_mut().filter(|_| self == Bug::MissingDrop) {
            let Some(block) = function.blocks.last_mut() else { continue };
            if let Some(at) = block.instructions.iter().rposition(|it| it.op == effc_ssa::Op::Drop)
            {
                block.instructions.remove(at);
            }
        }
    }
}
