#[test]
#[cfg(feature = "header")]
fn the_header_in_git_is_current() {
    let generated = include_str!(concat!(env!("OUT_DIR"), "/volrisk.h"));
    let committed = include_str!("../../include/volrisk.h").replace("\r\n", "\n");
    assert!(generated == committed, "include/volrisk.h is stale: run tools/update-header.sh");
}
