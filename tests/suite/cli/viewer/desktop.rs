//! A viewer on an X server of its own, with no window manager.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use super::super::Folder;
use super::settings::Settings;

/// Only a failure waits this long.
const PATIENCE: Duration = Duration::from_secs(120);

/// Ends its process when dropped, so that a failed test leaves none.
struct Process(Child);

impl Drop for Process {
    fn drop(&mut self) {
        self.0.kill().ok();
        self.0.wait().ok();
    }
}

pub struct Desktop {
    viewer: Process,
    pub settings: Settings,
    _server: Process,
    pub display: String,
    pub window: String,
    pub folder: Folder,
}

impl Desktop {
    /// Starts `frusta view` with these arguments, and does not wait for its window.
    pub fn start(folder: Folder, arguments: &str, scale_factor: u32) -> Self {
        let mut server = Command::new("Xvfb");
        server.args("-displayfd 1 -nolisten tcp -noreset -screen 0 800x600x24 -fbdir".split(' '));
        server.arg(folder.path("")).stdout(Stdio::piped()).stderr(Stdio::null());
        let mut server = Process(server.spawn().expect("Xvfb must be installed"));
        let mut number = String::new();
        BufReader::new(server.0.stdout.as_mut().unwrap()).read_line(&mut number).unwrap();
        let display = format!(":{}", number.trim().parse::<u32>().expect("Xvfb must start"));

        let mut viewer = folder.command(&format!("view {arguments}"));
        viewer.env("DISPLAY", &display).env_remove("WINIT_X11_SCALE_FACTOR");
        let settings = Settings::serve(&display);
        settings.set_scale_factor(scale_factor);
        let log = |name| File::create(folder.path(name)).unwrap();
        let viewer = Process(viewer.stdout(log("stdout")).stderr(log("stderr")).spawn().unwrap());
        Self { viewer, settings, _server: server, display, window: String::new(), folder }
    }

    /// As [`start`](Self::start), and waits until the window has the keyboard.
    pub fn open(folder: Folder, arguments: &str, scale_factor: u32) -> Self {
        let mut desktop = Self::start(folder, arguments, scale_factor);
        let ask = |words: &str| {
            let output = desktop.xdotool(words).output().expect("xdotool must be installed");
            String::from_utf8(output.stdout).unwrap().trim().to_owned()
        };
        let find = || ask("search --onlyvisible --name frusta");
        desktop.wait_until("the window has the focus", || {
            let window = find();
            !window.is_empty() && window == ask("getwindowfocus -f")
        });
        desktop.window = find();
        desktop
    }

    fn xdotool(&self, words: &str) -> Command {
        let mut command = Command::new("xdotool");
        command
            .args(words.replace("WINDOW", &self.window).split(' '))
            .env("DISPLAY", &self.display);
        command
    }

    /// Runs xdotool. `WINDOW` stands for the viewer's, which lies at the screen's top left.
    #[track_caller]
    pub fn send(&self, words: &str) {
        assert!(self.xdotool(words).status().unwrap().success(), "xdotool {words}");
    }

    #[track_caller]
    pub fn drag(&self, button: u32, [x, y]: [u32; 2], [to_x, to_y]: [u32; 2]) {
        self.send(&format!("mousemove {x} {y} mousedown {button}"));
        self.send(&format!("mousemove {to_x} {to_y} mouseup {button}"));
    }

    /// All that the viewer has written to `stdout` or `stderr`.
    pub fn output(&self, stream: &str) -> String {
        fs::read_to_string(self.folder.path(stream)).unwrap()
    }

    #[track_caller]
    pub fn wait_until(&self, what: &str, mut holds: impl FnMut() -> bool) {
        let start = Instant::now();
        while !holds() {
            assert!(start.elapsed() < PATIENCE, "never: {what}\n{}", self.output("stderr"));
            std::thread::sleep(Duration::from_millis(50));
        }
    }

    /// Presses a key, and gives the line that the viewer prints for it.
    #[track_caller]
    pub fn answer_to(&self, key: &str) -> String {
        let before = self.output("stdout").len();
        self.send(&format!("key {key}"));
        let answer = || self.output("stdout").split_off(before);
        self.wait_until("an answer", || answer().ends_with('\n'));
        answer().trim_end().to_owned()
    }

    /// One pixel of the screen, which Xvfb keeps in a file in XWD's format.
    pub fn pixel(&self, [x, y]: [u32; 2]) -> [u8; 4] {
        let screen = self.folder.read("Xvfb_screen0");
        let field = |index: usize| u32::from_be_bytes(screen.as_chunks().0[index]);
        let (header_bytes, row_bytes, palette_entries) = (field(0), field(12), field(19));
        let at = (header_bytes + 12 * palette_entries + y * row_bytes + 4 * x) as usize;
        [screen[at + 2], screen[at + 1], screen[at], 255]
    }

    #[track_caller]
    pub fn wait_for(&self, at: [u32; 2], color: [u8; 4]) {
        let is_near = || self.pixel(at).iter().zip(color).all(|(a, b)| a.abs_diff(b) <= 2);
        self.wait_until(&format!("{at:?} is {color:?}"), is_near);
    }

    /// How often the viewer's event loop has gone to sleep.
    pub fn wakings(&self) -> String {
        let status = fs::read_to_string(format!("/proc/{}/status", self.viewer.0.id())).unwrap();
        status.lines().filter(|line| line.contains("ctxt_switches")).collect()
    }

    /// Waits for the viewer to end, and gives its exit status.
    #[track_caller]
    pub fn status(&mut self) -> Option<i32> {
        let start = Instant::now();
        loop {
            match self.viewer.0.try_wait().unwrap() {
                Some(status) => return status.code(),
                None => assert!(start.elapsed() < PATIENCE, "the viewer did not end"),
            }
            std::thread::sleep(Duration::from_millis(50));
        }
    }
}
