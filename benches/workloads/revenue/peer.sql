SELECT customer, count(*) AS orders, sum(qty * cents)::BIGINT AS cents
FROM read_csv(getenv('INPUT'), header = true, quote = '"', escape = '"', auto_detect = false,
  columns = {'order': 'BIGINT', day: 'VARCHAR', customer: 'VARCHAR', country: 'VARCHAR', sku: 'VARCHAR', qty: 'BIGINT', cents: 'BIGINT', note: 'VARCHAR'})
GROUP BY customer
