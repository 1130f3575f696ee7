//! Strings from one start that are pulled tight through gates, by Lee and Preparata's funnel. They share their corners.

use kurbo::Point;

/// An end of a gate, and the tight string to it.
struct Corner {
    at: Point,
    /// The corner that the string last bends at. It is earlier in the list.
    before: usize,
    length: f64,
}

pub struct Strings(Vec<Corner>);

/// The corners at the left and the right of the last gate, as one goes through it, with x to the right of y.
#[derive(Clone, Copy)]
pub struct Funnel([usize; 2]);

impl Strings {
    pub fn new(start: Point) -> (Self, Funnel) {
        (Self(vec![Corner { at: start, before: 0, length: 0.0 }]), Funnel([0; 2]))
    }

    /// Of a point that lies past the last gate.
    fn corner(&self, Funnel(mut ends): Funnel, at: Point) -> Corner {
        // Back along both sides to where they meet, until a corner hides the point.
        let before = loop {
            let side = usize::from(ends[1] > ends[0]);
            let own = &self.0[ends[side]];
            let turn = (own.at - self.0[own.before].at).cross(at - own.at);
            if ends[0] == ends[1] || [turn, -turn][side] > 0.0 {
                break ends[side];
            }
            ends[side] = own.before;
        };
        Corner { at, before, length: self.0[before].length + self.0[before].at.distance_squared(at).sqrt() }
    }

    pub fn through(&mut self, funnel: Funnel, gate: [Point; 2]) -> Funnel {
        let corners = gate.map(|end| self.corner(funnel, end));
        self.0.extend(corners);
        Funnel([self.0.len() - 2, self.0.len() - 1])
    }

    pub fn gate(&self, funnel: Funnel) -> [Point; 2] {
        funnel.0.map(|end| self.0[end].at)
    }

    /// Where the strings to the ends of the last gate last bend.
    pub fn bends(&self, funnel: Funnel) -> [Point; 2] {
        funnel.0.map(|end| self.0[self.0[end].before].at)
    }

    /// To a point that lies past the last gate.
    pub fn length(&self, funnel: Funnel, to: Point) -> f64 {
        self.corner(funnel, to).length
    }

    /// Where that string bends, from its end back to its start.
    pub fn corners(&self, funnel: Funnel, to: Point) -> impl Iterator<Item = Point> {
        let back = std::iter::successors(Some(self.corner(funnel, to).before), |&index| Some(self.0[index].before));
        back.take_while(|&index| index > 0).map(|index| self.0[index].at)
    }
}
