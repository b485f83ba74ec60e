"""One module per mechanism: from a Problem to its plain function, and back to a Proposal."""
