//! The C header of a library.

use effc_met::{CType, Export, Program};

/// How a header that effc may replace begins.
pub const MARK: &str = "/* Made by effc.";

const OPENING: &str = "\
Arguments are copied. A pointer that is returned is the caller's, to be given to
   free(). Each size_t is the number of items at the pointer before it, or at the result. */

#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern \"C\" {
#endif
";

const CLOSING: &str = "\n#ifdef __cplusplus\n}\n#endif\n";

pub fn text(program: &Program) -> String {
    let declarations = program.exports.iter().map(|export| declaration(program, export));
    format!("{MARK} {OPENING}{}{CLOSING}", declarations.collect::<String>())
}

fn declaration(program: &Program, Export { global, entry, doc }: &Export) -> String {
    let global = &program[*global];
    let signature = format!("{} : {}", global.name, effc_met::print::ty(program, &global.ty));
    let lines = doc.iter().flat_map(|doc| doc.lines()).chain([&*signature]);
    let comment = lines.collect::<Vec<_>>().join("\n   ").replace("*/", "* /").replace("/*", "/ *");
    let parameter = |ty: CType| match spelling(ty) {
        pointer if ty.has_length() => format!("const {pointer}, size_t"),
        pointer if ty == CType::String => format!("const {pointer}"),
        other => other.trim_end().into(),
    };
    let mut parameters: Vec<String> = entry.passed().map(parameter).collect();
    parameters.extend(entry.result.has_length().then(|| "size_t *".into()));
    let parameters = if parameters.is_empty() { "void".into() } else { parameters.join(", ") };
    format!("\n/* {comment} */\n{}{}({parameters});\n", spelling(entry.result), entry.symbol)
}

/// As it stands before a name.
fn spelling(ty: CType) -> &'static str {
    match ty {
        CType::Void => "void ",
        CType::Int => "int64_t ",
        CType::Float => "double ",
        CType::Bool => "bool ",
        CType::Char => "uint32_t ",
        CType::String => "char *",
        CType::Bytes => "uint8_t *",
        CType::Ints => "int64_t *",
        CType::Floats => "double *",
        CType::NarrowInt | CType::NarrowTruth | CType::Callback => {
            unreachable!("only an `extern` has this type")
        }
    }
}
