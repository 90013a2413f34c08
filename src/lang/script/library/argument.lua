-- Checks what a script passes to the library, so that a mistake is named where it is made, and not
-- when an iterator is first used. Each check gives the value back.

local type, tonumber, format = type, tonumber, string.format

local argument = {}

function argument.refuse(name, position, expected, got)
  error(format("bad argument #%d to '%s' (%s expected, got %s)", position, name, expected, got), 0)
end

-- A class can be called too.
function argument.callable(name, position, value)
  if type(value) ~= "function" then
    local metatable = getmetatable(value)
    if not (type(metatable) == "table" and rawget(metatable, "__call")) then
      argument.refuse(name, position, "function", type(value))
    end
  end
  return value
end

function argument.number(name, position, value)
  return tonumber(value) or argument.refuse(name, position, "number", type(value))
end

function argument.list(name, position, value)
  return type(value) == "table" and value or argument.refuse(name, position, "table", type(value))
end

function argument.text(name, position, value)
  if type(value) ~= "string" and type(value) ~= "number" then
    argument.refuse(name, position, "string", type(value))
  end
  return value .. ""
end

return argument
