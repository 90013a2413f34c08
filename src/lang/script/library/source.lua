-- What `fnl` and `itr` read from: an iterator function, a string or a table.
--
-- An item is all the results of one step, and the source has ended when the first is nil. An item's
-- value is its second result, if it has one, and otherwise its first.

local type, gmatch = type, string.gmatch

local source = {}

-- Makes one function of the three values that `pairs` and `ipairs` give.
local function bound(step, state, control)
  local function remember(first, ...)
    control = first
    return first, ...
  end
  return function()
    return remember(step(state, control))
  end
end

-- The functions of `pairs` and `ipairs`, which are nothing without the table that comes after them.
source.needs_table = { [next] = true, [ipairs {}] = true }

-- A function that gives the next item at each call.
function source.items(from, state, control)
  local kind = type(from)
  if kind == "function" then
    if state ~= nil or control ~= nil then
      return bound(from, state, control)
    elseif source.needs_table[from] then
      error("pass the table itself here, without 'pairs' or 'ipairs'", 0)
    end
    return from
  elseif kind == "string" then
    return gmatch(from, ".")
  elseif kind == "table" then
    return bound(pairs(from))
  end
  error("expected an iterator, a string or a table, got " .. kind, 0)
end

-- The value of an item, or nil at the end.
function source.value(first, second)
  if second == nil or first == nil then
    return first
  end
  return second
end

-- A function that gives the next value at each call. After the end it leaves the source alone,
-- since a coroutine would fail.
function source.values(...)
  local next_item, value_of = source.items(...), source.value
  return function()
    if next_item then
      local value = value_of(next_item())
      next_item = value ~= nil and next_item
      return value
    end
    return nil
  end
end

return source
