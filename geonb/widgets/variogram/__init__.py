"""The variogram widget: its plot, its handles and its number boxes."""
