// Each pair in play, with its transplants to others of its own self-demanded type, such as O-O.
// include in-play
// include pair-types
WITH typed, [type IN ['O-O', 'A-A', 'B-B', 'AB-AB'] | {source: type, target: type}] AS arcs
// include transplants-by-type
