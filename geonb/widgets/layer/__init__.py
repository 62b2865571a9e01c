"""The equivalent layer, beside minimum curvature."""
