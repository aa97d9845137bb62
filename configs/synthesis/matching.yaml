# Compiled patch matching with prices.
name: matching
