//! The module being generated, and what all its functions share.

use crate::build::{Build, Built, Type, Word};
use crate::data::Statics;
use crate::debug::LineTables;
use crate::signature::{PRESERVE_MOST, Signature, signatures};
use crate::{Error, Options, function, target::Target};
use effc_layout::{HEADER_LIMIT, builtin};
use effc_source::{Sources, Span};
use effc_ssa::{FunctionId, Program};
use inkwell::GlobalVisibility;
use inkwell::attributes::{Attribute, AttributeLoc};
use inkwell::context::Context;
use inkwell::module::{Linkage, Module};
use inkwell::types::{BasicType, FunctionType};
use inkwell::values::{FunctionValue, GlobalValue};
use rustc_hash::FxHashMap;
use std::cell::RefCell;

pub struct Unit<'a, 'c> {
    pub b: Build<'c>,
    pub module: Module<'c>,
    pub program: &'a Program,
    pub sources: &'a Sources,
    pub options: &'a Options,
    pub signatures: Vec<Signature<'c>>,
    pub functions: Vec<FunctionValue<'c>>,
    pub statics: Statics,
    /// For each constructor, how many of its type's constructors have no fields.
    pub tags_in_family: Vec<usize>,
    pub lines: Option<LineTables<'c>>,
    texts: RefCell<FxHashMap<String, Word<'c>>>,
}

/// What the optimiser may assume of a function of the runtime.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Behaviour {
    Ordinary,
    Cold,
    Stops,
}

pub fn generate<'c>(
    context: &'c Context,
    program: &Program,
    sources: &Sources,
    options: &Options,
    target: &Target,
) -> Result<Module<'c>, Error> {
    if program.constructors.len() > HEADER_LIMIT {
        return Err(Error::TooMany("constructors"));
    }
    if program.layouts.len() + builtin::COUNT > HEADER_LIMIT {
        return Err(Error::TooMany("shapes of objects and closures"));
    }
    let module = context.create_module("program");
    module.set_triple(&target.machine.get_triple());
    module.set_data_layout(&target.machine.get_target_data().get_data_layout());
    let b = Build::new(context, options.platform);
    let mut unit = Unit {
        signatures: signatures(&b, program),
        lines: options.debug.then(|| LineTables::new(&module, program, sources, options)),
        functions: Vec::new(),
        statics: Statics::new(program),
        tags_in_family: tags_in_family(program),
        texts: RefCell::default(),
        b,
        module,
        program,
        sources,
        options,
    };
    unit.functions = (program.functions.iter().zip(&unit.signatures))
        .map(|(function, signature)| {
            unit.define(&format!("me.{}", function.name), signature.ty, signature.convention)
        })
        .collect();
    let apart =
        unit.functions.iter().zip(crate::sizes::stay_apart(program)).filter(|(_, apart)| *apart);
    apart.for_each(|(&function, _)| unit.mark(function, &["noinline"]));
    unit.define_statics();
    unit.define_entries();
    (0..program.functions.len()).for_each(|id| function::generate(&unit, FunctionId::new(id)));
    unit.define_main();
    unit.define_free();
    if let Some(lines) = unit.lines.take() {
        lines.finish();
    }
    Ok(unit.module)
}

fn tags_in_family(program: &Program) -> Vec<usize> {
    let mut before = vec![0];
    for (at, constructor) in program.constructors.iter().enumerate() {
        before.push(before[at] + usize::from(constructor.arity == 0));
    }
    let families = program.constructors.iter().map(|constructor| &constructor.family);
    families.map(|family| before[family.end as usize] - before[family.start as usize]).collect()
}

pub fn address(function: FunctionValue<'_>) -> Word<'_> {
    function.as_global_value().as_pointer_value().into()
}

impl<'c> Unit<'_, 'c> {
    /// Adds an internal function. Its name must hold a dot, which no C symbol does.
    pub fn define(&self, name: &str, ty: FunctionType<'c>, convention: u32) -> FunctionValue<'c> {
        let function = self.module.add_function(name, ty, Some(Linkage::Internal));
        function.set_call_conventions(self.b.convention(convention));
        self.mark(function, &["nounwind"]);
        self.set_option(function, "probe-stack", "inline-asm");
        if self.options.cpu.is_none() {
            self.set_option(function, "tune-cpu", "generic");
        }
        if self.has_backtraces() {
            self.make_traceable(function);
        }
        function
    }

    pub fn set_option(&self, function: FunctionValue<'c>, key: &str, value: &str) {
        let attribute = self.b.context.create_string_attribute(key, value);
        function.add_attribute(AttributeLoc::Function, attribute);
    }

    pub fn attribute(&self, name: &str) -> Attribute {
        self.b.context.create_enum_attribute(Attribute::get_named_enum_kind_id(name), 0)
    }

    pub fn mark(&self, function: FunctionValue<'c>, attributes: &[&str]) {
        for name in attributes {
            function.add_attribute(AttributeLoc::Function, self.attribute(name));
        }
    }

    /// A function that is defined elsewhere. The first use decides its declared type.
    pub fn external(&self, symbol: &str, ty: FunctionType<'c>) -> FunctionValue<'c> {
        self.module.get_function(symbol).unwrap_or_else(|| {
            let function = self.module.add_function(symbol, ty, None);
            self.mark(function, &["nounwind"]);
            function
        })
    }

    /// Calls `effc_<name>`. It takes words, and its result is a word or is not looked at.
    pub fn runtime(&self, name: &str, behaviour: Behaviour, arguments: &[Word<'c>]) -> Word<'c> {
        let ty = self.b.runtime_type(name, arguments.len());
        let function = self.external(&format!("effc_{name}"), ty);
        function.as_global_value().set_visibility(GlobalVisibility::Hidden);
        match behaviour {
            Behaviour::Ordinary => {}
            Behaviour::Cold => self.mark(function, &["cold"]),
            Behaviour::Stops => self.mark(function, &["cold", "noreturn"]),
        }
        let call = if behaviour == Behaviour::Cold && self.b.platform.has_special_conventions() {
            let call = self.b.call(ty, address(self.preserving(name, function)), arguments);
            call.set_call_convention(PRESERVE_MOST);
            call
        } else {
            self.b.call(ty, address(function), arguments)
        };
        call.try_as_basic_value().basic().map_or(self.b.word(0), |result| self.b.whole(result))
    }

    /// A wrapper that saves the registers itself, so that a rare call costs the usual path nothing.
    fn preserving(&self, name: &str, callee: FunctionValue<'c>) -> FunctionValue<'c> {
        let name = format!("effc.{name}");
        self.module.get_function(&name).unwrap_or_else(|| {
            let wrapper = self.define(&name, callee.get_type(), PRESERVE_MOST);
            self.mark(wrapper, &["cold", "noinline"]);
            let builder = self.b.context.create_builder();
            builder.position_at_end(self.b.context.append_basic_block(wrapper, ""));
            let arguments: Vec<_> = wrapper.get_param_iter().map(Into::into).collect();
            let result = builder.build_call(callee, &arguments, "").built().try_as_basic_value();
            builder.build_return(Some(&result.basic().expect("it returns a word"))).built();
            wrapper
        })
    }

    /// Calls an ordinary function of the runtime.
    pub fn call(&self, name: &str, arguments: &[Word<'c>]) -> Word<'c> {
        self.runtime(name, Behaviour::Ordinary, arguments)
    }

    /// The address of the runtime's variable `effc_<name>`, of so many words.
    pub fn runtime_variable(&self, name: &str, words: usize) -> Word<'c> {
        let name = format!("effc_{name}");
        let global = self.module.get_global(&name).unwrap_or_else(|| {
            let global = self.module.add_global(self.b.i64.array_type(words as u32), None, &name);
            global.set_visibility(GlobalVisibility::Hidden);
            global
        });
        global.as_pointer_value().into()
    }

    /// A variable of the module, which starts as zero.
    pub fn global(&self, name: &str, ty: Type<'c>) -> GlobalValue<'c> {
        self.module.get_global(name).unwrap_or_else(|| {
            let global = self.module.add_global(ty, None, name);
            global.set_linkage(Linkage::Internal);
            global.set_initializer(&ty.const_zero());
            global
        })
    }

    /// The address of such a variable.
    pub fn variable(&self, name: &str, ty: Type<'c>) -> Word<'c> {
        self.global(name, ty).as_pointer_value().into()
    }

    /// The address of constant data.
    pub fn constant(&self, name: &str, value: Word<'c>) -> Word<'c> {
        let global = self.module.add_global(value.get_type(), None, name);
        global.set_linkage(Linkage::Private);
        global.set_constant(true);
        global.set_unnamed_addr(true);
        global.set_initializer(&value);
        global.as_pointer_value().into()
    }

    /// The address of constant words and addresses.
    pub fn table(&self, name: &str, words: &[Word<'c>]) -> Word<'c> {
        if self.b.platform.has_narrow_addresses() {
            return self.constant(name, self.b.constant_words(words));
        }
        self.constant(name, self.b.context.const_struct(words, false).into())
    }

    /// The address of a text that ends in a NUL.
    pub fn text(&self, text: String) -> Word<'c> {
        *self.texts.borrow_mut().entry(text).or_insert_with_key(|text| {
            self.constant("", self.b.context.const_string(text.as_bytes(), true).into())
        })
    }

    /// The address of `FILE:LINE:COLUMN`.
    pub fn place(&self, span: Span) -> Word<'c> {
        self.text(self.sources.place(span))
    }
}
