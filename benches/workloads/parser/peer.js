const terms = Array.from({ length: Number(process.argv[2]) }, (_, i) => `(${i % 100}*3-${i % 7})`);
const chars = [...terms.join("+")];
let at = 0;
function expr() {
  let value = term();
  while (chars[at] === "+" || chars[at] === "-") value += chars[at++] === "+" ? term() : -term();
  return value;
}
function term() {
  const value = atom();
  if (chars[at] !== "*") return value;
  at++;
  return value * term();
}
function atom() {
  if (chars[at] === "(") {
    at++;
    const value = expr();
    at++;
    return value;
  }
  let digits = "";
  while (chars[at] >= "0" && chars[at] <= "9") digits += chars[at++];
  return Number(digits);
}
console.log(expr());
