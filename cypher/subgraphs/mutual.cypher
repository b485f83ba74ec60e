// Each pair in play, with the pairs that it can swap with. A compatible pair lists itself.
// include in-play
// include mutual-partners
RETURN pair.id AS source, [partner IN partners | partner.id] AS targets
