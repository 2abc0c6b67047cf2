"""Safe mode's way of turning the cells to the sun. It needs no time, no orbit and nothing from the attitude filter."""
