// Node.js has no Ion, so this reads the same orders as JSON, and counts in cents.
const { readFileSync } = require("node:fs");

const MARCH = Date.UTC(2024, 2);

const totals = new Map();
for (const line of readFileSync(0, "utf8").split("\n")) {
  if (line === "") continue;
  const order = JSON.parse(line);
  if (order.tags.includes("cancelled") || Date.parse(order.placed) < MARCH) continue;
  let cents = 0;
  for (const { quantity, price } of order.lines) cents += quantity * Math.round(price * 100);
  totals.set(order.region, (totals.get(order.region) ?? 0) + cents);
}

for (const region of ["north", "south", "east", "west", "centre"]) {
  console.log(region, (totals.get(region) / 100).toFixed(2));
}
