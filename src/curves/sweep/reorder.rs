//! The order of curves just right of a common point, by the multiplicity tree of Berberich and
//! Kettner.
//!
//! The leaves are the curves, in their order left of the point. The lowest common ancestor of two
//! has their intersection multiplicity, which is the least of those of the neighbours between them.
//! Two curves change places exactly if it is odd, so the new order is read off the tree with the
//! children of odd nodes reversed. Building and reading take O(k) for k curves of any degree.

#[derive(Debug, Clone, Copy)]
enum Tree {
    Leaf(u32),
    /// The range of its children.
    Node {
        multiplicity: u32,
        start: usize,
        end: usize,
    },
}

#[derive(Debug, Default)]
pub(super) struct MultiplicityTree {
    children: Vec<Tree>,
    /// Finished trees that have no parent yet.
    orphans: Vec<Tree>,
    /// Unfinished nodes, by rising multiplicity, each with the place of its first orphan.
    open: Vec<(u32, usize)>,
}

impl MultiplicityTree {
    /// Appends the curves of `left` to `right`, reordered. `multiplicities` are those of neighbours.
    pub fn reorder(&mut self, left: &[u32], multiplicities: &[u32], right: &mut Vec<u32>) {
        self.build(left, multiplicities);
        // The root is the only orphan, and that list now serves as the stack.
        while let Some(tree) = self.orphans.pop() {
            match tree {
                Tree::Leaf(curve) => right.push(curve),
                Tree::Node { multiplicity, start, end } if multiplicity % 2 == 1 => {
                    self.orphans.extend(&self.children[start..end]);
                }
                Tree::Node { start, end, .. } => {
                    self.orphans.extend(self.children[start..end].iter().rev());
                }
            }
        }
    }

    fn build(&mut self, curves: &[u32], multiplicities: &[u32]) {
        self.children.clear();
        for (rank, &curve) in curves.iter().enumerate() {
            self.orphans.push(Tree::Leaf(curve));
            // After the last curve there is none, which is less than all and closes every node.
            let next = multiplicities.get(rank).copied();
            while let Some((multiplicity, first)) = self.open.pop_if(|top| Some(top.0) > next) {
                let start = self.children.len();
                self.children.extend(self.orphans.drain(first..));
                self.orphans.push(Tree::Node { multiplicity, start, end: self.children.len() });
            }
            let deeper = next.filter(|&next| self.open.last().is_none_or(|top| top.0 < next));
            self.open.extend(deeper.map(|next| (next, self.orphans.len() - 1)));
        }
    }
}
