// Returns nothing. Sets properties of a run and its exchanges, and renames pairs in its lists.
MATCH (run:Run {id: $run})
SET run += $properties
WITH run
CALL (run) {
  UNWIND $exchanges AS row
  MATCH (run)-[:PROPOSES]->(exchange:Exchange {number: row.number})
  SET exchange += row
}
CALL (run) {
  MATCH (run)-[it:DECIDED|CLASSIFIED]->()
  WHERE size(keys($pairs)) > 0
  SET it.best = [id IN it.best | coalesce($pairs[id], id)],
    it.gives_left = [id IN it.gives_left | coalesce($pairs[id], id)],
    it.gives_right = [id IN it.gives_right | coalesce($pairs[id], id)],
    it.competes_for = [id IN it.competes_for | coalesce($pairs[id], id)]
}
