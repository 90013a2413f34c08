-- Coroutines, closures and recursion: a lazy pipeline over the nodes of trees.
local function filter(keep, source)
  return function()
    for value in source do
      if keep(value) then return value end
    end
  end
end

local function map(f, source)
  return function()
    local value = source()
    if value ~= nil then return f(value) end
  end
end

local function build(depth, label)
  if depth == 0 then return { label = label } end
  return { label = label, build(depth - 1, label * 2), (build(depth - 1, label * 2 + 1)) }
end

local function visit(node)
  coroutine.yield(node.label)
  if node[1] then
    visit(node[1])
    visit(node[2])
  end
end

local function labels(tree)
  return coroutine.wrap(function() visit(tree) end)
end

local total = 0
for round = 1, 12 do
  local odd = filter(function(n) return n % 2 == 1 end, labels(build(16, round)))
  for n in map(function(n) return n * n % 1000 end, odd) do total = total + n end
end
print(total)
