"""What all methods share: choosing, cutting, screening, coverage, ensembles and doubts."""
