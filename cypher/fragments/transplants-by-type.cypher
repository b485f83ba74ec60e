// Given `typed` and `arcs`: each pair, with the other pairs that it can give to along an arc.
// An arc runs from a `source` type to a `target` type; a `local` one stays within a hospital.
WITH typed, [arc IN arcs | {
  source: arc.source,
  local: arc.local IS NOT NULL,
  targets: [entry IN typed WHERE entry.type = arc.target | entry.pair]
}] AS arcs
UNWIND typed AS entry
WITH entry.pair AS pair, entry.donors AS donors,
  [arc IN arcs WHERE arc.source = entry.type] AS arcs
RETURN pair.id AS source, COLLECT {
  UNWIND arcs AS arc
  WITH arc.targets AS targets, arc.local AS local
  UNWIND donors AS donor
  MATCH (donor)-[edge:CAN_DONATE]->(target)
  WHERE target IN targets AND target <> pair AND (toBoolean($allow_review) OR NOT edge.review)
    AND (NOT local OR target.hospital = pair.hospital)
  RETURN DISTINCT target.id
} AS targets
