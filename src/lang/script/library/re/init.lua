-- `using re;`: parsing expression grammars, in the notation of LPeg's `re` module.
--
--   text → syntax.lua → tree → matcher.lua → function → what it captured → captures.lua → values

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

local function text_argument(value, what)
  if type(value) ~= "string" and type(value) ~= "number" then
    error(what .. " must be a string, not a " .. type(value) .. " value", 0)
  end
  return value .. ""
end

function re.compile(pattern, definitions)
  if getmetatable(pattern) == Pattern then
    return pattern
  end
  local text = text_argument(pattern, "a pattern")
  if definitions then
    return new(parse(text, definitions, Pattern))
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
  subject = text_argument(subject, "the subject")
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
  subject = text_argument(subject, "the subject")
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
  pattern = re.compile(pattern)
  if pattern.replacement ~= replacement or not pattern.replacer then
    local definitions = { pattern = pattern, replacement = replacement }
    pattern.replacer = re.compile("{~ (%pattern -> replacement / .)* ~}", definitions)
    pattern.replacement = replacement
  end
  return pattern.replacer:match(subject)
end

return re
