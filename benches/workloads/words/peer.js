const word = (_, i) => "Wörd" + (((i * i) % 50021) % ((i % 977) + 1));
const text = Array.from({ length: Number(process.argv[2]) }, word).join(" ").toLowerCase();
const counts = new Map();
for (const found of text.match(/[\p{L}\d]+/gu)) counts.set(found, (counts.get(found) ?? 0) + 1);
const ranked = [...counts].sort((a, b) => b[1] - a[1] || (a[0] < b[0] ? -1 : 1));
console.log(JSON.stringify(ranked.slice(0, 3)));
