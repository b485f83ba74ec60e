// After in-play: a row per two pairs (or one, for a direct transplant), with the `offers` between
// them. An offer is a gift that its donor consents to. Tier 0 gives a left lobe and 1 a right one;
// `rank` is the receiver's, and `direct` is the [tier, rank] of the giver's own direct transplant.
WITH pair, pairs, COLLECT {
  UNWIND donors AS donor
  WITH donor, [(donor)<-[it:PREFERS]-(patient) | [patient, it.rank]] AS ranks
  MATCH (donor)-[gift:CAN_DONATE]->(target)
  WHERE target IN pairs AND (toBoolean($allow_review) OR NOT gift.review)
  WITH donor, ranks, target, CASE gift.lobe WHEN 'right' THEN 1 ELSE 0 END AS tier
  WHERE tier = 0 OR donor.right_lobe_willing
  RETURN [target, tier, coalesce(head([it IN ranks WHERE it[0] = target | it[1]]), Inf)]
} AS gifts
WITH pair, gifts, reduce(best = [2, Inf], own IN [it IN gifts WHERE it[0] = pair | it[1..]] |
  CASE WHEN own < best THEN own ELSE best END) AS best
WITH pair.id AS giver, gifts,
  [best[0], CASE WHEN pair.prefers_direct = false THEN best[1] ELSE -Inf END] AS direct
UNWIND gifts AS gift
WITH giver, gift[0].id AS receiver, {giver: giver, tier: gift[1], rank: gift[2], direct: direct} AS offer
WITH CASE WHEN giver < receiver THEN giver ELSE receiver END AS first,
  CASE WHEN giver < receiver THEN receiver ELSE giver END AS second, collect(offer) AS offers
