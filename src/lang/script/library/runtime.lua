-- What translated code calls, for the constructs that Lua has no syntax for.

local type, unpack, pack, wrap = type, table.unpack, table.pack, coroutine.wrap

local runtime = {
  format = string.format,
  tostring = tostring,
  wrap = wrap,
  yield = coroutine.yield,
}

-- These come from other files, which are compiled only if they are needed.
local elsewhere = {
  class = { "class", "new" },
  extends = { "class", "extends" },
  implements = { "class", "implements" },
  pattern = { "re/init", "compile" },
  range = { "itr", "range" },
}
setmetatable(runtime, {
  __index = function(_, name)
    local place = elsewhere[name]
    runtime[name] = place and import(place[1])[place[2]]
    return rawget(runtime, name)
  end,
})

local function ternary(condition, yes, no)
  if condition then
    return yes
  end
  return no
end

local libraries = { fnl = "fnl", itr = "itr", re = "re/init" }

function runtime.using(name)
  return libraries[name] and import(libraries[name]) or ternary
end

-- The arguments for `"template" % value`. An object that prints itself is not taken apart.
function runtime.spread(value)
  if type(value) ~= "table" then
    return value
  end
  local metatable = getmetatable(value)
  local prints_itself = type(metatable) == "table" and rawget(metatable, "__tostring")
  if prints_itself and (#value == 0 or value[1] == nil) then
    return value
  end
  return unpack(value)
end

-- `coroutine.wrap`, for an async function that has `...`.
function runtime.wrap_with(body, ...)
  local arguments = pack(...)
  return wrap(function()
    return body(unpack(arguments, 1, arguments.n))
  end)
end

-- `object:name` as a function.
function runtime.bind(object, name)
  local method = object[name]
  if method == nil then
    error("attempt to call a nil value (method '" .. name .. "')", 2)
  end
  return function(...)
    return method(object, ...)
  end
end

-- A boxed value is never falsy, and so passes through `and` and `or`.
local BOXED_NIL, BOXED_FALSE = function() end, function() end

function runtime.box(value)
  return value or (value == nil and BOXED_NIL or BOXED_FALSE)
end

function runtime.unbox(value)
  if value == BOXED_NIL then
    return nil
  end
  return value ~= BOXED_FALSE and value
end

return runtime
