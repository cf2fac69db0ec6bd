//! What can be asked of a METL file. The files beside it with the same stem say what is expected.

use crate::support::{Answer, answer, effc};
use libtest_mimic::Failed;
use std::fs;
use std::path::Path;

pub type Verdict = Result<(), Failed>;

fn sidecar(file: &Path, extension: &str) -> Option<String> {
    fs::read_to_string(file.with_extension(extension)).ok()
}

/// Runs in the file's folder, so that messages name it alike on every machine.
pub fn command(file: &Path, arguments: &[&str]) -> assert_cmd::Command {
    let mut command = effc(file.parent().expect("a folder"));
    command.args(arguments).arg(file.file_name().expect("a file"));
    command
}

fn c_file(file: &Path) -> Option<std::path::PathBuf> {
    Some(file.with_extension("c")).filter(|it| it.exists())
}

pub fn require(holds: bool, what: &str, Answer { status, stdout, stderr }: &Answer) -> Verdict {
    let head = |text: &str| text.chars().take(3000).collect::<String>();
    let (stdout, stderr) = (head(stdout), head(stderr));
    let fault =
        || format!("expected {what}\nstatus: {status:?}\nstdout:\n{stdout}\nstderr:\n{stderr}");
    if holds { Ok(()) } else { Err(fault().into()) }
}

fn require_status(status: i32, answer: &Answer) -> Verdict {
    require(answer.status == Some(status), &format!("status {status}"), answer)
}

pub fn runs(file: &Path, mode: &str) -> Verdict {
    let expected = sidecar(file, "out").ok_or("there is no `.out` file")?;
    let status = sidecar(file, "status").map_or(Ok(0), |text| text.trim().parse())?;
    let scratch = tempfile::tempdir()?;
    let got = answer(
        command(file, &["run", mode])
            .args(c_file(file))
            .arg("--")
            .args(sidecar(file, "args").unwrap_or_default().lines())
            .env("EFFC_STATS", "1")
            .env("TMPDIR", scratch.path())
            .write_stdin(fs::read(file.with_extension("in")).unwrap_or_default()),
    );
    require_status(status, &got)?;
    require(got.stdout == expected, &format!("the output\n{expected}"), &got)?;
    for part in sidecar(file, "err").unwrap_or_default().lines() {
        require(got.stderr.contains(part), &format!("`{part}` on stderr"), &got)?;
    }
    // A program that stops does not free what it holds.
    let freed = (mode != "--interpret" && status == 0).then_some("live objects: 0");
    let pinned = sidecar(file, "stats").filter(|_| mode == "-O2").unwrap_or_default();
    for count in pinned.lines().chain(freed) {
        require(got.stderr.lines().any(|line| line == count), &format!("`{count}`"), &got)?;
    }
    Ok(())
}

/// The tests may make files in their working folder.
pub fn passes_its_tests(file: &Path, mode: &str) -> Verdict {
    let scratch = tempfile::tempdir()?;
    let mut command = effc(scratch.path());
    command.args(["test", mode]).arg(file).args(c_file(file));
    let mut got = answer(command.env("EFFC_STATS", "1").env("TMPDIR", scratch.path()));
    got.stdout = got.stdout.split_inclusive('\n').filter(|line| !line.starts_with("ok ")).collect();
    require_status(0, &got)
}

pub fn is_accepted(file: &Path) -> Verdict {
    require_status(0, &answer(&mut command(file, &["check"])))
}

pub fn rejection(file: &Path) -> Result<Answer, Failed> {
    let got = answer(&mut command(file, &["check"]));
    require_status(1, &got).map(|()| got)
}

/// A diagnostic shows each line that ends in `-- error`, and their text is a snapshot.
pub fn is_rejected(file: &Path) -> Verdict {
    let got = rejection(file)?;
    let text = String::from_utf8_lossy(&fs::read(file)?).into_owned();
    for (_, number) in text.lines().zip(1..).filter(|(line, _)| line.ends_with("-- error")) {
        let is_shown = |line: &str| line.trim_start().starts_with(&format!("{number} │"));
        require(got.stderr.lines().any(is_shown), &format!("an error on line {number}"), &got)?;
    }
    snapshot(file, "", &got.stderr);
    Ok(())
}

pub fn prints_stage(file: &Path, stage: &str) -> Verdict {
    let got = answer(&mut command(file, &[&format!("--emit-ir={stage}")]));
    require_status(0, &got)?;
    snapshot(file, &format!(".{stage}"), &got.stdout);
    Ok(())
}

fn snapshot(file: &Path, suffix: &str, text: &str) {
    let name = format!("{}{suffix}", file.file_stem().expect("a file").display());
    insta::with_settings!({
        snapshot_path => file.parent().expect("a folder"),
        prepend_module_to_snapshot => false,
        omit_expression => true,
    }, { insta::assert_snapshot!(name, text) });
}
