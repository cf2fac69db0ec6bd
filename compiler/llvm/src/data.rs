//! Constants, static objects, and the tables by which objects describe themselves.

use crate::build::Word;
use crate::unit::{Unit, address};
use effc_layout::{self as layout, Header, Kind, STATIC_COUNT, Sequence, WORD, builtin};
use effc_met::{ConId, Notation};
use effc_ssa::{LayoutId, Operand, Program, Rep, Static};
use inkwell::values::GlobalValue;
use rustc_hash::FxHashMap;

/// All static objects are in one array, so that a long list costs LLVM no more than its words.
pub struct Statics {
    /// Where each starts, in words.
    offsets: Vec<usize>,
    words: usize,
}

impl Statics {
    pub fn new(program: &Program) -> Statics {
        let mut statics = Statics { offsets: Vec::new(), words: 0 };
        for object in &program.statics {
            statics.offsets.push(statics.words);
            statics.words += match object {
                Static::String(text) => (size_of::<Sequence>() + text.len()) / WORD + 1,
                Static::Object(_, fields) => 1 + fields.len(),
            };
        }
        statics
    }
}

pub fn runtime_rep(rep: Rep) -> layout::Rep {
    match rep {
        Rep::Int | Rep::Slot => layout::Rep::Int,
        Rep::Float => layout::Rep::Float,
        Rep::Tag | Rep::Ref => layout::Rep::Ref,
    }
}

impl<'c> Unit<'_, 'c> {
    pub fn tag(&self, constructor: ConId) -> Word<'c> {
        self.b.word(layout::constructor_tag(constructor.0))
    }

    /// The header of a new object.
    pub fn header(&self, id: LayoutId) -> Header {
        let constructor = self.program.layouts[id.index()].constructor.map_or(0, |id| id.0);
        Header::unique(constructor as u16, (builtin::COUNT + id.index()) as u16)
    }

    /// The value of any operand but [`Operand::Value`].
    #[allow(unsafe_code)]
    pub fn literal(&self, operand: Operand) -> Word<'c> {
        match operand {
            Operand::Value(_) => unreachable!("a static object refers to no variable"),
            Operand::Int(value) => self.b.word(value as u64),
            Operand::Float(bits) => self.b.word(bits),
            Operand::Tag(constructor) => self.tag(constructor),
            Operand::Char(character) => self.b.word(layout::char_tag(character)),
            Operand::Static(id) => {
                let offset = self.b.size(self.statics.offsets[id.index()]).into_int_value();
                let statics = self.statics_array().as_pointer_value();
                // SAFETY: one index is valid for any sized type.
                unsafe { statics.const_in_bounds_gep(self.b.i64, &[offset]) }.into()
            }
            Operand::Code(function) => address(self.functions[function.index()]),
            Operand::Undefined => self.tag(ConId::UNIT),
        }
    }

    fn statics_array(&self) -> GlobalValue<'c> {
        self.global("effc.statics", self.b.words_type(self.statics.words))
    }

    pub fn define_statics(&self) {
        let header = |header| self.b.word(Header { count: STATIC_COUNT, ..header }.word());
        let mut words = Vec::new();
        for object in &self.program.statics {
            match object {
                Static::String(text) => {
                    let length = self.b.size(text.len());
                    words.extend([header(Header::unique(0, builtin::STRING)), length, length]);
                    let mut bytes = text.as_bytes().to_vec();
                    bytes.resize((text.len() / WORD + 1) * WORD, 0);
                    let (chunks, _) = bytes.as_chunks();
                    words
                        .extend(chunks.iter().map(|&chunk| self.b.word(u64::from_le_bytes(chunk))));
                }
                Static::Object(id, fields) => {
                    words.push(header(self.header(*id)));
                    words.extend(fields.iter().map(|&field| self.literal(field)));
                }
            }
        }
        self.statics_array().set_initializer(&self.b.constant_words(&words));
    }

    /// An array of [`layout::Layout`].
    pub fn layout_table(&self) -> Word<'c> {
        let mut words = Vec::new();
        let mut lists = FxHashMap::default();
        let mut describe = |kind: Kind, reps: &[layout::Rep]| {
            let is_reference = |&at: &usize| reps[at] == layout::Rep::Ref;
            let references = (0..reps.len().min(64)).filter(is_reference).map(|at| 1 << at).sum();
            let codes: Vec<u64> = reps.iter().map(|&rep| rep as u64).collect();
            let list = *lists.entry(codes).or_insert_with_key(|codes| {
                self.table("", &codes.iter().map(|&code| self.b.word(code)).collect::<Vec<_>>())
            });
            let numbers = [kind as u64, reps.len() as u64, references];
            words.extend(numbers.map(|number| self.b.word(number)).into_iter().chain([list]));
        };
        builtin::describe(&mut describe);
        for shape in &self.program.layouts {
            let kind = if shape.constructor.is_some() { Kind::Data } else { Kind::Closure };
            describe(kind, &shape.fields.iter().map(|&rep| runtime_rep(rep)).collect::<Vec<_>>());
        }
        self.table("effc.layouts", &words)
    }

    /// An array of [`layout::Constructor`].
    pub fn constructor_table(&self) -> Word<'c> {
        let mut words = Vec::new();
        for constructor in &self.program.constructors {
            let mut names = constructor.name.to_string();
            let notation = match &constructor.notation {
                Notation::Prefix => layout::Notation::Prefix,
                Notation::Tuple => layout::Notation::Tuple,
                Notation::Record(fields) => {
                    names.extend(fields.iter().flat_map(|field| ["\0", field]));
                    layout::Notation::Record
                }
            };
            words.extend([self.b.word(notation as u64), self.text(names)]);
        }
        self.table("effc.constructors", &words)
    }
}
