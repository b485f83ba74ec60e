// Returns nothing. Makes relationships of one type. A row's two ends index $keys.
UNWIND range(0, size($keys) - 1) AS position
MATCH (node) WHERE elementId(node) = $keys[position]
WITH node ORDER BY position
WITH collect(node) AS nodes
UNWIND $rows AS row
WITH nodes[row[0]] AS source, nodes[row[1]] AS target, row[2] AS properties
CREATE (source)-[relationship:$($type)]->(target)
SET relationship = properties
