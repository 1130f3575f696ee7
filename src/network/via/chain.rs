//! Solves for the voltages on nodes in a row, each of which is joined only to the next.

use crate::network::ports::Block;

/// The admittance matrix of nodes in a row.
pub struct Chain {
    pub own: Vec<Block>,
    pub mutual: Vec<Block>,
}

/// The same, with `own` holding the inverse of each pivot.
pub struct Factored(Chain);

impl Chain {
    pub fn factored(mut self) -> Factored {
        self.own[0] = self.own[0].inverse();
        for (node, &mutual) in self.mutual.iter().enumerate() {
            self.own[node + 1] = (self.own[node + 1] - mutual * self.own[node] * mutual).inverse();
        }
        Factored(self)
    }
}

impl Factored {
    /// For a current into a node, of which a share goes into the next.
    pub fn volts(&self, node: usize, share: f64, current: Block) -> Vec<Block> {
        let (Chain { own, mutual }, mut volts) = (&self.0, vec![Block::default(); self.0.own.len()]);
        volts[node..].iter_mut().zip([1.0 - share, share]).for_each(|(volts, share)| *volts = current.scaled(share));
        for node in node..mutual.len() {
            volts[node + 1] = volts[node + 1] - mutual[node] * own[node] * volts[node];
        }
        for node in (0..own.len()).rev() {
            volts[node] =
                own[node] * mutual.get(node).map_or(volts[node], |&mutual| volts[node] - mutual * volts[node + 1]);
        }
        volts
    }
}
