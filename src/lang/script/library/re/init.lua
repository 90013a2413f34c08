-- `using re;`: parsing expression grammars, in the notation of LPeg's `re` module.
--
--   text → syntax.lua → tree → matcher.lua → function → what it captured → captures.lua → values

local argument = import "argument"
local parse = import "re/syntax"
local compile_tree = import "re/matcher"
local captures = import "re/captures"

local re = {}

local Pattern = { __name = "pattern" }
Pattern.__index = Pattern

local function new(tree)
  return setmetatable({ tree = tree, matcher = compile_tree(tree) }, Pattern)
end

-- Patterns by their text, so that a literal in a loop is compiled once.
local compiled = setmetatable({}, { __mode = "v" })

function re.compile(pattern, definitions)
  if getmetatable(pattern) == Pattern then
    return pattern
  end
  local text = argument.text("compile", 1, pattern)
  if definitions then
    return new(parse(text, argument.list("compile", 2, definitions), Pattern))
  end
  pattern = compiled[text] or new(parse(text, {}, Pattern))
  compiled[text] = pattern
  return pattern
end

-- A negative start counts from the end.
local function first_position(subject, start)
  start = start or 1
  if start <= 0 then
    start = math.max(#subject + start + 1, 1)
  end
  return math.min(start, #subject + 1)
end

function Pattern:match(subject, start)
  if getmetatable(self) ~= Pattern then
    error("'match' is a method, and is called as pattern:match(text)", 0)
  end
  subject = argument.text("match", 1, subject)
  start = start and argument.number("match", 2, start)
  local after, last = self.matcher(subject, first_position(subject, start), nil)
  if not (after and last) then
    return after
  end
  return captures.results(subject, last, after)
end

function re.match(subject, pattern, start)
  return re.compile(pattern):match(subject, start)
end

function re.find(subject, pattern, start)
  subject = argument.text("find", 1, subject)
  start = start and argument.number("find", 3, start)
  local matcher = re.compile(pattern).matcher
  for position = first_position(subject, start), #subject + 1 do
    local after = matcher(subject, position, nil)
    if after then
      return position, after - 1
    end
  end
  return nil
end

-- This is the pattern `{~ (pattern -> replacement / .)* ~}`.
function re.gsub(subject, pattern, replacement)
  subject, pattern = argument.text("gsub", 1, subject), re.compile(pattern)
  if not replacement then
    argument.refuse("gsub", 3, "string, table or function", type(replacement))
  elseif pattern.replacement ~= replacement or not pattern.replacer then
    local definitions = { pattern = pattern, replacement = replacement }
    pattern.replacer = re.compile("{~ (%pattern -> replacement / .)* ~}", definitions)
    pattern.replacement = replacement
  end
  return pattern.replacer:match(subject)
end

return re
