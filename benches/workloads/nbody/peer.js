const bodies = [0, 1, 2, 3, 4].map((i) => (
  { x: i * 1.5, y: i * i * 0.3, z: 0.1 * i, vx: 0, vy: 0.2 * i, vz: 0, m: 1 / (1 + i * i * i * 50) }
));
for (let steps = Number(process.argv[2]); steps > 0; steps--) {
  for (const a of bodies)
    for (const o of bodies) {
      const dx = a.x - o.x, dy = a.y - o.y, dz = a.z - o.z;
      const d = dx * dx + dy * dy + dz * dz + 0.01, k = (0.01 * o.m) / (d * Math.sqrt(d));
      a.vx -= dx * k;
      a.vy -= dy * k;
      a.vz -= dz * k;
    }
  for (const b of bodies) {
    b.x += 0.01 * b.vx;
    b.y += 0.01 * b.vy;
    b.z += 0.01 * b.vz;
  }
}
console.log(JSON.stringify(bodies.map((b) => b.x)));
