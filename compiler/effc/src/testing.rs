//! `effc test`. Each test runs in a process of its own, so that one that stops spares the others.

use crate::cli::{Search, Test};
use crate::commands::{self, RUN_LEVEL};
use crate::failure::{Failure, Outcome};
use crate::passes::Passes;
use crate::session::{self, Checked, Reporter};
use crate::{files, native, output, scratch};
use effc_syntax::ast::ItemKind;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

#[derive(Default)]
struct Tally {
    passed: usize,
    failed: usize,
    broken_files: usize,
}

pub fn test(test: &Test, passes: &mut Passes) -> Outcome<u8> {
    let (mut paths, linked) = files::split_inputs(&test.inputs)?;
    if paths.is_empty() {
        paths.push(".".into());
    }
    let options = commands::options(&test.code, effc_llvm::Platform::host(), RUN_LEVEL, &linked)?;
    commands::check_interpretable(test.interpret, &options)?;
    scratch::watch();
    let mut runner = Runner { test, options, passes, tally: Tally::default() };
    for path in &paths {
        if path.is_dir() {
            let mut search = test.search.clone();
            search.folders.push(path.clone());
            let mut found = files::sources_under(path, usize::MAX);
            found.try_for_each(|file| runner.file(&file, &search, true))?;
        } else {
            runner.file(path, &test.search, false)?;
        }
    }
    runner.finish()
}

struct Runner<'a> {
    test: &'a Test,
    options: native::Options,
    passes: &'a mut Passes,
    tally: Tally,
}

impl Runner<'_> {
    /// A file that was only `found` in a folder is passed over unless it has a wanted test: it
    /// may be a module that cannot be checked by itself.
    fn file(&mut self, path: &Path, search: &Search, found: bool) -> Outcome<()> {
        let path = path.strip_prefix(".").unwrap_or(path);
        let wanted = if found { self.has_wanted_test(path) } else { Ok(true) };
        match wanted.and_then(|wanted| if wanted { self.run_tests(path, search) } else { Ok(()) }) {
            Err(Failure::Reported) => self.tally.broken_files += 1,
            other => other?,
        }
        Ok(())
    }

    fn has_wanted_test(&mut self, path: &Path) -> Outcome<bool> {
        let module = session::parse(&session::read(path, self.passes)?, self.passes)?;
        let mut kinds = module.items.iter().map(|item| &item.kind);
        Ok(kinds.any(|kind| matches!(kind, ItemKind::Test { name, .. } if self.wants(&name.text))))
    }

    fn wants(&self, name: &str) -> bool {
        self.test.filter.as_ref().is_none_or(|filter| name.contains(filter))
    }

    fn run_tests(&mut self, path: &Path, search: &Search) -> Outcome<()> {
        let checked = Checked::load(path, search, Reporter::default(), self.passes)?;
        let tests = checked.program.tests.iter().enumerate();
        let chosen: Vec<_> = tests.filter(|(_, test)| self.wants(&test.name)).collect();
        let entries: Vec<_> = chosen.iter().map(|(_, test)| test.global).collect();
        let executable = (!self.test.interpret && !chosen.is_empty())
            .then(|| commands::compile(&checked, &entries, &self.options, self.passes))
            .transpose()?;
        for (entry, (number, test)) in chosen.into_iter().enumerate() {
            let mut command = match &executable {
                Some(executable) => Command::new(executable),
                None => Self::interpreter_command(path, search, number)?,
            };
            command.env("EFFC_ENTRY", entry.to_string());
            self.run_one(command, &format!("{}: {}", path.display(), test.name))?;
        }
        Ok(())
    }

    fn interpreter_command(path: &Path, search: &Search, number: usize) -> Outcome<Command> {
        let effc = std::env::current_exe().map_err(|it| Failure::system("cannot find effc", it))?;
        let mut command = Command::new(effc);
        command.args(["run", "--interpret", "--test-number", &number.to_string()]);
        command.args(["--algebra", search.algebra.name()]);
        for folder in &search.folders {
            command.arg("-I").arg(PathBuf::from(".").join(folder));
        }
        command.arg("--").arg(path);
        Ok(command)
    }

    /// What a test writes is shown only if it fails. A program that counts its objects fails
    /// also by leaking one.
    fn run_one(&mut self, mut command: Command, title: &str) -> Outcome<()> {
        let result = (command.stdin(Stdio::null()).output())
            .map_err(|reason| Failure::system("cannot start a test", reason))?;
        let [stdout, stderr] =
            [&result.stdout, &result.stderr].map(|it| String::from_utf8_lossy(it));
        let mut live = stderr.lines().filter_map(|line| line.strip_prefix("live objects: "));
        let leaks = self.options.stats && live.any(|count| count != "0");
        if result.status.success() && !leaks {
            self.tally.passed += 1;
            return output::to_stdout(&format!("ok      {title}\n"));
        }
        self.tally.failed += 1;
        let ending = stderr.is_empty().then(|| result.status.to_string());
        let said = stdout.lines().chain(stderr.lines()).chain(ending.as_deref());
        let said: String = said.map(|line| format!("        {line}\n")).collect();
        output::to_stdout(&format!("FAILED  {title}\n{said}"))
    }

    fn finish(self) -> Outcome<u8> {
        let Tally { passed, failed, broken_files } = self.tally;
        if let (0, Some(filter)) = (passed + failed + broken_files, &self.test.filter) {
            return Err(Failure::Usage(format!("no test has `{filter}` in its name")));
        }
        let broken = match broken_files {
            0 => String::new(),
            1 => ", 1 file has errors".to_owned(),
            many => format!(", {many} files have errors"),
        };
        output::to_stdout(&format!("{passed} passed, {failed} failed{broken}\n"))?;
        Ok(u8::from(failed + broken_files > 0))
    }
}
