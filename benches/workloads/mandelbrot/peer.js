const size = Number(process.argv[2]);
let sum = 0;
for (let left = size * size; left > 0; left--) {
  const re = ((left % size) * 3) / size - 2, im = (Math.floor(left / size) * 3) / size - 1.5;
  for (let x = 0, y = 0, steps = 0; steps < 200 && x * x + y * y <= 4; steps++, sum++) {
    const next = x * x - y * y + re;
    y = 2 * x * y + im;
    x = next;
  }
}
console.log(sum);
