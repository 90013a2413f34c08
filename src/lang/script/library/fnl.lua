-- `using fnl;`: mapping, filtering and folding.

local source = import "source"
local items, values = source.items, source.values

local fnl = {}

function fnl.map(f, ...)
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
  local next_value = values(from)
  if result == nil then
    result = next_value()
  end
  for value in next_value do
    result = f(result, value)
  end
  return result
end

local function fold(f, list, result, first, last, step)
  if result == nil then
    result, first = list[first], first + step
  end
  for index = first, last, step do
    result = f(result, list[index])
  end
  return result
end

function fnl.foldl(f, list, initial)
  return fold(f, list, initial, 1, #list, 1)
end

function fnl.foldr(f, list, initial)
  return fold(f, list, initial, #list, 1, -1)
end

-- Whether some value's truth, or that of its test, is `wanted`. The test may be left out.
local function finds(wanted, test, from, ...)
  if from == nil then
    test, from = nil, test
  end
  for value in values(from, ...) do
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
  return finds(true, ...)
end

function fnl.all(...)
  return not finds(false, ...)
end

function fnl.sum(...)
  local sum = 0
  for value in values(...) do
    sum = sum + value
  end
  return sum
end

return fnl
