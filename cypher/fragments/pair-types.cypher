// After in-play: one row, in which `typed` lists each pair with its donors and its type.
// A type is patient-donor, such as A-O. Of several donors, the group that gives most widely counts.
// Subtypes count as their group, and a missing blood group leaves the type null.
WITH pair, donors, [blood IN [pair.patient_blood] + [donor IN donors | donor.donor_blood] |
  replace(replace(toString(blood), '1', ''), '2', '')] AS groups
WITH collect({
  pair: pair,
  donors: donors,
  type: CASE WHEN none(group IN groups WHERE group IS NULL) THEN
    head(groups) + '-' + head([group IN ['O', 'A', 'B', 'AB'] WHERE group IN tail(groups)])
  END
}) AS typed
