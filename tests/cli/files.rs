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
