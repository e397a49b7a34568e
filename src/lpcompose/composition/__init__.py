"""How a chain is checked, how a problem enters it, and how its passes end in a proof."""
