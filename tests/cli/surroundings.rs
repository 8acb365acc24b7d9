//! What `pifc` is started with: descriptors, variables, and the files that are there already.

use std::fs;
use std::io::{self, Read, Write};
use std::process::Command;
use std::thread;
use std::time::Duration;

use rustix::io::ioctl_fionbio;

use crate::support::{PIFC, Sandbox, USAGE};

fn with_program() -> Sandbox {
    let sandbox = Sandbox::with_base();
    sandbox.write("Main.pi", "main = True\n");
    sandbox
}

#[test]
fn an_output_to_a_descriptor_takes_its_turn_in_the_file() {
    let sandbox = with_program();
    let listing = sandbox.pifc(["build", "Main.pi", "--emit", "erased"]).run().stdout;
    std::os::unix::fs::symlink("/dev/stdout", sandbox.path("link")).unwrap();
    let mut outputs = vec![("/dev/stdout", 1), ("/dev/stderr", 2), ("/dev/fd/5", 5), ("link", 1)];
    outputs.extend(cfg!(target_os = "linux").then_some(("/proc/self/fd/1", 1)));
    for (output, number) in outputs {
        let build = format!("pifc build Main.pi --emit erased -o {output}");
        let line =
            format!("{{ echo a >&{number}; {build}; echo b >&{number}; }} {number}> log; {build} {number}>> log");
        sandbox.shell(&line).run().succeeds();
        assert_eq!(sandbox.read("log"), format!("a\n{listing}b\n{listing}"), "{output}");
    }
    sandbox.pifc(["build", "Main.pi", "-o", "/dev/fd/99"]).run().fails(USAGE, ["/dev/fd/99", "not open"]);
}

#[test]
#[cfg(target_os = "linux")]
fn an_output_to_the_descriptor_of_another_process_is_appended() {
    let sandbox = with_program();
    let line = "exec 5>> log; echo kept >&5; pifc build Main.pi --emit core -o /proc/$$/fd/5; true";
    sandbox.shell(line).run().succeeds();
    assert!(sandbox.read("log").starts_with("kept\nmain"));
}

#[test]
fn a_plot_and_an_executable_can_go_to_standard_output() {
    let sandbox = with_program();
    sandbox.shell("pifc build Main.pi -o /dev/stdout > program && ./program").run().prints("True");
    let bench = "pifc bench Base.pi -e 'plus 1' --sizes 1,2 --runs 1 --plot /dev/stdout";
    sandbox.shell(&format!("echo kept > log; {bench} >> log")).run().succeeds();
    let log = sandbox.read("log");
    assert!(log.starts_with("kept\n") && log.contains("<svg"), "{log}");
}

#[test]
fn a_default_output_replaces_only_an_earlier_one() {
    let sandbox = with_program();
    for (name, flags) in [("Main", &[][..]), ("Main.o", &["--emit", "obj"]), ("runtime.o", &["--emit", "runtime"])] {
        let build = || sandbox.pifc(["build", "Main.pi"]).args(flags);
        sandbox.write(name, "notes");
        build().run().fails(USAGE, [format!("-o {name}")]);
        assert_eq!(sandbox.read(name), "notes");
        build().args(["-o", name]).run().succeeds();
        build().run().succeeds();
    }
}

#[test]
fn a_full_pipe_that_does_not_block_is_waited_for() {
    let sandbox = with_program();
    let many = "take [Nat] 20000 (from 0)";
    sandbox.write("Wrong.pi", (0..1000).map(|index| format!("x{index} = oops\n")).collect::<String>());
    for arguments in [
        &["eval", "Base.pi", "-e", many][..],
        &["eval", "Base.pi", "-e", "take [Bool] 9000 (fix xs. Cons True xs)", "--normal"],
        &["run", "Base.pi", "-e", many],
        &["build", "--emit", "runtime", "-o", "/dev/stdout"],
        &["check", "Wrong.pi"],
        &["check", "Wrong.pi", "--json"],
    ] {
        let command = || {
            let mut command = Command::new(PIFC);
            command.args(arguments).current_dir(sandbox.path(""));
            command
        };
        let expected = command().output().unwrap();
        let (mut reader, writer) = io::pipe().unwrap();
        ioctl_fionbio(&writer, true).unwrap();
        let mut child = command().stdout(writer.try_clone().unwrap()).stderr(writer).spawn().unwrap();
        let mut output = vec![0];
        reader.read_exact(&mut output).unwrap();
        thread::sleep(Duration::from_millis(300));
        reader.read_to_end(&mut output).unwrap();
        assert_eq!(child.wait().unwrap(), expected.status, "{arguments:?}");
        assert!(output.len() > 1 << 16 && output == [expected.stdout, expected.stderr].concat(), "{arguments:?}");
    }
}

#[test]
fn an_empty_pipe_that_does_not_block_is_waited_for() {
    let (reader, mut writer) = io::pipe().unwrap();
    ioctl_fionbio(&reader, true).unwrap();
    let repl = thread::spawn(|| Command::new(PIFC).arg("repl").stdin(reader).output().unwrap());
    thread::sleep(Duration::from_millis(300));
    writer.write_all(b"True\n").unwrap();
    drop(writer);
    assert_eq!(repl.join().unwrap().stdout, b"True\n");
}

#[test]
fn an_empty_variable_counts_as_unset() {
    let sandbox = with_program();
    let own = ["PIFC_HEAP", "PIFC_STACK", "PIFC_STATS", "PIFC_GC_STRESS", "PIFC_VERIFY"];
    for command in ["check", "eval", "run", "crosscheck"] {
        let variables = own.into_iter().chain(["TMPDIR", "CC", "HOME", "NO_COLOR"]);
        let run = variables.fold(sandbox.pifc([command, "Main.pi"]), |run, variable| run.env(variable, "")).run();
        assert_eq!(run.succeeds().stderr, "");
    }
    if fs::exists("/usr/bin/cc").unwrap() {
        sandbox.pifc(["run", "Main.pi"]).env("PATH", "").run().prints("True");
    }
}

#[test]
fn the_name_of_the_linker_may_be_quoted() {
    let sandbox = with_program();
    sandbox.write("my tools/kept", "");
    sandbox.script("my tools/cc", r#"[ "$1" = 'a b' ] && shift && exec cc "$@""#);
    for linker in [r#"'my tools/cc' "a b""#, r"my\ tools/cc a\ b", " "] {
        sandbox.pifc(["run", "Main.pi"]).env("CC", linker).run().prints("True");
    }
    sandbox.pifc(["run", "Main.pi"]).env("CC", "'cc").run().fails(USAGE, ["`'cc` was not found"]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_quicker_linker_is_tried_first_and_may_fail() {
    let sandbox = with_program();
    sandbox.write("tools/kept", "");
    sandbox.script("tools/ld.mold", "exit 1");
    sandbox.script("tools/cc", r#"echo "$1" >> first; PATH=${PATH#*:}; [ "$1" = -o ] && exec cc "$@""#);
    sandbox.shell("PATH=$PWD/tools:$PATH; pifc run Main.pi").run().prints("True");
    assert_eq!(sandbox.read("first"), "-fuse-ld=mold\n-o\n");
    sandbox.shell("PATH=$PWD/tools:$PATH; rm first; CC=cc pifc run Main.pi").run().prints("True");
    assert_eq!(sandbox.read("first"), "-o\n");
}

#[test]
fn temporary_directories_are_private() {
    let sandbox = with_program();
    sandbox.script("linker", r#"ls -ld "$TMPDIR" "$(dirname "$2")" | cut -c 1-10 > modes; exec cc "$@""#);
    for command in ["run", "build"] {
        sandbox.shell(&format!("umask 0; CC=./linker pifc {command} Main.pi")).run().succeeds();
        assert_eq!(sandbox.read("modes"), "drwx------\ndrwx------\n");
    }
}

#[test]
fn an_import_finds_a_file_whose_accents_are_stored_apart() {
    let (composed, decomposed, mixed) = ("Cr\u{e9}\u{e9}", "Cre\u{301}e\u{301}", "Cr\u{e9}e\u{301}");
    for (file, import) in [(decomposed, decomposed), (decomposed, composed), (composed, decomposed), (mixed, composed)]
    {
        let sandbox = Sandbox::new();
        sandbox.write(format!("lib/{file}.pi"), "b = True");
        sandbox.write("Main.pi", format!("import {import}\nmain = b"));
        sandbox.pifc(["eval", "Main.pi", "-I", "lib"]).run().prints("True");
    }
}
