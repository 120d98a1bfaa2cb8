//! Has what `walk`, `embed` and `ppr` share: the tuning flags, the progress bar and the closing
//! figures.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use crate::engine::Tuning;
use crate::io::Output;
use crate::threads::spawn_scoped;
use crate::{Control, Engine, Error, ErrorKind, Report, Result};
use indicatif::{HumanCount, ProgressBar, ProgressStyle};

use super::input::check_standard_input;
use super::messages::Messages;

pub fn usage(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Input, message)
}

pub fn no_vertex(option: &str, id: &str) -> Error {
    usage(format!(
        "{option}: the graph has no vertex {id:?}; ids are text, so spell it as the file does"
    ))
}

#[derive(clap::Args)]
#[group(id = "run")]
pub struct Args {
    /// The same seed gives the same result [default: a fresh one, reported]
    #[arg(long, value_name = "N", help_heading = None)]
    seed: Option<u64>,
    #[command(flatten, next_help_heading = "Tuning")]
    tuning: Tuning,
    /// Write counts, times and peak memory as JSON
    #[arg(long, help_heading = "Tuning", value_name = "FILE")]
    stats: Option<PathBuf>,
}

/// A run whose files are checked, and whose graph is still to be loaded.
pub struct Run<'a> {
    args: &'a Args,
    stats: Option<Output>,
    control: Control,
    messages: &'a Messages,
}

impl Args {
    /// Refuses bad destinations now, and not after a long load.
    pub fn begin<'a>(
        &'a self,
        outputs: &[&Path],
        inputs: &[&Path],
        messages: &'a Messages,
    ) -> Result<Run<'a>> {
        check_standard_input(inputs.iter().copied())?;
        for output in outputs.iter().copied().chain(self.stats.as_deref()) {
            Output::check_not_input(output, inputs)?;
        }
        if let Some(stats) = &self.stats {
            let absolute = |path: &Path| std::path::absolute(path).ok();
            let is_shared = outputs.iter().any(|output| absolute(output) == absolute(stats));
            if is_shared || Output::check_not_input(stats, outputs).is_err() {
                return Err(usage(
                    "--stats and the results would go to one place; give --stats a file of its own",
                ));
            }
        }
        let stats = self.stats.as_ref().map(Output::create).transpose()?;
        Ok(Run { args: self, stats, control: Control::new(), messages })
    }
}

impl Run<'_> {
    pub fn tune(&self, engine: Engine) -> Engine {
        let engine = self.args.seed.into_iter().fold(self.args.tuning.apply(engine), Engine::seed);
        engine.threads(rayon::current_num_threads()).control(&self.control)
    }

    /// Shows a bar during `work`, if standard error is a terminal that the results do not go to.
    pub fn with_progress<T>(&self, prints_results: bool, work: impl FnOnce() -> T) -> T {
        self.with_progress_in("walks", prints_results, work)
    }

    /// Like `with_progress`, for a run that counts another `unit` than walks.
    pub fn with_progress_in<T>(
        &self,
        unit: &str,
        prints_results: bool,
        work: impl FnOnce() -> T,
    ) -> T {
        let control = &self.control;
        let counts = || [control.finished_walks(), control.total_walks()];
        self.with_bar(unit, prints_results, counts, work)
    }

    /// Like `with_progress_in`. `walks` gives the count done and the total, which is 0 while
    /// unknown.
    pub fn with_bar<T>(
        &self,
        unit: &str,
        prints_results: bool,
        walks: impl Fn() -> [u64; 2] + Send,
        work: impl FnOnce() -> T,
    ) -> T {
        use std::io::IsTerminal;
        let bar = ProgressBar::no_length();
        if self.messages.is_quiet()
            || bar.is_hidden()
            || (prints_results && std::io::stdout().is_terminal())
        {
            return work();
        }
        let style =
            ProgressStyle::with_template("{wide_bar} {human_pos}/{human_len} {msg}, {eta} left");
        bar.set_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
        bar.set_message(unit.to_owned());
        let (working, ended) = channel::<()>();
        std::thread::scope(|scope| {
            // If there is no memory for its thread, the work goes on without a bar.
            let _ = spawn_scoped(scope, move || {
                while ended.recv_timeout(Duration::from_millis(100))
                    == Err(RecvTimeoutError::Timeout)
                {
                    let [done, total] = walks();
                    if total > 0 {
                        bar.set_length(total);
                        bar.set_position(done);
                    }
                }
                bar.finish_and_clear();
            });
            let _working = working;
            work()
        })
    }

    pub fn end(self, report: &Report, load_time: Duration, bytes_sent: Option<u64>) -> Result<()> {
        self.end_with(report, load_time, "walk", [("bytes_sent", bytes_sent.into())])
    }

    /// The summary calls the main phase `activity`, and `--stats` also gets the keys of `more`.
    pub fn end_with(
        self,
        report: &Report,
        load_time: Duration,
        activity: &str,
        more: impl IntoIterator<Item = (&'static str, serde_json::Value)>,
    ) -> Result<()> {
        let [load, prepare, walk] =
            [load_time, report.prepare_time, report.walk_time].map(|time| time.as_secs_f64());
        let Report { walks, steps, seed, threads, executor, sampler, ring, .. } = *report;
        if let Some(lanes) = self.args.tuning.lanes.filter(|&lanes| lanes > 1 && report.lanes == 1)
        {
            self.messages.note(format_args!(
                "--lanes {lanes} was not used: with this walk, sampler and executor, each walk runs on its own"
            ));
        }
        if let Some(mut stats) = self.stats {
            let mut figures = serde_json::json!({
                "walks": walks, "steps": steps, "seed": seed, "threads": threads,
                "executor": executor.name(), "sampler": sampler.name(), "ring": ring,
                "lanes": report.lanes, "simd": report.simd,
                "plan": report.plan, "left_out": report.left_out,
                "weights_evaluated": report.weights_evaluated, "peak_memory_bytes": peak_memory_bytes(),
                "seconds": { "load": load, "prepare": prepare, "walk": walk },
            });
            more.into_iter().for_each(|(key, value)| figures[key] = value);
            stats.write_all(format!("{figures:#}\n").as_bytes())?;
            stats.finish()?;
        }
        let (walks, steps) = (HumanCount(walks), HumanCount(steps));
        let left_out = match report.left_out {
            0 => String::new(),
            count => format!(", {} shorter walks left out", HumanCount(count)),
        };
        self.messages.summary(format_args!(
            "{walks} walks, {steps} steps{left_out}, seed {seed} (load {load:.2} s, prepare {prepare:.2} s, {activity} {walk:.2} s)"
        ));
        Ok(())
    }
}

/// `None` where the system has no `/proc`.
fn peak_memory_bytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes =
        status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.split_whitespace().next()?;
    Some(kibibytes.parse::<u64>().ok()? << 10)
}
