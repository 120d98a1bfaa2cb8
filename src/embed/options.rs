//! The options of a training, which the methods of `SkipGram` describe.

use std::sync::Arc;

use super::model::Model;

#[derive(Clone, Debug)]
pub(super) struct Options {
    pub(super) dimensions: Option<usize>,
    pub(super) window: usize,
    pub(super) negatives: usize,
    pub(super) epochs: Option<usize>,
    pub(super) learning_rate: f64,
    pub(super) subsample: f64,
    pub(super) typed_negatives: bool,
    pub(super) shows_labels: bool,
    pub(super) init: Option<Arc<Model>>,
    pub(super) is_frozen: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            dimensions: None,
            window: 10,
            negatives: 5,
            epochs: None,
            learning_rate: 0.025,
            subsample: 0.001,
            typed_negatives: false,
            shows_labels: false,
            init: None,
            is_frozen: false,
        }
    }
}

impl Options {
    pub(super) fn dimensions(&self) -> usize {
        self.dimensions.or(self.init.as_ref().map(|old| old.dimensions)).unwrap_or(128)
    }
}
