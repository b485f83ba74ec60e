// The pairs in play, counted by the patient's and the donor's blood group.
// include in-play
UNWIND donors AS donor
RETURN pair.patient_blood AS patient_blood, donor.donor_blood AS donor_blood,
  count(DISTINCT pair) AS pairs
ORDER BY pairs DESC, patient_blood, donor_blood
