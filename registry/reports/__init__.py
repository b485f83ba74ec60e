"""Tables, explanations, HTML and workbooks."""
