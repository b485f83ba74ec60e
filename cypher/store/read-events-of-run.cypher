// Every event of a run and of its exchanges.
MATCH (:Run {id: $run})-[:PROPOSES*0..1]->()<-[:CONCERNS]-(event:Event)
// include event-row
