"""Flight software flown in a simulated world, and the record of how it did."""
