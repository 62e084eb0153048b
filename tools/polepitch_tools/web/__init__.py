"""The bench in the browser. The page only draws, and sends scenario steps; all logic is here."""
