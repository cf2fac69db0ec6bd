//! Reads lines: from a terminal with editing, history and completion, and otherwise as they come.

use crate::failure::{Failure, Outcome};
use crate::output;
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Context};
use std::io::{self, IsTerminal};
use std::path::PathBuf;

pub const COMMANDS: [&str; 4] = [":help", ":load", ":quit", ":type"];

pub enum Line {
    Text(String),
    /// By Ctrl-C.
    Cancelled,
    End,
}

pub struct Editor {
    terminal: Option<rustyline::Editor<Names, FileHistory>>,
    history: Option<PathBuf>,
}

fn unreadable(reason: ReadlineError) -> Failure {
    Failure::system("cannot read the input", io::Error::other(reason))
}

fn history_file() -> Option<PathBuf> {
    let variable = |name| std::env::var_os(name).filter(|it| !it.is_empty()).map(PathBuf::from);
    let state = variable("XDG_STATE_HOME").or_else(|| Some(variable("HOME")?.join(".local/state")));
    let folder = state?.join("effc");
    std::fs::create_dir_all(&folder).ok().map(|()| folder.join("history"))
}

impl Editor {
    pub fn new() -> Outcome<Editor> {
        if !io::stdin().is_terminal() {
            return Ok(Editor { terminal: None, history: None });
        }
        let config = Config::builder().auto_add_history(true).completion_type(CompletionType::List);
        let config = config.max_history_size(1000).map_err(unreadable)?.build();
        let mut terminal = rustyline::Editor::with_config(config).map_err(unreadable)?;
        // History is a convenience, and its failures are not worth a message.
        let history = history_file().inspect(|path| drop(terminal.load_history(path)));
        output::to_stdout(concat!("effc ", env!("CARGO_PKG_VERSION"), "; `:help` helps\n"))?;
        Ok(Editor { terminal: Some(terminal), history })
    }

    pub fn read(&mut self, is_first: bool, names: &[String]) -> Outcome<Line> {
        let Some(terminal) = &mut self.terminal else { return read_piped() };
        terminal.set_helper(Some(Names(names.to_vec())));
        let line = terminal.readline(if is_first { "> " } else { "| " });
        self.history.iter().for_each(|path| drop(terminal.append_history(path)));
        match line {
            Ok(line) => Ok(Line::Text(line)),
            Err(ReadlineError::Interrupted) => Ok(Line::Cancelled),
            Err(ReadlineError::Eof) => Ok(Line::End),
            Err(reason) => Err(unreadable(reason)),
        }
    }
}

fn read_piped() -> Outcome<Line> {
    let mut line = String::new();
    match io::stdin().read_line(&mut line).map_err(|reason| unreadable(reason.into()))? {
        0 => Ok(Line::End),
        _ => Ok(Line::Text(line.trim_end_matches(['\r', '\n']).to_owned())),
    }
}

/// Those that are in scope.
struct Names(Vec<String>);

impl Names {
    /// Where the last word of `line` starts, and what it could become.
    fn completions(&self, line: &str) -> (usize, Vec<&str>) {
        if line.starts_with(':') && !line.contains(' ') {
            return (0, COMMANDS.into_iter().filter(|it| it.starts_with(line)).collect());
        }
        let start = line.trim_end_matches(|c: char| c.is_alphanumeric() || "_'.".contains(c)).len();
        let names = self.0.iter().map(String::as_str);
        (start, names.filter(|name| name.starts_with(&line[start..])).collect())
    }
}

impl Completer for Names {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        at: usize,
        context: &Context,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        if line.starts_with(":l") && line[..at].contains(' ') {
            return FilenameCompleter::new().complete(line, at, context);
        }
        let (start, names) = self.completions(&line[..at]);
        let pair = |name: &str| Pair { display: name.into(), replacement: name.into() };
        Ok((start, names.into_iter().map(pair).collect()))
    }
}

impl rustyline::hint::Hinter for Names {
    type Hint = String;
}
impl rustyline::highlight::Highlighter for Names {}
impl rustyline::validate::Validator for Names {}
impl rustyline::Helper for Names {}

#[cfg(test)]
mod tests {
    use super::Names;

    #[test]
    fn the_last_word_is_completed() {
        let names = Names(["List.map", "List.sum", "max"].map(String::from).to_vec());
        assert_eq!(names.completions("é (List.m"), (4, vec!["List.map"]));
        assert_eq!(names.completions(":type ma"), (6, vec!["max"]));
        assert_eq!(names.completions(":t"), (0, vec![":type"]));
    }
}
