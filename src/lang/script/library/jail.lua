-- Takes from the standard library whatever leads out of the jail. It runs before the script does.

local host = ...

local OUTSIDE = "outside the jail"
local PERMISSION_DENIED = 13

-- Lua takes numbers for names too.
local function is_name(value)
  return type(value) == "string" or type(value) == "number"
end

local function give_failure(name)
  return nil, name .. ": " .. OUTSIDE, PERMISSION_DENIED
end

local function raise_failure(name)
  error(name .. ": " .. OUTSIDE, 2)
end

-- Guards a function whose first argument may name a file. It fails in the way that it always does.
local function guard(unguarded, fail, is_entry)
  return function(name, ...)
    if not is_name(name) then
      return unguarded(name, ...)
    end
    local path = host.confine(name .. "", is_entry)
    if not path then
      return fail(name)
    end
    return unguarded(path, ...)
  end
end

io.open = guard(io.open, give_failure)
for _, name in ipairs { "input", "lines", "output" } do
  io[name] = guard(io[name], raise_failure)
end

os.remove = guard(os.remove, give_failure, true)
local rename = os.rename
local rename_to = guard(function(new, old)
  return rename(old, new)
end, give_failure, true)
os.rename = guard(function(old, new)
  return rename_to(new, old)
end, give_failure, true)

host.chdir = guard(host.chdir, function()
  return nil, OUTSIDE
end)

-- Lua does not verify binary chunks, so one could do anything.
local function without_binary(mode)
  return mode == "b" and "" or "t"
end
local load_guarded = guard(loadfile, give_failure)
function _G.load(chunk, name, mode, ...)
  return load(chunk, name, without_binary(mode), ...)
end
function _G.loadfile(name, mode, ...)
  return load_guarded(name, without_binary(mode), ...)
end
function _G.dofile(name)
  local chunk, mistake = load_guarded(name, "t")
  return (chunk or error(mistake, 0))()
end

function os.getenv()
  return nil
end

local closed = {
  io = { "popen", "tmpfile" },
  os = { "execute", "setlocale", "tmpname" },
  package = { "loadlib", "searchpath" },
  -- It would give away the functions that the guards hide.
  debug = {},
}
for name in pairs(debug) do
  closed.debug[#closed.debug + 1] = name ~= "traceback" and name or nil
end
for library, names in pairs(closed) do
  for _, name in ipairs(names) do
    _G[library][name] = function()
      error(library .. "." .. name .. " is not available in a jail", 2)
    end
  end
end

return true
