//! What writing a file must leave alone.

use crate::support::*;

#[test]
fn no_input_is_overwritten() {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("prices")).unwrap();
    folder.write("prices/three.csv", &three(0..400));
    folder.write("book.csv", "USD,100\nJPY,50\n");
    for command in [
        "backtest prices --export",
        "allocate prices --export",
        "fit prices --save",
        "report prices -o",
        "simulate prices -o",
    ] {
        folder.refuses(&format!("{command} ./prices/../prices/three.csv"), "is an input");
        folder.refuses(&format!("{command} book.csv --holdings book.csv"), "is an input");
    }
    assert_eq!(folder.read("prices/three.csv"), three(0..400).as_bytes());
}

#[cfg(unix)]
#[test]
fn a_replaced_snapshot_keeps_its_owner_and_permissions() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};

    let folder = Folder::new();
    folder.text("fit three.csv --save m.vrs");
    let path = folder.path("m.vrs");
    // Only root can give the file away; for others the owner stays their own.
    let _ = chown(&path, Some(1234), Some(4321));
    std::fs::set_permissions(&path, PermissionsExt::from_mode(0o640)).unwrap();
    let before = path.metadata().unwrap();
    folder.write("more.csv", &three(0..810));
    assert_eq!(folder.json("update m.vrs more.csv")["applied"], 10);
    let after = path.metadata().unwrap();
    assert_ne!(after.ino(), before.ino());
    assert_eq!(
        [after.uid(), after.gid(), after.mode()],
        [before.uid(), before.gid(), before.mode()]
    );
}
