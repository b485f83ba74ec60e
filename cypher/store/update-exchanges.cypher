// Returns nothing. Sets the progress of some exchanges, and of each of their transplants.
UNWIND $rows AS row
MATCH (:Run {id: row.run})-[:PROPOSES]->(exchange:Exchange {number: row.number})
SET exchange += row.properties
WITH row
UNWIND row.transplants AS transplant
MATCH (donor:Donor {pool: $pool, id: transplant.donor})
USING INDEX SEEK donor:Donor(pool, id)
MATCH (donor)-[gives:GIVES_TO]->()
WHERE gives.run = row.run AND gives.exchange = row.number
SET gives += transplant.properties
