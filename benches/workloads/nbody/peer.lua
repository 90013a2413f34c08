local bodies = {}
for i = 0, 4 do
  bodies[i + 1] =
    {x = i * 1.5, y = i * i * 0.3, z = 0.1 * i, vx = 0, vy = 0.2 * i, vz = 0, m = 1 / (1 + i * i * i * 50)}
end
for _ = 1, tonumber(arg[1]) do
  for _, a in ipairs(bodies) do
    for _, o in ipairs(bodies) do
      local dx, dy, dz = a.x - o.x, a.y - o.y, a.z - o.z
      local d = dx * dx + dy * dy + dz * dz + 0.01
      local k = 0.01 * o.m / (d * math.sqrt(d))
      a.vx, a.vy, a.vz = a.vx - dx * k, a.vy - dy * k, a.vz - dz * k
    end
  end
  for _, b in ipairs(bodies) do
    b.x, b.y, b.z = b.x + 0.01 * b.vx, b.y + 0.01 * b.vy, b.z + 0.01 * b.vz
  end
end
local xs = {}
for i, b in ipairs(bodies) do xs[i] = string.format("%.17g", b.x) end
print("[" .. table.concat(xs, ",") .. "]")
