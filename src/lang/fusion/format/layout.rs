//! Chooses where an outline breaks into lines.
//!
//! A node takes one line if that fits. Failing that it *hugs* if it can: it opens one of its
//! lists and keeps what stands around that list on the bracket's lines, as in `xs |: (x => {`.
//! Otherwise it takes a line for each part.
//!
//! Formatting is idempotent because the next run keeps every break that this one makes, and
//! because whatever was found to fit on a line is written on that line.

use unicode_width::UnicodeWidthStr;

use super::outline::{Chain, Clause, Item, List, ListKind, Node, Shape, links_width};

const WIDTH: usize = 100;
const INDENT: usize = 2;
/// A chain opens a list this wide, where a narrower one would get a line to itself.
const BULKY: usize = 60;

pub(super) fn lay_out(program: &Item, comments_after: &[&str]) -> String {
    let mut page = Page::default();
    page.start_block(&program.comments, 0);
    page.aligned(&program.node);
    page.end_block(comments_after, 0);
    page.text.trim_start_matches('\n').to_owned() + "\n"
}

#[derive(Default)]
struct Page {
    text: String,
    column: usize,
    /// Of the current line.
    indent: usize,
}

/// The operand of a chain whose list opens when the chain hugs.
enum Pivot {
    First,
    Last,
}

// In these methods `trail` is the width of what must follow the node on its last line.
impl Page {
    fn node(&mut self, node: &Node, trail: usize) {
        match &node.shape {
            _ if self.fits(node.width + trail) => self.flat(node),
            Shape::Text(text) => self.write(text),
            Shape::Run(parts) => self.run(parts, trail),
            Shape::List(list) => self.list(list, trail),
            Shape::Chain(_) if self.can_hug(node, 0) => self.hug(node, trail),
            Shape::Chain(chain) => self.chain(chain, self.indent + INDENT, trail),
            Shape::Clause(clause) => _ = self.clause(clause, trail),
        }
    }

    /// A node that has its lines to itself, so that a chain needs no indent to stand out.
    fn aligned(&mut self, node: &Node) {
        // The room for a comma.
        let trail = 1;
        match &node.shape {
            Shape::Chain(chain) if !self.fits(node.width + trail) && !self.can_hug(node, 0) => {
                self.chain(chain, self.indent, trail);
            }
            _ => self.node(node, trail),
        }
    }

    fn flat(&mut self, node: &Node) {
        match &node.shape {
            Shape::Text(text) => self.write(text),
            Shape::Run(parts) => parts.iter().for_each(|part| self.flat(part)),
            Shape::List(list) => {
                let (open, close) = list.kind.brackets();
                self.write(open);
                for (index, item) in list.items.iter().enumerate() {
                    self.write(if index == 0 { "" } else { ", " });
                    self.flat(&item.node);
                }
                self.write(close);
            }
            Shape::Chain(chain) => {
                self.flat(&chain.first);
                self.flat_links(&chain.links);
            }
            Shape::Clause(clause) => {
                self.flat(&clause.pattern);
                self.write(" => ");
                self.flat(&clause.body.node);
            }
        }
    }

    fn flat_links(&mut self, links: &[(&str, Item)]) {
        for (operator, operand) in links {
            self.write(&format!(" {operator} "));
            self.flat(&operand.node);
        }
    }

    /// Whether `node` can hug when it starts `skip` columns from here.
    fn can_hug(&self, node: &Node, skip: usize) -> bool {
        opening(node).is_some_and(|width| self.fits(skip + width))
    }

    /// Writes a node that has an [`opening`].
    fn hug(&mut self, node: &Node, trail: usize) {
        match &node.shape {
            Shape::List(list) => self.list(list, trail),
            Shape::Run(parts) if let [head @ .., last] = &parts[..] => {
                head.iter().for_each(|part| self.flat(part));
                self.hug(last, trail);
            }
            Shape::Chain(chain) if let Some(Pivot::First) = pivot(chain) => {
                self.hug(&chain.first, links_width(&chain.links) + trail);
                self.flat_links(&chain.links);
            }
            Shape::Chain(chain) if let [head @ .., (operator, last)] = &chain.links[..] => {
                self.flat(&chain.first);
                self.flat_links(head);
                self.write(&format!(" {operator} "));
                self.hug(&last.node, trail);
            }
            _ => unreachable!("no other node has an opening"),
        }
    }

    fn run(&mut self, parts: &[Node], trail: usize) {
        // What follows a part counts only up to the next bracket, where the line can break.
        let mut trails = vec![trail; parts.len()];
        for index in (1..parts.len()).rev() {
            trails[index - 1] = match &parts[index] {
                Node { shape: Shape::Text(_), width } => width + trails[index],
                _ => 1,
            };
        }
        for (part, trail) in parts.iter().zip(trails) {
            self.node(part, trail);
        }
    }

    fn chain(&mut self, chain: &Chain, indent: usize, trail: usize) {
        self.node(&chain.first, 0);
        for (index, (operator, operand)) in chain.links.iter().enumerate() {
            self.start_line(&operand.comments, indent);
            self.write(&format!("{operator} "));
            self.node(&operand.node, if index + 1 == chain.links.len() { trail } else { 0 });
        }
    }

    /// Tells whether the body went on a new line.
    fn clause(&mut self, clause: &Clause, trail: usize) -> bool {
        let body = &clause.body.node;
        self.node(&clause.pattern, " =>".len());
        self.write(" =>");
        let fits_here = self.fits(1 + body.width + trail);
        let fits_below = self.indent + INDENT + body.width < WIDTH;
        let is_chain = matches!(body.shape, Shape::Chain(_));
        let hugs = self.can_hug(body, 1) && !(is_chain && fits_below);
        if clause.expanded || !(fits_here || hugs) {
            self.start_block(&clause.body.comments, self.indent + INDENT);
            self.aligned(body);
            return true;
        }
        self.write(" ");
        if fits_here {
            self.flat(body);
        } else {
            self.hug(body, trail);
        }
        false
    }

    fn list(&mut self, list: &List, trail: usize) {
        let (open, close) = list.kind.brackets();
        let indent = self.indent;
        self.write(open);
        let closes_below = match lone_clause(list) {
            Some(clause) if self.fits(clause.pattern.width + " =>".len()) => {
                self.clause(clause, close.len() + trail)
            }
            _ => {
                self.items(list, indent + INDENT);
                list.expanded || !list.items.is_empty()
            }
        };
        if closes_below {
            self.start_line(&[], indent);
        }
        self.write(close);
    }

    fn items(&mut self, list: &List, indent: usize) {
        let packed = list.kind == ListKind::Array && list.items.iter().all(is_number);
        for (index, Item { comments, node }) in list.items.iter().enumerate() {
            if index == 0 {
                self.start_block(comments, indent);
            } else if packed && comments.is_empty() && self.fits(node.width + ", ".len()) {
                self.write(" ");
            } else {
                self.start_line(comments, indent);
            }
            if list.kind.has_commas() {
                self.node(node, ",".len());
                self.write(",");
            } else {
                self.aligned(node);
            }
        }
        self.end_block(&list.before_close, indent);
    }

    fn fits(&self, width: usize) -> bool {
        self.column + width <= WIDTH
    }

    fn write(&mut self, text: &str) {
        self.text.push_str(text);
        self.column += text.width();
    }

    fn comments(&mut self, comments: &[&str], indent: usize) {
        for line in comments {
            self.start_line(&[], if line.is_empty() { 0 } else { indent });
            self.write(line);
        }
    }

    fn start_line(&mut self, comments: &[&str], indent: usize) {
        self.comments(comments, indent);
        self.text.push('\n');
        self.text.extend(std::iter::repeat_n(' ', indent));
        (self.column, self.indent) = (indent, indent);
    }

    /// A block neither starts nor ends with a blank line.
    fn start_block(&mut self, comments: &[&str], indent: usize) {
        self.start_line(comments.strip_prefix(&[""]).unwrap_or(comments), indent);
    }

    fn end_block(&mut self, comments: &[&str], indent: usize) {
        self.comments(comments.strip_suffix(&[""]).unwrap_or(comments), indent);
    }
}

/// The width of the first line of `node` when it hugs, if it can.
fn opening(node: &Node) -> Option<usize> {
    match &node.shape {
        Shape::List(list) if list.items.is_empty() => None,
        Shape::List(list) if !list.kind.has_commas() && !list.expanded => None,
        Shape::List(list) => {
            Some(1 + lone_clause(list).map_or(0, |clause| clause.pattern.width + " =>".len()))
        }
        Shape::Run(parts) => {
            let (last, head) = parts.split_last()?;
            Some(head.iter().map(|part| part.width).sum::<usize>() + opening(last)?)
        }
        Shape::Chain(chain) => match pivot(chain)? {
            Pivot::First => opening(&chain.first),
            Pivot::Last => {
                let ((operator, last), head) = chain.links.split_last()?;
                let head = chain.first.width + links_width(head) + operator.len() + 2;
                Some(head + opening(&last.node)?)
            }
        },
        Shape::Text(_) | Shape::Clause(_) => None,
    }
}

fn pivot(chain: &Chain) -> Option<Pivot> {
    let last = &chain.links.last()?.1.node;
    let is_bulky = |node: &Node| node.width > BULKY && !matches!(node.shape, Shape::Chain(_));
    if chain.expanded {
        None
    } else if is_bulky(&chain.first) && links_width(&chain.links) <= BULKY / 2 {
        Some(Pivot::First)
    } else {
        is_bulky(last).then_some(Pivot::Last)
    }
}

/// The one clause of a function whose pattern may stay beside its parenthesis.
fn lone_clause<'l, 'a>(list: &'l List<'a>) -> Option<&'l Clause<'a>> {
    match &list.items[..] {
        [Item { node: Node { shape: Shape::Clause(clause), .. }, .. }] if !list.expanded => {
            Some(clause)
        }
        _ => None,
    }
}

fn is_number(item: &Item) -> bool {
    let is_numeral = |node: &Node| match node.shape {
        Shape::Text(text) => text == "-" || text.starts_with(|c: char| c.is_ascii_digit()),
        _ => false,
    };
    match &item.node.shape {
        Shape::Run(parts) => parts.iter().all(is_numeral),
        _ => is_numeral(&item.node),
    }
}
