const size = Math.floor(Math.sqrt(Number(process.argv[2])));
const a = (i, j) => 1 / (((i + j) * (i + j + 1)) / 2 + i + 1);
const times = (u, transposed) =>
  u.map((_, i) => {
    let sum = 0;
    for (let j = 0; j < size; j++) sum += (transposed ? a(j, i) : a(i, j)) * u[j];
    return sum;
  });
const ata = (u) => times(times(u, false), true);
let u = Array(size).fill(1), v;
for (let round = 0; round < 10; round++) {
  v = ata(u);
  u = ata(v);
}
const dot = (xs, ys) => xs.reduce((sum, x, i) => sum + x * ys[i], 0);
console.log(Math.sqrt(dot(u, v) / dot(v, v)));
