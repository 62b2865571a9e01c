"""What each chart shows, as plain data, and the drawing of it with matplotlib.

The widgets draw the same charts with bqplot. Only `paper` and `artists` import matplotlib.
"""
