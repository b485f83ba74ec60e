// Every event of a pool; or those of one revision; or those that amend others.
MATCH (event:Event {pool: $pool})
WHERE ($revision IS NULL OR event.revision = $revision)
  AND (NOT $amending OR event.amends IS NOT NULL)
// include event-row
