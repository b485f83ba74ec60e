// Each pair in play, with the matches that both sides like as well as going direct or unmatched.
CALL () {
// include in-play
WITH pair, donors, pairs, true AS right_lobes
// include rational-matches
UNION ALL
// include in-play
RETURN pair.id AS source, null AS target
}
RETURN source, collect(DISTINCT target) AS targets
