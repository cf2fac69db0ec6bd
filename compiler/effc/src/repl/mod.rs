//! `effc repl`: gathers lines into inputs, and obeys commands.

mod dialogue;
mod editor;
mod input;

use crate::cli::Repl;
use crate::failure::{Failure, Outcome};
use crate::output;
use crate::passes::Passes;
use dialogue::{Dialogue, Progress};
use editor::{Editor, Line};
use std::path::Path;

const HELP: &str = "\
Type an expression, a definition or an import. An empty line ends an input of several lines.
:type EXPR   show its type
:load FILE   add the definitions of a file
:help        show this
:quit        leave, as Ctrl-D does
";

pub fn repl(repl: &Repl, passes: &mut Passes) -> Outcome<u8> {
    passes.set_file("<input>");
    let mut dialogue = Dialogue::new(&repl.search)?;
    let mut editor = Editor::new()?;
    if let Some(Err(failure)) = repl.file.as_ref().map(|path| dialogue.load(path)) {
        failure.report();
    }
    let mut pending = String::new();
    loop {
        let line = match editor.read(pending.is_empty(), dialogue.names())? {
            Line::Text(line) => line,
            Line::Cancelled => {
                pending.clear();
                continue;
            }
            Line::End => break,
        };
        let is_command = line.trim_start().starts_with(':') && !line.trim_start().starts_with("::");
        if is_command && (pending.is_empty() || line.starts_with(':')) {
            offer(&mut dialogue, &mut pending, false);
            match command(&mut dialogue, line.trim()) {
                Ok(Next::Quit) => break,
                Ok(Next::Input) => {}
                Err(failure) => _ = failure.report(),
            }
        } else {
            add_line(&mut dialogue, &mut pending, &line);
        }
    }
    offer(&mut dialogue, &mut pending, false);
    Ok(0)
}

/// As in a file, indented lines go on until one that is empty or starts an item.
fn add_line(dialogue: &mut Dialogue, pending: &mut String, line: &str) {
    let is_indented = |line: &str| line.starts_with([' ', '\t']);
    if line.trim().is_empty() {
        return offer(dialogue, pending, false);
    }
    let starts_item = !is_indented(line) && !line.starts_with([')', ']', '}']);
    if starts_item && pending.lines().last().is_some_and(is_indented) {
        offer(dialogue, pending, true);
    }
    let is_first = pending.is_empty();
    pending.extend([line, "\n"]);
    if is_first || !is_indented(line) {
        offer(dialogue, pending, true);
    }
}

fn offer(dialogue: &mut Dialogue, pending: &mut String, may_go_on: bool) {
    if dialogue.submit(pending, may_go_on) == Progress::Done {
        pending.clear();
    }
}

enum Next {
    Input,
    Quit,
}

/// A command may be cut short, down to its first letter.
fn command(dialogue: &mut Dialogue, line: &str) -> Outcome<Next> {
    let (word, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
    let name = editor::COMMANDS.into_iter().find(|it| word.len() > 1 && it.starts_with(word));
    match (name, rest.trim()) {
        (Some(":quit"), _) => return Ok(Next::Quit),
        (Some(":help"), _) => output::to_stdout(HELP)?,
        (Some(name), "") => return Err(Failure::Usage(format!("`{name}` needs an argument"))),
        (Some(":type"), expression) => dialogue.show_type(expression)?,
        (Some(_), path) => dialogue.load(Path::new(path))?,
        (None, _) => return Err(Failure::Usage(format!("`{word}` is no command; try `:help`"))),
    }
    Ok(Next::Input)
}
