function fib(n) {
  return n < 2 ? n : fib(n - 1) + fib(n - 2);
}

function tak(x, y, z) {
  return y < x ? tak(tak(x - 1, y, z), tak(y - 1, z, x), tak(z - 1, x, y)) : z;
}

function countTriples(limit) {
  let found = 0;
  for (let a = 1; a <= limit; a++) {
    let b = a;
    let c = a;
    while (c <= limit) {
      const gap = c * c - (a * a + b * b);
      if (gap < 0) {
        c++;
      } else {
        if (gap === 0) found++;
        b++;
      }
    }
  }
  return found;
}

console.log(fib(35));
console.log(tak(30, 20, 10));
console.log(countTriples(4000));
