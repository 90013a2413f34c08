-- What a match captured, and the values that come of it once the match has succeeded.
--
-- A capture is made when it closes. `previous` is the last capture from before it opened, and
-- `inner` the last from before it closed. So its children are found by following `previous` from
-- `inner` until its own `previous` is reached.

local sub, gsub = string.sub, string.gsub
local concat, pack, unpack = table.concat, table.pack, table.unpack

local captures = {}

function captures.new(node, start, finish, previous, inner)
  return { node = node, start = start, finish = finish, previous = previous, inner = inner }
end

local function children(capture)
  local count, child = 0, capture.inner
  while child ~= capture.previous do
    count, child = count + 1, child.previous
  end
  local list = {}
  child = capture.inner
  for index = count, 1, -1 do
    list[index], child = child, child.previous
  end
  return list
end

local function matched(subject, capture)
  return sub(subject, capture.start, capture.finish - 1)
end

-- Each of these appends a capture's values to `values`, whose length is `n`.
local evaluators = {}

local function append(values, value)
  values.n = values.n + 1
  values[values.n] = value
end

local function append_all(values, list, first)
  for index = first, list.n do
    append(values, list[index])
  end
end

local function evaluate(subject, capture, values)
  evaluators[capture.node.how](subject, capture, values)
  return values
end

local function append_children(subject, capture, values)
  if capture.inner ~= capture.previous then
    for _, child in ipairs(children(capture)) do
      evaluate(subject, child, values)
    end
  end
  return values
end

-- The values of the children, or the whole match if they have none.
local function inner_values(subject, capture)
  local values = append_children(subject, capture, { n = 0 })
  return values.n > 0 and values or { matched(subject, capture), n = 1 }
end

-- The first value, to go into a string. Nil if there is none.
local function first_text(subject, capture)
  if capture.node.how == "text" then
    return matched(subject, capture)
  end
  local values = evaluate(subject, capture, { n = 0 })
  local kind = type(values[1])
  if values.n > 0 and kind ~= "string" and kind ~= "number" then
    error("invalid replacement value (a " .. kind .. ")", 0)
  end
  return values[1]
end

function evaluators.position(_, capture, values)
  append(values, capture.start)
end

function evaluators.text(subject, capture, values)
  append(values, matched(subject, capture))
  append_children(subject, capture, values)
end

-- A group with a name is only for a table or a back-reference.
function evaluators.group(subject, capture, values)
  if not capture.node.name then
    append_all(values, inner_values(subject, capture), 1)
  end
end

function evaluators.table(subject, capture, values)
  local list, fields = { n = 0 }, {}
  for _, child in ipairs(children(capture)) do
    if child.node.name then
      fields[child.node.name] = inner_values(subject, child)[1]
    else
      evaluate(subject, child, list)
    end
  end
  append(values, table.move(list, 1, list.n, 1, fields))
end

function evaluators.substitution(subject, capture, values)
  local pieces, position = {}, capture.start
  for _, child in ipairs(children(capture)) do
    local replacement = first_text(subject, child)
    if replacement then
      pieces[#pieces + 1] = sub(subject, position, child.start - 1)
      pieces[#pieces + 1], position = replacement, child.finish
    end
  end
  append(values, concat(pieces) .. sub(subject, position, capture.finish - 1))
end

-- In a template, a plain capture is numbered before those inside it, and any other counts once.
local function number(capture, numbered)
  for _, child in ipairs(children(capture)) do
    numbered[#numbered + 1] = child
    if child.node.how == "text" then
      number(child, numbered)
    end
  end
  return numbered
end

function evaluators.template(subject, capture, values)
  local numbered = number(capture, {})
  local function expand(character)
    local index = tonumber(character)
    if index == nil then
      return character
    elseif index == 0 then
      return matched(subject, capture)
    end
    local child = numbered[index] or error("invalid capture index (" .. index .. ")", 0)
    return first_text(subject, child) or error("no values in capture index " .. index, 0)
  end
  append(values, (gsub(capture.node.with, "%%(.)", expand)))
end

function evaluators.select(subject, capture, values)
  local index = capture.node.with
  if index ~= 0 then
    local inner = inner_values(subject, capture)
    if index > inner.n then
      error("no capture '" .. index .. "'", 0)
    end
    append(values, inner[index])
  end
end

function evaluators.query(subject, capture, values)
  local value = capture.node.with[inner_values(subject, capture)[1]]
  if value ~= nil then
    append(values, value)
  end
end

function evaluators.call(subject, capture, values)
  append_all(values, pack(capture.node.with(captures.inside(subject, capture))), 1)
end

-- The results of a match-time capture, of which the first was its position.
function evaluators.given(_, capture, values)
  append_all(values, capture.node.with, 2)
end

-- The arguments for a capture's function.
function captures.inside(subject, capture)
  local values = inner_values(subject, capture)
  return unpack(values, 1, values.n)
end

-- The value of the latest group called `name` that is not inside a closed capture.
function captures.named(subject, last, name)
  while last and last.node.name ~= name do
    last = last.previous
  end
  return inner_values(subject, last or error("back reference '" .. name .. "' not found", 0))[1]
end

-- What a whole match gives: the values of its captures, or else the position after it.
function captures.results(subject, last, after)
  local values = append_children(subject, { inner = last }, { n = 0 })
  if values.n == 0 then
    return after
  end
  return unpack(values, 1, values.n)
end

return captures
