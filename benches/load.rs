//! The loader's speed and memory. `docs/loading.md` has the method and the figures.
//!
//!     cargo bench --bench load -- [--python PATH] [--rounds N] [--edges M] [--folder DIR] [PART...]
//!
//! The parts are `peer`, `scale`, `memory`, `stored` and `parquet`; the default is all. `peer` needs a
//! Python that has igraph, and `parquet` one that has pyarrow. Every load runs in a fresh process,
//! and those that are compared take turns.

use std::error::Error;
use std::fs::{self, File};
use std::io::{BufRead, BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use corowalk::{Generator, ReadOptions};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Prints what a load of our own prints: seconds, edges, peak bytes and graph bytes.
const IGRAPH: &str = "
import igraph, sys, time
start = time.perf_counter()
graph = igraph.Graph.Read_Edgelist(sys.argv[1], directed=False)
print(time.perf_counter() - start, graph.ecount(), 0, 0)
";

/// Writes a file of ours as Parquet with pyarrow's defaults, as pandas does.
const TO_PARQUET: &str = "
import sys, pyarrow.csv as csv, pyarrow.parquet as parquet
names = csv.ReadOptions(column_names=sys.argv[3].split(), skip_rows=int(sys.argv[4]))
fields = csv.ParseOptions(delimiter=' ')
parquet.write_table(csv.read_csv(sys.argv[1], names, fields), sys.argv[2])
";

#[derive(Clone, Copy)]
struct Figures {
    seconds: f64,
    edges: f64,
    peak_bytes: f64,
    graph_bytes: f64,
}

struct Bench {
    python: Option<PathBuf>,
    rounds: usize,
    edges: usize,
    folder: PathBuf,
}

fn main() -> Result<()> {
    let words: Vec<String> = std::env::args().skip(1).collect();
    if let [mode, path] = &words[..]
        && let Some(mode) = mode.strip_prefix("--load-")
    {
        return load(mode, path);
    }
    // `cargo test --all-targets` runs this too, without the flag.
    if !words.iter().any(|word| word == "--bench") {
        return Ok(());
    }
    let option = |name: &str| words.windows(2).find(|pair| pair[0] == name).map(|pair| &pair[1]);
    let scratch = tempfile::tempdir()?;
    let bench = Bench {
        python: option("--python").map(Into::into),
        rounds: option("--rounds").map_or(Ok(5), |rounds| rounds.parse())?.max(1),
        edges: option("--edges").map_or(Ok(4_400_000), |edges| edges.parse())?,
        folder: option("--folder").map_or(scratch.path().into(), Into::into),
    };
    type Part = (&'static str, fn(&Bench) -> Result<()>);
    let parts: [Part; 5] = [
        ("peer", Bench::peer),
        ("scale", Bench::scale),
        ("memory", Bench::memory),
        ("stored", Bench::stored),
        ("parquet", Bench::parquet),
    ];
    let is_named = |name: &str| words.iter().any(|word| word == name);
    let wants_all = !parts.iter().any(|(name, _)| is_named(name));
    for (_, part) in parts.iter().filter(|(name, _)| wants_all || is_named(name)) {
        part(&bench)?;
    }
    Ok(())
}

fn options(mode: &str) -> ReadOptions {
    ReadOptions::new().directed(mode == "directed").weighted(mode == "full").labels(mode == "full")
}

/// What each fresh process does.
fn load(mode: &str, path: &str) -> Result<()> {
    let start = Instant::now();
    let graph = options(mode).read(path)?.into_graph();
    let seconds = start.elapsed().as_secs_f64();
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak =
        status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next());
    let peak_bytes = peak.map_or(Ok(f64::NAN), str::parse)? * 1024.0;
    println!("{seconds} {} {peak_bytes} {}", graph.edge_count(), graph.summary().bytes);
    Ok(())
}

fn ours(mode: &str, path: &Path) -> Result<Command> {
    let mut command = Command::new(std::env::current_exe()?);
    command.arg(format!("--load-{mode}")).arg(path);
    Ok(command)
}

fn run(command: &mut Command) -> Result<Figures> {
    let output = command.output()?;
    let numbers: Vec<f64> =
        String::from_utf8(output.stdout)?.split_whitespace().flat_map(str::parse).collect();
    match numbers[..] {
        [seconds, edges, peak_bytes, graph_bytes] => {
            Ok(Figures { seconds, edges, peak_bytes, graph_bytes })
        }
        _ => Err(format!("{command:?} failed: {}", String::from_utf8_lossy(&output.stderr)).into()),
    }
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn print_ratio(what: &str, figures: &str, ratio: f64) {
    println!("{what:<44} {figures:<22} = {ratio:>6.2}");
}

/// Prints both medians, and the median of the rounds' ratios.
fn compare(what: &str, first: &[Figures], second: &[Figures]) {
    let seconds = |rounds: &[Figures]| median(rounds.iter().map(|figures| figures.seconds));
    let ratios = first.iter().zip(second).map(|(first, second)| first.seconds / second.seconds);
    print_ratio(
        what,
        &format!("{:.3} s / {:.3} s", seconds(first), seconds(second)),
        median(ratios),
    );
}

impl Bench {
    /// `full` has weights and labels, `plain` has the ends alone, and `named` has `user_7` for `7`.
    fn file(&self, kind: &str, edges: usize) -> Result<PathBuf> {
        let path = self.folder.join(format!("{kind}-{edges}.txt"));
        if path.exists() {
            return Ok(path);
        }
        if kind == "full" {
            Generator::new(edges * 485 / 4400, edges).save(&path)?;
            return Ok(path);
        }
        let prefix = if kind == "named" { "user_" } else { "" };
        let mut output = BufWriter::new(corowalk::internal::Output::create(&path)?);
        for line in BufReader::new(File::open(self.file("full", edges)?)?).lines().skip(1) {
            if let [source, target, ..] = line?.split(' ').collect::<Vec<_>>()[..] {
                writeln!(output, "{prefix}{source} {prefix}{target}")?;
            }
        }
        output.into_inner()?.finish()?;
        Ok(path)
    }

    /// Each command's figures in every round. A load that lost edges is an error.
    fn take_turns<const N: usize>(
        &self,
        mut commands: [(Command, usize); N],
    ) -> Result<[Vec<Figures>; N]> {
        let mut all = [const { Vec::new() }; N];
        for _ in 0..self.rounds {
            for ((command, edges), rounds) in commands.iter_mut().zip(&mut all) {
                let figures = run(command)?;
                if figures.edges != *edges as f64 {
                    return Err(
                        format!("{command:?} read {} edges of {edges}", figures.edges).into()
                    );
                }
                rounds.push(figures);
            }
        }
        Ok(all)
    }

    fn peer(&self) -> Result<()> {
        let Some(python) = &self.python else {
            println!("skipped the comparison with igraph: give --python PATH");
            return Ok(());
        };
        let (plain, named) = (self.file("plain", self.edges)?, self.file("named", self.edges)?);
        let mut igraph = Command::new(python);
        igraph.args(["-c", IGRAPH]).arg(&plain);
        let mut alone = ours("plain", &plain)?;
        alone.env("RAYON_NUM_THREADS", "1");
        let commands = [igraph, ours("plain", &plain)?, alone, ours("plain", &named)?];
        let [igraph, plain, alone, named] =
            self.take_turns(commands.map(|command| (command, self.edges)))?;
        compare("igraph / integer ids", &igraph, &plain);
        compare("igraph / integer ids, one thread", &igraph, &alone);
        compare("igraph / names", &igraph, &named);
        Ok(())
    }

    fn scale(&self) -> Result<()> {
        for kind in ["plain", "named"] {
            let sized =
                |edges| -> Result<_> { Ok((ours("plain", &self.file(kind, edges)?)?, edges)) };
            let [large, small] = self.take_turns([sized(self.edges * 10)?, sized(self.edges)?])?;
            compare(&format!("ten times the edges, {kind}"), &large, &small);
        }
        Ok(())
    }

    fn memory(&self) -> Result<()> {
        for edges in [self.edges, self.edges * 10] {
            for (kind, mode) in
                [("plain", "plain"), ("named", "plain"), ("full", "full"), ("plain", "directed")]
            {
                let Figures { peak_bytes, graph_bytes, .. } =
                    run(&mut ours(mode, &self.file(kind, edges)?)?)?;
                let what = format!(
                    "peak / graph, {edges} {kind}{}",
                    if mode == "directed" { ", directed" } else { "" }
                );
                let detail = format!("{:.0} MB / {:.0} MB", peak_bytes / 1e6, graph_bytes / 1e6);
                print_ratio(&what, &detail, peak_bytes / graph_bytes);
            }
        }
        Ok(())
    }

    fn parquet(&self) -> Result<()> {
        let Some(python) = &self.python else {
            println!("skipped the comparison with Parquet: give --python PATH");
            return Ok(());
        };
        for (kind, layout) in [
            ("plain", ["source target", "0"]),
            ("named", ["source target", "0"]),
            ("full", ["source target weight label", "1"]),
        ] {
            let text = self.file(kind, self.edges)?;
            let parquet = text.with_extension("parquet");
            if !parquet.exists() {
                Command::new(python)
                    .args(["-c", TO_PARQUET])
                    .args([&text, &parquet])
                    .args(layout)
                    .status()?;
            }
            let [text, parquet] = self.take_turns([
                (ours(kind, &text)?, self.edges),
                (ours(kind, &parquet)?, self.edges),
            ])?;
            compare(&format!("Parquet / text, {kind}"), &parquet, &text);
        }
        Ok(())
    }

    fn stored(&self) -> Result<()> {
        let edges = self.edges * 10;
        for kind in ["plain", "full"] {
            let text = self.file(kind, edges)?;
            let stored = text.with_extension("cwg");
            if !stored.exists() {
                options(kind).read(&text)?.graph().save(&stored)?;
            }
            let [text, stored] =
                self.take_turns([(ours(kind, &text)?, edges), (ours(kind, &stored)?, edges)])?;
            compare(&format!("text / .cwg, {kind}"), &text, &stored);
        }
        Ok(())
    }
}
