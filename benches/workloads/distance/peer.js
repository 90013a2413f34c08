const length = Math.floor(Math.sqrt(Number(process.argv[2])));
const letters = ["a", "é", "c", "d"];
const a = Array.from({ length }, (_, i) => letters[(i * i + Math.floor(i / 3)) % 4]);
const b = Array.from({ length }, (_, i) => letters[(i * 7 + Math.floor(i / 5)) % 4]);
let prev = Array.from({ length: length + 1 }, (_, i) => i);
for (const c of a) {
  const row = [prev[0] + 1];
  for (let j = 0; j < length; j++)
    row.push(Math.min(prev[j + 1] + 1, row[j] + 1, prev[j] + (b[j] === c ? 0 : 1)));
  prev = row;
}
console.log(prev[length]);
