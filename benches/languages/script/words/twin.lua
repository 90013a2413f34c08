-- Integers, bits, strings, tables and sorting: count and rank generated words.
local state = 88172645463325252
local function random(n)
  state = state ~ (state << 13)
  state = state ~ (state >> 7)
  state = state ~ (state << 17)
  return (state >> 1) % n
end

local counts = {}
for _ = 1, 1000000 do
  local word = ""
  for _ = 1, 2 + random(4) do word = word .. string.char(97 + random(10)) end
  local seen = counts[word]
  if seen then counts[word] = seen + 1 else counts[word] = 1 end
end

local words = {}
for word in pairs(counts) do words[#words + 1] = word end
table.sort(words, function(a, b)
  if counts[a] ~= counts[b] then return counts[a] > counts[b] end
  return a < b
end)
print(#words)
for i = 1, 3 do print(words[i], counts[words[i]]) end
