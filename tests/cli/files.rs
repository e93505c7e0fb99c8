//! Writing files, pipes and signals.

use std::process::Stdio;

use crate::support::{BY_HAND, Folder, SHORT_CROWD};

#[test]
fn no_file_is_replaced_unasked() {
    let folder = Folder::new();
    folder.write("mine.db", "precious");
    folder.refuses(&["run", BY_HAND, "--out", "mine.db"], &["mine.db", "--force"]);
    assert_eq!(std::fs::read(folder.path("mine.db")).unwrap(), b"precious");

    let name = || folder.json_lines(&["run", BY_HAND])[0]["run_file"].clone();
    assert_eq!([name(), name()], ["runs/by-hand-1.db", "runs/by-hand-2.db"]);

    folder.write("study/agents/meridian.toml", "mine");
    folder.refuses(&["init", "study"], &["meridian.toml", "nothing was written"]);
    assert!(!folder.path("study/scenarios").exists());
}

#[test]
fn a_copy_of_the_built_ins_runs_the_same_until_it_is_edited() {
    let folder = Folder::new();
    folder.text(&["init", "study"]);
    let copy = || folder.run(&[&["study/scenarios/flash-crowd.toml"], &SHORT_CROWD[1..]].concat())["digest"].clone();
    let built_in = folder.run(&SHORT_CROWD)["digest"].clone();
    assert_eq!(copy(), built_in);
    folder.edit("study/agents/thriftcast.toml", "cost_per_gb = 0.0026", "cost_per_gb = 0.0036");
    assert_ne!(copy(), built_in);
}

#[test]
fn a_reader_that_leaves_early_is_no_error() {
    let folder = Folder::new();
    folder.run(&SHORT_CROWD);
    for arguments in
        [&["export", "run.db", "traffic"][..], &["auctions", "run.db"], &["run", BY_HAND, "-vv", "--no-save"]]
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let status = folder.command(arguments).stdout(writer.try_clone().unwrap()).stderr(writer).status().unwrap();
        assert_eq!(status.code(), Some(0), "{arguments:?}");
    }
}

#[cfg(unix)]
#[test]
fn an_interrupted_run_leaves_nothing_behind() {
    use std::io::BufRead;

    let folder = Folder::new();
    let mut command = folder.command(&["run", "flash-crowd", "--set", "duration=30d", "--out", "run.db", "-v"]);
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    // Its first trace line shows that the run is under way.
    std::io::BufReader::new(child.stderr.take().unwrap()).read_line(&mut String::new()).unwrap();
    assert!(folder.names()[0].ends_with(".partial"));
    assert!(
        std::process::Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success()
    );
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert_eq!(folder.names(), [""; 0]);
}

/// A limit on the size of files makes writes fail midway, as a full disk does.
#[cfg(unix)]
#[test]
fn a_full_disk_loses_nothing() {
    let folder = Folder::new();
    folder.write("s.toml", std::fs::read(BY_HAND).unwrap());
    let commands = [
        "run s.toml --out run.db",
        "report run.db",
        "sweep s.toml --replications 2 --out sweep.db",
        "merge sweep.db --out all.db",
        "tune s.toml --search alpha --points 4 --out tuned.toml",
    ];
    commands.iter().for_each(|command| _ = folder.text(&Vec::from_iter(command.split(' '))));
    let contents = || Vec::from_iter(folder.names().iter().map(|name| std::fs::read(folder.path(name)).ok()));
    let before = contents();
    let when_full = |command: &str| {
        let reply = folder.shell(&format!("trap '' XFSZ; ulimit -f 1; peerbid {command}"));
        assert_eq!(reply.code, Some(2), "{command}\n{}", reply.stderr);
        crate::support::assert_says(&reply.stderr, &["cannot write", "fix:"]);
    };
    commands.iter().for_each(|command| when_full(&format!("{command} --force")));
    assert!(contents() == before, "{:?}", folder.names());
    when_full("init study");
    folder.text(&["init", "study"]);
}

#[test]
fn a_folder_that_cannot_be_written_costs_no_result() {
    let folder = Folder::new();
    folder.write("runs", "a file in the way");
    folder.refuses(&["run", BY_HAND, "--out", "runs/run.db"], &["runs/run.db"]);
    let reply = folder.call(&["run", BY_HAND]);
    crate::support::assert_says(&(reply.stderr + &reply.stdout), &["the run will not be saved", "better off"]);
    assert_eq!(std::fs::read(folder.path("runs")).unwrap(), b"a file in the way");
}

#[test]
fn a_profile_s_ending_may_be_in_capitals() {
    let folder = Folder::new();
    folder.write("own.TOML", include_str!("../../agents/kestrel.toml"));
    folder.write("s.toml", "providers = ['own.TOML']\npolicies = []");
    assert_eq!(folder.json_lines(&["check", "s.toml"])[0]["providers"], serde_json::json!(["own"]));
}
