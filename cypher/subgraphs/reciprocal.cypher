// Each pair in play, with its transplants between the reciprocal types: A-B to B-A, and B-A to A-B.
// include in-play
// include pair-types
WITH typed, [{source: 'A-B', target: 'B-A'}, {source: 'B-A', target: 'A-B'}] AS arcs
// include transplants-by-type
