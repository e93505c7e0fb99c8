//! SIEVE's order of eviction: a ring in order of arrival, and a hand that goes round it.

use super::state::{CACHED, USED};

/// The two sides of a node.
const NEWER: usize = 0;
const OLDER: usize = 1;
/// The node that closes the ring, and stands for no slot.
const HEAD: u32 = 0;

/// The cached slots as a doubly linked ring, and the hand's place in it.
#[derive(Clone)]
pub(super) struct Sieve {
    /// Each node's two neighbours. Slot `n` has node `n + 1`, and `HEAD`'s older neighbour is the newest.
    nodes: Vec<[u32; 2]>,
    hand: u32,
}

impl Sieve {
    pub fn new(slots: usize) -> Self {
        Self { nodes: vec![[HEAD; 2]; slots + 1], hand: HEAD }
    }

    pub fn grow(&mut self, slots: usize) {
        self.nodes.resize(slots + 1, [HEAD; 2]);
    }

    /// Adds a slot as the newest.
    pub fn put_last(&mut self, slot: u32) {
        self.link(slot + 1, OLDER);
    }

    /// Adds a slot as the oldest, and sends the hand back so that it comes to that slot next.
    pub fn put_first(&mut self, slot: u32) {
        self.hand = HEAD;
        self.link(slot + 1, NEWER);
    }

    /// Removes and returns the first slot that has not been used since the hand last passed it. The hand moves from
    /// older to newer, and round again.
    pub fn pop(&mut self, states: &mut [u8]) -> u32 {
        loop {
            if self.hand != HEAD {
                let state = &mut states[self.hand as usize - 1];
                let was_used = *state == USED;
                *state = CACHED;
                if !was_used {
                    break;
                }
            }
            self.hand = self.nodes[self.hand as usize][NEWER];
        }
        let slot = self.hand - 1;
        self.remove(slot);
        slot
    }

    pub fn remove(&mut self, slot: u32) {
        let [newer, older] = self.nodes[slot as usize + 1];
        self.nodes[newer as usize][OLDER] = older;
        self.nodes[older as usize][NEWER] = newer;
        if self.hand == slot + 1 {
            self.hand = newer;
        }
    }

    /// Makes a node the head's neighbour on one side.
    fn link(&mut self, node: u32, side: usize) {
        let neighbour = self.nodes[HEAD as usize][side];
        let other_side = 1 - side;
        self.nodes[node as usize][side] = neighbour;
        self.nodes[node as usize][other_side] = HEAD;
        self.nodes[neighbour as usize][other_side] = node;
        self.nodes[HEAD as usize][side] = node;
    }
}
