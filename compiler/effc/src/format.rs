//! `effc fmt`.

use crate::cli::Fmt;
use crate::failure::{Failure, Outcome};
use crate::passes::Passes;
use crate::{files, output, session};
use effc_front::File;
use effc_source::Sources;
use std::path::{Path, PathBuf};

/// Goes on after a file that fails, and gives the worst status.
pub fn format(fmt: &Fmt, passes: &mut Passes) -> Outcome<u8> {
    let here = [PathBuf::from(".")];
    let paths = if fmt.paths.is_empty() { &here[..] } else { &fmt.paths };
    let mut status = 0;
    for path in paths.iter().flat_map(|path| files::named_by(path)) {
        let path = path.strip_prefix(".").unwrap_or(&path);
        status = status.max(one(path, fmt.check, passes).unwrap_or_else(Failure::report));
    }
    Ok(status)
}

fn one(path: &Path, check: bool, passes: &mut Passes) -> Outcome<u8> {
    let is_piped = path == Path::new("-");
    let file = session::read(if is_piped { Path::new("/dev/stdin") } else { path }, passes)?;
    let text = formatted(&file, passes)?;
    let differs = text.as_bytes() != file.bytes;
    if check && differs {
        output::to_stdout(&format!("{} is not formatted\n", path.display()))?;
        return Ok(1);
    } else if is_piped && !check {
        output::to_stdout(&text)?;
    } else if differs {
        output::to_file(path, text.as_bytes(), output::Mode::Kept)?;
    }
    Ok(0)
}

fn formatted(file: &File, passes: &mut Passes) -> Outcome<String> {
    let mut sources = Sources::default();
    let decoded = sources.add_bytes(file.name.clone(), &file.bytes).ok();
    match decoded.and_then(|id| passes.run("format", || effc_format::format(sources.text(id)))) {
        Some(text) => Ok(text),
        None => session::parse(file, passes).and_then(|_| {
            let name = &file.name;
            Err(Failure::Build(format!(
                "formatting would change the meaning of `{name}`; it is left as it was"
            )))
        }),
    }
}
