//! The multiple-choice knapsack, by dynamic programming.
//!
//! A class is a section of the table, and its items are the partition sizes that it may have. An
//! item's weight is the number of partitions that it makes.

#[derive(Clone, Copy, Debug)]
pub(super) struct Item {
    pub(super) weight: usize,
    pub(super) cost: f64,
}

/// The index of one item from each class, such that their costs plus the `surcharge` on their
/// total weight are least, and that weight is at most `limit`. `None` if no choice is so light.
pub(super) fn choose(
    classes: &[Vec<Item>],
    limit: usize,
    surcharge: impl Fn(usize) -> f64,
) -> Option<Vec<usize>> {
    // For each class and exact total weight: the least cost so far, and the item that gives it.
    let mut rows = vec![vec![(f64::INFINITY, 0); limit + 1]; classes.len() + 1];
    rows[0][0].0 = 0.0;
    for (class, items) in classes.iter().enumerate() {
        for (index, item) in items.iter().enumerate() {
            for weight in item.weight..=limit {
                let cost = rows[class][weight - item.weight].0 + item.cost;
                if cost < rows[class + 1][weight].0 {
                    rows[class + 1][weight] = (cost, index);
                }
            }
        }
    }
    let total = |weight: usize| rows[classes.len()][weight].0 + surcharge(weight);
    let mut weight = (0..=limit)
        .filter(|&weight| total(weight).is_finite())
        .min_by(|&a, &b| total(a).total_cmp(&total(b)))?;
    let mut chosen = vec![0; classes.len()];
    for class in (0..classes.len()).rev() {
        chosen[class] = rows[class + 1][weight].1;
        weight -= classes[class][chosen[class]].weight;
    }
    Some(chosen)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Random;

    #[test]
    fn agrees_with_trying_every_choice() {
        for seed in 0..300 {
            let mut random = Random::new(seed, 0);
            let mut item = || Item { weight: 1 + random.below(6), cost: random.below(50) as f64 };
            let classes: Vec<Vec<Item>> = (0..4).map(|_| vec![item(), item(), item()]).collect();
            let (limit, surcharge) =
                (seed as usize % 20, |weight: usize| (weight * weight / 8) as f64);
            let total = |choice: &[usize]| {
                let items = || classes.iter().zip(choice).map(|(items, &index)| items[index]);
                let weight: usize = items().map(|item| item.weight).sum();
                let cost: f64 = items().map(|item| item.cost).sum();
                (weight <= limit).then(|| (cost + surcharge(weight)) as u64)
            };
            let every =
                (0..81).filter_map(|code| total(&[1, 3, 9, 27].map(|unit| code / unit % 3)));
            let chosen = choose(&classes, limit, surcharge);
            assert_eq!(chosen.map(|choice| total(&choice).unwrap()), every.min());
        }
    }
}
