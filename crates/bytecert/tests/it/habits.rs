//! What a command-line tool is expected to do, whatever its job.

use crate::support::bytecert;

#[test]
fn wrong_usage_exits_with_2() {
    bytecert(["--no-such-flag"]).exits(2).complains("--no-such-flag");
    bytecert(["man", "--jobs", "0"]).exits(2).complains("--jobs");
    bytecert(["@no-such-file"]).exits(2).complains("cannot read no-such-file");
}

#[test]
fn help_completions_and_man_pages_describe_the_commands() {
    bytecert(["--help"]).exits(0).prints("Examples:").prints("Exit status:");
    bytecert(["completions", "bash"]).exits(0).prints("--jobs");
    bytecert(["man"]).exits(0).prints(".TH bytecert 1");
}
