//! Scopes, exits and captures.
//!
//! An exit to a prompt of the same function is a jump. Any other sets the unwinding target and
//! returns; after each call that may do so, the caller tests for it and returns in turn, which
//! drops what its frame owns, until the prompt's own function takes the exit.

use super::terms::{Builder, Next};
use crate::cfg::operands;
use crate::*;
use effc_met::{Arithmetic, Primitive};
use effc_xi::{self as xi, Atom, OpKind, Place, Term, Var};

pub struct Scope {
    kind: ScopeKind,
    /// Where unwinding out of this scope begins, once something needs it.
    landing: Option<BlockId>,
}

#[derive(Clone)]
enum ScopeKind {
    /// The instruction that ends the scope of a variable, a region or a guard.
    State(Op, Operand),
    Prompt {
        label: Var,
        exits: Vec<BlockId>,
    },
}

impl<'a> Builder<'_, 'a> {
    pub(super) fn control(&mut self, results: &[Var], op: &'a xi::Op, rest: &'a Term, next: Next) {
        let arguments = self.operands(&op.arguments);
        let content =
            op.arguments.first().map_or(Rep::Ref, |&first| self.unit.tables.rep_of(first));
        let after = (!rest.returns(results)).then(|| self.block(results));
        let inner = after.map_or(next, Next::Jump);
        let mut whole_body = |lowered: Op, arguments| {
            let bound = self.bind_fresh(&op.blocks[0].parameters);
            self.emit(bound, lowered, arguments);
            self.term(&op.blocks[0].body, Next::Return);
        };
        match op.kind {
            OpKind::Variable(Place::Segment) => {
                whole_body(Op::PushSegment(Segment::Variable(content)), arguments)
            }
            OpKind::Region(Place::Segment) => {
                whole_body(Op::PushSegment(Segment::Region), arguments)
            }
            OpKind::Shift { shallow } => whole_body(Op::Capture { shallow }, arguments),
            OpKind::Variable(Place::Frame) => {
                self.state(
                    results[0],
                    op,
                    [Op::NewSlot(content), Op::FreeSlot(content)],
                    arguments,
                    inner,
                );
            }
            OpKind::Region(Place::Frame) => {
                self.state(results[0], op, [Op::NewRegion, Op::CloseRegion], arguments, inner)
            }
            OpKind::Guard => {
                self.unit.note_called_outside(op.arguments[0], 0);
                self.state(results[0], op, [Op::NewGuard, Op::Drop], arguments, inner);
            }
            OpKind::Prompt(place, ref marks) => {
                if place == Place::Segment {
                    self.emit(
                        Vec::new(),
                        Op::PushSegment(Segment::Prompt(marks.clone())),
                        arguments,
                    );
                }
                self.prompt(op, place, inner);
            }
            OpKind::Resume => {
                self.finish(Terminator::Resume { continuation: arguments[0], value: arguments[1] })
            }
            OpKind::Enter => self.enter(results[0], &op.blocks[0].body, inner),
            _ => unreachable!("handlers have been lowered, and the rest have no control"),
        }
        after.into_iter().for_each(|block| self.term_in(block, rest, next));
    }

    fn enter(&mut self, result: Var, body: &'a Term, next: Next) {
        let call = body.tail_call().and_then(|call| self.callee(call));
        let Some((Callee::Function(function), Style::Segmented, arguments)) = call else {
            return self.term(body, next);
        };
        let result = vec![self.fresh(result)];
        self.emit(result.clone(), Op::Enter(function), arguments);
        self.leave(next, operands(&result));
    }

    fn within(&mut self, kind: ScopeKind, body: &'a Term, end: BlockId) {
        self.scopes.push(Scope { kind, landing: None });
        self.term(body, Next::Jump(end));
        self.scopes.pop();
        self.current = end;
    }

    fn state(
        &mut self,
        result: Var,
        op: &'a xi::Op,
        [open, close]: [Op; 2],
        arguments: Vec<Operand>,
        next: Next,
    ) {
        let (mut state, result) = (self.bind_fresh(&op.blocks[0].parameters), self.fresh(result));
        if state.is_empty() {
            state.push(self.function.fresh("guard", Rep::Ref));
        }
        self.emit(state.clone(), open, arguments);
        let end = self.block(&[]);
        self.function.blocks[end.index()].parameters.push(result);
        self.within(
            ScopeKind::State(close.clone(), Operand::Value(state[0])),
            &op.blocks[0].body,
            end,
        );
        self.emit(Vec::new(), close, operands(&state));
        self.leave(next, vec![Operand::Value(result)]);
    }

    /// Every copy of a frame holds its guards, so counting says when the last one ends. They must
    /// stay live also on a path that never reaches the end of their scope.
    pub(super) fn hold_guards(&mut self) {
        let guard = |scope: &Scope| match scope.kind {
            ScopeKind::State(Op::Drop, guard) => Some(guard),
            _ => None,
        };
        let guards: Vec<Operand> = self.scopes.iter().filter_map(guard).collect();
        if !guards.is_empty() {
            self.emit(Vec::new(), Op::Hold, guards);
        }
    }

    fn prompt(&mut self, op: &'a xi::Op, place: Place, next: Next) {
        let (body, outside) = (&op.blocks[0].body, &op.blocks[1..]);
        if place == Place::Segment && outside.len() == 1 && outside[0].is_identity() {
            return self.term(body, Next::Return);
        }
        let starts: Vec<BlockId> =
            outside.iter().map(|block| self.block(&block.parameters)).collect();
        match op.arguments[0] {
            Atom::Var(label) => self.within(
                ScopeKind::Prompt { label, exits: starts[1..].to_vec() },
                body,
                starts[0],
            ),
            _ => self.term(body, Next::Jump(starts[0])),
        }
        for (block, start) in outside.iter().zip(starts) {
            self.current = start;
            if place == Place::Segment {
                self.emit(Vec::new(), Op::PopSegment, Vec::new());
            }
            self.term(&block.body, next);
        }
    }

    pub(super) fn exit(&mut self, label: Var, exit: usize, payload: &[Atom]) {
        let payload = self.operands(payload);
        let is_target = |scope: &Scope| matches!(scope.kind, ScopeKind::Prompt { label: own, .. } if own == label);
        let Some(depth) = self.scopes.iter().position(is_target) else {
            let label = self.operand(Atom::Var(label));
            let target = self.integer(Arithmetic::Add, label, Operand::Int(exit as i64));
            self.emit(Vec::new(), Op::StartUnwind, [vec![target], payload].concat());
            return self.unwind(self.scopes.len());
        };
        for position in (depth..self.scopes.len()).rev() {
            match self.scopes[position].kind.clone() {
                ScopeKind::State(close, state) => self.emit(Vec::new(), close, vec![state]),
                ScopeKind::Prompt { exits, .. } if position == depth => {
                    self.leave(Next::Jump(exits[exit]), payload.clone())
                }
                ScopeKind::Prompt { .. } => {}
            }
        }
    }

    fn integer(&mut self, operation: Arithmetic, left: Operand, right: Operand) -> Operand {
        let result = self.function.fresh("", Rep::Int);
        self.emit(
            vec![result],
            Op::Primitive(Primitive::Int(operation), Vec::new()),
            vec![left, right],
        );
        Operand::Value(result)
    }

    fn unwind_target(&mut self) -> Operand {
        let target = self.function.fresh("unwinding", Rep::Int);
        self.emit(vec![target], Op::UnwindTarget, Vec::new());
        Operand::Value(target)
    }

    /// Branches on the numbers below `count`, gives their blocks, and goes on in the default.
    fn switch(&mut self, scrutinee: Operand, count: usize) -> Vec<BlockId> {
        let blocks: Vec<BlockId> = (0..count).map(|_| self.block(&[])).collect();
        let cases = (0..).map(Case::Int).zip(blocks.iter().copied()).collect();
        let default = self.block(&[]);
        self.finish(Terminator::Switch { scrutinee, cases, default: Some(default) });
        self.current = default;
        blocks
    }

    pub(super) fn check_unwinding(&mut self) {
        let target = self.unwind_target();
        let normal = self.switch(target, 1)[0];
        self.unwind(self.scopes.len());
        self.current = normal;
    }

    /// Goes on unwinding, with so many scopes still open.
    fn unwind(&mut self, open: usize) {
        let Some(depth) = open.checked_sub(1) else {
            return self.leave(Next::Return, vec![Operand::Undefined; self.function.results.len()]);
        };
        if let Some(landing) = self.scopes[depth].landing {
            return self.leave(Next::Jump(landing), Vec::new());
        }
        let landing = self.block(&[]);
        self.scopes[depth].landing = Some(landing);
        self.leave(Next::Jump(landing), Vec::new());
        self.current = landing;
        match self.scopes[depth].kind.clone() {
            ScopeKind::State(close, state) => self.emit(Vec::new(), close, vec![state]),
            ScopeKind::Prompt { label, exits }
                if self.unit.free.is_captured[label] && !exits.is_empty() =>
            {
                self.catch(label, &exits)
            }
            ScopeKind::Prompt { .. } => {}
        }
        self.unwind(depth);
    }

    fn catch(&mut self, label: Var, exits: &[BlockId]) {
        let (target, label) = (self.unwind_target(), self.operand(Atom::Var(label)));
        let exit = self.integer(Arithmetic::Subtract, target, label);
        let branches = self.switch(exit, exits.len());
        let passing = self.current;
        for (branch, &exit) in branches.into_iter().zip(exits) {
            self.current = branch;
            let parameters = self.function.blocks[exit.index()].parameters.clone();
            let fresh = |parameter: Value| {
                let ValueInfo { name, rep } = self.function.values[parameter.index()].clone();
                self.function.fresh(name, rep)
            };
            let payload: Vec<Value> = parameters.into_iter().map(fresh).collect();
            self.emit(payload.clone(), Op::FinishUnwind, Vec::new());
            self.leave(Next::Jump(exit), operands(&payload));
        }
        self.current = passing;
    }
}
