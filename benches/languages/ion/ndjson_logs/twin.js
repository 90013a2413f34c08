const { readFileSync } = require("node:fs");

const bad = [];
for (const line of readFileSync(0, "utf8").split("\n")) {
  if (line === "") continue;
  const { id, method, path, status, timing, user } = JSON.parse(line);
  if (status >= 500 || timing.ms > 998) {
    bad.push(JSON.stringify([id, user.name.toUpperCase(), `${method} ${path}`, status]));
  }
}
console.log([...bad, bad.length].join("\n"));
