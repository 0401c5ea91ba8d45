"""From the runs of a weather model (NWP), or any table known in advance, to inputs of the rows.

In the order in which the values pass through them:

- `regrid` and `runs` put the runs on the site's grid, as they stood at each origin;
- `design` chooses their columns, and `site` reads those along one history;
- `predictors`, `mos` and `site_mos` are the model output statistics (MOS);
- `source_guidance` is the forecast from one source's runs, and `combination` weighs the sources;
- `guidance` is the combined forecast, and `errors` says how far off it has been;
- `features` turns both into columns, and `lateness` says what old or missing runs cost.

A horizon counts steps from a forecast's origin, and a lead time from a run's issue.
"""
