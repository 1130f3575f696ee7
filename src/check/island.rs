//! The parts of each net's copper that hang together, and the longest path through each.

use super::route::{Route, Spot, Toll, Tree};
use crate::layout::Net;
use std::collections::BTreeSet;

pub struct Island {
    pub net: Net,
    pub pads: BTreeSet<usize>,
    /// One end of its longest path, which goes from pad to pad if it has two.
    pub start: usize,
    /// Each of its nodes, with the delay from there.
    pub arrivals: Vec<(usize, f64)>,
    pub longest: Toll,
}

pub fn islands(route: &Route) -> Vec<Island> {
    let (mut islands, mut is_seen) = (Vec::new(), vec![false; route.nodes.len()]);
    for (first, node) in route.nodes.iter().enumerate() {
        if is_seen[first] || matches!(node.spot, Spot::Pin(_)) {
            continue;
        }
        let reached = route.tree(first, false);
        reached.keys().for_each(|&node| is_seen[node] = true);
        let pads = reached
            .keys()
            .filter_map(|&node| if let Spot::Pad(pad, _) = route.nodes[node].spot { Some(pad) } else { None });
        let pads = BTreeSet::from_iter(pads);
        let furthest = |tree: &Tree| {
            route
                .furthest(tree, |spot| pads.len() < 2 || matches!(spot, Spot::Pad(..)))
                .unwrap_or((first, Toll::default()))
        };
        // In a tree, the end that is furthest from anywhere is one end of the longest path.
        let start = furthest(&reached).0;
        let tree = route.tree(start, false);
        let arrivals = tree.iter().map(|(&node, (toll, _))| (node, toll.delay)).collect();
        islands.push(Island { net: node.net, longest: furthest(&tree).1, pads, start, arrivals });
    }
    islands
}
