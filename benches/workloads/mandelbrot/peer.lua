local size, sum = tonumber(arg[1]), 0
for left = size * size, 1, -1 do
  local re, im = left % size * 3 / size - 2, math.floor(left / size) * 3 / size - 1.5
  local x, y, steps = 0, 0, 0
  while steps < 200 and x * x + y * y <= 4 do
    x, y, steps = x * x - y * y + re, 2 * x * y + im, steps + 1
  end
  sum = sum + steps
end
print(string.format("%d", sum))
