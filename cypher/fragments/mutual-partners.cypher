// After in-play: adds `partners`, the pairs that this one can both give to and take from.
// A cycle pattern is many times slower, and would miss direct transplants.
WITH pair, donors, pairs, COLLECT {
  UNWIND donors AS donor
  MATCH (donor)-[edge:CAN_DONATE]->(target)
  WHERE toBoolean($allow_review) OR NOT edge.review
  RETURN target
} AS receivers
WITH pair, donors, pairs, COLLECT {
  MATCH (pair)<-[edge:CAN_DONATE]-(giver)<-[:HAS_DONOR]-(partner)
  WHERE partner IN receivers AND partner IN pairs
    AND (toBoolean($allow_review) OR NOT edge.review)
    AND giver.status = 'active' AND NOT giver.id IN $exclude_donors
  RETURN DISTINCT partner
} AS partners
