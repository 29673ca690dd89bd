"""The engines of the studies that design: storms of every rarity, and the search for a target."""
