function* range(from, to) {
  for (let n = from; n < to; n++) yield n;
}

function* map(f, items) {
  for (const item of items) yield f(item);
}

function* filter(keep, items) {
  for (const item of items) if (keep(item)) yield item;
}

function* flatMap(f, items) {
  for (const item of items) yield* f(item);
}

function everyNth(n) {
  let seen = 0;
  return () => {
    if (++seen < n) return false;
    seen = 0;
    return true;
  };
}

let scale = 1;

function withScale(value, body) {
  const outer = scale;
  scale = value;
  try {
    return body();
  } finally {
    scale = outer;
  }
}

function checked(value) {
  if (value > 7200000) throw value;
  return value;
}

function run(limit) {
  let total = 0;
  let rejected = 0;
  let latest = [];
  const runs = flatMap((i) => range(i * i, i * i + i), range(0, limit));
  for (const value of map((x) => x * scale, filter(everyNth(3), runs))) {
    try {
      total += checked(value);
      latest = [value, total];
    } catch (thrown) {
      if (!Number.isInteger(thrown)) throw thrown;
      rejected++;
    }
  }
  return `[${total}, ${rejected}, [${latest.join(", ")}]]`;
}

console.log(run(2000));
console.log(withScale(2, () => run(2000)));
