"""How long an endemic infection lasts, by algebra or by sampling."""
