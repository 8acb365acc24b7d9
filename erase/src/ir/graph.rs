//! Which definitions the entry points reach, in an order where each follows those that it uses.

use cranelift_entity::SecondaryMap;

use super::{Global, Program, deeper};

/// Definitions that all reach each other.
pub struct Component {
    pub members: Vec<Global>,
    pub is_recursive: bool,
}

impl Program {
    /// The definitions that this one mentions, once for each mention.
    pub(crate) fn references(&self, global: Global) -> Vec<Global> {
        let mut references = Vec::new();
        self.definitions[global].body.for_each_atom(|atom| references.extend(atom.as_global()));
        references
    }

    /// Passes look only at these, so a definition that falls out of use is never touched again.
    pub(crate) fn components(&self) -> Vec<Component> {
        let mut search = Search { program: self, depths: SecondaryMap::new(), path: Vec::new(), found: Vec::new() };
        for &entry in &self.entries {
            search.visit(entry);
        }
        search.found
    }

    pub(crate) fn reachable(&self) -> Vec<Global> {
        self.components().into_iter().flat_map(|component| component.members).collect()
    }
}

/// Tarjan's algorithm.
struct Search<'a> {
    program: &'a Program,
    /// The position in `path`, or `usize::MAX` once the component is complete.
    depths: SecondaryMap<Global, Option<usize>>,
    path: Vec<Global>,
    found: Vec<Component>,
}

impl Search<'_> {
    /// Returns the earliest position in `path` that the definition reaches.
    fn visit(&mut self, global: Global) -> usize {
        if let Some(depth) = self.depths[global] {
            return depth;
        }
        let depth = self.path.len();
        self.depths[global] = Some(depth);
        self.path.push(global);
        let references = self.program.references(global);
        let earliest = references.into_iter().map(|next| deeper(|| self.visit(next))).min().unwrap_or(usize::MAX);
        if earliest < depth {
            return earliest;
        }
        let members: Vec<Global> = self.path.drain(depth..).rev().collect();
        members.iter().for_each(|&member| self.depths[member] = Some(usize::MAX));
        self.found.push(Component { members, is_recursive: earliest == depth });
        usize::MAX
    }
}
