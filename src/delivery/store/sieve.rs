//! SIEVE's order of eviction: a ring in order of arrival, and a hand that goes round it.

use super::{CACHED, USED};

const NEWER: usize = 0;
const OLDER: usize = 1;
const HEAD: u32 = 0;

#[derive(Clone)]
pub(super) struct Sieve {
    /// Each node's two neighbours. A slot's node is the one after its number, and `HEAD`'s older neighbour is the newest.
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

    pub fn put_last(&mut self, slot: u32) {
        self.link(slot + 1, OLDER);
    }

    pub fn put_first(&mut self, slot: u32) {
        self.hand = HEAD;
        self.link(slot + 1, NEWER);
    }

    /// Moves the hand from older to newer, and round again, to the first slot that has not been used since it passed.
    pub fn take(&mut self, states: &mut [u8]) -> u32 {
        while self.hand == HEAD || std::mem::replace(&mut states[self.hand as usize - 1], CACHED) == USED {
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
        (self.nodes[node as usize][side], self.nodes[node as usize][1 - side]) = (neighbour, HEAD);
        self.nodes[neighbour as usize][1 - side] = node;
        self.nodes[HEAD as usize][side] = node;
    }
}
