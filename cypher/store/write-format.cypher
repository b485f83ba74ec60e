// Returns nothing. Marks the stored data as being of this format.
MATCH (registry:Registry)
SET registry.format = $format
