// The pricing service on Node.js's `http`, with the checks that FUSE's types stand for.

const http = require("node:http");

class Fault extends Error {
  constructor(path, code, message) {
    const limit = Error.stackTraceLimit;
    Error.stackTraceLimit = 0;
    super(message);
    Error.stackTraceLimit = limit;
    this.field = { path, code, message };
  }
}

function object(value, path, names) {
  if (typeof value !== "object" || value === null || Array.isArray(value)) {
    throw new Fault(path, value === undefined ? "missing_field" : "type_mismatch", "expected an object");
  }
  for (const name in value) {
    if (!names.includes(name)) throw new Fault(`${path}.${name}`, "unknown_field", "is not a known field");
  }
}

function integer(value, path, low, high) {
  if (!Number.isInteger(value)) throw new Fault(path, "type_mismatch", "expected Int");
  if (value < low || value > high) throw new Fault(path, "invalid_value", `must be from ${low} to ${high}`);
}

function text(value, path, isValid) {
  if (typeof value !== "string") throw new Fault(path, "type_mismatch", "expected String");
  if (!isValid(value)) throw new Fault(path, "invalid_value", "is not valid");
}

const isEmail = (value) => /^[^@]+@[^@]*\.[^@]*$/.test(value);
const isSku = (value) => value.length >= 3 && value.length <= 16;
const isVariant = (value) => value === "Pickup" || value === "Courier";

function readOrder(body) {
  let order;
  try {
    order = JSON.parse(body);
  } catch {
    throw new Fault("body", "invalid_json", "is not JSON");
  }
  object(order, "body", ["customer", "lines", "delivery", "coupon"]);
  text(order.customer, "body.customer", isEmail);
  if (!Array.isArray(order.lines)) throw new Fault("body.lines", "type_mismatch", "expected a list");
  order.lines.forEach((line, index) => {
    try {
      object(line, "", ["sku", "qty", "cents"]);
      text(line.sku, ".sku", isSku);
      integer(line.qty, ".qty", 1, 999);
      integer(line.cents, ".cents", 0, 1000000);
    } catch (fault) {
      fault.field.path = `body.lines[${index}]${fault.field.path}`;
      throw fault;
    }
  });
  object(order.delivery, "body.delivery", ["type", "data"]);
  text(order.delivery.type, "body.delivery.type", isVariant);
  if (order.delivery.type === "Courier") integer(order.delivery.data, "body.delivery.data", -Infinity, Infinity);
  if (order.coupon != null) text(order.coupon, "body.coupon", () => true);
  return order;
}

function quote(order) {
  let items = 0;
  let net = 0;
  for (const line of order.lines) {
    items += line.qty;
    net += line.qty * line.cents;
  }
  if (order.coupon === "TENOFF") net -= Math.trunc(net / 10);
  const shipping = order.delivery.type === "Pickup" ? 0 : 300 + order.delivery.data * 12 + items * 5;
  return { customer: order.customer, items, net, shipping, gross: Math.trunc(((net + shipping) * 119) / 100) };
}

function answer(method, path, body) {
  if (method === "POST" && path === "/api/quotes") return [200, quote(readOrder(body))];
  if (method === "GET" && path === "/api/health") return [200, { status: "up" }];
  if (method === "GET" && path.startsWith("/api/vat/")) {
    const net = Number(path.slice("/api/vat/".length));
    integer(net, "net", -Infinity, Infinity);
    return [200, net + Math.trunc((net * 19) / 100)];
  }
  return [404, { error: { code: "not_found", message: "not found" } }];
}

const server = http.createServer((request, response) => {
  const chunks = [];
  request.on("data", (chunk) => chunks.push(chunk));
  request.on("end", () => {
    let status, result;
    try {
      [status, result] = answer(request.method, request.url, Buffer.concat(chunks).toString());
    } catch ({ field }) {
      [status, result] = [400, { error: { code: "validation_error", message: "validation failed", fields: [field] } }];
    }
    const json = JSON.stringify(result);
    response.writeHead(status, { "content-type": "application/json", "content-length": Buffer.byteLength(json) });
    response.end(json);
  });
});
server.listen(Number(process.env.PORT ?? 3000), "127.0.0.1", () => {
  console.error(`listening on http://127.0.0.1:${server.address().port}`);
});
