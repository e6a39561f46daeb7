"""The paper's models and algorithms as printed, in which assignments are made in the first stage."""
