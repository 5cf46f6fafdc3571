"""What writes the manual's generated pages, and typesets its formulas."""
