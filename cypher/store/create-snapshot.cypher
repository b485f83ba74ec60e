// Returns nothing. Stores a compressed pool under its SHA-256 sum.
CREATE (:Snapshot {digest: $digest, data: $data})
