//! Named functions, and the shapes of recursion that the optimiser looks for.

use super::Generator;
use super::scope::{Binding, Scope};
use super::types::{Label, Ty, TypeVar, join};
use crate::marked;

/// One function of a recursive group. It counts down, and then has these parameters.
struct Member<'a> {
    callee: &'a str,
    /// The type of the callee once it has the counter.
    ty: &'a Ty,
    parameters: &'a [Ty],
    result: &'a Ty,
}

impl Generator {
    /// Defines a top-level function.
    pub(super) fn define(
        &mut self,
        row: &[Label],
        variable: Option<TypeVar>,
        parameters: &[Ty],
        result: &Ty,
        size: usize,
    ) -> Binding {
        let (name, scope) = (self.global("f"), self.under_box(&self.top_level(), row));
        let close = |plain: Ty| {
            let general = variable.map_or(plain.clone(), |it| Ty::Forall(it, plain.into()));
            Ty::Absolute(row.to_vec(), general.into())
        };
        let plain = Ty::curried(parameters, result.clone());
        let ty = close(plain.clone());
        let binder = variable.map_or(String::new(), |it| format!("@{it} "));
        let mut text = name.clone();
        if self.chance(45) {
            self.features.extend(variable.map(|_| "polymorphic recursion"));
            let signature = close(Ty::function(Ty::Int, plain));
            let other = if self.chance(20) { self.global("f") } else { name.clone() };
            for (own, callee) in self.group(&name, &other) {
                let member = Member { callee, ty: &ty, parameters, result };
                let clause =
                    self.member(&scope, &member, if other == name { size } else { size / 2 });
                self.item(format!("{own} : {signature}\n{own} {binder}{clause}"));
            }
            text = format!("{name} {}", self.count(&Scope::default()));
        } else {
            let (patterns, mut inside) = self.parameters(&scope, parameters);
            let handled = parameters.iter().find_map(|it| match it {
                Ty::Relative(label, _) => Some(label),
                _ => None,
            });
            let body = match handled {
                Some(label) => {
                    self.note("handler in a function");
                    self.handle_label(&inside, label, result, size.max(6))
                }
                None => {
                    let first = self.use_code(&mut inside);
                    format!("({first}{})", self.body(&inside, result, size))
                }
            };
            self.item(format!("{name} : {ty}\n{name} {binder}{patterns} = {body}"));
        }
        Binding { text, ty, is_variable: false, home: None, depth: 0 }
    }

    /// Each function with the one that it calls.
    fn group<'a>(&mut self, first: &'a str, second: &'a str) -> Vec<(&'a str, &'a str)> {
        if first == second {
            return vec![(first, first)];
        }
        self.note("mutual recursion");
        vec![(first, second), (second, first)]
    }

    fn parameters(&mut self, scope: &Scope, types: &[Ty]) -> (String, Scope) {
        let mut inside = scope.clone();
        let patterns: Vec<_> = types.iter().map(|ty| self.irrefutable(&mut inside, ty)).collect();
        (join(patterns, " "), inside)
    }

    /// A `letrec` and a call of it.
    pub(super) fn recursion(&mut self, scope: &Scope, result: &Ty, size: usize) -> String {
        match self.weighted(&[6, 3, 1]) {
            0 => {}
            1 => return self.fold(scope, result, size),
            _ => return self.descent(scope, result, size),
        }
        let mut parameters =
            vec![if self.chance(50) { result.clone() } else { self.any_type(scope) }];
        parameters.extend(self.chance(30).then(|| self.any_type(scope)));
        let ty = Ty::curried(&parameters, result.clone());
        let name = self.local("go");
        let other = if self.chance(20) { self.local("go") } else { name.clone() };
        let group = self.group(&name, &other);
        let share = size * 3 / 4 / group.len();
        let define = |(own, callee): (&str, &str)| {
            let member = Member { callee, ty: &ty, parameters: &parameters, result };
            let clause = self.member(scope, &member, share);
            self.local_function(own, &Ty::function(Ty::Int, ty.clone()), &clause)
        };
        let definitions = join(group.into_iter().map(define), ",\n  ");
        let form = format!("{name} {}{}", self.count(scope), " $".repeat(parameters.len()));
        let call = self.fill(scope, &form, &parameters.iter().collect::<Vec<_>>(), size / 4);
        format!("(letrec {definitions} in\n  {call})")
    }

    /// `clause` is the parameters, `=` and the body.
    fn local_function(&mut self, name: &str, ty: &Ty, clause: &str) -> String {
        if self.annotated(String::new(), ty).is_empty() {
            return format!("{name} {clause}");
        }
        format!("{name} : {ty} = fun {}", clause.replacen(" =\n", " ->\n", 1))
    }

    fn member(&mut self, scope: &Scope, member: &Member, size: usize) -> String {
        let counter = self.local("n");
        let (patterns, mut inside) = self.parameters(scope, member.parameters);
        inside.bind(&counter, &Ty::Int);
        let mut last = inside.clone();
        let first = if self.chance(60) { self.use_code(&mut last) } else { String::new() };
        let base = format!("({first}{})", self.term(&last, member.result, size / 5));
        let mut callee = inside.clone();
        callee.depth = scope.depth;
        let smaller = callee.bind(&format!("{} ({counter} - 1)", member.callee), member.ty);
        let step = self.step(&inside, &smaller, member.result, size * 3 / 4);
        format!("{counter} {patterns} =\n  if {counter} <= 0 then {base} else {step}")
    }

    /// A term that makes a recursive call, in one of the shapes.
    fn step(&mut self, scope: &Scope, smaller: &Binding, ty: &Ty, size: usize) -> String {
        let (before, rest) = self.split(size);
        let text = match self.weighted(&[8, 3, u32::from(size > 3) * 3, u32::from(size > 2) * 5]) {
            0 => self.recursive_call(scope, smaller, ty, size),
            1 => {
                self.note("general recursion");
                let mut inside = scope.clone();
                let first = self.consume(&mut inside, smaller, before / 2).unwrap_or_default();
                // A box would have to be opened before it is applied to the counter.
                if !smaller.ty.is_modal() {
                    inside.add(Binding { text: format!("({})", smaller.text), ..smaller.clone() });
                }
                format!("({}{})", marked::optional(&first), self.term(&inside, ty, rest))
            }
            2 => self.branch(scope, size, &mut |this, inside, size| match this.chance(80) {
                true => this.step(inside, smaller, ty, size),
                false => this.term(inside, ty, size),
            }),
            _ if ty.is_absolute() && size > 5 && self.chance(30) => {
                self.note("recursion under a handler");
                let row: Vec<Label> = self.pick(self.labels.clone()).into_iter().collect();
                self.under_handlers(scope, &row, ty, before, &mut |this, inside| {
                    this.step(inside, smaller, ty, rest)
                })
            }
            _ => {
                let (statements, inside) = self.statements(scope, before);
                let inside = self.for_result(&inside, scope, ty);
                format!("({statements}{})", self.step(&inside, smaller, ty, rest))
            }
        };
        marked::term(&ty.to_string(), &ty.least(), &text)
    }

    fn recursive_call(&mut self, scope: &Scope, smaller: &Binding, ty: &Ty, size: usize) -> String {
        let Some(call) = self.call_anywhere(scope, smaller, ty, size / 2) else {
            return self.term(scope, ty, size);
        };
        let (feature, form, operand) = match ty {
            _ if self.chance(35) => ("tail recursion", "@", ty),
            Ty::Int | Ty::Float => {
                let forms = ["($ + @)", "(@ + $)", "($ * @)", "(@ * $)", "($ - @)", "(@ - $)"];
                ("recursion modulo a sum", self.one_of(&forms), ty)
            }
            Ty::List(item) => ("recursion modulo a constructor", "($ :: @)", &**item),
            Ty::Tree(item) => {
                let form = self.one_of(&["(node leaf $ @)", "(node @ $ leaf)"]);
                ("recursion modulo a constructor", form, &**item)
            }
            Ty::Shape => ("recursion modulo a constructor", "(tagged $ @)", &Ty::Text),
            Ty::Stream(item) => ("lazy recursion", "(more $ {@})", &**item),
            Ty::Text => ("general recursion", "(# ++ @)", ty),
            _ => ("tail recursion", "@", ty),
        };
        self.note(feature);
        let (before, after) = form.split_once('@').expect("the form has a call");
        let [before, after] = [before, after].map(|it| self.fill(scope, it, &[operand], size / 2));
        format!("{before}{call}{after}")
    }

    /// A term on top of more frames than a small stack segment holds.
    fn descent(&mut self, scope: &Scope, result: &Ty, size: usize) -> String {
        self.note("deep recursion");
        let (name, depth) = (self.local("go"), self.one_of(&["40", "300"]));
        let bottom = self.body(scope, result, size - 1);
        let frame = format!(
            "let held = show n in let below = {name} (n - 1) in when (n % 128 == 1) {{print held}}; below"
        );
        let clause = format!("n =\n  if n <= 0 then {bottom} else ({frame})");
        let definition =
            self.local_function(&name, &Ty::function(Ty::Int, result.clone()), &clause);
        format!("(letrec {definition} in {name} {depth})")
    }

    /// Recursion over a list or a tree, whose cells can then be reused.
    fn fold(&mut self, scope: &Scope, result: &Ty, size: usize) -> String {
        self.note("structural recursion");
        let [name, subject, head, tail, left] = ["go", "x", "x", "x", "x"].map(|it| self.local(it));
        let item = match result {
            Ty::List(item) | Ty::Tree(item) if self.chance(70) => (**item).clone(),
            _ => self.data_type(scope),
        };
        let is_tree = matches!(result, Ty::Tree(_));
        let ty =
            if is_tree { Ty::Tree(item.clone().into()) } else { Ty::List(item.clone().into()) };
        let mut inside = scope.clone();
        let smaller =
            inside.clone().bind(&format!("{name} {tail}"), &Ty::function(Ty::Unit, result.clone()));
        inside.bind(&subject, &ty);
        inside.bind(&tail, &ty);
        inside.bind(&head, &item);
        let (base, step) =
            (self.term(scope, result, size / 6), self.step(&inside, &smaller, result, size / 2));
        let arms = match result {
            Ty::Tree(new) => {
                let other = self.term(&inside, new, 1);
                let rebuilt = format!("node ({name} {left} ()) {other} {step}");
                format!("leaf -> leaf, node {left} {head} {tail} -> {rebuilt}")
            }
            _ => format!("[] -> {base}, {head} :: {tail} -> {step}"),
        };
        let signature = Ty::curried(&[ty.clone(), Ty::Unit], result.clone());
        let clause = format!("{subject} () =\n  case {subject} of {{ {arms} }}");
        let definition = self.local_function(&name, &signature, &clause);
        format!("(letrec {definition} in\n  {name} {} ())", self.term(scope, &ty, size / 4))
    }

    /// Visits every item of a list or a stream.
    pub(super) fn walk(&mut self, scope: &Scope, subject: &Binding, size: usize) -> String {
        let (name, head) = (self.local("go"), self.local("x"));
        let (arms, item) = match &subject.ty {
            Ty::List(item) => (["[]".into(), format!("{head} :: rest"), "rest".into()], item),
            Ty::Stream(item) => {
                (["done".into(), format!("more {head} rest"), "rest!".into()], item)
            }
            _ => unreachable!("only these are walked"),
        };
        let ([end, cell, rest], mut inside) = (arms, scope.clone());
        inside.bind(&head, item);
        let visit = if size > 3 {
            self.body(&inside, &Ty::Unit, size)
        } else {
            self.consume_new(&inside, scope, &subject.ty)
        };
        let clause =
            format!("all =\n  case all of {{ {end} -> (), {cell} -> {visit}; {name} ({rest}) }}");
        let definition =
            self.local_function(&name, &Ty::function(subject.ty.clone(), Ty::Unit), &clause);
        format!("(letrec {definition} in {name} {})", subject.text)
    }
}
