// After mutual-partners: adds how many donors in play fit this pair, and how many pairs it can help.
WITH pair, partners, COUNT {
  MATCH (pair)<-[edge:CAN_DONATE]-(giver {status: 'active'})
  WHERE (toBoolean($allow_review) OR NOT edge.review) AND NOT giver.id IN $exclude_donors
    AND all(own IN [(it)-[:HAS_DONOR]->(giver) | it] WHERE own IN pairs)
} AS donors_who_fit, COUNT {
  UNWIND donors AS donor
  MATCH (donor)-[edge:CAN_DONATE]->(target)
  WHERE target IN pairs AND (toBoolean($allow_review) OR NOT edge.review)
  RETURN DISTINCT target
} AS can_give_to
