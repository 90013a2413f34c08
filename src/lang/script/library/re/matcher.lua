-- A pattern's tree to a matcher, which is a closure for each node.
--
-- A matcher takes the subject, a position and the last capture so far. It gives the position and
-- the last capture after it, or nil. Captures form a list that is never changed, so backtracking
-- has nothing to undo. captures.lua describes it.

local captures = import "re/captures"

local byte, sub, pack = string.byte, string.sub, table.pack

-- `scope` is the grammar around a node: its `rules`, their `matchers`, and which are `empty`.
local function rule(name, scope)
  if not scope then
    error("rule '" .. name .. "' used outside a grammar (text goes in quotes)", 0)
  end
  return scope.rules[name] or error("rule '" .. name .. "' undefined in given grammar", 0)
end

local function scope_of(grammar)
  return { rules = grammar.rules, matchers = {}, empty = {} }
end

local PENDING = {}

-- Whether a node can succeed without taking anything. This visits just the rules that the node can
-- reach without taking anything, so to meet one of them again is left recursion.
local function may_be_empty(node, scope)
  local kind = node.kind
  if kind == "literal" then
    return node.text == ""
  elseif kind == "set" then
    return false
  elseif kind == "grammar" then
    return may_be_empty({ kind = "call", name = node.first }, scope_of(node))
  elseif kind == "call" then
    local body, known = rule(node.name, scope), scope.empty
    if known[node.name] == PENDING then
      error("rule '" .. node.name .. "' may be left recursive", 0)
    elseif known[node.name] == nil then
      known[node.name] = PENDING
      known[node.name] = may_be_empty(body, scope)
    end
    return known[node.name]
  elseif kind == "choice" then
    local is_empty = false
    for _, option in ipairs(node) do
      is_empty = may_be_empty(option, scope) or is_empty
    end
    return is_empty
  end
  for _, part in ipairs(node) do
    if not may_be_empty(part, scope) then
      return kind == "and" or kind == "not" or node.least == 0
    end
  end
  return true
end

local compilers = {}

local function compile(node, scope)
  return compilers[node.kind](node, scope)
end

function compilers.literal(node)
  local text, length = node.text, #node.text
  if length == 1 then
    return compilers.set { bytes = { [byte(text)] = true } }
  end
  return function(subject, position, last)
    if sub(subject, position, position + length - 1) == text then
      return position + length, last
    end
  end
end

function compilers.set(node)
  local bytes = node.bytes
  return function(subject, position, last)
    if bytes[byte(subject, position)] then
      return position + 1, last
    end
  end
end

-- The last part is a tail call, so a rule that ends with itself needs no stack.
function compilers.sequence(node, scope)
  local matcher = #node == 0 and compilers.literal { text = "" } or compile(node[#node], scope)
  for index = #node - 1, 1, -1 do
    local first, rest = compile(node[index], scope), matcher
    function matcher(subject, position, last)
      position, last = first(subject, position, last)
      if position then
        return rest(subject, position, last)
      end
    end
  end
  return matcher
end

function compilers.choice(node, scope)
  local matcher = compile(node[#node], scope)
  for index = #node - 1, 1, -1 do
    local first, rest = compile(node[index], scope), matcher
    function matcher(subject, position, last)
      local after, new_last = first(subject, position, last)
      if after then
        return after, new_last
      end
      return rest(subject, position, last)
    end
  end
  return matcher
end

function compilers.repetition(node, scope)
  local least, most, bytes = node.least, node.most or math.maxinteger, node[1].bytes
  if not node.most and may_be_empty(node[1], scope) then
    error("loop body may accept empty string", 0)
  elseif bytes and not node.most then
    return function(subject, start, last)
      local position = start
      while bytes[byte(subject, position)] do
        position = position + 1
      end
      if position - start >= least then
        return position, last
      end
    end
  end
  local body = compile(node[1], scope)
  return function(subject, position, last)
    for count = 1, most do
      local after, new_last = body(subject, position, last)
      if not after then
        return count > least and position or nil, last
      elseif after == position and new_last == last then
        break -- Every further round would be the same.
      end
      position, last = after, new_last
    end
    return position, last
  end
end

local function predicate(node, scope)
  local body, must_fail = compile(node[1], scope), node.kind == "not"
  return function(subject, position, last)
    if not body(subject, position, last) == must_fail then
      return position, last
    end
  end
end
compilers["and"], compilers["not"] = predicate, predicate

function compilers.grammar(node)
  local scope = scope_of(node)
  for name, body in pairs(node.rules) do
    may_be_empty({ kind = "call", name = name }, scope)
    scope.matchers[name] = compile(body, scope)
  end
  return scope.matchers[node.first]
end

function compilers.call(node, scope)
  rule(node.name, scope)
  local matchers, name = scope.matchers, node.name
  return function(subject, position, last)
    return matchers[name](subject, position, last)
  end
end

function compilers.capture(node, scope)
  local body = compile(node[1], scope)
  return function(subject, position, last)
    local after, inner = body(subject, position, last)
    if after then
      return after, captures.new(node, position, after, last, inner)
    end
  end
end

function compilers.same(node)
  return function(subject, position, last)
    local text = captures.named(subject, last, node.name)
    if type(text) == "string" and sub(subject, position, position + #text - 1) == text then
      return position + #text, last
    end
  end
end

function compilers.check(node, scope)
  local body, check = compile(node[1], scope), node.with
  return function(subject, position, last)
    local after, inner = body(subject, position, last)
    if not after then
      return nil
    end
    local whole = captures.new(node, position, after, last, inner)
    local results = pack(check(subject, after, captures.inside(subject, whole)))
    if not results[1] then
      return nil
    end
    local finish = results[1] == true and after or math.tointeger(results[1])
    if not finish or finish < after or finish > #subject + 1 then
      error("invalid position returned by match-time capture", 0)
    elseif results.n == 1 then
      return finish, last
    end
    return finish, captures.new({ how = "given", with = results }, position, finish, last, last)
  end
end

return compile
