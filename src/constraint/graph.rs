//! Checks of an edge list.

use crate::error::{Argument, Error, ErrorKind, Result};

/// Checks that the edges join distinct nodes and connect all `parents.len()` of them.
/// For a disconnected graph, the error's index is a node that node zero cannot reach.
pub fn check_connected(edges: &[[u32; 2]], parents: &mut [u32]) -> Result {
    parents.iter_mut().zip(0..).for_each(|(parent, node)| *parent = node);
    for (e, &[i, j]) in edges.iter().enumerate() {
        if i == j || i.max(j) as usize >= parents.len() {
            return Err(Error::new(ErrorKind::IndexOutOfRange, Argument::Edges).at(e));
        }
        let (i, j) = (root(parents, i), root(parents, j));
        parents[i.max(j) as usize] = i.min(j);
    }
    match (0..parents.len()).find(|&node| root(parents, node as u32) != 0) {
        Some(node) => Err(Error::new(ErrorKind::Disconnected, Argument::Edges).at(node)),
        None => Ok(()),
    }
}

fn root(parents: &mut [u32], mut node: u32) -> u32 {
    while parents[node as usize] != node {
        parents[node as usize] = parents[parents[node as usize] as usize];
        node = parents[node as usize];
    }
    node
}
