"""The local search: annealers, and the populations and parts that they work on."""
