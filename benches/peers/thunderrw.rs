//! ThunderRW's files and its log.

use std::path::PathBuf;
use std::process::Command;

use corowalk::Graph;

use crate::{figures, numeric_ids, work_folder};

pub struct ThunderRw {
    programs: PathBuf,
    graph: PathBuf,
}

impl ThunderRw {
    /// Writes the graph as little-endian CSR arrays, each list in order of target. `variable`
    /// names the folder of the programs.
    pub fn prepare(variable: &str, graph: &Graph) -> Option<Self> {
        let (programs, folder) = (std::env::var_os(variable)?.into(), work_folder("thunderrw"));
        if !folder.join("b_degree.bin").exists() {
            let ids = numeric_ids(graph);
            let mut vertices: Vec<_> = graph.vertices().collect();
            vertices.sort_by_key(|vertex| ids[vertex.index()]);
            let mut degrees = [4, graph.vertex_count() as u32].map(u32::to_le_bytes).concat();
            degrees.extend((graph.arc_count() as u64).to_le_bytes());
            let (mut targets, mut weights, mut labels) = (Vec::new(), Vec::new(), Vec::new());
            for vertex in vertices {
                let mut edges: Vec<_> = graph
                    .edges(vertex)
                    .map(|edge| (ids[edge.target.index()], edge.index()))
                    .collect();
                edges.sort_unstable();
                degrees.extend((edges.len() as u32).to_le_bytes());
                for (target, edge) in edges {
                    targets.extend(target.to_le_bytes());
                    weights.extend(f64::from(graph.weights()?[edge]).to_le_bytes());
                    labels.extend(
                        graph
                            .label_name(graph.edge_labels()?[edge])
                            .parse::<u32>()
                            .unwrap()
                            .to_le_bytes(),
                    );
                }
            }
            for (name, bytes) in [
                ("adj", targets),
                ("edge_weight", weights),
                ("edge_label", labels),
                ("degree", degrees),
            ] {
                std::fs::write(folder.join(format!("b_{name}.bin")), bytes).unwrap();
            }
        }
        Some(Self { programs, graph: folder })
    }

    /// ThunderRW counts the edges that it walked.
    pub fn time(&self, program: &str, options: &str) -> f64 {
        let mut command = Command::new(self.programs.join(format!("{program}.out")));
        command.arg("-f").arg(&self.graph).args(["-n", "1"]).args(options.split(' '));
        let [seconds, steps] =
            figures(&mut command, ["Walking time (seconds): ", "Num of steps: "]);
        seconds * 1e9 / steps
    }
}
