// Variants, matching, recursion and allocation: build formulas, fold their constants, evaluate both.

const NUM = 0;
const X = 1;
const ADD = 2;
const MUL = 3;
const NEG = 4;

// All nodes have one shape, which is what V8 is fastest with.
const node = (kind, n, a, b) => ({ kind, n, a, b });
const num = (n) => node(NUM, n, null, null);
const VARIABLE = node(X, 0, null, null);

function build(depth, seed) {
  const next = (seed * 1103 + 12345) % 65521;
  if (depth === 0) return next % 3 === 0 ? VARIABLE : num(next % 10);
  if (next % 7 === 0) return node(NEG, 0, build(depth - 1, next), null);
  return node(next % 2 === 0 ? ADD : MUL, 0, build(depth - 1, next), build(depth - 1, next + 1));
}

function step(e) {
  const { kind, a, b } = e;
  if (kind === ADD && a.kind === NUM && b.kind === NUM) return num((a.n + b.n) % 10007);
  if (kind === MUL && a.kind === NUM && b.kind === NUM) return num((a.n * b.n) % 10007);
  if (kind === MUL && a.kind === NUM && a.n === 0) return num(0);
  if (kind === NEG && a.kind === NEG) return a.a;
  return e;
}

function fold(e) {
  switch (e.kind) {
    case ADD:
    case MUL:
      return step(node(e.kind, 0, fold(e.a), fold(e.b)));
    case NEG:
      return step(node(NEG, 0, fold(e.a), null));
    default:
      return e;
  }
}

function value(e, x) {
  switch (e.kind) {
    case NUM:
      return e.n;
    case X:
      return x;
    case ADD:
      return (value(e.a, x) + value(e.b, x)) % 10007;
    case MUL:
      return (value(e.a, x) * value(e.b, x)) % 10007;
    default:
      return (10007 - value(e.a, x)) % 10007;
  }
}

function main(rounds) {
  let sum = 0;
  let same = 0;
  for (let i = 0; i < rounds; i++) {
    const e = build(7, i);
    const v = value(e, i % 100);
    if (value(fold(e), i % 100) === v) same = same + 1;
    sum = sum + v;
  }
  console.log(`sum ${sum}, unchanged by folding ${same}`);
}

main(50000);
