// The pairs that the fewest donors fit, hardest first.
// include in-play
// include mutual-partners
// include reach
RETURN pair.id AS pair, pair.patient_blood AS patient_blood, pair.cpra AS cpra, donors_who_fit,
  can_give_to, size(partners) AS two_way_partners
ORDER BY donors_who_fit, two_way_partners, size(pair), pair
LIMIT toInteger($limit)
