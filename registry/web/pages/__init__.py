"""The pages. Each view asks `Registry`, acting as the signed-in account, and draws the answer."""
