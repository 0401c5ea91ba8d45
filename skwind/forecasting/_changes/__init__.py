"""Follow what has changed at a site since the fit.

`hypotheses` lists what may have changed, `replay` makes the recent forecasts again under each of
those, `evidence` finds the one that explains their errors, and `monitor` corrects the forecast.
"""
