// How many nodes the database holds, besides the Registry node.
RETURN COUNT { (node) WHERE NOT node:Registry } AS nodes
