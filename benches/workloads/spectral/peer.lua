local size = math.floor(math.sqrt(tonumber(arg[1])))
local function a(i, j) return 1 / ((i + j) * (i + j + 1) / 2 + i + 1) end
local function times(u, transposed)
  local product = {}
  for i = 0, size - 1 do
    local sum = 0
    for j = 0, size - 1 do sum = sum + (transposed and a(j, i) or a(i, j)) * u[j + 1] end
    product[i + 1] = sum
  end
  return product
end
local function ata(u) return times(times(u, false), true) end
local u, v = {}
for i = 1, size do u[i] = 1 end
for _ = 1, 10 do
  v = ata(u)
  u = ata(v)
end
local uv, vv = 0, 0
for i = 1, size do uv, vv = uv + u[i] * v[i], vv + v[i] * v[i] end
print(string.format("%.17g", math.sqrt(uv / vv)))
