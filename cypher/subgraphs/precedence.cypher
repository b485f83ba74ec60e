// Each pair in play, with the pairs that it would give a right lobe and get a left one from.
// Willingness and prefers_direct play no part, so no pair can move itself in the order.
// include in-play
WITH pair, pairs, COLLECT {
  UNWIND donors AS donor
  MATCH (donor)-[gift:CAN_DONATE {lobe: 'right'}]->(target)
  WHERE target <> pair AND (toBoolean($allow_review) OR NOT gift.review)
  RETURN DISTINCT target
} AS need_right
RETURN pair.id AS source, COLLECT {
  MATCH (pair)<-[gift:CAN_DONATE]-(giver)
  WHERE gift.lobe <> 'right' AND (toBoolean($allow_review) OR NOT gift.review)
  WITH giver, head([(giver)<-[:HAS_DONOR]-(own) | own]) AS partner
  WHERE partner IN need_right AND partner IN pairs
    AND giver.status = 'active' AND NOT giver.id IN $exclude_donors
  RETURN DISTINCT partner.id
} AS targets
