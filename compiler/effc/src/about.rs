//! `--print`: what effc can say about itself.

use crate::cli::Cli;
use crate::failure::{Failure, Outcome};
use crate::{native, output};
use clap::{CommandFactory, ValueEnum};
use clap_complete::Shell;
use effc_llvm::{Platform, Toolchain};

#[derive(Clone, Copy, ValueEnum)]
pub enum Topic {
    /// The values of --target
    Targets,
    /// The values of --target-cpu for the target
    Cpus,
    /// Where the runtime of a foreign target is looked for
    Runtime,
    /// The manual page, in roff
    Man,
    BashCompletion,
    ZshCompletion,
    FishCompletion,
}

pub fn print(topic: Topic, platform: Platform) -> Outcome<()> {
    let text = match topic {
        Topic::Targets => Platform::ALL.map(Platform::name).join("\n"),
        Topic::Cpus => effc_llvm::processors(platform).map_err(native::failure)?.join("\n"),
        Topic::Runtime if platform == Platform::host() => {
            return Err(Failure::Usage(format!("the runtime of {platform} is inside effc")));
        }
        Topic::Runtime => {
            Toolchain { platform, ..Toolchain::default() }.runtime_path().display().to_string()
        }
        Topic::Man => written(write_manual),
        Topic::BashCompletion => completion(Shell::Bash),
        Topic::ZshCompletion => completion(Shell::Zsh),
        Topic::FishCompletion => completion(Shell::Fish),
    };
    output::to_stdout(&format!("{}\n", text.trim_end()))
}

fn written(write: impl FnOnce(&mut Vec<u8>) -> std::io::Result<()>) -> String {
    let mut bytes = Vec::new();
    write(&mut bytes).expect("a vector takes every write");
    String::from_utf8_lossy(&bytes).into_owned()
}

/// One page, with a section for each command.
fn write_manual(page: &mut Vec<u8>) -> std::io::Result<()> {
    let mut cli = Cli::command().disable_help_subcommand(true);
    cli.build();
    let manual = clap_mangen::Man::new(cli.clone());
    manual.render_title(page)?;
    manual.render_name_section(page)?;
    manual.render_synopsis_section(page)?;
    manual.render_options_section(page)?;
    for command in cli.get_subcommands() {
        let options =
            written(|it| clap_mangen::Man::new(command.clone()).render_options_section(it));
        let (name, about) = (command.get_name(), command.get_about().unwrap_or_default());
        let heading = format!(".SH EFFC {}\n{about}.", name.to_uppercase());
        page.extend(options.replacen(".SH OPTIONS", &heading, 1).bytes());
    }
    Ok(())
}

fn completion(shell: Shell) -> String {
    written(|script| {
        clap_complete::generate(shell, &mut Cli::command(), "effc", script);
        Ok(())
    })
}
