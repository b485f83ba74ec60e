// After offers: `source` and `target`, both ways, where each side does as well as going direct.
WHERE any(out IN offers WHERE out.giver = first AND any(back IN offers WHERE back.giver = second
  AND (first = second
    OR ([out.tier, back.rank] <= out.direct AND [back.tier, out.rank] <= back.direct))))
UNWIND [[first, second], [second, first]] AS ends
RETURN ends[0] AS source, ends[1] AS target
