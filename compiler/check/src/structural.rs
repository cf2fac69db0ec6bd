//! `show`, `==`, `<` and `compare` work at every type but those of functions.

use crate::context::Checker;
use effc_met::*;
use effc_source::{Diagnostic, Span};

/// For each data type, whether it is known to hold a function.
///
/// A type of which only some constructors hold one, like the values of an interpreter, is not:
/// whether such a value can be shown is found when the program runs.
pub(crate) struct FunctionHolders(Vec<Holds>);

#[derive(Clone, Default, PartialEq)]
struct Holds {
    always: bool,
    /// Whether it stores values of each of its parameters.
    parameters: Vec<bool>,
}

impl FunctionHolders {
    pub fn new(program: &Program) -> Self {
        let mut holders = FunctionHolders(vec![Holds::default(); program.datas.len()]);
        program.settle_datas(|data| {
            let holds = holders.of_declaration(program, data, &program[data]);
            std::mem::replace(&mut holders.0[data.index()], holds) != holders.0[data.index()]
        });
        holders
    }

    fn of_declaration(&self, program: &Program, id: DataId, data: &Data) -> Holds {
        let stores = |constructor: &ConId, test: &dyn Fn(&Type) -> bool| {
            program[*constructor].fields.iter().any(|field| self.stores(field, test))
        };
        let is_stored = |&parameter: &TypeVar| {
            let is_parameter = |ty: &Type| *ty == Type::Var(parameter);
            id == DataId::ARRAY || data.constructors.iter().any(|one| stores(one, &is_parameter))
        };
        Holds {
            always: !data.constructors.is_empty()
                && data.constructors.iter().all(|one| stores(one, &|ty| self.is_function(ty))),
            parameters: data.parameters.iter().map(is_stored).collect(),
        }
    }

    fn is_function(&self, ty: &Type) -> bool {
        match ty {
            Type::Data(data, _) => self.0[data.index()].always,
            other => matches!(other, Type::Fun(..)),
        }
    }

    /// Whether the type passes the test, or stores values of one that does.
    fn stores(&self, ty: &Type, test: &dyn Fn(&Type) -> bool) -> bool {
        match ty.guarded() {
            ty if test(ty) => true,
            Type::Forall(_, body) => self.stores(body, test),
            Type::Data(data, arguments) => (arguments.iter().zip(&self.0[data.index()].parameters))
                .any(|(argument, &stored)| stored && self.stores(argument, test)),
            _ => false,
        }
    }
}

impl Checker<'_> {
    /// Checks an instance of a global, if that is one of the structural primitives.
    pub fn structural_global(&mut self, head: &Term, arguments: &[Type]) {
        let TermKind::Global(global) = head.kind else { return };
        let global = &self.program[global];
        let (Definition::Primitive(primitive), [argument]) = (&global.definition, arguments) else {
            return;
        };
        match primitive.name() {
            "show" | "display" => self.structural(&global.name, "show", argument, head.span),
            "compare" | "assert_eq" => {
                self.structural(&global.name, "compare", argument, head.span)
            }
            _ => {}
        }
    }

    pub fn structural(&mut self, name: &str, verb: &str, ty: &Type, span: Span) {
        let functions = self.functions;
        if !functions.stores(ty, &|part| functions.is_function(part)) {
            return;
        }
        let is_bare = matches!(ty.guarded(), Type::Fun(..));
        let what = if is_bare { "a function" } else { "a value that holds a function" };

        let user = if self.is_entry() {
            "the result of `main` is shown,".into()
        } else {
            format!("`{name}` is used")
        };
        let mut error = Diagnostic::error("opaque-function", span, format!("cannot {verb} {what}"))
            .here(format!("{user} at the type `{}`", print::ty(self.program, ty)));
        if is_bare {
            error = error.hint("an argument may be missing from a call");
        }
        self.diagnostics.push(error);
    }
}
