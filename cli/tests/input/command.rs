use std::io::Write;
use std::process::{Child, Command, Stdio};

fn returns_of(text: &str) -> Child {
    let mut child = Command::new(env!("CARGO_BIN_EXE_volrisk"))
        .args(["returns", "-", "--input", "returns"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(text.as_bytes()).unwrap();
    child
}

#[test]
fn formulas_in_names_stay_text_and_notes_go_to_stderr() {
    let child = returns_of("date,=1+1,\"@a,b\",x;-y\n2024-01-31,-1.5,2,3\n");
    let output = child.wait_with_output().unwrap();
    let printed = String::from_utf8(output.stdout).unwrap();
    assert_eq!(printed, "date,'=1+1,\"'@a,b\",x;'-y\n2024-01-31,-1.5,2,3\n");
    assert!(output.stderr.starts_with(b"warning: short sample"));
}

#[test]
fn a_refusal_exits_non_zero() {
    let output = returns_of("R\n1.5\nNaN\n").wait_with_output().unwrap();
    assert!(!output.status.success() && output.stdout.is_empty());
    assert!(output.stderr.starts_with(b"error: standard input: column R, line 3"));
}

#[test]
fn a_closed_pipe_is_quiet() {
    let mut child = returns_of(&"0.25\n-0.25\n".repeat(50_000));
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
}
