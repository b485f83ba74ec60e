// Whether this snapshot is already stored.
RETURN EXISTS { (:Snapshot {digest: $digest}) } AS stored
