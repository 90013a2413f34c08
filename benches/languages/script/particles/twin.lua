-- Floats, classes and method calls: particles that attract each other.
local Particle = {}
Particle.__index = Particle

function Particle.new(x, y, mass)
  return setmetatable({ x = x, y = y, vx = 0, vy = 0, mass = mass }, Particle)
end

function Particle:pull(other, dt)
  local dx, dy = other.x - self.x, other.y - self.y
  local d2 = dx * dx + dy * dy + 0.25
  local f = other.mass * dt / (d2 * math.sqrt(d2))
  self.vx, self.vy = self.vx + dx * f, self.vy + dy * f
end

function Particle:move(dt)
  self.x, self.y = self.x + self.vx * dt, self.y + self.vy * dt
end

local all = {}
for i = 1, 40 do all[i] = Particle.new(i * 7 % 13, i * 11 % 17, 1 + i % 3) end
for _ = 1, 3000 do
  for _, a in ipairs(all) do
    for _, b in ipairs(all) do
      if a ~= b then a:pull(b, 0.001) end
    end
  end
  for _, a in ipairs(all) do a:move(0.001) end
end
local energy = 0
for _, a in ipairs(all) do energy = energy + a.mass * (a.vx * a.vx + a.vy * a.vy) end
print(string.format("%.4f", energy))
