// Returns nothing. Points the runs of one snapshot at another, and deletes it.
MATCH (old:Snapshot {digest: $old}), (new:Snapshot {digest: $new})
CALL (old, new) {
  MATCH (run:Run)-[:MADE_FROM]->(old)
  SET run.snapshot = $new
  CREATE (run)-[:MADE_FROM]->(new)
}
DETACH DELETE old
