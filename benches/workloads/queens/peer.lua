local size, placed = tonumber(arg[1]), {}
local function safe(row, column)
  for distance = 1, row - 1 do
    local queen = placed[row - distance]
    if queen == column or queen == column + distance or queen == column - distance then return false end
  end
  return true
end
local function solutions(row)
  local found = 0
  for column = size, 1, -1 do
    if safe(row, column) then
      placed[row] = column
      found = found + (row == size and 1 or solutions(row + 1))
    end
  end
  return found
end
print(string.format("%d", solutions(1)))
