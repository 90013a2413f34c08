SELECT t, sensor, load
FROM read_ndjson(getenv('INPUT'), columns = {t: 'BIGINT', sensor: 'VARCHAR', load: 'BIGINT'})
ORDER BY load, t
