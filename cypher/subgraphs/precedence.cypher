// Each pair in play, with the pairs that it would give a right lobe and get a left one from.
// Willingness and prefers_direct play no part, so no pair can move itself in the order.
// include in-play
WITH pair, donors, pairs, COLLECT {
  MATCH (pair)<-[edge:CAN_DONATE WHERE edge.lobe <> 'right']-(giver)<-[:HAS_DONOR]-(partner)
  WHERE partner <> pair AND partner IN pairs AND (toBoolean($allow_review) OR NOT edge.review)
    AND giver.status = 'active' AND NOT giver.id IN $exclude_donors
  RETURN partner
} AS give_left
RETURN pair.id AS source, COLLECT {
  UNWIND donors AS donor
  MATCH (donor)-[edge:CAN_DONATE]->(target)
  WHERE target IN give_left AND edge.lobe = 'right' AND (toBoolean($allow_review) OR NOT edge.review)
  RETURN DISTINCT target.id
} AS targets
