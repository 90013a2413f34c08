-- Runs before a script, and sets up `require`. `host` is what `vm/host.rs` provides.

local host = ...

-- The library's other files see the globals as they are now, whatever a script does to its own.
-- Each is compiled when it is first imported, and gives one value.
local globals = {}
for name, value in pairs(_G) do
  globals[name] = value
end
local _ENV = globals

local imported = {}
function import(name)
  imported[name] = imported[name] or host.library(name, globals)(host)
  return imported[name]
end

local built_in = {
  core = function()
    return { Object = import("class").new("Object", nil, nil, {}) }
  end,
  lfs = function()
    local function chdir(directory)
      local is_done, cause = host.chdir(import("argument").text("chdir", 1, directory))
      if is_done then
        return true
      end
      return nil, directory .. ": " .. cause
    end
    local function currentdir()
      local directory, cause = host.currentdir()
      return directory or error(cause, 2)
    end
    return { chdir = chdir, currentdir = currentdir }
  end,
  re = function()
    return import "re/init"
  end,
}

local function search_beside_script(name)
  local tried = ""
  for _, file in ipairs(host.module_files(name)) do
    local chunk, mistake = host.module(file)
    if chunk then
      return chunk, file
    elseif mistake then
      error(mistake, 0)
    end
    tried = tried .. "\n\tno file '" .. file .. "'"
  end
  return tried .. (host.is_jailed and "\n\tfiles outside the jail are not searched" or "")
end

local function search_built_in(name)
  return built_in[name]
end

-- Lua's search along `package.path` is kept for scripts that set one.
local search_preloaded, search_path = table.unpack(package.searchers)
package.searchers = { search_preloaded, search_beside_script, search_built_in }
package.searchers[4] = not host.is_jailed and search_path or nil
package.path, package.cpath = "", ""
package.preload.fusionscript = function()
  return import "runtime"
end

if host.is_jailed then
  import "jail"
end
