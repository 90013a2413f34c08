SELECT t, celsius
FROM read_ndjson(getenv('INPUT'), columns = {t: 'BIGINT', celsius: 'DOUBLE'})
ORDER BY celsius DESC, t LIMIT 10
