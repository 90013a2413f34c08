-- The text of a pattern to a tree. Each node has a `kind`, and its parts at 1, 2 and so on:
--
--   literal (text)     set (bytes)     sequence     choice     repetition (least, most)
--   and     not        grammar (rules, first)       call (name)     same (name)
--   capture (how, with), where `how` names a function of captures.lua
--   check (with), which is a capture that runs while matching

local byte, char, find, match, sub = string.byte, string.char, string.find, string.match, string.sub

local NAME = "^[A-Za-z_][A-Za-z0-9_]*"

local CLASS_LETTERS = {
  alnum = "w", alpha = "a", cntrl = "c", digit = "d", graph = "g",
  lower = "l", punct = "p", space = "s", upper = "u", xdigit = "x",
}

-- What `->` does with each type of value.
local TRANSFORMS = {
  ["function"] = "call", number = "select", string = "template", table = "query",
}

-- The bytes that one of Lua's own classes takes.
local function set_of(class)
  local bytes = {}
  for code = 0, 255 do
    bytes[code] = find(char(code), class) and true
  end
  return { kind = "set", bytes = bytes }
end

local ANY = set_of(".")

local function predefined(name)
  local letter = CLASS_LETTERS[name] or match(name, "^[acdglpsuwxACDGLPSUWX]$")
  local class = letter and "%" .. letter or name == "nl" and "\n" or name == "print" and "[ -~]"
  return class and set_of(class)
end

local Parser = {}
Parser.__index = Parser

function Parser:fail(problem)
  local rest = sub(self.text, self.position, self.position + 20)
  local place = rest == "" and "at its end" or "near '" .. rest .. "'"
  local hint = find(rest, "^[|\\$^]") and " (a pattern is not a regular expression)" or ""
  error("pattern error " .. place .. ": " .. problem .. hint, 0)
end

-- Takes what the Lua pattern matches, and gives its capture.
function Parser:take(pattern)
  local first, last, capture = find(self.text, pattern, self.position)
  if first then
    self.position = last + 1
    return capture or sub(self.text, first, last)
  end
end

function Parser:skip_blanks()
  while self:take("^%s+") or self:take("^%-%-[^\n]*") do
  end
end

-- The same as `take`, after white space and comments.
function Parser:token(pattern)
  self:skip_blanks()
  return self:take(pattern)
end

function Parser:close(bracket, node)
  return self:token("^" .. bracket:gsub("%p", "%%%0")) and node or self:fail("expected " .. bracket)
end

function Parser:at_rule()
  local start = self.position
  local is_rule = self:token(NAME) and self:token("^<%-")
  self.position = start
  return is_rule
end

function Parser:quoted()
  return self:token("^'([^']*)'") or self:take('^"([^"]*)"')
end

function Parser:defined(name)
  local value = self.definitions[name or self:fail("expected a name")]
  if value == nil then
    error("undefined name: " .. name, 0)
  end
  return value
end

-- `%name`: one of the caller's definitions, or else a predefined class.
function Parser:named(name)
  local value = self.definitions[name]
  if value == nil then
    return predefined(name) or self:defined(name)
  elseif getmetatable(value) == self.pattern_type then
    return value.tree
  elseif type(value) == "string" then
    return { kind = "literal", text = value }
  elseif type(value) == "function" then
    return { kind = "check", with = value, { kind = "sequence" } }
  end
  error("%" .. name .. " must be a pattern, a string or a function", 0)
end

function Parser:expression()
  if not self:at_rule() then
    return self:choice()
  end
  local grammar = { kind = "grammar", rules = {} }
  while self:at_rule() do
    local name = self:token(NAME)
    self:token("^<%-")
    if grammar.rules[name] then
      error("'" .. name .. "' already defined as a rule", 0)
    end
    grammar.rules[name], grammar.first = self:choice(), grammar.first or name
  end
  return grammar
end

function Parser:choice()
  local choice = { kind = "choice" }
  repeat
    local sequence = { kind = "sequence" }
    for part in self.prefixed, self do
      sequence[#sequence + 1] = part
    end
    choice[#choice + 1] = #sequence == 1 and sequence[1] or sequence
  until not self:token("^/")
  return #choice == 1 and choice[1] or choice
end

-- Nil if no pattern starts here.
function Parser:prefixed()
  local operator = self:token("^[&!]")
  if operator then
    local operand = self:prefixed() or self:fail("expected a pattern after " .. operator)
    return { kind = operator == "&" and "and" or "not", operand }
  end
  local node = self:primary()
  while node do
    local longer = self:suffix(node)
    if not longer then
      return node
    end
    node = longer
  end
end

function Parser:suffix(node)
  local operator = self:token("^[*+?]")
  if operator then
    local least, most = operator == "+" and 1 or 0, operator == "?" and 1 or nil
    return { kind = "repetition", least = least, most = most, node }
  elseif self:take("^%^") then
    local sign = self:take("^[+-]")
    local count = tonumber(self:take("^%d+") or self:fail("expected a count"))
    local least, most = sign == "-" and 0 or count, sign ~= "+" and count or nil
    return { kind = "repetition", least = least, most = most, node }
  elseif self:take("^=>") then
    local with = self:defined(self:token(NAME))
    if type(with) ~= "function" then
      error("=> needs a function, not a " .. type(with), 0)
    end
    return { kind = "check", with = with, node }
  elseif self:take("^%->") then
    if self:token("^{}") then
      return { kind = "capture", how = "table", node }
    end
    local with = self:quoted() or tonumber(self:take("^%d+") or "") or self:defined(self:take(NAME))
    local how = TRANSFORMS[type(with)] or error("a match cannot become a " .. type(with), 0)
    return { kind = "capture", how = how, with = with, node }
  end
end

function Parser:primary()
  local text = self:quoted()
  if text then
    return { kind = "literal", text = text }
  elseif self:take("^%(") then
    return self:close(")", self:expression())
  elseif self:take("^%[") then
    return self:class()
  elseif self:take("^%.") then
    return ANY
  elseif self:take("^{") then
    return self:capture()
  elseif self:take("^%%") then
    return self:named(self:take(NAME) or self:fail("expected a name after %"))
  elseif self:take("^=") then
    return { kind = "same", name = self:take(NAME) or self:fail("expected a name after =") }
  end
  local name = self:take("^<([%a_][%w_]*)>") or not self:at_rule() and self:take(NAME)
  return name and { kind = "call", name = name } or nil
end

function Parser:capture()
  local how, closer, name = "text", "}", nil
  if self:take("^}") then
    return { kind = "capture", how = "position", { kind = "sequence" } }
  elseif self:take("^:") then
    how, closer, name = "group", ":}", self:take("^([%a_][%w_]*):")
  elseif self:take("^~") then
    how, closer = "substitution", "~}"
  elseif self:take("^|") then
    how, closer = "table", "|}"
  end
  return self:close(closer, { kind = "capture", how = how, name = name, self:expression() })
end

function Parser:class()
  local is_negated, bytes = self:take("^%^"), {}
  local choice = { kind = "choice", { kind = "set", bytes = bytes } }
  repeat
    local name = self:take("^%%([%a_][%w_]*)")
    local named = name and self:named(name)
    if not named then
      local range = self:take("^.%-[^%]]") or self:take("^.") or self:fail("expected ]")
      for code = byte(range), byte(range, -1) do
        bytes[code] = true
      end
    elseif named.kind == "set" then
      for code in pairs(named.bytes) do
        bytes[code] = true
      end
    else
      choice[#choice + 1] = named
    end
  until self:take("^%]")

  if #choice > 1 then
    return is_negated and { kind = "sequence", { kind = "not", choice }, ANY } or choice
  elseif is_negated then
    for code = 0, 255 do
      bytes[code] = not bytes[code] or nil
    end
  end
  return choice[1]
end

return function(text, definitions, pattern_type)
  local parser = setmetatable({ text = text, position = 1 }, Parser)
  parser.definitions, parser.pattern_type = definitions, pattern_type
  local tree = parser:expression()
  parser:skip_blanks()
  return parser.position > #text and tree or parser:fail("this has no meaning here")
end
