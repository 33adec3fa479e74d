"""The prover, the check of a formula, and the equations of the paper as data for them."""
