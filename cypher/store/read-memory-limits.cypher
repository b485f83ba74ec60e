// The settings that limit the memory of a transaction.
SHOW SETTINGS
  'db.memory.transaction.max', 'db.memory.transaction.total.max', 'dbms.memory.transaction.total.max'
YIELD name, value, isExplicitlySet
