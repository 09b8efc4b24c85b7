"""The kinds of chart that several answers share, and drawing them as pictures."""
