//! Weak topological orders (Bourdoncle, 1993).
//!
//! The order lists nodes and nested components, as in `0 (1 2 (3 4) 5) 6`. Every edge goes forwards, or
//! to the head (first node) of a component that holds its source; so every cycle passes through a head.
//! The outermost components are the strongly connected components, in topological order.
//!
//! Bourdoncle's construction searches a component again at each level of nesting. Here one depth-first
//! search is followed by collapsing loops from the inside out with union-find, which is near-linear at
//! any depth. An edge that enters a loop sideways takes part only once the sweep reaches the common
//! ancestor of its ends, so that irreducible graphs cost no more.

use std::fmt;

use crate::Graph;

const NONE: usize = usize::MAX;

/// A weak topological order of the nodes that the roots reach.
#[derive(Clone, Debug)]
pub struct Wto {
    order: Vec<usize>,
    places: Vec<Place>,
}

#[derive(Clone, Copy, Debug)]
struct Place {
    position: usize,
    /// The number of nodes in the component that this node heads, or 1.
    size: usize,
    /// The head of the innermost component around this node, other than its own.
    parent: usize,
    depth: usize,
    is_head: bool,
}

/// One item at some level of a [`Wto`].
#[derive(Clone, Debug)]
pub enum Element<'a> {
    /// A node on no cycle at this level.
    Node(usize),
    /// A loop.
    Component {
        /// Its first node.
        head: usize,
        /// The items after the head.
        body: Elements<'a>,
    },
}

/// The items at one level of a [`Wto`].
#[derive(Clone, Debug)]
pub struct Elements<'a> {
    wto: &'a Wto,
    rest: &'a [usize],
}

impl<'a> Iterator for Elements<'a> {
    type Item = Element<'a>;

    fn next(&mut self) -> Option<Element<'a>> {
        let node = *self.rest.first()?;
        let place = self.wto.places[node];
        let (item, rest) = self.rest.split_at(place.size);
        self.rest = rest;
        Some(if place.is_head {
            Element::Component { head: node, body: Elements { wto: self.wto, rest: &item[1..] } }
        } else {
            Element::Node(node)
        })
    }
}

impl Wto {
    /// Orders the nodes reachable from `roots`. Pass `0..graph.len()` to order them all.
    pub fn new(graph: &Graph, roots: impl IntoIterator<Item = usize>) -> Self {
        let search = Search::run(graph, roots);
        let mut places = search.nest();
        // Within a component the items come in reverse postorder, where a head precedes its members.
        let mut order = vec![0; search.postorder.len()];
        let mut next_inside = vec![0; graph.len()];
        let mut next_outermost = 0;
        for &node in search.postorder.iter().rev() {
            let Place { parent, size, is_head, .. } = places[node];
            let (next, depth) = match parent {
                NONE => (&mut next_outermost, 0),
                _ => (&mut next_inside[parent], places[parent].depth),
            };
            let position = *next;
            *next += size;
            next_inside[node] = position + 1;
            order[position] = node;
            places[node].position = position;
            places[node].depth = depth + usize::from(is_head);
        }
        Wto { order, places }
    }

    /// All reached nodes, in order.
    pub fn order(&self) -> &[usize] {
        &self.order
    }

    /// The index of `node` in [`Wto::order`], if it is reached.
    pub fn position(&self, node: usize) -> Option<usize> {
        Some(self.places[node].position).filter(|&position| position != NONE)
    }

    /// Whether `node` heads a component.
    pub fn is_head(&self, node: usize) -> bool {
        self.places[node].is_head
    }

    /// The heads, in order.
    pub fn heads(&self) -> impl Iterator<Item = usize> + '_ {
        self.order.iter().copied().filter(|&node| self.is_head(node))
    }

    /// The nodes of the component that `node` heads, head first; just `node` if it heads none, and
    /// nothing if it is not reached.
    pub fn component(&self, node: usize) -> &[usize] {
        self.position(node).map_or(&[], |start| &self.order[start..start + self.places[node].size])
    }

    /// Whether `node` is in [`Wto::component`] of `head`.
    pub fn contains(&self, head: usize, node: usize) -> bool {
        let (head, position) = (self.places[head], self.places[node].position);
        position != NONE && position >= head.position && position - head.position < head.size
    }

    /// The head of the innermost component around `node`, not counting one that it heads itself.
    pub fn parent(&self, node: usize) -> Option<usize> {
        Some(self.places[node].parent).filter(|&parent| parent != NONE)
    }

    /// The number of components that hold `node`, counting one that it heads.
    pub fn depth(&self, node: usize) -> usize {
        self.places[node].depth
    }

    /// The outermost items.
    pub fn elements(&self) -> Elements<'_> {
        Elements { wto: self, rest: &self.order }
    }
}

impl fmt::Display for Wto {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut ends = Vec::new();
        for (position, &node) in self.order.iter().enumerate() {
            if position > 0 {
                f.write_str(" ")?;
            }
            if self.is_head(node) {
                f.write_str("(")?;
                ends.push(position + self.places[node].size);
            }
            write!(f, "{node}")?;
            while ends.pop_if(|end| *end == position + 1).is_some() {
                f.write_str(")")?;
            }
        }
        Ok(())
    }
}

/// One list of values per node, in a single allocation.
struct Lists<T> {
    first: Vec<usize>,
    cells: Vec<(T, usize)>,
}

impl<T: Copy> Lists<T> {
    fn new(len: usize) -> Self {
        Lists { first: vec![NONE; len], cells: Vec::new() }
    }

    fn push(&mut self, node: usize, value: T) {
        self.cells.push((value, self.first[node]));
        self.first[node] = self.cells.len() - 1;
    }

    fn of(&self, node: usize) -> impl Iterator<Item = T> + '_ {
        std::iter::successors(self.cells.get(self.first[node]), |cell| self.cells.get(cell.1))
            .map(|cell| cell.0)
    }
}

fn find(links: &mut [usize], mut node: usize) -> usize {
    while links[node] != node {
        links[node] = links[links[node]];
        node = links[node];
    }
    node
}

/// A depth-first search with its edges classified.
struct Search {
    postorder: Vec<usize>,
    /// The sources of the back edges into each node.
    back: Lists<usize>,
    /// Every other edge, filed under the lowest common ancestor of its ends.
    onward: Lists<(usize, usize)>,
}

impl Search {
    fn run(graph: &Graph, roots: impl IntoIterator<Item = usize>) -> Self {
        let len = graph.len();
        let mut search =
            Search { postorder: Vec::with_capacity(len), back: Lists::new(len), onward: Lists::new(len) };
        // A finished node links to its parent, so `find` gives its nearest ancestor still on the stack.
        let mut links = vec![NONE; len];
        let mut on_stack = vec![false; len];
        let mut stack = Vec::new();
        for root in roots {
            if links[root] != NONE {
                continue;
            }
            (links[root], on_stack[root]) = (root, true);
            stack.push((root, graph.successors(root).iter()));
            while let Some((node, successors)) = stack.last_mut() {
                let node = *node;
                // Last successor first, so that the reverse postorder lists them as given.
                match successors.next_back() {
                    Some(&target) if links[target] == NONE => {
                        (links[target], on_stack[target]) = (target, true);
                        search.onward.push(node, (node, target));
                        stack.push((target, graph.successors(target).iter()));
                    }
                    Some(&target) if on_stack[target] => search.back.push(target, node),
                    Some(&target) => {
                        let ancestor = find(&mut links, target);
                        if on_stack[ancestor] {
                            search.onward.push(ancestor, (node, target));
                        }
                    }
                    None => {
                        stack.pop();
                        on_stack[node] = false;
                        links[node] = stack.last().map_or(node, |parent| parent.0);
                        search.postorder.push(node);
                    }
                }
            }
        }
        search
    }

    /// Finds each node's component, innermost first.
    fn nest(&self) -> Vec<Place> {
        let len = self.back.first.len();
        let mut places = vec![Place { position: NONE, size: 1, parent: NONE, depth: 0, is_head: false }; len];
        let mut links: Vec<usize> = (0..len).collect();
        let mut sources = Lists::new(len);
        let mut pending = Vec::new();
        for &head in &self.postorder {
            for (source, target) in self.onward.of(head) {
                sources.push(find(&mut links, target), source);
            }
            pending.extend(self.back.of(head));
            places[head].is_head = !pending.is_empty();
            while let Some(node) = pending.pop() {
                let member = find(&mut links, node);
                if member != head {
                    links[member] = head;
                    places[member].parent = head;
                    places[head].size += places[member].size;
                    pending.extend(sources.of(member));
                }
            }
        }
        places
    }
}
