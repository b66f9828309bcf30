//! The commands that the manual shows.
//!
//! Every one is given to the program's argument parser. Those in a `console` block are also run,
//! each page's in order and in a folder of its own, and must print what the block shows.

use std::process::Command;

use test_support::{Bench, Ran, binary, has_program, in_project};

use crate::pages::{self, Page, assert_none};

/// The languages of the blocks that hold commands.
const SCRIPTS: [&str; 4] = ["console", "sh", "yaml", "groovy"];
/// Commands that need a program which may not be installed.
const NEEDS: [(&str, &str); 2] = [("examples/controller/", "iverilog"), ("ngspice", "ngspice")];

/// The words of each call of the program in a line of a script.
fn calls(line: &str) -> Vec<Vec<String>> {
    let line = line.trim().trim_start_matches("$ ").trim_start_matches("- ");
    let line = line.trim_start_matches("run: ");
    let line = line.strip_prefix("sh '").map_or(line, |quoted| quoted.trim_end_matches('\''));
    let words = shlex::split(line).unwrap_or_else(|| panic!("a quote is open in {line}"));
    let commands = words.split(|word| ["|", "&&", ">"].contains(&word.as_str()));
    commands.filter(|it| it.first().is_some_and(|it| it == "crowbar-hil")).map(Vec::from).collect()
}

#[test]
fn the_argument_parser_takes_every_command() {
    let (mut parsed, mut problems) = (0, Vec::new());
    for page in pages::all() {
        for block in page.blocks.iter().filter(|it| SCRIPTS.contains(&it.language.as_str())) {
            let lines = block.text.lines().filter(|line| line.contains("crowbar-hil "));
            let lines = lines.filter(|line| block.language != "console" || line.starts_with("$ "));
            for call in lines.flat_map(calls) {
                parsed += 1;
                if let Some(error) = crowbar_hil::usage_error(&call) {
                    problems.push(format!("{}: {}\n{error}", page.path.display(), call.join(" ")));
                }
            }
        }
    }
    assert_none(problems);
    assert!(parsed > 40, "only {parsed} commands were found");
    assert!(crowbar_hil::usage_error(&calls("crowbar-hil run --shots many")[0]).is_some());
}

#[test]
#[cfg(unix)]
fn every_session_prints_what_its_page_shows() {
    let pages = pages::all();
    let sessions: Vec<&Page> = pages.iter().filter(|page| can_follow(page)).collect();
    assert!(sessions.len() > 5, "only {} pages have a session", sessions.len());
    std::thread::scope(|scope| {
        let threads: Vec<_> = sessions.iter().map(|page| scope.spawn(|| follow(page))).collect();
        assert_none(threads.into_iter().filter_map(|thread| thread.join().unwrap().err()));
    });
}

fn can_follow(page: &Page) -> bool {
    let sessions = page.blocks.iter().filter(|block| block.language == "console");
    let text: String = sessions.map(|block| block.text.as_str()).collect();
    let has_all = NEEDS
        .iter()
        .all(|(command, program)| !text.contains(&format!("$ {command}")) || has_program(program));
    has_all && !text.is_empty()
}

/// Does what a reader would, up to the first surprise. A `toml` block that begins with its file's
/// name in a comment is saved.
#[cfg(unix)]
fn follow(page: &Page) -> Result<(), String> {
    let bench = Bench::new();
    let mut copy = Command::new("cp");
    copy.arg("-R").args(["examples", "hdl"].map(in_project)).arg(bench.path(""));
    assert!(copy.status().unwrap().success());
    let programs = binary().with_file_name("");
    let search_path = format!("{}:{}", programs.display(), std::env::var("PATH").unwrap());

    let mut folder = bench.path("");
    for block in &page.blocks {
        let name = block.text.lines().next().and_then(|line| line.strip_prefix("# "));
        if let Some(name) = name.filter(|name| block.language == "toml" && name.ends_with(".toml"))
        {
            std::fs::write(folder.join(name), &block.text).unwrap();
        }
        if block.language != "console" {
            continue;
        }
        for step in format!("\n{}", block.text).split("\n$ ").skip(1) {
            let (command, shown) = step.split_once('\n').unwrap_or((step, ""));
            assert!(!calls(command).iter().any(|it| uses_hardware(it)), "{command} needs a rig");
            if let Some(name) = command.strip_prefix("cd ") {
                folder.push(name);
                continue;
            }
            let mut shell = Command::new("sh");
            shell.args(["-c", command]).current_dir(&folder).env("PATH", &search_path);
            let Ran { code, stdout, stderr } = shell.output().unwrap().into();
            let has_ended_well = code == 0 || [1, 3].contains(&code) && !stdout.is_empty();
            if !has_ended_well || !is_shown(stdout.trim_end(), shown.trim_end()) {
                let page = page.path.display();
                return Err(format!("{page} shows\n$ {step}\nbut it prints\n{stdout}{stderr}"));
            }
        }
    }
    Ok(())
}

/// A test must not fire a board that happens to be wired to the machine.
fn uses_hardware(call: &[String]) -> bool {
    let is_live = ["run", "doctor", "selftest", "calibrate"].contains(&call[1].as_str());
    let source = call.iter().skip_while(|word| *word != "--source").nth(1);
    is_live && source.is_none_or(|source| source != "virtual" && source != "simulator")
}

/// Whether `shown` is `printed`, with `...` in place of any text.
fn is_shown(printed: &str, shown: &str) -> bool {
    let Some((start, later)) = shown.split_once("...") else { return printed == shown };
    let (middle, end) = later.rsplit_once("...").unwrap_or(("", later));
    let rest = printed.strip_prefix(start.trim_end_matches('\n'));
    let mut rest = rest.and_then(|rest| rest.strip_suffix(end));
    for part in middle.split("...").map(|part| part.trim_end_matches('\n')) {
        rest = rest.and_then(|rest| rest.split_once(part)).map(|(_, after)| after);
    }
    rest.is_some()
}

#[test]
fn only_dots_stand_for_other_text() {
    let printed = "PASS\nskew 5 ns\ndelay 1 µs";
    for shown in [printed, "PASS\n...", "...\nskew ...", "PASS\n...\nskew 5 ns\n...", "...1 µs"] {
        assert!(is_shown(printed, shown), "{shown}");
    }
    for shown in ["", "PASS", "FAIL\n...", "...delay...skew...", "...5 ns", "PASS\ndelay..."] {
        assert!(!is_shown(printed, shown), "{shown}");
    }
}
