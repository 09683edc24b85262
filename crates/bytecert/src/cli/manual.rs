//! Shell completions and man pages, made from the same definitions as `--help`.

use std::path::PathBuf;

use clap::CommandFactory;

use super::{Cli, Outcome, Status, messages, output};

/// Print a completion script for a shell
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  bytecert completions bash > ~/.local/share/bash-completion/completions/bytecert"
)]
pub struct CompletionsArgs {
    shell: clap_complete::Shell,
}

/// Print the man page, or write one for each command
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  bytecert man | man -l -\n  bytecert man --directory ~/.local/share/man/man1"
)]
pub struct ManArgs {
    /// Write bytecert.1, bytecert-prove.1 and so on into DIR
    #[arg(long, value_name = "DIR")]
    directory: Option<PathBuf>,
}

pub fn completions(args: CompletionsArgs) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "bytecert", &mut script);
    output::print(&script)?;
    Ok(Status::Clean)
}

pub fn man(args: ManArgs) -> Outcome {
    if let Some(directory) = &args.directory {
        let written = std::fs::create_dir_all(directory)
            .and_then(|()| clap_mangen::generate_to(Cli::command(), directory));
        written.map_err(|error| messages::io_failure("write", directory, &error))?;
    } else {
        let mut page = Vec::new();
        clap_mangen::Man::new(Cli::command()).render(&mut page)?;
        output::print(&page)?;
    }
    Ok(Status::Clean)
}
