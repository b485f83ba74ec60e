// Each pair in play, with the reciprocal transplants, and those of the three-way cycles in which
// two pairs of one hospital stand in for a reciprocal pair.
// include in-play
// include pair-types
WITH typed, [
  {source: 'A-B', target: 'B-A'},
  {source: 'B-A', target: 'A-B'},
  {source: 'B-O', target: 'O-A', local: true},
  {source: 'O-A', target: 'A-B'},
  {source: 'A-B', target: 'B-O'},
  {source: 'A-O', target: 'O-B', local: true},
  {source: 'O-B', target: 'B-A'},
  {source: 'B-A', target: 'A-O'}
] AS arcs
// include transplants-by-type
