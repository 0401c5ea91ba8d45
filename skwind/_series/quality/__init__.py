"""Quality control.

A table is checked once when it comes in: `ranges`, `power` and `flatlines`. What a forecast
rests on most is checked again as it stood at each origin: `flatlines`, `spikes` and `drift` give
`flags`, and `screening` runs them for a site. `curtailment` finds the stops of a plant.
"""
