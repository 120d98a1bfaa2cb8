//! FlashMob's file and its log.

use std::path::PathBuf;
use std::process::Command;

use corowalk::Graph;

use crate::{edge_file, figures, work_folder};

pub struct FlashMob {
    programs: PathBuf,
    graph: PathBuf,
}

impl FlashMob {
    pub fn prepare(name: &str, graph: &Graph) -> Option<Self> {
        Some(Self { programs: std::env::var_os("FLASHMOB")?.into(), graph: edge_file(name, graph) })
    }

    /// The first run profiles the machine for minutes, which is not counted.
    pub fn time(&self, program: &str, options: &str) -> f64 {
        let mut command = Command::new(self.programs.join(program));
        command.current_dir(work_folder("flashmob")).arg("-g").arg(&self.graph);
        command.args("-f binary -t 1 -s 1 -e 1 -l 81".split(' ')).args(options.split_whitespace());
        // FlashMob counts the vertices of its paths.
        figures(&mut command, ["speed: "])[0] * 81.0 / 80.0
    }
}
