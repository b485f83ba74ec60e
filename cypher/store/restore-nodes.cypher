// The element id of each node made. The Registry node exists already, and is overwritten.
UNWIND $rows AS row
CALL (row) {
  WITH row WHERE NOT 'Registry' IN row[1]
  CREATE (node:$(row[1])) RETURN node
  UNION ALL
  WITH row WHERE 'Registry' IN row[1]
  MATCH (node:Registry) RETURN node
}
SET node = row[2]
RETURN row[0] AS number, elementId(node) AS key
