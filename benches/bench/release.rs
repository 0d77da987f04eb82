//! The latest release's binary, to run beside today's.

use std::path::{Path, PathBuf};
use std::process::Command;

const COMMIT: &str = "f1d0cff";

/// The binary that `OBSORT_RELEASE` names, or else one that is built from this checkout's history.
pub fn binary() -> PathBuf {
    if let Some(path) = std::env::var_os("OBSORT_RELEASE") {
        return std::fs::canonicalize(path).expect("OBSORT_RELEASE names no file");
    }
    let root = Path::new(env!("CARGO_TARGET_TMPDIR")).join(COMMIT);
    let binary = root.join("bin").join(format!("obsort{}", std::env::consts::EXE_SUFFIX));
    if !binary.exists() {
        let mut install = Command::new(env!("CARGO"));
        install.args(["install", "--locked", "--rev", COMMIT, "--git"]);
        install.arg(format!("file://{}", env!("CARGO_MANIFEST_DIR"))).arg("--root").arg(&root);
        let built = install.status().is_ok_and(|status| status.success());
        assert!(built, "cannot build {COMMIT}; name its binary in OBSORT_RELEASE");
    }
    binary
}
