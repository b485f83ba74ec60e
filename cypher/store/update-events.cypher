// Returns nothing. Sets properties of some events.
UNWIND $rows AS row
MATCH (event) WHERE elementId(event) = row.key
SET event += row.properties
