SELECT min(id) AS id, "user".id AS "user"
FROM read_ndjson(getenv('INPUT'), columns = {id: 'BIGINT', "user": 'STRUCT(id VARCHAR)'})
GROUP BY "user".id ORDER BY 1
