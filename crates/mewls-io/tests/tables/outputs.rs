//! Outputs that are staged and committed together.

use std::{fs, io};

use mewls_io::output::Outputs;

#[test]
fn a_failure_leaves_every_file_as_it_was() {
    let folder = tempfile::tempdir().unwrap();
    let [old, new] = ["old", "new"].map(|name| folder.path().join(name));
    fs::write(&old, "before").unwrap();
    let mut outputs = Outputs::default();
    outputs.stage_bytes(&old, b"after").unwrap();
    assert!(outputs.commit_with(&new, |_| Err(io::Error::other("disk full"))).is_err());
    assert_eq!(fs::read_to_string(&old).unwrap(), "before");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[cfg(unix)]
#[test]
fn links_are_seen_through() {
    use std::os::unix::fs::symlink;

    let folder = tempfile::tempdir().unwrap();
    let [input, soft, hard, target, link] =
        ["input", "soft", "hard", "target", "link"].map(|name| folder.path().join(name));
    fs::write(&input, "data").unwrap();
    fs::hard_link(&input, &hard).unwrap();
    symlink("input", &soft).unwrap();
    symlink("target", &link).unwrap();
    let mut outputs = Outputs::new([input.as_path()]);
    assert!(outputs.reserve("-o", &soft).is_err());
    assert!(outputs.reserve("-o", &hard).is_err());
    outputs.reserve("-o", &link).unwrap();
    assert!(outputs.reserve("--points", &target).is_err());
    outputs.commit_with(&link, |out| out.write_all(b"result")).unwrap();
    assert!(link.is_symlink());
    assert_eq!(fs::read_to_string(&target).unwrap(), "result");
}
