// The pairs with no two-way swap and no direct transplant.
// include in-play
// include mutual-partners
WHERE size(partners) = 0
// include reach
RETURN pair.id AS pair, pair.patient_blood AS patient_blood, pair.cpra AS cpra, donors_who_fit,
  can_give_to
ORDER BY size(pair), pair
