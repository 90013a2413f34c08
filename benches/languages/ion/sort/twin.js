// The same immutable lists and tree as the script has.
const pair = (head, tail) => ({ head, tail });

function pseudoRandom(count) {
  let out = null;
  for (let left = count, a = 1, b = 7919; left > 0; left--) {
    const next = (a + b + 12345) % 1000003;
    out = pair(next, out);
    a = b;
    b = next;
  }
  return out;
}

function foldLeft(step, state, items) {
  for (; items !== null; items = items.tail) state = step(state, items.head);
  return state;
}

const add = (items, item) => pair(item, items);

function merge(less, left, right) {
  let out = null;
  while (left !== null && right !== null) {
    if (less(right.head, left.head)) {
      out = pair(right.head, out);
      right = right.tail;
    } else {
      out = pair(left.head, out);
      left = left.tail;
    }
  }
  return foldLeft(add, left ?? right, out);
}

function split(items) {
  let one = null;
  let other = null;
  for (; items !== null; items = items.tail) {
    const longer = pair(items.head, one);
    one = other;
    other = longer;
  }
  return [one, other];
}

function sort(less, items) {
  if (items === null || items.tail === null) return items;
  const [one, other] = split(items);
  return merge(less, sort(less, one), sort(less, other));
}

function insert(tree, key) {
  if (tree === null) return { key, left: null, right: null };
  return key < tree.key
    ? { key: tree.key, left: insert(tree.left, key), right: tree.right }
    : { key: tree.key, left: tree.left, right: insert(tree.right, key) };
}

function height(tree) {
  return tree === null ? 0 : 1 + Math.max(height(tree.left), height(tree.right));
}

const sorted = [];
for (let rest = sort((a, b) => a < b, pseudoRandom(160000)); rest !== null; rest = rest.tail) {
  sorted.push(rest.head);
}
console.log(`[${sorted[0]}, ${sorted[80000]}, ${sorted.at(-1)}]`);
console.log(height(foldLeft(insert, null, pseudoRandom(100000))));
