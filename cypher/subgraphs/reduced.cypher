// The liver mechanism's first graph: the rational matches in which only left lobes are given.
// With run and step, its graph after that step.
CALL () {
// include in-play
WITH pair, donors, pairs, false AS right_lobes
// include rational-matches
UNION ALL
// include in-play
RETURN pair.id AS source, null AS target
}
RETURN source, collect(DISTINCT target) AS targets
