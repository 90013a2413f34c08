// Float and integer loops: a Mandelbrot image's iteration counts, then Collatz chains.

function escape(cx, cy) {
  let x = 0.0;
  let y = 0.0;
  let n = 0;
  while (n < 200 && x * x + y * y <= 4.0) {
    const next = x * x - y * y + cx;
    y = 2.0 * x * y + cy;
    x = next;
    n = n + 1;
  }
  return n;
}

function chain(start) {
  let n = start;
  let steps = 0;
  while (n !== 1) {
    // The chains leave 32 bits, where `%` is slow. The lowest bit survives the conversion.
    if ((n & 1) === 0) {
      n = n / 2;
    } else {
      n = 3 * n + 1;
    }
    steps = steps + 1;
  }
  return steps;
}

function main(size) {
  let total = 0;
  let cy = -1.25;
  const step = 2.5 / size;
  for (let row = 0; row < size; row++) {
    let cx = -2.0;
    for (let col = 0; col < size; col++) {
      total = total + escape(cx, cy);
      cx = cx + step;
    }
    cy = cy + step;
  }
  console.log(`iterations ${total}`);
  let best = 1;
  let longest = 0;
  for (let i = 1; i <= size * size; i++) {
    const steps = chain(i);
    if (steps > longest) {
      longest = steps;
      best = i;
    }
  }
  console.log(`longest chain ${longest} from ${best}`);
}

main(1200);
