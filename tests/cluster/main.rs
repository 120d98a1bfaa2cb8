//! Clusters of real processes on the loopback interface.

#![cfg(all(feature = "cli", feature = "cluster"))]

mod failures;
mod memory_limits;
mod same_bytes;
mod split;
mod timeouts;
mod walkers;

use std::fmt::Write;
use std::net::TcpListener;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicU16, Ordering::Relaxed};
use std::time::Duration;

/// In seconds. A process on a busy machine starts within it.
const TIMEOUT: u64 = 3;
/// Longer than that time-out.
const DELAY: Duration = Duration::from_secs(TIMEOUT + 1);

/// Below the ports that the system hands out, so that no other connection takes one meanwhile.
fn free_address() -> String {
    static TRIED: AtomicU16 = AtomicU16::new(0);
    let first = 10_000 + (std::process::id() % 40) as u16 * 500;
    loop {
        let address = format!("127.0.0.1:{}", first + TRIED.fetch_add(1, Relaxed));
        if TcpListener::bind(&address).is_ok() {
            return address;
        }
    }
}

/// A skewed graph with repeats, self-loops, leaves and, if directed, dead ends.
fn edge_list(vertices: u32, rows: u32) -> String {
    let (mut text, mut random) =
        ("source,target,weight,label\n".to_owned(), fastrand::Rng::with_seed(1));
    for _ in 0..rows {
        let [source, target] =
            [2, 4].map(|power| (random.f64().powi(power) * f64::from(vertices)) as u32);
        let (weight, label) = (random.u32(0..40), random.alphabetic() as u32 % 3);
        writeln!(text, "v{source},v{target},{},r{label}", weight as f32 / 8.0).unwrap();
    }
    text
}

#[derive(Debug)]
struct Ended {
    status: Option<i32>,
    stdout: String,
    stderr: String,
}

/// It is killed if a test fails first.
struct Process(Option<Child>);

impl Process {
    fn start(command: &mut Command) -> Self {
        Self(Some(command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()))
    }

    #[cfg(unix)]
    fn signal(&self, name: &str) {
        let kill = format!("kill -{name} {}", self.0.as_ref().unwrap().id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }

    fn end(mut self) -> Ended {
        let output = self.0.take().unwrap().wait_with_output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
        Ended { status: output.status.code(), stdout, stderr }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if let Some(mut child) = self.0.take() {
            let _ = (child.kill(), child.wait());
        }
    }
}

impl Ended {
    #[track_caller]
    fn expect(self, status: i32, words: &str) -> Self {
        assert!(self.status == Some(status) && self.stderr.contains(words), "{self:?}");
        assert!(!self.stderr.contains("panicked"), "{self:?}");
        self
    }
}

/// A folder with `edges.csv`, `types.csv` and `hosts`.
struct Site {
    folder: tempfile::TempDir,
    addresses: Vec<String>,
}

impl Site {
    fn new(processes: usize) -> Self {
        let addresses: Vec<String> = (0..processes).map(|_| free_address()).collect();
        let site = Self { folder: tempfile::tempdir().unwrap(), addresses };
        site.write("hosts", site.addresses.join("\n"));
        site.write("edges.csv", edge_list(600, 2500));
        let types = (0..600).map(|id| format!("v{id},{}\n", ["A", "B", "B"][id % 3]));
        site.write("types.csv", types.collect::<String>());
        site
    }

    /// With the parts in `parts`, and the same graph in `whole.cwg`.
    fn split(processes: usize, options: &str) -> Self {
        Self::new(processes).with_parts(options)
    }

    fn with_parts(self, options: &str) -> Self {
        self.run(&format!("convert edges.csv {options} -o whole.cwg"));
        self.run(&format!("split edges.csv {options} --parts {} -o parts", self.addresses.len()));
        self
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    /// Hidden ones too.
    fn names(&self, folder: &str) -> Vec<String> {
        let entries = std::fs::read_dir(self.path(folder)).unwrap();
        let mut names: Vec<String> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    fn start(&self, arguments: &str) -> Process {
        let mut command = Command::new(env!("CARGO_BIN_EXE_corowalk"));
        Process::start(command.current_dir(&self.folder).args(arguments.split_whitespace()))
    }

    /// `$0` is the command.
    #[cfg(unix)]
    fn shell(&self, script: &str) -> Process {
        let arguments = ["-c", script, env!("CARGO_BIN_EXE_corowalk")];
        Process::start(Command::new("sh").current_dir(&self.folder).args(arguments))
    }

    #[track_caller]
    fn run(&self, arguments: &str) -> Ended {
        self.start(arguments).end().expect(0, "")
    }

    /// `#` in the options stands for the number of the process.
    fn start_process(&self, process: usize, options: &str) -> Process {
        let options = options.replace('#', &process.to_string());
        self.start(&format!("walk parts --hosts hosts --process {process} {options}"))
    }

    fn start_all(&self, options: &str) -> Vec<Process> {
        (0..self.addresses.len()).map(|process| self.start_process(process, options)).collect()
    }

    #[track_caller]
    fn walk(&self, options: &str) -> Vec<Ended> {
        let mut all = Vec::new();
        for process in self.start_all(options) {
            all.push(process.end().expect(0, ""));
        }
        all
    }

    /// The file of each process, with `#` in `name` for its number.
    fn files(&self, name: &str) -> Vec<Vec<u8>> {
        let read = |process: usize| self.read(&name.replace('#', &process.to_string()));
        (0..self.addresses.len()).map(read).collect()
    }
}
