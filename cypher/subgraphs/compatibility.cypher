// Each pair in play, with the pairs that one of its donors can give to.
// include in-play
RETURN pair.id AS source, COLLECT {
  UNWIND donors AS donor
  MATCH (donor)-[gift:CAN_DONATE]->(target)
  WHERE target IN pairs AND (toBoolean($allow_review) OR NOT gift.review)
  RETURN DISTINCT target.id
} AS targets
