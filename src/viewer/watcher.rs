//! Notices when files change. Polling works on every file system and with every way of saving.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::{Duration, Instant, SystemTime};

const LEAST_PAUSE: Duration = Duration::from_millis(250);
/// With very many files, the pause grows to this many times what a look takes.
const PAUSE_OVER_LOOK: u32 = 200;

/// A file's time and length, while it exists.
type Stamp = Option<(SystemTime, u64)>;

fn stamp(path: &Path) -> Stamp {
    let metadata = path.metadata().ok()?;
    Some((metadata.modified().ok()?, metadata.len()))
}

#[derive(Default)]
struct Stamps {
    known: HashMap<PathBuf, Stamp>,
    is_changing: bool,
}

impl Stamps {
    /// A file that is new here has changed if it was written since its reading began.
    fn follow(&mut self, files: Vec<PathBuf>, read_at: SystemTime) {
        let mut old = std::mem::take(&mut self.known);
        for path in files {
            let last = old.remove(&path).unwrap_or_else(|| {
                let now = stamp(&path);
                let since = read_at..SystemTime::now();
                self.is_changing |= now.is_some_and(|(time, _)| since.contains(&time));
                now
            });
            self.known.entry(path).or_insert(last);
        }
    }

    /// True once after a change, at the first look that finds nothing more being written.
    fn have_settled(&mut self) -> bool {
        let was_changing = std::mem::take(&mut self.is_changing);
        for (path, last) in &mut self.known {
            let now = stamp(path);
            self.is_changing |= std::mem::replace(last, now) != now;
        }
        was_changing && !self.is_changing
    }
}

/// Its thread ends when this is dropped.
pub(super) struct Watcher(Sender<(Vec<PathBuf>, SystemTime)>);

impl Watcher {
    pub(super) fn new(on_change: impl Fn() + Send + 'static) -> Self {
        let (sender, lists) = mpsc::channel();
        std::thread::spawn(move || {
            let (mut stamps, mut pause) = (Stamps::default(), LEAST_PAUSE);
            loop {
                match lists.recv_timeout(pause) {
                    Ok((files, read_at)) => stamps.follow(files, read_at),
                    Err(RecvTimeoutError::Disconnected) => return,
                    Err(RecvTimeoutError::Timeout) => {
                        let start = Instant::now();
                        stamps.have_settled().then(&on_change);
                        pause = (start.elapsed() * PAUSE_OVER_LOOK)
                            .clamp(LEAST_PAUSE, 20 * LEAST_PAUSE);
                    }
                }
            }
        });
        Self(sender)
    }

    /// Watches these files from now on, and no others.
    pub(super) fn follow(&self, files: Vec<PathBuf>, read_at: SystemTime) {
        self.0.send((files, read_at)).ok();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_change_is_told_once_when_the_writing_has_stopped() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("model.obj");
        let mut stamps = Stamps::default();
        stamps.follow(vec![path.clone()], SystemTime::now());
        assert!(!stamps.have_settled());
        for content in ["v", "v 1"] {
            std::fs::write(&path, content).unwrap();
            assert!(!stamps.have_settled());
        }
        assert_eq!([stamps.have_settled(), stamps.have_settled()], [true, false]);
    }

    #[test]
    fn a_save_during_the_first_reading_is_not_missed() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let mut stamps = Stamps::default();
        stamps.follow(vec![file.path().into()], SystemTime::now() - Duration::from_secs(60));
        assert!(stamps.have_settled());
    }
}
