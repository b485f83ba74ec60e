// A row per `event`, oldest first, with the kind and the id of what it concerns.
WITH event, head([(event)-[:CONCERNS]->(subject) | subject]) AS subject
RETURN elementId(event) AS key, properties(event) AS event,
  CASE
    WHEN subject:Pair THEN ['pair', subject.id]
    WHEN subject:Donor THEN ['donor', subject.id]
    WHEN subject:Hospital THEN ['hospital', subject.name]
    WHEN subject:Pool THEN ['pool', subject.name]
    WHEN subject:Run THEN ['run', subject.id]
    WHEN subject:Exchange
      THEN ['exchange', head([(run)-[:PROPOSES]->(subject) | run.id]) + '/' + subject.number]
    ELSE [null, null]
  END AS subject
ORDER BY event.position, event.revision
