//! Lowers the body of one function.

use super::Unit;
use super::closures::Definition;
use super::control::Scope;
use crate::cfg::operands;
use crate::*;
use effc_source::Span;
use effc_xi::graph::Node;
use effc_xi::{self as xi, Atom, OpKind, Term, Var};
use rustc_hash::FxHashMap;

pub struct Builder<'u, 'a> {
    pub unit: &'u mut Unit<'a>,
    pub function: Function,
    pub current: BlockId,
    pub values: FxHashMap<Var, Operand>,
    joins: FxHashMap<Var, BlockId>,
    /// The scopes that an exit must close, outermost first.
    pub scopes: Vec<Scope>,
    pub span: Span,
}

/// Where a `return` leads.
#[derive(Clone, Copy, PartialEq)]
pub enum Next {
    Return,
    Jump(BlockId),
}

pub fn entry<'a>(unit: &mut Unit<'a>, body: &'a Term) -> Function {
    let mut builder = Builder::new(unit, "start".into(), Span::default(), vec![Rep::Tag]);
    builder.term(body, Next::Return);
    builder.function
}

pub fn function<'a>(unit: &mut Unit<'a>, source: &'a xi::Function) -> Function {
    let target = unit.graph.flow.of_function(source);
    let captured = unit.definitions[source.name].clone().expect("it is defined").captured;
    let name = unit.tables.info(source.name).name.clone();
    let mut builder = Builder::new(unit, name, source.span, source.results.clone());
    builder.function.style = builder.unit.style(target);
    let mut parameters = builder.bind_fresh(&source.parameters);
    let fields = builder.bind_fresh(&captured);
    if builder.unit.escaping.contains(&source.name) {
        builder.function.class = Some(builder.unit.class(target));
        let (closure, code) =
            (builder.bind_fresh(&[source.name]), builder.function.fresh("code", Rep::Int));
        let layout = builder.closure_layout(&captured);
        builder.emit([vec![code], fields].concat(), Op::Unpack(layout), operands(&closure));
        parameters.insert(0, closure[0]);
    } else {
        parameters.extend(fields);
    }
    builder.function.borrowed = vec![false; parameters.len()];
    builder.function.blocks[0].parameters = parameters;
    builder.term(&source.body, Next::Return);
    builder.function
}

impl<'u, 'a> Builder<'u, 'a> {
    fn new(unit: &'u mut Unit<'a>, name: effc_met::Name, span: Span, results: Vec<Rep>) -> Self {
        let (blocks, borrowed, values) = (vec![Block::new(Vec::new())], Vec::new(), Vec::new());
        let function = Function {
            name,
            span,
            style: Style::Direct,
            class: None,
            borrowed,
            results,
            blocks,
            values,
        };
        let (values, joins, scopes) = Default::default();
        Builder { unit, function, current: BlockId(0), values, joins, scopes, span }
    }

    pub(super) fn fresh(&mut self, var: Var) -> Value {
        let info = self.unit.tables.info(var);
        self.function.fresh(info.name.clone(), info.rep)
    }

    pub(super) fn bind(&mut self, var: Var, operand: Operand) {
        match operand {
            Operand::Static(_) => self.unit.constants[var] = Some(operand),
            _ => _ = self.values.insert(var, operand),
        }
    }

    pub(super) fn bind_fresh(&mut self, vars: &[Var]) -> Vec<Value> {
        let values: Vec<Value> = vars.iter().map(|&var| self.fresh(var)).collect();
        self.values.extend(vars.iter().copied().zip(operands(&values)));
        values
    }

    pub(super) fn block(&mut self, parameters: &[Var]) -> BlockId {
        let block = Block::new(self.bind_fresh(parameters));
        self.function.blocks.push(block);
        BlockId::new(self.function.blocks.len() - 1)
    }

    pub(super) fn emit(&mut self, results: Vec<Value>, op: Op, arguments: Vec<Operand>) {
        let instruction = Instruction { results, op, arguments, span: self.span };
        self.function.blocks[self.current.index()].instructions.push(instruction);
    }

    pub(super) fn finish(&mut self, terminator: Terminator) {
        self.function.blocks[self.current.index()].terminator = terminator;
    }

    pub(super) fn operand(&mut self, atom: Atom) -> Operand {
        match atom {
            Atom::Var(var) => self.unit.constants[var]
                .or(self.values.get(&var).copied())
                .unwrap_or_else(|| self.closure(var)),
            Atom::Int(number) => Operand::Int(number),
            Atom::Float(bits) => Operand::Float(bits),
            Atom::Char(character) => Operand::Char(character),
            Atom::Tag(con) => Operand::Tag(con),
            Atom::String(id) => {
                self.unit.constant(Static::String(self.unit.tables.strings[id.index()].clone()))
            }
            Atom::Undefined => Operand::Undefined,
        }
    }

    pub(super) fn operands(&mut self, atoms: &[Atom]) -> Vec<Operand> {
        atoms.iter().map(|&atom| self.operand(atom)).collect()
    }

    pub(super) fn leave(&mut self, next: Next, results: Vec<Operand>) {
        self.finish(match next {
            Next::Return => Terminator::Return(results),
            Next::Jump(block) => Terminator::Jump(block, results),
        });
    }

    pub(super) fn term_in(&mut self, block: BlockId, term: &'a Term, next: Next) {
        self.current = block;
        self.term(term, next);
    }

    pub(super) fn term(&mut self, term: &'a Term, next: Next) {
        match term {
            Term::Let(results, op, rest) => {
                self.span = op.span;
                self.op(results, op, rest, next);
            }
            Term::Def(group, rest) => {
                self.define(group);
                self.term(rest, next);
            }
            Term::Join(group, scope) => {
                for point in &group.functions {
                    let block = self.block(&point.parameters);
                    self.joins.insert(point.name, block);
                }
                self.term(scope, next);
                group
                    .functions
                    .iter()
                    .for_each(|point| self.term_in(self.joins[&point.name], &point.body, next));
            }
            Term::Match(scrutinee, arms, default) => {
                self.matching(*scrutinee, arms, default.as_deref(), next)
            }
            Term::Jump(target, arguments) => {
                self.hold_guards();
                let arguments = self.operands(arguments);
                self.leave(Next::Jump(self.joins[target]), arguments);
            }
            Term::Return(results) => {
                let results = self.operands(results);
                self.leave(next, results);
            }
            Term::Exit(label, exit, payload) => self.exit(*label, *exit, payload),
            Term::Unreachable => self.hold_guards(),
        }
    }

    fn matching(
        &mut self,
        scrutinee: Atom,
        arms: &'a [xi::Arm],
        default: Option<&'a Term>,
        next: Next,
    ) {
        let scrutinee = self.operand(scrutinee);
        let mut cases = vec![(Case::Int(0), self.current)];
        if arms.len() != 1 || default.is_some() {
            cases = arms.iter().map(|arm| (arm.case, self.block(&[]))).collect();
            let otherwise = default.map(|_| self.block(&[]));
            self.finish(Terminator::Switch { scrutinee, cases: cases.clone(), default: otherwise });
            otherwise
                .into_iter()
                .zip(default)
                .for_each(|(block, term)| self.term_in(block, term, next));
        }
        for (arm, (_, block)) in arms.iter().zip(cases) {
            self.current = block;
            if let (Case::Constructor(con), [_, ..]) = (arm.case, &arm.fields[..]) {
                let layout = self.unit.layout(Some(con), self.unit.tables.reps(&arm.fields));
                let fields = self.bind_fresh(&arm.fields);
                self.emit(fields, Op::Unpack(layout), vec![scrutinee]);
            }
            self.term(&arm.body, next);
        }
    }

    fn op(&mut self, results: &[Var], op: &'a xi::Op, rest: &'a Term, next: Next) {
        let content = |position: usize| self.unit.tables.rep_of(op.arguments[position]);
        let lowered = match op.kind {
            OpKind::Call => return self.call(results, op, rest, next),
            OpKind::Construct(con) => {
                let layout =
                    self.unit.layout(Some(con), (0..op.arguments.len()).map(content).collect());
                let fields = self.operands(&op.arguments);
                let object = self.object(results[0], layout, fields);
                self.bind(results[0], object);
                return self.term(rest, next);
            }
            OpKind::Primitive(ref primitive, ref instance) => {
                if let effc_met::Primitive::Entry(entry) = primitive {
                    self.unit.note_called_outside(op.arguments[0], entry.passed().count());
                }
                Op::Primitive(primitive.clone(), instance.clone())
            }
            OpKind::Get => Op::GetSlot,
            OpKind::Take => Op::TakeSlot,
            OpKind::Set => Op::SetSlot(content(1)),
            OpKind::Fill => Op::FillSlot,
            OpKind::Field(position) => Op::FieldSlot(position),
            OpKind::Label { exits, .. } => {
                if self.unit.graph.reach_of_label(results[0]).is_innermost {
                    self.unit.lowest_label -= exits.max(1) as i64;
                    self.unit.constants[results[0]] = Some(Operand::Int(self.unit.lowest_label));
                    return self.term(rest, next);
                }
                Op::FreshLabels(exits.max(1))
            }
            OpKind::Lookup { effect, operation } => Op::Lookup { effect, operation },
            OpKind::BeginGlobal(global) => Op::BeginGlobal(global),
            OpKind::SetGlobal(global) => Op::SetGlobal(global),
            OpKind::GetGlobal(global) => Op::GetGlobal(global),
            _ => return self.control(results, op, rest, next),
        };
        let (arguments, results) = (self.operands(&op.arguments), self.bind_fresh(results));
        self.emit(results, lowered, arguments);
        self.term(rest, next);
    }

    /// The callee of a call, with its style, and all that it is passed.
    pub(super) fn callee(&mut self, op: &xi::Op) -> Option<(Callee, Style, Vec<Operand>)> {
        let (name, target) = (op.callee()?, self.unit.graph.flow.of_call(op)?);
        let (callee, arguments) = match self.unit.definitions[name].clone() {
            Some(Definition { id, captured }) if !self.unit.escaping.contains(&name) => {
                (Callee::Function(id), [&op.arguments[1..], &xi::atoms(&captured)].concat())
            }
            _ => (Callee::Closure(self.unit.class(target)), op.arguments.clone()),
        };
        Some((callee, self.unit.style(target), self.operands(&arguments)))
    }

    fn call(&mut self, results: &[Var], op: &xi::Op, rest: &'a Term, next: Next) {
        let Some((callee, style, arguments)) = self.callee(op) else { return };
        if next == Next::Return && rest.returns(results) && style == self.function.style {
            return self.finish(Terminator::TailCall(callee, arguments, op.span));
        }
        if style == Style::Segmented {
            let block = self.block(results);
            self.finish(Terminator::Invoke(callee, arguments, block, op.span));
            self.current = block;
        } else {
            let results = self.bind_fresh(results);
            self.emit(results, Op::Call(callee), arguments);
        }
        let may_unwind = |target| self.unit.unwinding.contains(&Node::Functions(target));
        if self.unit.graph.flow.of_call(op).is_some_and(may_unwind) {
            self.check_unwinding();
        }
        self.term(rest, next);
    }
}
