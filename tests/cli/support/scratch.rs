//! A folder to run `obsort` in.

use std::fs::{self, File};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use rand_chacha::ChaCha8Rng;
use rand_core::{RngCore, SeedableRng};

use super::relay::{Relay, Settings};

/// A process that takes this long has hung. It is far above any timeout that a test sets.
const PATIENCE: Duration = Duration::from_secs(50);
/// The secret in the file `secret` of every scratch folder.
pub const SECRET: [u8; 32] = [0x5A; 32];

pub struct Scratch {
    folder: tempfile::TempDir,
    started: AtomicUsize,
}

/// A running process, which does not outlive its test.
pub struct Process {
    child: Child,
    logs: [PathBuf; 2],
}

#[derive(Debug)]
pub struct Outcome {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

/// `command` with the link that `cost` assumes, unless it names one. Its plan then does not depend on the machine.
pub fn on_lan(command: &str) -> String {
    format!("{command}{}", if command.contains("--link") { "" } else { " --link lan" })
}

impl Scratch {
    pub fn new() -> Self {
        let scratch = Self { folder: tempfile::tempdir().unwrap(), started: AtomicUsize::new(0) };
        fs::create_dir(scratch.path("logs")).unwrap();
        obsort::Secret::from_bytes(SECRET).save(scratch.path("secret")).unwrap();
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Changes a share file, and mends its checksum.
    pub fn forge(&self, name: &str, change: impl FnOnce(&mut [u8])) {
        let mut bytes = fs::read(self.path(name)).unwrap();
        bytes.truncate(bytes.len() - 32);
        change(&mut bytes);
        self.write(
            name,
            [&bytes, ring::digest::digest(&ring::digest::SHA256, &bytes).as_ref()].concat(),
        );
    }

    pub fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// Writes a list of seeded random keys, and gives them.
    pub fn random_list(&self, name: &str, len: usize, key_bits: u32, seed: u64) -> Vec<u64> {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let keys: Vec<u64> = (0..len).map(|_| rng.next_u64() >> (64 - key_bits)).collect();
        self.write(name, lines(&keys));
        keys
    }

    /// Writes `len` seeded random rows, with the columns `k` of `key_bits`, `g` below `groups`, `w` and `text`.
    /// They are each side's `own`, or else shared. It gives each side's arguments for a job, for rows that have
    /// these `columns` flags, and are shared with the lists in `by`.
    pub fn random_inputs(
        &self,
        inputs: &str,
        (len, key_bits, groups): (usize, u32, u32),
        columns: &str,
        by: &str,
    ) -> [String; 2] {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        let mut table = |name: &str, len: usize| {
            let row = |row| {
                format!(
                    "{},{},{},r{row}",
                    rng.next_u64() >> (64 - key_bits),
                    rng.next_u32() % groups,
                    row % 50
                )
            };
            self.write(
                name,
                "k,g,w,text\n".to_owned() + &lines(&Vec::from_iter((0..len).map(row))),
            );
        };
        if inputs == "own" {
            table("a", len.div_ceil(2));
            table("b", len / 2);
            return ["a", "b"].map(|file| format!("{file} {columns}"));
        }
        table("all", len);
        self.run(&format!("share all all.a all.b {columns} {by}")).succeeded();
        ["all.a", "all.b"].map(str::to_owned)
    }

    /// What `obsort cost` says, as JSON.
    #[track_caller]
    pub fn cost(&self, arguments: &str) -> serde_json::Value {
        serde_json::from_str(&self.run(&format!("cost --json {arguments}")).succeeded()).unwrap()
    }

    /// The temporary files that were left behind.
    pub fn litter(&self) -> Vec<String> {
        let names =
            fs::read_dir(self.folder.path()).unwrap().map(|entry| entry.unwrap().file_name());
        names.map(|name| name.into_string().unwrap()).filter(|name| name.starts_with('.')).collect()
    }

    /// Starts `obsort arguments`. The shell runs `before` first, to set a limit or begin a pipe.
    pub fn start_after(&self, before: &str, arguments: &str) -> Process {
        let number = self.started.fetch_add(1, Ordering::Relaxed);
        let logs = ["out", "err"].map(|stream| self.path(&format!("logs/{number}.{stream}")));
        let mut command = Command::new("sh");
        command.args([
            "-c",
            &format!("{before} exec \"$0\" {arguments}"),
            env!("CARGO_BIN_EXE_obsort"),
        ]);
        command.stdout(File::create(&logs[0]).unwrap()).stderr(File::create(&logs[1]).unwrap());
        Process {
            child: command.current_dir(self.folder.path()).stdin(Stdio::null()).spawn().unwrap(),
            logs,
        }
    }

    pub fn start(&self, arguments: &str) -> Process {
        self.start_after("", arguments)
    }

    pub fn run(&self, arguments: &str) -> Outcome {
        self.start(arguments).finish()
    }

    /// Starts a listener on a free port, and gives its address.
    pub fn listen_after(&self, before: &str, arguments: &str) -> (Process, String) {
        let mut process =
            self.start_after(before, &format!("{arguments} --listen 127.0.0.1:0 --secret secret"));
        let address = process.line_after("waiting for the other side on ");
        (process, address)
    }

    pub fn listen(&self, arguments: &str) -> (Process, String) {
        self.listen_after("", arguments)
    }

    pub fn connect(&self, arguments: &str, address: &str) -> Process {
        self.start(&format!("{arguments} --connect {address} --secret secret"))
    }

    /// Runs a listener and a connector to their ends.
    pub fn pair(&self, listener: &str, connector: &str) -> [Outcome; 2] {
        let (listener, address) = self.listen(listener);
        [listener, self.connect(connector, &address)].map(Process::finish)
    }

    /// Runs `command` on the listener's and the connector's inputs. Both must print the same.
    pub fn both(&self, command: &str, inputs: [&str; 2]) -> String {
        let [listener, connector] = inputs.map(|input| format!("{command} {input}"));
        let [listener, connector] = self.pair(&listener, &connector).map(Outcome::succeeded);
        assert_eq!(listener, connector);
        listener
    }

    /// What `file` is read as, by way of its shares, and the messages of reading it.
    #[track_caller]
    pub fn rows(&self, file: &str, flags: &str) -> (String, String) {
        let shared = self.run(&format!("share {file} rows.a rows.b {flags}"));
        assert_eq!(shared.code, Some(0), "{}", shared.err);
        (self.run("reveal rows.a rows.b").succeeded(), shared.err)
    }

    /// `file` is read as `rows`, in which ` / ` is a line end, with all these `notices` or else with none.
    #[track_caller]
    pub fn assert_rows(&self, file: &str, flags: &str, rows: &str, notices: &[&str]) {
        let (read, messages) = self.rows(file, flags);
        assert_eq!(read, rows.replace(" / ", "\n") + "\n", "{messages}");
        let has_any = messages.contains(&format!("{file}: "));
        assert!(
            has_any != notices.is_empty() && notices.iter().all(|it| messages.contains(it)),
            "{messages}"
        );
    }

    /// `file` is refused with each of these settlements named, and with each is read as its rows, in which ` / ` is a line end.
    #[track_caller]
    pub fn assert_doubt(&self, file: &str, flags: &str, settlements: &[(&str, &str)]) {
        let names =
            Vec::from_iter(settlements.iter().map(|(flag, _)| flag.split(' ').next().unwrap()));
        self.run(&format!("share {file} rows.a rows.b {flags}")).refused(&names);
        for (flag, rows) in settlements {
            let (read, messages) = self.rows(file, &format!("{flags} {flag}"));
            assert_eq!(read, rows.replace(" / ", "\n") + "\n", "{flag}: {messages}");
        }
    }

    /// Starts a listener and a connector with a relay between them.
    pub fn relayed(
        &self,
        [listener, connector]: [String; 2],
        settings: Settings,
    ) -> ([Process; 2], Relay) {
        let (listener, address) = self.listen(&listener);
        let relay = Relay::start(&address, settings);
        ([listener, self.connect(&connector, &relay.address)], relay)
    }
}

impl Process {
    pub fn finish(mut self) -> Outcome {
        let status = eventually(|| self.child.try_wait().unwrap());
        let [out, err] = self.logs.each_ref().map(|log| fs::read_to_string(log).unwrap());
        assert!(!err.contains("panicked"), "{err}");
        Outcome { code: status.code(), out, err }
    }

    /// Waits for a line on standard error that has `marker`, and gives the rest of it.
    pub fn line_after(&mut self, marker: &str) -> String {
        eventually(|| {
            let ended = self.child.try_wait().unwrap().is_some();
            let text = fs::read_to_string(&self.logs[1]).unwrap();
            let rest = text.split_once(marker).and_then(|(_, rest)| rest.split_once('\n'));
            assert!(rest.is_some() || !ended, "it ended without {marker:?}: {text}");
            rest.map(|(rest, _)| rest.to_owned())
        })
    }

    pub fn signal(&self, name: &str) {
        assert!(
            Command::new("sh")
                .args(["-c", &format!("kill -{name} {}", self.child.id())])
                .status()
                .unwrap()
                .success()
        );
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

impl Outcome {
    /// Its standard output.
    #[track_caller]
    pub fn succeeded(self) -> String {
        assert_eq!(self.code, Some(0), "{}", self.err);
        self.out
    }

    /// Checks the exit code, that the error has each of `phrases`, and that no result was printed.
    #[track_caller]
    pub fn failed(&self, code: i32, phrases: &[&str]) {
        assert_eq!((self.code, self.out.as_str()), (Some(code), ""), "{}", self.err);
        let (_, error) = self.err.split_once("error: ").unwrap_or(("", &self.err));
        assert!(phrases.iter().all(|phrase| error.contains(phrase)), "{phrases:?} in {error}");
    }

    /// The same, and that it never tried to connect.
    #[track_caller]
    pub fn refused(&self, phrases: &[&str]) {
        self.failed(2, phrases);
        assert!(!self.err.contains("waiting for"), "{}", self.err);
    }
}

pub fn lines<T: ToString>(values: &[T]) -> String {
    values.iter().map(|value| value.to_string() + "\n").collect()
}

/// The keys of both lists, as `sort -n` prints them.
pub fn sorted_lines(lists: [Vec<u64>; 2]) -> String {
    let mut keys = lists.concat();
    keys.sort();
    lines(&keys)
}

pub fn eventually<T>(mut check: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(value) = check() {
            return value;
        }
        assert!(start.elapsed() < PATIENCE, "this hangs");
        std::thread::sleep(Duration::from_millis(2));
    }
}
