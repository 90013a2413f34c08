local length = math.floor(math.sqrt(tonumber(arg[1])))
local letters, a, b, prev = {"a", "é", "c", "d"}, {}, {}, {0}
for i = 0, length - 1 do
  a[i + 1] = letters[(i * i + math.floor(i / 3)) % 4 + 1]
  b[i + 1] = letters[(i * 7 + math.floor(i / 5)) % 4 + 1]
  prev[i + 2] = i + 1
end
for _, c in ipairs(a) do
  local row = {prev[1] + 1}
  for j = 1, length do
    row[j + 1] = math.min(prev[j + 1] + 1, row[j] + 1, prev[j] + (b[j] == c and 0 or 1))
  end
  prev = row
end
print(string.format("%d", prev[length + 1]))
