const size = Number(process.argv[2]);
function safe(placed, column) {
  for (let distance = 1; distance <= placed.length; distance++) {
    const queen = placed[placed.length - distance];
    if (queen === column || queen === column + distance || queen === column - distance) return false;
  }
  return true;
}
function solutions(placed) {
  let found = 0;
  for (let column = size; column > 0; column--) {
    if (!safe(placed, column)) continue;
    placed.push(column);
    found += placed.length === size ? 1 : solutions(placed);
    placed.pop();
  }
  return found;
}
console.log(solutions([]));
