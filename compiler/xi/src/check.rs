//! The typing rules of System Ξ: scopes, arities and representations.

use crate::*;

/// Describes the first fault in a program.
pub fn check(program: &Program) -> Result<(), String> {
    let mut checker = Checker { tables: &program.tables, scope: VarMap::default(), bodies: 0 };
    checker.body(&[], &program.body, Some(&[Rep::Tag]))
}

#[derive(Default)]
enum Binding<'a> {
    #[default]
    Unbound,
    Value,
    Function(&'a Function),
    /// With the number of the body that it belongs to.
    Join(&'a Function, usize),
    OutOfScope,
}

/// The function or block that a term is part of.
#[derive(Clone, Copy)]
struct Body<'a> {
    number: usize,
    /// `None` for one result of any representation.
    results: Option<&'a [Rep]>,
}

struct Checker<'a> {
    tables: &'a Tables,
    scope: VarMap<Binding<'a>>,
    bodies: usize,
}

type Checked = Result<(), String>;

impl<'a> Checker<'a> {
    fn fault(&self, var: Var, problem: &str) -> Checked {
        Err(format!("`{}` ({}) {problem}", self.tables.info(var).name, var.0))
    }

    fn bind(&mut self, var: Var, binding: Binding<'a>) -> Checked {
        match std::mem::replace(&mut self.scope[var], binding) {
            Binding::Unbound => Ok(()),
            _ => self.fault(var, "is bound twice"),
        }
    }

    fn under(&mut self, vars: &[Var], term: &'a Term, body: Body) -> Checked {
        vars.iter().try_for_each(|&var| self.bind(var, Binding::Value))?;
        self.term(term, body)?;
        vars.iter().for_each(|&var| self.scope[var] = Binding::OutOfScope);
        Ok(())
    }

    fn body(&mut self, parameters: &[Var], term: &'a Term, results: Option<&[Rep]>) -> Checked {
        self.bodies += 1;
        self.under(parameters, term, Body { number: self.bodies, results })
    }

    fn agree(&self, given: &[Atom], wanted: &[Rep], place: &str) -> Checked {
        let fits = |(&atom, &rep)| atom == Atom::Undefined || self.tables.rep_of(atom) == rep;
        if given.len() == wanted.len() && given.iter().zip(wanted).all(fits) {
            return Ok(());
        }
        let reps: Vec<Rep> = given.iter().map(|&atom| self.tables.rep_of(atom)).collect();
        Err(format!("{place} gets {given:?} of {reps:?}, and takes {wanted:?}"))
    }

    fn agree_with(&self, given: &[Atom], function: &Function) -> Checked {
        let wanted = self.tables.reps(&function.parameters);
        self.agree(given, &wanted, &self.tables.info(function.name).name)
    }

    fn atom(&self, atom: Atom, is_callee: bool) -> Checked {
        let Atom::Var(var) = atom else { return Ok(()) };
        match self.scope[var] {
            Binding::Function(function) if !is_callee && function.results.len() != 1 => {
                self.fault(var, "is used as a value, and has not one result")
            }
            Binding::Value | Binding::Function(_) => Ok(()),
            Binding::Join(..) => self.fault(var, "is a join point, used as a value"),
            Binding::Unbound | Binding::OutOfScope => self.fault(var, "is not in scope"),
        }
    }

    fn term(&mut self, term: &'a Term, body: Body) -> Checked {
        let is_call = matches!(term, Term::Let(_, op, _) if op.kind == OpKind::Call);
        for (position, &atom) in term.atoms().iter().enumerate() {
            self.atom(atom, is_call && position == 0)?;
        }
        match term {
            Term::Let(results, op, rest) => {
                self.op(results, op)?;
                self.under(results, rest, body)
            }
            Term::Def(group, rest) => self.group(group, rest, body, false),
            Term::Join(group, scope) => self.group(group, scope, body, true),
            Term::Match(_, arms, default) => {
                for arm in arms {
                    if let Case::Constructor(con) = arm.case {
                        self.arity(con, arm.fields.len())?;
                    }
                    self.under(&arm.fields, &arm.body, body)?;
                }
                default.iter().try_for_each(|default| self.term(default, body))
            }
            Term::Jump(target, arguments) => match self.scope[*target] {
                Binding::Join(point, number) if number == body.number => {
                    self.agree_with(arguments, point)
                }
                _ => self.fault(*target, "is not a join point of this body"),
            },
            Term::Return(returned) => match body.results {
                Some(results) => self.agree(returned, results, "return"),
                None if returned.len() == 1 => Ok(()),
                None => Err("a block returns not one value".into()),
            },
            Term::Exit(label, ..) => self.atom(Atom::Var(*label), false),
            Term::Unreachable => Ok(()),
        }
    }

    fn arity(&self, con: effc_met::ConId, fields: usize) -> Checked {
        let info = self.tables.constructor(con);
        if info.arity == fields {
            Ok(())
        } else {
            Err(format!("`{}` has {fields} fields", info.name))
        }
    }

    fn group(&mut self, group: &'a Group, rest: &'a Term, body: Body, are_joins: bool) -> Checked {
        let bind = |checker: &mut Self| {
            group.functions.iter().try_for_each(|function| {
                let binding = match are_joins {
                    true => Binding::Join(function, body.number),
                    false => Binding::Function(function),
                };
                checker.bind(function.name, binding)
            })
        };
        if group.recursive {
            bind(self)?;
        }
        for function in &group.functions {
            match are_joins {
                true => self.under(&function.parameters, &function.body, body),
                false => self.body(&function.parameters, &function.body, Some(&function.results)),
            }
            .map_err(|fault| format!("{fault}, in `{}`", self.tables.info(function.name).name))?;
        }
        if !group.recursive {
            bind(self)?;
        }
        self.term(rest, body)?;
        group.functions.iter().for_each(|function| self.scope[function.name] = Binding::OutOfScope);
        Ok(())
    }

    fn op(&mut self, results: &[Var], op: &'a Op) -> Checked {
        match &op.kind {
            OpKind::Call => match op.callee().map(|callee| &self.scope[callee]) {
                Some(Binding::Function(function)) => {
                    self.agree_with(&op.arguments[1..], function)?;
                    self.agree(&atoms(results), &function.results, "a call's result")?;
                }
                _ if results.len() != 1 => return Err("a closure has one result".into()),
                _ => self.agree(&op.arguments[..1], &[Rep::Ref], "a call")?,
            },
            OpKind::Construct(con) => self.arity(*con, op.arguments.len())?,
            OpKind::Get | OpKind::Take | OpKind::Set | OpKind::Fill => {
                self.agree(&op.arguments[..1], &[Rep::Slot], "an access to a variable")?;
            }
            _ => {}
        }
        let reps = self.tables.reps(results);
        for (position, block) in op.blocks.iter().enumerate() {
            let is_free = match op.kind {
                OpKind::Handle(_) | OpKind::Prompt(..) => position == 0,
                OpKind::Shift { .. } => true,
                _ => false,
            };
            self.body(&block.parameters, &block.body, (!is_free).then_some(&reps))?;
        }
        Ok(())
    }
}
