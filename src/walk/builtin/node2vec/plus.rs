//! node2vec+ (Liu, Hirn and Krishnan, 2023): a vertex counts as a neighbour of the previous one by
//! degrees, as the edge between them is weak or strong.

use super::Bias;
use crate::graph::{Edge, Graph, Vertex, WeightMoments, WeightSummary};
use crate::stage::load;

impl Bias {
    /// The weight of an edge that does not lead back. It keeps within node2vec's bounds.
    pub(super) async fn plus_weight(
        &self,
        gamma: f32,
        graph: &Graph,
        previous: Vertex,
        edge: Edge,
    ) -> f32 {
        // An edge is strong if it weighs at least this.
        let threshold =
            |moments: WeightMoments| (moments.mean + gamma * moments.deviation).max(0.0);
        let Some(WeightSummary { moments, pair_weights }) = graph.weight_summary() else {
            unreachable!("a run of node2vec+ builds the summary before its first step")
        };
        // A load begins when it is made, so these arrive during the search for the link.
        let [here, there] = [edge.source, edge.target].map(|end| load(&moments[end.index()]));
        let own_weight = graph.weight(edge);
        let mut closeness = 0.0;
        if let Some(link) = graph.find_edge(previous, edge.target).await {
            let (weight, there) = futures::join!(load(&pair_weights[link.index()]), there);
            if weight >= threshold(there) {
                return 1.0;
            }
            closeness = weight / threshold(there);
        }
        let (own_weight, here) = futures::join!(own_weight, here);
        match own_weight < threshold(here) {
            true => self.least_onward,
            false => (self.outward + (1.0 - self.outward) * closeness)
                .clamp(self.least_onward, self.most_onward),
        }
    }
}
