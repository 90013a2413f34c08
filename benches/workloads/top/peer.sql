SELECT t, sensor
FROM read_ndjson(getenv('INPUT'), columns = {t: 'BIGINT', sensor: 'VARCHAR', celsius: 'DOUBLE'})
ORDER BY celsius DESC, t LIMIT 10
