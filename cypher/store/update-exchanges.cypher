// Returns nothing. Sets the status of some exchanges, and of each of their gifts by position.
UNWIND $rows AS row
MATCH (:Run {id: $run})-[:PROPOSES]->(exchange:Exchange {number: row.number})
SET exchange += row.properties
WITH row
MATCH ()-[gift:GIVES_TO {run: $run, exchange: row.number}]->()
SET gift.status = row.gifts[gift.position - 1]
