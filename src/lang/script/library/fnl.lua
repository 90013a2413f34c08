-- `using fnl;`: mapping, filtering and folding.

local argument, source = import "argument", import "source"
local items, values = source.items, source.values

local fnl = {}

function fnl.map(f, ...)
  argument.callable("map", 1, f)
  local next_item = items(...)
  return function()
    local first, second = next_item()
    if first == nil then
      return nil
    elseif second == nil then
      return (f(first))
    end
    return first, (f(second))
  end
end

function fnl.filter(keep, ...)
  argument.callable("filter", 1, keep)
  local next_item = items(...)
  local function sift(first, ...)
    if first == nil or keep(first, ...) then
      return first, ...
    end
    return sift(next_item())
  end
  return function()
    return sift(next_item())
  end
end

function fnl.reduce(f, from, result)
  argument.callable("reduce", 1, f)
  local next_value = values(from)
  if result == nil then
    result = next_value()
  end
  for value in next_value do
    result = f(result, value)
  end
  return result
end

local function fold(name, f, list, result, step)
  argument.callable(name, 1, f)
  local first, last = 1, #argument.list(name, 2, list)
  if step < 0 then
    first, last = last, first
  end
  if result == nil then
    result, first = list[first], first + step
  end
  for index = first, last, step do
    result = f(result, list[index])
  end
  return result
end

function fnl.foldl(f, list, initial)
  return fold("foldl", f, list, initial, 1)
end

function fnl.foldr(f, list, initial)
  return fold("foldr", f, list, initial, -1)
end

-- Whether some value's truth, or that of its test, is `wanted`. The test may be left out.
local function finds(name, wanted, test, ...)
  local next_value
  if ... == nil or source.needs_table[test] then
    next_value, test = values(test, ...), nil
  else
    test = test and argument.callable(name, 1, test)
    next_value = values(...)
  end
  for value in next_value do
    if test then
      value = test(value)
    end
    if not value ~= wanted then
      return true
    end
  end
  return false
end

function fnl.any(...)
  return finds("any", true, ...)
end

function fnl.all(...)
  return not finds("all", false, ...)
end

function fnl.sum(...)
  local sum = 0
  for value in values(...) do
    sum = sum + value
  end
  return sum
end

return fnl
