// Every node in the database.
MATCH (node)
RETURN elementId(node) AS key, labels(node) AS labels, properties(node) AS properties
