//! The command line as a user meets it.

mod benchmarks;
mod c;
mod codes;
mod debugging;
mod doc;
mod explain_handlers;
mod faults;
mod fibers;
mod format;
mod input;
mod modules;
mod repl;
mod scale;
#[path = "../support/mod.rs"]
mod support;
mod targets;
mod tutorial;
mod usage;
mod warnings;

use std::fs;
use std::path::PathBuf;
use support::Answer;
use tempfile::TempDir;

const HELLO: &str = "main : {1}\nmain! = println \"hello\"\n";

/// A working folder, and a folder for temporary files that must be empty after every command.
struct Project {
    folder: TempDir,
    temporary: TempDir,
}

impl Project {
    fn new(files: &[(&str, &str)]) -> Project {
        let project =
            Project { folder: TempDir::new().unwrap(), temporary: TempDir::new().unwrap() };
        files.iter().for_each(|(name, text)| project.write(name, text));
        project
    }

    fn hello() -> Project {
        Project::new(&[("hello.me", HELLO)])
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    fn files(&self) -> Vec<String> {
        let entries = fs::read_dir(self.folder.path()).unwrap().flatten();
        let mut names: Vec<_> = entries.map(|it| it.file_name().display().to_string()).collect();
        names.sort();
        names
    }

    fn effc(&self, arguments: &[&str]) -> Answer {
        self.finish(support::effc(self.folder.path()).args(arguments))
    }

    /// Runs a shell script, in which `$EFFC` is the compiler.
    fn shell(&self, script: &str) -> Answer {
        let mut command = assert_cmd::Command::new("sh");
        self.finish(
            command.args(["-c", script]).current_dir(&self.folder).env("EFFC", support::EFFC),
        )
    }

    fn finish(&self, command: &mut assert_cmd::Command) -> Answer {
        let answer = support::answer(command.env("TMPDIR", self.temporary.path()));
        let left: Vec<_> = fs::read_dir(&self.temporary).unwrap().collect();
        assert!(left.is_empty(), "temporary files are left: {left:?}");
        answer
    }
}

impl Answer {
    #[track_caller]
    fn prints(&self, expected: &str) {
        assert_eq!((self.status, self.stdout.as_str()), (Some(0), expected), "{}", self.stderr);
    }

    #[track_caller]
    fn fails(&self, status: i32, parts: &[&str]) {
        assert_eq!(self.status, Some(status), "{self:#?}");
        for part in parts {
            assert!(self.stderr.contains(part), "no `{part}` in\n{}", self.stderr);
        }
    }
}
