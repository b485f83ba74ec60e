// Every event of one person, oldest first.
MATCH (person:Pair|Donor {pool: $pool, id: $id})<-[:CONCERNS]-(event:Event)
WHERE $label IN labels(person)
RETURN event.at AS at, event.by AS by, event.cause AS cause, event.change AS change,
  event.before AS before, event.after AS after
ORDER BY event.revision
