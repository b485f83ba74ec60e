// Each pair in play, with the pairs that one of its donors can give to.
// include in-play
RETURN pair.id AS source, COLLECT {
  UNWIND donors AS donor
  MATCH (donor)-[edge:CAN_DONATE]->(target)
  WHERE target IN pairs AND (toBoolean($allow_review) OR NOT edge.review)
  RETURN DISTINCT target.id
} AS targets
