//! The text of `--emit-ir=xi`, `xi-opt` and `cps`.

use crate::*;
use effc_met::Notation;
use rustc_hash::{FxHashMap, FxHashSet};

/// Writes a program with its source names. A block that is used as a value, and not only called
/// by name, is marked `boxed`.
pub fn print(program: &Program) -> String {
    let mut printer = Printer {
        tables: &program.tables,
        boxed: program.body.escaping_vars(),
        names: FxHashMap::default(),
        counts: FxHashMap::default(),
        text: String::new(),
        depth: 0,
    };
    // The optimiser may have made some of them static again.
    let mut looked_up = std::collections::BTreeSet::new();
    program.body.visit(&mut |term| {
        if let Term::Let(_, Op { kind: OpKind::Lookup { effect, .. }, .. }, _) = term {
            looked_up.insert(*effect);
        }
    });
    for effect in looked_up.into_iter().map(|effect| &program.tables.dynamic_effects[effect]) {
        printer.line(format!("-- {} is dynamic: {}\n", effect.name, effect.reason));
    }
    printer.term(&program.body);
    printer.text
}

/// Deeper code is not indented further, so that the text stays linear in size.
const DEEPEST: usize = 40;

struct Printer<'a> {
    tables: &'a Tables,
    boxed: FxHashSet<Var>,
    names: FxHashMap<Var, String>,
    counts: FxHashMap<&'a str, usize>,
    text: String,
    depth: usize,
}

impl Printer<'_> {
    fn line(&mut self, line: String) {
        self.text += &"  ".repeat(self.depth.min(DEEPEST));
        self.text += &line;
        self.text.push('\n');
    }

    fn nested(&mut self, head: String, body: &Term) {
        self.line(head);
        self.depth += 1;
        self.term(body);
        self.depth -= 1;
    }

    fn name(&mut self, var: Var) -> String {
        let name = &*self.tables.info(var).name;
        let number = || {
            let count = self.counts.entry(name).or_default();
            *count += 1;
            match (name, *count) {
                ("", count) => format!("%{count}"),
                (_, 1) => name.to_string(),
                (_, count) => format!("{name}%{count}"),
            }
        };
        self.names.entry(var).or_insert_with(number).clone()
    }

    fn atom(&mut self, atom: Atom) -> String {
        match atom {
            Atom::Var(var) => self.name(var),
            Atom::Int(number) => number.to_string(),
            Atom::Float(bits) => format!("{:?}", f64::from_bits(bits)),
            Atom::Char(character) => format!("{character:?}"),
            Atom::UNIT => "()".into(),
            Atom::Tag(con) => self.constructor(con),
            Atom::String(id) => format!("{:?}", self.tables.strings[id.index()]),
            Atom::Undefined => "_".into(),
        }
    }

    fn constructor(&self, con: effc_met::ConId) -> String {
        let info = self.tables.constructor(con);
        if info.notation == Notation::Tuple { String::new() } else { info.name.to_string() }
    }

    fn list(&mut self, atoms: &[Atom]) -> String {
        atoms.iter().map(|&atom| self.atom(atom)).collect::<Vec<_>>().join(", ")
    }

    fn parameters(&mut self, vars: &[Var]) -> String {
        let typed = |&var: &Var| match self.tables.info(var) {
            VarInfo { is_capability: true, .. } => format!("{{{}}}", self.name(var)),
            VarInfo { rep, .. } => format!("{}: {rep:?}", self.name(var)),
        };
        vars.iter().map(typed).collect::<Vec<_>>().join(", ")
    }

    fn term(&mut self, term: &Term) {
        let line = match term {
            Term::Let(results, op, rest) if rest.returns(results) => return self.op("return ", op),
            Term::Let(results, op, rest) => {
                let names = self.list(&atoms(results));
                self.op(&if names.is_empty() { names } else { format!("val {names} = ") }, op);
                return self.term(rest);
            }
            Term::Def(group, rest) => {
                group.functions.iter().for_each(|function| self.function(function));
                return self.term(rest);
            }
            Term::Join(group, scope) => {
                self.term(scope);
                return group.functions.iter().for_each(|point| self.join(point, group.recursive));
            }
            Term::Match(scrutinee, arms, default) => {
                return self.matching(*scrutinee, arms, default.as_deref());
            }
            Term::Jump(target, arguments) => {
                format!("goto {}({})", self.name(*target), self.list(arguments))
            }
            Term::Return(returned) => format!("return {}", self.list(returned)),
            Term::Exit(label, exit, payload) => {
                format!("exit {}.{exit}({})", self.name(*label), self.list(payload))
            }
            Term::Unreachable => "unreachable".into(),
        };
        self.line(line);
    }

    fn function(&mut self, function: &Function) {
        let keyword = if self.boxed.contains(&function.name) { "boxed def" } else { "def" };
        let (name, parameters) = (self.name(function.name), self.parameters(&function.parameters));
        let results: Vec<String> = function.results.iter().map(|rep| format!("{rep:?}")).collect();
        let head = format!("{keyword} {name}({parameters}): {} {{", results.join(", "));
        self.nested(head, &function.body);
        self.line(if self.depth == 0 { "}\n" } else { "}" }.into());
    }

    fn join(&mut self, point: &Function, is_loop: bool) {
        let keyword = if is_loop { "loop" } else { "join" };
        let (name, parameters) = (self.name(point.name), self.parameters(&point.parameters));
        self.line(format!("{keyword} {name}({parameters}):"));
        self.term(&point.body);
    }

    fn matching(&mut self, scrutinee: Atom, arms: &[Arm], default: Option<&Term>) {
        let scrutinee = self.atom(scrutinee);
        let mut pattern = |arm: &Arm| match arm.case {
            Case::Int(number) => self.atom(Atom::Int(number)),
            Case::Char(character) => self.atom(Atom::Char(character)),
            Case::Constructor(con) if arm.fields.is_empty() => self.atom(Atom::Tag(con)),
            Case::Constructor(con) => {
                format!("{}({})", self.constructor(con), self.list(&atoms(&arm.fields)))
            }
        };
        let patterns: Vec<String> = arms.iter().map(&mut pattern).collect();
        if let ([arm], None) = (arms, default) {
            self.line(format!("val {} = {scrutinee}", patterns[0]));
            return self.term(&arm.body);
        }
        self.line(format!("match {scrutinee}"));
        for (arm, pattern) in arms.iter().zip(patterns) {
            self.nested(format!("| {pattern} =>"), &arm.body);
        }
        if let Some(default) = default {
            self.nested("| _ =>".into(), default);
        }
    }

    fn op(&mut self, prefix: &str, op: &Op) {
        let mut head = format!("{prefix}{}", self.op_head(op));
        for (position, block) in op.blocks.iter().enumerate() {
            let title = match (&op.kind, position) {
                (_, 0) => String::new(),
                (_, 1) if block.is_identity() => continue,
                (_, 1) => " return".into(),
                (OpKind::Handle(_), _) => {
                    format!(" with {}", self.name(op.blocks[0].parameters[position - 2]))
                }
                _ => format!(" exit {}", position - 2),
            };
            let parameters = self.parameters(&block.parameters);
            let arrow =
                if parameters.is_empty() { parameters } else { format!(" {parameters} =>") };
            self.nested(format!("{head}{title} {{{arrow}"), &block.body);
            head = "}".into();
        }
        self.line(head);
    }

    fn marks(&self, marks: &[(usize, Mark)]) -> String {
        let mark = |&(effect, mark): &(usize, Mark)| {
            let name = &self.tables.dynamic_effects[effect].name;
            match mark {
                Mark::Handles(_) => format!("<{name}>"),
                Mark::Masks(count) => format!("<{name}|>").repeat(count),
            }
        };
        marks.iter().map(mark).collect()
    }

    fn op_head(&mut self, op: &Op) -> String {
        let on = |place: &Place| if *place == Place::Segment { "segment " } else { "" };
        let global = |verb, index: &usize| format!("{verb}[{}]", self.tables.globals[*index].0);
        let name = match &op.kind {
            OpKind::Call => {
                return format!(
                    "{}({})",
                    self.atom(op.arguments[0]),
                    self.list(&op.arguments[1..])
                );
            }
            OpKind::Primitive(primitive, _) => match (primitive.operator(), &op.arguments[..]) {
                (Some(operator), &[left, right]) => {
                    return format!("{} {operator} {}", self.atom(left), self.atom(right));
                }
                _ => format!("@{}", primitive.name()),
            },
            OpKind::Construct(con) => self.constructor(*con),
            OpKind::Handle(handler) => {
                let shallow = if handler.shallow { " shallow" } else { "" };
                return format!("handle{shallow}{}", self.marks(&handler.marks));
            }
            OpKind::Variable(place) => format!("{}var", on(place)),
            OpKind::Region(place) => return format!("{}region", on(place)),
            OpKind::Get => "@get".into(),
            OpKind::Take => "@take".into(),
            OpKind::Set => "@set".into(),
            OpKind::Fill => "@fill".into(),
            OpKind::Field(position) => format!("@field[{position}]"),
            OpKind::Label { .. } => "@label".into(),
            OpKind::Prompt(place, marks) => format!("{}prompt{}", on(place), self.marks(marks)),
            OpKind::Shift { shallow: false } => "shift".into(),
            OpKind::Shift { shallow: true } => "shallow shift".into(),
            OpKind::Resume => "@resume".into(),
            OpKind::Lookup { effect, operation } => {
                format!("@lookup[{}.{operation}]", self.tables.dynamic_effects[*effect].name)
            }
            OpKind::Enter => return "enter".into(),
            OpKind::Guard => "guard".into(),
            OpKind::BeginGlobal(index) => global("@begin", index),
            OpKind::SetGlobal(index) => global("@store", index),
            OpKind::GetGlobal(index) => global("@load", index),
        };
        format!("{name}({})", self.list(&op.arguments))
    }
}
