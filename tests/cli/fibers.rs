//! Fibers at a scale that the cases of the suite are too quick for.

use crate::Project;
use crate::support::answer;
use std::fs;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

/// A program that is stopped when the test ends, and the first line that it printed.
struct Running {
    process: Child,
    first_line: String,
}

impl Running {
    fn start(project: &Project, arguments: &[&str]) -> Running {
        let mut command = Command::new(project.path("main"));
        let mut process =
            command.args(arguments).stdout(Stdio::piped()).spawn().expect("it starts");
        let mut first_line = String::new();
        let output = process.stdout.as_mut().expect("a pipe");
        BufReader::new(output).read_line(&mut first_line).expect("a line");
        Running { process, first_line }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.process.kill().and_then(|()| self.process.wait()).expect("it stops");
    }
}

fn built(level: &str, source: &str) -> Project {
    let project = Project::new(&[("main.me", source)]);
    project.effc(&[level, "main.me"]).prints("");
    project
}

#[test]
fn a_million_suspended_fibers_fit_in_500_megabytes() {
    let project = built("-O2", include_str!("../cases/async/run/suspended.me"));
    let crowd = Running::start(&project, &["1000000", "sleep"]);
    assert_eq!(crowd.first_line, "1000000 waiting, 0 woken\n");
    let status = fs::read_to_string(format!("/proc/{}/status", crowd.process.id())).unwrap();
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).expect("a peak");
    let kibibytes: u64 = peak.trim_end_matches("kB").trim().parse().unwrap();
    assert!(kibibytes * 1024 < 500_000_000, "the peak is {kibibytes} KiB");
}

/// In two processes, so that each stays under the usual limit of 1,024 descriptors.
#[test]
fn the_echo_server_holds_a_thousand_connections() {
    let project = built("-O0", include_str!("../../examples/echo.me"));
    let server = Running::start(&project, &["serve", "0"]);
    let port = server.first_line.trim_end().strip_prefix("listening on port ").expect("a port");
    let mut client = assert_cmd::Command::new(project.path("main"));
    answer(client.args(["client", port, "1000"]).timeout(crate::support::PATIENCE))
        .prints("1000 connections are open\n1000 got all their bytes back, 10945000 in all\n");
}
