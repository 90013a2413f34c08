-- Classes. A class is the table of its members, and the metatable of its instances.

local next, select, setmetatable = next, select, setmetatable
local concat, format, sort = table.concat, string.format, table.sort

local class = {}

-- An instance prints the arguments that made it. It keeps them in `__arguments`, after their count,
-- and `pairs` passes over that field. A weak table would hide them better, but Lua takes quadratic
-- time to collect one in which each instance leads to the next.
local function next_field(instance, key)
  local field, value = next(instance, key)
  if field == "__arguments" then
    return next(instance, field)
  end
  return field, value
end

local function fields(instance)
  return next_field, instance, nil
end

local function show_arguments(instance)
  local arguments, shown = rawget(instance, "__arguments") or { 0 }, {}
  for index = 1, arguments[1] do
    local value = arguments[index + 1]
    shown[index] = type(value) == "string" and format("%q", value) or tostring(value)
  end
  return concat(shown, ", ")
end

local function check_members(name, members, interface)
  local missing = {}
  for key in pairs(interface) do
    if members[key] == nil and not tostring(key):find("^_") then
      missing[#missing + 1] = "'" .. tostring(key) .. "'"
    end
  end
  if #missing > 0 then
    sort(missing)
    error(format("class %s lacks %s, which its interface needs", name, concat(missing, ", ")), 3)
  end
end

-- Instances find their class's members first, and then ask its own `__index`, if it has one.
local function lookup(members, fallback)
  if fallback == nil then
    return members
  end
  return function(instance, key)
    local member = members[key]
    if member ~= nil then
      return member
    elseif type(fallback) == "function" then
      return fallback(instance, key)
    end
    return fallback[key]
  end
end

function class.new(name, parent, interface, members)
  local function show(instance)
    return name .. "(" .. show_arguments(instance) .. ")"
  end
  members.__index = lookup(members, members.__index)
  members.__tostring = members.__tostring or show
  members.__pairs = members.__pairs or fields
  members.__class, members.__super = members, parent

  local function construct(_, ...)
    local count = members.__tostring == show and select("#", ...) or 0
    local arguments = count > 0 and { count, ... } or nil
    local instance = { __class = members, __super = parent, __arguments = arguments }
    setmetatable(instance, members)
    local init = members.__init
    if init then
      init(instance, ...)
    end
    return instance
  end
  setmetatable(members, {
    __call = construct,
    __index = parent,
    __tostring = function()
      return name
    end,
  })
  if interface then
    check_members(name, members, interface)
  end
  return members
end

-- A class may extend or implement nil, but that is more often a misspelt name than it is meant.
local function clause(keyword, noun)
  return function(value)
    if value == nil then
      local _, place = pcall(error, "", 3)
      io.stderr:write(place, "warning: this class ", keyword, " nil, which has no effect\n")
    elseif type(value) ~= "table" then
      error(format("'%s' needs %s, not a %s value", keyword, noun, type(value)), 2)
    end
    return value
  end
end

class.extends = clause("extends", "a class")
class.implements = clause("implements", "an interface")

return class
