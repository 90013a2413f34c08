-- `using itr;`: making, joining and cutting iterators.

local argument, source = import "argument", import "source"
local callable, number = argument.callable, argument.number
local items, values = source.items, source.values
local pack, unpack, huge = table.pack, table.unpack, math.huge

local itr = {}

-- It counts just as a numeric `for` does, which is what a loop over a range is translated to.
function itr.range(start, stop, step)
  step = step or 1
  local upcoming
  for first = start, stop, step do
    upcoming = first
    break
  end
  stop, step = tonumber(stop), tonumber(step)
  return function()
    local current = upcoming
    if current then
      upcoming = current + step
      -- An integer that wraps around is past the end too.
      if step > 0 then
        upcoming = upcoming <= stop and upcoming >= current and upcoming or nil
      else
        upcoming = upcoming >= stop and upcoming <= current and upcoming or nil
      end
    end
    return current
  end
end

function itr.count(upcoming, step)
  upcoming, step = number("count", 1, upcoming or 1), number("count", 2, step or 1)
  return function()
    local current = upcoming
    upcoming = current + step
    return current
  end
end

function itr.rep(value, times)
  times = number("rep", 2, times or huge)
  return function()
    if times < 1 then
      return nil
    end
    times = times - 1
    return value
  end
end

function itr.cycle(...)
  local next_item, seen, index = items(...), {}, 0
  return function()
    if next_item then
      local item = pack(next_item())
      if item[1] == nil then
        next_item = nil
      else
        seen[#seen + 1] = item
      end
    end
    if #seen == 0 then
      return nil
    end
    index = index % #seen + 1
    return unpack(seen[index], 1, seen[index].n)
  end
end

function itr.chain(...)
  local sources, index = pack(...), 1
  for position = 1, sources.n do
    sources[position] = items(sources[position])
  end
  local next_item
  local function pass(first, ...)
    if first ~= nil then
      return first, ...
    end
    index = index + 1
    return next_item()
  end
  function next_item()
    if index > sources.n then
      return nil
    end
    return pass(sources[index]())
  end
  return next_item
end

-- Gives false if the items run out.
local function skip(next_item, count)
  for _ = 1, count do
    if next_item() == nil then
      return false
    end
  end
  return true
end

local function nothing()
  return nil
end

function itr.slice(from, first, last)
  local next_item, taken = items(from), 0
  first, last = math.max(number("slice", 2, first), 1), number("slice", 3, last or huge)
  return function()
    if taken < first - 1 and first <= last then
      next_item, taken = skip(next_item, first - 1) and next_item or nothing, first - 1
    end
    if taken >= last or first > last then
      return nil
    end
    taken = taken + 1
    return next_item()
  end
end

function itr.consume(from, count)
  local next_item = items(from)
  return skip(next_item, number("consume", 2, count)) and next_item or nothing
end

local function add(a, b)
  return a + b
end

function itr.accumulate(from, f)
  local next_value, total = values(from), nil
  f = callable("accumulate", 2, f or add)
  return function()
    local value = next_value()
    if value == nil or total == nil then
      total = value
    else
      total = f(total, value)
    end
    return total
  end
end

function itr.compress(from, flags)
  local next_value, next_flag = values(from), values(flags)
  return function()
    for value in next_value do
      local flag = next_flag()
      if flag then
        return value
      elseif flag == nil then
        break
      end
    end
    return nil
  end
end

function itr.zip(from, other, default)
  local next_value, next_other = values(from), values(other)
  return function()
    local value = next_value()
    if value == nil then
      return nil
    end
    local partner = next_other()
    if partner == nil then
      partner = default
    end
    return value, partner
  end
end

-- A run is read only as far as it is asked for. When the next run is, the rest of it is set aside,
-- so that its iterator stays good.
function itr.groupby(...)
  local next_value, upcoming, finish_run = values(...), nil, nil
  return function()
    if finish_run then
      finish_run()
    else
      upcoming = next_value()
    end
    local key = upcoming
    if key == nil then
      return nil
    end
    local run, given, is_over = { key }, 0, false
    local function extend()
      upcoming = next_value()
      is_over = upcoming ~= key
      if not is_over then
        run[#run + 1] = upcoming
      end
    end
    function finish_run()
      while not is_over do
        extend()
      end
    end
    return key, function()
      if given == #run and not is_over then
        extend()
      end
      given = given + 1
      return run[given]
    end
  end
end

function itr.head(count, ...)
  count = number("head", 1, count)
  local next_value, list = values(...), {}
  for index = 1, count do
    list[index] = next_value()
    if list[index] == nil then
      break
    end
  end
  return list
end

function itr.tail(first, ...)
  first = number("tail", 1, first)
  local next_value, list = values(...), {}
  skip(next_value, first - 1)
  for value in next_value do
    list[#list + 1] = value
  end
  return list
end

function itr.allequal(...)
  local next_value = values(...)
  local first = next_value()
  for value in next_value do
    if value ~= first then
      return false
    end
  end
  return true
end

function itr.quantify(from, test)
  local next_value, count = values(from), 0
  test = test and callable("quantify", 2, test)
  for value in next_value do
    if test then
      value = test(value)
    end
    count = value and count + 1 or count
  end
  return count
end

return itr
