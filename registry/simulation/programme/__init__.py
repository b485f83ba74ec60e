"""A programme over time: who comes and goes (`world`), its rules (`policy`), and its `course`."""
