//! Terms and patterns, in the syntax of the source with `mod` and `unbox` added.

use super::types::{self, binder, join};
use crate::*;
use pretty::RcDoc;
use rustc_hash::FxHashMap;

type Doc = RcDoc<'static>;

/// Code nested deeper than this is indented no further, so that a listing stays linear in size.
const DEEPEST: usize = 40;

/// How tightly a term's notation binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Open,
    Operator,
    Application,
    Atom,
}

/// Prints one global.
pub(super) struct Printer<'p> {
    program: &'p Program,
    names: FxHashMap<LocalId, String>,
    /// How many variables have had each name.
    taken: FxHashMap<&'p str, usize>,
    depth: usize,
}

fn text(text: impl Into<String>) -> Doc {
    Doc::text(text.into())
}

fn commas(parts: Vec<Doc>) -> Doc {
    Doc::intersperse(parts, text(",").append(Doc::line()))
}

impl<'p> Printer<'p> {
    pub fn new(program: &'p Program) -> Self {
        Printer { program, names: FxHashMap::default(), taken: FxHashMap::default(), depth: 0 }
    }

    pub fn definition(&mut self, name: &str, term: &Term) -> Doc {
        self.hang(text(format!("{name} =")), term)
    }

    /// A variable's name in the source, numbered if an earlier one had it too.
    fn local(&mut self, local: LocalId) -> String {
        let info = &self.program[local];
        let name = self.names.entry(local).or_insert_with(|| {
            let count = self.taken.entry(&info.name).or_default();
            *count += 1;
            match *count {
                count if info.is_generated() => format!("#{count}"),
                1 => info.name.to_string(),
                count => format!("{}#{count}", info.name),
            }
        });
        name.clone()
    }

    fn indented(&mut self, inner: impl FnOnce(&mut Self) -> Doc) -> Doc {
        self.depth += 1;
        let inner = inner(self);
        self.depth -= 1;
        inner.nest(if self.depth < DEEPEST { 2 } else { 0 })
    }

    /// The term after the head, or indented on the next line.
    fn hang(&mut self, head: Doc, term: &Term) -> Doc {
        head.append(self.indented(|this| Doc::line().append(this.term(term, Level::Open)))).group()
    }

    fn braces(&mut self, head: Doc, items: impl FnOnce(&mut Self) -> Vec<Doc>) -> Doc {
        let items = self.indented(|this| Doc::line().append(commas(items(this))));
        head.append(text(" {").append(items).append(Doc::line()).append("}").group())
    }

    fn terms(&mut self, terms: &[Term]) -> Doc {
        self.indented(|this| commas(terms.iter().map(|one| this.term(one, Level::Open)).collect()))
            .group()
    }

    fn call<'t>(
        &mut self,
        head: Doc,
        arguments: impl IntoIterator<Item = &'t Term>,
    ) -> (Doc, Level) {
        let arguments = self.indented(|this| {
            Doc::concat(
                arguments.into_iter().map(|one| Doc::line().append(this.term(one, Level::Atom))),
            )
        });
        (head.append(arguments).group(), Level::Application)
    }

    fn term(&mut self, term: &Term, needed: Level) -> Doc {
        let (doc, level) = self.written(term);
        if level < needed { text("(").append(doc).append(")") } else { doc }
    }

    fn written(&mut self, term: &Term) -> (Doc, Level) {
        let program = self.program;
        let atom = |name: String| (text(name), Level::Atom);
        match &term.kind {
            TermKind::Error => atom("<error>".into()),
            TermKind::Literal(value) => atom(literal(value)),
            TermKind::Local(local) | TermKind::Read(local) => atom(self.local(*local)),
            TermKind::Global(global) => atom(program[*global].name.to_string()),
            TermKind::Lambda(..) | TermKind::TypeLambda(..) => (self.function(term), Level::Open),
            TermKind::Apply(..) => {
                let (mut head, mut arguments) = (term, Vec::new());
                while let TermKind::Apply(function, argument) = &head.kind {
                    arguments.push(&**argument);
                    head = function;
                }
                let head = self.term(head, Level::Application);
                self.call(head, arguments.into_iter().rev())
            }
            TermKind::TypeApply(head, arguments) => {
                let head = self.term(head, Level::Application);
                (head.append(self.type_arguments(arguments)), Level::Application)
            }
            TermKind::Mod(value) => self.call(text(self.box_of(&term.ty)), [&**value]),
            TermKind::Unbox(boxed) => self.call(text("unbox"), [&**boxed]),
            TermKind::Construct(id, fields) if program[*id].notation == Notation::Tuple => {
                (text("(").append(self.terms(fields)).append(")"), Level::Atom)
            }
            TermKind::Construct(id, fields) if fields.is_empty() => {
                atom(program[*id].name.to_string())
            }
            TermKind::Construct(id, fields) => self.call(text(&*program[*id].name), fields),
            TermKind::List(items) => (text("[").append(self.terms(items)).append("]"), Level::Atom),
            TermKind::Primitive(primitive, operands) => self.primitive(primitive, operands),
            TermKind::Do { capability, op, type_arguments, argument, .. } => {
                let receiver =
                    capability.as_ref().map(|one| self.term(one, Level::Atom).append("."));
                let head = text("do ").append(receiver).append(text(&*program[*op].name));
                self.call(head.append(self.type_arguments(type_arguments)), [&**argument])
            }
            TermKind::Mask(effects, body) => {
                self.call(text(format!("mask<{}>", types::effects(program, effects))), [&**body])
            }
            TermKind::Case(scrutinees, arms) => (self.case(scrutinees, arms), Level::Open),
            TermKind::Handle(handler) => (self.handler(handler), Level::Open),
            TermKind::Write(variable, value) => {
                let head = text(format!("{} :=", self.local(*variable)));
                (self.hang(head, value), Level::Open)
            }
            TermKind::Let(..) | TermKind::LetRec(..) | TermKind::Var(..) | TermKind::Region(..) => {
                (self.block(term), Level::Open)
            }
        }
    }

    fn primitive(&mut self, primitive: &Primitive, operands: &[Term]) -> (Doc, Level) {
        let (Some(operator), [left, right]) = (primitive.operator(), operands) else {
            return self.call(text(format!("%{}", primitive.name())), operands);
        };
        let left = self.term(left, Level::Application).append(Doc::softline());
        (
            left.append(operator).append(" ").append(self.term(right, Level::Application)),
            Level::Operator,
        )
    }

    fn function(&mut self, mut term: &Term) -> Doc {
        let mut head = String::from("fun");
        loop {
            term = match &term.kind {
                TermKind::Lambda(parameter, body) => {
                    head += &format!(" ({})", self.typed(parameter));
                    body
                }
                TermKind::TypeLambda(variables, body) => {
                    head += &self.type_binders(variables);
                    body
                }
                _ => return self.hang(text(head + " ->"), term),
            };
        }
    }

    /// A run of bindings and statements, one on each line.
    fn block(&mut self, mut term: &Term) -> Doc {
        let mut lines = Vec::new();
        loop {
            let (line, rest) = match &term.kind {
                TermKind::Let(Pattern { kind: PatternKind::Wildcard, .. }, first, rest) => {
                    (self.term(first, Level::Operator).append(";"), rest)
                }
                TermKind::Let(pattern, value, rest) => {
                    let head = format!("let {} =", self.pattern(pattern, false));
                    (self.hang(text(head), value).append(" in"), rest)
                }
                TermKind::LetRec(bindings, rest) => {
                    let bindings = bindings.iter().map(|(pattern, value)| {
                        let head = text(format!("{} =", self.typed(pattern)));
                        self.hang(head, value)
                    });
                    (text("letrec ").append(commas(bindings.collect())).append(" in"), rest)
                }
                TermKind::Var(variable, first, rest) => {
                    let head = format!("var {} =", self.local(*variable));
                    (self.hang(text(head), first).append(" in"), rest)
                }
                TermKind::Region(region, rest) => {
                    (text(format!("region {} in", self.local(*region))), rest)
                }
                _ => break,
            };
            lines.push(line);
            term = rest;
        }
        lines.push(self.term(term, Level::Open));
        Doc::intersperse(lines, Doc::hardline())
    }

    fn case(&mut self, scrutinees: &[Term], arms: &[Arm]) -> Doc {
        let head = text("case ").append(self.terms(scrutinees)).append(" of");
        self.braces(head, |this| arms.iter().map(|arm| this.arm(arm)).collect())
    }

    fn arm(&mut self, arm: &Arm) -> Doc {
        let patterns = join(arm.patterns.iter().map(|one| self.pattern(one, false)), ", ");
        let guard =
            arm.guard.as_ref().map(|guard| text(" if ").append(self.term(guard, Level::Operator)));
        self.hang(text(patterns).append(guard).append(" ->"), &arm.body)
    }

    fn handler(&mut self, handler: &Handler) -> Doc {
        let labels = types::row(self.program, &Row::closed(handler.labels.clone()));
        let head = match handler.kind {
            HandlerKind::Deep => format!("handle<{labels}>"),
            HandlerKind::Shallow => format!("handle shallow<{labels}>"),
            HandlerKind::Named(name) => format!("handle<{} : {labels}>", self.local(name)),
        };
        let head = self.hang(text(head), &handler.body).append(Doc::line()).append("with").group();
        self.braces(head, |this| {
            let returned = format!("return {} =>", this.pattern(&handler.result, true));
            let mut clauses = vec![this.hang(text(returned), &handler.on_return)];
            for clause in &handler.clauses {
                let head = format!(
                    "{}{} {} {} =>",
                    this.program[clause.op].name,
                    this.type_binders(&clause.type_parameters),
                    this.pattern(&clause.parameter, true),
                    this.pattern(&clause.resumption, true),
                );
                clauses.push(this.hang(text(head), &clause.body));
            }
            clauses
        })
    }

    fn typed(&mut self, pattern: &Pattern) -> String {
        format!("{} : {}", self.pattern(pattern, false), types::ty(self.program, &pattern.ty))
    }

    fn pattern(&mut self, pattern: &Pattern, as_argument: bool) -> String {
        let program = self.program;
        let mut parts = |nested, separator| {
            join(pattern.subpatterns().iter().map(|one| self.pattern(one, nested)), separator)
        };
        let compound = match &pattern.kind {
            PatternKind::Wildcard => return "_".into(),
            PatternKind::Bind(local) => return self.local(*local),
            PatternKind::Literal(value) => return literal(value),
            PatternKind::Construct(id, _) if program[*id].notation == Notation::Tuple => {
                return format!("({})", parts(false, ", "));
            }
            PatternKind::Construct(id, fields) if fields.is_empty() => {
                return program[*id].name.to_string();
            }
            PatternKind::Construct(id, _) => format!("{} {}", program[*id].name, parts(true, " ")),
            PatternKind::Or(_) => parts(false, " | "),
            PatternKind::As(_, local) => format!("{} as {}", parts(true, ""), self.local(*local)),
            PatternKind::Mod(_) => {
                let inner = parts(true, "");
                format!("{} {inner}", self.box_of(&pattern.ty))
            }
        };
        if as_argument { format!("({compound})") } else { compound }
    }

    fn box_of(&self, ty: &Type) -> String {
        match ty.unmarked() {
            Type::Modal(modality, _) => format!("mod{}", types::modality(self.program, modality)),
            _ => "mod".into(),
        }
    }

    fn type_binders(&self, variables: &[TypeVar]) -> String {
        variables.iter().map(|&one| format!(" @{}", binder(self.program, one))).collect()
    }

    fn type_arguments(&self, arguments: &[Type]) -> String {
        arguments.iter().map(|one| format!(" @{}", types::argument(self.program, one))).collect()
    }
}

fn literal(literal: &Literal) -> String {
    let written = match literal {
        Literal::Int(value) => value.to_string(),
        Literal::Float(value) => format!("{value:?}"),
        Literal::Char(value) => format!("{value:?}"),
        Literal::String(value) => format!("{value:?}"),
    };
    if written.starts_with('-') { format!("({written})") } else { written }
}
