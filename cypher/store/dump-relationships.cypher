// Every relationship in the database, a row for each node that has some going out.
MATCH (source)
WITH source, [(source)-[it]->(target) | [type(it), elementId(target), properties(it)]] AS outgoing
WHERE size(outgoing) > 0
RETURN elementId(source) AS key, outgoing
