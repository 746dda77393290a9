//! One axis of a map's grid.

use std::fmt;

/// A point this close to a node, in steps, is on it, and does not depend on the neighbour.
const ON_NODE: f64 = 1e-9;

/// One node for each tenth of a degree, the finest that the format can write.
const MAX_NODES: f64 = 3_601.0;

/// Evenly spaced degrees, rising or falling.
#[derive(Clone, Copy, Debug)]
pub(super) struct Axis {
    first_deg: f64,
    step_deg: f64,
    len: usize,
}

/// Two nodes, each with its weight in a linear interpolation.
type Neighbours = [(usize, f64); 2];

impl Axis {
    /// `None` unless a whole number of steps leads from the first node to the last.
    pub fn new([first_deg, last_deg, step_deg]: [f64; 3]) -> Option<Self> {
        if first_deg == last_deg {
            return Some(Self {
                first_deg,
                step_deg: 1.0,
                len: 1,
            });
        }
        let steps = (last_deg - first_deg) / step_deg;
        let whole = (0.5..MAX_NODES).contains(&steps) && (steps - steps.round()).abs() < 1e-6;
        whole.then(|| Self {
            first_deg,
            step_deg,
            len: steps.round() as usize + 1,
        })
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn at(&self, node: usize) -> f64 {
        self.first_deg + self.step_deg * node as f64
    }

    /// Whether the axis goes all the way round, with or without repeating its first node.
    pub fn is_closed(&self) -> bool {
        self.step_deg.abs() * self.len as f64 > 360.0 - 1e-6
    }

    pub fn around(&self, degrees: f64) -> Option<Neighbours> {
        self.neighbours((degrees - self.first_deg) / self.step_deg, self.len - 1)
    }

    /// As [`Self::around`], for an angle that is the same every 360°.
    pub fn around_circle(&self, degrees: f64) -> Option<Neighbours> {
        let steps = (degrees - self.first_deg) / self.step_deg;
        let steps = (steps + ON_NODE).rem_euclid(360.0 / self.step_deg.abs()) - ON_NODE;
        self.neighbours(steps, self.len - usize::from(!self.is_closed()))
    }

    fn neighbours(&self, steps: f64, most: usize) -> Option<Neighbours> {
        let steps = if (steps - steps.round()).abs() <= 2.0 * ON_NODE {
            steps.round()
        } else {
            steps
        };
        let (node, weight) = (steps as usize, steps.fract());
        (0.0..=most as f64).contains(&steps).then(|| {
            [
                (node % self.len, 1.0 - weight),
                ((node + 1) % self.len, weight),
            ]
        })
    }
}

impl fmt::Display for Axis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (first, last) = (self.first_deg, self.at(self.len - 1));
        write!(f, "{}° to {}°", first.min(last), first.max(last))
    }
}
