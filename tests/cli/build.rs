//! What `pifc build` can write besides an executable for this machine.

use std::fs;

use crate::support::{STOPPED, Sandbox, Status, USAGE};

fn with_program() -> Sandbox {
    let sandbox = Sandbox::with_base();
    sandbox.write("Main.pi", "import Base\nmain : Nat -> List Nat\nmain = \\n. take [Nat] n (from 5)\n");
    sandbox
}

#[test]
fn each_stage_has_a_listing() {
    let sandbox = with_program();
    for (stage, text) in [
        ("core", "take ="),
        ("erased", "take"),
        ("closures", "function take"),
        ("clif", "return_call"),
        ("asm", "pi.take."),
    ] {
        for level in ["-O0", "-O1"] {
            let run = sandbox.pifc(["build", "Main.pi", level, "--emit", stage]).run();
            assert!(run.succeeds().stdout.contains(text), "{stage} {level}: {run}");
        }
    }
    assert_eq!(sandbox.listing(), ["Base.pi", "Main.pi"]);
}

#[test]
fn a_listing_goes_where_it_is_told() {
    let sandbox = with_program();
    let listing = sandbox.pifc(["build", "Main.pi", "--emit", "erased"]).run().stdout;
    sandbox.pifc(["build", "Main.pi", "--emit", "erased", "-o", "listing"]).run().succeeds();
    assert_eq!(sandbox.read("listing"), listing);
    assert_eq!(sandbox.shell("pifc build Main.pi --emit erased -o /dev/stdout | cat").run().stdout, listing);
}

#[test]
fn an_object_is_for_the_machine_that_was_named() {
    let sandbox = with_program();
    for (target, machine) in [("x86_64-unknown-linux-gnu", 62), ("aarch64-unknown-linux-gnu", 183)] {
        sandbox.pifc(["build", "Main.pi", "--target", target, "--emit", "obj"]).run().succeeds();
        let object = fs::read(sandbox.path("Main.o")).unwrap();
        assert_eq!((&object[..4], object[18]), (&b"\x7fELF"[..], machine));
    }
}

#[test]
fn a_target_that_cannot_be_served_is_refused() {
    let sandbox = with_program();
    for (target, word) in
        [("wasm32-unknown-unknown", "64-bit Unix"), ("nonsense", "triple"), ("aarch64-unknown-freebsd", "--emit")]
    {
        sandbox.pifc(["build", "Main.pi", "--target", target]).run().fails(USAGE, [word]);
    }
}

#[test]
fn timings_name_the_passes() {
    let run = with_program().pifc(["run", "Main.pi", "--timings", "--", "1"]).run();
    run.prints("Cons 5 Nil").mentions(["check", "simplify", "evaluate early", "generate code", "link", "total"]);
}

#[test]
fn an_executable_reports_its_collections_and_a_bad_setting() {
    let sandbox = with_program();
    sandbox.pifc(["build", "Main.pi"]).run().succeeds();
    let run = |variable, value| sandbox.command(sandbox.path("Main")).args(["1"]).env(variable, value).run();
    run("PIFC_STATS", "1").prints("Cons 5 Nil").mentions(["time:", "allocated:", "collections: 0"]);
    run("PIFC_HEAP", "plenty").fails(USAGE, ["PIFC_HEAP", "plenty"]);
}

#[test]
fn a_heap_of_any_size_fills_up_cleanly() {
    let sandbox = Sandbox::with_base();
    sandbox.write(
        "Main.pi",
        "import Base\nhoard : List Nat -> List Nat\nhoard = \\xs. case xs of { Nil -> xs; _ -> hoard (Cons 0 xs) }\n",
    );
    sandbox.pifc(["build", "Main.pi", "-e", "hoard (Cons 0 Nil)"]).run().succeeds();
    for size in ["1", "3M", "8M", "17M", "32M"] {
        sandbox.command(sandbox.path("Main")).env("PIFC_HEAP", size).run().fails(STOPPED, ["PIFC_HEAP"]);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn the_linker_may_be_given_flags() {
    let sandbox = with_program();
    // Not every system has a static C library.
    let is_static_possible = sandbox.shell("test -f \"$(cc -print-file-name=libc.a)\"").run().status == Status::Exit(0);
    for linker in ["cc -no-pie", "cc -static"].into_iter().take(1 + usize::from(is_static_possible)) {
        sandbox.pifc(["run", "Main.pi", "--", "1"]).env("CC", linker).run().prints("Cons 5 Nil");
    }
}

#[test]
fn an_object_links_with_the_runtime() {
    let sandbox = with_program();
    let line =
        "pifc build Main.pi --emit obj && pifc build --emit runtime && cc -pthread Main.o runtime.o && ./a.out 1";
    sandbox.shell(line).run().prints("Cons 5 Nil");
    let with_file = || sandbox.pifc(["build", "Base.pi", "--emit", "runtime"]);
    with_file().args(["-o", "same.o"]).run().succeeds();
    assert_eq!(fs::read(sandbox.path("same.o")).unwrap(), fs::read(sandbox.path("runtime.o")).unwrap());
    with_file().args(["--target", "aarch64-unknown-freebsd"]).run().fails(USAGE, ["only for this machine"]);
    sandbox.pifc(["build", "--emit", "obj"]).run().fails(USAGE, ["required", "Usage: pifc build"]);
    sandbox.pifc(["build"]).run().fails(USAGE, ["required", "Usage: pifc build"]);
}
