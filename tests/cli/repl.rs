//! `pifc repl`, through pipes and on a pseudo-terminal.

use std::io::{self, Read};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::Duration;

use rustix::process::Signal;

use crate::conversation::{Conversation, ENDLESS, PATIENCE};
use crate::support::{Finished, REJECTED, STOPPED, Sandbox, USAGE, wait_until};

fn script(input: &str) -> Finished {
    Sandbox::new().pifc(["repl"]).input(format!("import Nat\n{input}")).run()
}

/// A session whose two outputs are read as one.
struct Live {
    conversation: Conversation,
    output: Receiver<u8>,
}

impl Live {
    fn start(sandbox: &Sandbox) -> Live {
        let ((reader, writer), arguments) = (io::pipe().unwrap(), ["repl", ENDLESS[0], ENDLESS[1]]);
        Live::watching((Conversation::start(sandbox, &arguments, writer.try_clone().unwrap(), writer), reader))
    }

    fn on_terminal(sandbox: &Sandbox) -> Live {
        let mut live = Live::watching(Conversation::on_terminal(sandbox, &["repl"]));
        live.enter("", "pi> ");
        live
    }

    fn watching((conversation, reader): (Conversation, impl Read + Send + 'static)) -> Live {
        let (sender, output) = mpsc::channel();
        thread::spawn(move || {
            io::BufReader::new(reader).bytes().map_while(Result::ok).try_for_each(|byte| sender.send(byte))
        });
        Live { conversation, output }
    }

    /// Enters `input`, and returns all that is written up to and including `awaited`.
    #[track_caller]
    fn enter(&mut self, input: &str, awaited: &str) -> String {
        self.conversation.write(input);
        let mut seen = Vec::new();
        while !seen.ends_with(awaited.as_bytes()) {
            let Ok(byte) = self.output.recv_timeout(PATIENCE) else {
                panic!("no {awaited:?} after {input:?}, but:\n{}", String::from_utf8_lossy(&seen));
            };
            seen.push(byte);
        }
        String::from_utf8(seen).unwrap()
    }
}

#[test]
fn entries_follow_the_layout_of_a_file() {
    let input = r"{- a
comment -}
double : Nat
  -> Nat
double = \n. case n of
  Zero -> 0

-- two more
  Succ k -> plus 2 (double k)
double
  21
:normal (case 1 of Zero -> 1
                   Succ k -> k : Nat
)";
    script(&format!("\u{feff}{}", input.replace('\n', "\r\n"))).prints("42\n0");
    script(input).prints("42\n0");
}

#[test]
fn each_command_answers() {
    script(":type plus 1\n:t Succ\n:normal plus 1")
        .prints("plus 1 : Nat -> Nat\nSucc of (Nat), a constructor of Nat\n\\n. Succ n");
    script(":run div (pow 10 17) 7\nmain = 3\n:run\n:quit\n4").prints("14285714285714285\n3");
    script("data T : Type where { A ; B }\nt = A\n:browse").prints("data T : Type where\n  A\n  B\nt : T");
    let mentions = |input, words: &str| assert!(script(input).succeeds().stdout.contains(words), "{input}");
    mentions(":trace pred 1", "⇝ 0   [S-CaseCon]");
    mentions(":explain pred 1", "pred 1 ⇒ Nat   [I-app]");
    mentions(":explain pred", "[C-lambda]");
    mentions("f : Nat -> Nat\nf = \\x. x\nf = \\y. f y\n:explain f", "\\y. f y ⇐ Nat -> Nat");
    for later in ["a = True", "a : Bool", "data a : Type where {}"] {
        let run = script(&format!("a = 1\nb = pred a\n{later}\n:explain b"));
        assert!(run.succeeds().stdout.contains("a ⇒ Nat"), "{run}");
    }
    mentions(":browse Maybe", "isJust : ");
    mentions(":?", ":reload");
}

#[test]
fn a_mistake_spoils_only_its_own_entry_and_sets_the_status() {
    let run = script("plus (1\nf x = x\n:lod A\n:type\n:run\n(TRUSTME : Nat)\nimport Missing\n7\n{- never closed");
    run.fails(
        REJECTED,
        ["`f = \\x. a`", "did you mean :load", ":type EXPR", "no `main`", "reached TRUSTME", "Missing", "never closed"],
    );
    assert_eq!(run.stdout, "7\n");
    script("reverse").fails(REJECTED, ["add `import List`\n"]);
    script(":run (TRUSTME : Nat)").fails(STOPPED, ["reached TRUSTME"]);
    Sandbox::new().pifc(["repl"]).input(*b"\xff\x00 (").run().fails(REJECTED, ["error"]);
    Sandbox::new().pifc(["repl", "Missing.pi"]).run().fails(USAGE, ["Missing.pi"]);
}

#[test]
fn a_plain_expression_gets_machine_arithmetic() {
    let fact = "fact : Nat -> Nat\nfact = \\n. case n of { Zero -> 1 ; Succ m -> mult n (fact m) }\n";
    script(&format!("{fact}fact 3\n((fact 13, True) : Nat * Bool)")).prints("6\n(6227020800, True)");
    let run = script(&format!("{fact}(if less (fact 13) 5 then 0 else TRUSTME : Nat)\n7"));
    assert_eq!(run.fails(STOPPED, ["reached TRUSTME"]).stdout, "7\n");
}

#[test]
fn without_a_linker_a_long_run_says_why_and_can_be_abandoned() {
    let sandbox = Sandbox::new();
    sandbox.write("log", "");
    let input = "import Nat\npow 10 17\n:normal pow 10 3";
    let running = sandbox.shell("exec pifc repl 2> log").env("CC", "/no/linker").input(input).spawn();
    wait_until(|| sandbox.read("log").contains("Ctrl-C"));
    running.signal(Signal::INT);
    assert_eq!(running.finish().stdout, "1000\n");
    let log = sandbox.read("log");
    assert!(["unary", "`/no/linker` was not found", "interrupted"].iter().all(|words| log.contains(words)), "{log}");
}

#[test]
fn a_new_definition_keeps_the_signature_and_a_failed_one_keeps_the_old() {
    let run =
        script("f : Nat -> Nat\nf = \\n. 1\nold = f 0\nf = \\n. 2\nf = \\n. True\nf 0\nold\nf : Bool\nf = True\nf");
    assert_eq!(run.fails(REJECTED, ["type mismatch"]).stdout, "2\n1\nTrue\n");
}

#[test]
fn of_a_file_with_errors_only_the_sound_part_is_loaded() {
    let sandbox = Sandbox::new();
    sandbox.write("Half.pi", "T = missing\ncheat : T -> Bool\ncheat = \\x. x\nbad : Bool\nbad = ()\ngood = True");
    let run = sandbox.pifc(["repl", "Half.pi"]).input(":run cheat ()\n:run bad\ngood\n:explain bad").run();
    run.fails(REJECTED, ["Half.pi:1:5", "`cheat` is not in scope", "no definition"]);
    assert!(run.stdout.starts_with("True\n") && run.stdout.contains('*'), "{run}");
}

#[test]
fn reloading_reads_the_file_and_the_imports_again() {
    let sandbox = Sandbox::new();
    sandbox.write("my dir/Main.pi", "answer = False");
    sandbox.write("my dir/Other.pi", "other = oops");
    let mut live = Live::start(&sandbox);
    live.enter(":load 'my dir/Main'\nimport Other\n", "not imported");
    sandbox.write("my dir/Other.pi", "other = ()");
    live.enter("import Other\nmine = answer\n:load Missing.pi\n", "cannot read Missing.pi");
    live.enter("mine\n", "False\n");

    sandbox.write("my dir/Main.pi", "answer = True");
    sandbox.write("my dir/Other.pi", "other = Type");
    assert_eq!(live.enter(":reload\nanswer\nother\n", "<type>\n"), "True\n<type>\n");
    live.enter("mine\n", "`mine` is not in scope");
}

#[test]
fn ctrl_c_abandons_any_loop_and_keeps_the_definitions() {
    let sandbox = Sandbox::new();
    let loops = "spin : Bool -> Bool\nspin = \\b. spin b\np : spin True = True\n";
    sandbox.write("Loops.pi", format!("{loops}p = Refl"));
    let mut live = Live::start(&sandbox);
    live.enter(&format!("{loops}kept = ()\nkept\n"), "()\n");
    for entry in ["spin True", ":normal spin True", "p = Refl", ":run spin True", ":load Loops.pi"] {
        live.enter(&format!("True\n{entry}\n"), "True\n");
        // The signal may come at any point of the work, but not before it.
        thread::sleep(Duration::from_millis(500));
        live.conversation.signal(Signal::INT);
        assert_eq!(live.enter("kept\n", "()\n"), "error: interrupted\n()\n", "{entry}");
    }
    assert_eq!(live.conversation.finish(), Some(STOPPED));
    assert_eq!(sandbox.listing(), ["Loops.pi"]);
}

#[test]
fn a_terminal_has_further_lines_completion_and_a_lasting_history() {
    let sandbox = Sandbox::new();
    let mut live = Live::on_terminal(&sandbox);
    live.enter("(oops\r", "  | ");
    live.enter("\x03", "pi> ");
    let typed_ahead =
        "import Nat\rtwice : Nat -> Nat\rtwice = \\n. case n of\r\tZero -> 0\r\t_ -> plus n n\r\rtwi\t 21\r";
    live.enter(typed_ahead, "42\r\n");
    live.enter("", "pi> ");
    live.enter("\x1b[200~a = 30\rb = twice a\r\rSucc b\x1b[201~\r", "61\r\n");
    live.enter("", "pi> ");
    live.enter("\x04", "\n");
    assert_eq!(live.conversation.finish(), Some(0));

    // Ctrl-R searches the history.
    Live::on_terminal(&sandbox).enter("\x12import\rmult 7 11\r", "77\r\n");
}
