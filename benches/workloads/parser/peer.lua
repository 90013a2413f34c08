local terms, chars, at = {}, {}, 1
for i = 0, tonumber(arg[1]) - 1 do terms[i + 1] = "(" .. i % 100 .. "*3-" .. i % 7 .. ")" end
local text = table.concat(terms, "+")
for i = 1, #text do chars[i] = text:sub(i, i) end
local expr
local function atom()
  if chars[at] == "(" then
    at = at + 1
    local value = expr()
    at = at + 1
    return value
  end
  local digits = ""
  while chars[at] >= "0" and chars[at] <= "9" do digits, at = digits .. chars[at], at + 1 end
  return tonumber(digits)
end
local function term()
  local value = atom()
  if chars[at] ~= "*" then return value end
  at = at + 1
  return value * term()
end
function expr()
  local value = term()
  while chars[at] == "+" or chars[at] == "-" do
    local sign = chars[at] == "+" and 1 or -1
    at = at + 1
    value = value + sign * term()
  end
  return value
end
print(string.format("%d", expr()))
