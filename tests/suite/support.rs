//! What many tests need.

use std::path::PathBuf;
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use frusta::Headless;

/// The one renderer of this process. Having no adapter fails the test.
pub fn headless() -> MutexGuard<'static, Headless> {
    static SHARED: LazyLock<Mutex<Headless>> =
        LazyLock::new(|| Mutex::new(Headless::new().unwrap()));
    SHARED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A path in the corpus of other people's files. Tests that call this are marked ignored.
pub fn corpus(relative: &str) -> PathBuf {
    let root =
        std::env::var_os("FRUSTA_CORPUS").expect("FRUSTA_CORPUS must name the corpus folder");
    let path = PathBuf::from(root).join(relative);
    assert!(path.exists(), "{} is missing", path.display());
    path
}
