// After in-play, with `right_lobes` saying whether to count them: a row of `source` and `target`,
// both ways, for each match in which both sides consent and do as well as by going direct.
// An edge is [receiver, tier, rank]: tier 0 is a left lobe and 1 a right one, and the rank is the
// receiver's. `direct` is the [tier, rank] that a match must equal to be worth it for the giver.
WITH pair, COLLECT {
  UNWIND donors AS donor
  WITH donor, [(donor)<-[it:PREFERS]-(patient) | [patient, it.rank]] AS ranks,
    right_lobes AND donor.right_lobe_willing AS willing
  MATCH (donor)-[edge:CAN_DONATE]->(target)
  WITH ranks, willing, edge, target, CASE WHEN edge.lobe = 'right' THEN 1 ELSE 0 END AS tier
  WHERE (tier = 0 OR willing) AND target IN pairs AND (toBoolean($allow_review) OR NOT edge.review)
  RETURN [target, tier, coalesce(head([it IN ranks WHERE it[0] = target | it[1]]), Inf)]
} AS edges
WITH pair, edges, reduce(best = [2, Inf], own IN [it IN edges WHERE it[0] = pair | it[1..]] |
  CASE WHEN own < best THEN own ELSE best END) AS best
WITH pair, pair.id AS giver, edges,
  [best[0], CASE WHEN pair.prefers_direct = false THEN best[1] ELSE -Inf END] AS direct
// No graft can make up for these edges, so they need not be paired up.
UNWIND [it IN edges WHERE it[0] = pair OR [it[1], -1] <= direct] AS edge
WITH giver, edge[0].id AS receiver, {giver: giver, tier: edge[1], rank: edge[2], direct: direct} AS offer
WITH CASE WHEN giver < receiver THEN giver ELSE receiver END AS first,
  CASE WHEN giver < receiver THEN receiver ELSE giver END AS second, collect(offer) AS offers
WHERE first = second OR (size(offers) > 1 AND any(out IN offers WHERE out.giver = first
  AND any(back IN offers WHERE back.giver = second
    AND [out.tier, back.rank] <= out.direct AND [back.tier, out.rank] <= back.direct)))
UNWIND [[first, second], [second, first]] AS ends
RETURN ends[0] AS source, ends[1] AS target
